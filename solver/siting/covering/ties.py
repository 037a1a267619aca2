"""Of the layouts that meet a goal equally well, one with the least travel."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations
from math import comb
from typing import Callable

import numpy as np

from ...arrays import Array, blocks
from ...progress import Progress
from ..costs.objective import CACHED_CELLS
from ..search.rules import Rules, Sites

# Up to these sizes every layout is tried. Beyond them, no single swap is left that saves travel.
_MOST_LAYOUTS = 20_000
_MOST_CELLS = 100_000_000
_SAVING = 1e-12


class TieBreaker:
    """`sites` is the best so far, so it may be stopped at any moment.

    Travel is each consumer's demand times its minutes from the nearest open site.
    """

    def __init__(
        self,
        sites: Sites,
        rules: Rules,
        minutes: Array,
        amount: Array,
        holds: Callable[[Sites], bool],
        progress: Progress,
    ) -> None:
        """`holds` says whether a layout meets the goal as well as `sites`."""
        self.sites, self._rules, self._amount = sites, rules, amount
        self._holds, self._progress = holds, progress
        # No path is worse than any path.
        self._worst = 2 * float(minutes.max(where=np.isfinite(minutes), initial=0)) + 1
        self._minutes = minutes

    def _nearest(self, sites: Sites) -> Array:
        return self._minutes[list(sites)].min(axis=0, initial=self._worst)

    def _take_best(self, options: Iterator[tuple[float, Sites]]) -> bool:
        limit = self._amount @ self._nearest(self.sites) * (1 - _SAVING)
        for _, sites in sorted(option for option in options if option[0] < limit):
            self._progress.check()
            if self._holds(sites) and self._rules.allows(sites):
                self.sites = sites
                return True
        return False

    def _all_layouts(self, free: list[int], required: list[int]) -> Iterator[tuple[float, Sites]]:
        for others in combinations(free, len(self.sites) - len(required)):
            self._progress.check()
            sites = tuple(sorted((*required, *others)))
            yield float(self._amount @ self._nearest(sites)), sites

    def _moves_of(self, site: int) -> Iterator[tuple[float, Sites]]:
        staying = tuple(other for other in self.sites if other != site)
        nearest, travel = self._nearest(staying), np.empty(len(self._minutes))
        for some in blocks(len(travel), len(nearest), CACHED_CELLS):
            travel[some] = np.minimum(self._minutes[some], nearest) @ self._amount
        is_shorter = (travel < travel[site]) & self._rules.clear_of(staying)
        for newcomer in np.flatnonzero(is_shorter).tolist():
            yield float(travel[newcomer]), tuple(sorted((*staying, newcomer)))

    def run(self) -> None:
        is_required = self._rules.required
        required, free = np.flatnonzero(is_required).tolist(), np.flatnonzero(~is_required).tolist()
        layouts = comb(len(free), len(self.sites) - len(required))
        cells = layouts * len(self.sites) * len(self._amount)
        if layouts <= _MOST_LAYOUTS and cells <= _MOST_CELLS:
            self._take_best(self._all_layouts(free, required))
            return
        is_improving = True
        while is_improving:
            is_improving = False
            for site in [site for site in self.sites if not is_required[site]]:
                self._progress.check()
                is_improving |= self._take_best(self._moves_of(site))

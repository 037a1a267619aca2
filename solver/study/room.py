"""Room to move: what it would cost if one site stood at another candidate, and the rest stayed."""

from __future__ import annotations

import time
from bisect import bisect_left
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..goals.question import Question
from ..network.ground import SAME_PLACE_METRES, metres_between
from ..progress import Progress
from ..siting.selection.choose import Plan

BANDS = (0.01, 0.02, 0.05)
_ROUND_SHARES = (1e-5, 2e-5, 5e-5, 1e-4, 2e-4, 5e-4, 0.001, 0.002, 0.005, 0.01)
REPLACEMENTS = 3
# A candidate this near to a site is the same spot, and no replacement for it.
_BESIDE_METRES = 50


def bands_for(stake: float) -> tuple[float, ...]:
    """Narrower than usual if a site of no use, which loses `stake`, would be in the middle one."""
    if not 0 < stake < BANDS[1]:
        return BANDS
    end = max(len(BANDS), bisect_left(_ROUND_SHARES, stake))
    return _ROUND_SHARES[end - len(BANDS) : end]


def band_label(band: float) -> str:
    return f"{100 * band:g}%"


@dataclass(frozen=True)
class Room:
    site: int
    extra: Array
    """(K,) the share by which the cost, or the goal's score, worsens. Infinite where a move is
    not allowed, and NaN where it was not worked out."""
    is_complete: bool
    """Whether every candidate within the widest band was worked out."""
    points: Array
    """(K, 2 or 3) metres."""

    def _is_apart_from(self, site: int) -> Array:
        return metres_between(self.points, self.points[site]) >= _BESIDE_METRES

    @property
    def is_elsewhere(self) -> Array:
        """(K,) false for the site, and for the candidates right beside it."""
        return self._is_apart_from(self.site)

    @property
    def worst(self) -> float:
        """Of the moves that are allowed. Infinite if some were not worked out."""
        if np.isnan(self.extra).any():
            return np.inf
        return float(self.extra[np.isfinite(self.extra)].max(initial=0))

    def replacements(self) -> Array:
        """The best candidates elsewhere, each on a spot of its own."""
        is_left = self.is_elsewhere & np.isfinite(self.extra)
        best: list[int] = []
        while is_left.any() and len(best) < REPLACEMENTS:
            best.append(int(np.argmin(np.where(is_left, self.extra, np.inf))))
            is_left &= self._is_apart_from(best[-1])
        return np.array(best, dtype=np.intp)

    def within(self, band: float) -> Array:
        return np.flatnonzero(self.extra < band)


def _barred(question: Question, site: int, others: Array) -> Array:
    barred = question.terms.excluded.copy()
    barred[others] = True
    points = question.site_points
    # Another record of the same place is no move.
    is_stacked = metres_between(points, points[site]) < SAME_PLACE_METRES
    is_stacked[site] = False
    barred |= is_stacked
    standing = question.terms.required | question.spared_spacing
    for other in others if question.spacing_metres else ():
        is_close = metres_between(points, points[other]) < question.spacing_metres
        barred |= is_close & ~(standing & standing[other])
    return barred


def room_to_move(
    question: Question, plan: Plan, site: int, seconds: float, progress: Progress
) -> Room:
    """Under capacities or logit choice each move is solved, the most promising first.

    The cheapest-site cost is then a lower bound, which rules most candidates out.
    """
    problem, others = question.problem, plan.sites[plan.sites != site]
    demand = problem.demand * problem.only(plan.sites).reachable()
    present = question.loss_of(plan)
    unit = abs(present) or 1.0
    least = (question.least_losses(plan, others, progress) - present) / unit
    least[_barred(question, site, others)] = np.inf
    points = question.site_points
    if question.are_least_losses_exact:
        least[site] = 0
        return Room(site, least, True, points)

    extra = np.where(np.isinf(least), np.inf, np.nan)
    extra[site] = 0
    room = Room(site, extra, True, points)
    stop, to_beat = time.monotonic() + seconds, np.inf
    for candidate in np.argsort(least, kind="stable").tolist():
        if np.isinf(least[candidate]) or least[candidate] >= max(BANDS[-1], to_beat):
            break
        if time.monotonic() > stop:
            return Room(site, extra, bool(least[candidate] >= BANDS[-1]), points)
        if candidate != site:
            loss = question.loss(np.append(others, candidate), demand.sum(), progress)
            extra[candidate] = (loss - present) / unit
        best = room.replacements()
        to_beat = extra[best[-1]] if len(best) == REPLACEMENTS else np.inf
    return room

"""The demand that sites win from rivals, and its Lagrangian bound.

With r the open sites' pull on a consumer over the rivals', they win the share f(r) = r / (1 + r).
Take the tangent to f where f is s, and follow it up to that point and f itself beyond. That curve
lies above f, starts at s², and is concave. So no layout wins more than s² plus what each of its
sites would add to that alone. A consumer's payment is π = 1 − s².
"""

from __future__ import annotations

import numpy as np

from ...arrays import Array, blocks
from ...progress import Progress
from ..costs.objective import CACHED_CELLS
from ..search.maximising import Most, Worth
from ..search.nodes import Bound, Node, Picker
from ..search.rules import Sites
from ..search.volume_algorithm import Aim, Response, ascend

_STEPS = 25
_ROUNDING = 1e-13
_POOL_SITES = 400


def _share(ratio: Array) -> Array:
    return ratio / (1 + ratio)


class _Tangents:
    """What free sites can add to the share of each consumer."""

    def __init__(self, ratio: Array, amount: Array) -> None:
        self.ratio, self.alone, self.amount = ratio, _share(ratio), amount

    def gains(self, intercept: Array) -> Array:
        share = np.sqrt(intercept)
        slope = (1 - share) ** 2
        gains = np.empty(len(self.ratio))
        for rows in blocks(len(self.ratio), len(intercept), CACHED_CELLS):
            alone = self.alone[rows]
            added = np.where(alone < share, self.ratio[rows] * slope, alone - intercept)
            gains[rows] = added @ self.amount
        return gains

    def served(self, sites: Array, intercept: Array) -> Array:
        """How fast these sites' gains fall as the intercept rises."""
        share = np.maximum(np.sqrt(intercept), 1e-150)
        return np.minimum(self.ratio[sites] * ((1 - share) / share), 1).sum(axis=0)


class CapturedDemand(Worth):
    root_effort = 8

    def __init__(self, ratio: Array, amount: Array, progress: Progress) -> None:
        """`ratio` is (K, N): each site's pull over that of all rivals."""
        self.ratio, self.amount, self.progress = ratio, amount, progress

    def _pull(self, sites: Sites | Array) -> Array:
        return self.ratio[np.asarray(sites, dtype=np.intp)].sum(axis=0)

    def __call__(self, sites: Sites) -> float:
        return float(self.amount @ _share(self._pull(sites)))

    @property
    def most(self) -> float:
        return float(self.amount @ _share(self.ratio.sum(axis=0)))

    def _with_each(self, sites: Sites, pool: Array) -> Array:
        pull = self._pull(sites)
        parts = blocks(len(pool), len(pull), CACHED_CELLS)
        return np.concatenate([_share(self.ratio[pool[s]] + pull) @ self.amount for s in parts])

    def gains(self, sites: Sites) -> Array:
        everyone = np.arange(len(self.ratio), dtype=np.intp)
        return np.maximum(self._with_each(sites, everyone) - self(sites), 0)

    def polish(self, search: Most, sites: Sites, pool: Array) -> None:
        """Move each site in turn to its best place, until none moves."""
        rules = search.rules
        is_improving = True
        while is_improving:
            is_improving = False
            for site in [site for site in sites if not rules.required[site]]:
                self.progress.check()
                staying = tuple(other for other in sites if other != site)
                options = np.append(site, pool[rules.clear_of(staying)[pool]][:_POOL_SITES])
                won = self._with_each(staying, options)
                if won.max() > won[0] * (1 + 1e-12):
                    sites = tuple(sorted((*staying, int(options[won.argmax()]))))
                    is_improving = True
                    search.offer(sites)

    def bound(self, node: Node, picker: Picker, enough: float, target: float, effort: int) -> Bound:
        # The open sites join the rivals, and the free ones compete for what those leave.
        pull = self._pull(node.opened)
        held = self.amount @ _share(pull)
        amount = self.amount / (1 + pull)
        tangents = _Tangents(self.ratio[node.free] / (1 + pull), amount)

        # The ascent works on the intercepts with their sign turned, to keep small ones exact.
        def respond(pay: Array) -> Response | None:
            self.progress.check()
            reduced = -tangents.gains(-pay)
            picked = picker.pick(reduced)
            if picked is None:
                return None
            value = amount @ pay - held + reduced[picked].sum()
            return Response(value, picked, tangents.served(picked, -pay))

        if node.warm is None:
            touch = tangents.ratio.mean(axis=0) * min(picker.count or 0, len(node.free))
        else:
            touch = np.maximum(node.warm - pull, 0) / (1 + pull)
        aim = Aim(enough, target, _STEPS * effort, (-1.0, 0.0))
        pay, level = ascend(respond, amount, -(_share(touch) ** 2), len(node.free), aim)
        reduced = -tangents.gains(-pay) * (1 + _ROUNDING)
        base = (amount @ pay - held) * (1 + _ROUNDING * (1 + (picker.count or 0)))
        share = np.minimum(np.sqrt(-pay), 1 - 1e-15)
        touching_pull = pull + (1 + pull) * share / (1 - share)
        return Bound(base + picker.least(reduced), base, reduced, level, touching_pull)

"""The objective of the maximum capture problem, and its Lagrangian bound.

With r the open sites' weight for a consumer over the rivals', they win the share f(r) = r/(1 + r).
Take the tangent to f where f is s, and follow it up to that point and f itself beyond. That curve
lies above f, starts at s², and is concave. So no layout wins more than s² plus what each of its
sites would add to that alone. A consumer's multiplier is −s².
"""

from __future__ import annotations

import numpy as np

from ...arrays import Array, blocks
from ...progress import Progress
from ..costs.objective import CACHED_CELLS
from ..search.maximising import MaximisingSearch, SubmodularObjective
from ..search.nodes import Bound, Subproblem
from ..search.rules import Sites
from ..search.volume_algorithm import Aim, DualPoint, volume_algorithm

_STEPS = 25
_ROUNDING = 1e-13
_POOL_SITES = 400
_CORE_INTAKE = 50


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


class CapturedDemand(SubmodularObjective):
    root_effort = 8
    best_so_far = "The best layout so far had {layout} and won {value}, of at most {bound}."

    def __init__(self, ratio: Array, amount: Array, progress: Progress) -> None:
        """`ratio` is (K, N): each site's weight over that of all rivals."""
        self.ratio, self.amount, self.progress = ratio, amount, progress

    def _weight(self, sites: Sites | Array) -> Array:
        return self.ratio[np.asarray(sites, dtype=np.intp)].sum(axis=0)

    def __call__(self, sites: Sites) -> float:
        return float(self.amount @ _share(self._weight(sites)))

    @property
    def upper_bound(self) -> float:
        return float(self.amount @ _share(self.ratio.sum(axis=0)))

    def _with_each(self, sites: Sites, pool: Array) -> Array:
        weight = self._weight(sites)
        parts = blocks(len(pool), len(weight), CACHED_CELLS)
        return np.concatenate([_share(self.ratio[pool[s]] + weight) @ self.amount for s in parts])

    def gains(self, sites: Sites) -> Array:
        all_sites = np.arange(len(self.ratio), dtype=np.intp)
        return np.maximum(self._with_each(sites, all_sites) - self(sites), 0)

    def local_search(self, search: MaximisingSearch, sites: Sites, pool: Array) -> None:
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

    def _ascend(
        self, subproblem: Subproblem, tangents: _Tangents, held: float, start: Array, aim: Aim
    ) -> tuple[Array, Array, Array]:
        """The multipliers, and the level and gain of every free site.

        The steps look only at a core of sites. Then all are priced, and the best join the core,
        until the subproblem picks none from outside it.
        """
        amount, multipliers = tangents.amount, start
        level, core = np.zeros(len(tangents.ratio)), np.zeros(0, dtype=np.intp)

        # The ascent works on the intercepts with their sign turned, to keep small ones exact.
        def dual_at(trial: Array) -> DualPoint | None:
            self.progress.check()
            reduced = -of_core.gains(-trial)
            picked = subproblem.pick(reduced, core)
            if picked is None:
                return None
            value = amount @ trial - held + reduced[picked].sum()
            return DualPoint(value, picked, of_core.served(picked, -trial))

        while True:
            gains = tangents.gains(-multipliers)
            picked = subproblem.pick(-gains)
            if picked is None or (len(core) and np.isin(picked, core).all()):
                return multipliers, level, gains
            best = np.argsort(-gains, kind="stable")[: _CORE_INTAKE + 2 * len(core) // 3]
            core = np.union1d(core, np.append(best, picked))
            of_core = _Tangents(tangents.ratio[core], amount)
            multipliers, level[core] = volume_algorithm(
                dual_at, amount, multipliers, len(core), aim
            )

    def bound(self, subproblem: Subproblem, cutoff: float, target: float, effort: int) -> Bound:
        # The open sites join the rivals, and the free ones compete for what those leave.
        node = subproblem.node
        weight = self._weight(node.opened)
        held = float(self.amount @ _share(weight))
        amount = self.amount / (1 + weight)
        tangents = _Tangents(self.ratio[node.free] / (1 + weight), amount)

        if node.warm is None:
            touch = tangents.ratio.mean(axis=0) * min(subproblem.count or 0, len(node.free))
        else:
            touch = np.maximum(node.warm - weight, 0) / (1 + weight)
        aim = Aim(cutoff, target, _STEPS * effort, (-1.0, 0.0))
        start = -(_share(touch) ** 2)
        multipliers, level, gains = self._ascend(subproblem, tangents, held, start, aim)
        reduced = -gains * (1 + _ROUNDING)
        base = (amount @ multipliers - held) * (1 + _ROUNDING * (1 + (subproblem.count or 0)))
        share = np.minimum(np.sqrt(-multipliers), 1 - 1e-15)
        tangent_weight = weight + (1 + weight) * share / (1 - share)
        return Bound(base + subproblem.least(reduced), base, reduced, level, tangent_weight)

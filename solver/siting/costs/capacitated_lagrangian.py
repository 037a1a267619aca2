"""The Lagrangian for the cheapest site under capacities: a gain is a continuous knapsack's."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ...arrays import Array, finite_or
from ..search.nodes import ROUNDING, Bound, Subproblem
from ..search.volume_algorithm import Aim, DualPoint
from .continuous_knapsack import KnapsackSolution, solve_knapsacks
from .lagrangian import Lagrangian
from .objective import Objective

_STEPS = 40
_ROUNDS = 2
# The steps look at this many of the free sites, or so many for each that opens.
_LEAST_CORE = 24
_CORE_PER_SITE = 3
_LEAST_LEVEL = 0.02


def _core(subproblem: Subproblem, bound: Bound, picked: Array) -> Array:
    """Positions of the free sites that are in use, or that would add least to the bound."""
    rise_if_open, _ = subproblem.penalties(bound.reduced)
    size = max(_LEAST_CORE, _CORE_PER_SITE * len(picked))
    promising = np.lexsort((bound.reduced, rise_if_open))[:size]
    in_use = np.flatnonzero(bound.level > _LEAST_LEVEL)
    return np.union1d(promising, np.append(in_use, picked))


class CapacitatedLagrangian(Lagrangian):
    def __init__(self, objective: Objective) -> None:
        super().__init__(objective)
        self._floor = np.zeros(len(self.capacity))

    def _gains(self, margin: Array, sites: Array) -> tuple[Array, KnapsackSolution]:
        knapsacks = solve_knapsacks(margin, self.amount, self.capacity[sites], self._floor[sites])
        self._floor[sites] = finite_or(knapsacks.floor)
        return knapsacks.gain, knapsacks

    def _site_gains(self, sites: Array, multipliers: Array) -> Array:
        # They are summed one by one, which rounds more than a matrix product.
        return super()._site_gains(sites, multipliers) * (1 + 100 * ROUNDING)

    def _dual_point(self, constant: float, reduced: Array, chosen: Array, taken: Any) -> DualPoint:
        is_chosen = np.zeros(len(reduced))
        is_chosen[chosen] = 1
        served = np.bincount(taken.pair, taken.amount * is_chosen[taken.site], len(self.amount))
        return DualPoint(constant + float(reduced @ is_chosen), chosen, served / self.amount)

    def bound(self, subproblem: Subproblem, cutoff: float, target: float, effort: int) -> Bound:
        best = last = self._bound_at(subproblem, subproblem.node.warm)
        for _ in range(_ROUNDS * effort):
            picked = subproblem.pick(last.reduced)
            if best.value >= cutoff or picked is None:
                break
            core = _core(subproblem, last, picked)
            last = self._ascend(subproblem, core, last.warm, Aim(cutoff, target, _STEPS))
            best = last if last.value > best.value else replace(best, level=last.level)
        return best

"""The Lagrangian bound for the cheapest site under capacities."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...arrays import Array, finite_or
from ..search.nodes import ROUNDING, Bound, Node, Subproblem
from ..search.volume_algorithm import Aim, DualPoint, volume_algorithm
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

    def _knapsacks(self, sites: Array, margin: Array) -> KnapsackSolution:
        self.objective.progress.check()
        knapsacks = solve_knapsacks(margin, self.amount, self.capacity[sites], self._floor[sites])
        self._floor[sites] = finite_or(knapsacks.floor)
        return knapsacks

    def _site_gains(self, sites: Array, multipliers: Array) -> Array:
        gains = self._knapsacks(sites, multipliers - self.objective.routes.rows(sites)).gain
        # They are summed one by one, which rounds more than a matrix product.
        return gains * (1 + 100 * ROUNDING)

    def _improved(
        self, node: Node, subproblem: Subproblem, core: Array, multipliers: Array, aim: Aim
    ) -> Bound:
        """The steps are judged on the `core` of the free sites, and the last on them all."""
        held = len(node.opened)
        sites = np.append(node.opened, node.free[core])
        cost, fixed = self.objective.routes.rows(sites), self.objective.fixed[sites]
        margin = np.empty_like(cost)

        def dual_at(trial: Array) -> DualPoint | None:
            knapsacks = self._knapsacks(sites, np.subtract(trial, cost, out=margin))
            reduced = fixed - knapsacks.gain
            picked = subproblem.pick(reduced[held:], core)
            if picked is None or not np.isfinite(reduced).all():
                return None
            is_chosen = np.zeros(len(sites))
            is_chosen[:held] = is_chosen[picked + held] = 1
            served = np.bincount(
                knapsacks.pair, knapsacks.amount * is_chosen[knapsacks.site], len(trial)
            )
            bound = self.amount @ trial + reduced @ is_chosen
            return DualPoint(bound, np.flatnonzero(is_chosen), served / self.amount)

        multipliers, core_level = volume_algorithm(
            dual_at, self.amount, multipliers, len(sites), aim
        )
        level = np.zeros(len(node.free))
        level[core] = core_level[held:]
        return self._bound_at(node, subproblem, multipliers, level)

    def bound(
        self, node: Node, subproblem: Subproblem, cutoff: float, target: float, effort: int
    ) -> Bound:
        best = last = self._bound_at(node, subproblem, node.warm, np.zeros(len(node.free)))
        for _ in range(_ROUNDS * effort):
            picked = subproblem.pick(last.reduced)
            if best.value >= cutoff or picked is None:
                break
            core = _core(subproblem, last, picked)
            last = self._improved(node, subproblem, core, last.warm, Aim(cutoff, target, _STEPS))
            best = last if last.value > best.value else replace(best, level=last.level)
        return best

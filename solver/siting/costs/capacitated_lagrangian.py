"""The Lagrangian for the cheapest site under capacities: a gain is a continuous knapsack's."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array, blocks, finite_or
from ..search.nodes import ROUNDING, Bound, Subproblem
from ..search.volume_algorithm import Aim, DualPoint
from .continuous_knapsack import KnapsackSolution, solve_knapsacks
from .lagrangian import Lagrangian
from .objective import CACHED_CELLS, Objective

_STEPS = 40
_ROUNDS = 2
# The steps look at this many of the free sites, or so many for each that opens.
_LEAST_CORE = 24
_CORE_PER_SITE = 3
_LEAST_LEVEL = 0.02
# A branch's rounds end once this many in a row have each closed under this share of the gap.
_PATIENCE = 2
_WORTHWHILE = 0.02
# Rough gains pass over every supplier and consumer, which pays if this share of pairs has demand.
_LEAST_DENSITY = 0.2


class _Warm(NamedTuple):
    multipliers: Array
    in_use: Array
    """The sites that were partly open. Steps without them would undo the multipliers."""


def _promising(subproblem: Subproblem, reduced: Array, picked: Array) -> Array:
    """Positions of the free sites that are picked, or that would add least to the bound."""
    rise_if_open, _ = subproblem.penalties(reduced)
    size = max(_LEAST_CORE, _CORE_PER_SITE * len(picked))
    return np.union1d(np.lexsort((reduced, rise_if_open))[:size], picked)


class CapacitatedLagrangian(Lagrangian):
    def __init__(self, objective: Objective) -> None:
        super().__init__(objective)
        self._floor = np.zeros(len(self.capacity))
        self._price = np.zeros(len(self.capacity))
        """(K,) from each site's last knapsack."""

    def start(self, sites: Array) -> _Warm:
        return _Warm(super().start(sites), sites)

    def _gains(self, margin: Array, sites: Array) -> tuple[Array, KnapsackSolution]:
        knapsacks = solve_knapsacks(margin, self.amount, self.capacity[sites], self._floor[sites])
        self._floor[sites] = finite_or(knapsacks.floor)
        self._price[sites] = finite_or(knapsacks.price)
        return knapsacks.gain, knapsacks

    def _site_gains(self, sites: Array, multipliers: Array) -> Array:
        # They are summed one by one, which rounds more than a matrix product.
        return super()._site_gains(sites, multipliers) * (1 + 100 * ROUNDING)

    def _dual_point(self, constant: float, reduced: Array, chosen: Array, taken: Any) -> DualPoint:
        is_chosen = np.zeros(len(reduced))
        is_chosen[chosen] = 1
        served = np.bincount(taken.pair, taken.amount * is_chosen[taken.site], len(self.amount))
        return DualPoint(constant + float(reduced @ is_chosen), chosen, served / self.amount)

    def _most_gains(self, sites: Array, multipliers: Array) -> Array:
        """(sites,) upper bounds on the gains: the knapsacks' duals at their last prices.

        They need no sorting, and most suppliers have no margin above a given site's price.
        """
        objective, problem, routes = self.objective, self.objective.problem, self.objective.routes
        table = np.full(objective.demand.shape, -np.inf)
        # The costs are subtracted in another order here, which may round differently.
        table[routes.supplier, routes.consumer] = multipliers + ROUNDING * np.abs(multipliers)
        first, price = problem.first_cost()[:, sites], self._price[sites]
        threshold = first + price - ROUNDING * (np.abs(finite_or(first)) + price)
        gains = price * self.capacity[sites]
        for some in blocks(len(sites), table.shape[1], CACHED_CELLS // 4):
            objective.progress.check()
            second = problem.second_cost(sites[some])
            margin = np.empty_like(second)
            for own, least, demand in zip(table, threshold[:, some], objective.demand):
                np.subtract(own, second, out=margin)
                near = np.flatnonzero(margin.max(axis=1) > least)
                surplus = margin[near] - least[near, None]
                gains[some][near] += np.maximum(surplus, 0, out=surplus) @ demand
        return gains * (1 + 100 * ROUNDING)

    def _reduced_costs(self, subproblem: Subproblem, multipliers: Array) -> Array:
        """Among many sites, only the held and the promising have their knapsacks solved."""
        objective, sites, held = self.objective, subproblem.sites, subproblem.held
        is_sparse = len(self.amount) < _LEAST_DENSITY * objective.demand.size
        if is_sparse or len(sites) <= objective.routes.table_sites:
            return super()._reduced_costs(subproblem, multipliers)
        fixed = objective.fixed[sites] * (1 - ROUNDING)
        reduced = fixed - self._most_gains(sites, multipliers)
        reduced[:held] = self._reduced_costs_of(sites[:held], multipliers)
        free, is_exact = reduced[held:], np.zeros(len(sites) - held, dtype=bool)
        while (picked := subproblem.pick(free)) is not None:
            promising = _promising(subproblem, free, picked)
            rough = promising[~is_exact[promising]]
            if not len(rough):
                break
            free[rough] = self._reduced_costs_of(subproblem.node.free[rough], multipliers)
            is_exact[rough] = True
        return reduced

    def bound(self, subproblem: Subproblem, cutoff: float, target: float, effort: int) -> Bound:
        free, warm = subproblem.node.free, subproblem.node.warm
        best = last = self._bound_at(subproblem, warm.multipliers)
        in_use = np.flatnonzero(np.isin(free, warm.in_use))
        stalls = 0
        for _ in range(_ROUNDS * effort):
            picked = subproblem.pick(last.reduced)
            if best.value >= cutoff or picked is None or stalls == _PATIENCE:
                break
            core = np.union1d(_promising(subproblem, last.reduced, picked), in_use)
            before = last.value
            last = self._ascend(subproblem, core, last.warm, Aim(cutoff, target, _STEPS))
            is_stalled = abs(last.value - before) < _WORTHWHILE * (cutoff - best.value)
            stalls = stalls + 1 if is_stalled else 0
            in_use = np.flatnonzero(last.level > _LEAST_LEVEL)
            best = last if last.value > best.value else replace(best, level=last.level)
        return replace(best, warm=_Warm(best.warm, free[in_use]))

"""Lagrangian relaxation of the assignment constraints, with a multiplier λ for each of N pairs.

The bound is Σ G·λ, plus Σ G/θ for perceived cost, plus the least sum of reduced costs. A site's
reduced cost is its fixed cost less its gain:

    cheapest site    Σ G·max(0, λ − c)
    perceived cost   Σ G·φ(exp(θ·(λ − c))) / θ,    φ(y) = y up to 1, and 1 + ln y beyond

The second is the convex relaxation's tangent, cut off where one site alone would take more than
all of a pair. It stays tight under sharp choice, where it becomes the first. A capacity enters
it as a price β ≥ 0 on its site. Any λ and β give a true bound.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ...arrays import Array, blocks, log_of
from ..search.nodes import ROUNDING, Bound, Subproblem
from ..search.volume_algorithm import Aim, DualPoint, volume_algorithm
from .continuous_knapsack import solve_knapsacks
from .objective import CACHED_CELLS, Objective

STEPS = 70
# Passes that bring a full site's load near to its capacity under logit choice.
PRICE_PASSES = 3
# Arithmetic is slow on the exponentials of numbers much below this.
LEAST_EXPONENT = -600


def _logit_shares(margin: Array) -> Array:
    return np.exp(np.clip(margin, LEAST_EXPONENT, 0))


def _most_promising(positions: Array, reduced: Array, count: int) -> Array:
    return positions[reduced[positions].argsort(kind="stable")[:count]]


class Lagrangian:
    def __init__(self, objective: Objective) -> None:
        self.objective = objective
        self.amount = objective.routes.amount
        self.theta = objective.per_money if objective.model == "perceived" else None
        self.total = self.amount.sum()
        self.capacity = np.minimum(objective.problem.capacity, self.total)

    def start(self, sites: Array) -> Any:
        return self.objective.least(sites)

    def _gains(self, margin: Array, sites: Array) -> tuple[Array, Any]:
        """(sites,) gains from the (sites, N) λ − c, which is used up, and what the sites take."""
        if self.theta is None:
            np.maximum(margin, 0, out=margin)
            return margin @ self.amount, margin
        return self._logit_gains(margin, self.capacity[sites], self.theta)

    def _dual_point(self, constant: float, reduced: Array, chosen: Array, taken: Any) -> DualPoint:
        shares = taken[chosen] > 0 if self.theta is None else taken[chosen]
        return DualPoint(constant + reduced[chosen].sum(), chosen, shares.sum(axis=0))

    def _site_gains(self, sites: Array, multipliers: Array) -> Array:
        cost = self.objective.routes.rows(sites)
        return self._gains(np.subtract(multipliers, cost, out=cost), sites)[0]

    def _logit_gains(self, margin: Array, capacity: Array, theta: float) -> tuple[Array, Array]:
        amount = self.amount
        price = np.zeros(len(capacity))
        margin *= theta
        shares = _logit_shares(margin)
        # No finite price empties a site.
        shares[capacity == 0] = 0
        full = np.flatnonzero(shares @ amount > capacity * (1 + 1e-12))
        if len(full):
            price[full] = solve_knapsacks(margin[full], amount, capacity[full], price[full]).price
            for _ in range(PRICE_PASSES):
                load = _logit_shares(margin[full] - price[full, None]) @ amount
                overload = log_of(load) - np.log(capacity[full])
                price[full] = np.maximum(0, price[full] + overload)
            margin[full] -= price[full, None]
            shares[full] = _logit_shares(margin[full])
        surplus = np.maximum(margin, 0, out=margin)
        gains = shares @ amount + surplus @ amount + price * capacity
        return gains / theta, shares

    def _constant(self, multipliers: Array) -> float:
        variety = self.total / self.theta if self.theta else 0.0
        return float(self.amount @ multipliers + variety)

    def _reduced_costs_of(self, sites: Array, multipliers: Array) -> Array:
        reduced = self.objective.fixed[sites] * (1 - ROUNDING)
        for some in blocks(len(sites), len(multipliers), CACHED_CELLS):
            self.objective.progress.check()
            reduced[some] -= self._site_gains(sites[some], multipliers) * (1 + ROUNDING)
        return reduced

    def _reduced_costs(self, subproblem: Subproblem, multipliers: Array) -> Array:
        """For all of a node's sites. Any that are too low still give a true bound."""
        return self._reduced_costs_of(subproblem.sites, multipliers)

    def _bound_at(self, subproblem: Subproblem, multipliers: Array) -> Bound:
        """Over all of a node's sites, with every level at zero."""
        reduced = self._reduced_costs(subproblem, multipliers)
        constant = self._constant(multipliers) - ROUNDING * self._constant(np.abs(multipliers))
        return subproblem.bound(constant, reduced, np.zeros(len(reduced)), multipliers)

    def _ascend(self, subproblem: Subproblem, core: Array, start: Array, aim: Aim) -> Bound:
        """The steps are judged on the `core` of the free sites, and the last on them all."""
        sites = np.append(subproblem.node.opened, subproblem.node.free[core])
        cost, fixed = self.objective.routes.rows(sites), self.objective.fixed[sites]
        margin = np.empty_like(cost)

        def dual_at(multipliers: Array) -> DualPoint | None:
            self.objective.progress.check()
            gains, taken = self._gains(np.subtract(multipliers, cost, out=margin), sites)
            reduced = fixed - gains
            chosen = subproblem.choose(reduced, core)
            if chosen is None or not np.isfinite(reduced).all():
                return None
            return self._dual_point(self._constant(multipliers), reduced, chosen, taken)

        multipliers, level = volume_algorithm(dual_at, self.amount, start, len(sites), aim)
        bound = self._bound_at(subproblem, multipliers)
        bound.level[core] = level[subproblem.held :]
        return bound

    def bound(self, subproblem: Subproblem, cutoff: float, target: float, effort: int) -> Bound:
        node, table_sites = subproblem.node, self.objective.routes.table_sites
        free = np.arange(len(node.free), dtype=np.intp)
        if len(free) <= table_sites:
            return self._ascend(subproblem, free, node.warm, Aim(cutoff, target, STEPS * effort))
        # Too many sites for one table: work on a core of the most promising, then price them all.
        best = last = self._bound_at(subproblem, node.warm)
        core = np.zeros(0, dtype=np.intp)
        intake = max(table_sites // 3, 2 * (subproblem.count or 0))
        for _ in range(effort):
            if best.value >= cutoff:
                break
            newcomers = _most_promising(np.setdiff1d(free, core), last.reduced, intake)
            core = np.union1d(_most_promising(core, last.reduced, 3 * intake), newcomers)
            picked = subproblem.pick(last.reduced)
            if picked is not None:
                core = np.union1d(core, picked)
            last = self._ascend(subproblem, core, last.warm, Aim(cutoff, target, STEPS))
            best = max(best, last, key=lambda bound: bound.value)
        return best

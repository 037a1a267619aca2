"""Lagrangian bounds: each pair is paid λ per unit in place of having to be served.

A site then gains, from the pairs that it would take,

    cheapest site    Σ G·max(0, λ − c)
    perceived cost   Σ G·φ(exp(θ·(λ − c))) / θ,    φ(y) = y up to 1, and 1 + ln y beyond

The second is the convex relaxation's tangent, cut off where one site alone would take more than
all of a pair. It stays tight under sharp choice, where it becomes the first. A capacity enters
it as a price β ≥ 0 on its site; `capped` does the same for the first.
Any λ and β give a true bound.
"""

from __future__ import annotations

import numpy as np

from ...arrays import Array, blocks, log_of
from ..search.nodes import ROUNDING, Bound, Node, Subproblem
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

    def start(self, sites: Array) -> Array:
        return self.objective.least(sites)

    def _gains(
        self, cost: Array, multipliers: Array, sites: Array, work: Array
    ) -> tuple[Array, Array]:
        """(sites,) gains, and the shares taken (if all-or-none, any positive number for all)."""
        margin = np.subtract(multipliers, cost, out=work)
        if self.theta is None:
            np.maximum(margin, 0, out=margin)
            return margin @ self.amount, margin
        return self._logit_gains(margin, self.capacity[sites], self.theta)

    def _site_gains(self, sites: Array, multipliers: Array) -> Array:
        cost = self.objective.routes.rows(sites)
        return self._gains(cost, multipliers, sites, cost)[0]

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

    def _constant_term(self, multipliers: Array) -> float:
        variety = self.total / self.theta if self.theta else 0.0
        return float(self.amount @ multipliers + variety)

    def _bound_at(
        self, node: Node, subproblem: Subproblem, multipliers: Array, level: Array
    ) -> Bound:
        """The bound that `pay` gives over all of a node's sites."""
        objective = self.objective
        sites = np.append(node.opened, node.free)
        reduced = objective.fixed[sites] * (1 - ROUNDING)
        for some in blocks(len(sites), len(multipliers), CACHED_CELLS):
            objective.progress.check()
            reduced[some] -= self._site_gains(sites[some], multipliers) * (1 + ROUNDING)
        paid = self._constant_term(multipliers) - ROUNDING * self._constant_term(
            np.abs(multipliers)
        )
        base = paid + reduced[: len(node.opened)].sum()
        reduced = reduced[len(node.opened) :]
        return Bound(base + subproblem.least(reduced), base, reduced, level, multipliers)

    def _ascend(
        self,
        node: Node,
        subproblem: Subproblem,
        core: Array,
        multipliers: Array,
        cutoff: float,
        target: float,
        steps: int,
    ) -> tuple[Array, Array]:
        """Better payments, and average site levels, judged on the `core` of the free sites."""
        objective = self.objective
        held = len(node.opened)
        opened = np.arange(held, dtype=np.intp)
        sites = np.append(node.opened, node.free[core])
        cost = objective.routes.rows(sites)
        fixed = objective.fixed[sites]
        work = np.empty_like(cost)
        is_all_or_none = self.theta is None

        def dual_at(trial: Array) -> DualPoint | None:
            objective.progress.check()
            gains, shares = self._gains(cost, trial, sites, work)
            reduced = fixed - gains
            picked = subproblem.pick(reduced[held:], core)
            if picked is None or not np.isfinite(reduced).all():
                return None
            chosen = np.concatenate([opened, picked + held])
            taken = shares[chosen] > 0 if is_all_or_none else shares[chosen]
            return DualPoint(
                self._constant_term(trial) + reduced[chosen].sum(), chosen, taken.sum(axis=0)
            )

        multipliers, level = volume_algorithm(
            dual_at, self.amount, multipliers, len(sites), Aim(cutoff, target, steps)
        )
        levels = np.zeros(len(node.free))
        levels[core] = level[held:]
        return multipliers, levels

    def bound(
        self, node: Node, subproblem: Subproblem, cutoff: float, target: float, effort: int
    ) -> Bound:
        """Stops early once the bound reaches `enough`. `target` is a layout's known cost."""
        all_sites = np.arange(len(node.free), dtype=np.intp)
        table_sites = self.objective.routes.table_sites
        if len(all_sites) <= table_sites:
            found = self._ascend(
                node, subproblem, all_sites, node.warm, cutoff, target, STEPS * effort
            )
            return self._bound_at(node, subproblem, *found)
        # Too many sites for one table: work on the most promising, then price them all.
        best = last = self._bound_at(node, subproblem, node.warm, np.zeros(len(all_sites)))
        core = np.zeros(0, dtype=np.intp)
        intake = max(table_sites // 3, 2 * (subproblem.count or 0))
        for _ in range(effort):
            if best.value >= cutoff:
                break
            newcomers = _most_promising(np.setdiff1d(all_sites, core), last.reduced, intake)
            staying = _most_promising(core, last.reduced, 3 * intake)
            core = np.union1d(staying, newcomers)
            picked = subproblem.pick(last.reduced)
            if picked is not None:
                core = np.union1d(core, picked)
            found = self._ascend(node, subproblem, core, last.warm, cutoff, target, STEPS)
            last = self._bound_at(node, subproblem, *found)
            best = max(best, last, key=lambda bound: bound.value)
        return best

"""Reduced-cost fixing before the search, for a few sites among thousands of candidates.

Lagrange multipliers λ are fitted on a small core of the candidates, and then price them all:

    any layout costs at least Σ G·λ + Σ reduced[k],    reduced[k] = fixed[k] − Σ G·max(0, λ − c[k])

A candidate goes if this shows that every layout with it costs more than a known one. The times
are read a block at a time, so the matrix is never copied.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Array, blocks
from ...choice.problem import Problem
from ...deadline import Deadline
from ...progress import Progress
from ..search.terms import Terms
from ..search.volume_algorithm import Aim, DualPoint, volume_algorithm

LEAST_CELLS = 16_000_000
"""A problem with more pairs of candidate and consumer is worth screening."""
MOST_NEW_SITES = 12
CORE = 240
INTAKE = 80
"""So many candidates join the core in each round."""
MOST_ROUNDS = 14
STEPS = 80
# No more are left than this many cells hold, which limits the memory of the search.
MOST_CELLS_LEFT = 20_000_000
# Screening ends when the search has so few to choose from.
FEW_LEFT = 40
_BLOCK_CELLS = 1 << 16
# Bounds give up this share of their terms, for rounding.
_ROUNDING = 1e-11
# The cost of a pair with no path, while a first layout is sought.
_NO_PATH = 1e20


class Screened(NamedTuple):
    left: Array
    """The candidates for the search: a good layout first, then the most promising."""
    bound: float
    """No layout costs less."""
    bound_of_rest: float
    """No layout with any other candidate costs less. Infinite if none of those can be the best."""


def suits(problem: Problem, terms: Terms, count: int) -> bool:
    """For choice of the cheapest site, with no spacing and no limit on a delivery."""
    allowed, new_count = ~terms.excluded, count - int(terms.required.sum())
    site_costs = np.append(terms.fixed[allowed], terms.per_unit[allowed])
    return bool(
        int(allowed.sum()) * problem.demand.size > LEAST_CELLS
        and 0 < new_count <= MOST_NEW_SITES
        and (allowed & ~terms.required).sum() > CORE
        and len(problem.demand) == 1
        and not problem.has_capacities
        and not (terms.required & terms.excluded).any()
        and (np.isfinite(site_costs) & (site_costs >= 0)).all()
    )


class _Costs:
    """Costs for each unit of demand, with the required sites open."""

    def __init__(self, problem: Problem, terms: Terms, progress: Progress) -> None:
        self._problem, self._progress = problem, progress
        self.first = problem.first_cost()[0] + terms.per_unit
        self.fixed, self.amount = terms.fixed, problem.demand[0].copy()
        required = np.flatnonzero(terms.required)
        self.sunk = float(terms.fixed[required].sum())
        self.ceiling = self.rows(required).min(axis=0, initial=_NO_PATH)
        """(Q,) the most that a consumer pays."""

    def rows(self, sites: Array) -> Array:
        rows = self._problem.second_cost(sites)
        rows += self.first[sites, None]
        return rows

    def least(self, layout: Array) -> Array:
        return np.minimum(self.rows(layout).min(axis=0), self.ceiling)

    def of_layout(self, layout: Array) -> float:
        return float(self.amount @ self.least(layout) + self.fixed[layout].sum() + self.sunk)

    def forget_unreachable(self, sites: Array) -> None:
        """Take out the demand that neither these sites nor the required ones reach."""
        unreached = np.flatnonzero((self.ceiling == _NO_PATH) & (self.amount > 0))
        sites = sites[np.isfinite(self.first[sites])]
        for some in blocks(len(sites), len(self.amount)):
            self._progress.check()
            minutes = self._problem.costed_minutes[np.ix_(sites[some], unreached)]
            unreached = unreached[np.isinf(minutes).all(axis=0)]
        self.amount[unreached] = 0

    def reduced(self, sites: Array, multipliers: Array) -> Array:
        reduced = self.fixed[sites] - self.amount @ multipliers
        for some in blocks(len(sites), len(multipliers), _BLOCK_CELLS):
            self._progress.check()
            rows = self.rows(sites[some])
            reduced[some] += np.minimum(rows, multipliers, out=rows) @ self.amount
        return reduced


class _Core:
    """A few candidates. Single precision is safe here: they only suggest layouts and λ."""

    def __init__(self, costs: _Costs, sites: Array, count: int, progress: Progress) -> None:
        self.sites, self._costs, self._count, self._progress = sites, costs, count, progress
        self._table = np.empty((len(sites), len(costs.amount)), dtype=np.float32)
        for some in blocks(*self._table.shape):
            self._table[some] = np.minimum(costs.rows(sites[some]), costs.ceiling)
        self._shares = (costs.amount / costs.amount.sum()).astype(np.float32)

    def _totals(self, limits: Array) -> Array:
        """(core,) the cost with each site, if no consumer pays more than its limit."""
        self._progress.check()
        limits, means = limits.astype(np.float32), np.empty(len(self.sites))
        for some in blocks(len(means), len(limits), _BLOCK_CELLS):
            means[some] = np.minimum(self._table[some], limits) @ self._shares
        return means * self._costs.amount.sum() + self._costs.fixed[self.sites]

    def _best_beside(self, others: Array) -> int:
        least = self._costs.least(others) if len(others) else self._costs.ceiling
        totals = self._totals(least)
        totals[np.isin(self.sites, others)] = np.inf
        return int(self.sites[totals.argmin()])

    def improved(self, layout: Array) -> Array:
        """Filled greedily to the count, then with each site swapped while that pays."""
        while len(layout) < self._count:
            layout = np.append(layout, self._best_beside(layout))
        cost, failures = self._costs.of_layout(layout), 0
        while failures < self._count:
            swapped = np.append(layout[1:], self._best_beside(layout[1:]))
            if (swapped_cost := self._costs.of_layout(swapped)) < cost - _ROUNDING * abs(cost):
                layout, cost, failures = swapped, swapped_cost, 0
            else:
                layout, failures = np.roll(layout, -1), failures + 1
        return layout

    def ascend(self, start: Array, cost: float) -> tuple[Array, Array]:
        """Better multipliers, and the layout that they favour."""
        costs = self._costs

        def dual_at(multipliers: Array) -> DualPoint:
            paid = costs.amount @ multipliers
            reduced = self._totals(multipliers) - paid
            chosen = reduced.argsort()[: self._count]
            served = (self._table[chosen] < multipliers.astype(np.float32)).sum(axis=0)
            return DualPoint(paid + costs.sunk + reduced[chosen].sum(), chosen, served)

        aim = Aim(cost, cost, STEPS, (-np.inf, costs.ceiling))
        multipliers, level = volume_algorithm(dual_at, costs.amount, start, len(self.sites), aim)
        return multipliers, self.sites[np.argsort(-level, kind="stable")[: self._count]]


def _bounds_if_open(costs: _Costs, multipliers: Array, reduced: Array, count: int) -> Array:
    """For each of the priced sites, the least cost of a layout of them that has it."""
    cheapest = np.sort(reduced)[:count]
    bound = costs.amount @ multipliers + costs.sunk + cheapest.sum()
    bounds = bound + np.maximum(reduced - cheapest[-1], 0)
    return bounds - _ROUNDING * (np.abs(bounds) + count * costs.amount @ np.abs(multipliers))


def screen(
    problem: Problem, terms: Terms, count: int, seconds: float, progress: Progress
) -> Screened | None:
    """For `count` sites in all. None if no layout was found that reaches all the demand."""
    deadline = Deadline(seconds, lambda _: None)
    required = np.flatnonzero(terms.required)
    left, count = np.flatnonzero(~terms.excluded & ~terms.required), count - len(required)
    costs = _Costs(problem, terms, progress)
    costs.forget_unreachable(left)
    if not costs.amount.any():
        return None
    sample = np.random.default_rng(0).choice(left, CORE, replace=False)
    core = _Core(costs, sample, count, progress)
    layout = core.improved(sample[:0])
    multipliers = np.where(costs.amount > 0, costs.least(layout), 0.0)
    if multipliers.max() == _NO_PATH:
        return None
    multipliers = np.minimum(multipliers, costs.ceiling)

    if_open = np.full(problem.site_count, -np.inf)
    reduced = np.zeros(problem.site_count)
    for _ in range(MOST_ROUNDS):
        multipliers, favoured = core.ascend(multipliers, costs.of_layout(layout))
        layout = min(core.improved(layout), core.improved(favoured), key=costs.of_layout)
        left = np.union1d(left, layout)
        reduced[left] = costs.reduced(left, multipliers)
        bounds = _bounds_if_open(costs, multipliers, reduced[left], count)
        if_open[left] = np.maximum(if_open[left], bounds)
        left = np.union1d(left[if_open[left] <= costs.of_layout(layout)], layout)
        left = left[reduced[left].argsort(kind="stable")]
        if len(left) <= FEW_LEFT or deadline.share_used() >= 1:
            break
        is_in_core = np.isin(left, core.sites)
        renewed = np.append(left[is_in_core][:CORE], left[~is_in_core][:INTAKE])
        core = _Core(costs, np.union1d(renewed, layout), count, progress)

    others = left[~np.isin(left, layout)]
    others = others[if_open[others].argsort(kind="stable")]
    room = max(FEW_LEFT, MOST_CELLS_LEFT // len(costs.amount))
    return Screened(
        left=np.concatenate([required, layout, others[:room]]),
        bound=min(float(if_open[left].min()), costs.of_layout(layout)),
        bound_of_rest=float(if_open[others[room:]].min(initial=np.inf)),
    )

"""The Hitchcock problem: all goods take their cheapest site, as far as capacities allow.

    minimise Σ c[p,k,q]·x[p,k,q]    with Σ_k x[p,k,q] = G[p,q] and Σ_pq x[p,k,q] ≤ C[k]

A column for every route would be too many. So the boxstep method (Marsten et al., 1975) holds the
(K,) dual prices in a small box, where most pairs have only one site that could be cheapest, and
drop out. HiGHS solves for the rest; the box moves until it no longer binds, which is optimal.
Logit prices put the first box near the answer. A box tells costs apart only to a share of its
width, so narrower ones follow until the flows agree with the prices.
"""

from __future__ import annotations

import contextlib
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_matrix

from ..arrays import Array, blocks, expand, run_starts
from ..errors import ConvergenceError
from ..progress import Progress
from .capacity import SOFT_SPAN, solve_prices, usual_span
from .logit import Logit
from .problem import Problem
from .reach import SCALED_DEMAND

CONTESTED_PAIRS = 2500
MAX_BOXES = 200
# Within a box, costs that differ by less than this share of its width count as equal.
RESOLUTION = 1e-7
# Costs that differ by less than this share of their size are equal but for rounding.
ROUNDING = 1e-15
# A saving under this share of the usual costs is less than the error in the loads.
NEGLIGIBLE = 1e-11
# A box that follows a finished one is a thousand times as wide as what that could tell apart.
NARROWING = 1000 * RESOLUTION
# Very sharp choice needs logarithms for every route, which only this many routes afford.
MOST_SHARP_ROUTES = 4_000_000


@dataclass(frozen=True)
class Assignment:
    """Row i carries amount[i] from supplier[i] through site[i] to consumer[i]."""

    supplier: Array
    site: Array
    consumer: Array
    amount: Array
    price: Array
    """(K,) money per unit."""


class _Routes:
    def __init__(self, problem: Problem, demand: Array, progress: Progress) -> None:
        self.supplier, self.consumer = np.nonzero(demand)
        self.amount = demand[self.supplier, self.consumer]
        self.progress = progress
        self.first = problem.first_cost() + np.where(problem.capacity > 0, 0, np.inf)
        self.second = np.ascontiguousarray(problem.second_cost().T)

    def within(self, price: Array, margin: float) -> tuple[Array, Array, Array]:
        """The (pair, site, reduced cost) of the routes whose reduced cost is within a margin."""
        found = []
        for pairs in blocks(len(self.amount), len(price)):
            self.progress.check()
            cost = (self.first + price)[self.supplier[pairs]] + self.second[self.consumer[pairs]]
            cost -= cost.min(axis=1, keepdims=True)
            pair, site = np.nonzero(cost <= margin)
            found.append((pair + pairs.start, site, cost[pair, site]))
        pair, site, reduced_cost = (np.concatenate(column) for column in zip(*found))
        return pair, site, reduced_cost

    def assignment(self, pair: Array, site: Array, amount: Array, price: Array) -> Assignment:
        return Assignment(self.supplier[pair], site, self.consumer[pair], amount, price)

    def is_settled(self, found: Assignment, capacity: Array, width: float, span: float) -> bool:
        """Whether a box narrower than `width` could save nothing. `span` is the usual one."""
        total = self.amount.sum()
        cost = self.first[found.supplier, found.site] + self.second[found.consumer, found.site]
        paid = found.amount @ np.abs(cost)
        noise = ROUNDING * (paid + total * found.price.max())
        noise += NEGLIGIBLE * min(paid, total * span)
        if RESOLUTION * width * total <= noise:
            return True
        least = np.empty(len(cost))
        for rows in blocks(len(cost), len(capacity)):
            self.progress.check()
            costs = self.first[found.supplier[rows]] + self.second[found.consumer[rows]]
            least[rows] = (costs + found.price).min(axis=1)
        detours = found.amount @ (cost + found.price[found.site] - least)
        load = np.bincount(found.site, found.amount, len(capacity))
        priced_room = found.price @ np.maximum(np.minimum(capacity, total) - load, 0)
        return bool(detours + priced_room <= noise)


def _same_choice(site: Array, cost: Array, starts: Array, sizes: Array) -> Array:
    """A number for each run of routes, equal for runs with the same sites at the same costs."""
    choices = np.column_stack([site, np.round(cost / RESOLUTION)])
    seen: dict[bytes, int] = {}
    keys = (choices[start : start + size].tobytes() for start, size in zip(starts, sizes))
    return np.array([seen.setdefault(key, len(seen)) for key in keys], dtype=np.intp)


class _Groups:
    """Pairs that face the same choice, as one row: all who are reached through one junction do."""

    def __init__(self, pair: Array, site: Array, cost: Array, amounts: Array) -> None:
        starts = run_starts(pair)
        sizes = np.diff(np.append(starts, len(pair)))
        group = _same_choice(site, cost, starts, sizes)

        # The program's columns are the routes of each group's first pair.
        _, leader = np.unique(group, return_index=True)
        self.row, place_in_row = expand(sizes[leader])
        kept = starts[leader][self.row] + place_in_row
        self.site = site[kept]
        self.cost = cost[kept]
        amount = amounts[pair[starts]]
        self.amount = np.bincount(group, amount)

        # For sharing out: each route's column, and its pair's stretch with all laid end to end.
        order = np.argsort(group, kind="stable")
        end = np.empty(len(group))
        end[order] = np.cumsum(amount[order])
        member, place_in_pair = expand(sizes)
        self._column = run_starts(self.row)[group[member]] + place_in_pair
        self._start = (end - amount)[member]
        self._end = end[member]

    def share_out(self, flows: Array) -> Array:
        """Lay a group's pairs and its flows end to end; a route carries their overlap."""
        end = np.cumsum(flows)[self._column]
        overlap = np.minimum(end, self._end) - np.maximum(end - flows[self._column], self._start)
        return np.where(overlap > 1e-13 * flows.sum(), overlap, 0)


def _solve_box(
    routes: _Routes, capacity: Array, centre: Array, width: float
) -> tuple[Assignment, bool]:
    """The best prices within `width` / 2 of `centre`, and whether they are the best of all."""
    total = routes.amount.sum()
    count = len(capacity)
    limited = (capacity > 0) & (capacity < total)
    low = np.maximum(0, centre - width / 2)
    high = np.where(limited, centre + width / 2, 0.0)
    pair, site, reduced_cost = routes.within(centre, width * (1 + 1e-9))
    contested = np.bincount(pair)[pair] > 1
    amount = routes.amount[pair].copy()
    settled = np.bincount(site[~contested], amount[~contested], count)
    group = _Groups(
        pair[contested], site[contested], reduced_cost[contested] / width, routes.amount
    )

    # A site's row is load − over + under = capacity; the costs of over and under bound its price.
    size = len(group.row)
    sites = np.arange(count, dtype=np.intp)
    unit = total / SCALED_DEMAND
    rows = np.concatenate([count + group.row, group.site, sites, sites])
    columns = np.concatenate(
        [np.tile(np.arange(size, dtype=np.intp), 2), size + sites, size + count + sites]
    )
    signs = np.concatenate([np.ones(2 * size), -np.ones(count), np.ones(count)])
    program = linprog(
        np.concatenate([group.cost, (high - centre) / width, (centre - low) / width]),
        A_eq=coo_matrix((signs, (rows, columns))),
        b_eq=np.append(np.minimum(capacity, total) - settled, group.amount) / unit,
        method="highs-ds",
        options={"dual_feasibility_tolerance": 1e-9},
    )
    if not program.success:
        raise ConvergenceError(f"HiGHS could not solve the cheapest-site model: {program.message}")
    flows, over, under = np.split(program.x * unit, [size, size + count])
    amount[contested] = group.share_out(flows)
    price = np.clip(centre - program.eqlin.marginals[:count] * width, low, high)
    price[price < 1e-9 * width] = 0
    priced_room = under[price > 0].max(initial=0)
    is_best = max(over.max(), priced_room) <= 1e-10 * total
    return routes.assignment(pair, site, amount, price), bool(is_best)


def _growth(moves: int) -> float:
    """How much to widen a box that still binds: at last enough to reach a huge price."""
    if moves <= 5:
        return 1.0
    return 1.5 if moves <= 15 else 10.0


def _first_box(
    problem: Problem, demand: Array, routes: _Routes, span: float, progress: Progress
) -> tuple[Array, float]:
    """The centre and width of a box that is likely to hold the best prices."""
    centre = np.zeros(problem.site_count)
    route_count = len(routes.amount) * problem.site_count
    if route_count <= 4 * CONTESTED_PAIRS:
        # Few enough for a box that leaves every usual route in the contest.
        return centre, 2 * span
    sharpness = SOFT_SPAN * (64 if route_count < MOST_SHARP_ROUTES else 4)
    sensitivity = sharpness * problem.hourly_cost / span
    sharp = replace(problem, sensitivity=sensitivity, attraction=np.ones(problem.site_count))
    logit = Logit(sharp, demand, progress)
    # These prices are only a start, which the boxes can do without.
    with contextlib.suppress(ConvergenceError):
        prices = solve_prices(logit, problem.capacity, progress.part(0, 0.5), tolerance=1e-5)
        centre = prices.beta / logit.per_money
    width = 4 / logit.per_money
    _, _, reduced_cost = routes.within(centre, width)
    if np.count_nonzero(reduced_cost) > CONTESTED_PAIRS:
        width = max(np.sort(reduced_cost[reduced_cost > 0])[CONTESTED_PAIRS], 0.25 * width)
    return centre, width


def solve_hitchcock(problem: Problem, demand: Array, progress: Progress) -> Assignment:
    """Least total cost under the capacities, which must be able to carry the demand."""
    routes = _Routes(problem, demand, progress)
    no_prices = np.zeros(problem.site_count)
    pair, site, _ = routes.within(no_prices, 0.0)
    pair, first_of_pair = np.unique(pair, return_index=True)
    cheapest_site = site[first_of_pair]
    load = np.bincount(cheapest_site, routes.amount, problem.site_count)
    if (load <= problem.capacity).all():
        return routes.assignment(pair, cheapest_site, routes.amount, no_prices)

    span = usual_span(problem) or 1.0
    price, width = _first_box(problem, demand, routes, span, progress)
    moves = 0
    for box in range(MAX_BOXES):
        progress.update(1 - 0.5 / (box + 1))
        assignment, is_best = _solve_box(routes, problem.capacity, price, width)
        price = assignment.price
        if not is_best:
            moves += 1
            width *= _growth(moves)
        elif routes.is_settled(assignment, problem.capacity, width, span):
            return assignment
        else:
            moves = 0
            width *= NARROWING
    raise ConvergenceError("The cheapest-site model did not converge. No result is given.")

"""The generalised assignment problem, one given site for each consumer, by branch and bound.

With the multipliers β ≥ 0 of the linear relaxation, any assignment costs

    root bound + Σ_q reduced cost[site of q, q] + Σ_k β[k]·(room left at k)

where the (K, Q) reduced cost is a route's priced cost above its consumer's least. Reduced-cost
fixing drops each route in which it passes the gap, and HiGHS gets the few that are left. A node
that one short call cannot close is branched on.
"""

from __future__ import annotations

import heapq
import itertools
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_matrix

from ..arrays import Array
from ..progress import Progress
from .cheapest import solve_hitchcock
from .problem import Problem
from .reach import ROUNDING, SCALED_DEMAND
from .shifting import shifted_to_fit

# HiGHS cannot be interrupted, so each call is kept short enough for Cancel to answer.
CALL_SECONDS = 0.4
# One call gets at most this many routes besides each consumer's best.
MOST_DETOURS = 400
# HiGHS's tolerances are absolute, so it sees the gap scaled to this.
_SCALED_GAP = 1e5
# A bound gives up this share of the terms that cancel in it.
_CANCELLING = 1e-15
_SOLVED, _STOPPED, _INFEASIBLE = 0, 1, 2


class _Node(NamedTuple):
    """The assignments that take each (site, consumer) route of `taken`, and none of `barred`."""

    bound: float
    ticket: int
    taken: tuple[tuple[int, int], ...] = ()
    barred: tuple[tuple[int, int], ...] = ()


class GeneralisedAssignment:
    """For a problem of one leg whose sites could carry the demand if it were split."""

    def __init__(self, problem: Problem, progress: Progress) -> None:
        consumers = np.flatnonzero(problem.demand[0])
        amount = self._amount = problem.demand[0, consumers]
        self._costs = (problem.first_cost().T + problem.second_cost()[:, consumers]) * amount
        self._capacity = np.minimum(problem.capacity, amount.sum())
        self._room = self._capacity * (1 + ROUNDING)
        split = solve_hitchcock(problem, problem.demand, progress)
        self._price = split.price
        priced = self._costs + np.outer(split.price, amount)
        least = priced.min(axis=0)
        self._reduced_cost = priced - least
        rent = split.price @ self._capacity
        self._root_bound = float(least.sum() - rent - _CANCELLING * rent)
        self._tickets = itertools.count(1)
        self._open_nodes = [_Node(self._root_bound, 0)]
        self.site_of: Array | None = None
        """The incumbent, for the consumers that have demand."""
        self.cost = np.inf
        flows = np.zeros(problem.second_minutes.shape)
        np.add.at(flows, (split.site, split.consumer), split.amount)
        shares = np.where(np.isfinite(self._costs), flows[:, consumers], -1.0)
        self._update_incumbent(shares.argmax(axis=0), progress)

    @property
    def lower_bound(self) -> float:
        """True for assignments that cost less than every cutoff given so far."""
        return min(self.cost, self._open_nodes[0].bound) if self._open_nodes else self.cost

    def _update_incumbent(self, start: Array, progress: Progress) -> None:
        amount = self._amount
        site_of = shifted_to_fit(
            self._costs, self._reduced_cost, amount, self._room, start, progress
        )
        if site_of is None:
            return
        cost = float(self._costs[site_of, np.arange(len(amount), dtype=np.intp)].sum())
        if cost < self.cost:
            self.site_of, self.cost = site_of, cost

    def _routes(self, node: _Node, gap: float) -> Array:
        """(K, Q) the routes of a node that could be part of an assignment within the gap."""
        routes = np.isfinite(self._reduced_cost) & (self._reduced_cost <= gap)
        for site, consumer in node.barred:
            routes[site, consumer] = False
        for site, consumer in node.taken:
            routes[:site, consumer] = False
            routes[site + 1 :, consumer] = False
        return routes

    def _solve(self, routes: Array, gap: float) -> tuple[float, Array | None]:
        """A bound on the cost by these routes, inf if it is solved, and the best found."""
        count = len(routes)
        is_contested = routes.sum(axis=0) > 1
        site_of = routes.argmax(axis=0)
        settled = np.flatnonzero(~is_contested)
        load = np.bincount(site_of[settled], self._amount[settled], count)
        if (load > self._room).any():
            return np.inf, None
        if not is_contested.any():
            return np.inf, site_of
        contested = np.flatnonzero(is_contested)
        site, row = np.nonzero(routes[:, contested])
        consumer = contested[row]

        # The columns are a 0 or 1 for each route, then the room left at each site.
        unit = self._amount.sum() / SCALED_DEMAND
        money = gap / _SCALED_GAP
        columns = np.arange(len(site), dtype=np.intp)
        sites = np.arange(count, dtype=np.intp)
        values = np.concatenate([self._amount[consumer] / unit, np.ones(len(site) + count)])
        places = (
            np.concatenate([site, count + row, sites]),
            np.concatenate([columns, columns, len(site) + sites]),
        )
        totals = np.append(np.maximum(self._capacity - load, 0) / unit, np.ones(len(contested)))
        found = milp(
            np.append(self._reduced_cost[site, consumer], self._price * unit) / money,
            constraints=LinearConstraint(coo_matrix((values, places)), totals, totals),
            integrality=np.append(np.ones(len(site)), np.zeros(count)),
            bounds=Bounds(0, np.append(np.ones(len(site)), totals[:count])),
            options={"time_limit": CALL_SECONDS, "mip_rel_gap": 0.0, "presolve": False},
        )
        if found.status == _INFEASIBLE:
            return np.inf, None
        if found.x is None or found.status not in (_SOLVED, _STOPPED):
            return -np.inf, None
        is_taken = found.x[: len(site)] > 0.5
        site_of[consumer[is_taken]] = site[is_taken]
        # HiGHS may overfill a site by its tolerance, and then nothing is solved.
        fits = (np.bincount(site_of, self._amount, count) <= self._room).all()
        if found.status == _SOLVED and fits:
            return np.inf, site_of
        base = self._root_bound + self._reduced_cost[site_of[settled], settled].sum()
        bound = base + money * found.mip_dual_bound
        return (bound if np.isfinite(bound) else -np.inf), site_of

    def _branch(self, node: _Node, routes: Array, bound: float) -> list[_Node]:
        """Branch on the best route of the largest consumer among those of least regret."""
        contested = np.flatnonzero(routes.sum(axis=0) > 1)
        reduced_cost = np.where(routes, self._reduced_cost, np.inf)[:, contested]
        regret = np.sort(reduced_cost, axis=0)[1] / self._amount[contested]
        is_torn = regret <= np.quantile(regret, 0.02)
        position = (self._amount[contested] * is_torn).argmax()
        route = int(reduced_cost[:, position].argmin()), int(contested[position])
        return [
            _Node(bound, next(self._tickets), (*node.taken, route), node.barred),
            _Node(bound, next(self._tickets), node.taken, (*node.barred, route)),
        ]

    def _search(self, node: _Node, cutoff: float, progress: Progress) -> list[_Node]:
        """What is left of a node after one call to HiGHS."""
        gap = cutoff - self._root_bound
        routes = self._routes(node, gap)
        if not routes.any(axis=0).all():
            return []
        reduced_cost = np.where(routes, self._reduced_cost, np.inf)
        least = reduced_cost.min(axis=0)
        detour = reduced_cost - least
        detours = np.sort(detour[routes])[len(least) :]
        left_out = detours[MOST_DETOURS] if len(detours) > MOST_DETOURS else np.inf
        bound, site_of = self._solve(routes & (detour <= left_out), gap)
        if site_of is not None:
            self._update_incumbent(site_of, progress)
        bound = max(node.bound, min(bound, self._root_bound + least.sum() + left_out))
        return self._branch(node, routes, bound) if bound < min(cutoff, self.cost) else []

    def tighten(self, cutoff: float, progress: Progress) -> None:
        """One short step toward the best assignment that costs less than a finite `cutoff`."""
        progress.check()
        cutoff = min(cutoff, self.cost)
        if self.lower_bound >= cutoff:
            return
        # The node stays in the heap until it is searched, since the time may run out before.
        rest = self._search(self._open_nodes[0], cutoff, progress)
        heapq.heappop(self._open_nodes)
        for node in rest:
            heapq.heappush(self._open_nodes, node)

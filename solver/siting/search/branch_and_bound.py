"""Best-first branch and bound over which sites open, with reduced-cost fixing, for any goal."""

from __future__ import annotations

import heapq
import itertools
from abc import ABC, abstractmethod
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from ...arrays import Array
from .nodes import Bound, Node, Subproblem, lowered
from .quotas import Quota
from .rules import NEARLY_ALL, Rules, Sites

# Whole costs let a better layout close many branches, so one is sought every so many visits.
LOCAL_SEARCH_INTERVAL = 16


class Relaxation(Protocol):
    @abstractmethod
    def bound(self, subproblem: Subproblem, cutoff: float, target: float, effort: int) -> Bound:
        """Stops early once the bound reaches the `cutoff`. Its steps aim at `target`."""


class _Branch(NamedTuple):
    """A node that waits its turn. The lowest bound goes first, and of equals the newest."""

    bound: float
    ticket: int
    node: Node
    reduced_costs: Array
    """(free,) the parent's reduced costs."""


def _most_fractional(bound: Bound, undecided: Array) -> int:
    """The position of the free site to branch on."""
    level = bound.level
    # The score peaks at a level of 0.65, and a site that is as good as open has none.
    score = np.where(level < 0.99, np.minimum(level, 1.3 - level), 0.0)
    tie_break = 1e-3 * level
    return int(np.lexsort((bound.reduced, -(score + tie_break), ~undecided))[0])


def _is_power_of_two(number: int) -> bool:
    return number & (number - 1) == 0


class BranchAndBound(ABC):
    """It minimises. The `incumbent`, its `cost` and `lower_bound` hold whenever it is stopped.

    A goal gives the cost of a layout, a local search and a relaxation.
    """

    def __init__(self, rules: Rules, sites: Sites, cost: float, granularity: float) -> None:
        """`granularity` is 1 if every layout's cost is a whole number, and else 0."""
        self.rules = rules
        self.granularity = granularity
        self.threshold: float | None = None
        """If set, the only question is whether some layout costs this or less."""
        self._keep(sites, cost)
        required = np.flatnonzero(rules.required)
        self.root = Node(required, np.flatnonzero(rules.clear_of(required)))
        self._current = self._floor()
        """The bound of the branch in hand."""
        self._closed = np.inf
        """The least bound of the branches that were ruled out."""
        self._waiting: list[_Branch] = []
        self._tickets = itertools.count(0, -1)
        self._visits = 0

    @abstractmethod
    def cost_of(self, sites: Sites) -> float:
        """Infinite if the sites are not allowed."""

    @abstractmethod
    def local_search(self, sites: Sites, pool: Array) -> None:
        """Offer better layouts near this one. The pool has the most promising sites first."""

    @abstractmethod
    def _tolerance_of(self, sites: Sites, cost: float) -> float:
        """How much of a layout's cost may be rounding."""

    @abstractmethod
    def _floor(self) -> float:
        """A first bound."""

    def _target(self) -> float:
        """The cost that a relaxation's steps aim at."""
        return max(self.cost, self._current + self.tolerance)

    def _pool(self, node: Node, bound: Bound) -> Array:
        return node.free[bound.reduced.argsort(kind="stable")]

    def _split(self, subproblem: Subproblem, bound: Bound) -> tuple[Quota, ...]:
        """The quotas of the node's children, if it is to be split on a region and not a site."""
        return ()

    def _keep(self, sites: Sites, cost: float) -> None:
        """Make this the incumbent. The tolerance follows it, as the last may have been dear."""
        self.incumbent = sites
        self.cost = cost
        # Rounding a bound up to a whole number needs a margin, even at a cost of zero.
        self.tolerance = max(self._tolerance_of(sites, cost), 1e-6 * self.granularity)

    @property
    def cutoff(self) -> float:
        """The bound at which a branch can hold nothing better than the incumbent."""
        cutoff = self.cost - max(self.tolerance, self.granularity - self.tolerance)
        return cutoff if self.threshold is None else min(cutoff, self.threshold + self.tolerance)

    @property
    def meets_threshold(self) -> bool:
        return self.threshold is not None and self.cost <= self.threshold

    @property
    def _open_bound(self) -> float:
        """The least bound of the branches that are still to be searched."""
        waiting = self._waiting[0].bound if self._waiting else np.inf
        return min(self._current, waiting)

    @property
    def is_done(self) -> bool:
        """Whether the incumbent is optimal, also against branches closed under an earlier one."""
        return min(self._open_bound, self._closed) >= self.cutoff

    @property
    def lower_bound(self) -> float:
        bound = min(self._open_bound, self._closed)
        if self.granularity:
            bound = np.ceil(bound - self.tolerance / 2)
        return float(min(self.cost, bound))

    def offer(self, sites: Sites) -> bool:
        cost = self.cost_of(sites)
        is_better = cost < self.cost - self.tolerance / 4
        if is_better:
            self._keep(sites, cost)
        return is_better

    def _close(self, bounds: Array | float) -> None:
        self._closed = min(self._closed, np.min(bounds, initial=np.inf))

    def _rounded(self, node: Node, bound: Bound) -> Sites:
        """A layout of the sites that the relaxation opens furthest."""
        order = node.free[np.lexsort((bound.reduced, -bound.level))]
        return self.rules.take([*node.opened, *order], len(node.opened) + round(bound.level.sum()))

    def _relax(
        self, relaxation: Relaxation, node: Node, reduced_costs: Array, effort: int
    ) -> tuple[Bound, Subproblem]:
        subproblem = Subproblem(self.rules, node, reduced_costs)
        target = self._target()
        # Extreme inputs can overflow a relaxation. That costs its bound and no more.
        with np.errstate(over="ignore", invalid="ignore"):
            bound = relaxation.bound(subproblem, self.cutoff, target, effort)
        if not bound.is_sound:
            bound = Bound.unknown(node)
        self._current = max(self._current, bound.value)
        return bound, subproblem

    def _may_carry(self, opened: Array, rest: Array, places_left: int | None) -> bool:
        """Whether the open sites, with as many of the rest as may join, could hold the demand."""
        rules = self.rules
        total = rules.reach.amounts.sum()
        room = np.minimum(rules.capacity, total)
        largest_first = np.sort(room[rest])[::-1]
        most = room[opened].sum() + largest_first[:places_left].sum()
        if most < total * NEARLY_ALL:
            return False
        return rules.carries(np.append(opened, rest))

    def _child(
        self, node: Node, opening: Array, undecided: Array, warm: object
    ) -> tuple[Node, Array] | None:
        """The node with more sites open, and a mask of the parent's free sites that stay free.

        None if that leaves nothing to search: no layout, or just one, which is offered.
        """
        rules = self.rules
        opened = np.append(node.opened, node.free[opening])
        if not rules.keeps_spacing(opened):
            return None
        stays_free = undecided & rules.clear_of(opened)[node.free]
        places_left = None
        if rules.count is not None:
            places_left = rules.count - len(opened)
            if places_left < 0 or (places_left > stays_free.sum() and not rules.may_fall_short):
                return None
            if places_left == 0:
                stays_free[:] = False
        rest = node.free[stays_free]
        if not self._may_carry(opened, rest, places_left):
            return None
        if len(rest) == 0 or (len(rest) == places_left and not rules.may_fall_short):
            self.offer(tuple(sorted(np.append(opened, rest).tolist())))
            return None
        return Node(opened, rest, warm, node.quotas), stays_free

    def _queue_child(
        self, node: Node, bound: Bound, opening: Array, undecided: Array, least_cost: float
    ) -> None:
        found = self._child(node, opening, undecided, bound.warm)
        if found is None:
            return
        child, stays_free = found
        least_cost = max(least_cost, self._current)
        branch = _Branch(least_cost, next(self._tickets), child, bound.reduced[stays_free])
        heapq.heappush(self._waiting, branch)

    def _queue_quota(
        self, node: Node, bound: Bound, opening: Array, undecided: Array, quota: Quota
    ) -> None:
        inside = quota.region[node.free]
        if quota.most > 0:
            node = replace(node, quotas=(*node.quotas, quota))
        elif opening[inside].any():
            return
        else:
            undecided = undecided & ~inside
        self._queue_child(node, bound, opening, undecided, self._current)

    def _branch(self, node: Node, bound: Bound, subproblem: Subproblem) -> None:
        """Fix sites by their reduced costs, then branch on a region or a fractional site."""
        rise_if_open, rise_if_shut = subproblem.penalties(bound.reduced)
        with np.errstate(invalid="ignore"):
            if_open = lowered(bound.value + rise_if_open)
            if_shut = lowered(bound.value + rise_if_shut)
        must_open = if_shut >= self.cutoff
        must_shut = if_open >= self.cutoff
        self._close(np.append(if_shut[must_open], if_open[must_shut]))
        undecided = ~(must_open | must_shut)
        if not undecided.any():
            self._queue_child(node, bound, must_open, undecided, self._current)
            return
        if quotas := self._split(subproblem, bound):
            for quota in quotas:
                self._queue_quota(node, bound, must_open, undecided, quota)
            return
        site = _most_fractional(bound, undecided)
        is_site = np.arange(len(undecided), dtype=np.intp) == site
        others = undecided & ~is_site
        self._queue_child(node, bound, must_open | is_site, others, if_open[site])
        self._queue_child(node, bound, must_open, others, if_shut[site])

    def _is_root_settled(self) -> bool:
        """Whether it needs no relaxation. If so, nothing is left to search."""
        none_opening = np.zeros(len(self.root.free), dtype=bool)
        if self._child(self.root, none_opening, ~none_opening, None) is not None:
            if self._current < self.cutoff:
                return False
            self._close(self._current)
        self._current = np.inf
        return True

    def _queue_root(self, bound: Bound) -> None:
        node = replace(self.root, warm=bound.warm)
        heapq.heappush(self._waiting, _Branch(self._current, 0, node, bound.reduced))
        self._current = np.inf

    def _is_local_search_due(self) -> bool:
        """Ever more seldom, so that a long search spends its time on the proof."""
        if self.granularity and self._visits % LOCAL_SEARCH_INTERVAL == 0:
            return True
        return _is_power_of_two(self._visits + 1)

    def _visit(self, relaxation: Relaxation, branch: _Branch) -> None:
        node = branch.node
        self._current = branch.bound
        bound, subproblem = self._relax(relaxation, node, branch.reduced_costs, effort=1)
        if self._current < self.cutoff:
            rounded = self._rounded(node, bound)
            is_better = self.offer(rounded)
            if is_better or self._is_local_search_due():
                self.local_search(rounded, self._pool(node, bound))
        # A better layout may just have lowered the cutoff.
        if self._current < self.cutoff:
            self._branch(node, bound, subproblem)
        else:
            self._close(self._current)
        self._current = np.inf
        self._visits += 1

    def _explore(self, relaxation: Relaxation, most_visits: float = np.inf) -> None:
        while self._open_bound < self.cutoff and self._visits < most_visits:
            if self.meets_threshold:
                return
            self._visit(relaxation, heapq.heappop(self._waiting))

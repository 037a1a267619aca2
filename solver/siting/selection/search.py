"""Branch and bound for the least cost, with the relaxation that suits the model."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from itertools import chain
from typing import Union

import numpy as np

from ...arrays import Array, blocks
from ..costs.capacitated_convex import CapacitatedConvex
from ..costs.capacitated_lagrangian import CapacitatedLagrangian
from ..costs.convex_relaxation import MOST_OPEN, ConvexRelaxation
from ..costs.lagrangian import Lagrangian
from ..costs.objective import CACHED_CELLS, Objective
from ..costs.share_bounds import ShareRelaxation, share_relaxation_for
from ..search.branch_and_bound import BranchAndBound
from ..search.nodes import ROUNDING, Bound, Node, Subproblem, lowered
from ..search.quotas import Quota
from ..search.rules import Sites
from .moves import greedy, improve
from .regions import Regions

ROOT_EFFORT = 8
# Moves to try in a row without a gain. Under capacities each needs a solve of its own.
TRIES = 400
CAPACITATED_TRIES = 40
CAPACITATED_POOL = 10
# A root bound within this share of what the best layout spends needs no second relaxation.
TIGHT = 0.03
# Under capacities, the second must close this share of the gap that the first leaves.
WORTH_WAITING = 0.25

_Relaxation = Union[ConvexRelaxation, Lagrangian, ShareRelaxation]


class LeastCostSearch(BranchAndBound):
    def __init__(self, objective: Objective, sites: Sites, cost: float) -> None:
        self.objective = objective
        self.tries = CAPACITATED_TRIES if objective.is_capacitated else TRIES
        self._shares: ShareRelaxation | None = None
        self._cheapest_costs: dict[Sites, float] = {}
        super().__init__(objective.rules, sites, cost, self._granularity())

    @property
    def _open_sites(self) -> Array:
        return np.array(self.incumbent, dtype=np.intp)

    def cost_of(self, sites: Sites) -> float:
        return self.objective(sites)

    @property
    def has_layout(self) -> bool:
        """Whether the incumbent is known to meet every condition."""
        return True

    def offer(self, sites: Sites) -> bool:
        return self.objective.estimate(sites, self.cost) < self.cost and super().offer(sites)

    def offer_rival(self, sites: Sites) -> None:
        """Offer a layout whose cost is wanted for comparison, even if it is dear."""
        self.offer(sites)

    def _tolerance_of(self, sites: Sites, cost: float) -> float:
        return self.objective.tolerance(sites, cost)

    def _pool(self, node: Node, bound: Bound) -> Array:
        size = self.objective.routes.table_sites
        if self.objective.is_capacitated:
            # The bounds on moves are blind to capacities, and the bound's order is not.
            size = min(size, CAPACITATED_POOL + 2 * len(self.incumbent))
        return super()._pool(node, bound)[:size]

    @cached_property
    def _regions(self) -> Regions:
        return Regions(self.objective.routes)

    def _split(self, subproblem: Subproblem, bound: Bound) -> tuple[Quota, ...]:
        node = subproblem.node
        if self.objective.is_capacitated:
            return self._regions.split(node, bound.level)
        picked = subproblem.pick(bound.reduced) if self._shares else None
        if picked is None:
            return ()
        # The fewer sites that may open, the greater the share that each is sure to take.
        count = len(node.opened) + len(picked)
        if 0 < count < node.most_open(self.rules.count):
            everywhere = np.ones(self.objective.problem.site_count, dtype=bool)
            return Quota(everywhere, 0, count), Quota(everywhere, count + 1, len(everywhere))
        return self._regions.confine(node, node.free[picked])

    def _floor(self) -> float:
        """A first bound: every site open, but only the least fixed costs paid."""
        objective = self.objective
        required = self.root.opened
        fewest = self.rules.count or max(1, len(required))
        extra = fewest - len(required)
        cheapest = np.sort(objective.fixed[self.root.free])[:extra]
        fixed = objective.fixed[required].sum() + cheapest.sum()
        least = objective.least(np.arange(objective.problem.site_count, dtype=np.intp))
        size = objective.routes.amount @ np.abs(least) + fixed
        return float(lowered(objective.routes.amount @ least + fixed - ROUNDING * size))

    def _granularity(self) -> float:
        """1 if every layout's cost is a whole number, so that a bound may be rounded up."""
        objective = self.objective
        problem = objective.problem
        if objective.model != "cheapest" or objective.is_capacitated:
            return 0.0
        sites = np.arange(problem.site_count, dtype=np.intp)
        rows = blocks(len(sites), objective.demand.shape[1], CACHED_CELLS)
        seconds = (problem.second_cost(sites[some]) for some in rows)
        parts = chain([objective.demand, objective.fixed, problem.first_cost()], seconds)
        return 1.0 if all((np.floor(part) == part).all() for part in parts) else 0.0

    def local_search(self, sites: Sites, pool: Array) -> None:
        improve(self.objective, sites, pool, self.offer, self.tries)

    def _cheapest_cost(self) -> float:
        """What the incumbent would cost if all goods took their cheapest site that has room."""
        objective, sites = self.objective, self._open_sites
        if self.incumbent not in self._cheapest_costs:
            if objective.is_capacitated:
                transport = objective.paid(sites, "cheapest")
            else:
                transport = float(objective.routes.amount @ objective.least(sites))
            self._cheapest_costs[self.incumbent] = transport + objective.fixed[sites].sum()
        return self._cheapest_costs[self.incumbent]

    def _target(self) -> float:
        target = self.cost
        if self.objective.model == "actual":
            # The bound is on the cheapest-site cost, so steps should aim mostly at that.
            aim = self._cheapest_cost()
            if self.objective.is_capacitated:
                # Branching on regions needs steps that move, also in a branch that is dearer.
                aim = max(aim, self._current)
            target = (self.cost + 3 * aim) / 4
        return max(target, self._current + self.tolerance)

    def _is_tight(self, bound: Bound) -> bool:
        routes, sites = self.objective.routes, self._open_sites
        transport = routes.amount @ np.abs(routes.rows(sites).min(axis=0))
        spend = transport + self.objective.fixed[sites].sum()
        return self.cost - bound.value < TIGHT * spend

    def _root_bound(self, relaxation: _Relaxation, rank: Array, effort: int = ROOT_EFFORT) -> Bound:
        """A short try comes first, so that a search with little time has a bound and a layout."""
        warm = relaxation.start(self._open_sites)
        bounds = []
        for part in sorted({1, effort}):
            node = replace(self.root, warm=warm)
            bound, _ = self._relax(relaxation, node, rank, part)
            pool = self._pool(node, bound)
            self.local_search(self._rounded(node, bound), pool)
            self.local_search(self.incumbent, pool)
            bounds.append(bound)
            warm = bound.warm
        return max(bounds, key=lambda bound: bound.value)

    def _root_relaxation(self, rank: Array) -> tuple[_Relaxation, Bound]:
        objective = self.objective
        is_capacitated = objective.is_capacitated
        self._shares = share_relaxation_for(objective, self._open_sites, self.cost)
        if self._shares:
            return self._shares, self._root_bound(self._shares, rank)
        is_capped = is_capacitated and objective.model != "perceived"
        lagrangian = CapacitatedLagrangian(objective) if is_capped else Lagrangian(objective)
        if objective.model != "perceived" or not objective.logit or len(self.incumbent) > MOST_OPEN:
            return lagrangian, self._root_bound(lagrangian, rank)
        kind = CapacitatedConvex if is_capacitated else ConvexRelaxation
        return self._better_of(kind(objective, objective.logit), lagrangian, rank)

    def _better_of(
        self, convex: ConvexRelaxation, lagrangian: Lagrangian, rank: Array
    ) -> tuple[_Relaxation, Bound]:
        """The likelier of the two is tried first, and kept if it is tight."""
        objective = self.objective
        sharp = None
        if objective.is_sharp:
            sharp = self._root_bound(lagrangian, rank)
            if self._is_tight(sharp):
                return lagrangian, sharp
        soft = self._root_bound(convex, rank)
        if sharp is None:
            if self._is_tight(soft):
                return convex, soft
            effort = 1 if objective.is_capacitated else ROOT_EFFORT
            sharp = self._root_bound(lagrangian, rank, effort)
        # What capacities add is for branching to find, and convex bounds are far the quicker.
        share = WORTH_WAITING if objective.is_capacitated else 0.0
        is_better = self.cost - sharp.value < (1 - share) * (self.cost - soft.value)
        return (lagrangian, sharp) if is_better else (convex, soft)

    def _find_good_layouts(self, ranked: Array) -> None:
        """A low cost early on lets the bounds rule out more."""
        objective = self.objective
        is_quick = objective.model == "perceived" and not objective.is_sharp
        pool = ranked if is_quick else ranked[: objective.routes.table_sites]
        self.offer(self.rules.take(ranked, None))
        grown = greedy(objective, pool)
        self.offer(grown)
        if objective.is_capacitated:
            # Moves are dear under capacities, and the root's bound leads to better ones.
            return
        for start in (self.rules.take(ranked, len(grown)), grown, self.incumbent):
            self.local_search(start, pool)

    def begin(self) -> None:
        """The part of the search that does not wait for the sites to be ranked."""

    def run(self, ranked: Array) -> None:
        """`ranked` is every site, best first by elimination."""
        self._find_good_layouts(ranked)
        if self._is_root_settled():
            return
        rank = np.argsort(ranked)
        relaxation, bound = self._root_relaxation(rank[self.root.free])
        self.local_search(self.incumbent, ranked)
        self._queue_root(bound)
        self._explore(relaxation)

"""Single-source capacitated facility location: no consumer is split between sites.

Split demand costs no more, so its bounds hold. A layout that they cannot rule out stays in the
lower bound until its own whole assignment is proven, or shown to be too dear.
"""

from __future__ import annotations

import numpy as np

from ...arrays import Array, finite_or
from ...choice.generalised_assignment import GeneralisedAssignment
from ...errors import InfeasibleError
from ..costs.objective import Objective
from ..search.rules import Sites
from .search import LeastCostSearch

# Calls to HiGHS for a first assignment, which are made however short the time limit is.
_FIRST_STEPS = 3


def _above_any_cost(objective: Objective) -> float:
    problem = objective.problem
    dearest = finite_or(problem.second_cost()).max(axis=0) + np.abs(problem.charge).max()
    return float(2 * (objective.demand[0] @ dearest + objective.fixed.sum()) + 1)


class SingleSourceSearch(LeastCostSearch):
    """`objective` is that of split demand, for a pooled problem."""

    def __init__(self, objective: Objective, sites: Sites) -> None:
        self._packings: dict[Sites, GeneralisedAssignment] = {}
        self._tightened: set[Sites] = set()
        # The tree needs a cost to beat before any layout is known to fit.
        self._no_cost = _above_any_cost(objective)
        super().__init__(objective, sites, self._no_cost)
        self.offer(sites)
        for _ in range(_FIRST_STEPS):
            if not self.has_layout and sites in self._packings:
                self._tighten(sites)

    @property
    def has_layout(self) -> bool:
        return self.cost < self._no_cost

    def _fixed(self, sites: Sites) -> float:
        return float(self.objective.fixed[list(sites)].sum())

    def _packing(self, sites: Sites) -> GeneralisedAssignment:
        if sites not in self._packings:
            problem = self.objective.problem.only(np.array(sites, dtype=np.intp))
            self._packings[sites] = GeneralisedAssignment(problem, self.objective.progress)
        return self._packings[sites]

    def cost_of(self, sites: Sites) -> float:
        """By the best assignment found. Infinite if there is none, or if none could be of use."""
        if sites not in self._packings and self.objective(sites) >= self.cost:
            return np.inf
        return self._packing(sites).cost + self._fixed(sites)

    def assignment(self, sites: Sites) -> Array:
        """Each consumer's position in `sites`, for a layout of finite cost."""
        site_of = self._packings[sites].site_of
        if site_of is None:
            raise ValueError("the layout has no whole assignment")
        return site_of

    def offer_rival(self, sites: Sites) -> None:
        if sites != self.incumbent and self.objective(sites) < np.inf:
            self._packing(sites).tighten(self._no_cost, self.objective.progress)
        self.offer(sites)

    def _layout_bound(self, sites: Sites) -> float:
        return self._packings[sites].lower_bound + self._fixed(sites)

    @property
    def _least_layout_bound(self) -> float:
        return min(map(self._layout_bound, self._packings), default=np.inf)

    @property
    def is_done(self) -> bool:
        return super().is_done and self._least_layout_bound >= self.cutoff

    @property
    def lower_bound(self) -> float:
        return min(super().lower_bound, self._least_layout_bound)

    def _tighten(self, sites: Sites) -> None:
        self._tightened.add(sites)
        self._packings[sites].tighten(self.cost - self._fixed(sites), self.objective.progress)
        self.offer(sites)

    def _most_hopeful(self) -> Sites | None:
        """The layout with the least bound, if it could beat the best."""
        if self._least_layout_bound >= self.cutoff:
            return None
        return min(self._packings, key=self._layout_bound)

    def local_search(self, sites: Sites, pool: Array) -> None:
        super().local_search(sites, pool)
        hopeful = self._most_hopeful()
        if hopeful and hopeful not in self._tightened:
            self._tighten(hopeful)

    def run(self, ranked: Array) -> None:
        super().run(ranked)
        while hopeful := self._most_hopeful():
            # Rounding in the sum with the fixed costs must not keep a solved layout open.
            packing = self._packings[hopeful]
            if packing.lower_bound >= min(packing.cost, self.cost - self._fixed(hopeful)):
                break
            self._tighten(hopeful)

    def refusal(self) -> InfeasibleError:
        """For a search that has ended with no layout."""
        remedy = "Add capacity or sites, or let consumers be split."
        if self.is_done:
            return InfeasibleError(
                "No allowed layout can keep every consumer whole within the capacities, though "
                f"split demand would fit. {remedy}"
            )
        return InfeasibleError(
            "No layout was found in the time limit that keeps every consumer whole within the "
            f"capacities, though none was proven impossible. Allow more time. {remedy}"
        )

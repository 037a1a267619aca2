"""Large p-median problems: annealing and a Lagrangian bound, both on truncated cost lists."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...arrays import Array, finite_or
from ..costs.objective import Objective
from ..search.annealing import Annealing
from ..search.nodes import Bound, Node
from ..search.rules import Sites
from .search import LeastCostSearch
from .truncated_lists import PMedianState, TruncatedLagrangian, cap_beyond

LEAST_SITES = 10
LEAST_CELLS = 1_000_000
# With two legs, pairs are many and share few cheap sites, so it pays only from this count.
_LEAST_SITES_OF_TWO_LEGS = 30
# A pair's list holds the sites that are cheaper than all but this many of the open ones.
_OPEN_IN_LIST = 3
_POOL_PER_SITE = 6
_LEAST_POOL = 300
_ROOT_ROUNDS = 5
_ROOT_EFFORT = 2
_MOST_SETTLINGS = 4
_FIRST_CYCLES = 4
# Each local search is longer than the last, up to a limit, as the easy gains are gone.
_MORE_CYCLES = 12
_MOST_CYCLES = 48


def suits(objective: Objective) -> bool:
    problem, count = objective.problem, objective.rules.count or 0
    least = LEAST_SITES if len(problem.demand) == 1 else _LEAST_SITES_OF_TWO_LEGS
    is_large = problem.site_count * len(objective.routes.amount) >= LEAST_CELLS
    is_plain = objective.model == "cheapest" and not objective.is_capacitated
    return is_plain and is_large and count >= least and bool(objective.rules.reach.sites.all())


class PMedianSearch(LeastCostSearch):
    def __init__(self, objective: Objective, sites: Sites, cost: float) -> None:
        super().__init__(objective, sites, cost)
        self._rng = np.random.default_rng(0)
        self._cycles = 0
        self._all_sites = np.arange(objective.problem.site_count, dtype=np.intp)
        self._relaxation: TruncatedLagrangian | None = None

    def _pool(self, node: Node, bound: Bound) -> Array:
        return node.free[np.lexsort((bound.reduced, bound.level < 0.01))]

    def _cap(self, open_in_list: int) -> Array:
        rank = min(open_in_list, len(self.incumbent) - 1)
        return cap_beyond(self.objective, self.incumbent, rank)

    def _annealing(self, sites: Sites, pool: Array, cap: Array) -> Annealing:
        state = PMedianState(self.objective, sites, pool, cap)
        return Annealing(self, state, self._rng, self.objective.progress)

    def _seeded(self) -> Sites:
        """As in k-means++, each next site is the cheapest for a pair drawn by its excess cost."""
        objective, routes = self.objective, self.objective.routes
        sites = self.root.opened.tolist() or [self.incumbent[0]]
        floor = objective.least(self._all_sites)
        least = objective.least(np.array(sites, dtype=np.intp))
        clear = self.rules.clear_of(tuple(sites))
        while len(sites) != self.rules.count and clear.any():
            objective.progress.check()
            excess = np.cumsum(routes.amount * finite_or(least - floor), dtype=float)
            pair = int(np.searchsorted(excess, self._rng.random() * excess[-1]))
            site = int(np.where(clear, routes.column(pair), np.inf).argmin())
            sites.append(site)
            clear &= self.rules.clear_of((site,))
            least = np.minimum(least, routes.rows(np.array([site], dtype=np.intp))[0])
        return tuple(sorted(sites))

    def _settle_best(self) -> None:
        """Among all sites. The lists follow the layout, so they are renewed while it improves."""
        for _ in range(_MOST_SETTLINGS):
            before = self.cost
            self._annealing(self.incumbent, self._all_sites, self._cap(2)).settle()
            if self.cost >= before * (1 - 1e-3):
                return

    def local_search(self, sites: Sites, pool: Array) -> None:
        if not self.rules.allows(sites):
            sites = self.incumbent
        before = self.cost
        core = np.append(pool[: max(_LEAST_POOL, _POOL_PER_SITE * len(sites))], self.incumbent)
        annealing = self._annealing(sites, core, self._cap(_OPEN_IN_LIST + 1))
        self._cycles = min(self._cycles + _MORE_CYCLES, _MOST_CYCLES)
        annealing.cycle(self._cycles)
        if self.cost < before:
            self._settle_best()

    def begin(self) -> None:
        self.offer(self._seeded())
        self._settle_best()
        self._annealing(self.incumbent, self._all_sites, self._cap(2)).cycle(_FIRST_CYCLES)
        if self._is_root_settled():
            return
        node = replace(self.root, warm=self.objective.least(self._open_sites))
        reduced_costs = np.zeros(len(node.free))
        for _ in range(_ROOT_ROUNDS):
            self._relaxation = TruncatedLagrangian(self.objective, self._cap(_OPEN_IN_LIST))
            bound, _ = self._relax(self._relaxation, node, reduced_costs, _ROOT_EFFORT)
            node, reduced_costs = replace(node, warm=bound.warm), bound.reduced
            if self.is_done:
                break
            self.local_search(self._rounded(node, bound), self._pool(node, bound))
        self._queue_root(bound)

    def run(self, ranked: Array) -> None:
        if self._relaxation:
            self._explore(self._relaxation)

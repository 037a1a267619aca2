"""Truncated cost lists: each pair's few cheapest sites, which are all that matter if many open.

A pair's cost at any other site is taken as its `cap`, the least that it could be. Every bound on
these costs is therefore a true one.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_matrix

from ...arrays import Array, blocks, finite_or
from ..costs.objective import CACHED_CELLS, Objective
from ..search.annealing import AnnealingState
from ..search.nodes import ROUNDING, Bound, Subproblem
from ..search.rules import Sites
from ..search.volume_algorithm import Aim, DualPoint, volume_algorithm

STEPS = 100
# A pair with no path counts as this many times the dearest path.
_NO_PATH_FACTOR = 100
# The annealing's temperature, as a multiple of what an average pair pays above its least.
_TEMPERATURE_FACTOR = 1.3


class TruncatedLists:
    """Entries in order of site: site k has those from starts[k] to starts[k + 1]."""

    def __init__(self, objective: Objective, sites: Array, cap: Array) -> None:
        """The entries of these sites that are under the (N,) cap."""
        self.sites, self.cap, self.amount = sites, cap, objective.routes.amount
        counts, pairs, costs = [], [], []
        for some in blocks(len(sites), len(cap), CACHED_CELLS):
            objective.progress.check()
            rows = objective.routes.rows(sites[some])
            is_near = rows < cap
            counts.append(is_near.sum(axis=1, dtype=np.intp))
            pairs.append(np.nonzero(is_near)[1])
            costs.append(rows[is_near])
        self.starts = np.append(0, np.cumsum(np.concatenate(counts), dtype=np.intp))
        self.pair, self.cost = np.concatenate(pairs), np.concatenate(costs)

    def matrix(self, values: Array) -> csr_matrix:
        return csr_matrix((values, self.pair, self.starts), (len(self.sites), len(self.cap)))


def cap_beyond(objective: Objective, sites: Sites, rank: int) -> Array:
    """(N,) each pair's cost at the open site that comes after its `rank` cheapest."""
    rows = objective.routes.rows(np.array(sites, dtype=np.intp))
    no_path = _NO_PATH_FACTOR * (np.abs(finite_or(rows)).max() + objective.span)
    return np.minimum(np.partition(rows, rank, axis=0)[rank], no_path)


class TruncatedLagrangian:
    """The bound of `Lagrangian` for the cheapest site, with no multiplier above its pair's cap."""

    def __init__(self, objective: Objective, cap: Array) -> None:
        self.objective = objective
        all_sites = np.arange(objective.problem.site_count, dtype=np.intp)
        self.lists = TruncatedLists(objective, all_sites, cap)

    def bound(self, subproblem: Subproblem, cutoff: float, target: float, effort: int) -> Bound:
        lists, amount, sites = self.lists, self.lists.amount, subproblem.sites
        costs = lists.matrix(lists.cost)[sites]
        pair, fixed = costs.indices.astype(np.intp), self.objective.fixed[sites]
        margins = costs.copy()

        def gains(multipliers: Array) -> Array:
            np.subtract(multipliers.take(pair), costs.data, out=margins.data)
            np.maximum(margins.data, 0, out=margins.data)
            return margins @ amount

        def dual_at(multipliers: Array) -> DualPoint | None:
            self.objective.progress.check()
            reduced = fixed - gains(multipliers)
            chosen = subproblem.choose(reduced)
            if chosen is None:
                return None
            taken = margins[chosen]
            served = np.bincount(taken.indices[taken.data > 0], minlength=len(multipliers))
            return DualPoint(amount @ multipliers + reduced[chosen].sum(), chosen, served)

        aim = Aim(cutoff, target, STEPS * effort, (-np.inf, lists.cap))
        start = np.minimum(subproblem.node.warm, lists.cap)
        multipliers, level = volume_algorithm(dual_at, amount, start, len(sites), aim)
        reduced = fixed * (1 - ROUNDING) - gains(multipliers) * (1 + 100 * ROUNDING)
        constant = amount @ multipliers - ROUNDING * (amount @ np.abs(multipliers))
        return subproblem.bound(constant, reduced, level, multipliers)


class PMedianState(AnnealingState):
    """Its cost is that of the capped costs, which is the true one near its first layout."""

    # Sites with many consumers each need the high temperature, and those with few the low.
    schedules = np.geomspace(0.6, 0.05, 5), np.geomspace(0.25, 0.03, 8), np.geomspace(0.2, 0.03, 8)

    def __init__(self, objective: Objective, sites: Sites, pool: Array, cap: Array) -> None:
        super().__init__(objective.rules, sites, pool)
        lists = self._lists = TruncatedLists(objective, self.pool, cap)
        self._fixed = objective.fixed[self.pool]
        # The same entries by pair, padded with its cap at a site past the pool's end.
        by_pair = lists.matrix(lists.cost).tocsc()
        counts = np.diff(by_pair.indptr)
        is_entry = np.arange(counts.max() + 1, dtype=np.intp) < counts[:, None]
        self._sites = np.full(is_entry.shape, len(self.pool), dtype=np.intp)
        self._costs = np.repeat(cap[:, None], is_entry.shape[1], axis=1)
        self._sites[is_entry], self._costs[is_entry] = by_pair.indices, by_pair.data
        self._barred = np.full(len(self.pool) + 1, np.inf)
        """Zero at the open sites, and at the padding."""
        self._barred[[*self.opened, -1]] = 0
        self._least = self._least_of(self.opened)
        savings = np.maximum(self._least[self._lists.pair] - self._lists.cost, 0)
        self._gain = self._lists.matrix(savings) @ self._lists.amount - self._fixed
        self.cost = self.cost_of(self.opened)

    def _least_of(self, opened: Array) -> Array:
        least = self._lists.cap.copy()
        for site in opened.tolist():
            pairs, costs = self._entries(site)
            least[pairs] = np.minimum(least[pairs], costs)
        return least

    def cost_of(self, opened: Array) -> float:
        return float(self._lists.amount @ self._least_of(opened) + self._fixed[opened].sum())

    def savings(self, sites: Array, kept: Array) -> csr_matrix:
        table = self._lists.matrix(self._lists.cost)[sites]
        saved = np.maximum(self._least_of(kept)[table.indices] - table.data, 0)
        table.data = saved * self._lists.amount[table.indices]
        return table

    def temperature(self) -> float:
        above_least = self._lists.amount @ (self._least - self._costs.min(axis=1))
        return _TEMPERATURE_FACTOR * float(above_least) / len(self._least)

    def _entries(self, site: int) -> tuple[Array, Array]:
        own = slice(*self._lists.starts[site : site + 2])
        return self._lists.pair[own], self._lists.cost[own]

    def _gain_between(self, pairs: Array, low: Array, high: Array) -> Array:
        """How much more each site saves when these pairs' least costs rise from low to high."""
        savings = np.maximum(self._costs[pairs], low[:, None])
        np.subtract(high[:, None], savings, out=savings)
        np.maximum(savings, 0, out=savings)
        savings *= self._lists.amount[pairs, None]
        return np.bincount(self._sites[pairs].ravel(), savings.ravel(), len(self._barred))[:-1]

    def move(self, slot: int, noise: Array) -> None:
        site = self.opened[slot]
        pairs, costs = self._entries(site)
        own = pairs[costs == self._least[pairs]]
        self._barred[site] = np.inf
        then = (self._costs[own] + self._barred[self._sites[own]]).min(axis=1)
        gain = self._gain + self._gain_between(own, self._least[own], then)
        newcomer = self._draw(slot, gain + noise)
        self._barred[newcomer] = 0
        if newcomer == site:
            return
        self.cost += gain[site] - gain[newcomer]
        self._least[own] = then
        pairs, costs = self._entries(newcomer)
        is_won = costs < self._least[pairs]
        won, costs = pairs[is_won], costs[is_won]
        self._gain = gain - self._gain_between(won, costs, self._least[won])
        self._least[won] = costs

"""Bounds on the logit denominator Z = Σ Ω·Φ of each of N pairs, over the layouts of a node."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...arrays import Array, blocks
from ...choice.logit import Logit
from ..search.nodes import Node
from ..search.rules import Sites
from .objective import CACHED_CELLS, LEAST_Z, Objective

# All pairs' lists together hold this many sites.
_LISTED_CELLS = 1_500_000
_KEPT_GROUPS = 40


class DenominatorRange(NamedTuple):
    """Each open site is a group, and so is each region that must hold one. The rest come last."""

    most: Array
    least: Array
    """(N,)"""
    group: Array
    """(K,)"""
    weakest: Array
    """(groups + 1, N) the weight that `least` counts for each group."""


def list_length(objective: Objective) -> int:
    return min(objective.problem.site_count, _LISTED_CELLS // len(objective.routes.amount))


def _groups(node: Node) -> list[Sites]:
    """Sets of sites that are apart, and of which each holds an open site."""
    groups: list[Sites] = [(site,) for site in node.opened.tolist()]
    members = node.opened
    for quota in sorted(node.quotas, key=lambda quota: int(quota.region.sum())):
        sites = node.free[quota.region[node.free]]
        if quota.least and len(sites) and not quota.region[members].any():
            groups.append(tuple(sites.tolist()))
            members = np.append(members, sites)
    return groups


class DenominatorBounds:
    """Each pair has a list of its cheapest sites, the greatest weight Ω·Φ first."""

    def __init__(self, objective: Objective, logit: Logit) -> None:
        self._objective, self._logit = objective, logit
        self._of_group = lru_cache(_KEPT_GROUPS)(self._extremes)
        routes, length = objective.routes, list_length(objective)
        self.amount = routes.amount
        shape = len(routes.amount), length
        self.site = np.empty(shape, dtype=np.intp)
        self.cost, self.weight = np.empty(shape), np.empty(shape)
        self.cap = np.full(len(routes.amount), np.inf)
        """(N,) no site off the list is cheaper."""
        self._unlisted = np.zeros(len(routes.amount))
        """(N,) no site off the list has a greater weight."""
        first = objective.problem.first_cost()
        second, phi = objective.problem.second_cost().T, logit.phi(slice(None)).T
        for pairs in blocks(len(routes.amount), len(first.T), CACHED_CELLS):
            objective.progress.check()
            supplier, consumer = routes.supplier[pairs], routes.consumer[pairs]
            weight = objective.omega[supplier] * phi[consumer]
            self._list(pairs, first[supplier] + second[consumer], weight)

    def _list(self, pairs: slice, cost: Array, weight: Array) -> None:
        length = self.site.shape[1]
        rows = np.arange(len(cost), dtype=np.intp)[:, None]
        cheapest = np.argpartition(cost, length - 1, axis=1)[:, :length]
        sites = cheapest[rows, np.argsort(-weight[rows, cheapest], axis=1)]
        self.site[pairs] = sites
        self.cost[pairs], self.weight[pairs] = cost[rows, sites], weight[rows, sites]
        cost[rows, sites], weight[rows, sites] = np.inf, 0
        self.cap[pairs], self._unlisted[pairs] = cost.min(axis=1), weight.max(axis=1)

    def _extremes(self, sites: Sites) -> tuple[Array, Array, Array]:
        """(N,) the strongest of these sites, its weight, and the weight of the weakest."""
        objective, routes = self._objective, self._objective.routes
        shape = objective.demand.shape
        strongest = np.full(shape, sites[0], dtype=np.intp)
        most, least = np.zeros(shape), np.full(shape, np.inf)
        for site in sites:
            objective.progress.check()
            weight = objective.omega[:, site, None] * self._logit.phi(slice(site, site + 1))
            strongest[weight > most] = site
            np.maximum(most, weight, out=most)
            np.minimum(least, weight, out=least)
        pairs = routes.supplier, routes.consumer
        return strongest[pairs], most[pairs], least[pairs]

    def _of_spare(self, node: Node, spare: int, counted: list[Array]) -> Array:
        """(N,) the most weight of so many free sites, besides the (N,) ones that are counted."""
        is_free = np.zeros(self._objective.problem.site_count, dtype=bool)
        is_free[node.free] = True
        total = np.zeros(len(self.cap))
        left = np.full(len(self.cap), spare, dtype=np.intp)
        # Most pairs find their sites in the first few places of the list.
        pairs = np.flatnonzero(left)
        for start in range(0, self.site.shape[1], 16):
            sites = self.site[pairs, start : start + 16]
            is_spare = is_free[sites]
            for strongest in counted:
                is_spare &= sites != strongest[pairs, None]
            is_spare &= np.cumsum(is_spare, axis=1, dtype=np.intp) <= left[pairs, None]
            weight = np.maximum(self.weight[pairs, start : start + 16], self._unlisted[pairs, None])
            total[pairs] += (weight * is_spare).sum(axis=1)
            left[pairs] -= is_spare.sum(axis=1)
            pairs = np.flatnonzero(left)
            if not len(pairs):
                break
        return total + left * self._unlisted

    def span(self, node: Node, most_sites: int) -> DenominatorRange:
        groups = _groups(node)
        group = np.full(self._objective.problem.site_count, len(groups), dtype=np.intp)
        most = np.full(len(self.cap), LEAST_Z)
        weakest = np.zeros((len(groups) + 1, len(self.cap)))
        counted = []
        for index, sites in enumerate(groups):
            group[list(sites)] = index
            strongest, weight, weakest[index] = self._of_group(sites)
            most += weight
            counted.append(strongest)
        most += self._of_spare(node, max(0, most_sites - len(groups)), counted)
        return DenominatorRange(most, weakest.sum(axis=0), group, weakest)

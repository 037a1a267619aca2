"""Constraint branching: on the number of sites in a region, in place of a single site.

If one site is shut, its neighbour takes over and the bound hardly moves. A limit on the number of
sites in a region cannot be dodged that way.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import cdist, squareform

from ...arrays import Array, finite_or
from ..costs.objective import Routes
from ..search.nodes import Node
from ..search.quotas import Quota, QuotaTree

# Sites are alike if they cost about the same to this many pairs, drawn by their demand.
_SAMPLED_PAIRS = 96
_LEAST_LEVEL = 0.03
# A count that is nearer than this to a whole number may only be the relaxation's noise.
_LEAST_FRACTION = 0.1
# A site's first region holds those that would make this share of its saving.
_KEPT_SAVING = 0.6


class _Confinement(NamedTuple):
    is_first: bool
    """Whether the site has no region of its own yet."""
    score: float
    sites: Array


def _clusters(apart: Array) -> list[Array]:
    """Masks of the single sites, and of each group that forms as the nearest are joined."""
    clusters = list(np.eye(len(apart), dtype=bool))
    if len(apart) > 1:
        for one, other, *_ in linkage(squareform(apart, checks=False), "average").tolist():
            clusters.append(clusters[int(one)] | clusters[int(other)])
    return clusters


def _is_open_question(node: Node, region: Array, count: float) -> bool:
    if abs(count - round(count)) < _LEAST_FRACTION:
        return False
    # A relaxation may stray outside the quotas, and to ask again would go on for ever.
    same = [quota for quota in node.quotas if (quota.region == region).all()]
    return count < region.sum() and all(quota.least < count < quota.most for quota in same)


class Regions:
    def __init__(self, routes: Routes) -> None:
        running = np.cumsum(routes.amount, dtype=float)
        marks = np.linspace(0, running[-1], _SAMPLED_PAIRS, endpoint=False)
        costs = np.column_stack([routes.column(pair) for pair in np.searchsorted(running, marks)])
        self._costs = np.minimum(costs, finite_or(costs).max())

    def _apart(self, sites: Array, others: Array) -> Array:
        return finite_or(cdist(self._costs[sites], self._costs[others], "cityblock"))

    def _groups(self, homes: Array, apart: Array) -> Iterator[Array]:
        """Masks of partly open sites that lie near each other, with no quota between them."""
        for home in np.unique(homes):
            members = np.flatnonzero(homes == home)
            for cluster in _clusters(apart[np.ix_(members, members)]):
                group = np.zeros(len(homes), dtype=bool)
                group[members[cluster]] = True
                yield group

    def _around(self, sites: Array, group: Array, home: Array) -> Array:
        """(K,) the sites of the group's home that are nearer to it than to the other `sites`."""
        region = home == home[sites[group][0]]
        rivals = np.flatnonzero(region[sites])
        nearest = self._apart(np.flatnonzero(region), sites[rivals]).argmin(axis=1)
        region[region] = group[rivals][nearest]
        region[sites] = group
        return region

    def split(self, node: Node, level: Array) -> tuple[Quota, ...]:
        """At most n and at least n + 1, in a region where the levels sum to something between.

        Under capacities, a relaxation opens just the fraction of a site that each place needs.
        """
        site_count = len(self._costs)
        is_used = level > _LEAST_LEVEL
        sites = np.append(node.opened, node.free[is_used])
        if not len(sites):
            return ()
        levels = np.append(np.ones(len(node.opened)), level[is_used])
        every_level = np.bincount(node.free, level, site_count)
        every_level[node.opened] = 1
        home = QuotaTree(node.quotas, node.opened, site_count).home
        apart = self._apart(sites, sites)

        def score(group: Array) -> float:
            """The fraction, times how far it must move for the count to be whole."""
            count = levels[group].sum()
            distance = apart[np.ix_(group, ~group)].min(initial=apart.max())
            return float(abs(count - round(count)) * distance)

        known = [np.ones(site_count, dtype=bool), *(quota.region for quota in node.quotas)]
        options: list[tuple[Array, Array | None]] = [(region[sites], region) for region in known]
        options += [(group, None) for group in self._groups(home[sites], apart)]
        for group, given in sorted(options, key=lambda option: -score(option[0])):
            if not group.any():
                continue
            region = self._around(sites, group, home) if given is None else given
            count = every_level[region].sum()
            if _is_open_question(node, region, count):
                return Quota(region, 0, int(count)), Quota(region, int(count) + 1, site_count)
        return ()

    def _confinement(
        self, node: Node, site: int, others: Array, cell: Array
    ) -> _Confinement | None:
        """The part of its `cell` to which an open site could be confined next."""
        elsewhere = self._costs[others].min(axis=0, initial=self._costs.max())
        savings = np.maximum(elsewhere - self._costs[cell], 0).sum(axis=1)
        saving = savings[cell == site][0]
        own = (quota.region for quota in node.quotas if quota.least and quota.region[site])
        if all(region[others].any() for region in own):
            return _Confinement(True, saving, cell[savings >= _KEPT_SAVING * saving])
        apart = self._apart(cell, cell[cell == site])[:, 0]
        radius = apart.max()
        return _Confinement(False, saving * radius, cell[apart <= radius / 2]) if radius else None

    def confine(self, node: Node, picked: Array) -> tuple[Quota, ...]:
        """None and at least one, near the picked site that matters most and is least confined."""
        site_count = len(self._costs)
        sites = np.append(node.opened, picked)
        home = QuotaTree(node.quotas, node.opened, site_count).home
        options = []
        for site in picked.tolist():
            cell = node.free[self._around(sites, sites == site, home)[node.free]]
            if option := self._confinement(node, site, sites[sites != site], cell):
                options.append(option)
        if not options:
            return ()
        region = np.zeros(site_count, dtype=bool)
        region[max(options, key=lambda option: (option.is_first, option.score)).sites] = True
        return Quota(region, 0, 0), Quota(region, 1, site_count)

"""Limits on how many sites open in a region, and the best sites that keep them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Array, offsets


class Quota(NamedTuple):
    region: Array
    """(K,) booleans. Of any two regions in a branch, one holds the other or they are apart."""
    least: int
    most: int


class QuotaTree:
    """A node's laminar family of quotas, smallest first. The whole map is last, with no limits."""

    def __init__(self, quotas: tuple[Quota, ...], opened: Array, site_count: int) -> None:
        quotas = tuple(sorted(quotas, key=lambda quota: int(quota.region.sum())))
        self._limits = [(quota.least, quota.most) for quota in quotas]
        self._parents = [0] * len(quotas)
        self.home = np.full(site_count, len(quotas), dtype=np.intp)
        """(K,) the smallest region that holds each site."""
        for index in reversed(range(len(quotas))):
            region = quotas[index].region
            self._parents[index] = int(self.home[region.argmax()])
            self.home[region] = index
        self._opened = np.bincount(self.home[opened], minlength=len(quotas) + 1).tolist()

    def sift(
        self, homes: Array, depth: int, extra: int | None = None
    ) -> tuple[list[int], list[int]] | None:
        """Of sites listed best first: the places of those that must open, and of those that may.

        None if the quotas cannot be kept. Only the best `depth` sites of each home are looked at.
        One more site is already open in the `extra` region.
        """
        by_home = np.argsort(homes.astype(np.int16), kind="stable")
        edges = offsets(np.bincount(homes, minlength=len(self._opened))).tolist()
        waiting = [by_home[start:end][:depth].tolist() for start, end in zip(edges, edges[1:])]
        taken = list(self._opened)
        if extra is not None:
            taken[extra] += 1
        needed: list[int] = []
        for index, ((least, most), parent) in enumerate(zip(self._limits, self._parents)):
            places = sorted(waiting[index])
            lacking, room = max(0, least - taken[index]), most - taken[index]
            if lacking > min(room, len(places)):
                return None
            needed += places[:lacking]
            waiting[parent] += places[lacking:room]
            taken[parent] += taken[index] + lacking
        return needed, sorted(waiting[-1])

"""Which sets of sites are allowed."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...choice.reach import Reach

Sites = tuple[int, ...]
"""Site indices in ascending order."""

NEARLY_ALL = 1 - 1e-9
"""Room for this share of the demand may be room for all of it, but for rounding."""


@dataclass(frozen=True)
class Rules:
    count: int | None
    required: Array
    """(K,) booleans."""
    too_close: Array | None
    """(K, K) booleans, false on the diagonal."""
    capacity: Array
    reach: Reach
    may_fall_short: bool = False
    """Whether the count is only the most that may open."""
    standing: Array | None = None
    """(K,) booleans: the existing and required sites, between which no spacing applies."""

    def carries(self, sites: Array | Sites) -> bool:
        """Whether these sites can reach and hold all the demand."""
        chosen = np.asarray(sites, dtype=np.intp)
        return self.reach.is_carried(chosen, self.capacity[chosen])

    def fewest_more(self, opened: Array, free: Array) -> int:
        """How many of the free sites must open, at the least, for there to be room for all."""
        total = self.reach.amounts.sum()
        lacking = total * NEARLY_ALL - np.minimum(self.capacity[opened], total).sum()
        largest_first = np.sort(np.minimum(self.capacity[free], total))[::-1]
        room = np.cumsum(largest_first, dtype=float)
        return int(np.searchsorted(room, lacking)) + 1 if lacking > 0 else 0

    def allows(self, sites: Sites) -> bool:
        if not sites:
            return False
        if self.count and len(sites) > self.count:
            return False
        if self.count and len(sites) < self.count and not self.may_fall_short:
            return False
        if self.required[list(sites)].sum() != self.required.sum():
            return False
        return self.keeps_spacing(sites) and self.carries(sites)

    def keeps_spacing(self, sites: Array | Sites) -> bool:
        if self.too_close is None:
            return True
        chosen = np.asarray(sites, dtype=np.intp)
        return not self.too_close[np.ix_(chosen, chosen)].any()

    def clear_of(self, sites: Array | Sites) -> Array:
        """(K,) the other sites that keep the spacing from these."""
        chosen = np.asarray(sites, dtype=np.intp)
        clear = np.ones(len(self.capacity), dtype=bool)
        if self.too_close is not None:
            clear &= ~self.too_close[chosen].any(axis=0)
        clear[chosen] = False
        return clear

    def take(self, order: Iterable[int], count: int | None) -> Sites:
        """The required sites, then others in this order where they keep the spacing.

        It stops at `count`, except that with no fixed count it goes on until the demand fits,
        passing over sites that are no help while some demand has none.
        """
        sites = np.flatnonzero(self.required).tolist()
        clear = self.clear_of(sites)
        wanted = self.count or count or 1
        is_count_fixed = bool(self.count)
        reaches = self.reach.sites
        stranded = ~reaches[:, sites].any(axis=1)
        for site in order:
            if len(sites) >= wanted:
                if is_count_fixed or (not stranded.any() and self.carries(sites)):
                    break
                if stranded.any() and not reaches[stranded, site].any():
                    continue
            if clear[site]:
                stranded &= ~reaches[:, site]
                sites.append(int(site))
                clear[site] = False
                if self.too_close is not None:
                    clear &= ~self.too_close[site]
        return tuple(sorted(sites))

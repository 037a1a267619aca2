"""The annealing state for maximal covering: what each swap does to the demand covered."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_matrix

from ...arrays import Array
from ..search.annealing import AnnealingState
from ..search.branch_and_bound import BranchAndBound
from ..search.rules import Sites

_POOL_PER_SITE = 16
_LEAST_POOL = 200


class CoveringState(AnnealingState):
    """Gains are in units of the largest demand."""

    # The long cooling lets a whole packing of sites shift, which short ones cannot.
    schedules = (
        np.geomspace(0.1, 0.02, 8),
        np.geomspace(0.06, 0.02, 8),
        np.geomspace(0.15, 0.03, 30),
    )

    def __init__(
        self, search: BranchAndBound, sites: Sites, promising: Array, covers: Array, amount: Array
    ) -> None:
        pool = promising[: max(_LEAST_POOL, _POOL_PER_SITE * len(sites))]
        super().__init__(search.rules, sites, np.append(pool, search.incumbent))
        self._covers, self._amount = covers[self.pool], amount
        self._consumers = [np.flatnonzero(row) for row in self._covers]
        # Single precision is twice as fast, and only steers the draws.
        self._weighted = np.ascontiguousarray(self._covers.T, dtype=np.float32)
        self._weighted *= (amount / amount.max())[:, None]
        self._times_covered = self._covers[self.opened].sum(axis=0, dtype=np.intp)
        self._gain = self._weighted[self._times_covered == 0].sum(axis=0, dtype=float)
        self.cost = self.cost_of(self.opened)

    def cost_of(self, opened: Array) -> float:
        return -float(self._amount @ self._covers[opened].any(axis=0))

    def savings(self, sites: Array, kept: Array) -> csr_matrix:
        newly_covered = csr_matrix(self._covers[sites] & ~self._covers[kept].any(axis=0))
        return newly_covered.multiply(self._amount).tocsr()

    def _of_site(self, site: int, times_covered: int) -> Array:
        consumers = self._consumers[site]
        return consumers[self._times_covered[consumers] == times_covered]

    def temperature(self) -> float:
        """Between what one more site would add and what one less would lose."""
        added = max(0.0, self._gain.max())
        losses = [self._amount[self._of_site(site, 1)].sum() for site in self.opened[self.movable]]
        return float(np.sqrt(added * max(added, min(losses) / self._amount.max())))

    def move(self, slot: int, noise: Array) -> None:
        site = self.opened[slot]
        lost = self._of_site(site, 1)
        gain = self._gain + self._weighted[lost].sum(axis=0)
        newcomer = self._draw(slot, gain + noise)
        if newcomer == site:
            return
        self._times_covered[self._consumers[site]] -= 1
        won = self._of_site(newcomer, 0)
        self._times_covered[self._consumers[newcomer]] += 1
        self._gain = gain - self._weighted[won].sum(axis=0)
        self.cost += self._amount[lost].sum() - self._amount[won].sum()

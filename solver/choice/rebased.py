"""Stabilisation by absorption: logit flows that keep their digits under huge costs.

A price of 10⁸ moves in steps of 10⁻⁸, too coarse to fill a site exactly. So it is split into a
base and a small offset. The base is added to the routes and each pair's least is taken out, which
leaves small numbers on the routes that matter. Only then is the offset added.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Array, blocks, finite_or
from .logit import Logit, Split


class Rebased:
    """A model with a (K,) `base` added to the sites' disutility; inf closes a site."""

    def __init__(self, logit: Logit, base: Array) -> None:
        self.logit = logit
        first = logit.first + base
        self.first_floor = finite_or(first.min(axis=1))
        self.first = first - self.first_floor[:, None]
        least = np.full(logit.demand.shape, np.inf)
        for sites in blocks(len(base), least.size):
            logit.progress.check()
            routes = self.first[:, sites, None] + logit.second(sites)
            np.minimum(least, routes.min(axis=1), out=least)
        self.pair_floor = finite_or(least)


class RebasedSplit(Split):
    """Faint pairs are measured from their own least route."""

    def __init__(self, rebased: Rebased, offset: Array) -> None:
        self.rebased = rebased
        self.offset = offset
        super().__init__(rebased.logit, rebased.first + offset)

    def utility(self, sites: Array | slice, p: Array, q: Array) -> Array:
        routes = self.rebased.first[:, sites][p].T + self.logit.second(sites, q)
        routes -= self.rebased.pair_floor[p, q]
        return -(routes + self.offset[sites, None])

    def _log_z_above_floor(self) -> Array:
        log_z = self.scaled_log_z() - self.first_floor[:, None] + self.rebased.pair_floor
        log_z[self.faint] = self.faint_log_z
        return log_z

    def log_z(self) -> Array:
        rebased = self.rebased
        floor = rebased.pair_floor + rebased.first_floor[:, None] + self.logit.second_floor
        return self._log_z_above_floor() - floor

    def varying_log_sum(self) -> float:
        return float(np.vdot(self.logit.demand, finite_or(self._log_z_above_floor())))

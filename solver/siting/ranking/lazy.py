"""Elimination without capacities, by lazy evaluation as in Minoux's accelerated greedy method.

A load only rises as rivals close, so an old load is a lower bound. Each round refreshes the
lowest few until the lowest is fresh, and takes that site's outer product off Z.

Most of the rise can be had cheaply. Take the consumers in groups, and let Φ̃ be the least Φ in each:

    load = Σ Ω·Φ̃·G/Z + rest

The first sum has a term for each group, not each consumer. The rest only rises too, so a fresh
first sum and an old rest are a far closer bound.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.linalg.blas import dgemm

from ...arrays import Array, blocks, log_of, log_sum_exp
from ...choice.logit import FAINT, Logit, Split
from ...choice.problem import Problem
from ...progress import Progress
from .groups import grouped_order

# Loads this close, as a difference of logarithms, are tied.
TIE = 1e-9
# A pair's Z is summed afresh once subtraction has left only this share of it.
WORN = 1e-3
# Products may have dropped terms of a load below this share of the demand.
SMALL_LOAD = 1e-150
# Consumers in a group, laid out as by `grouped_order`. Any grouping is valid.
GROUP = 16
# Sites whose bounds are raised at once.
WINDOW = 56
# Sites whose loads are found at once, and the most cells of Φ that they may have.
BATCH = 8
BATCH_CELLS = 40_000


def _split_and_least(logit: Logit) -> tuple[Split, Array]:
    """With (K, groups) Φ̃. Consumers past the last whole group stay in the rest."""
    groups = logit.demand.shape[1] // GROUP
    least = np.empty((logit.problem.site_count, groups))

    def fill(rows: slice, phi: Array) -> None:
        phi[:, : groups * GROUP].reshape(len(phi), GROUP, groups).min(axis=1, out=least[rows])

    return logit.split(watcher=fill), least


class _OpenSites:
    """Z and the loads as sites close. Takes over the arrays of the split it starts from.

    Short sums are products with `ones`, and short minima go through lists: both beat NumPy's
    reductions, whose overhead would be paid several times in every round.
    """

    def __init__(self, split: Split, least: Array) -> None:
        self.split = split
        self.logit = split.logit
        self.demand = self.logit.demand
        self.is_open = np.ones(len(split.load), dtype=bool)
        self.omega = np.ascontiguousarray(split.omega.T)
        self.z = split.z
        self.ratio = split.ratio
        self.z[self.demand == 0] = np.inf
        self.worn = np.where(np.isfinite(self.z), self.z * WORN, 0)
        self.spare = np.zeros(len(self.z))
        self.ones = np.ones(len(self.z))
        self.small = SMALL_LOAD * self.demand.sum()
        self.faint_worn = split.faint_log_z + np.log(WORN)
        groups = self.z.shape[1] // GROUP
        self.least = least
        # A view, so it follows the ratio.
        self.grouped = self.ratio[:, : groups * GROUP].reshape(len(self.z), GROUP, groups)
        self.group_ratio = self.grouped.sum(axis=1)
        self.rest = split.load - (self.least @ self.group_ratio.T * self.omega) @ self.ones
        # The site that closes is mostly one of those whose load was found last.
        self.last_phi: dict[int, Array] = {}
        self.batch = min(BATCH, max(1, BATCH_CELLS // self.z.shape[1]))

    def group_loads(self, sites: Array) -> Array:
        flows = self.least.take(sites, axis=0).dot(self.group_ratio.T)
        flows *= self.omega.take(sites, axis=0)
        return flows.dot(self.ones)

    def refresh(self, sites: Array, bounds: Array, limit: float) -> float:
        """Raise the bounds, and make those up to the limit exact. Gives the limit, or a lower."""
        grouped = self.group_loads(sites)
        load = grouped + self.rest.take(sites)
        np.log(load, out=bounds, where=load > self.small)
        order = bounds.argsort()
        for first in range(0, len(sites), self.batch):
            slots = order[first : first + self.batch]
            if bounds[slots[0]] > limit:
                break
            some = sites.take(slots)
            exact = self.loads(some)
            logs = self.logarithms(some, exact)
            load[slots] = exact
            bounds[slots] = logs
            limit = min(limit, min(logs.tolist()) + TIE)
        self.rest[sites] = load - grouped
        return limit

    def loads(self, sites: Array) -> Array:
        phi = self.logit.phi(sites)
        self.last_phi = dict(zip(sites.tolist(), phi))
        flows = phi.dot(self.ratio.T)
        flows *= self.omega.take(sites, axis=0)
        load = flows.dot(self.ones)
        if len(self.split.faint_log_z):
            for p, q, shares in self.split.faint_shares(sites):
                load += shares @ self.demand[p, q]
        return load

    def logarithms(self, sites: Array, load: Array) -> Array:
        """ln load. Loads too small to trust are summed again in logarithms."""
        if min(load.tolist()) >= self.small:
            return np.log(load)
        logs = log_of(load)
        small = np.flatnonzero(load < self.small)
        weight = log_of(self.demand) - self.split.scaled_log_z()
        for rows in blocks(len(small), weight.size):
            self.logit.progress.check()
            some = sites[small[rows]]
            terms = weight - self.split.first.T[some, :, None] - self.logit.second(some)[:, None]
            logs[small[rows]] = log_sum_exp(terms.reshape(len(some), -1), axis=1)
        return logs

    def close(self, site: int) -> None:
        self.is_open[site] = False
        if len(self.split.faint_log_z):
            self._close_for_faint_pairs(site)
        phi = self.last_phi.get(site)
        if phi is None:
            phi = self.logit.phi(slice(site, site + 1))[0]
        # Z −= ω·φ in place: the transposes are in the column order that BLAS wants.
        dgemm(-1.0, phi[:, None], self.omega[site, None], 1.0, self.z.T, overwrite_c=True)
        # Φ is at most 1, so no pair can wear out before its supplier's spare Z is used up.
        self.spare -= self.omega[site]
        self.omega[site] = 0
        if min(self.spare.tolist()) < 0:
            self._look_for_wear()
        np.divide(self.demand, self.z, out=self.ratio)
        np.add.reduce(self.grouped, axis=1, out=self.group_ratio)

    def _look_for_wear(self) -> None:
        suppliers = np.flatnonzero(self.spare < 0)
        self.spare[suppliers] = (self.z[suppliers] - self.worn[suppliers]).min(axis=1)
        if min(self.spare.tolist()) < 0:
            self._sum_afresh()
            self.spare = (self.z - self.worn).min(axis=1)

    def _sum_afresh(self) -> None:
        """Sum every pair again, so that the nearly worn ones do not each need a turn."""
        z = np.zeros_like(self.z)
        sites = np.flatnonzero(self.is_open)
        for rows in blocks(len(sites), z.shape[1]):
            self.logit.progress.check()
            z += self.omega[sites[rows]].T @ self.logit.phi(sites[rows])
        plain = np.isfinite(self.z)
        p, q = np.nonzero(plain & (z < FAINT))
        plain[p, q] = False
        self.z[...] = np.where(plain, z, np.inf)
        self.worn = np.where(plain, z * WORN, 0)
        log_z = self.split.exact_log_z(p, q, sites)
        self._set_faint(
            np.append(self.split.faint[0], p),
            np.append(self.split.faint[1], q),
            np.append(self.split.faint_log_z, log_z),
            np.append(self.faint_worn, log_z + np.log(WORN)),
        )

    def _close_for_faint_pairs(self, site: int) -> None:
        p, q = self.split.faint
        log_z = self.split.faint_log_z
        utility = self.split.utility(np.array([site], dtype=np.intp), p, q)[0]
        # The cap keeps the logarithm finite. A pair that meets it is worn, and is summed afresh.
        share = np.minimum(np.exp(utility - log_z), 1 - WORN / 2)
        log_z = log_z + np.log1p(-share)
        is_worn = log_z < self.faint_worn
        open_sites = np.flatnonzero(self.is_open)
        log_z[is_worn] = self.split.exact_log_z(p[is_worn], q[is_worn], open_sites)
        self._set_faint(p, q, log_z, np.where(is_worn, log_z + np.log(WORN), self.faint_worn))

    def _set_faint(self, p: Array, q: Array, log_z: Array, worn: Array) -> None:
        served = np.isfinite(log_z)
        self.split.faint = p[served], q[served]
        self.split.faint_log_z = log_z[served]
        self.faint_worn = worn[served]


def _bring_weakest_forward(state: _OpenSites, sites: Array, bounds: Array, id_rank: Array) -> None:
    """Refresh the head of the queue until its first site is surely the one to close."""
    fresh = 0
    limit = math.inf
    while fresh < len(sites) and bounds[fresh] <= limit:
        window = slice(fresh, fresh + WINDOW)
        limit = state.refresh(sites[window], bounds[window], limit)
        fresh = window.stop

    # Past the highest of the raised bounds, the queue is still in order.
    highest = max(bounds[:fresh].tolist())
    moved = fresh + int(bounds[fresh:].searchsorted(highest))
    order = bounds[:moved].argsort(kind="stable")
    sites[:moved] = sites[order]
    bounds[:moved] = bounds[order]

    if len(bounds) > 1 and bounds[1] <= limit:
        tied = sites[: bounds.searchsorted(limit, "right")]
        loser = int(id_rank[tied].argmax())
        for array in (sites, bounds):
            array[: loser + 1] = np.roll(array[: loser + 1], 1)


def eliminate_lazily(
    problem: Problem, demand: Array, id_rank: Array, progress: Progress
) -> tuple[Array, Array, Array]:
    """The sites in closing order, and each site's load when it closed and at the start.

    Of tied sites, the one with the highest `id_rank` closes first.
    """
    order = grouped_order(problem.costed_minutes, GROUP)
    split, least = _split_and_least(Logit(problem, demand, progress, order))
    state = _OpenSites(split, least)
    count = len(id_rank)
    log_load = state.logarithms(np.arange(count, dtype=np.intp), split.load)
    # Sites that reach no demand stay at zero, and go first. Both arrays stay sorted by bound.
    queue = np.lexsort((-id_rank, log_load))
    queue_bounds = log_load[queue]
    load = np.zeros(count)
    for turn in range(count):
        sites, bounds = queue[turn:], queue_bounds[turn:]
        if bounds[0] > -np.inf:
            _bring_weakest_forward(state, sites, bounds, id_rank)
            load[sites[0]] = math.exp(bounds[0])
        if turn < count - 1:
            state.close(int(sites[0]))
        progress.update((turn + 1) / count)
    return queue, load, split.load

"""Logit flows from matrix products, with logarithms where the products underflow.

    g[p,k,q] = G[p,q]·Ω[p,k]·Φ[k,q] / Z[p,q]        Z = Ω Φ

Ω and Φ are the exponentials of the two legs' utilities, scaled so that each supplier's and each
consumer's best site has 1. Under sharp choice Z can underflow all the same. Those "faint" pairs
are taken out of the products and handled by log-sum-exp, a block at a time.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from ..arrays import Array, blocks, finite_or, log_of, log_sum_exp, run_starts
from ..progress import SILENT, Progress, map_threads
from .problem import Problem

# Above this, Z has lost no term that matters, and G / Z² is still a finite number.
FAINT = 1e-120
# Φ is kept in memory up to this many cells, and above it made again from the times when needed.
STORED_CELLS = 60_000_000
# Arithmetic is slow on the exponentials of numbers below this.
LEAST_EXPONENT = -690
# Cells in a block: small to stay in the processor's cache, large for matrix products.
SMALL_BLOCK = 1 << 17
LARGE_BLOCK = 1 << 22
# Rows of Φ that are made for one product, which BLAS does fastest if it is small.
FRESH_BLOCK = 80_000
# Threads do not pay for this many blocks or fewer.
FEW_BLOCKS = 4

Watcher = Callable[[slice, Array], None]
"""Is shown each block of sites with its rows of Φ, which spares making them once more."""


def _exp(values: Array) -> Array:
    """exp in place, with zero for results so small that arithmetic on them is slow."""
    if values.min(initial=0) < LEAST_EXPONENT:
        values[values < LEAST_EXPONENT] = -np.inf
    return np.exp(values, out=values)


class Logit:
    """The disutilities of a problem, ready to be split under any site penalties.

    With an `order`, every array of the model and of its splits has the consumers in that order.
    All of them are in double precision, whatever the problem's times are held in.
    """

    def __init__(
        self,
        problem: Problem,
        demand: Array,
        progress: Progress = SILENT,
        order: Array | None = None,
    ) -> None:
        self.problem = problem
        self._order = order
        self.demand = self._in_order(demand)
        self.progress = progress
        self.per_money = problem.sensitivity / problem.hourly_cost
        self.first = problem.first_cost() * self.per_money - np.log(problem.attraction)
        self._per_minute = problem.sensitivity / 60
        nearest = problem.costed_minutes.min(axis=0).astype(float)
        self._unordered_floor = finite_or(nearest) * self._per_minute
        self.second_floor = self._in_order(self._unordered_floor)
        self._stored: Array | None = None
        if problem.costed_minutes.size <= STORED_CELLS:
            self._stored = self._whole_phi()

    def _in_order(self, values: Array) -> Array:
        return values if self._order is None else values.take(self._order, axis=-1, mode="wrap")

    def _fresh_phi(self, sites: Array | slice, out: Array | None = None) -> Array:
        minutes = self._in_order(self.problem.costed_minutes[sites])
        return self._exponentials(minutes, self.second_floor, out)

    def _exponentials(self, minutes: Array, floor: Array, out: Array | None = None) -> Array:
        utility = np.multiply(minutes, -self._per_minute, out=out, dtype=float)
        utility += floor
        return _exp(utility)

    def _whole_phi(self) -> Array:
        phi = np.empty(self.problem.costed_minutes.shape)

        def fill(rows: slice) -> None:
            self._fresh_phi(rows, phi[rows])

        parts = list(blocks(len(phi), phi.shape[1], SMALL_BLOCK))
        if len(parts) > FEW_BLOCKS:
            map_threads(fill, parts, self.progress.quiet())
        else:
            fill(slice(None))
        return phi

    def second(self, sites: Array | slice, consumers: Array | None = None) -> Array:
        """Second-leg disutility above each consumer's floor, as (sites, consumers)."""
        minutes = self.problem.costed_minutes
        floor = self.second_floor
        if consumers is None:
            chosen = self._in_order(minutes[sites])
            return np.multiply(chosen, self._per_minute, dtype=float) - floor
        rows = np.arange(len(minutes), dtype=np.intp)[sites]
        columns = consumers if self._order is None else self._order[consumers]
        chosen = minutes[np.ix_(rows, columns)]
        return np.multiply(chosen, self._per_minute, dtype=float) - floor[consumers]

    def phi(self, sites: Array | slice) -> Array:
        """(sites, Q) rows of Φ."""
        if self._stored is None:
            return self._fresh_phi(sites)
        return self._stored[sites] if isinstance(sites, slice) else self._stored.take(sites, axis=0)

    def site_blocks(self) -> Iterator[slice]:
        cells = FRESH_BLOCK if self._stored is None else LARGE_BLOCK
        for rows in blocks(self.problem.site_count, self.demand.shape[1], cells):
            self.progress.check()
            yield rows

    def times_phi(self, omega: Array) -> Array:
        """(P, Q) Ω Φ. Where Φ is made afresh, only the product is put in order."""
        product = np.zeros(self.demand.shape)
        for rows in self.site_blocks():
            if self._stored is None:
                phi = self._exponentials(self.problem.costed_minutes[rows], self._unordered_floor)
            else:
                phi = self._stored[rows]
            product += omega[:, rows] @ phi
        return self._in_order(product) if self._stored is None else product

    def split(self, penalty: Array | None = None, watcher: Watcher | None = None) -> Split:
        """The flows when `penalty` (K,) is added to the sites' disutility; inf closes a site."""
        return Split(self, self.first if penalty is None else self.first + penalty, watcher)


class Split:
    """How the demand divides among the sites."""

    def __init__(self, logit: Logit, first: Array, watcher: Watcher | None = None) -> None:
        self.logit = logit
        self.first_floor = finite_or(first.min(axis=1))
        self.first = first - self.first_floor[:, None]
        self.omega = _exp(-self.first)
        demand = logit.demand
        self.z = logit.times_phi(self.omega)

        self.faint = (np.zeros(0, np.intp), np.zeros(0, np.intp))
        self.faint_log_z = np.zeros(0)
        if self.z.min() < FAINT:
            self._set_faint_pairs_aside()
        self.ratio = demand / self.z

        self.first_flows = np.empty(first.shape)
        """(P, K) from suppliers to sites."""
        for rows in logit.site_blocks():
            phi = logit.phi(rows)
            self.first_flows[:, rows] = self.omega[:, rows] * (self.ratio @ phi.T)
            if watcher:
                watcher(rows, phi)
        for p, q, shares in self.faint_shares():
            starts = run_starts(p)
            sent = np.add.reduceat(shares * demand[p, q], starts, axis=1)
            self.first_flows[p[starts]] += sent.T
        self.load = self.first_flows.sum(axis=0)

    def _set_faint_pairs_aside(self) -> None:
        """A Z of inf takes a pair out of the products. Its true Z is kept as a logarithm."""
        is_faint = self.z < FAINT
        p, q = np.nonzero(is_faint & (self.logit.demand > 0))
        self.z[is_faint] = np.inf
        log_z = self.exact_log_z(p, q)
        served = np.isfinite(log_z)
        self.faint = (p[served], q[served])
        self.faint_log_z = log_z[served]

    def utility(self, sites: Array | slice, p: Array, q: Array) -> Array:
        """(sites, pairs) ln Ω + ln Φ."""
        return -(self.first[:, sites][p].T + self.logit.second(sites, q))

    def exact_log_z(self, p: Array, q: Array, sites: Array | slice = slice(None)) -> Array:
        log_z = np.empty(len(p))
        for pairs in blocks(len(p), self.first.shape[1]):
            self.logit.progress.check()
            log_z[pairs] = log_sum_exp(self.utility(sites, p[pairs], q[pairs]), axis=0)
        return log_z

    def faint_shares(
        self, sites: Array | slice = slice(None)
    ) -> Iterator[tuple[Array, Array, Array]]:
        """Blocks of faint pairs as p, q and their (sites, pairs) shares."""
        for pairs in blocks(len(self.faint_log_z), self.first.shape[1]):
            self.logit.progress.check()
            p, q = self.faint[0][pairs], self.faint[1][pairs]
            yield p, q, _exp(self.utility(sites, p, q) - self.faint_log_z[pairs])

    def scaled_log_z(self) -> Array:
        """(P, Q) ln Z; inf where a pair is not served."""
        log_z = log_of(self.z)
        log_z[self.faint] = self.faint_log_z
        return log_z

    def log_z(self) -> Array:
        """(P, Q) ln Σ_k exp(−u), unscaled; inf where a pair is not served."""
        return self.scaled_log_z() - self.first_floor[:, None] - self.logit.second_floor

    def log_sum(self) -> float:
        """Σ G·ln Σ_k exp(−u) over the served pairs."""
        return float(np.vdot(self.logit.demand, finite_or(self.log_z())))

    def varying_log_sum(self) -> float:
        """The log-sum, less any constant so large that it would hide a change of prices."""
        return self.log_sum()

    def second_flows(self, sites: slice = slice(None)) -> Array:
        """(sites, Q) from sites to consumers."""
        flows = self.logit.phi(sites) * (self.omega[:, sites].T @ self.ratio)
        for p, q, shares in self.faint_shares(sites):
            np.add.at(flows.T, q, (shares * self.logit.demand[p, q]).T)
        return flows

    def overlap(self, sites: Array) -> Array:
        """(sites, sites) Σ G·share[k]·share[l]: how much of the same demand two sites contest."""
        overlap = np.zeros((len(sites), len(sites)))
        phi = self.logit.phi(sites)
        root = np.sqrt(self.logit.demand) / self.z
        for suppliers in blocks(len(root), phi.size, SMALL_BLOCK):
            self.logit.progress.check()
            shares = phi[:, None, :] * root[suppliers]
            shares *= self.omega[suppliers, sites].T[:, :, None]
            rows = shares.reshape(len(sites), -1)
            overlap += rows @ rows.T
        for p, q, shares in self.faint_shares(sites):
            overlap += (shares * self.logit.demand[p, q]) @ shares.T
        return overlap

"""The objective of the maximal covering location problem (MCLP), and its Lagrangian bound.

Each consumer's covering constraint has a multiplier π from 0 to 1. No layout covers more than
Σ w·(1 − π) plus the sum of its sites' gains. A site gains Σ w·π over the consumers that it covers,
or under a capacity over the units of greatest π that it can hold.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_matrix, csr_matrix

from ...arrays import Array
from ...choice.reach import SCALED_DEMAND, distinct_rows
from ...errors import ConvergenceError
from ...progress import Progress
from ..search.annealing import Annealing
from ..search.maximising import MaximisingSearch, SubmodularObjective
from ..search.nodes import Bound, Subproblem
from ..search.rules import Sites
from ..search.volume_algorithm import Aim, DualPoint, volume_algorithm
from .moves import CoveringState

_STEPS = 60
# A bound gives up this share of its terms, which are long sums.
_ROUNDING = 1e-13
_CAPACITATED_TRIES = 25
# An annealing is earned by the bounds' steps, so that layouts and proof share the time without a
# clock, and every run gives the same.
_MOVES_PER_STEP = 200


class CoveredDemand(SubmodularObjective):
    """Sites without capacities."""

    root_effort = 20
    best_so_far = "The best layout so far had {layout} and covered {value}, of at most {bound}."

    def __init__(self, covers: Array, amount: Array, progress: Progress) -> None:
        """`covers` is (K, N) booleans, and `amount` the (N,) demands, all above zero."""
        self.covers = covers
        self.amount = amount
        self.progress = progress
        self.is_whole = bool((amount % 1 == 0).all() and amount.sum() < 1e11)
        self._rng = np.random.default_rng(0)
        self.begin()

    @cached_property
    def sparse(self) -> csr_matrix:
        return csr_matrix(self.covers).astype(float)

    def begin(self) -> None:
        self._annealings = self._moves_earned = 0
        self._promising: Array | None = None
        """The root's order of the sites, which no branch has narrowed."""

    def _is_covered(self, sites: Sites | Array) -> Array:
        return self.covers[np.asarray(sites, dtype=np.intp)].any(axis=0)

    def __call__(self, sites: Sites) -> float:
        return float(self.amount @ self._is_covered(sites))

    @property
    def upper_bound(self) -> float:
        return float(self.amount @ self.covers.any(axis=0))

    def gains(self, sites: Sites) -> Array:
        return self.sparse @ (self.amount * ~self._is_covered(sites))

    def local_search(self, search: MaximisingSearch, sites: Sites, pool: Array) -> None:
        if self._moves_earned < 0:
            return
        if self._promising is None:
            self._promising = pool
        state = CoveringState(search, sites, self._promising, self.covers, self.amount)
        annealing = Annealing(search, state, self._rng, self.progress)
        # A search for a target tries many counts or times, so it starts with little effort.
        is_first_try = search.threshold is not None and not self._annealings
        annealing.cycle(len(sites) // 3 + 1 if is_first_try else 2 * len(sites))
        self._annealings += 1
        self._moves_earned = -annealing.moves

    def bound(self, subproblem: Subproblem, cutoff: float, target: float, effort: int) -> Bound:
        # Only demand that the open sites miss, and the free ones reach, is still in question.
        node = subproblem.node
        is_covered = self._is_covered(node.opened)
        rows = self.sparse[node.free]
        undecided = np.flatnonzero(~is_covered & (rows.getnnz(axis=0) > 0))
        rows, amount = rows[:, undecided], self.amount[undecided]
        ceiling = self.amount @ is_covered + amount.sum()

        def dual_at(multipliers: Array) -> DualPoint | None:
            self.progress.check()
            self._moves_earned += _MOVES_PER_STEP
            reduced = -(rows @ (amount * multipliers))
            picked = subproblem.pick(reduced)
            if picked is None:
                return None
            served = self.covers[node.free[picked]].sum(axis=0, dtype=np.intp)[undecided]
            value = amount @ multipliers - ceiling + reduced[picked].sum()
            return DualPoint(value, picked, served)

        warm = np.full(len(self.amount), 0.5) if node.warm is None else node.warm.copy()
        aim = Aim(cutoff, target, _STEPS * effort, (0.0, 1.0))
        multipliers, level = volume_algorithm(dual_at, amount, warm[undecided], len(node.free), aim)
        warm[undecided] = multipliers
        reduced = -(rows @ (amount * multipliers)) * (1 + _ROUNDING)
        base = amount @ multipliers - ceiling * (1 + _ROUNDING)
        return Bound(base + subproblem.least(reduced), base, reduced, level, warm)


class CapacitatedCoveredDemand(CoveredDemand):
    """Sites with capacities. A consumer's demand may be split among the sites that cover it."""

    root_effort = 6

    def __init__(self, covers: Array, amount: Array, capacity: Array, progress: Progress) -> None:
        super().__init__(covers, amount, progress)
        self.capacity = np.minimum(capacity, amount.sum())
        self.is_whole &= bool((self.capacity % 1 == 0).all())
        self._known: dict[Sites, float] = {}

    def _flows(self, sites: Sites) -> Array:
        """(sites, N) a maximum flow."""
        chosen = np.array(sites, dtype=np.intp)
        covers = self.covers[chosen]
        even = covers * (self.amount / np.maximum(covers.sum(axis=0), 1))
        if (even.sum(axis=1) <= self.capacity[chosen]).all():
            return even
        # Consumers that the same sites cover are one group.
        groups, group_of = distinct_rows(covers.T)
        group_amount = np.bincount(group_of, self.amount)
        group, site = np.nonzero(groups)
        arcs = np.arange(len(group), dtype=np.intp)
        scale = SCALED_DEMAND / self.amount.sum()
        limits = np.append(self.capacity[chosen], group_amount) * scale
        entries = np.append(site, len(chosen) + group), np.tile(arcs, 2)
        matrix = coo_matrix((np.ones(2 * len(arcs)), entries), (len(limits), len(arcs)))
        found = linprog(-np.ones(len(arcs)), A_ub=matrix, b_ub=limits, method="highs-ds")
        if not found.success:
            raise ConvergenceError(f"Sharing out the capacities failed: {found.message}")
        shares = np.zeros((len(chosen), len(groups)))
        shares[site, group] = found.x / scale / group_amount[group]
        return shares[:, group_of] * self.amount

    def __call__(self, sites: Sites) -> float:
        if sites not in self._known:
            carried = float(self._flows(sites).sum())
            self._known[sites] = float(round(carried)) if self.is_whole else carried
        return self._known[sites]

    @property
    def upper_bound(self) -> float:
        room = np.minimum(self.capacity, self.sparse @ self.amount)
        return min(super().upper_bound, float(room.sum()))

    def gains(self, sites: Sites) -> Array:
        unserved = np.maximum(self.amount - self._flows(sites).sum(axis=0), 0)
        # A site can also relieve a full one, which then takes on more.
        relief = 1e-6 * np.minimum(self.capacity, self.sparse @ self.amount)
        return np.minimum(self.capacity, self.sparse @ unserved) + relief

    def _swaps(self, search: MaximisingSearch, sites: Sites, pool: Array) -> list[Sites]:
        """The most promising layouts one swap away."""
        flows = self._flows(sites)
        pool = np.setdiff1d(pool, sites)
        freed = self.amount - flows.sum(axis=0) + flows
        taken = np.minimum(self.capacity[pool], (self.sparse[pool] @ freed.T).T)
        change = taken - flows.sum(axis=1, keepdims=True)
        change[search.rules.required[list(sites)]] = -np.inf
        order = np.argsort(-change, axis=None, kind="stable")[:_CAPACITATED_TRIES]
        swaps = zip(*np.unravel_index(order, change.shape))
        return [tuple(sorted((*sites[:i], *sites[i + 1 :], int(pool[k])))) for i, k in swaps]

    def local_search(self, search: MaximisingSearch, sites: Sites, pool: Array) -> None:
        is_improving = True
        while is_improving and not search.meets_threshold:
            search.offer(sites)
            is_improving = False
            for trial in self._swaps(search, sites, pool):
                self.progress.check()
                if search.cost_of(trial) < search.cost_of(sites) - search.tolerance:
                    sites, is_improving = trial, True
                    break

    def _taken(self, columns: csr_matrix, capacity: Array, multipliers: Array) -> csr_matrix:
        """(sites, N) the amounts that each site takes, the greatest multipliers first."""
        order = np.argsort(-multipliers, kind="stable")
        rows = columns[order].T.tocsr()
        consumer = order[rows.indices]
        amounts = self.amount[consumer]
        before = np.append(0.0, np.cumsum(amounts, dtype=float))
        counts = np.diff(rows.indptr)
        room = np.repeat(capacity + before[rows.indptr[:-1]], counts) - before[:-1]
        return csr_matrix((np.clip(room, 0, amounts), consumer, rows.indptr), rows.shape)

    def _site_gains(self, sites: Array, taken: csr_matrix, multipliers: Array) -> Array:
        """By a price for each site's room. Any price gives a true figure, even a rounded one."""
        site = np.repeat(np.arange(len(sites), dtype=np.intp), np.diff(taken.indptr))
        amounts, rates = self.amount[taken.indices], multipliers[taken.indices]
        price = np.zeros(len(sites))
        is_left = taken.data < amounts
        np.maximum.at(price, site[is_left], rates[is_left])
        surplus = amounts * np.maximum(rates - price[site], 0)
        return np.bincount(site, surplus, len(sites)) + price * self.capacity[sites]

    def bound(self, subproblem: Subproblem, cutoff: float, target: float, effort: int) -> Bound:
        sites, warm, total = subproblem.sites, subproblem.node.warm, self.amount.sum()
        columns, capacity = self.sparse[sites].T.tocsr(), self.capacity[sites]

        def dual_at(trial: Array) -> DualPoint | None:
            self.progress.check()
            taken = self._taken(columns, capacity, trial)
            reduced = -(taken @ trial)
            chosen = subproblem.choose(reduced)
            if chosen is None:
                return None
            served = np.ravel(taken[chosen].sum(axis=0)) / self.amount
            return DualPoint(self.amount @ trial - total + reduced[chosen].sum(), chosen, served)

        start = np.ones(len(self.amount)) if warm is None else warm
        aim = Aim(cutoff, target, _STEPS * effort, (0.0, 1.0))
        multipliers, level = volume_algorithm(dual_at, self.amount, start, len(sites), aim)
        gains = self._site_gains(sites, self._taken(columns, capacity, multipliers), multipliers)
        constant = self.amount @ multipliers - total * (1 + _ROUNDING)
        return subproblem.bound(constant, -gains * (1 + _ROUNDING), level, multipliers)

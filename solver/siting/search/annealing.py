"""Heat-bath simulated annealing over swaps, with partition crossover.

Each site in turn is lifted and set down again, at a place drawn with odds exp(gain / temperature).
A short cooling leaves some districts in a good state by chance, and the crossover takes just those.
"""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np
from scipy.sparse import csr_matrix

from ...arrays import Array
from ...progress import Progress
from .branch_and_bound import BranchAndBound
from .partition_crossover import partition_crossover
from .rules import Rules, Sites

_MOST_SETTLING_SWEEPS = 30
# Random numbers are drawn once, and each move reads them from a random offset.
_SPARE_DRAWS = 20_000


class AnnealingState(ABC):
    """Open sites within a pool, with their cost and what each site of the pool would save.

    `opened` and all else count the sites by their place in the pool.
    """

    cost: float
    schedules: tuple[Array, ...]
    """Cooling schedules, used in turn: the temperature of each sweep, in `temperature`s."""

    def __init__(self, rules: Rules, sites: Sites, pool: Array) -> None:
        self.pool = np.union1d(sites, pool).astype(np.intp)
        self.movable = np.flatnonzero(~rules.required[list(sites)])
        """The places in `opened` whose sites may move."""
        self.opened = np.searchsorted(self.pool, sites)
        self._fixed = np.zeros(len(self.pool))
        self._close = None
        if rules.too_close is not None:
            self._close = rules.too_close[np.ix_(self.pool, self.pool)]
        self._crowding = np.zeros(len(self.pool), dtype=np.intp)
        """How many open sites stand on, or too close to, each site."""
        for site in self.opened:
            self._crowd(site, 1)

    def _crowd(self, site: int, sign: int) -> None:
        self._crowding[site] += sign
        if self._close is not None:
            self._crowding += sign * self._close[site]

    def _draw(self, slot: int, scores: Array) -> int:
        """Put the allowed site with the best score in a slot."""
        self._crowd(self.opened[slot], -1)
        newcomer = int(np.where(self._crowding, -np.inf, scores).argmax())
        self._crowd(newcomer, 1)
        self.opened[slot] = newcomer
        return newcomer

    def crossover(self, one: Array, other: Array) -> Array:
        return partition_crossover(one, other, self.savings, self._fixed, self._close)

    @abstractmethod
    def cost_of(self, opened: Array) -> float: ...

    @abstractmethod
    def savings(self, sites: Array, kept: Array) -> csr_matrix:
        """(sites, N) what each would save, if anything, over the kept sites alone."""

    @abstractmethod
    def move(self, slot: int, noise: Array) -> None:
        """Move a slot's site to where its gain plus the noise is greatest."""

    @abstractmethod
    def temperature(self) -> float:
        """The scale of the gains that a settled layout can still find."""


class Annealing:
    """It offers each layout that beats the search's incumbent, and counts its `moves`."""

    def __init__(
        self,
        search: BranchAndBound,
        state: AnnealingState,
        rng: np.random.Generator,
        progress: Progress,
    ) -> None:
        self._search, self._state, self._rng, self._progress = search, state, rng, progress
        # The Gumbel-max trick: the greatest of gain + temperature × noise has the right odds.
        self._noise = rng.gumbel(size=len(state.pool) + _SPARE_DRAWS)
        self._best, self._least_cost = state.opened.copy(), state.cost
        self.moves = 0

    def _keep_if_better(self, opened: Array, cost: float) -> bool:
        is_better = cost < self._least_cost - 1e-10 * abs(self._least_cost)
        if is_better:
            self._best, self._least_cost = opened.copy(), cost
        return is_better

    def _offer(self) -> None:
        if self._least_cost < self._search.cost:
            self._search.offer(tuple(sorted(self._state.pool[self._best].tolist())))

    def _sweep(self, slots: list[int], temperature: float) -> bool:
        """Whether it found a better layout."""
        state, before = self._state, self._least_cost
        self._progress.check()
        self.moves += len(slots)
        for slot, offset in zip(slots, self._rng.integers(_SPARE_DRAWS, size=len(slots)).tolist()):
            state.move(slot, temperature * self._noise[offset : offset + len(state.pool)])
            self._keep_if_better(state.opened, state.cost)
        is_better = self._least_cost < before
        if is_better:
            self._offer()
        return is_better

    def settle(self) -> None:
        """Move each site to its best place, until none moves."""
        for _ in range(_MOST_SETTLING_SWEEPS):
            if not self._sweep(self._state.movable.tolist(), 0.0):
                return

    def _cross(self, one: Array, other: Array) -> None:
        child = self._state.crossover(one, other)
        if self._keep_if_better(child, self._state.cost_of(child)):
            self._offer()

    def cycle(self, rounds: int) -> None:
        """So many coolings. The pool must hold the search's incumbent."""
        state = self._state
        if not len(state.movable):
            return
        self.settle()
        temperature = state.temperature()
        for turn in range(rounds if temperature else 0):
            before, schedule = self._best, state.schedules[turn % len(state.schedules)]
            for share in (*schedule.tolist(), 0.0, 0.0):
                if self._search.meets_threshold or self._search.is_done:
                    return
                self._sweep(state.movable.tolist(), share * temperature)
            self._cross(before, state.opened)
        rival = np.searchsorted(state.pool, self._search.incumbent)
        if len(rival) == len(self._best):
            self._cross(self._best, rival)

"""Maximising a monotone submodular objective, by branch and bound on minus its value."""

from __future__ import annotations

from abc import abstractmethod

import numpy as np

from ...arrays import Array
from ...choice.problem import Problem
from ...errors import figure
from ...progress import Progress
from .branch_and_bound import BranchAndBound, Relaxation
from .bulletin import named, stoppable
from .candidate_set import ROUNDING_SHARE, CandidateSet
from .rules import Rules, Sites


class SubmodularObjective(Relaxation):
    """The demand that a set of sites wins. One more site never wins less, but adds ever less."""

    progress: Progress
    is_whole: bool = False
    """Whether every layout wins a whole number."""
    root_effort: int
    best_so_far: str
    """The sentence for a cancelled search, with the blanks `layout`, `value` and `bound`."""

    @abstractmethod
    def __call__(self, sites: Sites) -> float: ...

    @abstractmethod
    def gains(self, sites: Sites) -> Array:
        """(K,) roughly what each site would add to these."""

    @abstractmethod
    def local_search(self, search: MaximisingSearch, sites: Sites, pool: Array) -> None:
        """Offer better layouts to the search."""

    @property
    @abstractmethod
    def upper_bound(self) -> float:
        """No layout wins more."""

    def begin(self) -> None:
        """A new search starts."""

    def greedy(self, rules: Rules, sites: Sites = (), until: float = np.inf) -> Sites:
        """Add the best site in turn, up to the count, or until that much is won."""
        sites = tuple(sorted({*sites, *np.flatnonzero(rules.required).tolist()}))
        while len(sites) != rules.count:
            self.progress.check()
            clear = rules.clear_of(sites)
            if not clear.any() or (sites and until < np.inf and self(sites) >= until):
                break
            newcomer = np.where(clear, self.gains(sites), -1.0).argmax()
            sites = tuple(sorted((*sites, int(newcomer))))
        return sites


class MaximisingSearch(BranchAndBound):
    def __init__(
        self, objective: SubmodularObjective, rules: Rules, start: Sites, need: float | None = None
    ) -> None:
        """With a `need`, it only settles whether some layout wins that much."""
        self.objective = objective
        self._is_begun = False
        super().__init__(rules, start, -objective(start), float(objective.is_whole))
        if need is not None:
            self.threshold = -np.ceil(need) if objective.is_whole else -need

    @property
    def value(self) -> float:
        return -self.cost

    @property
    def upper_bound(self) -> float:
        return -self.lower_bound + 0.0

    @property
    def is_refuted(self) -> bool:
        """Whether it is proven that no layout wins what is needed."""
        return self.is_done and not self.meets_threshold

    def cost_of(self, sites: Sites) -> float:
        return -self.objective(sites) if self.rules.allows(sites) else np.inf

    def local_search(self, sites: Sites, pool: Array) -> None:
        if not self.meets_threshold and self.rules.allows(sites):
            self.objective.local_search(self, sites, pool)

    def _tolerance_of(self, sites: Sites, cost: float) -> float:
        tolerance = ROUNDING_SHARE * abs(cost) / 10
        return min(tolerance, 0.1) if self.granularity else tolerance

    def _floor(self) -> float:
        return -self.objective.upper_bound

    def _begin(self) -> None:
        self._is_begun = True
        self.objective.begin()
        if not self.meets_threshold:
            self.offer(self.objective.greedy(self.rules))
        if self.meets_threshold or self._is_root_settled():
            return
        reduced_costs = -self.objective.gains(tuple(self.root.opened.tolist()))[self.root.free]
        bound, _ = self._relax(self.objective, self.root, reduced_costs, self.objective.root_effort)
        if self._current < self.cutoff:
            rounded = self._rounded(self.root, bound)
            self.offer(rounded)
            self.local_search(rounded, self._pool(self.root, bound))
            self.local_search(self.incumbent, self._pool(self.root, bound))
        self._queue_root(bound)

    def run(self, most_visits: float = np.inf) -> None:
        """It can be called again, to go on with more visits."""
        if not self._is_begun:
            self._begin()
        self._explore(self.objective, most_visits)

    def run_in_time(self, problem: Problem) -> None:
        def best_so_far() -> str:
            layout = named(problem, self.incumbent)
            value, bound = figure(self.value), figure(self.upper_bound)
            return self.objective.best_so_far.format(layout=layout, value=value, bound=bound)

        with stoppable(best_so_far):
            self.run()


def maximise(
    candidates: CandidateSet, objective: SubmodularObjective, count: int, limited: Progress
) -> MaximisingSearch:
    """The finished search for `count` sites. The greedy layout is found however late it is."""
    search = MaximisingSearch(objective, *candidates.exactly(count, objective.progress))
    search.offer(objective.greedy(search.rules))
    objective.progress = limited
    search.run_in_time(candidates.problem)
    return search

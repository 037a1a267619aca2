"""Bisection for the least count, or the least radius, at which a layout reaches a target."""

from __future__ import annotations

from contextlib import suppress
from enum import Enum, auto
from typing import Callable

from ...deadline import TimeUp
from ...errors import InfeasibleError, figure
from ...progress import Progress
from .bulletin import named, stoppable
from .candidate_set import CandidateSet
from .maximising import MaximisingSearch, SubmodularObjective
from .rules import Sites

# Each round of trials may visit this many times as many branches as the last.
_GROWTH = 6
_FIRST_VISITS = 20


class Verdict(Enum):
    REACHED = auto()
    REFUTED = auto()
    OPEN = auto()


class Bisection:
    """Steps below `low` are proven out of reach, and `sites` reach the target at step `high`.

    `attempt(step, visits)` gives a verdict, with the layout if it is reached. `step_of` gives the
    least step at which a layout that was reached still holds.
    """

    def __init__(
        self,
        low: int,
        sites: Sites,
        attempt: Callable[[int, float], tuple[Verdict, Sites]],
        step_of: Callable[[Sites], int],
    ) -> None:
        self.low, self.high, self.sites = low, step_of(sites), sites
        self._attempt, self._step_of = attempt, step_of

    @property
    def is_done(self) -> bool:
        return self.low >= self.high

    def _try(self, step: int, visits: float) -> Verdict:
        verdict, sites = self._attempt(step, visits)
        if verdict is Verdict.REACHED:
            self.high, self.sites = self._step_of(sites), sites
        elif verdict is Verdict.REFUTED:
            self.low = step + 1
        return verdict

    def _round(self, visits: float) -> None:
        """Bisect above the steps that stay open for a better layout, then below for a bound."""
        open_steps: list[int] = []
        while (start := max([self.low - 1, *open_steps]) + 1) < self.high:
            step = (start + self.high - 1) // 2
            if self._try(step, visits) is Verdict.OPEN:
                open_steps.append(step)
        while self.low < (end := min([self.high, *open_steps])):
            step = (self.low + end) // 2
            if self._try(step, visits) is Verdict.OPEN:
                open_steps.append(step)

    def run(self) -> None:
        visits = 0
        while not self.is_done:
            self._round(visits)
            visits = max(_FIRST_VISITS, visits * _GROWTH)


def verdict_of(search: MaximisingSearch, visits: float) -> tuple[Verdict, Sites]:
    search.run(visits)
    if search.meets_threshold:
        return Verdict.REACHED, search.incumbent
    return Verdict.REFUTED if search.is_refuted else Verdict.OPEN, ()


def reaching(search: MaximisingSearch, if_late: str, if_impossible: str) -> Sites:
    """A layout that wins what the search needs, or an error that begins with one of these."""
    with suppress(TimeUp):
        search.run()
        if not search.meets_threshold:
            search = MaximisingSearch(search.objective, search.rules, search.incumbent)
            search.run()
    if search.meets_threshold:
        return search.incumbent
    best, bound = figure(search.value), figure(search.upper_bound)
    if search.threshold is not None:
        advice = f"The best reaches {best}. Allow more time, or ask for less."
        raise InfeasibleError(f"{if_late} {advice}")
    advice = f"The best found reaches {best}, and none can exceed {bound}."
    raise InfeasibleError(f"{if_impossible} {advice}")


def fewest_sites(
    candidates: CandidateSet,
    objective: SubmodularObjective,
    need: float,
    limited: Progress,
    attempt: Callable[[MaximisingSearch, float], tuple[Verdict, Sites]] = verdict_of,
) -> Bisection:
    """The finished bisection. A first layout is found however late, unless a spacing forbids it."""
    candidates.exactly(candidates.fewest, objective.progress)
    start = objective.greedy(candidates.rules, until=need)
    objective.progress = limited
    if objective(start) < need:
        any_count = candidates.at_most(len(candidates.indices))
        start = reaching(
            MaximisingSearch(objective, any_count, start, need),
            f"No layout was found in the time limit that reaches the target of {figure(need)}.",
            f"No layout that meets the conditions reaches the target of {figure(need)}.",
        )

    def attempt_count(count: int, visits: float) -> tuple[Verdict, Sites]:
        rules = candidates.at_most(count)
        sites = rules.take(fewest.sites, count)
        return attempt(MaximisingSearch(objective, rules, sites, need), visits)

    def best_so_far() -> str:
        layout = named(candidates.problem, fewest.sites)
        return f"The best layout so far had {layout} and at least {fewest.low} are needed."

    fewest = Bisection(candidates.fewest, start, attempt_count, len)
    with stoppable(best_so_far):
        fewest.run()
    return fewest

"""A first layout that keeps a longest delivery time, or an error that says what is possible."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...arrays import Array
from ...choice.problem import Problem
from ...errors import Cancelled, InfeasibleError, counted
from ...progress import Progress
from ..covering.cover import CoveringSolution, cover_demand
from ..search.feasibility import SEARCH_SECONDS, refuse_plain_conflicts
from ..search.rules import Rules, Sites

# Each of the two questions that explain a refusal gets this share of the time, up to a limit.
_EXPLAINING_SHARE = 0.2
_MOST_EXPLAINING_SECONDS = 10.0


@dataclass(frozen=True)
class DeliveryLimit:
    problem: Problem
    """With deliveries of any length, but only the demand that some site can serve in time."""
    rules: Rules
    max_minutes: float
    spacing_metres: float
    site_points: Array | None
    seconds: float
    progress: Progress

    def _cover(
        self, problem: Problem, goal: str, seconds: float, **question: Any
    ) -> CoveringSolution:
        try:
            return cover_demand(
                problem,
                goal,
                required=self.rules.required,
                existing=() if self.rules.standing is None else self.rules.standing,
                min_spacing_metres=self.spacing_metres,
                site_points=self.site_points,
                time_limit_seconds=seconds,
                progress=self.progress.quiet(),
                **question,
            )
        except Cancelled:
            # The layout that its message names answers a side question.
            self.progress.check()
            raise

    def _fewest(self, seconds: float) -> CoveringSolution:
        return self._cover(self.problem, "fewest_sites", seconds, cutoff_minutes=self.max_minutes)

    def _least_late(self) -> CoveringSolution:
        """With trips of 0 if in time and else 1, the shortest worst trip is a yes or a no."""
        minutes = self.problem.second_minutes
        lateness = np.where(np.isinf(minutes), np.inf, minutes > self.max_minutes)
        problem = replace(self.problem, second_minutes=lateness, rounds=None)
        count = self.rules.count
        if problem.has_capacities:
            # Leaving out the capacities is much quicker, and often settles it either way.
            roomy = replace(problem, capacity=np.where(problem.capacity > 0, np.inf, 0.0))
            found = self._cover(roomy, "worst_trip", self.seconds, count=count)
            if found.objective > 0 or self.rules.carries(found.sites):
                return found
        return self._cover(problem, "worst_trip", self.seconds, count=count)

    def _remedies(self, count: int) -> str:
        seconds = min(_EXPLAINING_SHARE * self.seconds, _MOST_EXPLAINING_SECONDS)
        ways = []
        with suppress(InfeasibleError):
            fewest = self._fewest(seconds)
            sites = counted(len(fewest.sites), "site")
            if fewest.is_optimal:
                ways.append(f"It can be done with {sites} (the fewest possible).")
            else:
                ways.append(f"It can be done with {sites} (the fewest found).")
        with suppress(InfeasibleError):
            shortest = self._cover(self.problem, "worst_trip", seconds, count=count)
            # Rounded up, so that typing it works.
            time = f"{np.ceil(shortest.objective * 100) / 100:,.10g} minutes"
            sites = counted(count, "site")
            if shortest.is_optimal:
                ways.append(f"With {sites}, this demand needs {time} (the shortest possible).")
            else:
                ways.append(f"With {sites}, this demand needs {time} (the shortest found).")
        return " ".join(ways) or "Allow longer deliveries, or loosen the other conditions."

    def _refusal(self, count: int, is_proven: bool) -> InfeasibleError:
        sites, time = counted(count, "site"), f"{self.max_minutes:g} minutes"
        verdict = f"{sites} cannot deliver within {time} to everyone with a candidate that near."
        if not is_proven:
            verdict = (
                f"No layout of {sites} was found to deliver within {time} to everyone with a "
                "candidate that near, though none was proven impossible."
            )
        return InfeasibleError(f"{verdict} {self._remedies(count)}")

    def first_layout(self) -> Sites:
        count = self.rules.count
        try:
            refuse_plain_conflicts(self.rules, self.problem)
        except InfeasibleError as error:
            limit = f"Deliveries may take at most {self.max_minutes:g} minutes."
            raise InfeasibleError(f"{error} {limit}") from None
        if count:
            found = self._least_late()
            if found.objective > 0:
                raise self._refusal(count, found.is_optimal)
        else:
            try:
                # With no time it gives its greedy layout, which only a spacing can prevent.
                found = self._fewest(0.0)
            except InfeasibleError:
                found = self._fewest(SEARCH_SECONDS)
        sites = tuple(sorted(found.sites.tolist()))
        if not self.rules.allows(sites):
            raise InfeasibleError(
                f"The capacities fall just short of the demand within {self.max_minutes:g} "
                "minutes. Add a little capacity, or allow longer deliveries."
            )
        return sites

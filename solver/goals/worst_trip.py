"""The shortest worst trip: the p-center problem."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Array, blocks
from ..choice.layout import Layout
from ..errors import InfeasibleError
from ..progress import Progress
from ..siting.covering.cover import cover_demand
from ..siting.search.candidate_set import ROUNDING_SHARE, Solution
from ..siting.selection.choose import Plan
from .in_time import timely_layout, usable_minutes
from .question import Question
from .scored import ScoredQuestion


@dataclass(frozen=True)
class WorstTrip(ScoredQuestion):
    """The score is in minutes, and infinite for sites that cannot serve all that others could."""

    seeks_more = False

    def attain(self, count: int | None, **search: Any) -> Solution:
        return cover_demand(self.problem, "worst_trip", count=count, **search)

    @cached_property
    def _to_serve(self) -> Array:
        """(Q,) the demand that some allowed site reaches."""
        return self._reached(np.flatnonzero(~self.terms.excluded))

    def _reached(self, sites: Array) -> Array:
        problem = self.problem
        usable = sites[problem.capacity[sites] > 0]
        is_reached = problem.only(usable).reachable() if len(usable) else False
        return (problem.demand * is_reached).sum(axis=0)

    def scored(self, sites: Array, progress: Progress) -> tuple[Layout, float]:
        opened, worst = self.problem.only(sites), np.inf
        if self._reached(sites).sum() >= self._to_serve.sum() * (1 - ROUNDING_SHARE):
            every = np.arange(len(sites), dtype=np.intp)
            with suppress(InfeasibleError):
                worst = cover_demand(
                    opened, "worst_trip", count=len(sites), required=every, progress=progress
                ).objective
        return timely_layout(opened, worst, progress), worst

    def best_scores(self, plan: Plan, others: Array, progress: Progress) -> Array:
        problem, counts = self.problem, self._to_serve > 0
        without = usable_minutes(problem, others).min(axis=0, initial=np.inf)
        scores = np.empty(problem.site_count)
        for some in blocks(problem.site_count, len(without)):
            progress.check()
            scores[some] = np.minimum(usable_minutes(problem, some), without)[:, counts].max(axis=1)
        return scores

    @property
    def are_least_losses_exact(self) -> bool:
        return not self.problem.has_capacities and self.is_supply_free

    @property
    def weighs_demand(self) -> bool:
        return self.problem.has_capacities

    def changes(self, is_count_free: bool) -> Iterator[tuple[str, Question]]:
        """Neither costs nor a common factor on the times alter the choice."""
        return iter(())

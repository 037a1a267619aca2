"""The most demand within a time: the maximal covering location problem (MCLP)."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import Array, blocks
from ..choice.layout import Layout
from ..progress import Progress
from ..siting.covering.cover import cover_demand, covered_layout
from ..siting.search.candidate_set import Solution
from ..siting.selection.choose import Plan
from .in_time import timely_layout, usable_minutes
from .question import Question
from .scored import ScoredQuestion

_OTHER_TIMES = {"Trips take 20% longer": 1.2, "Trips take 20% less time": 0.8}


@dataclass(frozen=True)
class MostDemand(ScoredQuestion):
    cutoff_minutes: float = 0.0

    seeks_more = True
    must_serve_all = False

    def time_standard(self, given: float | None) -> float:
        return self.cutoff_minutes

    def attain(self, count: int | None, **search: Any) -> Solution:
        cutoff = self.cutoff_minutes
        return cover_demand(
            self.problem, "most_demand", count=count, cutoff_minutes=cutoff, **search
        )

    def scored(self, sites: Array, progress: Progress) -> tuple[Layout, float]:
        opened = self.problem.only(sites)
        covered = covered_layout(opened, self.cutoff_minutes, progress).load.sum()
        return timely_layout(opened, self.cutoff_minutes, progress), float(covered)

    def best_scores(self, plan: Plan, others: Array, progress: Progress) -> Array:
        problem, amount = self.problem, self.problem.demand.sum(axis=0)
        is_covered = (usable_minutes(problem, others) <= self.cutoff_minutes).any(axis=0)
        scores = np.empty(problem.site_count)
        for some in blocks(problem.site_count, len(amount)):
            progress.check()
            covers = usable_minutes(problem, some) <= self.cutoff_minutes
            scores[some] = (covers | is_covered) @ amount
        return scores

    @property
    def are_least_losses_exact(self) -> bool:
        return not self.problem.has_capacities and self.is_supply_free

    def changes(self, is_count_free: bool) -> Iterator[tuple[str, Question]]:
        for words, factor in _OTHER_TIMES.items():
            yield words, replace(self, cutoff_minutes=self.cutoff_minutes / factor)

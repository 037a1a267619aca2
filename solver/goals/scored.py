"""What the goals share that score a layout by its service, and take no account of its cost."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from ..arrays import Array
from ..choice.layout import Layout
from ..progress import Progress
from ..siting.search.candidate_set import Solution
from ..siting.selection.choose import Plan
from .question import Answer, Question, is_no_more


@dataclass(frozen=True)
class ScoredQuestion(Question):
    seeks_more: ClassVar[bool]

    @abstractmethod
    def attain(self, count: int | None, **search: Any) -> Solution:
        """Run the goal's search, with the arguments that all searches take."""

    @abstractmethod
    def scored(self, sites: Array, progress: Progress) -> tuple[Layout, float]:
        """What these sites do, and their score."""

    @abstractmethod
    def best_scores(self, plan: Plan, others: Array, progress: Progress) -> Array:
        """(K,) the score with each candidate beside some of a chosen plan's sites, if all fits."""

    @property
    def is_supply_free(self) -> bool:
        """Whether each site is reached by every supplier or by none."""
        is_reached = np.isfinite(self.problem.first_minutes)
        return bool((is_reached == is_reached[0]).all())

    def solve(self, count: int | None, seconds: float, progress: Progress) -> Any:
        """The search's own result."""
        return self.attain(count, **self.search_arguments(seconds, progress))

    def choose(self, count: int | None, seconds: float, progress: Progress) -> Answer:
        found = self.solve(count, seconds, progress)
        plan = self.plan(found.sites, progress)
        if count is not None:
            # Short of a proof, the sites may score better than the search knew.
            found = replace(found, objective=plan.objective)
        return Answer(
            **vars(plan),
            sought=found.objective,
            bound=found.bound,
            gap=found.gap,
            is_optimal=found.is_optimal,
            solution=found,
        )

    def is_as_good(self, answer: Answer, other: Answer) -> bool:
        if self.has_target:
            return len(answer.sites) <= len(other.sites)
        return is_no_more(self.loss_of(answer), self.loss_of(other))

    def in_place_of(self, answer: Answer, first: Answer) -> Answer:
        solution = replace(answer.solution, bound=first.bound, is_optimal=first.is_optimal)
        return replace(super().in_place_of(answer, first), solution=solution, gap=solution.gap)

    def trial_count(self, asked: int | None, chosen: int) -> int | None:
        """Scores compare only between layouts of one size."""
        return chosen

    def plan(self, sites: Array, progress: Progress, serve_what_fits: bool = True) -> Plan:
        """It always serves what fits."""
        layout, score = self.scored(sites, progress.quiet())
        own = self.terms.only(sites)
        return Plan(sites, layout, score, float(own.fixed.sum()), float(layout.load @ own.per_unit))

    def loss_of(self, plan: Plan) -> float:
        return -plan.objective if self.seeks_more else plan.objective

    def loss(self, sites: Array, served: float, progress: Progress) -> float:
        return self.loss_of(self.plan(sites, progress))

    def least_losses(self, plan: Plan, others: Array, progress: Progress) -> Array:
        scores = self.best_scores(plan, others, progress)
        return -scores if self.seeks_more else scores

    def credible(self, chosen: Answer, found: dict[int, Answer]) -> dict[int, Answer]:
        """Without the searches that time cut so short that a curve through them would mislead."""
        kept, least = {}, np.inf
        for count, best in sorted({len(chosen.sites): chosen, **found}.items()):
            loss = self.loss_of(best)
            if best is chosen or best.is_optimal or (best.has_useful_bound and loss <= least):
                kept[count], least = best, min(least, loss)
        return kept

"""What a study asks of a goal: to choose sites, to score given ones, and to name its measure."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from ..arrays import Array
from ..choice.layout import Layout
from ..progress import Progress
from ..record.words import percent
from ..siting.search.candidate_set import Solution
from ..siting.selection.choose import Plan, Selection
from .plans import Question

_WIDEST_GAP = 0.25


@dataclass(frozen=True)
class GoalSelection(Selection):
    """Its objective is the goal's score. Its cost was not sought, and has no lower bound."""

    attained: Solution = None  # type: ignore[assignment]

    @property
    def gap(self) -> float:
        return self.attained.gap


@dataclass(frozen=True)
class Goal(Question, ABC):
    """A plan's objective is its score: an amount of demand, unless the goal says otherwise."""

    name: ClassVar[str]
    seeks_more: ClassVar[bool] = True
    worse: ClassVar[str]
    """A loss in words, with a place for its size."""
    score_name: ClassVar[str]
    """What a score is when it is given as an amount, not as a share."""

    @property
    @abstractmethod
    def measure(self) -> str:
        """What a score is, as a heading."""

    @abstractmethod
    def attain(self, count: int | None, **search: Any) -> Solution:
        """The solver's answer."""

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

    def share(self, score: float) -> float:
        return score / float(self.problem.demand.sum())

    def target_score(self, chosen: Plan) -> float | None:
        """What the fewest sites were asked to reach; None if their number was given."""
        return None

    def plotted(self, score: float) -> float:
        """In the unit of `axis`."""
        return 100 * self.share(score)

    @property
    def axis(self) -> str:
        return f"{self.measure} (%)"

    def show(self, score: float) -> str:
        """With a decimal, since good layouts differ by little."""
        share = self.share(score)
        return f"{share:.1%}" if 0.001 < share < 0.999 else percent(share)

    def choose(self, count: int | None, seconds: float, progress: Progress) -> GoalSelection:
        attained = self.attain(
            count,
            required=self.terms.required,
            excluded=self.terms.excluded,
            min_spacing_metres=self.spacing_metres,
            site_points=self.site_points,
            time_limit_seconds=seconds,
            progress=progress,
        )
        plan = self.plan(attained.sites, progress)
        if count is not None:
            # Short of a proof, the sites may score better than the search knew.
            attained = replace(attained, objective=plan.objective)
        return GoalSelection(
            **vars(plan),
            lower_bound=-np.inf,
            is_optimal=attained.is_optimal,
            top_ranked=None,
            attained=attained,
        )

    def plan(self, sites: Array, progress: Progress, serve_what_fits: bool = True) -> Plan:
        """A goal always serves what fits."""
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

    def credible(self, chosen: Selection, found: dict[int, Selection]) -> dict[int, Selection]:
        """Without the searches that time cut so short that a curve through them would mislead."""
        kept, least = {}, np.inf
        for count, best in sorted({len(chosen.sites): chosen, **found}.items()):
            loss = self.loss_of(best)
            if best is chosen or best.is_optimal or (best.gap <= _WIDEST_GAP and loss <= least):
                kept[count], least = best, min(least, loss)
        return kept

    def standing(self, found: Selection) -> str:
        return f"with {self.show(found.objective)} as its {self.measure.lower()}"

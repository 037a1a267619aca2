"""A goal posed on a problem: what a study may ask of any goal, and what it gets back."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from ..arrays import Array
from ..choice.problem import Problem
from ..network.ground import SAME_PLACE_METRES, metres_between
from ..progress import Progress
from ..siting.search.conditions import site_mask
from ..siting.search.terms import Terms
from ..siting.selection.choose import Plan

# A bound that lies further than this share from its score says too little to be shown.
_WIDEST_GAP = 0.25
_ROUNDING = 1e-9


def is_no_more(loss: float, other: float) -> bool:
    """But for rounding."""
    return loss <= other + _ROUNDING * abs(other)


def with_extensions(points: Array, is_existing: Array) -> Array:
    """(K,) the existing sites, and the candidates at the same places."""
    is_there = is_existing.copy()
    for point in points[is_existing]:
        is_there |= metres_between(points, point) < SAME_PLACE_METRES
    return is_there


@dataclass(frozen=True)
class Answer(Plan):
    """The best sites found. The objective is their score: a cost, a demand or minutes."""

    sought: float
    """What the search optimised: the objective, or the number of sites that reach a target."""
    bound: float
    """No allowed layout does better than this, in the unit of `sought`."""
    gap: float
    is_optimal: bool
    solution: Any
    """The search's own result, which only the goal's own modules read."""

    @property
    def has_useful_bound(self) -> bool:
        return bool(self.is_optimal or self.gap <= _WIDEST_GAP)


@dataclass(frozen=True)
class Question(ABC):
    """A siting problem with its goal and all its conditions, short of the number of sites.

    A loss is a score, signed so that lower is better.
    """

    problem: Problem
    terms: Terms
    site_points: Array
    """(K, 2 or 3) metres."""
    spacing_metres: float = 0.0
    existing: Any = ()
    """The sites that stand today, as indices or a mask."""

    has_room: ClassVar[bool] = True
    """Whether room to move has a meaning."""
    must_serve_all: ClassVar[bool] = True
    """Whether a score is only of what is served, so that serving more comes before it."""
    worse_than_today: ClassVar[str] = "The change asked for does worse than today: {best_number}."

    @property
    def spared_spacing(self) -> Array:
        """(K,) the existing sites and their extensions, which need not keep apart."""
        is_existing = site_mask("existing", self.existing, self.problem.site_count)
        if not self.spacing_metres:
            return is_existing
        return with_extensions(self.site_points, is_existing)

    def search_arguments(self, seconds: float, progress: Progress) -> dict[str, Any]:
        """What the search of every goal takes, by keyword."""
        return {
            "required": self.terms.required,
            "excluded": self.terms.excluded,
            "existing": self.spared_spacing,
            "min_spacing_metres": self.spacing_metres,
            "site_points": self.site_points,
            "time_limit_seconds": seconds,
            "progress": progress,
        }

    @abstractmethod
    def choose(self, count: int | None, seconds: float, progress: Progress) -> Answer:
        """The best layout of `count` sites in all, or of any number."""

    @abstractmethod
    def plan(self, sites: Array, progress: Progress, serve_what_fits: bool = False) -> Plan:
        """What these sites do. Its objective is their score."""

    @abstractmethod
    def loss_of(self, plan: Plan) -> float: ...

    @abstractmethod
    def loss(self, sites: Array, served: float, progress: Progress) -> float:
        """Of these sites, in place of a layout that serves the amount `served`."""

    @abstractmethod
    def least_losses(self, plan: Plan, others: Array, progress: Progress) -> Array:
        """(K,) a lower bound on the loss with each candidate beside some of a plan's sites."""

    @property
    @abstractmethod
    def are_least_losses_exact(self) -> bool: ...

    @abstractmethod
    def changes(self, is_count_free: bool) -> Iterator[tuple[str, Question]]:
        """The question under other assumptions than its demand, each with its words."""

    @abstractmethod
    def trial_count(self, asked: int | None, chosen: int) -> int | None:
        """The number of sites with which a changed question is answered."""

    @abstractmethod
    def credible(self, chosen: Answer, found: dict[int, Answer]) -> dict[int, Answer]:
        """Those answers for other numbers of sites that a curve may be drawn through."""

    def no_quicker_than(self, minutes: Array) -> Question:
        """With no trip to a consumer that is shorter than its one of these (Q,) minutes."""
        slower, rounds = np.maximum(self.problem.second_minutes, minutes), self.problem.rounds
        if rounds is not None and rounds.return_minutes is not None:
            rounds = replace(rounds, return_minutes=np.maximum(rounds.return_minutes, minutes))
        return replace(self, problem=replace(self.problem, second_minutes=slower, rounds=rounds))

    def warm_started(self, earlier: Answer) -> Question:
        return self

    def is_as_good(self, answer: Answer, other: Answer) -> bool:
        """By what was sought. Both answer the same request."""
        return is_no_more(answer.sought, other.sought)

    def in_place_of(self, answer: Answer, first: Answer) -> Answer:
        """An answer that was found with more sites required, under the proof of the `first`."""
        return replace(answer, bound=first.bound, gap=first.gap, is_optimal=first.is_optimal)

    @property
    def prices_sites(self) -> bool:
        """Whether having a site counts against a layout, so that some number of them is best."""
        return False

    @property
    def has_target(self) -> bool:
        """Whether, given no number, it finds the fewest sites that reach a target."""
        return False

    @property
    def target(self) -> float | None:
        """The share of the demand that is asked for, if one is."""
        return None

    def with_target(self, share: float | None) -> Question:
        return self

    def with_best_target(self, possible: float) -> Question:
        """With the highest target worth asking for, if all sites together reach this share."""
        return self

    def time_standard(self, given: float | None) -> float | None:
        """The minutes that deliveries are judged by."""
        return given

    def target_score(self, chosen: Plan) -> float | None:
        """What the fewest sites were asked to reach; None if there is no target."""
        return None

    @property
    def weighs_demand(self) -> bool:
        """Whether the amounts of demand bear on the choice."""
        return True

    @property
    def least_trip_share(self) -> float:
        """The part of a consumer's demand from which a delivery counts as its longest."""
        return 0.0

    def unserved(self, plan: Plan) -> float:
        """The demand that lacks a path to a site, or room at one."""
        return float(plan.layout.unserved.sum())

    def share(self, amount: float) -> float:
        return amount / float(self.problem.demand.sum())

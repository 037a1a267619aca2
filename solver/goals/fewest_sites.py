"""The fewest sites that cover a target: location set covering (LSCP), whole or partial.

For a given number of sites, it is the most demand.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from ..siting.covering.cover import cover_demand
from ..siting.search.candidate_set import Solution
from ..siting.selection.choose import Plan
from .most_demand import MostDemand
from .question import Question


@dataclass(frozen=True)
class FewestSites(MostDemand):
    target_share: float | None = None
    """None for all that can be covered."""

    # A site that moves may miss the target, however little demand it loses.
    has_room = False

    def attain(self, count: int | None, **search: Any) -> Solution:
        if count is not None:
            return super().attain(count, **search)
        cutoff, share = self.cutoff_minutes, self.target_share
        return cover_demand(
            self.problem, "fewest_sites", cutoff_minutes=cutoff, target_share=share, **search
        )

    @property
    def has_target(self) -> bool:
        return True

    @property
    def target(self) -> float | None:
        return self.target_share

    def with_target(self, share: float | None) -> Question:
        return replace(self, target_share=share)

    def with_best_target(self, possible: float) -> Question:
        return self.with_target(None)

    def target_score(self, chosen: Plan) -> float:
        if self.target_share is None:
            return chosen.objective
        return self.target_share * float(self.problem.demand.sum())

    @property
    def weighs_demand(self) -> bool:
        return self.target_share is not None or self.problem.has_capacities

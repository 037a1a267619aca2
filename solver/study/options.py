"""Today's layout, the proposal and any options, scored alike by one question."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..goals.question import Question
from ..progress import Progress
from .figures import figures_of, service_of
from .study import Assessed, plan_today


@dataclass(frozen=True)
class Compared:
    """Each `figures` has the transport and the mean time of the demand that all sides serve."""

    question: Question
    """Its sites are the study's, and after them the places that the options offer."""
    is_existing: Array
    """(K,)"""
    today: Assessed | None
    proposal: Assessed
    options: list[Assessed]
    cutoff_minutes: float

    @property
    def sides(self) -> list[Assessed]:
        """Today if there is one, the proposal, and the options."""
        return [side for side in (self.today, self.proposal, *self.options) if side]

    def new_sites(self, side: Assessed) -> Array:
        return side.plan.sites[~self.is_existing[side.plan.sites]]

    def closed_sites(self, side: Assessed) -> Array:
        return np.setdiff1d(np.flatnonzero(self.is_existing), side.plan.sites)

    def given_up(self, side: Assessed, other: Assessed) -> float:
        """The demand that the other serves, and this side does not."""
        return float(side.service.beyond(other.service.served).sum())

    def serve_alike(self, one: Assessed, other: Assessed) -> bool:
        """Whether they serve the same demand, so that whole costs compare."""
        return not (self.given_up(one, other) or self.given_up(other, one))


def compare_layouts(
    question: Question,
    is_existing: Array,
    proposal: Array,
    options: Sequence[Array],
    cutoff_minutes: float,
    progress: Progress,
) -> Compared:
    """The proposal and each option are the indices of their open sites."""
    plans = [
        question.plan(np.sort(sites), progress, serve_what_fits=True)
        for sites in (proposal, *options)
    ]
    if present := plan_today(question, is_existing, progress):
        plans.append(present)
    services = [service_of(question.problem, plan, question.least_trip_share) for plan in plans]
    amounts = np.min([service.served for service in services], axis=0)
    sides = [
        Assessed(plan, service, figures_of(plan, service, amounts, cutoff_minutes))
        for plan, service in zip(plans, services)
    ]
    today = sides.pop() if present else None
    return Compared(question, is_existing, today, sides[0], sides[1:], cutoff_minutes)

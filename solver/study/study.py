"""A whole siting study: the best layout, today's, and how firm the answer is."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Callable

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array
from ..goals.in_time import uncovered
from ..goals.question import Answer, Question
from ..progress import Progress, map_threads
from ..siting.ranking.elimination import rank_sites
from ..siting.selection.choose import Plan
from .bands import SplitBands, change_bands, time_bands
from .counts import best_for_counts
from .figures import Figures, Service, figures_of, round_standard, served_by_both, service_of
from .room import Room, bands_for, room_to_move
from .stages import Staging, order_of_building, plan_if_serving
from .trials import Trial, try_changes

MOST_ROOMS = 12
"""Room to move is worked out for this many new sites, the busiest first."""
# The four side questions each get this share of the search's time limit.
SIDE_SHARE = 0.2
_MOST_COUNTS = 7
# With more pairs of candidate and consumer than this, the thermal map ranks only a sample.
_MOST_RANKED_PAIRS = 25_000_000
_RANKED_SAMPLE = 2000


@dataclass(frozen=True)
class Assessed:
    plan: Plan
    service: Service
    figures: Figures
    """Like for like with the other layout of the study, if there is one."""


@dataclass(frozen=True)
class Study:
    question: Question
    is_existing: Array
    """(K,)"""
    selection: Answer
    is_count_free: bool
    proposal: Assessed
    today: Assessed | None
    cutoff_minutes: float
    counts: dict[int, Answer]
    """By the number of sites in all."""
    rooms: list[Room]
    trials: list[Trial]
    staging: Staging
    utilisation: Array
    """(K,) by elimination; NaN where a site is no candidate, or not in the sample."""
    keeping_all: Answer | None = None
    """The best layout that closes no site, where the proposal opens some and closes others."""

    @property
    def uncovered(self) -> Array:
        """(Q,) the demand that the proposal does not serve within the time standard."""
        opened = self.question.problem.only(self.selection.sites)
        return uncovered(opened, self.selection.layout, self.cutoff_minutes)

    @property
    def new_sites(self) -> Array:
        return busiest_new(self.selection, self.is_existing)

    @property
    def closed_sites(self) -> Array:
        return np.setdiff1d(np.flatnonzero(self.is_existing), self.selection.sites)

    @property
    def changed_from(self) -> Assessed | None:
        """Today, unless the proposal is that very layout."""
        is_same = not len(self.new_sites) and not len(self.closed_sites)
        return None if is_same else self.today

    @property
    def had_choice(self) -> bool:
        """Whether any other layout was allowed."""
        terms, chosen = self.question.terms, len(self.selection.sites)
        fewest, most = terms.required.sum(), (~terms.excluded).sum()
        if self.is_count_free:
            return bool(fewest < most)
        return bool(fewest < chosen < most)

    @property
    def bands(self) -> SplitBands:
        """Of the minutes gained since today, or else of the delivery time."""
        if before := self.changed_from:
            return change_bands(before.service, self.proposal.service)
        return time_bands(self.proposal.service, self.cutoff_minutes)

    @property
    def sides(self) -> list[Assessed]:
        """Today, if it differs, and the proposal."""
        return [side for side in (self.changed_from, self.proposal) if side]

    @property
    def abandoned(self) -> float:
        """The demand that is served today, and not by the proposal."""
        if self.today is None:
            return 0.0
        return float(self.proposal.service.beyond(self.today.service.served).sum())

    @property
    def serves_alike(self) -> bool:
        """Whether today's sites serve the same demand, so that whole costs compare."""
        if self.today is None or self.abandoned:
            return False
        return not self.today.service.beyond(self.proposal.service.served).any()

    @property
    def gain(self) -> float:
        """Over today, as a share of the proposal's own score. 0 if the two do not compare."""
        if not (self.changed_from and self.serves_alike):
            return 0.0
        proposed = self.question.loss_of(self.selection)
        return (self.question.loss_of(self.changed_from.plan) - proposed) / (abs(proposed) or 1)

    @property
    def room_bands(self) -> tuple[float, ...]:
        """Scaled to what one new site brings, or with no gain over today, to its worst move."""
        if self.gain > 0:
            return bands_for(self.gain / max(1, len(self.new_sites)))
        return bands_for(max((room.worst for room in self.rooms), default=np.inf))

    @property
    def saving(self) -> float:
        """Against today, on the whole cost. NaN if the proposal gives up demand."""
        if self.today is None or self.abandoned:
            return np.nan
        return self.today.plan.actual_cost - self.selection.actual_cost


def busiest_new(plan: Plan, is_existing: Array) -> Array:
    by_load = plan.sites[np.argsort(-plan.layout.load, kind="stable")]
    return by_load[~is_existing[by_load]]


def _other_counts(question: Question, chosen: int, today: int) -> list[int]:
    """Some numbers of sites around the chosen one, and today's."""
    required = int(question.terms.required.sum())
    fewest, further = max(1, required), max(2, round(0.3 * (chosen - required)))
    most = min(int((~question.terms.excluded).sum()), chosen + further)
    spread = np.unique(np.linspace(fewest, most, _MOST_COUNTS).round().astype(np.intp)).tolist()
    neighbours = {count for count in (chosen - 1, chosen + 1) if fewest <= count <= most}
    as_today = {today} if fewest <= today <= most else set()
    return sorted({*spread, *neighbours, *as_today} - {chosen})


def plan_today(question: Question, is_existing: Array, progress: Progress) -> Plan | None:
    """None if there are no existing sites, or they reach no demand."""
    return plan_if_serving(question, np.flatnonzero(is_existing), progress)


def candidates_to_rank(question: Question, is_existing: Array) -> Array:
    allowed = ~question.terms.excluded
    candidates = np.flatnonzero(allowed & ~is_existing)
    return candidates if len(candidates) else np.flatnonzero(allowed)


def _even_sample(points: Array, size: int) -> Array:
    """Indices of some points from every neighbourhood: even steps along a k-d tree's leaves."""
    steps = np.linspace(0, len(points) - 1, size).round().astype(np.intp)
    return np.unique(cKDTree(points, leafsize=1).indices[steps])


def _utilisation(question: Question, is_existing: Array, progress: Progress) -> Array:
    """The paper's ranking of the candidates, with no limit on their size."""
    candidates = candidates_to_rank(question, is_existing)
    if len(candidates) * question.problem.demand.shape[1] > _MOST_RANKED_PAIRS:
        candidates = candidates[_even_sample(question.site_points[candidates], _RANKED_SAMPLE)]
    unlimited = replace(
        question.problem.only(candidates), capacity=np.full(len(candidates), np.inf)
    )
    utilisation = np.full(question.problem.site_count, np.nan)
    utilisation[candidates] = rank_sites(unlimited, progress=progress).utilisation
    return utilisation


def make_study(
    question: Question,
    is_existing: Array,
    selection: Answer,
    count: int | None,
    cutoff_minutes: float | None,
    map_points: Array,
    seconds: float,
    progress: Progress,
) -> Study:
    """Around the `selection` that was chosen for `count` sites in all, or for a free count.

    `map_points` are the consumers', east and north. `seconds` is the search's time limit.
    """
    question = question.warm_started(selection)
    problem, side_seconds = question.problem, SIDE_SHARE * seconds
    service = service_of(problem, selection, question.least_trip_share)
    cutoff = question.time_standard(cutoff_minutes) or round_standard(service)
    today, amounts = None, service.served
    if present := plan_today(question, is_existing, progress):
        present_service = service_of(problem, present, question.least_trip_share)
        amounts = served_by_both(service, present_service)
        present_figures = figures_of(present, present_service, amounts, cutoff)
        today = Assessed(present, present_service, present_figures)
    proposal = Assessed(selection, service, figures_of(selection, service, amounts, cutoff))

    chosen = len(selection.sites)
    others = _other_counts(question, chosen, int(is_existing.sum()))
    trial_count = question.trial_count(count, chosen)
    quiet = progress.quiet()
    side_questions: list[Callable[[], Any]] = [
        partial(best_for_counts, question, others, side_seconds, quiet),
        partial(try_changes, question, selection, trial_count, map_points, side_seconds, quiet),
    ]
    counts, trials = map_threads(lambda ask: ask(), side_questions, progress.part(0, 0.8))
    counts = question.credible(selection, counts)
    new_sites = busiest_new(selection, is_existing)
    staging = order_of_building(
        question, selection, new_sites, is_existing, counts, side_seconds, quiet
    )
    movable = [k for k in new_sites if not question.terms.required[k]]
    movable = movable[:MOST_ROOMS] if question.has_room else []
    rooms = [
        room_to_move(question, selection, int(site), side_seconds / len(movable), progress)
        for site in movable
    ]
    return Study(
        question=question,
        is_existing=is_existing,
        selection=selection,
        is_count_free=count is None,
        proposal=proposal,
        today=today,
        cutoff_minutes=cutoff,
        counts={chosen: selection, **counts},
        rooms=rooms,
        trials=trials,
        staging=staging,
        utilisation=_utilisation(question, is_existing, progress.part(0.95, 1)),
    )

"""Posing a problem's deliveries as rounds, and noting the fleet that a layout needs."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from ....solver.arrays import Array
from ....solver.choice.fleet import estimate_rounds
from ....solver.choice.layout import Layout
from ....solver.choice.problem import Problem
from ....solver.choice.rounds import Rounds
from ....solver.errors import InfeasibleError, InputError, counted, figure
from ....solver.record.lines import rounds_lines
from ....solver.record.record import Caution, Doubt, Fleet
from ....solver.record.words import rounded
from ....solver.study.study import Study
from ...goals.goal import Case
from ...inputs.places.parties import Parties
from ...inputs.question.rounds import working_days
from ...inputs.roads.network import Joined
from ...inputs.roads.travel import Trip
from ...run import Run
from .stops import between_stops
from .travel import skim_trips

# Rounds fit better once a load would last the median consumer this many days.
_DAYS_IN_A_LOAD = 10
_WAY_BACK = "On one-way roads, check also that there is a way back."
_BEYOND = (
    "No shift of {hours:g} h can reach {consumers} ({names}) from a site and return, so demand of "
    "{demand} is unserved, and in no cost."
)
_BEYOND_TODAY = (
    "No shift of {hours:g} h can reach {consumers} ({names}) from today's sites and return, so "
    "demand of {demand} counts as unserved today."
)


def _rounds_would_fit(run: Run, problem: Problem) -> Caution | None:
    load, days = run.optional_number("VAN_LOAD"), working_days(run)
    if not (load and days) or run.record.travel.is_toward_site or run.record.choosing:
        return None
    daily = np.sort(problem.demand.sum(axis=0)) / days
    median = daily[np.cumsum(daily).searchsorted(daily.sum() / 2)]
    if load < _DAYS_IN_A_LOAD * median:
        return None
    return Caution(
        Doubt.ROUNDS_WOULD_FIT,
        f"A vehicle carries {rounded(load / median)} times what a typical consumer takes in a "
        "day, but each trip is costed as one full load to one stop. If vehicles make rounds, the "
        "real costs and distances are much higher.",
        f"To cost the deliveries as rounds, give '{run.label('DROP_SIZE')}'.",
    )


def _return_minutes(run: Run, parties: Parties, joined: Joined | None) -> Array | None:
    """(K, Q) from each consumer to each site. None if it takes as long as the way out."""
    if joined is None:
        if run.given("SECOND_LEG"):
            run.progress.guess("The way back to a site takes as long as the matrix's way out.")
        return None
    trips = [Trip(sites, parties.consumers, is_reversed=True) for sites in parties.site_groups]
    return np.vstack(skim_trips(joined, trips, run.progress.quiet()))


def with_rounds(run: Run, parties: Parties, problem: Problem, joined: Joined | None) -> Problem:
    """The problem with the record's rounds, if it has any."""
    asked, consumers = run.record.rounds, parties.consumers
    if asked is None:
        run.caution(_rounds_would_fit(run, problem))
        return problem
    for name, text in rounds_lines(run.record):
        run.note(f"{name}: {text}.")
    # With a matrix file for the deliveries, any roads are those of the haul alone.
    roads = None if run.given("SECOND_LEG") else joined
    settings = asked.load, asked.drop_size, asked.stop_minutes, asked.shift_hours
    rounds = Rounds(*settings, asked.working_days, between_minutes=0)
    stops_per_day = rounds.stops_per_day(problem.demand)
    between = between_stops(run, parties, roads, stops_per_day, problem.second_minutes)
    rounds = replace(
        rounds,
        between_minutes=between.minutes,
        between_metres=between.metres,
        cluster_stops=between.cluster_stops,
        gap_minutes=between.gap_minutes,
        return_minutes=_return_minutes(run, parties, roads),
    )
    has_demand = problem.demand.any(axis=0)
    is_beyond = rounds.beyond_shift(problem.second_minutes) & has_demand
    if is_beyond.any() and not rounds.fit_shift(problem.second_minutes)[:, has_demand].any():
        raise InputError(
            f"No shift of {asked.shift_hours:g} h can reach any consumer and return: "
            f"{consumers.names(is_beyond)}. Raise '{run.label('SHIFT_HOURS')}', or add nearer "
            f"sites. {_WAY_BACK}"
        )
    return replace(problem, rounds=rounds)


def _fleet(problem: Problem, sites: Array, layout: Layout) -> Fleet:
    estimate = estimate_rounds(problem, sites, layout.second_flows)
    return Fleet(
        vehicles=int(estimate.vehicles.sum()),
        stops=float(estimate.stops.sum()),
        rounds=float(estimate.rounds.sum()),
        line_haul_minutes=float(estimate.line_haul_minutes.sum()),
        between_minutes=float(estimate.between_minutes.sum()),
        standing_minutes=float(estimate.standing_minutes.sum()),
    )


def beyond_shift(plain: Problem, problem: Problem, sites: Array) -> Array:
    """(Q,) the demand that has a road from these sites, but that no shift from them can serve."""
    amounts = plain.demand.sum(axis=0)
    if problem.rounds is None:
        return np.zeros_like(amounts)
    return amounts * problem.rounds.only(sites).beyond_shift(plain.second_minutes[sites])


def _name_beyond_shift(run: Run, parties: Parties, amounts: Array, sentence: str) -> None:
    if run.record.rounds and amounts.any():
        text = sentence.format(
            hours=run.record.rounds.shift_hours,
            consumers=counted(np.count_nonzero(amounts), "consumer"),
            names=parties.consumers.names(amounts > 0),
            demand=figure(amounts.sum()),
        )
        remedy = f"Raise '{run.label('SHIFT_HOURS')}', or add a site that is nearer. {_WAY_BACK}"
        run.caution(Caution(Doubt.BEYOND_SHIFT, text, remedy))


@contextmanager
def naming_the_farthest(plain: Problem, case: Case) -> Iterator[None]:
    """If no layout is allowed, add whom the shifts of even the best placed site leave out."""
    try:
        yield
    except InfeasibleError as error:
        if case.problem.rounds is None:
            raise
        in_reach = np.isfinite(case.problem.second_minutes) @ plain.demand.sum(axis=0)
        best = np.where(case.terms.excluded, -1, in_reach).argmax(keepdims=True)
        is_beyond = beyond_shift(plain, case.problem, best) > 0
        if not is_beyond.any():
            raise
        raise InfeasibleError(
            f"{error} Even from the site that reaches the most demand, no shift can reach these "
            f"consumers and return: {case.parties.consumers.names(is_beyond)}."
        ) from error


def record_todays_fleet(
    run: Run, parties: Parties, plain: Problem, problem: Problem, study: Study
) -> None:
    if run.record.rounds is None or study.today is None:
        return
    plan = study.today.plan
    run.record.rounds.today = _fleet(problem, plan.sites, plan.layout)
    is_named_already = beyond_shift(plain, problem, study.selection.sites) > 0
    amounts = beyond_shift(plain, problem, plan.sites) * ~is_named_already
    _name_beyond_shift(run, parties, amounts, _BEYOND_TODAY)


def record_fleet(
    run: Run, parties: Parties, plain: Problem, problem: Problem, sites: Array, layout: Layout
) -> int | None:
    """The vehicles of these open sites, if there are rounds. `plain` is the problem without."""
    asked = run.record.rounds
    if asked is None or problem.rounds is None:
        return None
    _name_beyond_shift(run, parties, beyond_shift(plain, problem, sites), _BEYOND)
    fleet = asked.proposal = _fleet(problem, sites, layout)
    run.summary.append(
        f"The rounds need about {counted(fleet.vehicles, 'vehicle')}, and take "
        f"{rounded(fleet.minutes / 60)} hours in all."
    )
    return fleet.vehicles

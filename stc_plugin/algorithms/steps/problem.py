"""From the problem group of parameters to the solver's problem, and its checks."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....solver.arrays import Array
from ....solver.choice.problem import Problem
from ....solver.choice.region import fitted_sensitivity, mean_trip_minutes
from ....solver.errors import counted
from ....solver.network.memory import REMEMBERED
from ....solver.progress import interruptibly
from ....solver.record.lines import STRAIGHT_LINES, roads_in_words
from ....solver.study import checks
from ...files.outputs import Outputs
from ...inputs.places.demand import read_demand
from ...inputs.places.parties import Parties
from ...inputs.places.site_values import read_site_fields
from ...inputs.question.market import competitor_trip
from ...inputs.roads.modes import read_is_toward_site
from ...inputs.roads.network import Joined
from ...inputs.roads.travel import Trip
from ...run import Run
from .travel import find_times


class Legs(NamedTuple):
    first: Array | None
    second: Array
    joined: Joined | None
    competitors: Array | None
    """The (competitors, consumers) minutes."""


class Built(NamedTuple):
    problem: Problem
    trip_minutes: float
    """The region's mean trip."""
    legs: Legs


def find_legs(
    run: Run,
    outputs: Outputs,
    parties: Parties,
    end: float,
    forgiving: bool = False,
    compact: bool = False,
) -> Legs:
    progress, groups = run.step("Finding travel times", 0.05, end), parties.site_groups
    deliveries = [
        Trip(sites, parties.consumers, matrix="SECOND_LEG", compact=compact) for sites in groups
    ]
    hauls = []
    if parties.suppliers:
        hauls = [Trip(parties.suppliers, sites, heavy=True, matrix="FIRST_LEG") for sites in groups]
    rivals = [competitor_trip(run, parties, parties.competitors)] if parties.competitors else []
    is_toward = run.record.travel.is_toward_site = read_is_toward_site(run)
    visits = [trip._replace(is_reversed=is_toward) for trip in (*deliveries, *rivals)]
    times = find_times(run, outputs, [*hauls, *visits], progress, forgiving)
    firsts, seconds = times.minutes[: len(hauls)], times.minutes[len(hauls) :]
    competitors = seconds.pop() if rivals else None
    second = seconds[0]
    if len(seconds) > 1:
        second = np.vstack(seconds)
        REMEMBERED.note_copied(seconds[0])
    return Legs(np.hstack(firsts) if firsts else None, second, times.joined, competitors)


def fit_sensitivity(run: Run, trip_minutes: float) -> float:
    sensitivity = fitted_sensitivity(trip_minutes)
    run.summary.append(
        f"Fitted the sensitivity to the region: {sensitivity:g} per hour, for a mean trip of "
        f"{trip_minutes:.3g} minutes. It is a starting value; calibrate it if you have shipments."
    )
    return sensitivity


def _summarise_inputs(run: Run, parties: Parties) -> None:
    read = [counted(len(parties.sites.ids), "site"), parties.consumers.describe()]
    if parties.suppliers:
        read.append(parties.suppliers.describe())
    if run.record.travel.roads:
        read.append(roads_in_words(run.record))
    run.summary.append(f"Read {', '.join(read)}.")
    if run.record.travel.straight_lines:
        run.summary.append(STRAIGHT_LINES.text)


def build_problem(
    run: Run,
    outputs: Outputs,
    parties: Parties,
    end: float,
    forgiving: bool = False,
    compact: bool = False,
    uses_sensitivity: bool = True,
) -> Built:
    """Read the demand and find the travel times, filling the progress bar up to `end`.

    If `forgiving`, it does without a demand field, and without places far from any road.
    `compact` is for ranking alone: see `Problem`.
    """
    # Sites with no place on the ground are refused before the long work.
    for sites in parties.site_groups:
        sites.ground()
    is_huff = run.record.choosing and run.record.choosing.huff_power
    # Huff's decay has no use for a sensitivity, so none is fitted.
    sensitivity = 1.0 if is_huff else run.number("SENSITIVITY")
    truck_charge = run.number("TRUCK_CHARGE") if parties.suppliers else 0.0
    demand = read_demand(run, parties, may_count_heads=forgiving)
    site_fields = read_site_fields(run, parties)
    # Prices are solved to more digits than single precision has.
    compact = compact and bool(np.isinf(site_fields.get("capacity", np.inf)).all())
    legs = find_legs(run, outputs, parties, end, forgiving, compact)
    _summarise_inputs(run, parties)
    candidates = legs.second[: len(parties.sites.ids)]
    trip_minutes = interruptibly(lambda: mean_trip_minutes(demand, candidates), run.progress)
    fitted = sensitivity or fitted_sensitivity(trip_minutes)
    if uses_sensitivity and not sensitivity:
        fit_sensitivity(run, trip_minutes)
    problem = Problem(
        demand=demand,
        first_minutes=legs.first,
        second_minutes=legs.second,
        truck_charge=truck_charge,
        sensitivity=fitted,
        compact=compact,
        **site_fields,
    )
    model = run.record.model
    model.truck_charge = truck_charge if parties.suppliers else None
    model.sensitivity, model.is_sensitivity_fitted = problem.sensitivity, sensitivity == 0
    model.hourly_cost = problem.hourly_cost
    return Built(problem, trip_minutes, legs)


def check_ranking(run: Run, problem: Problem, order: Array, trip_minutes: float) -> None:
    """`order` is every site, the best first."""
    run.caution(checks.flat_shares(problem, order, trip_minutes))
    as_many_as_suppliers = order[: len(problem.demand)]
    run.caution(checks.pinned_to_suppliers(problem, as_many_as_suppliers, trip_minutes))

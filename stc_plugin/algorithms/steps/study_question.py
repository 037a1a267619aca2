"""From a study's inputs to the question that the solver answers."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....solver.arrays import Array
from ....solver.choice.problem import Problem
from ....solver.errors import InputError, counted, figure
from ....solver.network.ground import metres_between
from ....solver.record.record import Caution, Doubt
from ....solver.record.words import Words
from ....solver.siting.search.terms import Terms
from ....solver.study.parts import in_parts_left_out
from ...inputs.places.parties import Parties
from ...inputs.question.study import read_existing_terms, read_units, read_vehicle
from ...inputs.roads.network import Joined
from ...run import Run
from .construction import find_terms

# A candidate this near to an existing site is that site.
_SAME_SITE_METRES = 1.0


def study_terms(run: Run, parties: Parties, price: Array | None) -> Terms:
    """A land price alone is only shown. With an area of land, it is paid for."""
    pays_for_land = run.number("LAND_AREA") or run.number("LAND_PER_UNIT")
    terms = find_terms(run, parties.sites, price if pays_for_land else None)
    run.record.constraints.building_cost = run.number("BUILD_COST")
    if parties.existing is None:
        return terms
    return with_existing(run, parties, terms, read_existing_terms(run, parties.existing))


def with_existing(run: Run, parties: Parties, terms: Terms, of_existing: Terms) -> Terms:
    """The candidates' terms, followed by those of the existing sites."""
    candidates, is_taken = parties.sites.ground(), np.zeros(len(terms.fixed), dtype=bool)
    for point in parties.site_groups[-1].ground():
        is_taken |= metres_between(candidates, point) < _SAME_SITE_METRES
    terms = replace(terms, required=terms.required & ~is_taken, excluded=terms.excluded | is_taken)
    terms = terms.followed_by(of_existing)
    ids = parties.site_ids
    run.record.constraints.required = [ids[site] for site in np.flatnonzero(terms.required)]
    return terms


def read_vehicles(run: Run, parties: Parties) -> None:
    record = run.record
    record.van = read_vehicle(run, "VAN")
    record.lorry = read_vehicle(run, "LORRY") if parties.suppliers else None
    has_lorry_cost = record.lorry and record.lorry.hourly_cost
    if (
        has_lorry_cost
        and not (record.van and record.van.hourly_cost)
        and run.number("HOURLY_COST") == 1
    ):
        raise InputError(
            f"The lorry's cost is set against that of deliveries. Give '{run.label('VAN_COST')}' "
            "too."
        )


def priced(run: Run, problem: Problem) -> Problem:
    """With the costs that the vehicles give, and the units noted."""
    record = run.record
    if record.van and record.van.cost_per_unit_hour:
        problem = replace(problem, hourly_cost=record.van.cost_per_unit_hour)
        record.model.hourly_cost = problem.hourly_cost
    if record.lorry and record.lorry.cost_per_unit_hour:
        charge = record.lorry.cost_per_unit_hour / problem.hourly_cost
        problem, record.model.truck_charge = replace(problem, truck_charge=charge), charge
        run.note(f"The two vehicles give a truck charge of {charge:.3g}.")
    record.units = read_units(run)
    is_money = Words.of(record).is_money or record.constraints.building_cost
    if is_money and problem.hourly_cost == 1:
        text = (
            "Carrying one unit for an hour is priced at 1, which is only the default, so the money "
            f"figures may be far out. Set '{run.label('HOURLY_COST')}', or a delivery vehicle's "
            "load and cost."
        )
        run.caution(Caution(Doubt.UNPRICED_TRAVEL, text))
    return problem


def _leave_out(
    run: Run, problem: Problem, parties: Parties, terms: Terms, left_out: Array
) -> Terms:
    """Exclude some candidates, and name the consumers whom only they could serve."""
    if not left_out.any():
        return terms
    reachable = problem.only(np.flatnonzero(~terms.excluded)).reachable()
    terms = replace(terms, excluded=terms.excluded | left_out)
    lost = reachable & ~problem.only(np.flatnonzero(~terms.excluded)).reachable()
    amounts = (problem.demand * lost).sum(axis=0)
    if amounts.any():
        text = (
            f"No road links {counted(np.count_nonzero(amounts), 'consumer')} with the sites "
            f"({parties.consumers.names(amounts > 0)}), so their demand of {figure(amounts.sum())} "
            "is unserved. To serve them, mend the roads, or require a site there."
        )
        run.caution(Caution(Doubt.CUT_OFF_PARTS, text))
    return terms


def off_islands(
    run: Run, problem: Problem, parties: Parties, terms: Terms, joined: Joined | None
) -> Terms:
    """Without the candidates on islands, each of which would else have to be given a site."""
    if not joined or not any(group is parties.sites for group in joined.groups):
        return terms
    places = np.concatenate([joined.indices(sites) for sites in parties.site_groups])
    on_island = joined.network.join_part[places] < 0
    if (on_island | terms.excluded).all():
        return terms
    return _leave_out(run, problem, parties, terms, on_island & ~terms.required)


def within_reach(
    run: Run,
    problem: Problem,
    parties: Parties,
    terms: Terms,
    joined: Joined | None,
    count: int | None,
) -> Terms:
    """Without the candidates that are far from any road, or in a small part that is cut off."""
    if joined and any(group is parties.sites for group in joined.groups):
        places = np.concatenate([joined.indices(sites) for sites in parties.site_groups])
        is_far = np.isinf(joined.network.access_minutes[places])
        terms = replace(terms, excluded=terms.excluded | (is_far & ~terms.required))
    terms = off_islands(run, problem, parties, terms, joined)
    return _leave_out(run, problem, parties, terms, in_parts_left_out(problem, terms, count))

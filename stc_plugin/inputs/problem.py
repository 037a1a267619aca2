"""The problem group of parameters: consumers, suppliers, candidates, demand and costs."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...solver.arrays import Array
from ...solver.choice.demand import proportional_demand
from ...solver.choice.problem import Problem
from ...solver.errors import InputError, counted, figure
from ...solver.formats.pairs import (
    AMOUNTS,
    DESTINATIONS,
    Pairs,
    amount_matrix,
    factorise,
    read_pairs,
)
from ...solver.formats.tables import Table
from ..outputs.staging import Outputs
from ..run import Run
from .layers import Reader
from .parameters import Form
from .places import Places, read_places
from .roads import define_heavy_fields
from .travel import Trip, define_matrices, define_travel, read_minutes

_SHAPES = "Points, polygons, or a table with lon and lat columns."
_ID_TIP = "What the tables and matrices call these places. Guessed if left empty."


def define_places(form: Form, sites_label: str = "Candidate sites") -> None:
    more = form.advanced
    form.layer("CONSUMERS", "Consumers (zones)", f"Where the goods go. {_SHAPES}")
    form.layer(
        "SUPPLIERS",
        "Suppliers",
        f"Where the goods come from. Without them there is one leg, site to consumer. {_SHAPES}",
        optional=True,
    )
    form.layer(
        "CANDIDATES",
        f"{sites_label} (default: the consumers)",
        f"Where a terminal could stand. {_SHAPES}",
        optional=True,
    )
    more.field("CONSUMER_ID", "Consumer id", _ID_TIP, "CONSUMERS")
    more.field("SUPPLIER_ID", "Supplier id", _ID_TIP, "SUPPLIERS")
    more.field("CANDIDATE_ID", "Site id", _ID_TIP, "CANDIDATES")
    define_travel(form)
    define_heavy_fields(form)
    define_matrices(form)


def define_demand(form: Form) -> None:
    form.layer(
        "DEMAND",
        "Demand table (supplier, consumer, amount)",
        "Or a wide table with a row for each supplier and a column for each consumer. "
        "Leave it empty to use a field of the consumers.",
        optional=True,
    )
    form.field(
        "DEMAND_FIELD",
        "Or: demand of each consumer (units)",
        "Any unit, such as tonnes a year or people. Loads and capacities are in the same unit.",
        "CONSUMERS",
    )
    form.advanced.field(
        "SUPPLY_FIELD",
        "Supply of each supplier (units)",
        "With a demand field, each consumer draws on the suppliers in these proportions.",
        "SUPPLIERS",
    )


def define_coefficients(form: Form) -> None:
    form.number(
        "TRUCK_CHARGE",
        "Truck charge (× the cost of a delivery hour)",
        "How many times more an hour from supplier to site costs than an hour from site to "
        "consumer. A high charge pulls sites toward the suppliers.",
        5.0,
        most=1e6,
    )
    form.number(
        "SENSITIVITY",
        "Sensitivity (per hour)",
        "How strongly shippers prefer the cheaper site. At 1, a site that is an hour dearer gets "
        "37% as much; at 10, next to nothing. In a city, where trips differ by minutes, try 10 "
        "or more.",
        1.0,
        1e-6,
        1e6,
    )


def define_site_fields(form: Form, capacity_in_view: bool = False) -> None:
    more = form.advanced
    (form if capacity_in_view else more).field(
        "CAPACITY_FIELD", "Site capacity (units)", "An empty cell means unlimited.", "CANDIDATES"
    )
    more.flag("USE_CAPACITY", "Use the site capacities", "Untick to ignore that field.", True)
    more.field(
        "CHARGE_FIELD", "Site charge (money per unit)", "An empty cell means none.", "CANDIDATES"
    )
    more.field(
        "ATTRACTION_FIELD",
        "Site attraction (relative)",
        "At equal cost, a site of 2 draws twice as much as a site of 1. An empty cell means 1.",
        "CANDIDATES",
    )
    more.number(
        "HOURLY_COST",
        "Delivery cost (money per unit and hour)",
        "Turns travel time into money, to set against charges and construction costs.",
        1.0,
        1e-9,
    )


def define_problem(
    form: Form, sites_label: str = "Candidate sites", sized: bool = False, varied: bool = False
) -> None:
    """`sized` keeps the capacity field in view; `varied` puts the coefficients out of view."""
    define_places(form, sites_label)
    define_demand(form)
    define_coefficients(form.advanced if varied else form)
    define_site_fields(form, sized)


@dataclass(frozen=True)
class Parties:
    consumers: Places
    suppliers: Places | None
    sites: Places


def read_parties(run: Run, table: str = "DEMAND") -> Parties:
    """`table` is the parameter that may refer to the suppliers and consumers by id."""
    run.step("Reading the layers", 0, 0.05)
    has_table = table in run.sources
    first, second = run.given("FIRST_LEG"), run.given("SECOND_LEG")
    consumers = read_places(run, "CONSUMERS", "CONSUMER_ID", "consumer", has_table or second)
    suppliers, sites = None, consumers
    if "SUPPLIERS" in run.sources:
        suppliers = read_places(run, "SUPPLIERS", "SUPPLIER_ID", "supplier", has_table or first)
    elif first:
        raise InputError(f"'{run.label('FIRST_LEG')}' is given, but there are no suppliers.")
    if "CANDIDATES" in run.sources:
        sites = read_places(run, "CANDIDATES", "CANDIDATE_ID", "site", first or second)
    run.settings["Consumers"] = consumers.describe()
    run.settings["Suppliers"] = suppliers.describe() if suppliers else "none (one leg)"
    run.settings["Sites"] = "the consumers" if sites is consumers else sites.describe()
    return Parties(consumers, suppliers, sites)


def warn_of_one_leg(run: Run, table_name: str) -> None:
    run.warn(
        f"{table_name} says where the goods come from, but no suppliers are given. Only the way "
        "from site to consumer counts."
    )


def place_amounts(run: Run, pairs: Pairs, rows: Places | None, columns: Places) -> Array:
    """(rows, columns) amounts, summed over the table's own origins if there are no `rows`.

    Amounts of features that are not selected, or have no geometry, are left out and stated.
    """
    row_ids = rows.ids + rows.left_out if rows else pairs.origins
    kinds = f"{rows.noun if rows else 'supplier'}s", f"{columns.noun}s"
    every = amount_matrix(pairs, row_ids, columns.ids + columns.left_out, kinds, run.progress)
    kept = every[: len(rows.ids) if rows else None, : len(columns.ids)]
    if every.size > kept.size and every.sum() > kept.sum() * (1 + 1e-12):
        run.warn(
            f"{pairs.name}: left out {figure(every.sum() - kept.sum())} of "
            f"{figure(every.sum())} that belongs to features that are not selected or were skipped."
        )
    return kept if rows else kept.sum(axis=0, keepdims=True)


def _amounts(run: Run, places: Places, field: str) -> Array:
    values = places.table.numbers(field)
    empty = np.array([cell is None or cell == "" for cell in places.table.cells(field)])
    bad = ~empty & ~(np.isfinite(values) & (values >= 0))
    if bad.any():
        raise InputError(
            f"{places.reader.name}: '{field}' must be a number of zero or more, but is not for "
            f"{places.names(bad)}."
        )
    if empty.any():
        run.warn(f"'{field}' is empty, and counts as zero, for {places.names(empty)}.")
    if not np.nansum(values):
        raise InputError(f"{places.reader.name}: every value of '{field}' is zero.")
    return np.nan_to_num(values)


def _demand_pairs(run: Run, table: Table, parties: Parties) -> Pairs:
    known = parties.consumers.ids + (parties.suppliers.ids if parties.suppliers else [])
    consumer, amount = table.find(*DESTINATIONS, "zone", "zone_id", "id"), table.find(*AMOUNTS)
    columns = [title for title in table.header if title != "fid"]
    if parties.suppliers is None and consumer and amount and len(columns) == 2:
        ids, index = factorise(table.ids(consumer))
        return Pairs(table.name, [""], ids, index * 0, index, table.amounts(amount), amount)
    return read_pairs(table, AMOUNTS, known, True, run.progress)


def read_demand(run: Run, parties: Parties) -> Array:
    consumers, suppliers = parties.consumers, parties.suppliers
    if "DEMAND" in run.sources:
        if run.given("DEMAND_FIELD"):
            raise InputError("Give the demand as a table or as a field, not both.")
        pairs = _demand_pairs(run, Reader(run, "DEMAND").read().table, parties)
        if suppliers is None and len(pairs.origins) > 1:
            warn_of_one_leg(run, pairs.name)
        demand = place_amounts(run, pairs, suppliers, consumers)
        run.settings["Demand"] = f"{figure(demand.sum())} in '{run.sources['DEMAND'].name}'"
        return demand
    field = consumers.reader.needed_field("DEMAND_FIELD", "demand", "amount", "population", "pop")
    demand = _amounts(run, consumers, field)
    run.settings["Demand"] = f"{figure(demand.sum())} in the field '{field}'"
    if suppliers is None:
        return demand[None]
    field_of_supply = suppliers.reader.field("SUPPLY_FIELD", "supply", "production")
    if field_of_supply is None:
        if len(suppliers.ids) > 1:
            run.warn(f"No supply field: the {len(suppliers.ids):,} suppliers share alike.")
        return proportional_demand(np.ones(len(suppliers.ids)), demand)
    supply = _amounts(run, suppliers, field_of_supply)
    if not np.isclose(supply.sum(), demand.sum(), rtol=1e-3):
        run.note(f"The supply of {figure(supply.sum())} is scaled to the demand.")
    return proportional_demand(supply, demand)


def site_values(run: Run, sites: Places, parameter: str, default: float, *guesses: str) -> Array:
    field = sites.reader.field(parameter, *guesses)
    if field:
        run.settings[run.topic(parameter).partition(" (")[0]] = f"field '{field}'"
    return sites.values(field, default)


def read_site_fields(run: Run, sites: Places) -> dict[str, Any]:
    """The arguments of a `Problem` that describe its sites."""
    capacity: Any = np.inf
    if run.flag("USE_CAPACITY"):
        capacity = site_values(run, sites, "CAPACITY_FIELD", np.inf, "capacity")
    return {
        "site_ids": sites.ids,
        "capacity": capacity,
        "charge": site_values(run, sites, "CHARGE_FIELD", 0.0, "charge"),
        "attraction": site_values(run, sites, "ATTRACTION_FIELD", 1.0, "attraction"),
        "hourly_cost": run.number("HOURLY_COST"),
    }


def read_legs(
    run: Run, outputs: Outputs, parties: Parties, end: float
) -> tuple[Array | None, Array]:
    """The minutes of the first leg, if there is one, and of the second."""
    trips = [Trip(parties.sites, parties.consumers, False, "SECOND_LEG")]
    if parties.suppliers:
        trips.insert(0, Trip(parties.suppliers, parties.sites, True, "FIRST_LEG"))
    minutes = read_minutes(run, outputs, trips, run.step("Finding travel times", 0.05, end))
    return minutes[0] if parties.suppliers else None, minutes[-1]


def read_problem(run: Run, outputs: Outputs, parties: Parties, end: float) -> Problem:
    """Read the demand, site fields and travel times, filling the progress bar up to `end`."""
    sites = parties.sites
    sites.ground()
    sensitivity = run.number("SENSITIVITY")
    truck_charge = run.number("TRUCK_CHARGE") if parties.suppliers else 0.0
    demand = read_demand(run, parties)
    site_fields = read_site_fields(run, sites)
    first, second = read_legs(run, outputs, parties, end)
    problem = Problem(
        demand=demand,
        first_minutes=first,
        second_minutes=second,
        truck_charge=truck_charge,
        sensitivity=sensitivity,
        **site_fields,
    )
    read = (run.settings.get(key) for key in ("Consumers", "Suppliers", "Roads"))
    run.summary.append(
        f"Read {counted(len(sites.ids), 'site')}, "
        + ", ".join(line for line in read if line and not line.startswith("none"))
        + "."
    )
    if run.settings.get("Roads", "").startswith("none"):
        run.summary.append("Travel times are straight-line estimates, not road times.")
    if parties.suppliers:
        run.settings["Truck charge"] = f"{problem.truck_charge:g}"
    run.settings["Sensitivity"] = f"{problem.sensitivity:g} per hour"
    run.settings["Delivery cost"] = f"{problem.hourly_cost:g} per unit and hour"
    return problem


def report_served(run: Run, served: float, unserved: float) -> None:
    line = (
        f"Demand {figure(served + unserved)}: {figure(served)} served, {figure(unserved)} unserved."
    )
    run.summary.append(line)
    if unserved:
        run.warn(line)
        run.settings["Unserved demand"] = figure(unserved)

"""The parameters of a siting study, beyond those of its problem."""

from __future__ import annotations

import numpy as np

from ....solver.errors import InputError
from ....solver.record.record import Units, Vehicle
from ....solver.siting.search.terms import Terms
from ...run import Run
from ..parameters import Form
from ..places.places import Places
from ..places.site_fields import existing_values

BULK_TRUCK_CHARGE = 0.3
TARGET_LABEL = "Target for the fewest sites (% of all demand)"
_NAME_FIELDS = ("name", "site_name", "title", "label", "town", "place")
_UNIT_OF_FIELD = {"population": "people", "pop": "people", "households": "households"}
# For each vehicle: the prefix of its parameters, its name, and a usual figure for its CO₂.
_VEHICLES = (("VAN", "Delivery vehicle", 0.25), ("LORRY", "Lorry from the suppliers", 0.9))


def define_study_goal(form: Form, labels: list[str]) -> None:
    form.choice(
        "GOAL",
        "Goal",
        "Fewest sites needs no number of sites. Market share needs the competitors.",
        labels,
    )
    tip = (
        "For the fewest sites: if not set, all that can be covered. For market share, it can take "
        "the place of the number of sites."
    )
    form.number("TARGET", TARGET_LABEL, tip, None, 0.01, 100)


def define_existing(form: Form) -> None:
    form.layer(
        "EXISTING",
        "Existing sites",
        "Today's depots, to compare the proposal with. Their fields name, capacity, charge and "
        "fixed_cost are used if they have them.",
        optional=True,
    )
    form.field("EXISTING_ID", "Existing site id", "Guessed if left empty.", "EXISTING")
    form.flag(
        "KEEP_EXISTING",
        "Keep the existing sites (if not, the number below is the total)",
        "Unticked, the existing sites are free to close: they compete with the candidates, and "
        "the number of sites counts any that stay.",
        True,
    )


def define_words(form: Form) -> None:
    form.text("TITLE", "Title", "Of the report and the layer group.", "Siting study")
    tip = "Guessed if empty. A site with no name is named after the nearest street."
    form.field("NAME_FIELD", "Site name", tip, "CANDIDATES")
    form.text("DEMAND_UNIT", "Unit of the demand", "Such as tonnes, parcels or people.")
    form.text("CURRENCY", "Currency", "Such as € or USD. With none, costs are in hours of travel.")
    form.text("PERIOD", "Period of the demand and the costs", "Such as year or week.", "year")
    form.text("CREDITS", "Further data credits", "Added to those in the layers' metadata.")


def define_vehicles(form: Form) -> None:
    for prefix, name, kg_co2 in _VEHICLES:
        tip = "With it, the report gives vehicle-km and CO₂. Every trip comes back empty."
        form.number(f"{prefix}_LOAD", f"{name}: load (units)", tip, None, 1e-9)
        tip = "With its load, this takes the place of the delivery cost or the truck charge."
        form.number(f"{prefix}_COST", f"{name}: cost (money per hour)", tip, None, 1e-9)
        tip = "The default is a round figure for a diesel vehicle of this kind."
        form.number(f"{prefix}_CO2", f"{name}: CO₂ (kg per km)", tip, kg_co2)


def read_vehicle(run: Run, prefix: str) -> Vehicle | None:
    load, cost = run.optional_number(f"{prefix}_LOAD"), run.optional_number(f"{prefix}_COST")
    if cost and not load:
        raise InputError(f"'{run.label(f'{prefix}_COST')}' needs '{run.label(f'{prefix}_LOAD')}'.")
    return Vehicle(load, run.number(f"{prefix}_CO2"), cost) if load else None


def read_units(run: Run) -> Units:
    """Call this once the demand has been read."""
    demand, evident = run.record.inputs.demand, ""
    if demand and demand.field:
        evident = _UNIT_OF_FIELD.get(demand.field.lower(), "")
    elif demand and not demand.table:
        evident = "places"
    return Units(
        run.text("DEMAND_UNIT").strip() or evident,
        run.text("CURRENCY").strip(),
        run.text("PERIOD").strip(),
    )


def read_own_names(places: Places, parameter: str = "") -> list[str]:
    """'' where the user has given a place no name."""
    field = places.reader.field(parameter, *_NAME_FIELDS)
    return places.table.ids(field, required=False) if field else [""] * len(places.ids)


def read_existing_terms(run: Run, existing: Places) -> Terms:
    """They cost as much to run as a new site, unless they say otherwise, and need no land."""
    constraints, count = run.record.constraints, len(existing.ids)
    return Terms(
        existing_values(run, existing, "fixed_cost", constraints.fixed_cost),
        existing_values(run, existing, "size_cost", constraints.size_cost),
        np.full(count, run.flag("KEEP_EXISTING")),
        np.zeros(count, dtype=bool),
    )

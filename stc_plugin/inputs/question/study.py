"""The parameters of a siting study, beyond those of its problem."""

from __future__ import annotations

from dataclasses import replace

from ....solver.choice.problem import Problem
from ....solver.errors import InputError
from ....solver.record.record import Caution, Doubt, Units, Vehicle
from ....solver.record.words import Words, is_travel_priced
from ...run import Run
from ..parameters import Form
from ..places.parties import Parties
from ..roads.modes import read_is_toward_site, read_mode
from .rounds import NO_COST_TIP, NO_LOAD_TIP, unpriced_rounds

BULK_TRUCK_CHARGE = 0.3
_UNIT_OF_FIELD = {"population": "people", "pop": "people", "households": "households"}
# For each vehicle: the prefix of its parameters, its name, and a usual figure for its CO₂.
_VEHICLES = (("VAN", "Delivery vehicle", 0.25), ("LORRY", "Lorry from the suppliers", 0.9))


def define_words(form: Form) -> None:
    form.text("TITLE", "Title", "Of the report and the layer group.", "Siting study")
    tip = "Guessed if empty. A site with no name is named after its town and nearest street."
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
        tip = "The default is a round figure for a diesel vehicle. With no motor, it counts as 0."
        form.number(f"{prefix}_CO2", f"{name}: CO₂ (kg per km)", tip, kg_co2)
    for name, on_rounds in (("VAN_LOAD", NO_LOAD_TIP), ("VAN_COST", NO_COST_TIP)):
        form.parameters[name].setHelp(f"{form.parameters[name].help()} {on_rounds}")


def _load_and_cost(run: Run, prefix: str) -> tuple[float | None, float | None]:
    if prefix == "VAN" and read_is_toward_site(run):
        return None, None
    if prefix == "VAN" and (rounds := run.record.rounds):
        return rounds.load, rounds.hourly_cost
    load, cost = run.optional_number(f"{prefix}_LOAD"), run.optional_number(f"{prefix}_COST")
    if cost and not load:
        raise InputError(f"'{run.label(f'{prefix}_COST')}' needs '{run.label(f'{prefix}_LOAD')}'.")
    return load, cost


def _read_vehicle(run: Run, prefix: str) -> Vehicle | None:
    load, cost = _load_and_cost(run, prefix)
    return Vehicle(load, run.number(f"{prefix}_CO2"), cost) if load else None


def _read_van(run: Run) -> Vehicle | None:
    van = _read_vehicle(run, "VAN")
    is_diesel_figure = (
        run.number("VAN_CO2") == run.tool.parameterDefinition("VAN_CO2").defaultValue()
    )
    if van and is_diesel_figure and not read_mode(run).is_motor:
        return replace(van, kg_co2_per_km=0.0)
    return van


def read_vehicles(run: Run, parties: Parties) -> None:
    record = run.record
    record.van = _read_van(run)
    record.lorry = _read_vehicle(run, "LORRY") if parties.suppliers else None
    has_lorry_cost = record.lorry and record.lorry.hourly_cost
    if (
        has_lorry_cost
        and not (record.van and record.van.hourly_cost)
        and run.number("HOURLY_COST") == 1
    ):
        if read_is_toward_site(run):
            raise InputError(
                "The lorry's cost is set against that of people's time. Give "
                f"'{run.label('HOURLY_COST')}' too."
            )
        raise InputError(
            f"The lorry's cost is set against that of deliveries. Give '{run.label('VAN_COST')}' "
            "too."
        )


def delivery_rate(run: Run) -> float:
    """The money per unit and hour: that of a vehicle which leaves full and comes back empty."""
    load, cost = _load_and_cost(run, "VAN")
    if load and (cost or run.record.rounds):
        return 2 * (cost or 1) / load
    return run.number("HOURLY_COST")


def at_delivery_rate(run: Run, problem: Problem) -> Problem:
    if read_is_toward_site(run):
        for name in filter(run.optional_number, ("VAN_LOAD", "VAN_COST")):
            run.warn(f"'{run.label(name)}' has no effect where people come to the site.")
    rate = run.record.model.hourly_cost = delivery_rate(run)
    return problem if rate == problem.hourly_cost else replace(problem, hourly_cost=rate)


def priced(run: Run, problem: Problem) -> Problem:
    """With the costs that the vehicles give, and the units noted."""
    record, problem = run.record, at_delivery_rate(run, problem)
    if record.lorry and record.lorry.cost_per_unit_hour:
        charge = record.lorry.cost_per_unit_hour / problem.hourly_cost
        problem, record.model.truck_charge = replace(problem, truck_charge=charge), charge
        run.note(f"The two vehicles give a truck charge of {charge:.3g}.")
    record.units = read_units(run)
    is_money = Words.of(record).is_money or record.constraints.building_cost
    if is_money and record.rounds:
        run.caution(unpriced_rounds(run))
    elif is_money and not is_travel_priced(record):
        text = (
            "An hour of travel for one unit is priced at 1, which is only the default, so the "
            "money figures may be far out."
        )
        remedy = f"Set '{run.label('HOURLY_COST')}', or a delivery vehicle's load and cost."
        if record.travel.is_toward_site:
            remedy = "Set the money per unit and hour to what an hour of a person's time is worth."
        run.caution(Caution(Doubt.UNPRICED_TRAVEL, text, remedy))
    return problem


def _counts_places(run: Run, field: str) -> bool:
    """Whether the field is that of zones, made now or earlier, in which each feature is one."""
    zoning = run.record.inputs.zoning
    if zoning is None and "CONSUMERS" in run.sources:
        earlier = run.sources["CONSUMERS"].record
        zoning = earlier.inputs.zoning if earlier.tool == "demandzones" else None
    return bool(zoning and zoning.counts_features and field == "demand")


def read_units(run: Run) -> Units:
    """Call this once the demand has been read."""
    demand, evident = run.record.inputs.demand, ""
    if demand and demand.field and _counts_places(run, demand.field):
        evident = "places"
    elif demand and demand.field:
        evident = _UNIT_OF_FIELD.get(demand.field.lower(), "")
    elif demand and not demand.table:
        evident = "places"
    return Units(
        run.text("DEMAND_UNIT").strip() or evident,
        run.text("CURRENCY").strip(),
        run.text("PERIOD").strip(),
    )

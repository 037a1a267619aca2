"""A record as lines that people read, in layer metadata and in reports."""

from __future__ import annotations

from collections.abc import Iterator

from ..errors import counted, figure, listed, sampled
from .aims import aim_lines
from .conditions import bars_new_sites
from .mode_words import mode_lines
from .proof import proof_in_words
from .record import Caution, Counted, Doubt, Equilibrium, Record, Scenarios, Zoning
from .road_lines import road_lines
from .vocabulary import vocabulary_of_settings
from .words import Figure, four_digits, whole, whole_minutes

Lines = Iterator[tuple[str, str]]

_RASTER_GROUPED = (
    "The demand of {total} in the raster '{name}' was grouped into {zones}, smaller where it is "
    "dense."
)
_LAYER_GROUPED = (
    "The demand of {total} in the layer '{name}' was grouped into {zones}, smaller where it is "
    "dense."
)
_RASTER_DIVIDED = (
    "Cells with no data and empty gaps of over about {km:,.1f} km divide the region into "
    "{count:,} pieces, and no zone spans two."
)
_LAYER_DIVIDED = (
    "Empty gaps of over about {km:,.1f} km divide the region into {count:,} pieces, and no zone "
    "spans two."
)
_SITE_FIELDS = {
    "fixed_cost": "Fixed cost",
    "size_cost": "Cost of size",
    "land_price": "Land price at each site",
    "capacity": "Site capacity",
    "charge": "Site charge",
    "attraction": "Site attraction",
    "competitor_attraction": "Competitor attraction",
}
STRAIGHT_LINES = Caution(
    Doubt.STRAIGHT_LINES, "Travel times are straight-line estimates, not road times."
)


def layer_in_words(layer: Counted, noun: str) -> str:
    return f"{counted(layer.count, noun)} in '{layer.name}'"


def not_converged(found: Equilibrium) -> Caution:
    return Caution(
        Doubt.NOT_CONVERGED,
        f"The road times come from an assignment that has not converged: gap {found.gap:.2g} after "
        f"{found.iterations} iterations, short of the {found.wanted_gap:g} asked for.",
        "Allow it more iterations.",
    )


def scenarios_in_words(scenarios: Scenarios) -> str:
    return counted(scenarios.count, "sampled scenario" if scenarios.is_sample else "scenario")


def roads_in_words(record: Record) -> str:
    """Empty if all times came from matrix files."""
    travel = record.travel
    if straight := travel.straight_lines:
        return f"none: straight lines × {straight.detour:g} at {straight.kmh:g} km/h"
    if travel.roads is None:
        return ""
    phrases = [layer_in_words(travel.roads, "road")]
    if travel.blocks_zones:
        phrases.append("zones blocked")
    if conditions := travel.conditions:
        # In any mode, the haul is by lorry; the consumers' trips need not be.
        for_lorries = " for lorries" if travel.mode else ""
        for_motors = " of motor traffic" if travel.mode else ""
        if conditions.lorry_tonnes:
            phrases.append(f"open to {conditions.lorry_tonnes:g} t{for_lorries}")
        if conditions.lorry_metres:
            phrases.append(f"clear to {conditions.lorry_metres:g} m{for_lorries}")
        if conditions.closures:
            phrases.append(f"with the closures and slow zones of {conditions.closures}")
        if conditions.congestion != 1:
            phrases.append(f"times × {conditions.congestion:g} for congestion{for_motors}")
    return ", ".join(phrases)


def _inputs(record: Record) -> Lines:
    inputs = record.inputs
    if inputs.consumers:
        yield "Consumers", layer_in_words(inputs.consumers, "consumer")
        suppliers, sites = inputs.suppliers, inputs.sites
        if suppliers:
            yield "Suppliers", layer_in_words(suppliers, "supplier")
        elif not record.travel.is_toward_site:
            yield "Suppliers", "none (one leg)"
        if not bars_new_sites(record):
            yield "Sites", layer_in_words(sites, "site") if sites else "the consumers"
    if inputs.existing:
        yield "Existing sites", layer_in_words(inputs.existing, "site")
    if inputs.competitors:
        yield "Competitors", layer_in_words(inputs.competitors, "site")
    if shipments := inputs.shipments:
        yield "Shipments", f"{shipments.count:,} in '{shipments.name}'"
    if demand := inputs.demand:
        total = figure(demand.total)
        if demand.table:
            yield "Demand", f"{total} in '{demand.table}'"
        elif demand.field:
            yield "Demand", f"{total} in the field '{demand.field}'"
        else:
            yield "Demand", f"{total}, as each consumer counts as one"
    if inputs.zoning and inputs.zoning.water:
        yield "Water between zones", f"'{inputs.zoning.water}'"
    if inputs.supply_field:
        yield "Supply", f"field '{inputs.supply_field}'"
    for role, name in inputs.site_fields.items():
        yield _SITE_FIELDS.get(role, role), f"field '{name}'"


def _travel(record: Record) -> Lines:
    travel = record.travel
    yield from mode_lines(record)
    yield "Roads", roads_in_words(record)
    yield from road_lines(travel)
    yield "Times from suppliers to sites", travel.first_matrix
    yield "Times from sites to consumers", travel.second_matrix
    yield "Times from competitors to consumers", travel.competitor_matrix
    yield "Time unit of the matrix files", travel.matrix_unit
    yield "Matrix or column name", travel.matrix_name
    if found := travel.equilibrium:
        phrases = ["user equilibrium", f"gap {found.gap:.2g} after {found.iterations} iterations"]
        if found.gap > found.wanted_gap:
            phrases.append(f"short of the {found.wanted_gap:g} asked for")
        yield "Times", ", ".join(phrases)
    elif travel.model_times:
        flows = travel.model_times.flow_file
        yield "Times", f"congested, at the flows of {flows}" if flows else "free flow"


def _model(record: Record) -> Lines:
    model = record.model
    if model.truck_charge is not None:
        yield "Truck charge", Figure(f"{model.truck_charge:g}", model.truck_charge)
    if model.sensitivity is not None:
        fitted = ", fitted to the region" if model.is_sensitivity_fitted else ""
        rate = f"{model.sensitivity:g} per hour{fitted}"
        if model.routing == "logit":
            yield "Sensitivity", rate
        elif record.surface:
            yield "Utilisation", f"by logit choice at {rate}; it had no say in the layout"
    if model.hourly_cost is not None and not record.rounds:
        yield vocabulary_of_settings(record).hourly_cost, f"{model.hourly_cost:g} per unit and hour"
    for name, vehicle in (("Delivery vehicle", record.van), ("Lorry", record.lorry)):
        if vehicle is None:
            continue
        emits = f"{vehicle.kg_co2_per_km:g} kg of CO₂ a km"
        cost = f", {vehicle.hourly_cost:g} an hour" if vehicle.hourly_cost else ""
        is_on_rounds = record.rounds and vehicle is record.van
        yield name, emits if is_on_rounds else f"carries {vehicle.load:g}{cost}, {emits}"
    yield from rounds_lines(record)
    yield "Choice", model.choice


def rounds_lines(record: Record) -> Lines:
    rounds = record.rounds
    if rounds is None:
        return
    marks = dict.fromkeys(rounds.defaults, ", the default")
    yield "Drop size", f"{rounds.drop_size:g} at a stop"
    yield "Time at a stop", whole_minutes(rounds.stop_minutes) + marks.get("stop_minutes", "")
    yield "Shift", f"{rounds.shift_hours:g} h" + marks.get("shift_hours", "")
    days = f", the default for a {rounds.days_of}" if rounds.days_of else " in the period"
    yield "Working days", f"{rounds.working_days:g}{days}"
    no_load = "not given, so only the shift ends a round"
    yield "Load of a round", f"at most {rounds.load:g}" if rounds.is_load_given else no_load
    no_cost = "not given, so an hour of a vehicle counts as 1"
    yield "Cost of a vehicle", f"{rounds.hourly_cost:g} an hour" if rounds.hourly_cost else no_cost


def _constraints(record: Record) -> Lines:
    constraints = record.constraints
    for name, amount in (
        ("Fixed cost of a site", constraints.fixed_cost),
        ("Cost of size", constraints.size_cost),
        ("Building a new site", constraints.building_cost),
        ("Land for a site", constraints.land_area),
        ("Land for each unit of size", constraints.land_per_unit),
    ):
        if amount:
            yield name, f"{amount:,.10g}"
    if constraints.max_minutes is not None:
        yield vocabulary_of_settings(record).longest_allowed, f"{constraints.max_minutes:g} minutes"
    if constraints.whole_consumers:
        yield "Assignment", "each consumer whole at one site, so capacities have no shadow price"
    if constraints.spacing_metres:
        yield "Spacing", f"at least {figure(constraints.spacing_metres)} m"
    if constraints.cutoff_minutes:
        yield "Time standard", whole_minutes(constraints.cutoff_minutes)
    yield "Required sites", sampled(constraints.required)
    if bars_new_sites(record):
        yield "New sites", "none allowed"
    elif constraints.excluded_count:
        yield "Excluded sites", whole(constraints.excluded_count)


def _outcome(record: Record) -> Lines:
    outcome = record.outcome
    yield "Proof", proof_in_words(record)
    if record.time_limit_seconds is not None:
        yield "Time limit of the search", f"{record.time_limit_seconds:g} s"
    if outcome.survivors > 1:
        yield "Elimination", f"stopped by capacity at {outcome.survivors} sites"
    if outcome.construction_cost is not None:
        yield "Construction", four_digits(outcome.construction_cost)
    if record.rounds and record.rounds.proposal:
        yield "Vehicles needed", whole(record.rounds.proposal.vehicles)
    if outcome.unserved:
        yield "Unserved demand", four_digits(outcome.unserved)
    for leg, left in (("First", outcome.first_left_off), ("Second", outcome.second_left_off)):
        if left:
            yield f"{leg}-leg flows left off", f"{figure(left.amount)} ({left.share:.1%})"
    if outcome.transport_cost is not None:
        yield "Transport and charges", four_digits(outcome.transport_cost)


def _scenarios(record: Record) -> Lines:
    """The values tried take the place of the model's single ones."""
    scenarios = record.scenarios
    if scenarios is None:
        return
    yield "Scenarios", scenarios_in_words(scenarios)
    tried = {"Truck charge": scenarios.truck_charges, "Sensitivity": scenarios.sensitivities}
    for name, values in tried.items():
        if values and scenarios.is_sample:
            yield name, f"{min(values):g} to {max(values):g}"
        elif values:
            yield name, listed(f"{value:g}" for value in values)
    if scenarios.demand_spread_percent:
        yield "Uncertainty of demand", f"{scenarios.demand_spread_percent:g}%"
    if scenarios.seed is not None:
        yield "Seed", str(scenarios.seed)


def _maps(record: Record) -> Lines:
    if surface := record.surface:
        method = f"spline, smoothing {surface.smoothing:g}"
        if surface.method == "idw":
            method = f"IDW, power {surface.power:g}, {surface.neighbours} neighbours"
        scale = "log" if surface.is_log else "linear"
        yield "Surface", f"{method}, {scale} scale, {figure(surface.cell_metres)} m cells"
        yield "Surface clipped to", surface.mask and f"'{surface.mask}'"
        yield "Water left out of the surface", surface.water and f"'{surface.water}'"
    yield "Surface of", record.surface_of
    if price := record.land_price:
        source = f"'{price.field}' in '{price.name}'" if price.field else f"raster '{price.name}'"
        yield "Land price", source
        if price.reach_metres:
            yield "Reach of a price point", f"{figure(price.reach_metres)} m"
    if record.land_rate:
        period = record.units.period or "period"
        yield "Cost of owning a plot", f"{100 * record.land_rate:.3g}% of its price per {period}"
    if overlay := record.overlay:
        top = f"top {overlay.top_percent:g}%; {overlay.least_hectares:g} ha or more"
        yield "Best areas", f"utilisation weighs {overlay.weight:g}; {top}"
        yield "Thirds of utilisation", " and ".join(map(figure, overlay.utilisation_thirds))
        yield "Thirds of price", " and ".join(map(figure, overlay.price_thirds))


def _sieve(record: Record) -> Lines:
    if sieve := record.sieve:
        yield "Plots from", sieve.source
        tests = (f"{step.test}: {step.left:,} left" for step in sieve.steps)
        yield "Tests of plots", "; ".join(tests)


def settings(record: Record) -> dict[str, str]:
    """Every setting and total that applies, by name. Cautions and credits are apart."""
    given = (_inputs, _sieve, _travel, _model, aim_lines, _constraints)
    topics = (*given, _outcome, _scenarios, _maps)
    lines = {name: text for topic in topics for name, text in topic(record) if text}
    for name, text in record.remarks.items():
        lines.setdefault(name, text)
    return lines


def guesses(record: Record, most: int | None = None) -> dict[str, str]:
    """What was guessed of the inputs, as one setting. Results that differ in it still agree."""
    every = record.inputs.guesses
    shown = every[:most]
    if len(every) > len(shown):
        shown.append(f"The log and the layers' metadata have {len(every) - len(shown)} more.")
    return {"Guessed": " ".join(shown)} if shown else {}


def history(record: Record) -> list[str]:
    """For a layer's metadata."""
    lines = [f"{name}: {text}" for name, text in (settings(record) | guesses(record)).items()]
    return lines + [f"Caution: {caution.in_full}" for caution in record.cautions]


def zoning_in_words(zoning: Zoning) -> str:
    total = f"{zoning.total:,.0f}" if zoning.total >= 1000 else f"{zoning.total:.4g}"
    grouped = _RASTER_GROUPED if zoning.is_raster else _LAYER_GROUPED
    sentences = [
        grouped.format(total=total, name=zoning.source, zones=counted(zoning.zone_count, "zone")),
        f"It lies {zoning.mean_metres:,.0f} m from its zone's point on average.",
    ]
    if zoning.side_cells > 1:
        side = zoning.side_cells
        sentences.append(f"Cells were first pooled in squares of {side} by {side}.")
    if zoning.piece_count > 1:
        divided = _RASTER_DIVIDED if zoning.is_raster else _LAYER_DIVIDED
        sentences.append(divided.format(km=zoning.gap_metres / 1000, count=zoning.piece_count))
    return " ".join(sentences)

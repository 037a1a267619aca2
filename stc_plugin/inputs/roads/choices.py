"""The parameters that say how a line layer is to be read as roads."""

from __future__ import annotations

from ....solver.errors import InputError
from ....solver.formats.road_values import BACKWARD, BOTH, FORWARD
from ....solver.ways.fields import NODES, Choices
from ....solver.ways.modes import Mode
from ....solver.ways.osm import Lorry
from ...run import Run
from ..layers.reader import Reader
from ..parameters import LINES, POINTS, POLYGONS, Form
from .modes import default_kmh, define_mode, is_set_for

PRESETS = ("Recognise by itself", "OpenStreetMap", "None")
_IS_OSM = (None, True, False)
_CODES = {"FORWARD_CODES": FORWARD, "BACKWARD_CODES": BACKWARD, "BOTH_CODES": BOTH}
# Above these, the number must be in kilograms or centimetres.
_MOST_TONNES = 1000.0
_MOST_METRES = 20.0


def define_roads(form: Form, optional: bool) -> None:
    form.layer(
        "NETWORK",
        "Roads",
        "Lines in any CRS. They join at shared vertices. An OpenStreetMap extract works as it is.",
        LINES,
        optional=optional,
    )
    define_mode(form)
    more = form.advanced
    more.field(
        "TIME_FIELD",
        "Road time (minutes)",
        "The time to drive each feature. Where it is empty, the speed is used.",
        "NETWORK",
    )
    more.field(
        "SPEED_FIELD",
        "Road speed (km/h)",
        "Also takes '30 mph', '50;70' and 'walk'. Numbers are miles an hour if the field's name "
        "contains 'mph'.",
        "NETWORK",
    )
    more.number(
        "DEFAULT_SPEED",
        "Default speed (km/h)",
        "For motor vehicles on roads with no time, speed or class, and for straight lines. Left at "
        "50, it is the travel mode's own speed.",
        50.0,
        0.001,
    )
    more.field(
        "DIRECTION_FIELD",
        "Road direction",
        "Forward: yes, 1, F, FT. Backward: -1, T, TF. Both ways: no, 0, B.",
        "NETWORK",
    )
    more.choice(
        "DEFAULT_DIRECTION",
        "Default direction",
        "For roads with no direction, or an unknown one. Forward is the way the line is drawn.",
        ("Forward", "Backward", "Both ways"),
        BOTH,
    )
    tip = "Direction codes of your own, split by commas."
    more.text("FORWARD_CODES", "Own codes for forward", tip)
    more.text("BACKWARD_CODES", "Own codes for backward", tip)
    more.text("BOTH_CODES", "Own codes for both ways", tip)
    more.choice(
        "PRESET",
        "Road preset",
        "OpenStreetMap, in any usual form, and Overture are read by the travel mode's rules. "
        "None reads every line as a road.",
        PRESETS,
    )
    tip = "With both node fields, roads join where their ids agree, and nowhere else."
    more.field("FROM_NODE_FIELD", "From-node id", tip, "NETWORK")
    more.field("TO_NODE_FIELD", "To-node id", tip, "NETWORK")
    _define_conditions(more)


def _define_conditions(more: Form) -> None:
    tip = "Roads with a lower weight limit are closed to lorries. Empty ignores the limits."
    more.number("LORRY_WEIGHT", "Lorry weight (t)", tip, None, most=_MOST_TONNES)
    tip = "Empty or 0 is no limit. OpenStreetMap's maxweight is found by itself."
    more.field("WEIGHT_LIMIT_FIELD", "Road weight limit (t)", tip, "NETWORK")
    tip = "Roads with a lower height limit are closed to lorries. Empty ignores the limits."
    more.number("LORRY_HEIGHT", "Lorry height (m)", tip, None, most=_MOST_METRES)
    tip = "Empty or 0 is no limit. OpenStreetMap's maxheight is found by itself."
    more.field("HEIGHT_LIMIT_FIELD", "Road height limit (m)", tip, "NETWORK")
    more.layer(
        "CLOSURES",
        "Closures and slow zones",
        "Roads are closed inside a polygon, along or across a line, and at a point.",
        POLYGONS,
        LINES,
        POINTS,
        optional=True,
    )
    more.field(
        "CLOSURE_SPEED",
        "Speed in a slow zone (km/h)",
        "A feature with a speed slows its roads to that. Empty or 0 closes them.",
        "CLOSURES",
    )
    more.number(
        "CONGESTION",
        "Congestion factor",
        "Multiplies the time on every road: 1.3 makes driving 30% longer. Ferries, walkers and "
        "cyclists keep their times.",
        None,
        0.1,
        10,
    )


def define_heavy_fields(form: Form) -> None:
    tip = "For the first leg, if lorries differ from delivery vans. Empty cells mean no difference."
    form.advanced.field("HEAVY_TIME_FIELD", "Lorry time (minutes)", tip, "NETWORK")
    form.advanced.field("HEAVY_SPEED_FIELD", "Lorry speed (km/h)", tip, "NETWORK")


def _node_fields(run: Run, reader: Reader) -> tuple[str | None, str | None]:
    tail = reader.field("FROM_NODE_FIELD", *NODES[0])
    head = reader.field("TO_NODE_FIELD", *NODES[1])
    if tail and head:
        return tail, head
    if run.given("FROM_NODE_FIELD") or run.given("TO_NODE_FIELD"):
        raise InputError("Give both the from-node and the to-node field, or neither.")
    return None, None


def read_choices(run: Run, reader: Reader, mode: Mode, usual_times: tuple[str, ...]) -> Choices:
    has_heavy_leg = mode.is_motor and run.tool.parameterDefinition("HEAVY_TIME_FIELD") is not None
    heavy_time = heavy_speed = None
    if has_heavy_leg:
        heavy_speed = reader.field("HEAVY_SPEED_FIELD")
        guesses = () if heavy_speed else ("heavy_min",)
        heavy_time = reader.field("HEAVY_TIME_FIELD", *guesses)
    from_node, to_node = _node_fields(run, reader)
    own_codes = {}
    for name, direction in _CODES.items():
        own_codes.update({code: direction for code in run.text(name).split(",") if code})
    tonnes, metres = run.optional_number("LORRY_WEIGHT"), run.optional_number("LORRY_HEIGHT")
    congestion = run.optional_number("CONGESTION") or 1.0
    return Choices(
        time=reader.field("TIME_FIELD") if is_set_for(run, mode) else None,
        speed=reader.field("SPEED_FIELD") if is_set_for(run, mode) else None,
        direction=reader.field("DIRECTION_FIELD"),
        heavy_time=heavy_time,
        heavy_speed=heavy_speed,
        from_node=from_node,
        to_node=to_node,
        weight_limit=reader.field("WEIGHT_LIMIT_FIELD"),
        height_limit=reader.field("HEIGHT_LIMIT_FIELD"),
        default_kmh=default_kmh(run, mode),
        default_direction=run.choice("DEFAULT_DIRECTION"),
        own_codes=own_codes,
        is_osm=_IS_OSM[run.choice("PRESET")],
        has_heavy_leg=has_heavy_leg,
        usual_times=usual_times,
        lorry=Lorry(tonnes or 0.0, metres or 0.0) if mode.is_heavy else Lorry(),
        congestion=congestion if mode.is_motor else 1.0,
        mode=mode,
    )

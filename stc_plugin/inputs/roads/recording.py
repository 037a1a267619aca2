"""Which settings of the roads go into the record: those that had a say."""

from __future__ import annotations

from collections.abc import Sequence

from ....solver.formats.road_values import BOTH
from ....solver.network.graph import JoinRules, Network
from ....solver.record.record import Conditions, Joining, RoadReading
from ....solver.ways.assembly import Assembled
from ....solver.ways.fields import Choices
from ...run import Run
from .modes import changed_speed

_FIELDS = (
    *("TIME_FIELD", "SPEED_FIELD", "DIRECTION_FIELD", "HEAVY_TIME_FIELD", "HEAVY_SPEED_FIELD"),
    *("FROM_NODE_FIELD", "TO_NODE_FIELD"),
)
# Each of these has a say only together with another parameter.
_DEPENDENT_FIELDS = {
    "WEIGHT_LIMIT_FIELD": "LORRY_WEIGHT",
    "HEIGHT_LIMIT_FIELD": "LORRY_HEIGHT",
    "CLOSURE_SPEED": "CLOSURES",
}
_CODES = ("FORWARD_CODES", "BACKWARD_CODES", "BOTH_CODES")


def _given_texts(run: Run, names: list[str]) -> dict[str, str]:
    offered = filter(run.tool.parameterDefinition, names)
    return {run.topic(name): run.text(name) for name in offered if run.given(name)}


def _road_reading(run: Run, choices: Choices, made: Assembled) -> RoadReading:
    """Fields that were guessed are among the record's guesses."""
    fields = [*_FIELDS, *(name for name, other in _DEPENDENT_FIELDS.items() if run.given(other))]
    direction = ""
    if choices.default_direction != BOTH:
        options = run.tool.parameterDefinition("DEFAULT_DIRECTION").options()
        direction = options[choices.default_direction]
    return RoadReading(
        form=made.source.name,
        ignores_tags=choices.is_osm is False,
        fields=_given_texts(run, fields),
        default_kmh=choices.default_kmh,
        default_count=made.default_count,
        default_direction=direction,
        own_codes=_given_texts(run, list(_CODES)),
    )


def record_settings(run: Run, readings: Sequence[tuple[Choices, Assembled]]) -> None:
    """Of the roads as each mode read them, the consumers' first. Warns of settings with no say."""
    choices, made = readings[0]
    travel, mode = run.record.travel, choices.mode
    travel.reading = _road_reading(run, choices, made)
    if not mode.is_motor:
        travel.mode_fields = [name for name in (choices.time, choices.speed) if name]
    if not (mode.is_motor or travel.mode_fields):
        is_by_class = made.roads.is_noded
        travel.mode_kmh = mode.class_kmh["residential"] if is_by_class else mode.straight_kmh
    # If there is a haul, it comes last. No other mode is bound by more.
    heaviest = readings[-1][0]
    closures = run.sources["CLOSURES"].name if "CLOSURES" in run.sources else ""
    conditions = Conditions(*heaviest.lorry, heaviest.congestion, closures)
    if conditions != Conditions():
        travel.conditions = conditions

    applied = {"LORRY_WEIGHT": conditions.lorry_tonnes, "LORRY_HEIGHT": conditions.lorry_metres}
    applied["CONGESTION"] = conditions.congestion
    for name, value in applied.items():
        if run.optional_number(name) not in (None, value):
            run.warn(f"'{run.label(name)}' has no effect on travel {mode.words}.")
    own_kmh = changed_speed(run, "DEFAULT_SPEED", mode)
    is_used = any(assembled.default_count for _, assembled in readings)
    # For the other modes, the solver gives this warning.
    if own_kmh and mode.is_motor and not is_used:
        run.warn(
            f"The default speed of {own_kmh:g} km/h had no effect: every road has its own time, "
            "speed or class. To walk or cycle, choose that under "
            f"'{run.label('TRAVEL_MODE')}'."
        )


def joining(rules: JoinRules, network: Network) -> Joining:
    """A limit is noted if it took effect, or if the user has changed it."""
    usual, is_off_road = JoinRules(), network.snap_metres.any()
    has_tolerance = len(network.gaps.node) or rules.tolerance_metres != usual.tolerance_metres
    is_too_far = (network.snap_metres > rules.max_snap_metres).any()
    has_max_snap = is_too_far or (is_off_road and rules.max_snap_metres != usual.max_snap_metres)
    return Joining(
        tolerance_metres=rules.tolerance_metres if has_tolerance else None,
        max_snap_metres=rules.max_snap_metres if has_max_snap else None,
        access_kmh=rules.access_kmh if is_off_road else None,
    )

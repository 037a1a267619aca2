"""Which settings of the roads go into the record: those that had a say."""

from __future__ import annotations

from ....solver.formats.road_values import BOTH
from ....solver.network.graph import JoinRules, Network
from ....solver.record.record import Joining, RoadReading
from ....solver.ways.assembly import Assembled
from ....solver.ways.fields import Choices
from ...run import Run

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
    return {run.label(name): run.text(name) for name in offered if run.given(name)}


def road_reading(run: Run, choices: Choices, made: Assembled) -> RoadReading:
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

"""The modes of travel. Each is a table of rules, which `osm` applies to a road's tags."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

from ..errors import InputError, listed


@dataclass(frozen=True, eq=False)
class Mode:
    key: str
    words: str
    """As in 'ten minutes by car'."""
    travellers: str
    """As in 'roads that cars cannot use'."""
    access_keys: tuple[str, ...]
    """The keys that name the mode, the most specific first. The key 'access' follows them."""
    one_way_keys: tuple[str, ...]
    """With none, the direction of traffic does not bind the mode."""
    class_kmh: Mapping[str, float]
    """The classes of road that are open to the mode unless a tag shuts them."""
    passable_barriers: frozenset[str]
    access_kmh: float
    """The speed between a place and its road."""
    straight_kmh: float
    """The speed where nothing is known of the road."""
    is_motor: bool
    """Whether speed limits, congestion and a layer's own times and speeds apply."""
    is_heavy: bool
    """Whether the rules for heavy goods vehicles apply."""
    has_delays: bool
    """Whether it loses time at signals, stops and junctions."""


_MOTOR_KMH = {
    "motorway": 90.0,
    "motorway_link": 50.0,
    "trunk": 70.0,
    "trunk_link": 45.0,
    "primary": 55.0,
    "primary_link": 40.0,
    "secondary": 45.0,
    "secondary_link": 35.0,
    "tertiary": 40.0,
    "tertiary_link": 30.0,
    "unclassified": 30.0,
    "road": 30.0,
    "residential": 25.0,
    "service": 15.0,
    "living_street": 10.0,
    "track": 10.0,
}
_GATES = frozenset(
    {
        *("no", "entrance", "gate", "lift_gate", "swing_gate", "sliding_gate", "sally_port"),
        *("kerb", "toll_booth", "border_control", "checkpoint", "cattle_grid", "arch"),
        "height_restrictor",
    }
)
_STREETS = [name for name in _MOTOR_KMH if not name.startswith("motorway")]
_PATHS = ("footway", "path", "cycleway", "steps", "pedestrian")

LIMITS = Mode(
    key="limits",
    words="at the speed limits",
    travellers="lorries",
    access_keys=("hgv", "motorcar", "motor_vehicle", "vehicle"),
    one_way_keys=("oneway:hgv", "oneway:motor_vehicle", "oneway"),
    class_kmh=_MOTOR_KMH,
    passable_barriers=_GATES,
    access_kmh=20.0,
    straight_kmh=50.0,
    is_motor=True,
    is_heavy=True,
    has_delays=False,
)
LORRY = replace(LIMITS, key="lorry", words="by lorry", has_delays=True)
CAR = replace(
    LORRY,
    key="car",
    words="by car",
    travellers="cars",
    access_keys=("motorcar", "motor_vehicle", "vehicle"),
    one_way_keys=("oneway:motorcar", "oneway:motor_vehicle", "oneway"),
    is_heavy=False,
)
BICYCLE = Mode(
    key="bicycle",
    words="by bicycle",
    travellers="cyclists",
    access_keys=("bicycle", "vehicle"),
    one_way_keys=("oneway:bicycle", "oneway"),
    class_kmh=dict.fromkeys((*_STREETS, *_PATHS), 15.0),
    passable_barriers=_GATES,
    access_kmh=15.0,
    straight_kmh=15.0,
    is_motor=False,
    is_heavy=False,
    has_delays=False,
)
FOOT = replace(
    BICYCLE,
    key="foot",
    words="on foot",
    travellers="walkers",
    access_keys=("foot",),
    one_way_keys=(),
    class_kmh=dict.fromkeys((*_STREETS, *_PATHS), 5.0),
    access_kmh=5.0,
    straight_kmh=5.0,
)
MODES = (LIMITS, CAR, LORRY, BICYCLE, FOOT)


def mode_named(key: str | None) -> Mode:
    """None is travel at the speed limits."""
    for mode in MODES:
        if mode.key == (LIMITS.key if key is None else key):
            return mode
    keys = listed(f"'{mode.key}'" for mode in MODES[1:])
    raise InputError(f"mode must be None or one of {keys}, not {key!r}.")

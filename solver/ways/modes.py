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
    invited_kmh: Mapping[str, float]
    """The classes that are open only where a tag lets the mode in."""
    rough_kmh: Mapping[str, Mapping[str, float]]
    """By key and value, the most that the ground allows. Zero shuts the road."""
    shut_by: tuple[tuple[str, str], ...]
    """The tags that shut a road, whatever its access tags say."""
    last_resorts: tuple[str, ...]
    """The classes that carry no through traffic."""
    ferries: tuple[str, ...]
    """The kinds of route that carry the mode."""
    barriers: Mapping[str, bool]
    """Whether it passes each kind of barrier that has no access tags."""
    passes_other_barriers: bool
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
    contraflow: tuple[tuple[str, str], ...] = ()
    """The tags that open a one-way road in both directions."""
    pushed: Mode | None = None
    """The rules where the vehicle may not be ridden, and is pushed."""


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
_MOTOR_ROUGH_KMH = {
    "surface": {
        **dict.fromkeys(("compacted", "fine_gravel"), 40.0),
        **dict.fromkeys(("unpaved", "gravel", "pebblestone"), 25.0),
        **dict.fromkeys(("ground", "dirt", "earth", "clay", "laterite"), 20.0),
        **dict.fromkeys(("grass", "sand", "mud", "rock"), 10.0),
    },
    "tracktype": {"grade2": 25.0, "grade3": 15.0, "grade4": 8.0, "grade5": 5.0},
    "smoothness": {
        **{"bad": 30.0, "very_bad": 15.0, "horrible": 8.0, "very_horrible": 4.0},
        "impassable": 0.0,
    },
}
_UNUSABLE = (
    *(("impassable", "yes"), ("status", "impassable")),
    *(("disused", "yes"), ("abandoned", "yes")),
)
_GATES = (
    *("no", "entrance", "gate", "lift_gate", "swing_gate", "sliding_gate", "sally_port", "kerb"),
    *("toll_booth", "border_control", "checkpoint", "cattle_grid", "height_restrictor", "arch"),
)

_WALKING_KMH = 5.0
_PUSHING_KMH = 4.5
# A mean over the trip, with the usual stops at junctions.
_CYCLING_KMH = 15.0
_STREETS = tuple(name for name in _MOTOR_KMH if not name.startswith("motorway"))
_FOOTWAYS = ("footway", "pedestrian", "bridleway", "corridor", "platform", "pier")
_WALKED = (*_STREETS, *_FOOTWAYS, "path", "cycleway", "elevator")
_ALPINE = ("alpine_hiking", "demanding_alpine_hiking", "difficult_alpine_hiking")
_WALKING_ROUGH_KMH = {
    "surface": {"sand": 3.5, "mud": 3.0},
    "sac_scale": {
        "mountain_hiking": 4.0,
        "demanding_mountain_hiking": 3.0,
        **dict.fromkeys(_ALPINE, 0.0),
    },
}
_CYCLING_ROUGH_KMH = {
    "surface": {
        **dict.fromkeys(("paving_stones", "compacted", "fine_gravel", "wood", "metal"), 13.0),
        **dict.fromkeys(("sett", "cobblestone:flattened"), 12.0),
        **dict.fromkeys(("cobblestone", "unhewn_cobblestone"), 10.0),
        **dict.fromkeys(("unpaved", "gravel", "pebblestone", "grass_paver"), 9.0),
        **dict.fromkeys(("ground", "dirt", "earth", "clay", "laterite"), 9.0),
        **dict.fromkeys(("grass", "rock"), 6.0),
        **dict.fromkeys(("sand", "mud", "woodchips"), _PUSHING_KMH),
    },
    "tracktype": {"grade2": 12.0, "grade3": 10.0, "grade4": 8.0, "grade5": 6.0},
    "smoothness": {"very_bad": 10.0, "horrible": 6.0, "very_horrible": 0.0, "impassable": 0.0},
    "sac_scale": dict.fromkeys(("mountain_hiking", "demanding_mountain_hiking", *_ALPINE), 0.0),
}
_WALLS = ("yes", "wall", "fence", "hedge", "retaining_wall", "city_wall", "ditch")
_STILES = ("stile", "turnstile", "full-height_turnstile")
_CYCLE_LANES = ("cycleway", "cycleway:left", "cycleway:right", "cycleway:both")
_OPPOSITE = ("opposite", "opposite_lane", "opposite_track", "opposite_share_busway")

LIMITS = Mode(
    key="limits",
    words="at the speed limits",
    travellers="lorries",
    access_keys=("hgv", "motorcar", "motor_vehicle", "vehicle"),
    one_way_keys=("oneway:hgv", "oneway:motor_vehicle", "oneway"),
    class_kmh=_MOTOR_KMH,
    invited_kmh={"pedestrian": _MOTOR_KMH["living_street"]},
    rough_kmh=_MOTOR_ROUGH_KMH,
    shut_by=(*_UNUSABLE, ("area", "yes"), ("service", "emergency_access")),
    last_resorts=("track", "pedestrian"),
    ferries=("ferry", "shuttle_train"),
    barriers=dict.fromkeys(_GATES, True),
    passes_other_barriers=False,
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
FOOT = Mode(
    key="foot",
    words="on foot",
    travellers="walkers",
    access_keys=("foot",),
    one_way_keys=(),
    class_kmh={**dict.fromkeys(_WALKED, _WALKING_KMH), "steps": 3.0},
    invited_kmh={"busway": _WALKING_KMH},
    rough_kmh=_WALKING_ROUGH_KMH,
    shut_by=(*_UNUSABLE, ("motorroad", "yes")),
    last_resorts=(),
    ferries=("ferry",),
    barriers=dict.fromkeys(_WALLS, False),
    passes_other_barriers=True,
    access_kmh=_WALKING_KMH,
    straight_kmh=_WALKING_KMH,
    is_motor=False,
    is_heavy=False,
    has_delays=False,
)
BICYCLE = replace(
    FOOT,
    key="bicycle",
    words="by bicycle",
    travellers="cyclists",
    access_keys=("bicycle", "vehicle"),
    one_way_keys=("oneway:bicycle", "oneway"),
    class_kmh={
        **dict.fromkeys((*_STREETS, "cycleway"), _CYCLING_KMH),
        **dict.fromkeys(("living_street", "track", "path"), 13.0),
    },
    invited_kmh={**dict.fromkeys(_FOOTWAYS, 12.0), "busway": _CYCLING_KMH},
    rough_kmh=_CYCLING_ROUGH_KMH,
    barriers=dict.fromkeys((*_WALLS, *_STILES), False),
    access_kmh=_CYCLING_KMH,
    straight_kmh=_CYCLING_KMH,
    contraflow=(
        *((lane, kind) for lane in _CYCLE_LANES for kind in _OPPOSITE),
        *((f"{lane}:oneway", code) for lane in _CYCLE_LANES for code in ("-1", "no")),
    ),
    pushed=replace(FOOT, class_kmh={**dict.fromkeys(_WALKED, _PUSHING_KMH), "steps": 2.0}),
)
MODES = (LIMITS, CAR, LORRY, BICYCLE, FOOT)


def mode_named(key: str | None) -> Mode:
    """None is travel at the speed limits."""
    for mode in MODES:
        if mode.key == (LIMITS.key if key is None else key):
            return mode
    keys = listed(f"'{mode.key}'" for mode in MODES[1:])
    raise InputError(f"mode must be None or one of {keys}, not {key!r}.")

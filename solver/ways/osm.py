"""What OpenStreetMap's tags mean for a lorry."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from ..formats.road_values import (
    METRES,
    TONNES,
    duration_minutes,
    is_set,
    listed_values,
    measure,
    speed_kmh,
)
from .modes import LIMITS, Mode

Tags = Mapping[str, str]

CLASS_KMH = LIMITS.class_kmh
OTHER_CLASSES = {
    *("footway", "path", "cycleway", "steps", "pedestrian", "bridleway", "corridor", "platform"),
    *("busway", "bus_guideway", "raceway", "construction", "proposed", "rail"),
}
FERRY_KMH = 20.0
_FERRIES = ("ferry", "shuttle_train")
_ROUGH_KMH = {
    "surface": {
        **dict.fromkeys(("compacted", "fine_gravel"), 40.0),
        **dict.fromkeys(("unpaved", "gravel", "pebblestone"), 25.0),
        **dict.fromkeys(("ground", "dirt", "earth", "clay", "laterite"), 20.0),
        **dict.fromkeys(("grass", "sand", "mud", "rock"), 10.0),
    },
    "tracktype": {"grade2": 25.0, "grade3": 15.0, "grade4": 8.0, "grade5": 5.0},
    "smoothness": {"bad": 30.0, "very_bad": 15.0, "horrible": 8.0, "very_horrible": 4.0},
}
_NEVER = {
    "area": "yes",
    "impassable": "yes",
    "smoothness": "impassable",
    "status": "impassable",
    "service": "emergency_access",
    "disused": "yes",
    "abandoned": "yes",
}

_SHUT, _LOCAL, _OPEN = range(3)
# From the most specific to the most general: the first that is set decides.
_VEHICLES = ("hgv", "motorcar", "motor_vehicle", "vehicle")
_ACCESS = (*_VEHICLES, "access")
_RIGHTS = {
    **dict.fromkeys(("no", "private", "agricultural", "forestry", "emergency"), _SHUT),
    **dict.fromkeys(("bus", "psv", "taxi", "military"), _SHUT),
    **dict.fromkeys(("destination", "delivery", "customers", "permit", "residents"), _LOCAL),
    **dict.fromkeys(("yes", "designated", "permissive", "official", "discouraged"), _OPEN),
}
_WEIGHT_LIMITS = ("maxweight", "maxweight:hgv", "maxweightrating", "maxweightrating:hgv")
_HEIGHT_LIMITS = ("maxheight", "maxheight:physical")
_ONE_WAY = ("oneway:hgv", "oneway:motor_vehicle", "oneway")
_SPEED_ZONES = ("maxspeed:type", "source:maxspeed", "zone:maxspeed", "zone:traffic")
_HEADINGS = ("forward", "backward")
_BY_HEADING = (*_ACCESS, "maxspeed", "maxweight", "maxheight")

TAGS = (
    *("highway", "route", "ferry", "duration", "foot", "bicycle", "barrier", "locked"),
    *("junction", "bridge", "tunnel", "motorroad", "maxspeed", "maxspeed:hgv"),
    *_ONE_WAY,
    *_ACCESS,
    *_WEIGHT_LIMITS,
    *_HEIGHT_LIMITS,
    *_SPEED_ZONES,
    *_ROUGH_KMH,
    *_NEVER,
    *(f"{key}:{heading}" for key in _BY_HEADING for heading in _HEADINGS),
)


class Lorry(NamedTuple):
    """Its laden weight and its height. Zero passes every limit."""

    tonnes: float = 0.0
    metres: float = 0.0


class Way(NamedTuple):
    """Speeds and times are NaN where the tags give none."""

    is_open_forward: bool = False
    is_open_backward: bool = False
    """By access and limits; the direction of traffic is apart from this."""
    is_too_small: bool = False
    implies_one_way: bool = False
    class_kmh: float = math.nan
    rough_kmh: float = math.inf
    forward_kmh: float = math.nan
    backward_kmh: float = math.nan
    heavy_kmh: float = math.nan
    minutes: float = math.nan
    is_local: bool = False
    is_ferry: bool = False
    is_unsure_ferry: bool = False
    no_stopping: bool = False


def _first(tags: Tags, keys: Iterable[str]) -> str:
    for key in keys:
        if key in tags:
            return tags[key]
    return ""


def one_way_code(tags: Tags) -> str:
    return _first(tags, _ONE_WAY)


def _right(tags: Tags, keys: Iterable[str], heading: str = "") -> int | None:
    """What the first key with a known value allows. Of a list, the widest right counts."""
    for key in keys:
        text = _first(tags, (f"{key}:{heading}", key))
        if not text:
            continue
        rights = [_RIGHTS[value] for value in listed_values(text) if value in _RIGHTS]
        if rights:
            return max(rights)
    return None


def _fits(tags: Tags, lorry: Lorry, heading: str = "") -> bool:
    weights = (tags.get(key, "") for key in (*_WEIGHT_LIMITS, f"maxweight:{heading}"))
    heights = (tags.get(key, "") for key in (*_HEIGHT_LIMITS, f"maxheight:{heading}"))
    is_heavy = any(lorry.tonnes > measure(limit, TONNES) for limit in weights if limit)
    is_tall = any(lorry.metres > measure(limit, METRES) for limit in heights if limit)
    return not (is_heavy or is_tall)


def _posted_kmh(tags: Tags, heading: str) -> float:
    keys = (f"maxspeed:{heading}", "maxspeed", *_SPEED_ZONES)
    speeds = (speed_kmh(tags[key]) for key in keys if key in tags)
    return next((speed for speed in speeds if not math.isnan(speed)), math.nan)


def _rough_kmh(tags: Tags) -> float:
    """The most that the surface allows, whatever the signs say."""
    limits = [math.inf]
    for key, speeds in _ROUGH_KMH.items():
        limits += [speeds.get(value, math.inf) for value in listed_values(tags.get(key, ""))]
    return min(limits)


def _class_kmh(tags: Tags, classes: list[str]) -> float:
    """NaN for a class that is not for lorries."""
    lets_lorries_in = _right(tags, _VEHICLES) in (_LOCAL, _OPEN)
    if classes == ["pedestrian"] and lets_lorries_in:
        return CLASS_KMH["living_street"]
    if not all(name in CLASS_KMH for name in classes):
        return math.nan
    return min(CLASS_KMH[name] for name in classes)


def _is_for_passengers(tags: Tags) -> bool:
    """A ferry that names walkers or cyclists, and no vehicle, takes no vehicle."""
    if _right(tags, _VEHICLES) is not None or tags.get("ferry") in CLASS_KMH:
        return False
    names_others = _right(tags, ("foot", "bicycle")) == _OPEN
    return names_others or tags.get("ferry") in OTHER_CLASSES


def read_way(tags: Tags, lorry: Lorry, mode: Mode = LIMITS) -> Way:
    classes = listed_values(tags.get("highway", ""))
    is_ferry = tags.get("route") in _FERRIES
    class_kmh = FERRY_KMH if is_ferry else _class_kmh(tags, classes)
    is_barred = any(tags.get(key) == value for key, value in _NEVER.items())
    if math.isnan(class_kmh) or is_barred or (is_ferry and _is_for_passengers(tags)):
        return Way()

    rights = [_right(tags, (*mode.access_keys, "access"), heading) for heading in _HEADINGS]
    fits = [_fits(tags, lorry, heading) for heading in _HEADINGS]
    is_motorway = "motorway" in classes or "motorway_link" in classes
    is_structure = is_set(tags.get("bridge", "")) or is_set(tags.get("tunnel", ""))
    is_last_resort = "track" in classes or "pedestrian" in classes
    says_vehicles = _right(tags, _VEHICLES) is not None or "ferry" in tags
    return Way(
        is_open_forward=rights[0] != _SHUT and fits[0],
        is_open_backward=rights[1] != _SHUT and fits[1],
        is_too_small=not all(fits),
        implies_one_way="motorway" in classes or tags.get("junction") in ("roundabout", "circular"),
        class_kmh=class_kmh,
        rough_kmh=_rough_kmh(tags),
        forward_kmh=_posted_kmh(tags, "forward"),
        backward_kmh=_posted_kmh(tags, "backward"),
        heavy_kmh=speed_kmh(tags.get("maxspeed:hgv")),
        minutes=duration_minutes(tags.get("duration", "")) if is_ferry else math.nan,
        is_local=not is_ferry and (_LOCAL in rights or is_last_resort),
        is_ferry=is_ferry,
        is_unsure_ferry=is_ferry and not says_vehicles,
        no_stopping=is_ferry or is_motorway or is_structure or tags.get("motorroad") == "yes",
    )


def blocks(tags: Tags, lorry: Lorry, mode: Mode = LIMITS) -> bool:
    """Whether a node stops the lorry. A barrier's access tags come before its kind."""
    if not _fits(tags, lorry):
        return True
    if "barrier" not in tags:
        return False
    right = _right(tags, (*mode.access_keys, "access"))
    if right is not None:
        return right == _SHUT
    return tags["barrier"] not in mode.passable_barriers or tags.get("locked") == "yes"

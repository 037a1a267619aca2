"""What OpenStreetMap's tags mean for each mode of travel."""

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
from .conditional import PURPOSES, in_force
from .modes import LIMITS, MODES, Mode

Tags = Mapping[str, str]

CLASS_KMH = LIMITS.class_kmh
OTHER_CLASSES = {
    *("footway", "path", "cycleway", "steps", "pedestrian", "bridleway", "corridor", "platform"),
    *("busway", "bus_guideway", "raceway", "construction", "proposed", "rail"),
}
FERRY_KMH = 20.0
# The highest limit that any country posts.
_NO_LIMIT_KMH = 140.0
_FAST_CLASSES = ("motorway", "trunk")

_SHUT, _LOCAL, _OPEN = range(3)
_RIGHTS = {
    **dict.fromkeys(("no", "private", "agricultural", "forestry", "emergency"), _SHUT),
    **dict.fromkeys(("bus", "psv", "taxi", "military", "dismount", "use_sidepath"), _SHUT),
    **dict.fromkeys(("destination", "delivery", "customers", "permit", "residents"), _LOCAL),
    **dict.fromkeys(("yes", "designated", "permissive", "official", "discouraged"), _OPEN),
}
_WEIGHT_LIMITS = ("maxweight", "maxweight:hgv", "maxweightrating", "maxweightrating:hgv")
_HEIGHT_LIMITS = ("maxheight", "maxheight:physical")
_SPEED_ZONES = ("maxspeed:type", "source:maxspeed", "zone:maxspeed", "zone:traffic")
_HEADINGS = ("forward", "backward")
_ACCESS = (*dict.fromkeys(key for mode in MODES for key in mode.access_keys), "access")
_BY_HEADING = (*_ACCESS, "maxspeed", "maxweight", "maxheight")
_DIRECTED = tuple(f"{key}:{heading}" for key in _BY_HEADING for heading in _HEADINGS)
_LIMITS = (*_WEIGHT_LIMITS, *_HEIGHT_LIMITS)

TAGS = (
    *("highway", "route", "ferry", "duration", "barrier", "locked", "man_made"),
    *("junction", "bridge", "tunnel", "motorroad", "maxspeed", "maxspeed:hgv"),
    *_ACCESS,
    *_LIMITS,
    *_SPEED_ZONES,
    *_DIRECTED,
    *dict.fromkeys(key for mode in MODES for key in (*mode.one_way_keys, *mode.rough_kmh)),
    *dict.fromkeys(key for mode in MODES for key, _ in (*mode.shut_by, *mode.contraflow)),
    *(f"{key}:conditional" for key in (*_ACCESS, *_LIMITS, *_DIRECTED) if "speed" not in key),
    *(f"{key}:{purpose}" for key in _LIMITS for purpose in PURPOSES),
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
    pushing_kmh: float = math.nan
    """The speed in a direction that may not be ridden."""
    importance: float = 0.0
    """Higher for main roads, whatever the mode."""


def _first(tags: Tags, keys: Iterable[str]) -> str:
    for key in keys:
        if key in tags:
            return tags[key]
    return ""


def one_way_code(tags: Tags, mode: Mode = LIMITS) -> str:
    """A lane against the traffic counts unless the mode's own one-way key is set."""
    if _has_any(tags, mode.contraflow) and mode.one_way_keys[0] not in tags:
        return "no"
    return _first(tags, mode.one_way_keys)


def _has_any(tags: Tags, pairs: Iterable[tuple[str, str]]) -> bool:
    return any(tags.get(key) == value for key, value in pairs)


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


def _access(tags: Tags, mode: Mode, heading: str = "") -> int | None:
    return _right(tags, (*mode.access_keys, "access"), heading)


def is_shut_to(tags: Tags, mode: Mode) -> bool:
    """By its access tags alone."""
    return _access(tags, mode) == _SHUT


def _posted_kmh(tags: Tags, heading: str) -> float:
    """On a lesser road, 'none' mostly means that there is no sign."""
    is_fast = tags.get("highway") in _FAST_CLASSES or tags.get("motorroad") == "yes"
    for key in (f"maxspeed:{heading}", "maxspeed", *_SPEED_ZONES):
        if is_fast and tags.get(key) == "none":
            return _NO_LIMIT_KMH
        if key in tags and not math.isnan(kmh := speed_kmh(tags[key])):
            return kmh
    return math.nan


def _rough_kmh(tags: Tags, mode: Mode) -> float:
    """The most that the surface allows, whatever the signs say."""
    limits = [math.inf]
    for key, speeds in mode.rough_kmh.items():
        limits += [speeds.get(value, math.inf) for value in listed_values(tags.get(key, ""))]
    return min(limits)


def _class_kmh(tags: Tags, classes: list[str], mode: Mode) -> float:
    """NaN for a class that is not for the mode."""
    is_invited = _right(tags, mode.access_keys) in (_LOCAL, _OPEN)
    speeds = {**mode.class_kmh, **mode.invited_kmh} if is_invited else mode.class_kmh
    if not all(name in speeds for name in classes):
        return math.nan
    return min(speeds[name] for name in classes)


def _is_for_passengers(tags: Tags, mode: Mode) -> bool:
    """A ferry that names walkers or cyclists, and no vehicle, takes no vehicle."""
    if _right(tags, mode.access_keys) is not None or tags.get("ferry") in CLASS_KMH:
        return False
    names_others = _right(tags, ("foot", "bicycle")) == _OPEN
    return names_others or tags.get("ferry") in OTHER_CLASSES


def _read_binding(tags: Tags, lorry: Lorry, mode: Mode) -> Way:
    """Of tags whose conditions are settled."""
    is_pier = tags.get("man_made") == "pier"
    classes = listed_values(tags.get("highway", "pier" if is_pier else ""))
    is_ferry = tags.get("route") in mode.ferries
    class_kmh = FERRY_KMH if is_ferry else _class_kmh(tags, classes, mode)
    rough_kmh = _rough_kmh(tags, mode)
    is_barred = _has_any(tags, mode.shut_by) or not rough_kmh
    is_motor_ferry = is_ferry and mode.is_motor
    if math.isnan(class_kmh) or is_barred or (is_motor_ferry and _is_for_passengers(tags, mode)):
        return Way()

    rights = [_access(tags, mode, heading) for heading in _HEADINGS]
    fits = [_fits(tags, lorry, heading) for heading in _HEADINGS]
    posted = [_posted_kmh(tags, heading) if mode.is_motor else math.nan for heading in _HEADINGS]
    is_motorway = "motorway" in classes or "motorway_link" in classes
    is_structure = is_set(tags.get("bridge", "")) or is_set(tags.get("tunnel", ""))
    is_last_resort = any(name in mode.last_resorts for name in classes)
    says_vehicles = _right(tags, mode.access_keys) is not None or "ferry" in tags
    return Way(
        is_open_forward=rights[0] != _SHUT and fits[0],
        is_open_backward=rights[1] != _SHUT and fits[1],
        is_too_small=not all(fits),
        implies_one_way="motorway" in classes or tags.get("junction") in ("roundabout", "circular"),
        class_kmh=class_kmh,
        rough_kmh=rough_kmh,
        forward_kmh=posted[0],
        backward_kmh=posted[1],
        heavy_kmh=speed_kmh(tags.get("maxspeed:hgv")) if mode.is_motor else math.nan,
        minutes=duration_minutes(tags.get("duration", "")) if is_ferry else math.nan,
        is_local=not is_ferry and (_LOCAL in rights or is_last_resort),
        is_ferry=is_ferry,
        is_unsure_ferry=is_motor_ferry and not says_vehicles,
        no_stopping=is_ferry or is_motorway or is_structure or tags.get("motorroad") == "yes",
        importance=FERRY_KMH if is_ferry else min(CLASS_KMH.get(name, 10.0) for name in classes),
    )


def _openings(way: Way) -> int:
    return way.is_open_forward + way.is_open_backward


def _size(lorry: Lorry, mode: Mode) -> Lorry:
    return lorry if mode.is_heavy else Lorry()


def _read_conditional(tags: Tags, lorry: Lorry, mode: Mode) -> Way:
    """A road that only an exception for local trips opens is a road for access only."""
    size = _size(lorry, mode)
    through, local = in_force(tags, *size, is_local=False), in_force(tags, *size, is_local=True)
    way = _read_binding(through, size, mode)
    if local == through:
        return way
    excepted = _read_binding(local, size, mode)
    if _openings(excepted) > _openings(way):
        return excepted._replace(is_local=not excepted.is_ferry)
    return way


def _pushing_rules(tags: Tags, mode: Mode) -> Mode | None:
    """A ban that names the mode itself also forbids pushing, unless it says to dismount."""
    own_key = mode.access_keys[0]
    is_banned = _right(tags, (own_key,)) == _SHUT and tags.get(own_key) != "dismount"
    return None if is_banned else mode.pushed


def read_way(tags: Tags, lorry: Lorry, mode: Mode = LIMITS) -> Way:
    """The lorry's size binds only a heavy mode."""
    way = _read_conditional(tags, lorry, mode)
    on_foot = _pushing_rules(tags, mode)
    pushed = _read_conditional(tags, lorry, on_foot) if on_foot else Way()
    if not _openings(pushed):
        return way
    if not _openings(way):
        way = pushed
    if way.is_ferry or _openings(pushed) < len(_HEADINGS):
        return way
    return way._replace(pushing_kmh=min(pushed.class_kmh, pushed.rough_kmh))


def blocks(tags: Tags, lorry: Lorry, mode: Mode = LIMITS) -> bool:
    """Whether a node stops the mode. A barrier's access tags come before its kind."""
    size = _size(lorry, mode)
    tags = in_force(tags, *size, is_local=True)
    if not _fits(tags, size):
        return True
    if "barrier" not in tags:
        return False
    right = _access(tags, mode)
    if right is None:
        passes = mode.barriers.get(tags["barrier"], mode.passes_other_barriers)
        return not passes or tags.get("locked") == "yes"
    on_foot = _pushing_rules(tags, mode)
    return right == _SHUT and (on_foot is None or blocks(tags, lorry, on_foot))

"""Speeds, directions, limits and durations as road layers spell them."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

import numpy as np

from ..arrays import Array
from ..ids import clean_id
from .flags import NO, YES
from .zone_speeds import KMH_PER_MPH, zone_kmh

FORWARD, BACKWARD, BOTH, CLOSED = range(4)
_KMH_PER_KNOT = 1.852
UNKNOWN = -1

_DIRECTIONS = {
    # Single letters are left out: in road data, N can mean closed and T means towards.
    **{word: FORWARD for word in YES if len(word) > 1},
    **{word: BOTH for word in NO if len(word) > 1},
    **dict.fromkeys(("yes", "y", "true", "1", "f", "ft", "ab", "forward", "oneway"), FORWARD),
    **dict.fromkeys(("-1", "t", "tf", "ba", "backward", "reverse", "reversed"), BACKWARD),
    # An alternating road is open both ways in turn, as on a narrow bridge.
    **dict.fromkeys(("no", "false", "0", "b", "both", "twoway", "alternating"), BOTH),
    # A reversible road changes direction with the hour, so neither way can be relied on.
    "reversible": CLOSED,
}
_SPEED = re.compile(r"(\d+(?:[.,]\d+)?)\s*(mph|knots|km/?h|kph|)", re.ASCII)
_WORDS_KMH = {"walk": 5.0}
_MEASURE = re.compile(r"(\d+(?:[.,]\d+)?)\s*([a-z]*)", re.ASCII)
_FEET_AND_INCHES = re.compile(r"(\d+)\s*(?:'|ft)\s*(?:(\d+(?:\.\d+)?)\s*(?:\"|''|in)?)?", re.ASCII)
TONNES = {"": 1.0, "t": 1.0, "kg": 0.001, "st": 0.907185, "lt": 1.016047}
TONNES.update(dict.fromkeys(("lb", "lbs"), 0.000453592))
METRES = {"": 1.0, "m": 1.0, "cm": 0.01, "ft": 0.3048, "in": 0.0254}
_CLOCK = re.compile(r"(\d+):(\d\d?)(?::(\d\d?))?", re.ASCII)
_ISO_PERIOD = re.compile(r"p(?:(\d+)d)?t?(?:(\d+)h)?(?:(\d+)m)?(?:(\d+)s)?", re.ASCII)
_MINUTES_IN = {"": 1.0, "min": 1.0, "mins": 1.0, "minutes": 1.0, "h": 60.0}
_NO = NO | {"", "none", "nan", "null"}


def plain_text(cell: object) -> str:
    return clean_id(cell).lower()


def listed_values(text: str) -> list[str]:
    """The values of 'a;b' or 'a|b', or of "['a', 'b']" as OSMnx writes merged ways."""
    if text.startswith("["):
        return [part.strip(" '\"") for part in text.strip("[]").split(",")]
    return [part.strip() for part in text.replace("|", ";").split(";")]


def is_set(text: str) -> bool:
    """Whether a bridge or tunnel field says that there is one, of whatever kind."""
    return any(value not in _NO for value in listed_values(text))


def measure(text: str, units: Mapping[str, float]) -> float:
    """The least of the amounts in a text such as '7.5 t' or 12'6". NaN if it has none."""
    amounts = []
    for part in listed_values(text):
        if "ft" in units and (imperial := _FEET_AND_INCHES.fullmatch(part)):
            feet, inches = imperial.groups("0")
            amounts.append(float(feet) * units["ft"] + float(inches) * units["in"])
        elif (found := _MEASURE.fullmatch(part)) and found.group(2) in units:
            amounts.append(float(found.group(1).replace(",", ".")) * units[found.group(2)])
    # Zero is the usual code for no limit.
    return min((amount for amount in amounts if amount > 0), default=np.nan)


def duration_minutes(text: str) -> float:
    """OpenStreetMap's durations: 20, 00:20, 00:20:00 or PT20M. NaN if it is none."""
    if clock := _CLOCK.fullmatch(text):
        days, (hours, minutes, seconds) = "0", clock.groups("0")
    elif period := _ISO_PERIOD.fullmatch(text):
        days, hours, minutes, seconds = period.groups("0")
    else:
        return measure(text, _MINUTES_IN)
    total = (float(days) * 24 + float(hours)) * 60 + float(minutes) + float(seconds) / 60
    return total or np.nan


def speed_kmh(cell: object, bare_unit_kmh: float = 1.0) -> float:
    """50, '30 mph', 'walk' or 'DE:rural' in km/h; of '50;70' the lower. NaN if it is no speed."""
    unit_kmh = {"mph": KMH_PER_MPH, "knots": _KMH_PER_KNOT, "": bare_unit_kmh}
    speeds = []
    for part in listed_values(plain_text(cell)):
        if found := _SPEED.fullmatch(part):
            number, unit = found.groups()
            speeds.append(float(number.replace(",", ".")) * unit_kmh.get(unit, 1.0))
        elif part in _WORDS_KMH:
            speeds.append(_WORDS_KMH[part])
        elif ":" in part:
            speeds.append(zone_kmh(part))
    return min((speed for speed in speeds if 0 < speed < np.inf), default=np.nan)


def parse_speeds(cells: Sequence[object], bare_unit_kmh: float = 1.0) -> Array:
    speeds = {cell: speed_kmh(cell, bare_unit_kmh) for cell in set(cells)}
    return np.array([speeds[cell] for cell in cells], dtype=float)


def parse_directions(cells: Sequence[object], own_codes: Mapping[str, int]) -> Array:
    """Each row's direction; UNKNOWN for an empty cell or an unknown code."""
    codes = {**_DIRECTIONS, **{plain_text(code): way for code, way in own_codes.items()}}
    meanings = {cell: codes.get(plain_text(cell), UNKNOWN) for cell in set(cells)}
    return np.array([meanings[cell] for cell in cells], dtype=np.intp)

"""What a unit, a name or a CRS says about the numbers that it describes."""

from __future__ import annotations

import re
import unicodedata
from typing import NamedTuple


class Unit(NamedTuple):
    name: str
    size: float
    """In metres, or in square metres."""


METRE = Unit("metres", 1.0)
_SQUARE = r"(?:sq|square) ?"
_AREAS = {
    rf"km ?2|{_SQUARE}(?:km|kilomet(?:er|re)s?)|km ?sq|qkm": Unit("km²", 1e6),
    r"ha|hectares?|hektar": Unit("ha", 1e4),
    rf"mi(?:le)? ?2|{_SQUARE}mi(?:les?)?": Unit("square mile", 1609.344**2),
    r"acres?": Unit("acre", 4046.8564224),
    rf"m ?2|{_SQUARE}(?:m|met(?:er|re)s?)|qm": Unit("m²", 1.0),
    rf"ft ?2|{_SQUARE}(?:ft|foot|feet)": Unit("square foot", 0.3048**2),
}
_LENGTHS = {
    r"us ?(?:survey )?(?:ft|foot|feet)|(?:ft|foot|feet) ?us": Unit("US survey feet", 1200 / 3937),
    r"ft|foot|feet": Unit("feet", 0.3048),
    r"cm|centimet(?:er|re)s?": Unit("centimetres", 0.01),
    r"dm|decimet(?:er|re)s?": Unit("decimetres", 0.1),
    r"mm|millimet(?:er|re)s?": Unit("millimetres", 0.001),
    r"m|met(?:er|re)s?": METRE,
}
_PER = r"\b(?:per|pro|par|por|je) ?"
_PEOPLE = r"\b(?:pop(?:ulation)?|ppp|people|persons?|inh(?:abitants)?|hab|ew|einwohner|residents)"
_DENSITY = (
    r"densi(?:t|dad)\w*|dichte\w*|dichtheid|\b(?:pop ?den|(?:pop)?dens)\d*$|\b(?:pop)?dens(?![a-z])"
)
_PER_CELL = re.compile(rf"{_PER}(?:grid ?)?(?:cell|pixel)|\bcounts?\b|\bppp\b")
# WorldPop marks its densities with 'pd' and 'pph'.
_LIKELY_DENSITY = re.compile(rf"{_DENSITY}|\b(?:pd|pph)\b")
_RELIEF = re.compile(r"hill ?shade|shaded relief|\b(?:slope|aspect)$|^(?:degrees?|percent)$")
_MULTIPLE_OR_SHARE = re.compile(r"\b(?:thousand|million)s?\b|^(?:in |x ?)?1 ?000\b|^percent")
_VERTICAL_UNIT = re.compile(r'VERT_?CR?S\[.*?UNIT\["([^"]*)",\s*([\d.]+)', re.DOTALL)


def _words(text: str) -> str:
    """'PopDensity_km²' as 'pop density km2'. A slash or a power of -2 becomes 'per'."""
    text = unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-")
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower()
    text = re.sub(r"(?<![a-z])(km|m)[\^*]*-2\b", r" per \g<1>2", text)
    text = re.sub(r"\bha\^?-1\b", " per ha", text)
    return " ".join(re.findall(r"[^\W_]+", text.replace("/", " per ")))


def per_area(text: str) -> Unit | None:
    """The area in 'persons/km²' or 'pop_sqmi'. None for 'floor_m2', which is an amount."""
    words = _words(text)
    lead = rf"(?:{_PER}|(?:{_PEOPLE}|{_DENSITY}) ?(?:\d\d ?|\d{{4}} ?)?)"
    for spelling, unit in _AREAS.items():
        if re.search(rf"{lead}(?:{spelling})\b", words):
            return unit
    return None


def is_per_cell(text: str) -> bool:
    return bool(_PER_CELL.search(_words(text)))


def suggests_density(text: str) -> bool:
    return bool(_LIKELY_DENSITY.search(_words(text)))


def suggests_people(text: str) -> bool:
    return bool(re.search(rf"{_PEOPLE}(?![a-z])|worldpop", _words(text)))


def suggests_relief(text: str) -> bool:
    """Whether it names something that is made from heights, such as a hillshade."""
    return bool(_RELIEF.search(_words(text)))


def is_no_count(unit: str) -> bool:
    """Whether a unit is a multiple, a share or a length."""
    words = _words(unit.replace("%", " percent "))
    is_length = any(re.fullmatch(spelling, words) for spelling in _LENGTHS)
    return is_length or bool(_MULTIPLE_OR_SHARE.search(words))


def length_unit(text: str) -> Unit | None:
    """The unit in 'US survey foot' or 'height (cm)'. In 'dem 10 ft' it is the size of a cell."""
    words = re.sub(r"\b\d+ (?=[a-z])", "0", _words(text))
    for spelling, unit in _LENGTHS.items():
        if re.search(rf"\b(?:{spelling})\b", words):
            return unit
    return None


def vertical_unit(wkt: str) -> Unit | None:
    """The unit of heights in a compound CRS."""
    found = _VERTICAL_UNIT.search(wkt)
    return (length_unit(found[1]) or Unit(found[1], float(found[2]))) if found else None

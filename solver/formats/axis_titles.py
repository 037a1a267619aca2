"""Which columns of a table hold coordinates, by their titles."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from enum import IntEnum
from itertools import product
from typing import NamedTuple

from .angles import HEMISPHERE_OF
from .titles import DEGREES, bare_name, title_words, without_unit


class Kind(IntEnum):
    """What two titles say of their columns. The surest comes first."""

    LON_LAT = 0
    """Just 'lon' and 'lat', or their like in English."""
    DEGREES = 1
    AXES = 2
    """X and Y, which may be degrees or metres."""
    SIZES = 3
    """Words such as Länge and Breite, which also mean length and width."""


_WORDS = {
    (Kind.DEGREES, 0): "lon long lng longitude longitud longitudine longitudo längengrad "
    "laengengrad lengtegraad долгота довгота boylam bujur طول الطول 经度 經度 経度 경도",
    (Kind.DEGREES, 1): "lat latitude latitud latitudine latitudo breitengrad breedtegraad широта "
    "enlem lintang عرض العرض 纬度 緯度 위도",
    (Kind.AXES, 0): "x easting eastings east este leste rechtswert ostwert",
    (Kind.AXES, 1): "y northing northings north norte hochwert nordwert",
    (Kind.SIZES, 0): "länge laenge lengte długość dlugosc",
    (Kind.SIZES, 1): "breite breedte szerokość",
}
_FILLERS = (
    "gps geo point coord coords coordinate coordenada koordinate dd dec decimal wgs 坐标 座標"
)
_HEMISPHERE_TITLES = {"ref", "dir", "direction", "hem", "hemisphere", "ns", "ew"}
_AXIS_OF_LETTERS = {"ew": 0, "we": 0, "ns": 1}
_MINUTES = {"min", "mins", "minutes"}
_CJK_WORD = re.compile(r"([经經経纬緯]度|坐标|座標)")


def _folded(text: str) -> str:
    """Without accents."""
    letters = unicodedata.normalize("NFKD", text)
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


_MEANINGS = {word: key for key, words in _WORDS.items() for word in _folded(words).split()}
_FILLER_WORDS = _FILLERS.split()
_JOINED = {
    joined: [filler, word]
    for filler, word in product(_FILLER_WORDS, _MEANINGS)
    for joined in (filler + word, word + filler)
}


class Axis(NamedTuple):
    title: str
    kind: Kind
    number: int
    """0 runs east, and 1 north."""
    rest: frozenset[str]
    """The title's other words, which its partner shares: 'stop' of 'stop_lat'."""

    @property
    def holds_hemispheres(self) -> bool:
        return bool(self.rest & _HEMISPHERE_TITLES)


class Pair(NamedTuple):
    kind: Kind
    x: str
    y: str

    @property
    def other_words(self) -> frozenset[str]:
        axis = axis_of(self.x)
        return axis.rest if axis else frozenset()

    @property
    def may_be_minutes(self) -> bool:
        return bool(self.other_words & _MINUTES)

    def __str__(self) -> str:
        return f"'{self.x}'" if self.x == self.y else f"'{self.x}' and '{self.y}'"


def axis_of(title: str) -> Axis | None:
    if bare_name(title) in DEGREES:
        return Axis(title, Kind.LON_LAT, _MEANINGS[bare_name(title)][1], frozenset())
    spaced = _CJK_WORD.sub(r" \1 ", _folded(without_unit(title)))
    spaced = re.sub(r"(\d+)", r" \1 ", spaced)
    words = [part for word in title_words(spaced) for part in _JOINED.get(word, [word])]
    meanings = [_MEANINGS[word] for word in words if word in _MEANINGS]
    if not meanings:
        return None
    kind, number = min(meanings)
    if (kind, 1 - number) in meanings:
        return None
    rest = {word for word in words if word not in _MEANINGS and word not in HEMISPHERE_OF}
    if kind is Kind.SIZES and any(word.startswith("geogra") for word in rest):
        kind = Kind.DEGREES
    return Axis(title, kind, number, frozenset(rest).difference(_FILLER_WORDS))


def hemisphere_axis(title: str) -> int | None:
    """The axis whose hemispheres a column such as 'lat_ref' or 'N/S' may hold."""
    axis = axis_of(title)
    if axis and axis.holds_hemispheres:
        return axis.number
    return _AXIS_OF_LETTERS.get("".join(title_words(title)))


def axis_pairs(header: Sequence[str]) -> list[Pair]:
    """Every two titles that belong together, the surest first."""
    axes = [axis for axis in map(axis_of, header) if axis and not axis.holds_hemispheres]
    pairs = [
        Pair(max(x.kind, y.kind), x.title, y.title)
        for x, y in product(axes, axes)
        if (x.number, y.number) == (0, 1)
        and x.rest == y.rest
        and (x.kind == y.kind or max(x.kind, y.kind) is Kind.DEGREES)
    ]
    return sorted(dict.fromkeys(pairs), key=lambda pair: pair.kind)


def is_coordinate(title: str) -> bool:
    """Whether the title alone shows it, as that of 'long_haul' or 'north' does not."""
    axis = axis_of(title)
    if axis is None or axis.kind is Kind.SIZES:
        return False
    words = set(title_words(title))
    if axis.kind is Kind.AXES:
        return not axis.rest and not words.intersection(HEMISPHERE_OF)
    return not (axis.rest and words & {"long", "longitud"})

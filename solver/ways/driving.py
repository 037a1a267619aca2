"""How fast cars and lorries really drive between junctions, and which road has priority."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..formats.road_values import listed_values
from ..network.roads import Lines, Rank
from .built_up import built_up_share


class Pace(NamedTuple):
    share: float
    """Of the speed of a car."""
    top_kmh: float
    delay_factor: float
    """A heavy vehicle takes longer to brake and to pull away."""


class RoadClass(NamedTuple):
    """The speeds are a car's where no limit is posted."""

    rank: Rank
    open_kmh: float
    town_kmh: float


SHARE_OF_LIMIT = 0.9
LIGHT = Pace(share=1.0, top_kmh=np.inf, delay_factor=1.0)
HEAVY = Pace(share=0.95, top_kmh=80.0, delay_factor=1.5)
CLASSES = {
    "motorway": RoadClass(Rank.MOTORWAY, 100, 85),
    "motorway_link": RoadClass(Rank.STREET, 50, 45),
    "trunk": RoadClass(Rank.ARTERIAL, 85, 70),
    "trunk_link": RoadClass(Rank.STREET, 45, 40),
    "primary": RoadClass(Rank.ARTERIAL, 70, 55),
    "primary_link": RoadClass(Rank.STREET, 40, 35),
    "secondary": RoadClass(Rank.ARTERIAL, 55, 50),
    "secondary_link": RoadClass(Rank.STREET, 35, 30),
    "tertiary": RoadClass(Rank.COLLECTOR, 45, 40),
    "tertiary_link": RoadClass(Rank.STREET, 30, 25),
    "unclassified": RoadClass(Rank.STREET, 35, 30),
    "road": RoadClass(Rank.STREET, 35, 30),
    "residential": RoadClass(Rank.STREET, 30, 27),
    "living_street": RoadClass(Rank.DRIVEWAY, 10, 10),
    "service": RoadClass(Rank.DRIVEWAY, 15, 15),
    "track": RoadClass(Rank.DRIVEWAY, 10, 10),
}
_NO_ROAD = RoadClass(Rank.NONE, np.nan, np.nan)
# On a layer with no classes, the least speed of a collector, an arterial and a motorway.
_RANK_KMH = (55.0, 70.0, 100.0)


class Setting(NamedTuple):
    """For each row. None of it depends on the vehicle."""

    rank: Array
    built_up: Array
    class_kmh: Array
    """NaN where the class is not known."""


def _lowest_class(highway: str) -> RoadClass:
    return min((CLASSES.get(name, _NO_ROAD) for name in listed_values(highway)), default=_NO_ROAD)


def _built_up_rows(lines: Lines, rank: Array) -> Array:
    share = built_up_share(lines, rank[lines.feature] >= Rank.STREET)
    parts = np.bincount(lines.feature, minlength=len(rank))
    return np.bincount(lines.feature, share, len(rank)) / np.maximum(parts, 1)


def setting_by_class(lines: Lines, highways: Sequence[str]) -> Setting:
    numbers = {highway: number for number, highway in enumerate(dict.fromkeys(highways))}
    classes = np.array([_lowest_class(highway) for highway in numbers], dtype=float)
    rank, open_kmh, town_kmh = classes[[numbers[highway] for highway in highways]].T
    built_up = _built_up_rows(lines, rank)
    return Setting(rank.astype(np.intp), built_up, open_kmh + built_up * (town_kmh - open_kmh))


def setting_by_speed(lines: Lines, kmh: Array) -> Setting:
    """With no classes, the faster road has priority."""
    rank = Rank.STREET + np.searchsorted(_RANK_KMH, np.round(np.nan_to_num(kmh)), side="right")
    return Setting(rank, _built_up_rows(lines, rank), np.full(len(kmh), np.nan))

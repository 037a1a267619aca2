"""The towns, boundaries and water of an OpenStreetMap extract that is among a run's inputs."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsPointXY

from ....solver.arrays import Array
from ....solver.network.ground import from_degrees, to_degrees
from ....solver.study.naming import TOWN_REACH_METRES, Town, towns_in_reach
from ...run import Run
from ..layers.extracts import AREAS, LINES, POINTS, Query, find_extract, query_extract

WATER = Query(
    AREAS, "\"natural\" = 'water' OR landuse = 'reservoir'", ("natural", "landuse", "other_tags")
)
_RIVERS = Query(LINES, "waterway = 'river'", ("waterway", "other_tags"))
_TOWNS = Query(POINTS, "place IS NOT NULL AND name IS NOT NULL", ("place", "name", "other_tags"))
# In most countries, these levels are municipalities and their districts.
_BOUNDARIES = Query(
    AREAS,
    "boundary = 'administrative' AND admin_level IN ('7', '8', '9', '10') AND name IS NOT NULL",
    ("boundary", "admin_level", "name"),
)
_DRY_TAGS = ('"intermittent"=>"yes"', '"covered"=>"yes"', '"location"=>"underground"')
_POPULATION = re.compile(r'"population"=>"(\d{1,9})"')


@dataclass(frozen=True)
class Surroundings:
    """Shapes are in degrees. All is empty if no input is from an extract."""

    towns: list[Town] = field(default_factory=list)
    """The most important first."""
    boundaries: list[tuple[str, QgsGeometry]] = field(default_factory=list)
    """With their names, the smallest first."""
    water: list[QgsGeometry] = field(default_factory=list)
    """Polygons, and the lines of rivers."""

    def _town_at(self, ground: Array, nearby: list[Town]) -> str:
        """The nearest town may lie across a boundary, and the place is then not in it."""
        for name, outline in self.boundaries:
            if _contains(outline, ground):
                return next((own.name for own in nearby if _contains(outline, own.ground)), name)
        return nearby[0].name if nearby else ""

    def towns_at(self, ground: Array) -> list[str]:
        """The town or district that each place is in, or ''."""
        return list(map(self._town_at, ground, towns_in_reach(self.towns, ground)))


def _contains(outline: QgsGeometry, ground: Array) -> bool:
    longitude, latitude = to_degrees(ground[None])[0]
    point = QgsPointXY(longitude, latitude)
    return bool(outline.boundingBox().contains(point) and outline.contains(point))


def is_wet(feature: Any) -> bool:
    tags = feature["other_tags"] or ""
    return not any(tag in tags for tag in _DRY_TAGS)


def _town(feature: Any, shape: QgsGeometry) -> Town:
    people, spot = _POPULATION.search(feature["other_tags"] or ""), shape.vertexAt(0)
    ground = from_degrees(np.array([[spot.x(), spot.y()]]))[0]
    return Town(feature["name"], feature["place"], int(people[1]) if people else 0, ground)


def read_surroundings(run: Run) -> Surroundings:
    queries = (_TOWNS, _RIVERS, WATER, _BOUNDARIES)
    source = find_extract(run, _TOWNS, WATER)
    if source is None:
        return Surroundings()
    towns, boundaries, water = [], [], []
    for layer, feature, shape in query_extract(run, source, queries):
        if layer == POINTS:
            if feature["place"] in TOWN_REACH_METRES:
                towns.append(_town(feature, shape))
        elif layer == LINES or _is_water(feature):
            if is_wet(feature):
                water.append(shape)
        else:
            boundaries.append((feature["name"], shape.makeValid()))
    towns.sort(key=lambda town: (town.rank, -town.population, town.name))
    boundaries.sort(key=lambda named: named[1].area())
    return Surroundings(towns, boundaries, water)


def _is_water(feature: Any) -> bool:
    tags = feature.items()
    has_tags = all(name in tags for name in WATER.fields)
    return has_tags and (tags["natural"] == "water" or tags["landuse"] == "reservoir")

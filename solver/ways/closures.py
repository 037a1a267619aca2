"""Closures and slow zones, laid over the roads' lines."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array
from ..errors import listed
from ..formats.shapes import parts
from ..libraries import require
from ..network.roads import Lines
from ..network.snapping import at_positions, nearest_segments
from ..progress import Progress
from ..surface.shapes import repaired

POINT_REACH_METRES = 50.0
_HALF_WIDTH_METRES = 0.5
# A closed line stops short of its end junctions, which stay open to the other roads.
_END_GAP_METRES = 3.0


class Closure(NamedTuple):
    name: str
    shape: Any
    """A Shapely geometry, in the coordinates of the lines."""
    kmh: float
    """Zero closes."""


def _area(part: Any, lines: Lines) -> Any:
    """The ground that one polygon, line or point covers. All coordinates are metres."""
    geometry, ops = require("shapely.geometry"), require("shapely.ops")
    if part.geom_type == "Polygon":
        return part if part.is_valid else ops.unary_union(repaired(part))
    if part.geom_type == "Point":
        segments = np.delete(np.arange(len(lines.points), dtype=np.intp), lines.starts[1:] - 1)
        spot = np.array([[part.x, part.y]])
        _, position, metres = nearest_segments(lines.points, segments, spot)
        if metres[0] <= POINT_REACH_METRES:
            part = geometry.Point(at_positions(lines.points, position)[0])
        return part.buffer(_HALF_WIDTH_METRES)
    gap = min(_END_GAP_METRES, part.length / 4)
    return ops.substring(part, gap, part.length - gap).buffer(_HALF_WIDTH_METRES)


def _lines_near(lines: Lines, area: Any) -> list[int]:
    if area.is_empty:
        return []
    low = np.minimum.reduceat(lines.points, lines.starts[:-1])
    high = np.maximum.reduceat(lines.points, lines.starts[:-1])
    overlaps = (low <= area.bounds[2:]) & (high >= area.bounds[:2])
    return np.flatnonzero(overlaps.all(axis=1)).tolist()


def _crossings(lines: Lines, area: Any, progress: Progress) -> list[float]:
    """The vertex positions at which lines pass the edge of an area."""
    geometry = require("shapely.geometry")
    edge = area.boundary
    quick_edge = require("shapely.prepared").prep(edge)
    positions = []
    for line in _lines_near(lines, area):
        progress.check()
        first, end = lines.starts[line : line + 2]
        if not quick_edge.intersects(geometry.LineString(lines.points[first:end])):
            continue
        for vertex in range(first, end - 1):
            segment = geometry.LineString(lines.points[vertex : vertex + 2])
            if segment.length and quick_edge.intersects(segment):
                spots = [xy for part in parts(segment.intersection(edge)) for xy in part.coords]
                for spot in map(geometry.Point, spots):
                    positions.append(vertex + segment.project(spot, normalized=True))
    return positions


def _split(lines: Lines, cuts: Array) -> tuple[Array, Array, Array]:
    """The lines cut at vertex positions: their vertices' positions, their starts, their rows."""
    ends = np.append(lines.starts[:-1], lines.starts[1:] - 1)
    cuts = np.setdiff1d(np.round(cuts, 9), ends)
    vertices = np.union1d(np.arange(len(lines.points), dtype=float), cuts)
    positions = np.sort(np.append(vertices, cuts))
    first_positions = np.sort(np.append(lines.starts[:-1], cuts))
    firsts = np.searchsorted(positions, first_positions, side="right") - 1
    old_line = np.searchsorted(lines.starts, first_positions, side="right") - 1
    return positions, np.append(firsts, len(positions)), lines.feature[old_line]


def _lines_inside(lines: Lines, area: Any, progress: Progress) -> list[int]:
    """Of lines that are cut at the area's edge."""
    geometry = require("shapely.geometry")
    quick_area = require("shapely.prepared").prep(area)
    inside = []
    for line in _lines_near(lines, area):
        progress.check()
        shape = geometry.LineString(lines.points[lines.starts[line] : lines.starts[line + 1]])
        if shape.length and quick_area.contains(shape.interpolate(0.5, normalized=True)):
            inside.append(line)
    return inside


def lay_closures(
    lines: Lines,
    closures: Sequence[Closure],
    unit_metres: tuple[float, float],
    progress: Progress,
) -> tuple[Lines, Array]:
    """The lines, cut where a closure begins or ends, and each one's top speed (inf for any)."""
    affinity, ops = require("shapely.affinity"), require("shapely.ops")
    metric = lines._replace(points=lines.points * unit_metres)
    areas = []
    for closure in closures:
        shape = affinity.scale(closure.shape, *unit_metres, origin=(0, 0, 0))
        areas.append(ops.unary_union([_area(part, metric) for part in parts(shape)]))
    reaching = [area for area in areas if not area.is_empty]
    cuts = [position for area in reaching for position in _crossings(metric, area, progress)]
    positions, starts, feature = _split(lines, np.array(cuts, dtype=float))
    lines = Lines(at_positions(lines.points, positions), starts, feature)

    metric = lines._replace(points=lines.points * unit_metres)
    top_kmh = np.full(len(feature), np.inf)
    idle = []
    for closure, area in zip(closures, areas):
        inside = _lines_inside(metric, area, progress)
        top_kmh[inside] = np.minimum(top_kmh[inside], closure.kmh)
        if not inside:
            idle.append(closure.name)
    if idle:
        progress.warn(f"These closures or slow zones touch no road: {listed(idle)}.")
    return lines, top_kmh

"""The ground that each place stands for on a map."""

from __future__ import annotations

from typing import Any

import numpy as np

from ....solver.arrays import Array
from ....solver.progress import Progress
from ....solver.surface.cells import from_rings, voronoi_cells
from ....solver.surface.tiling import tile_the_ground
from ...inputs.layers.geometry import Frame, polygon_rings
from ...inputs.places.places import Places


def zone_outlines(places: Places, frame: Frame, progress: Progress) -> list[list[list[Array]]]:
    """Each place's polygons if the places are zones. Empty if they are to be mapped as points."""
    shapes = []
    for geometry in places.geometries:
        progress.check()
        shapes.append(polygon_rings(geometry))
        if not shapes[-1]:
            return []
    if not shapes:
        return []
    points = places.points_in(frame)
    whole = frame.unbroken(points)
    outlines = _carried(shapes, places.frame, whole)
    points = frame.carry(points, whole)
    if not tile_the_ground(outlines, points, whole.unit_metres(points)):
        return []
    return outlines if whole is frame else _carried(shapes, places.frame, frame)


def _carried(
    shapes: list[list[list[Array]]], source: Frame, target: Frame
) -> list[list[list[Array]]]:
    moved = iter(source.carry_polygons([part for shape in shapes for part in shape], target))
    return [[next(moved) for _ in shape] for shape in shapes]


def ground_of(places: Places, frame: Frame, is_mapped: Array, progress: Progress) -> list[Any]:
    """A zone's own polygon, or else the ground nearest to a place. None where it is not mapped."""
    mapped = np.flatnonzero(is_mapped)
    shown, shapes = places.take(mapped), []
    for outline in zone_outlines(shown, frame, progress):
        progress.check()
        shapes.append(from_rings(outline))
    shapes = shapes or voronoi_cells(shown.points_in(frame), progress)
    by_place = dict(zip(mapped.tolist(), shapes))
    return [by_place.get(index) for index in range(len(places.ids))]

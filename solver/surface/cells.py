"""The ground that each of some points stands for, as Shapely polygons."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.spatial import Voronoi, cKDTree

from ..arrays import Array
from ..libraries import require
from ..progress import Progress
from .area import Polygon
from .neighbourhoods import settled_cells
from .shapes import patches, polygons_of, repaired
from .thermal import study_area

_KEPT_UNIONS = 256


def joined(shapes: Sequence[Any]) -> Any:
    """Their union, as a multi-polygon."""
    union = require("shapely.ops").unary_union(list(shapes))
    return require("shapely.geometry").MultiPolygon(polygons_of(union))


def from_rings(polygons: Sequence[Polygon]) -> Any:
    """One valid shape from polygons that may cross themselves."""
    shapes = (require("shapely.geometry").Polygon(rings[0], rings[1:]) for rings in polygons)
    return joined([part for shape in shapes for part in repaired(shape)])


def covered_ground(points: Array, progress: Progress) -> Any:
    """The ground that (n, 2) projected points cover, with a smooth edge."""
    grid, inside = study_area(points, None, None, (1.0, 1.0))
    inside = settled_cells(points, grid, inside)
    stepped = joined([patch.shape for patch in patches(inside, grid, progress)])
    cell = grid.cell_width
    return stepped.simplify(cell).buffer(3 * cell, 4).buffer(-2 * cell, 4)


def voronoi_cells(points: Array, progress: Progress) -> list[Any]:
    """For each point, the covered ground that is nearer to it than to any other."""
    geometry, cover = require("shapely.geometry"), covered_ground(points, progress)
    spots, spot_of_point = np.unique(points, axis=0, return_inverse=True)
    west, south, east, north = cover.bounds
    centre, reach = spots.mean(axis=0), 10 * max(east - west, north - south)
    # Four far points close the cells at the rim.
    far = reach * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
    diagram = Voronoi(np.vstack([spots - centre, far]))
    is_inside = require("shapely.prepared").prep(cover).contains
    cells = []
    for region in diagram.point_region[: len(spots)]:
        progress.check()
        corners = diagram.vertices[diagram.regions[region]] + centre
        cell = geometry.LineString(corners).convex_hull
        cells.append(cell if is_inside(cell) else joined(polygons_of(cell.intersection(cover))))
    return [cells[spot] for spot in spot_of_point.ravel()]


def discs(points: Array, which: Sequence[int], largest_radius: float) -> list[Any]:
    """Around some of the points, and short of their neighbours'."""
    spots = points[list(which)]
    gaps = cKDTree(points).query(spots, k=[2])[0][:, 0]
    radii = np.clip(gaps / 2, largest_radius / 4, largest_radius)
    point = require("shapely.geometry").Point
    return [point(*spot).buffer(radius, 8) for spot, radius in zip(spots, radii)]


def dissolved(shapes: Sequence[Any], keys: Sequence[Hashable]) -> dict[Any, Any]:
    """The union of the shapes that share each key."""
    groups: dict[Hashable, list[Any]] = {}
    for shape, key in zip(shapes, keys):
        groups.setdefault(key, []).append(shape)
    return {key: joined(group) for key, group in groups.items()}


class Dissolver:
    """Dissolves the same shapes in many ways. A union that is asked for again is not made again."""

    def __init__(self, shapes: Sequence[Any]) -> None:
        """A shape may be None."""
        self.shapes = list(shapes)
        self._union = lru_cache(_KEPT_UNIONS)(lambda members: joined([shapes[i] for i in members]))

    def dissolved(self, keys: Sequence[str]) -> dict[str, Any]:
        """The union of the shapes that share each key. An empty key leaves its shape out."""
        groups: dict[str, list[int]] = {}
        for index, key in enumerate(keys):
            if key and self.shapes[index] is not None:
                groups.setdefault(key, []).append(index)
        return {key: self._union(tuple(members)) for key, members in groups.items()}

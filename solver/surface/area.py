"""The area that a surface covers: given polygons, or the ground that points cover."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial import Delaunay, QhullError, cKDTree

from ..arrays import Array, blocks, expand
from .grid import Grid

Polygon = Sequence[Array]
"""Rings of (n, 2) points, the outer one first."""

# A triangle is a gap, such as a bay, if an edge is this many times its corners' usual spacing.
GAP = 2.6
# A point's spacing is the distance to its fourth neighbour.
_SPACING_NEIGHBOUR = 4
_LONE_SPACING_METRES = 1000.0
# A disc's radius as a share of its point's spacing.
_DISC_SHARE = 0.45
_DISC_CORNERS = 32


def _ring_edges(rings: Array) -> Array:
    """(n, corners, 2) rings as (edges, 2, 2), each ring anticlockwise."""
    following = np.roll(rings, -1, axis=1)
    start, end = rings - rings[:, :1], following - rings[:, :1]
    twice_area = (start[..., 0] * end[..., 1] - start[..., 1] * end[..., 0]).sum(axis=1)
    clockwise = twice_area < 0
    edges = np.stack([rings, following], axis=2)
    edges[clockwise] = edges[clockwise][:, :, ::-1]
    return edges.reshape(-1, 2, 2)


def polygon_edges(polygons: Iterable[Polygon]) -> Array:
    """(edges, 2, 2) that wind once around each polygon, with its inside on the left."""
    edges = []
    for polygon in polygons:
        for index, ring in enumerate(polygon):
            anticlockwise = _ring_edges(ring[None])
            is_hole = index > 0
            edges.append(anticlockwise[:, ::-1] if is_hole else anticlockwise)
    return np.concatenate(edges) if edges else np.zeros((0, 2, 2))


def _spacing(ground: Array) -> Array:
    if len(ground) == 1:
        return np.array([_LONE_SPACING_METRES])
    # The nearest point is the point itself.
    nearest = min(1 + _SPACING_NEIGHBOUR, len(ground))
    metres, _ = cKDTree(ground).query(ground, k=[nearest])
    return metres[:, 0]


def widest_spacing(ground: Array) -> float:
    """In metres. A point that is further than this from its neighbours is an outlier."""
    return 2 * float(np.quantile(_spacing(ground), 0.9))


def _rim_bands(ground: Array, triangles: Array, radius: Array) -> Array:
    """(n, 4, 2) a band along each outer side. They join the discs, so the rim is not scalloped."""
    following = np.roll(triangles, 1, axis=1)
    sides = np.sort(np.column_stack([triangles.ravel(), following.ravel()]), axis=1)
    sides, uses = np.unique(sides, axis=0, return_counts=True)
    rim = sides[uses == 1]
    along = ground[rim[:, 1]] - ground[rim[:, 0]]
    normal = along[:, ::-1] * (1, -1) / np.linalg.norm(along, axis=1, keepdims=True)
    aside = radius[rim][:, :, None] * normal[:, None]
    return np.concatenate([ground[rim] + aside, (ground[rim] - aside)[:, ::-1]], axis=1)


def covered_edges(points: Array, unit_metres: tuple[float, float]) -> Array:
    """Edges around the ground that points cover: their small triangles, and a disc at each.

    This is an alpha shape whose alpha follows the local spacing, so rural and urban zones count.
    """
    origin = points.mean(axis=0)
    ground = np.unique((points - origin) * unit_metres, axis=0)
    spacing = _spacing(ground)
    angles = np.linspace(0, 2 * np.pi, _DISC_CORNERS, endpoint=False)
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    # Capped, so that an outlier does not get a huge disc.
    radius = _DISC_SHARE * np.minimum(spacing, widest_spacing(ground))
    discs = _ring_edges(ground[:, None] + radius[:, None, None] * circle)
    try:
        corners = Delaunay(ground).simplices
    except (QhullError, ValueError):
        # Fewer than three points, or all in a line: the discs are the area.
        return discs / unit_metres + origin
    following = np.roll(corners, 1, axis=1)
    length = np.linalg.norm(ground[corners] - ground[following], axis=2)
    small = (length <= GAP * (spacing[corners] + spacing[following]) / 2).all(axis=1)
    triangles = corners[small]
    bands = _rim_bands(ground, triangles, radius)
    shapes = [discs, _ring_edges(ground[triangles]), _ring_edges(bands)]
    return np.concatenate(shapes) / unit_metres + origin


def cells_inside(edges: Array, grid: Grid) -> Array:
    """(rows, columns) whether a cell's centre has a positive winding number, by scan lines."""
    # Less a half, so that the centres of cells are at whole numbers.
    x0, y0 = grid.to_cells(edges[:, 0]).T - 0.5
    x1, y1 = grid.to_cells(edges[:, 1]).T - 0.5
    top = np.clip(np.ceil(np.minimum(y0, y1)), 0, grid.rows).astype(np.intp)
    bottom = np.clip(np.ceil(np.maximum(y0, y1)), 0, grid.rows).astype(np.intp)
    edge, offset = expand(bottom - top)
    row = top[edge] + offset
    x = x0[edge] + (row - y0[edge]) * (x1 - x0)[edge] / (y1 - y0)[edge]
    # Rounding makes the two sides of a shared edge cross in the same cell.
    column = np.clip(np.ceil(np.round(x, 6)), 0, grid.columns).astype(np.intp)
    crossings = np.zeros((grid.rows, grid.columns + 1), dtype=np.int32)
    np.add.at(crossings, (row, column), np.where(y1 > y0, 1, -1)[edge])
    return np.cumsum(crossings, axis=1, dtype=np.int32, out=crossings)[:, :-1] > 0


def cells_within(edges: Array, grid: Grid) -> tuple[tuple[slice, slice], Array]:
    """The rows and columns around some edges, and `cells_inside` for just those."""
    cells = grid.to_cells(edges[:, 0])
    size = (grid.columns, grid.rows)
    left, top = np.clip(np.floor(cells.min(axis=0)), 0, size).astype(np.intp).tolist()
    right, bottom = np.clip(np.ceil(cells.max(axis=0)), 0, size).astype(np.intp).tolist()
    west, north = grid.west + left * grid.cell_width, grid.north - top * grid.cell_height
    part = replace(grid, west=west, north=north, rows=bottom - top, columns=right - left)
    return (slice(top, bottom), slice(left, right)), cells_inside(edges, part)


def points_inside(edges: Array, points: Array) -> Array:
    """(n,) whether the edges wind around each point."""
    inside = np.zeros(len(points), dtype=bool)
    if not len(edges):
        return inside
    x0, y0 = edges[:, 0].T
    x1, y1 = edges[:, 1].T
    low, high = edges[:, 0].min(axis=0), edges[:, 0].max(axis=0)
    near = np.flatnonzero(((points >= low) & (points <= high)).all(axis=1))
    for rows in blocks(len(near), len(edges)):
        x, y = points[near[rows]].T[:, :, None]
        side = (x1 - x0) * (y - y0) - (x - x0) * (y1 - y0)
        # Edges that pass east of the point, going north or going south.
        up = (y0 <= y) & (y < y1) & (side > 0)
        down = (y1 <= y) & (y < y0) & (side < 0)
        inside[near[rows]] = up.sum(axis=1) > down.sum(axis=1)
    return inside

"""Smooth polygons round the cells that lie inside an area, by marching squares."""

from __future__ import annotations

import struct
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter, label

from ..arrays import Array
from ..libraries import require
from ..limits import MAX_CELLS, check_count
from ..surface.area import Polygon
from ..surface.shapes import polygons_of, repaired
from .cells import LARGER_CELLS

EDGE_CELLS = 1.5
"""Cells further than this from an edge have no say in where it runs."""
_BLUR_CELLS = 0.8
_PADDING_CELLS = 4
# An edge keeps clear of the cells' centres, so that no two rings touch.
_LEAST_EXCESS = 0.05
_TILE_CELLS = 64
_LITTLE_ENDIAN = 1
_WKB_POLYGON = 3
_WKB_MULTIPOLYGON = 6


def _lowest(index: Array) -> Array:
    """As `index.min(axis=0)`, which is many times slower on two columns."""
    return np.array([axis.min() for axis in index.T])


def _clusters(index: Array) -> Iterator[Array]:
    """Groups of cells that are a tile or more apart, so that the sea between needs no raster."""
    tile = (index - _lowest(index)) // _TILE_CELLS
    is_held = np.zeros([axis.max() + 1 for axis in tile.T], dtype=bool)
    is_held[tuple(tile.T)] = True
    labels, count = label(is_held, np.ones((3, 3)))
    cluster = labels[tuple(tile.T)]
    for number in range(1, count + 1):
        yield np.flatnonzero(cluster == number)


def _trace(index: Array, excess: Array, cell_units: Array) -> Iterator[Polygon]:
    low = _lowest(index) - _PADDING_CELLS
    column, row = (index - low).T
    rows, columns = (int(axis.max()) + _PADDING_CELLS + 1 for axis in (row, column))
    check_count(rows * columns, MAX_CELLS, "Cells across one area", LARGER_CELLS)
    sharp = np.full((rows, columns), EDGE_CELLS)
    sharp[row, column] = np.maximum(excess, -EDGE_CELLS)
    blurred = gaussian_filter(sharp, _BLUR_CELLS)
    # Blurring moves the edge between two centres, and never past one.
    inside, outside = np.minimum(blurred, -_LEAST_EXCESS), np.maximum(blurred, _LEAST_EXCESS)
    tracer = require("contourpy").contour_generator(
        z=np.where(sharp <= 0, inside, outside), fill_type="OuterOffset"
    )
    for points, starts in zip(*tracer.filled(-2 * EDGE_CELLS, 0)):
        yield np.split((points + low) * cell_units, starts[1:-1])


def multipolygon(polygons: Sequence[Polygon]) -> Any:
    """Valid, and of polygons only. Made from WKB, which Shapely 1 reads far faster than arrays."""
    wkb = [struct.pack("<BII", _LITTLE_ENDIAN, _WKB_MULTIPOLYGON, len(polygons))]
    for rings in polygons:
        wkb.append(struct.pack("<BII", _LITTLE_ENDIAN, _WKB_POLYGON, len(rings)))
        for ring in rings:
            closed = np.vstack([ring, ring[:1]]) if (ring[0] != ring[-1]).any() else ring
            wkb += [struct.pack("<I", len(closed)), closed.astype("<f8").tobytes()]
    shape = require("shapely.wkb").loads(b"".join(wkb))
    return shape if shape.is_valid else require("shapely.geometry").MultiPolygon(repaired(shape))


def outline(index: Array, excess: Array, cell_units: Array) -> Any:
    """The multipolygon that holds just the centres of the cells with an excess of zero or less.

    `index` is (C, 2), and `excess` (C,) is roughly how many cells each lies outside the edge.
    `cell_units` is a cell's width and height on the map. A lower excess never gives less area.
    """
    has_say = excess < EDGE_CELLS
    index, excess = index[has_say], excess[has_say]
    parts: list[Polygon] = []
    if len(index):
        for cluster in _clusters(index):
            parts.extend(_trace(index[cluster], excess[cluster], cell_units))
    return multipolygon(parts)


def without(shape: Any, other: Any) -> Any:
    if shape.is_empty or other.is_empty:
        return shape
    rest = shape.difference(other)
    if rest.geom_type == "MultiPolygon":
        return rest
    return require("shapely.geometry").MultiPolygon(polygons_of(rest))


def dissolve_within(polygons: Sequence[Polygon], low: Array, high: Array) -> Any:
    """The union of the polygons, valid or not, as far as they lie between two corners."""
    window = require("shapely.geometry").box(*low, *high)
    parts = []
    for outer, *holes in polygons:
        if (outer.min(axis=0) < high).all() and (outer.max(axis=0) > low).all():
            whole = multipolygon([[outer, *holes]])
            parts += polygons_of(whole.intersection(window))
    return require("shapely.ops").unary_union(parts)

"""Lines and polygons drawn from a surface."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.ndimage import find_objects, label

from ..arrays import Array
from ..libraries import require
from ..progress import Progress
from .area import Polygon, cells_within, polygon_edges
from .grid import Grid, Surface


@dataclass(frozen=True)
class Patch:
    """A Shapely polygon and the cells whose centres it holds."""

    shape: Any
    window: tuple[slice, slice]
    cells: Array
    hectares: float

    def values(self, raster: Array) -> Array:
        return raster[self.window][self.cells]

    @property
    def edges(self) -> Array:
        return _edges(self.shape)


def _edges(shape: Any) -> Array:
    return polygon_edges([[np.array(ring.coords) for ring in (shape.exterior, *shape.interiors)]])


def polygons_of(shape: Any) -> list[Any]:
    if hasattr(shape, "geoms"):
        return [polygon for part in shape.geoms for polygon in polygons_of(part)]
    return [shape] if shape.geom_type == "Polygon" and not shape.is_empty else []


def repaired(shape: Any) -> list[Any]:
    """The valid polygons that make up a shape which may cross itself."""
    return polygons_of(require("shapely.validation").make_valid(shape))


def _row_runs(cells: Array, xs: Array, ys: Array) -> Array:
    """(runs, 4) the west, south, east and north of each unbroken run of cells in a row.

    `xs` and `ys` are the lines between the cells, from the north-west corner.
    """
    steps = np.diff(np.pad(cells, ((0, 0), (1, 1))).astype(np.int8))
    row, left = np.nonzero(steps > 0)
    _, right = np.nonzero(steps < 0)
    return np.column_stack([xs[left], ys[row + 1], xs[right], ys[row]])


def patches(
    cells: Array, grid: Grid, progress: Progress, cut: Sequence[Polygon] = ()
) -> list[Patch]:
    """The connected groups of cells as polygons, with the `cut` polygons taken out exactly."""
    geometry = require("shapely.geometry")
    union = require("shapely.ops").unary_union
    cut_bounds = np.array([[*rings[0].min(0), *rings[0].max(0)] for rings in cut]).reshape(-1, 4)
    xs = grid.west + np.arange(grid.columns + 1, dtype=np.intp) * grid.cell_width
    ys = grid.north - np.arange(grid.rows + 1, dtype=np.intp) * grid.cell_height
    labels, _ = label(cells)
    found = []
    for number, (rows, columns) in enumerate(find_objects(labels), 1):
        progress.check()
        runs = _row_runs(labels[rows, columns] == number, xs[columns.start :], ys[rows.start :])
        shape = union([geometry.box(*run) for run in runs]).simplify(0)
        west, south, east, north = shape.bounds
        near = (cut_bounds[:, :2] < (east, north)) & (cut_bounds[:, 2:] > (west, south))
        for index in np.flatnonzero(near.all(axis=1)):
            progress.check()
            outer, holes = cut[index][0], cut[index][1:]
            for cut_part in repaired(geometry.Polygon(outer, holes)):
                shape = shape.difference(cut_part)
        for part in polygons_of(shape):
            window, inside = cells_within(_edges(part), grid)
            inside &= cells[window]
            if inside.any():
                found.append(Patch(part, window, inside, grid.hectares(part.area)))
    return found


def hot_spots(surface: Surface, share: float, progress: Progress) -> list[Patch]:
    """The highest `share` of the surface's area, the highest peak first."""
    level = np.nanquantile(surface.values, 1 - share)
    spots = patches(surface.values >= level, surface.grid, progress)
    return sorted(spots, key=lambda spot: -spot.values(surface.values).max())


def contours(surface: Surface, levels: Array, progress: Progress) -> tuple[list[Array], Array]:
    """Lines as (n, 2) map points, and the level of each."""
    paths: list[Array] = []
    heights: list[float] = []
    if min(surface.grid.shape) > 1:
        values = np.ma.masked_invalid(surface.values.astype(float))
        tracer = require("contourpy").contour_generator(
            surface.grid.xs, surface.grid.ys, values, line_type="Separate"
        )
        for level in levels:
            progress.check()
            lines = [line for line in tracer.lines(level) if len(line) > 1]
            paths += lines
            heights += [level] * len(lines)
    return paths, np.array(heights, dtype=float)

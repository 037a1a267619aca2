"""From values at points to a clipped surface."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.ndimage import label
from scipy.spatial import cKDTree

from ..arrays import Array
from ..errors import InputError, counted
from ..network.roads import components
from ..progress import SILENT, Progress
from .area import Polygon, cells_inside, covered_edges, polygon_edges
from .grid import Grid, Surface, grid_over
from .idw import idw
from .overshoot import without_overshoot
from .spline import spline

METHODS = ("idw", "spline")
SAME_POINT_METRES = 0.01
# On a log scale, values are raised to this share of the largest.
LOG_FLOOR = 1e-9


def study_area(
    cover: Array,
    mask: Sequence[Polygon] | None,
    cell_metres: float | None,
    unit_metres: tuple[float, float],
) -> tuple[Grid, Array]:
    """A grid, and which of its cells lie in the mask or else on the ground that `cover` covers."""
    edges = covered_edges(cover, unit_metres) if mask is None else polygon_edges(mask)
    if not len(edges):
        raise InputError("The mask has no polygons.")
    grid = grid_over(edges.reshape(-1, 2), cell_metres, unit_metres)
    inside = cells_inside(edges, grid)
    if not inside.any():
        raise InputError("No cell's centre lies in the study area. Use a smaller cell size.")
    if mask is None:
        # Gaps between points count as covered, unless they open to the outside.
        gaps, _ = label(np.pad(~inside, 1, constant_values=True))
        outside = gaps[0, 0]
        inside = gaps[1:-1, 1:-1] != outside
    return grid, inside


def _merge(ground: Array, values: Array, progress: Progress) -> tuple[Array, Array]:
    """Coincident points as one, with their highest value, in an order of their own."""
    order = np.lexsort(ground.T)
    ground, values = ground[order], values[order]
    a, b = cKDTree(ground).query_pairs(SAME_POINT_METRES, output_type="ndarray").T
    spot = components(len(ground), a, b)
    first = np.unique(spot, return_index=True)[1]
    if len(first) < len(ground):
        merged = counted(len(ground) - len(first), "point")
        progress.note(f"Merged {merged} with another at the same spot, keeping the higher value.")
    highest = np.full(len(first), -np.inf)
    np.maximum.at(highest, spot, values)
    return ground[first], highest


def _logarithms(values: Array, progress: Progress) -> Array:
    if values.min() < 0 or values.max() == 0:
        raise InputError(
            "A log scale needs values that are not negative and not all zero; these run from "
            f"{values.min():g} to {values.max():g}. Choose the linear scale."
        )
    floor = max(values[values > 0].min(), LOG_FLOOR * values.max())
    if values.min() < floor:
        raised = counted(int((values < floor).sum()), "value")
        progress.note(f"On the log scale, {raised} at or near zero count as {floor:.3g}.")
    return np.log(np.maximum(values, floor))


def interpolate(
    points: Array,
    values: Array,
    grid: Grid,
    inside: Array,
    *,
    method: str = "idw",
    log: bool = True,
    power: float = 2.0,
    neighbours: int = 12,
    smoothing: float = 0.5,
    progress: Progress = SILENT,
) -> Array:
    """(rows, columns) values in the cells that are `inside`; see `thermal_surface`."""
    if method not in METHODS:
        raise InputError(f"The method must be 'idw' or 'spline', not {method!r}.")
    if not (power > 0 and neighbours >= 1 and smoothing >= 0):
        raise InputError("Power and neighbours must be above zero, and smoothing not negative.")
    known = np.isfinite(values)
    if not known.any():
        raise InputError("No point has a value to interpolate.")
    if not known.all():
        progress.warn(f"Skipped {counted(int((~known).sum()), 'point')} with no value.")
    ground = (points[known] - (grid.west, grid.north)) * grid.unit_metres
    ground, values = _merge(ground, values[known], progress)
    if len(ground) == 1:
        progress.warn("There is only one point, so the surface is flat.")
    if log:
        values = _logarithms(values, progress)
    xs = (grid.xs - grid.west) * grid.unit_metres[0]
    ys = (grid.ys - grid.north) * grid.unit_metres[1]
    rows, columns = np.nonzero(inside)
    targets = np.column_stack([xs[columns], ys[rows]])
    if method == "idw":
        fitted = idw(ground, values, targets, power, neighbours, progress)
    else:
        # A spline overshoots; no cell should promise more than the best site.
        fitted = spline(ground, values, xs, ys, smoothing, progress)[inside]
        fitted = np.clip(fitted, values.min(), values.max())
        fitted = without_overshoot(ground, values, targets, fitted, progress.quiet())
    cells = np.full(grid.shape, np.nan, dtype=np.float32)
    cells[inside] = np.exp(fitted) if log else fitted
    return cells


def thermal_surface(
    points: Any,
    values: Any,
    *,
    crs: str,
    method: str = "idw",
    log: bool = True,
    cell_metres: float | None = None,
    mask: Sequence[Polygon] | None = None,
    unit_metres: tuple[float, float] = (1.0, 1.0),
    power: float = 2.0,
    neighbours: int = 12,
    smoothing: float = 0.5,
    progress: Progress = SILENT,
) -> Surface:
    """Interpolate (n,) values at (n, 2) points by 'idw' or 'spline'. NaN values are skipped.

    With `log` their logarithms are interpolated, and the surface is still in their own unit.
    It covers the `mask` (polygons as lists of rings) or else the ground that the points cover.
    `unit_metres` is the ground length of one map unit eastward and northward.
    """
    points, values = np.asarray(points, dtype=float), np.asarray(values, dtype=float)
    if values.ndim != 1 or points.shape != (len(values), 2) or not len(values):
        raise InputError("A surface needs (n, 2) points and n values, with n at least 1.")
    if not np.isfinite(points).all():
        raise InputError("Some points have no coordinates.")
    grid, inside = study_area(points, mask, cell_metres, unit_metres)
    cells = interpolate(
        points,
        values,
        grid,
        inside,
        method=method,
        log=log,
        power=power,
        neighbours=neighbours,
        smoothing=smoothing,
        progress=progress,
    )
    return Surface(cells, grid, crs)

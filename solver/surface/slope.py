"""The slope of the land, from elevations."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..errors import InputError
from .area import Polygon, cells_within, polygon_edges
from .grid import Grid, Surface


def slope_percent(elevation: Surface, unit_metres: tuple[float, float]) -> Array:
    """100 |∇z| in each cell, by central differences. NaN beside a cell with no elevation."""
    grid = elevation.grid
    if min(grid.shape) < 2:
        raise InputError("The elevation raster needs at least 2 by 2 cells to give a slope.")
    east_metres, north_metres = unit_metres
    spacing = grid.cell_height * north_metres, grid.cell_width * east_metres
    return 100 * np.hypot(*np.gradient(elevation.values, *spacing))


def mean_within(values: Array, grid: Grid, polygons: Sequence[Polygon]) -> float:
    """Of the known cells whose centres are inside, or else of those under the outline."""
    window, inside = cells_within(polygon_edges(polygons), grid)
    found = values[window][inside]
    if not found.size:
        found = grid.sample(values, np.vstack([rings[0] for rings in polygons]))
    known = found[np.isfinite(found)]
    return float(known.mean()) if known.size else np.nan

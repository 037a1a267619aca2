"""The slope of the land, from elevations."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from ..arrays import Array
from ..errors import InputError
from .area import Polygon, cells_within, polygon_edges
from .grid import Grid, Surface

_TILE_SIDE = 1024


def slope_percent(elevation: Surface, unit_metres: tuple[float, float]) -> Array:
    """100 |∇z| in each cell, by central differences. NaN beside a cell with no elevation."""
    grid = elevation.grid
    if min(grid.shape) < 2:
        raise InputError("The elevation raster needs at least 2 by 2 cells to give a slope.")
    east_metres, north_metres = unit_metres
    spacing = grid.cell_height * north_metres, grid.cell_width * east_metres
    return 100 * np.hypot(*np.gradient(elevation.values, *spacing))


def _centres_within(grid: Grid, polygons: Sequence[Polygon], outline: Array) -> Iterator[Array]:
    """The centres of the cells inside, a tile at a time, as if the grid had no end."""
    cells, edges = np.floor(grid.to_cells(outline)), polygon_edges(polygons)
    left, top = map(int, cells.min(axis=0))
    right, bottom = map(int, cells.max(axis=0) + 1)
    for row, column in product(range(top, bottom, _TILE_SIDE), range(left, right, _TILE_SIDE)):
        tile = replace(
            grid,
            west=grid.west + column * grid.cell_width,
            north=grid.north - row * grid.cell_height,
            rows=min(_TILE_SIDE, bottom - row),
            columns=min(_TILE_SIDE, right - column),
        )
        window, inside = cells_within(edges, tile)
        if inside.any():
            wanted = np.zeros(tile.shape, dtype=bool)
            wanted[window] = inside
            yield tile.centres(wanted)


def mean_within(
    values_at: Callable[[Array], Array], grid: Grid, polygons: Sequence[Polygon]
) -> tuple[float, float]:
    """The mean of the known cells, and their share of all.

    The cells are those whose centres are inside, or else those under the outline.
    """

    def tally(points: Array) -> tuple[float, int, int]:
        values = values_at(points)
        known = values[np.isfinite(values)]
        return float(known.sum()), known.size, values.size

    outline = np.vstack([rings[0] for rings in polygons])
    tallies = [tally(centres) for centres in _centres_within(grid, polygons, outline)]
    total, known_count, count = map(sum, zip(*(tallies or [tally(outline)])))
    return (total / known_count if known_count else np.nan), known_count / count

"""North-up grids and the surfaces on them."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..errors import InputError, figure
from ..limits import MAX_CELLS, check_memory

AUTOMATIC_CELLS = 500
_SQUARE_METRES_PER_HECTARE = 1e4
# Roughly what the arrays of an interpolation hold at once.
_BYTES_PER_CELL = 40


@dataclass(frozen=True)
class Grid:
    """Cells in map units, counted from the north-west corner."""

    west: float
    north: float
    cell_width: float
    cell_height: float
    rows: int
    columns: int
    unit_metres: tuple[float, float] = (1.0, 1.0)
    """The ground length of one map unit eastward and northward."""

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    @property
    def xs(self) -> Array:
        return self.west + (np.arange(self.columns, dtype=np.intp) + 0.5) * self.cell_width

    @property
    def ys(self) -> Array:
        return self.north - (np.arange(self.rows, dtype=np.intp) + 0.5) * self.cell_height

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """West, south, east, north."""
        south = self.north - self.rows * self.cell_height
        return self.west, south, self.west + self.columns * self.cell_width, self.north

    @property
    def cell_metres(self) -> tuple[float, float]:
        return self.cell_width * self.unit_metres[0], self.cell_height * self.unit_metres[1]

    def hectares(self, map_area: float) -> float:
        return map_area * self.unit_metres[0] * self.unit_metres[1] / _SQUARE_METRES_PER_HECTARE

    def centres(self, cells: Array) -> Array:
        """(n, 2) the map points of the cells that a mask picks."""
        rows, columns = np.nonzero(cells)
        return np.column_stack([self.xs[columns], self.ys[rows]])

    def to_cells(self, points: Array) -> Array:
        """(n, 2) map points as fractional (column, row), with cell centres at halves."""
        return (points - (self.west, self.north)) / (self.cell_width, -self.cell_height)

    def sample(self, values: Array, points: Array) -> Array:
        """The value of the cell under each point; NaN outside."""
        column, row = np.floor(self.to_cells(points)).astype(np.intp).T
        inside = (column >= 0) & (column < self.columns) & (row >= 0) & (row < self.rows)
        # Points outside read the first cell, whose value is then dropped.
        under = values[np.where(inside, row, 0), np.where(inside, column, 0)]
        return np.where(inside, under, np.nan)


@dataclass(frozen=True)
class Surface:
    """(rows, columns) values, NaN where there is no data, in a CRS given as WKT or 'EPSG:n'."""

    values: Array
    grid: Grid
    crs: str


def _round_up(value: float) -> float:
    """To two significant digits."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 1)
    return math.ceil(value / unit) * unit


def _cells_across(metres: float, cell_metres: float) -> int:
    """At least one, and no extra cell for a mere rounding error."""
    return max(1, math.ceil(metres / cell_metres - 1e-9))


def grid_over(points: Array, cell_metres: float | None, unit_metres: tuple[float, float]) -> Grid:
    """A grid of square ground cells that covers the points; by default 500 on the long side."""
    low, high = points.min(axis=0), points.max(axis=0)
    width, height = (high - low) * unit_metres
    if cell_metres is None:
        cell_metres = _round_up(max(width, height, 1.0) / AUTOMATIC_CELLS)
    if not 0 < cell_metres < np.inf:
        raise InputError("The cell size must be above zero.")
    columns = _cells_across(width, cell_metres)
    rows = _cells_across(height, cell_metres)
    if rows * columns > MAX_CELLS:
        least_metres = max(math.sqrt(width * height / MAX_CELLS), cell_metres)
        # A little more, because rows and columns are rounded up.
        enough = _round_up(1.01 * least_metres)
        raise InputError(
            f"A cell size of {cell_metres:g} m gives {columns:,} by {rows:,} cells, over the limit "
            f"of {MAX_CELLS:,}. Use {figure(enough)} m or more, or leave the cell size empty."
        )
    check_memory(_BYTES_PER_CELL * rows * columns, "The raster", "Use larger cells.")
    cell_width, cell_height = cell_metres / unit_metres[0], cell_metres / unit_metres[1]
    return Grid(float(low[0]), float(high[1]), cell_width, cell_height, rows, columns, unit_metres)

"""Heights for a surface, and the sites to label on them."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ....solver.arrays import Array
from ....solver.errors import counted, listed
from ....solver.surface.grid import Surface
from ..colours import Scale

# The highest peak, as a share of the region's longer side.
PEAK_SHARE = 0.24
# The lowest ground stands this share of the peak above the plain, so that its edge shows.
_PLINTH_SHARE = 0.02


def _kilometres(metres: float) -> str:
    km = metres / 1000
    return f"{km:,.0f}" if km >= 10 else f"{km:,.1f}"


@dataclass(frozen=True)
class Relief:
    surface: Surface
    scale: Scale
    metres: Array
    """(rows, columns) drawn heights on the ground's scale; NaN outside the surface."""
    is_log: bool
    quantity: str
    site_points: Array
    site_labels: list[str]
    off_grid: list[str]
    """The labels of sites that lie outside the grid, and are not shown."""

    @property
    def size_metres(self) -> Array:
        grid = self.surface.grid
        return np.array(grid.cell_metres) * (grid.columns, grid.rows)

    def site_positions(self) -> Array:
        """(n, 3) metres east and north of the centre, and up."""
        grid = self.surface.grid
        from_north_west = grid.to_cells(self.site_points) * grid.cell_metres
        east, south = (from_north_west - self.size_metres / 2).T
        up = np.nan_to_num(grid.sample(self.metres, self.site_points))
        return np.column_stack([east, -south, up])

    @property
    def off_grid_warning(self) -> str:
        return (
            f"The mountains have no label for {counted(len(self.off_grid), 'site')} outside the "
            f"surface: {listed(self.off_grid)}. Check that the sites and the surface belong "
            "together, and the CRS of each."
        )

    @property
    def caption(self) -> str:
        east, north = map(_kilometres, self.size_metres)
        # Any other is the name of a user's field.
        is_our_word = self.quantity in ("Utilisation", "Value")
        quantity = self.quantity.lower() if is_our_word else self.quantity
        size = f"The region is {east} km from west to east and {north} km from south to north."
        if self.is_log:
            return f"Height shows {quantity} on a logarithmic scale. {size}"
        return f"Height shows {quantity} on a linear scale. {size}"


def thinning_step(relief: Relief, most_cells: int) -> int:
    """Every how many cells to take, so that neither side has more than `most_cells`."""
    return math.ceil(max(relief.metres.shape) / most_cells)


def make_relief(
    surface: Surface, log: bool, lift: float, quantity: str, points: Array, labels: list[str]
) -> Relief:
    """Values that are not all above zero get a linear scale. Sites off the grid are dropped."""
    points = points[: len(labels)]
    scale = Scale.of(surface.values)
    grid = surface.grid
    values = surface.values.astype(float)
    is_log = bool(log and np.nanmin(values) > 0)
    level = np.log(values) if is_log else values
    above_lowest = level - np.nanmin(level)
    share_of_peak = above_lowest / (np.nanmax(above_lowest) or 1)
    side = max(grid.cell_metres[0] * grid.columns, grid.cell_metres[1] * grid.rows)
    metres = (_PLINTH_SHARE + share_of_peak) * PEAK_SHARE * lift * side
    shown = np.isfinite(grid.sample(np.zeros(grid.shape), points))
    kept = [label for label, is_shown in zip(labels, shown) if is_shown]
    off_grid = [label for label, is_shown in zip(labels, shown) if not is_shown]
    return Relief(surface, scale, metres, is_log, quantity, points[shown], kept, off_grid)

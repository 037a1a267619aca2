"""The land price in a grid's cells and at sites, whichever form it was given in."""

from __future__ import annotations

from dataclasses import replace
from typing import Union

import numpy as np

from ....solver.arrays import Array
from ....solver.errors import figure
from ....solver.progress import Progress
from ....solver.surface.grid import Grid, grid_over
from ....solver.surface.prices import polygon_values, sampled_prices, usual_reach
from ...inputs.land.prices import PricedPoints, PricedPolygons, PriceRaster, read_prices
from ...inputs.layers.geometry import Frame
from ...run import Run

Prices = Union[PricedPolygons, PricedPoints, PriceRaster]


def find_prices(
    run: Run, frame: Frame, grid: Grid, wanted: Array, points: Array, progress: Progress
) -> tuple[Array, Array]:
    """The price in a grid's `wanted` cells, and at (n, 2) points; NaN where it is unknown."""
    return _prices_from(
        run, read_prices(run, frame, progress), grid, frame, wanted, points, progress
    )


def _prices_from(
    run: Run,
    given: Prices,
    grid: Grid,
    frame: Frame,
    wanted: Array,
    points: Array,
    progress: Progress,
) -> tuple[Array, Array]:
    if isinstance(given, PricedPolygons):
        return polygon_values(given.polygons, given.prices, grid, points, progress)
    targets = np.vstack([grid.centres(wanted), points])
    if isinstance(given, PricedPoints):
        samples = given.points * grid.unit_metres
        reach = run.optional_number("PRICE_REACH") or usual_reach(samples)
        run.note(f"Land over {figure(reach)} m from a price point has an unknown price.")
        if source := run.record.land_price:
            run.record.land_price = replace(source, reach_metres=reach)
        values = sampled_prices(samples, given.prices, targets * grid.unit_metres, reach, progress)
    else:
        values = given.at(targets, frame, progress)
    cells, cell_count = np.full(wanted.shape, np.nan), int(wanted.sum())
    cells[wanted] = values[:cell_count]
    return cells, values[cell_count:]


def prices_at_points(run: Run, frame: Frame, points: Array, given: Prices | None = None) -> Array:
    """`given` spares reading the prices again. They must have been read for this frame."""
    quiet = run.progress.quiet()
    given = given or read_prices(run, frame, quiet)
    grid = grid_over(points[:1], None, frame.unit_metres(points))
    no_cells = np.zeros(grid.shape, dtype=bool)
    return _prices_from(run, given, grid, frame, no_cells, points, quiet)[1]

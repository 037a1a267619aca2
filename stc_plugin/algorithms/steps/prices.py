"""The land price in a grid's cells and at sites, whichever form it was given in."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....solver.arrays import Array
from ....solver.errors import figure
from ....solver.progress import Progress
from ....solver.surface.grid import Grid, grid_over
from ....solver.surface.prices import polygon_values, sampled_prices, usual_reach
from ...inputs.land.prices import PricedPoints, PricedPolygons, read_prices
from ...inputs.layers.geometry import Frame
from ...run import Run


def find_prices(
    run: Run, frame: Frame, grid: Grid, wanted: Array, points: Array, progress: Progress
) -> tuple[Array, Array]:
    """The price in a grid's `wanted` cells, and at (n, 2) points; NaN where it is unknown."""
    given = read_prices(run, frame, progress)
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


def prices_at_points(run: Run, frame: Frame, points: Array) -> Array:
    grid = grid_over(points[:1], None, frame.unit_metres(points))
    no_cells = np.zeros(grid.shape, dtype=bool)
    return find_prices(run, frame, grid, no_cells, points, run.progress.quiet())[1]

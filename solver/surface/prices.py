"""Land prices on a grid and at sites. NaN is an unknown price."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array
from ..progress import Progress
from .area import Polygon, cells_within, points_inside, polygon_edges
from .grid import Grid
from .idw import idw

_LONE_REACH_METRES = 1000.0
_LEAST_LOG_SPREAD = 0.1
_LEAST_CORRELATION = 0.7
_LEAST_ELASTICITY = 0.5


def known_prices(prices: Array) -> Array:
    """Zero and negative prices are placeholders for a missing one, not bargains."""
    return np.where(np.isfinite(prices) & (prices > 0), prices, np.nan)


def grows_with_area(prices: Array, areas: Array) -> bool:
    """Whether log price rises with log area as a whole parcel's does, with a slope near 1."""
    known = np.isfinite(prices) & np.isfinite(areas)
    if known.sum() < 2:
        return False
    log_prices, log_areas = np.log(prices[known]), np.log(areas[known])
    if min(log_prices.std(), log_areas.std()) < _LEAST_LOG_SPREAD:
        return False
    correlation = np.corrcoef(log_prices, log_areas)[0, 1]
    elasticity = correlation * log_prices.std() / log_areas.std()
    return bool(correlation > _LEAST_CORRELATION and elasticity > _LEAST_ELASTICITY)


def polygon_values(
    polygons: Sequence[Polygon], values: Array, grid: Grid, points: Array, progress: Progress
) -> tuple[Array, Array]:
    """The value of the polygon over each cell and each point; of several, the highest."""
    cells = np.full(grid.shape, np.nan)
    at_points = np.full(len(points), np.nan)
    eastward = np.argsort(points[:, 0])
    eastings = points[eastward, 0]
    for index in np.flatnonzero(np.isfinite(values)):
        progress.update(index / len(values))
        edges = polygon_edges([polygons[index]])
        window, is_under = cells_within(edges, grid)
        np.fmax(cells[window], values[index], out=cells[window], where=is_under)
        xs = polygons[index][0][:, 0]
        strip = eastward[eastings.searchsorted(xs.min()) : eastings.searchsorted(xs.max(), "right")]
        inside = strip[points_inside(edges, points[strip])]
        at_points[inside] = np.fmax(at_points[inside], values[index])
    return cells, at_points


def usual_reach(samples: Array) -> float:
    """Twice the median distance between neighbouring samples."""
    spots = np.unique(samples, axis=0)
    if len(spots) < 2:
        return _LONE_REACH_METRES
    # The nearest spot is the spot itself.
    gaps, _ = cKDTree(spots).query(spots, k=[2])
    return 2 * float(np.median(gaps))


def sampled_prices(
    samples: Array, prices: Array, targets: Array, reach_metres: float, progress: Progress
) -> Array:
    """IDW of log prices. Unknown where the nearest sample has no price or is out of reach."""
    known = np.isfinite(prices)
    nearest = cKDTree(samples).query(targets, distance_upper_bound=reach_metres)[1]
    # The tree reports a miss as the index after its last point.
    reached = np.append(known, False)[nearest]
    values = np.full(len(targets), np.nan)
    if reached.any():
        known_logs = np.log(prices[known])
        logs = idw(
            samples[known], known_logs, targets[reached], power=2, neighbours=8, progress=progress
        )
        values[reached] = np.exp(logs)
    return values

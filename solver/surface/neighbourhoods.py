"""A thermal map at one scale, however densely the candidates lie.

Close candidates share their demand until one is left. So most candidates in a town rank as low as
a lone hut, and the town's worth shows only in the few that hold out. A plain interpolation
averages those few away, and spreads the hut's value over all the empty ground around it.
"""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array
from .area import widest_spacing
from .grid import Grid, Surface

# Of the region's longer side: about three millimetres on a page.
_RADIUS_SHARE = 0.02
_LOWEST_SHOWN = 0.1
# How far a candidate speaks for the ground, as a share of the region's longer side.
_REACH_SHARE = 0.07


def _radius(region: Array) -> float:
    return _RADIUS_SHARE * float(np.ptp(region, axis=0).max())


def shown_utilisation(candidates: Array, utilisation: Array, consumers: Array) -> Array:
    """(K,) a moving maximum: the highest utilisation in each candidate's neighbourhood.

    The (K, 2) candidates and (Q, 2) consumers are projected points.
    """
    tree, radius = cKDTree(candidates), _radius(consumers)
    highest = [utilisation[tree.query_ball_point(point, radius)].max() for point in candidates]
    # A few candidates that nobody would use must not take up half of the colours.
    return np.maximum(highest, np.quantile(utilisation, _LOWEST_SHOWN))


def settled_cells(points: Array, grid: Grid, covered: Array) -> Array:
    """The `covered` cells, with the ground around each point, and without wide empty stretches."""
    ground = points * grid.unit_metres
    centres = grid.centres(np.ones(grid.shape, dtype=bool)) * grid.unit_metres
    radius = max(_radius(ground), *grid.cell_metres)
    furthest = max(radius, widest_spacing(np.unique(ground, axis=0)))
    metres, _ = cKDTree(ground).query(centres, distance_upper_bound=furthest)
    metres = metres.reshape(grid.shape)
    return (metres <= radius) | (covered & (metres <= furthest))


def share_near_candidates(surface: Surface, candidates: Array) -> float:
    """The share of the painted ground that has one of the (K, 2) candidates near it."""
    grid = surface.grid
    painted = grid.centres(np.isfinite(surface.values)) * grid.unit_metres
    if not len(painted):
        return 0.0
    metres, _ = cKDTree(candidates * grid.unit_metres).query(painted)
    return float(np.mean(metres <= _REACH_SHARE * np.ptp(painted, axis=0).max()))

"""A ceiling for a spline, which swings far above its points in the wide gaps between them."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array
from ..progress import Progress
from .idw import idw

_NEIGHBOURS = 6
# In median spacings from the nearest point: where the ceiling starts to hold, and holds fully.
_GAP_SPACINGS = (3, 6)


def without_overshoot(
    points: Array, values: Array, targets: Array, fitted: Array, progress: Progress
) -> Array:
    """(m,) values `fitted` at (m, 2) targets, held in wide gaps below the points around them.

    The ceiling is the IDW of the highest value in each point's neighbourhood.
    """
    if len(points) <= _NEIGHBOURS:
        return fitted
    tree = cKDTree(points)
    metres, neighbours = tree.query(points, k=_NEIGHBOURS)
    start, end = np.median(metres[:, 1]) * np.array(_GAP_SPACINGS)
    hold = np.interp(tree.query(targets, distance_upper_bound=end)[0], (start, end), (0, 1))
    in_gap = np.flatnonzero(hold)
    if not len(in_gap):
        return fitted
    ceiling = idw(points, values[neighbours].max(axis=1), targets[in_gap], 2, _NEIGHBOURS, progress)
    held = fitted.copy()
    held[in_gap] -= hold[in_gap] * np.maximum(fitted[in_gap] - ceiling, 0)
    return held

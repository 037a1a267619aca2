"""The distance from one stop of a delivery round to the next, from the density of the stops."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array, as_numbers

# Daganzo's constant: stops at a density d lie this far apart on a round, times 1 / √d.
_LOCAL_TRAVEL = 0.57
_NEIGHBOURS = 10


def stop_spacing(points: Any, stops_per_day: Any, areas: Any = None) -> Array:
    """(Q,) metres, for (Q, 2 or 3) `points` in metres. `areas` are those of zones, in m²."""
    points, stops = as_numbers("points", points), as_numbers("stops_per_day", stops_per_day)
    stops = np.broadcast_to(stops, len(points))
    is_visited = stops > 0
    spacing = np.zeros(len(points))
    points, stops = points[is_visited], stops[is_visited]
    if areas is not None:
        area_per_stop = as_numbers("areas", areas)[is_visited] / stops
    elif len(points) > 1:
        metres, nearest = cKDTree(points).query(points, min(_NEIGHBOURS + 1, len(points)))
        area_per_stop = np.pi * metres[:, -1] ** 2 / stops[nearest[:, 1:]].sum(axis=1)
    else:
        return spacing
    spacing[is_visited] = _LOCAL_TRAVEL * np.sqrt(area_per_stop)
    return spacing

"""Whether polygons are zones that divide the ground, or only mark where places are."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array
from .area import Polygon, points_inside, polygon_edges

# Buildings and house plots are smaller than this. The cells of a 50 m grid are not.
_LEAST_ZONE_SQUARE_METRES = 2000.0
_NEIGHBOURS = 4
_MOST_SAMPLED = 200
# An even number, so that no step falls on the border between two equal zones.
_STEPS = 32
# A place stands alone if less than this share of the half-ways to its neighbours is covered.
_ALONE_BELOW = 0.25
# A few zones may stand alone, as islands do.
_MOST_ALONE_SHARE = 0.05


def _ring_area(ring: Array) -> float:
    x, y = (ring - ring[0]).T
    return abs(float(x[:-1] @ y[1:] - x[1:] @ y[:-1])) / 2


def _area(polygons: Sequence[Polygon]) -> float:
    return sum(_ring_area(outer) - sum(map(_ring_area, holes)) for outer, *holes in polygons)


def _sample(places: Array) -> Array:
    return np.random.default_rng(0).permutation(places)[:_MOST_SAMPLED]


class _Ways:
    """The straight ways from places to their nearest neighbours."""

    def __init__(self, shapes: Sequence[Sequence[Polygon]], points: Array) -> None:
        self._points, self._tree = points, cKDTree(np.unique(points, axis=0))
        self._polygons = [polygon for shape in shapes for polygon in shape]
        self._low = np.array([polygon[0].min(axis=0) for polygon in self._polygons])
        self._high = np.array([polygon[0].max(axis=0) for polygon in self._polygons])

    def _covered_from(self, start: Array) -> Array:
        # The nearest point is the start itself.
        ranks = list(range(2, min(1 + _NEIGHBOURS, self._tree.n) + 1))
        ends = self._tree.data[self._tree.query(start, k=ranks)[1]]
        along = (np.arange(_STEPS, dtype=np.intp) + 0.5) / _STEPS
        steps = (start + (ends - start)[:, None] * along[:, None]).reshape(-1, 2)
        is_near = (self._low <= steps.max(axis=0)) & (self._high >= steps.min(axis=0))
        near = [self._polygons[index] for index in np.flatnonzero(is_near.all(axis=1))]
        return points_inside(polygon_edges(near), steps).reshape(-1, _STEPS)

    def covered(self, places: Array) -> Array:
        """(places, neighbours, steps) whether each step of each way lies in some polygon."""
        return np.array([self._covered_from(self._points[place]) for place in places])


def _stand_alone(is_covered: Array) -> Array:
    return is_covered[:, :, : _STEPS // 2].mean(axis=(1, 2)) < _ALONE_BELOW


def tile_the_ground(
    shapes: Sequence[Sequence[Polygon]], points: Array, unit_metres: tuple[float, float]
) -> bool:
    """Whether places are zones: larger than buildings, and mostly with no gap to their neighbours.

    `shapes` has each place's polygons, with closed rings, and `points` (n, 2) a point in each.
    """
    if not len(shapes) or not all(shapes):
        return False
    square_metres = np.array([_area(shape) for shape in shapes]) * unit_metres[0] * unit_metres[1]
    is_small = square_metres < _LEAST_ZONE_SQUARE_METRES
    if is_small.mean() >= 0.5:
        return False
    if (points == points[0]).all():
        return True
    ways = _Ways(shapes, points)
    small = _sample(np.flatnonzero(is_small))
    # A sliver among zones does no harm, but a building apart from them would not show.
    if len(small) and _stand_alone(ways.covered(small)).any():
        return False
    is_covered = ways.covered(_sample(np.arange(len(points), dtype=np.intp)))
    has_no_gap = is_covered.all(axis=2)
    return bool(has_no_gap.mean() >= 0.5 and _stand_alone(is_covered).mean() <= _MOST_ALONE_SHARE)

"""The square cells beside the roads that can be reached in time. No other ground is sampled."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, expand, pair_keys
from ..limits import check_count
from ..network.roads import Roads, point_tree
from ..network.snapping import at_positions
from .search import BoundedDijkstra

MAX_AREA_CELLS = 2_000_000
LARGER_CELLS = "Use larger cells, or leave the cell size empty."
_USUAL_CELLS = 40_000
_CELL_STEP_METRES = 5.0
_LEAST_CELL_METRES = 10.0
# Cells this far beyond the reach are timed too, so that the edge can be placed between them.
_MARGIN_CELLS = 1.5
_ROUGH_METRES = 100.0


@dataclass(frozen=True)
class Cells:
    size_metres: float
    index: Array
    """(C, 2) columns and rows. A cell's centre is its index times the size."""
    aside_metres: Array
    """(C,) no more than the distance to a reached road on which a vehicle may stop."""


@dataclass(frozen=True)
class Stretches:
    """Parts of the roads on which a vehicle may stop."""

    plane: Array
    """(V, 2) the roads' vertices on the map, in metres."""
    along: Array
    """(V,) the distance to each vertex, with all lines laid end to end."""
    start: Array
    length: Array
    """(S,) in terms of `along`; negative against the drawn direction."""

    def points(self, spacing_metres: float) -> Array:
        """(n, 2) both ends of each stretch, and points between at no more than the spacing."""
        steps = np.floor(np.abs(self.length) / spacing_metres).astype(np.intp) + 1
        stretch, step = expand(steps + 1)
        metres = self.start[stretch] + self.length[stretch] * step / steps[stretch]
        return np.column_stack([np.interp(metres, self.along, axis) for axis in self.plane.T])


def _metres_along(plane: Array) -> Array:
    steps = np.linalg.norm(np.diff(plane, axis=0), axis=1)
    return np.append(0.0, np.cumsum(steps, dtype=float))


def stretches_within(roads: Roads, plane: Array, low: Array, high: Array) -> Stretches:
    """The whole of each open road whose box meets the one between two corners."""
    first, last = roads.starts[:-1], roads.starts[1:] - 1
    meets = (np.minimum.reduceat(plane, first) < high) & (np.maximum.reduceat(plane, first) > low)
    chosen = meets.all(axis=1) & roads.may_stop & (roads.forward | roads.backward)
    along = _metres_along(plane)
    start, end = along[first[chosen]], along[last[chosen]]
    return Stretches(plane, along, start, end - start)


def reached_stretches(
    roads: Roads, plane: Array, search: BoundedDijkstra, sites: Array
) -> Stretches:
    """Those that are reached in time. A road on which the time runs out is cut there."""
    spare_minutes = search.limit_minutes - search.node_minutes(sites)[search.tail]
    is_open = roads.may_stop[search.network.line] & np.isfinite(search.arc_minutes)
    arcs = np.flatnonzero((spare_minutes >= 0) & is_open)
    spare_minutes, minutes = spare_minutes[arcs], search.arc_minutes[arcs]
    share = np.divide(spare_minutes, minutes, np.ones(len(arcs)), where=minutes > spare_minutes)
    along = _metres_along(plane)
    start, end = (at_positions(along, position) for position in search.span[arcs].T)
    return Stretches(plane, along, start, (end - start) * share)


def distinct(index: Array) -> Array:
    """Each of some (n, 2) columns and rows once."""
    low = index.min(axis=0)
    column, row = (index - low).T
    row_count = int(row.max()) + 1
    keys = np.unique(pair_keys(column, row, row_count))
    return np.column_stack(np.divmod(keys, row_count)) + low


def _square(first: int, last: int) -> Array:
    steps = np.arange(first, last + 1, dtype=np.int64)
    return np.column_stack([np.repeat(steps, len(steps)), np.tile(steps, len(steps))])


def _tiles_around(points: Array, tile_metres: float, rings: int) -> Array:
    """(n, 2) the tiles that hold a point, and so many rings of their neighbours."""
    held = distinct(np.floor(points / tile_metres).astype(np.int64))
    return distinct((held[:, None] + _square(-rings, rings)).reshape(-1, 2))


def _area_beside(stretches: Stretches, reach_metres: float) -> float:
    """Roughly, the square metres within reach."""
    tile_metres = max(reach_metres, _ROUGH_METRES) / 2
    return len(_tiles_around(stretches.points(tile_metres), tile_metres, 2)) * tile_metres**2


def cells_beside(stretches: Stretches, reach_metres: float, size_metres: float | None) -> Cells:
    """With no size, one that gives about `_USUAL_CELLS`. The reach is at least one cell."""
    area = _area_beside(stretches, reach_metres)
    if size_metres is None:
        steps = math.ceil(math.sqrt(area / _USUAL_CELLS) / _CELL_STEP_METRES)
        size_metres = max(steps * _CELL_STEP_METRES, _LEAST_CELL_METRES)
    what = f"Cells of {size_metres:g} m"
    check_count(round(area / size_metres**2), MAX_AREA_CELLS, what, LARGER_CELLS)

    points = stretches.points(size_metres)
    radius = max(reach_metres, size_metres) + _MARGIN_CELLS * size_metres
    tile_cells = math.ceil(radius / size_metres)
    tiles = _tiles_around(points, tile_cells * size_metres, 1)
    index = (tile_cells * tiles[:, None] + _square(0, tile_cells - 1)).reshape(-1, 2)
    metres, _ = point_tree(points).query(index * size_metres, distance_upper_bound=radius)
    is_near = np.isfinite(metres)
    return Cells(size_metres, index[is_near], metres[is_near] - size_metres / 2)

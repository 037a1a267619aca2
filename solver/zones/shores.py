"""The edges of water, and which straight steps cross them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array, blocks, expand
from ..formats.raster_windows import Window
from ..progress import SILENT, Progress, interruptibly

NO_EDGES = np.empty((0, 2, 2))
_PER_BLOCK = 10_000
_MOST_EXTRA_EDGES = 200_000
_MOST_NODATA_EDGES = 600_000
# With more edges than this for each cell of data, nodata stands for empty ground, not for water.
_MOST_EDGES_PER_CELL = 0.5


def _turn(start: Array, end: Array, points: Array) -> Array:
    """Positive for points to the left of the line."""
    ahead, aside = end - start, points - start
    return ahead[:, 0] * aside[:, 1] - ahead[:, 1] * aside[:, 0]


def _parts(lines: Array, others: Array) -> Array:
    """Whether each line has the ends of the other on different sides. On it counts as right."""
    first, second = (_turn(lines[:, 0], lines[:, 1], others[:, end]) > 0 for end in (0, 1))
    return first != second


def _lengths(edges: Array) -> Array:
    return np.linalg.norm(edges[:, 1] - edges[:, 0], axis=1)


def line_edges(lines: Iterable[Array]) -> Array:
    """(n, 2, 2) the start and end of every segment."""
    return np.concatenate([NO_EDGES, *(np.stack([line[:-1], line[1:]], axis=1) for line in lines)])


def _window_edges(window: Window, is_nodata: Array) -> Array:
    padded = np.pad(is_nodata, 1)
    across = padded[1:, 1:-1] != padded[:-1, 1:-1]
    down = padded[1:-1, 1:] != padded[1:-1, :-1]
    edges = []
    for is_edge, step in ((across, (0, 1)), (down, (1, 0))):
        corners = np.column_stack(np.divmod(np.flatnonzero(is_edge), is_edge.shape[1]))
        corners += (window.row, window.column)
        ends = [cell_points(window.geotransform, *end.T) for end in (corners, corners + step)]
        edges.append(np.stack(ends, axis=1))
    return np.concatenate(edges)


def cell_points(geotransform: Sequence[float], row: Array, column: Array) -> Array:
    """(n, 2) in the raster's CRS. Whole numbers are the corners of cells."""
    west, width, twist, north, shear, height = geotransform
    x, y = west + column * width + row * twist, north + column * shear + row * height
    return np.column_stack([x, y])


def nodata_edges(windows: Iterable[Window]) -> Array:
    """The outlines of a raster's nodata; none if it is too scattered to be water."""
    edges, edge_count, cell_count = [NO_EDGES], 0, 0
    for window in windows:
        is_nodata = ~(window.cells >= 0)
        cell_count += is_nodata.size - np.count_nonzero(is_nodata)
        if is_nodata.all() or not is_nodata.any():
            continue
        edge_count += np.count_nonzero(np.diff(is_nodata, axis=0))
        edge_count += np.count_nonzero(np.diff(is_nodata, axis=1))
        if edge_count > _MOST_NODATA_EDGES:
            return NO_EDGES
        edges.append(_window_edges(window, is_nodata))
    return np.concatenate(edges) if edge_count <= _MOST_EDGES_PER_CELL * cell_count else NO_EDGES


class Shores:
    """Water as the edges of `area.polygon_edges`, and other edges that only must not be crossed."""

    def __init__(self, outlines: Array, lines: Array, progress: Progress = SILENT) -> None:
        self._outlines, self._progress = outlines, progress
        edges = np.concatenate([outlines, lines])
        self._edges = edges[_lengths(edges) > 0]
        if self:
            self._spacing, self._edge_of_mark, self._marks = interruptibly(self._index, progress)

    def __bool__(self) -> bool:
        return bool(len(self._edges))

    def _index(self) -> tuple[float, Array, cKDTree]:
        """Marks along the edges. No point of an edge is over half the spacing from one."""
        lengths = _lengths(self._edges)
        spacing = max(float(np.median(lengths)), lengths.sum() / _MOST_EXTRA_EDGES)
        counts = np.ceil(lengths / spacing).astype(np.intp)
        edge, place = expand(counts)
        start, end = self._edges[edge, 0], self._edges[edge, 1]
        marks = start + (end - start) * ((place + 0.5) / counts[edge])[:, None]
        return spacing, edge, cKDTree(marks, balanced_tree=False)

    def may_be_within(self, points: Array, reach: Array | float) -> Array:
        """False for the points that surely have no edge within reach."""
        reach = reach + 0.51 * self._spacing
        most = float(np.max(reach, initial=0))
        return self._marks.query(points, distance_upper_bound=most)[0] <= reach

    def _near_pairs(self, steps: Array) -> tuple[Array, Array]:
        """Steps and edges that may meet. Steps near water are halved until they are short."""
        step, middle = np.arange(len(steps), dtype=np.intp), steps.mean(axis=1)
        half = (steps[:, 1] - steps[:, 0]) / 2
        short_steps, short_middles = [], []
        while len(step):
            reach = np.linalg.norm(half, axis=1)
            is_near, is_short = self.may_be_within(middle, reach), reach <= self._spacing / 2
            short_steps.append(step[is_near & is_short])
            short_middles.append(middle[is_near & is_short])
            long = np.flatnonzero(is_near & ~is_short)
            quarter = half[long] / 2
            middle = np.vstack([middle[long] - quarter, middle[long] + quarter])
            step, half = np.tile(step[long], 2), np.tile(quarter, (2, 1))
        pairs = cKDTree(np.vstack(short_middles)).sparse_distance_matrix(
            self._marks, 1.01 * self._spacing, output_type="ndarray"
        )
        return np.concatenate(short_steps)[pairs["i"]], self._edge_of_mark[pairs["j"]]

    def crossed(self, starts: Array, ends: Array) -> Array:
        """(n,) whether the straight step between two points crosses an edge."""
        is_crossed = np.zeros(len(starts), dtype=bool)
        for rows in blocks(len(starts), 1, _PER_BLOCK):
            self._progress.check()
            steps = np.stack([starts[rows], ends[rows]], axis=1)
            step, edge = self._near_pairs(steps)
            near, edges = steps[step], self._edges[edge]
            is_crossed[rows.start + step[_parts(near, edges) & _parts(edges, near)]] = True
        return is_crossed

    def covers(self, points: Array) -> Array:
        """(n,) whether a point is in a polygon, by its winding number."""
        is_covered = np.zeros(len(points), dtype=bool)
        order = np.argsort(points[:, 1])
        low, high = np.sort(self._outlines[:, :, 1], axis=1).T
        for rows in blocks(len(points), 1, _PER_BLOCK):
            self._progress.check()
            band = points[order[rows]]
            first = np.searchsorted(band[:, 1], low)
            edge, place = expand(np.searchsorted(band[:, 1], high) - first)
            point, start, end = first[edge] + place, *self._outlines[edge].swapaxes(0, 1)
            northward = np.sign(end[:, 1] - start[:, 1])
            is_east = (_turn(start, end, band[point]) > 0) == (northward > 0)
            is_covered[order[rows]] = np.bincount(point, northward * is_east, len(band)) > 0
        return is_covered

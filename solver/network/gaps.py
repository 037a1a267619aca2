"""The junctions that were made by joining a road's end to another road, and are not drawn."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array, run_starts
from ..errors import counted
from ..progress import Progress
from .ground import metres_aside
from .pieces import Pieces
from .roads import SAME_VERTEX_METRES, components, point_tree


class Gaps(NamedTuple):
    """One for each junction that was made."""

    span: Array
    """(G, 2) the vertex positions of a road's end, and of the point that it was joined to."""
    line: Array
    """(G,) the line that has this end."""
    node: Array
    metres: Array
    overpass_count: int = 0
    """The spots where ends meet on the side of a road, and were not joined to it."""


_NO_INDICES = np.zeros(0, dtype=np.intp)
NO_GAPS = Gaps(np.zeros((0, 2)), _NO_INDICES, _NO_INDICES, np.zeros(0))


def _drawn_together(pieces: Pieces, stops: Array, tolerance_metres: float) -> Array:
    """A number for each stop. Stops share it if they are one vertex, or a tiny piece links them."""
    vertices = pieces.junction[stops]
    is_drawn = pieces.drawn[vertices] % 1 == 0
    tree = point_tree(pieces.points[vertices])
    a, b = tree.query_pairs(SAME_VERTEX_METRES, output_type="ndarray").T
    is_shared = is_drawn[a] & is_drawn[b]
    is_tiny = (pieces.tail == pieces.head) & (pieces.metres <= tolerance_metres)
    tiny = np.flatnonzero(np.isin(stops, pieces.first[is_tiny]))
    return components(len(stops), np.append(a[is_shared], tiny), np.append(b[is_shared], tiny + 1))


def closed_gaps(pieces: Pieces, tolerance_metres: float) -> Gaps:
    """The widest gap at each node whose roads share no vertex there.

    A stop is an index into `pieces.junction`: one line's visit to a node.
    """
    roads, node = pieces.roads, pieces.node
    if roads.end_nodes is not None:
        return NO_GAPS
    position = pieces.drawn[pieces.junction]
    line = pieces.line_of_vertex[pieces.junction]
    is_end = (position == roads.starts[line]) | (position == roads.starts[line + 1] - 1)
    end_of_node = np.empty(pieces.node_count, dtype=np.intp)
    end_of_node[node] = np.arange(len(node), dtype=np.intp)
    end_of_node[node[is_end]] = np.flatnonzero(is_end)
    end = end_of_node[node]

    points = pieces.points.take(pieces.junction, axis=0)
    is_apart = (points != points.take(end, axis=0)).any(axis=1) | (position % 1 > 0)
    if not is_apart.any():
        return NO_GAPS._replace(overpass_count=pieces.overpass_count)
    stops = np.flatnonzero(np.isin(node, node[is_apart]))
    group = _drawn_together(pieces, stops, tolerance_metres)
    stops = stops[group != group[np.searchsorted(stops, end[stops])]]
    if not len(stops):
        return NO_GAPS._replace(overpass_count=pieces.overpass_count)

    metres = metres_aside(points[end[stops]], points[stops])
    order = np.lexsort((-metres, node[stops]))
    widest = order[run_starts(node[stops[order]])]
    joined, ends = stops[widest], end[stops[widest]]
    span = np.column_stack([position[ends], position[joined]])
    return Gaps(span, line[ends], node[ends], metres[widest], pieces.overpass_count)


def note_gaps(gaps: Gaps, progress: Progress, advice: str = "") -> None:
    if len(gaps.line):
        progress.note(
            f"Made {counted(len(gaps.line), 'junction')} where a road ends on or near another "
            f"with no shared vertex. The widest gap is {gaps.metres.max():.2f} m. {advice}".strip()
        )
    if gaps.overpass_count:
        progress.note(
            f"Assumed an overpass at {counted(gaps.overpass_count, 'spot')} where lines meet on "
            "the side of another road. If that is a junction, give that road a vertex there."
        )

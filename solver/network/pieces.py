"""Roads cut into the stretches between their junctions and barriers."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, expand
from .ground import segment_metres
from .junctions import find_junctions
from .roads import SAME_VERTEX_METRES, Roads, components, point_tree
from .snapping import Sampled, at_positions, sample
from .tees import with_tees

# A strongly connected part is a network in its own right, not a stub, if it has this share of the
# largest part's length or is this long: an island's roads, but not a car park's.
NETWORK_SHARE = 0.25
NETWORK_METRES = 20_000.0
_NO_LENGTH_METRES = 1e-6


def is_network(metres: Array) -> Array:
    """Which of some strongly connected parts, given their lengths, are more than stubs."""
    return metres >= min(NETWORK_SHARE * metres.max(), NETWORK_METRES)


def _metres_along(roads: Roads) -> Array:
    """(V,) the distance to each vertex, with all lines laid end to end."""
    steps = segment_metres(roads.points, roads.starts)
    # A line of no length still has a time to share out.
    first_vertex = roads.starts[:-1]
    has_no_length = np.add.reduceat(steps, first_vertex) < _NO_LENGTH_METRES
    steps[first_vertex[has_no_length]] = 1.0
    return np.append(0.0, np.cumsum(steps, dtype=float))[:-1]


def _barred_vertices(roads: Roads) -> Array:
    if roads.barriers is None or not len(roads.barriers):
        return np.zeros(0, dtype=np.intp)
    metres, _ = point_tree(roads.barriers).query(
        roads.points, distance_upper_bound=SAME_VERTEX_METRES
    )
    return np.flatnonzero(np.isfinite(metres))


def _with_barriers(
    roads: Roads, barred: Array, position: Array, node: Array
) -> tuple[Array, Array]:
    """The junctions in order, with a dead end of its own for each road that leads to a barrier."""
    in_mid_line = np.setdiff1d(barred, roads.end_vertices)
    dead_ends = np.append(barred, in_mid_line)
    dead_nodes = int(node.max()) + 1 + np.arange(len(dead_ends), dtype=np.intp)
    is_open = ~np.isin(position, barred)
    position = np.append(position[is_open], dead_ends)
    order = np.argsort(position, kind="stable")
    return position[order], np.append(node[is_open], dead_nodes)[order]


class Pieces:
    """The stretches of road between junctions.

    Their `points` are the roads' vertices, with one more at each junction between vertices and a
    second at each barrier in mid-line. `drawn` is the position of each among the roads' own.
    Piece i runs from vertex junction[first[i]] to vertex junction[first[i] + 1].
    """

    def __init__(self, roads: Roads, tolerance_metres: float, makes_tees: bool) -> None:
        self.roads = roads
        self._sampled: dict[bytes, Sampled] = {}
        vertices, node = find_junctions(roads, tolerance_metres)
        position = vertices.astype(float)
        self.overpass_count = 0
        if makes_tees:
            position, node, self.overpass_count = with_tees(roads, vertices, node, tolerance_metres)
        barred = _barred_vertices(roads)
        position, self.node = _with_barriers(roads, barred, position, node)
        self.node_count = int(self.node.max()) + 1
        self.at_barrier = np.isin(position, barred)
        self._lay_vertices(position)

        line = self.line_of_vertex[self.junction]
        has_length = position[1:] > position[:-1]
        self.first = np.flatnonzero((line[1:] == line[:-1]) & has_length)
        self.line = line[self.first]
        self.tail, self.head = self.node[self.first], self.node[self.first + 1]
        self.metres = np.diff(self.along[self.junction])[self.first]
        self.drivable = (roads.forward | roads.backward)[self.line]

    def _lay_vertices(self, position: Array) -> None:
        """Give a vertex of its own to the junction at each position."""
        roads = self.roads
        is_second = np.append(False, position[1:] == position[:-1])
        is_added = is_second | (position % 1 > 0)
        added = position[is_added]
        along = _metres_along(roads)
        line = roads.line_of_vertex
        self.line_metres = along[roads.starts[1:] - 1] - along[roads.starts[:-1]]
        self.drawn = np.arange(len(along), dtype=float)
        self.points = roads.points.astype(float, copy=False)
        self.along, self.line_of_vertex = along, line
        if len(added):
            self._add_vertices(added)
        self.junction = position.astype(np.intp) + np.cumsum(is_added, dtype=np.intp)

    def _add_vertices(self, positions: Array) -> None:
        before = positions.astype(np.intp)
        added_points = at_positions(self.points, positions)
        self.drawn = np.insert(self.drawn, before + 1, positions)
        self.points = self.points.take(self.drawn.astype(np.intp), axis=0)
        self.points[before + 1 + np.arange(len(positions), dtype=np.intp)] = added_points
        self.along = np.insert(self.along, before + 1, at_positions(self.along, positions))
        line = self.line_of_vertex
        self.line_of_vertex = np.insert(line, before + 1, line[before])

    def at(self, positions: Array) -> Array:
        """The piece in which each vertex position lies."""
        return np.searchsorted(self.junction[self.first], positions, side="right") - 1

    def segments(self, chosen: Array) -> Array:
        low, high = self.junction[self.first[chosen]], self.junction[self.first[chosen] + 1]
        piece, offset = expand(high - low)
        return low[piece] + offset

    def sampled(self, is_chosen: Array) -> Sampled:
        """The segments of some pieces, ready to be searched. Kept, as the same are asked again."""
        key = np.packbits(is_chosen).tobytes()
        if key not in self._sampled:
            self._sampled[key] = sample(self.points, self.segments(np.flatnonzero(is_chosen)))
        return self._sampled[key]

    def strong_parts(self, usable: Array) -> tuple[Array, Array]:
        """Each piece's strongly connected part among the usable ones, or −1, and their lengths."""
        ahead = usable & self.roads.forward[self.line]
        back = usable & self.roads.backward[self.line]
        tail = np.append(self.tail[ahead], self.head[back])
        head = np.append(self.head[ahead], self.tail[back])
        label = components(self.node_count, tail, head, "strong")
        inside = (ahead | back) & (label[self.tail] == label[self.head])
        metres = np.bincount(label[self.tail], np.where(inside, self.metres, 0), self.node_count)
        return np.where(inside, label[self.tail], -1), metres

    def parts(self, blocked: Array) -> Array:
        """Each piece's network, the longest first; −1 for stubs, traps and zone connectors."""
        label, metres = self.strong_parts(~(blocked[self.tail] | blocked[self.head]))
        rank = np.empty(len(metres), dtype=np.intp)
        rank[np.argsort(-metres, kind="stable")] = np.arange(len(metres), dtype=np.intp)
        rank[~is_network(metres)] = -1
        return np.where(label >= 0, rank[label], -1)

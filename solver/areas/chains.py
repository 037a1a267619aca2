"""Degree-two contraction: a graph without the nodes that merely lie along a road.

Most nodes are where a cell joins. SciPy's search cannot be cancelled, so it gets the junctions
only, and the times between them follow by addition.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..network.paths import Arcs, simple_arcs


def _is_along_road(arcs: Arcs) -> Array:
    """(nodes,) whether a node has just two neighbours, on a one-way or a two-way road."""
    count, tail, head = arcs.node_count, arcs.tail, arcs.head
    leaving, arriving = np.bincount(tail, minlength=count), np.bincount(head, minlength=count)
    ahead_sum, behind_sum = np.bincount(tail, head, count), np.bincount(head, tail, count)
    highest_ahead, highest_behind = np.zeros((2, count), dtype=np.intp)
    np.maximum.at(highest_ahead, tail, head)
    np.maximum.at(highest_behind, head, tail)
    has_same_neighbours = (ahead_sum == behind_sum) & (highest_ahead == highest_behind)
    is_one_way = (leaving == 1) & (arriving == 1) & ~has_same_neighbours
    is_two_way = (leaving == 2) & (arriving == 2) & has_same_neighbours
    return is_one_way | is_two_way


def _from_chain_starts(arcs: Arcs, is_junction: Array) -> tuple[Array, Array]:
    """(arcs,) the last junction before each arc's head, and the minutes from there to that head.

    Found by pointer doubling. On a ring with no junction, the node given is not one.
    """
    tail, head = arcs.tail, arcs.head
    leading_on = np.flatnonzero(~is_junction[head])
    onward = arcs.starts()[head[leading_on]]
    turns_back = head[onward] == tail[leading_on]
    onward[turns_back] += 1
    before = np.full(len(tail), -1, dtype=np.intp)
    before[onward] = leading_on

    start, minutes = tail.copy(), arcs.minutes.copy()
    for _ in range(len(tail).bit_length()):
        onward = onward[before[onward] >= 0]
        earlier = before[onward]
        minutes[onward] += minutes[earlier]
        start[onward], before[onward] = start[earlier], before[earlier]
    return start, minutes


class Chains:
    """`junctions` is the smaller graph, and `number` each node's place in it, or −1."""

    def __init__(self, arcs: Arcs, kept_nodes: Array) -> None:
        is_junction = ~_is_along_road(arcs)
        is_junction[kept_nodes] = True
        self.number = np.where(is_junction, np.cumsum(is_junction, dtype=np.intp) - 1, -1)
        start, minutes = _from_chain_starts(arcs, is_junction)
        start, end = self.number[start], self.number[arcs.head]
        whole = end >= 0
        count = int(is_junction.sum())
        self.junctions = simple_arcs(count, start[whole], end[whole], minutes[whole])

        # Each node is reached from two junctions at most: (2, nodes) which, and in what time.
        self._via = np.tile(self.number, (2, 1))
        self._onward_minutes = np.tile(np.where(is_junction, 0.0, np.inf), (2, 1))
        partial = np.flatnonzero(~whole & (start >= 0))
        partial = partial[np.argsort(arcs.head[partial], kind="stable")]
        node = arcs.head[partial]
        side = np.where(np.diff(node, prepend=-1) == 0, 1, 0)
        self._via[side, node] = start[partial]
        self._onward_minutes[side, node] = minutes[partial]

    def node_minutes(self, junction_minutes: Array) -> Array:
        return np.minimum(*(junction_minutes[self._via] + self._onward_minutes))

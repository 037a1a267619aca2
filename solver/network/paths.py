"""Simple graphs, Dijkstra's algorithm between many nodes, and shortest-path trees."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from ..arrays import Array, blocks, offsets, pair_keys, run_starts
from ..progress import Progress

# SciPy holds the interpreter lock, so short calls keep the window responsive.
NODES_PER_CALL = 200_000


class Arcs(NamedTuple):
    """A directed graph with at most one arc between two nodes, sorted by tail and then head."""

    node_count: int
    tail: Array
    head: Array
    minutes: Array

    def starts(self) -> Array:
        """Node i's arcs are starts[i]:starts[i + 1]."""
        return offsets(np.bincount(self.tail, minlength=self.node_count))

    def take(self, some: Array) -> Arcs:
        tail, head, minutes = self.tail.take(some), self.head.take(some), self.minutes.take(some)
        return Arcs(self.node_count, tail, head, minutes)

    def matrix(self) -> csr_matrix:
        """Built from its parts, because the usual constructors drop arcs of zero minutes."""
        count = self.node_count
        parts = (self.minutes, self.head.astype(np.int32), self.starts().astype(np.int32))
        return csr_matrix(parts, shape=(count, count))


def simple_arcs(node_count: int, tail: Array, head: Array, minutes: Array) -> Arcs:
    """Drop loops and closed arcs, and keep the quickest of parallel ones."""
    keep = (tail != head) & np.isfinite(minutes)
    key = pair_keys(tail, head, node_count)[keep]
    order = np.argsort(key, kind="stable")
    key, minutes = key.take(order), minutes[keep].take(order)
    first = run_starts(key)
    quickest = np.minimum.reduceat(minutes, first) if len(key) else np.zeros(0)
    key = key.take(first)
    # Several times faster than divmod.
    tail = key // node_count
    return Arcs(node_count, tail, key - tail * node_count, quickest)


def dijkstra_minutes(
    arcs: Arcs, sources: Array, sinks: Array, progress: Progress, dtype: type = float
) -> Array:
    """(sources, sinks) minutes, searching from whichever side has fewer nodes."""
    minutes: Array = np.empty((len(sources), len(sinks)), dtype)
    graph = arcs.matrix()
    target = minutes
    if len(sinks) < len(sources):
        # Search backwards from the sinks, and write through a transposed view.
        graph = graph.T.tocsr()
        target = minutes.T
        sources, sinks = sinks, sources
    for rows in blocks(len(sources), arcs.node_count, NODES_PER_CALL):
        target[rows] = dijkstra(graph, indices=sources[rows])[:, sinks]
        progress.update(rows.stop / len(sources))
    return minutes


def trips_through(parent: Array, sinks: Array, trips: Array) -> Array:
    """(origins, nodes) the trips that reach each node of each origin's shortest-path tree.

    `parent` is (origins, nodes), negative where a node has none; `trips` is (origins, sinks).
    The sums over subtrees are made by pointer doubling, with all trees in one flat array.
    """
    origin_count, node_count = parent.shape
    tree_start = node_count * np.arange(origin_count, dtype=np.intp)[:, None]
    # Roots point at one spare cell after the trees, which points at itself.
    spare = parent.size
    through = np.bincount((tree_start + sinks).ravel(), trips.ravel(), spare + 1)
    above = np.append(np.where(parent < 0, spare, tree_start + parent), spare)
    while above.min() < spare:
        through += np.bincount(above, through, spare + 1)
        above = above.take(above)
    return through[:spare].reshape(parent.shape)

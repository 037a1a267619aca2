"""All-or-nothing assignment: which roads goods take, when each flow follows its cheapest path."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.sparse.csgraph import dijkstra

from ..arrays import Array, blocks, pair_keys, run_starts
from ..progress import Progress
from .graph import Network
from .off_road import NearPairs, near_pairs
from .paths import Arcs, trips_through
from .skims import Leg, node_minutes

# The nodes of all the shortest-path trees that are held at once.
_BLOCK_NODES = 60_000


def cheapest_arcs(network: Network, cost: Array, *tie_breaks: Array) -> tuple[Array, Arcs]:
    """Of the open arcs between two nodes the cheapest: their indices, and the graph of them."""
    count, tail, head = network.node_count, network.tail, network.head
    keys = pair_keys(tail, head, count)
    order = np.lexsort((*tie_breaks, cost, keys))
    kept = order[run_starts(keys[order])]
    kept = kept[(tail[kept] != head[kept]) & np.isfinite(cost[kept])]
    return kept, Arcs(count, tail[kept], head[kept], cost[kept])


def all_or_nothing(
    network: Network, cost: Array, leg: Leg, trips: Array, progress: Progress
) -> tuple[Array, Array]:
    """(A,) flows, none on an arc's copies, and the (origins, destinations) trips with no path."""
    kept, arcs = cheapest_arcs(network, cost)
    graph = arcs.matrix()
    sources, sinks = network.source[leg.origins], network.sink[leg.destinations]
    sending = np.flatnonzero(trips.any(axis=1))
    flow, no_path = np.zeros(len(cost)), np.zeros(trips.shape)
    for block in blocks(len(sending), network.node_count, _BLOCK_NODES):
        progress.check()
        rows = sending[block]
        sent = trips[rows]
        least, parent = dijkstra(graph, indices=sources[rows], return_predecessors=True)
        no_path[rows] = np.where(np.isinf(least[:, sinks]), sent, 0)
        arriving = trips_through(parent, sinks, sent).take(arcs.head, axis=1)
        on_tree = parent.take(arcs.head, axis=1) == arcs.tail
        # Each arc's sum of the arriving trips, over the trees that it is on.
        flow[kept] += np.einsum("ij,ij->j", arriving, on_tree)
    is_road = network.original >= 0
    return np.bincount(network.original[is_road], flow[is_road], len(flow)), no_path


def near_shares(
    network: Network, arcs: Arcs, leg: Leg, progress: Progress
) -> Iterator[tuple[NearPairs, Array]]:
    """The leg's near pairs, each with the share that it pays of the drive; see `off_road`."""
    is_near = np.zeros(len(leg.origins), dtype=bool)
    for near in near_pairs(network, leg.origins, leg.destinations):
        is_near[near.row] = True
    rows = np.flatnonzero(is_near)
    if not len(rows):
        return
    ends = network.source[leg.origins[rows]], network.sink[leg.destinations]
    (drive,) = node_minutes(arcs, [ends], progress)
    for near in near_pairs(network, leg.origins[rows], leg.destinations):
        yield near._replace(row=rows[near.row]), near.road_share(drive[near.cells])


def route_flows(
    network: Network, arc_minutes: Array, leg: Leg, flows: Array, progress: Progress
) -> tuple[Array, float]:
    """Where the (origins, destinations) flows go, by the same ways as the travel times.

    It gives the (A,) sum on each arc, with none on an arc's copies, and Σ flow × metres off road.
    """
    stays = network.spot[leg.origins, None] == network.spot[leg.destinations]
    driven = np.where(stays, 0.0, flows)
    leaving, arriving = network.snap_metres[leg.origins], network.snap_metres[leg.destinations]
    off_road = driven.sum(axis=1) @ leaving + driven.sum(axis=0) @ arriving
    _, arcs = cheapest_arcs(network, arc_minutes)
    for near, share in near_shares(network, arcs, leg, progress.quiet()):
        saved_metres = leaving[near.row] + arriving[near.column] - near.metres
        off_road -= driven[near.cells] @ saved_metres
        driven[near.cells] *= share
    return all_or_nothing(network, arc_minutes, leg, driven, progress)[0], float(off_road)

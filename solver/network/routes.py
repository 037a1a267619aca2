"""All-or-nothing assignment: which roads goods take, when each flow follows its cheapest path."""

from __future__ import annotations

import numpy as np
from scipy.sparse.csgraph import dijkstra

from ..arrays import Array, blocks, finite_or, pair_keys, run_starts
from ..progress import Progress
from .graph import Network
from .paths import Arcs, trips_through
from .skims import Leg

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


def on_the_way(network: Network, leg: Leg, flows: Array) -> Array:
    """The flows, less those that stay at one spot."""
    stays = network.spot[leg.origins, None] == network.spot[leg.destinations]
    return np.where(stays, 0.0, flows)


def arc_flows(
    network: Network, arc_minutes: Array, leg: Leg, flows: Array, progress: Progress
) -> Array:
    """(A,) the sum on each arc of the (origins, destinations) flows; none on an arc's copies."""
    return all_or_nothing(network, arc_minutes, leg, on_the_way(network, leg, flows), progress)[0]


def access_total(network: Network, leg: Leg, flows: Array, per_place: Array) -> float:
    """Σ flow × (what it takes to reach the roads + what it takes to leave them)."""
    moving = on_the_way(network, leg, flows)
    leaving, arriving = moving.sum(axis=1), moving.sum(axis=0)
    starts, ends = per_place[leg.origins], per_place[leg.destinations]
    return float(leaving @ finite_or(starts) + arriving @ finite_or(ends))

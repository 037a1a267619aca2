"""The lengths of the quickest paths between places."""

from __future__ import annotations

import numpy as np
from scipy.sparse.csgraph import dijkstra

from ..arrays import Array, blocks
from ..limits import check_matrix
from ..progress import SILENT, Progress
from .graph import Network, arc_minutes
from .ground import line_metres, metres_between
from .paths import NODES_PER_CALL, Arcs
from .roads import Roads
from .routes import cheapest_arcs, near_shares
from .skims import Leg

_METRES_PER_KILOMETRE = 1000.0


def _metres_from_root(parent: Array, arcs: Arcs, arc_metres: Array) -> Array:
    """(nodes,) the length of the way down a tree to each node, summed by pointer doubling."""
    in_tree = parent[arcs.head] == arcs.tail
    metres = np.zeros(arcs.node_count)
    metres[arcs.head[in_tree]] = arc_metres[in_tree]
    above = np.where(parent < 0, np.arange(arcs.node_count, dtype=np.intp), parent)
    while not np.array_equal(above[above], above):
        metres += metres[above]
        above = above[above]
    return metres


def _path_metres(
    arcs: Arcs, arc_metres: Array, sources: Array, sinks: Array, progress: Progress
) -> Array:
    """(sources, sinks) lengths of the quickest paths; inf where there is none."""
    if len(sinks) < len(sources):
        # Fewer searches run backwards from the sinks.
        order = np.lexsort((arcs.tail, arcs.head))
        turned = Arcs(arcs.node_count, arcs.head[order], arcs.tail[order], arcs.minutes[order])
        return _path_metres(turned, arc_metres[order], sinks, sources, progress).T
    graph = arcs.matrix()
    metres = np.empty((len(sources), len(sinks)))
    for rows in blocks(len(sources), arcs.node_count, NODES_PER_CALL):
        minutes, parents = dijkstra(graph, indices=sources[rows], return_predecessors=True)
        lengths = [_metres_from_root(parent, arcs, arc_metres)[sinks] for parent in parents]
        metres[rows] = np.where(np.isfinite(minutes[:, sinks]), lengths, np.inf)
        progress.update(rows.stop / len(sources))
    return metres


def road_kilometres(roads: Roads, network: Network, leg: Leg, progress: Progress = SILENT) -> Array:
    """(origins, destinations) along the quickest path, with the way to and from the roads.

    As with the minutes, it is inf where there is no path and zero from a spot to itself.
    """
    check_matrix(len(leg.origins), len(leg.destinations), copies=3)
    minutes = arc_minutes(roads, network, leg.heavy)
    arc_metres = line_metres(roads.points, roads.starts)[network.line] * network.share
    kept, arcs = cheapest_arcs(network, minutes, arc_metres)
    sources, sinks = network.source[leg.origins], network.sink[leg.destinations]
    metres = _path_metres(arcs, arc_metres[kept], sources, sinks, progress)

    access_metres = np.where(np.isfinite(network.access_minutes), network.snap_metres, np.inf)
    leaving, arriving = access_metres[leg.origins], access_metres[leg.destinations]
    metres += leaving[:, None]
    metres += arriving
    for near, share in near_shares(network, arcs, leg, progress.quiet()):
        driven = np.maximum(metres[near.cells] - leaving[near.row] - arriving[near.column], 0)
        metres[near.cells] = near.metres + share * driven
    metres[network.spot[leg.origins, None] == network.spot[leg.destinations]] = 0
    metres /= _METRES_PER_KILOMETRE
    return metres


def straight_kilometres(origins: Array, destinations: Array, detour: float) -> Array:
    """(origins, destinations) straight lines that are lengthened by a detour factor."""
    check_matrix(len(origins), len(destinations), copies=2)
    kilometres = np.empty((len(origins), len(destinations)))
    for rows in blocks(len(origins), len(destinations)):
        metres = metres_between(origins[rows, None], destinations)
        kilometres[rows] = metres * detour / _METRES_PER_KILOMETRE
    return kilometres

"""Multi-source Dijkstra: times between a group of sites and all within a limit of them."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from ..arrays import Array
from ..network.graph import Network, arc_minutes
from ..network.off_road import near_pairs
from ..network.paths import simple_arcs
from ..network.roads import Roads
from .chains import Chains

# A site this near to its road saves little by going straight, so it gets no search of its own.
_BY_THE_ROAD_METRES = 50.0


class BoundedDijkstra:
    """Searches outward from sites: against the traffic, if the trips go `toward` them."""

    def __init__(
        self, roads: Roads, network: Network, toward: bool, limit_minutes: float, sites: Array
    ) -> None:
        """`sites` are all the places from which a search may start."""
        self.network = network
        self.limit_minutes = limit_minutes
        self.arc_minutes = arc_minutes(roads, network)
        if toward:
            self.tail, head, self.span = network.head, network.tail, network.span[:, ::-1]
            self._start, self._end = network.sink, network.source
        else:
            self.tail, head, self.span = network.tail, network.head, network.span
            self._start, self._end = network.source, network.sink
        arcs = simple_arcs(network.node_count, self.tail, head, self.arc_minutes)
        self._chains = Chains(arcs, self._start[sites])
        self._graph = self._chains.junctions.matrix()

    def node_minutes(self, sites: Array) -> Array:
        """(nodes,) for the nearest of the sites, with its access; inf beyond the limit."""
        graph, root = self._graph, self._chains.junctions.node_count
        # One search serves all the sites, from an added node with an arc to each.
        minutes = np.append(graph.data, self.network.access_minutes[sites])
        heads = np.append(graph.indices, self._chains.number[self._start[sites]]).astype(np.int32)
        starts = np.append(graph.indptr, len(heads)).astype(np.int32)
        rooted = csr_matrix((minutes, heads, starts), shape=(root + 1, root + 1))
        at_junctions = dijkstra(rooted, indices=root, limit=self.limit_minutes)[:root]
        at_nodes = self._chains.node_minutes(at_junctions)
        return np.where(at_nodes <= self.limit_minutes, at_nodes, np.inf)

    def place_minutes(self, sites: Array, places: Array) -> Array:
        """(places,) as in the matrix, with access at both ends."""
        network, ends = self.network, self._end[places]
        access = network.access_minutes[places]
        minutes = self.node_minutes(sites)[ends] + access
        for site in sites[network.snap_metres[sites] > _BY_THE_ROAD_METRES]:
            own = np.array([site], dtype=np.intp)
            by_road = self.node_minutes(own)[ends] + access
            for near in near_pairs(network, own, places):
                direct = near.trip_minutes(by_road[near.column])
                minutes[near.column] = np.minimum(minutes[near.column], direct)
        return minutes

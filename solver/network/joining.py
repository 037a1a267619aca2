"""Where places join the roads."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import Array, mask_of, run_starts
from .pieces import Pieces
from .roads import SAME_VERTEX_METRES, components, point_tree
from .snapping import Snaps, at_positions, in_place_order, nearest_sampled

# A place goes this much further to join an ordinary road, not a motorway, bridge or tunnel.
ORDINARY_DETOUR_METRES = 1000.0
# Cut-off roads are an island's if they are longer than a car park's, and further from every
# network than a slip in the drawing would leave them.
ISLAND_ROAD_METRES = 1000.0
ISLAND_GAP_METRES = 200.0
# A place is on an island if every network is this many times as far as the island's roads.
ISLAND_NEARNESS = 2.0
# Of nodes that coincide with a place, this many are searched for the one with its id.
_STACKED_NODES = 8
_SLOTS = 1 << 20


def _in_line_with(few: Array, many: Array, metres: float) -> Array:
    """True for all of many coordinates that are this near one of the few, and for some others."""

    def slots(coordinates: Array) -> Array:
        return np.floor(coordinates / (2 * metres)).astype(np.int64)

    is_marked = mask_of(_SLOTS, (slots(few)[:, None] + (-1, 0, 1)) % _SLOTS)
    return is_marked[slots(many) % _SLOTS]


def nodes_under(pieces: Pieces, places: Array, ids: Sequence[str], metres: float) -> Array:
    """The node on which each place sits, or −1. Of several, the one that has the place's id."""
    if pieces.roads.end_nodes is None:
        is_ordinary = pieces.roads.may_stop[pieces.line]
        on_ordinary = mask_of(pieces.node_count, pieces.tail[is_ordinary], pieces.head[is_ordinary])
        can_stop = on_ordinary[pieces.node] & ~pieces.at_barrier
        can_stop &= _in_line_with(places[:, 0], pieces.points[pieces.junction, 0], metres)
        nodes = pieces.node[can_stop]
        vertices = pieces.junction[can_stop]
    else:
        nodes, first = np.unique(pieces.node, return_index=True)
        vertices = pieces.junction[first]
    if not len(nodes):
        return np.full(len(places), -1, dtype=np.intp)
    tree = point_tree(pieces.points[vertices])
    _, hits = tree.query(places, k=_STACKED_NODES, distance_upper_bound=metres)
    # The tree reports a miss as the index after its last point.
    near = np.append(nodes, -1)[hits]
    under = near[:, 0].copy()
    node_ids = pieces.roads.node_ids
    if node_ids and len(ids):
        on_several = np.flatnonzero(near[:, 1] >= 0)
        for place in on_several:
            named = [node for node in near[place] if node >= 0 and node_ids[node] == ids[place]]
            if named:
                under[place] = named[0]
    return under


class _Search:
    """Offers kinds of road in turn to the places that have not yet joined one."""

    def __init__(self, pieces: Pieces, places: Array) -> None:
        self.pieces = pieces
        self.places = places
        self.joined = np.zeros(len(places), dtype=bool)
        self.rows: list[Snaps] = []

    def nearest(self, chosen: Array, asking: Array) -> Snaps:
        """The nearest points on the chosen pieces, for the places that ask."""
        index = np.flatnonzero(asking)
        if not chosen.any() or not len(index):
            return Snaps(index[:0], np.zeros(0), np.zeros(0))
        place, position, metres = nearest_sampled(self.pieces.sampled(chosen), self.places[index])
        return Snaps(index[place], position, metres)

    def metres(self, snaps: Snaps) -> Array:
        """For every place; inf for those with no row."""
        metres = np.full(len(self.places), np.inf)
        metres[snaps.place] = snaps.metres
        return metres

    def accept(self, snaps: Snaps, willing: Array) -> None:
        taken = (willing & ~self.joined)[snaps.place]
        self.rows.append(snaps.take(taken))
        self.joined[snaps.place[taken]] = True


def island_pieces(pieces: Pieces, on_network: Array) -> Array:
    """Whether each piece is one of an island's roads: too few for a network, but no mere stub."""
    drivable = pieces.drivable
    node_system = components(pieces.node_count, pieces.tail[drivable], pieces.head[drivable])
    system = node_system[pieces.tail]
    is_cut_off = drivable & ~np.isin(system, system[on_network])
    label, metres = pieces.strong_parts(is_cut_off)
    is_island = (label >= 0) & (metres[label] >= ISLAND_ROAD_METRES)
    if not is_island.any() or not on_network.any():
        return is_island
    segments = pieces.segments(np.flatnonzero(is_island))
    vertices = np.append(segments, segments + 1)
    vertex_label = np.tile(label[pieces.at(segments)], 2)
    row, _, gap_metres = nearest_sampled(pieces.sampled(on_network), pieces.points[vertices])
    return is_island & ~np.isin(label, vertex_label[row[gap_metres < ISLAND_GAP_METRES]])


def snap(pieces: Pieces, part: Array, places: Array, max_metres: float) -> Snaps:
    """Where each place joins the roads.

    In order of choice: the island that it stands on; a network's ordinary road; a network's
    motorway, bridge or tunnel; a cut-off road. A ferry is joined only if there is no road.
    """
    search = _Search(pieces, places)
    on_network = part >= 0
    is_ordinary = pieces.roads.may_stop[pieces.line]
    on_land = ~pieces.roads.marked(pieces.roads.is_ferry)[pieces.line]
    everyone = np.ones(len(places), dtype=bool)

    ordinary = search.nearest(on_network & is_ordinary, everyone)
    ordinary_metres = search.metres(ordinary)
    # A place that is close to an ordinary road of a network needs no other search.
    is_remote = ordinary_metres > min(ISLAND_GAP_METRES / ISLAND_NEARNESS, max_metres)
    fast = search.nearest(on_network & on_land & ~is_ordinary, is_remote)
    fast_metres = search.metres(fast)
    takes_ordinary = ordinary_metres <= np.minimum(fast_metres + ORDINARY_DETOUR_METRES, max_metres)
    network_metres = np.where(takes_ordinary, ordinary_metres, fast_metres)

    if is_remote.any():
        island = search.nearest(island_pieces(pieces, on_network) & is_ordinary, is_remote)
        island_metres = search.metres(island)
        is_by_island = island_metres * ISLAND_NEARNESS < network_metres
        search.accept(island, is_by_island & (island_metres <= max_metres))
    search.accept(ordinary, takes_ordinary)
    search.accept(fast, fast_metres <= max_metres)
    for chosen in (is_ordinary, on_land):
        stub = search.nearest(pieces.drivable & chosen, ~search.joined)
        search.accept(stub, search.metres(stub) <= max_metres)
    has_land = (pieces.drivable & on_land).any()
    last_resort = pieces.drivable & on_land if has_land else pieces.drivable
    search.accept(search.nearest(last_resort, ~search.joined), everyone)
    return in_place_order(search.rows)


def cut(pieces: Pieces, place: Array, position: Array) -> tuple[Array, Array, Array]:
    """New nodes at snapped positions: each place's node, and the (position, node) of each cut."""
    points = pieces.points
    vertex = np.round(position)
    gap = np.linalg.norm(at_positions(points, position) - points[vertex.astype(np.intp)], axis=1)
    position = np.where(gap <= SAME_VERTEX_METRES, vertex, np.round(position, 8))
    lead = run_starts(place)
    slot = np.minimum(np.searchsorted(pieces.junction, position), len(pieces.junction) - 1)
    on_junction = pieces.junction[slot] == position
    fresh = pieces.node_count + np.unique(position[lead], return_inverse=True)[1]
    node = np.where(on_junction[lead], pieces.node[slot[lead]], fresh)

    # Overlapping pieces are cut too if they link the same two junctions; a bridge does not.
    piece = pieces.at(position)
    ends = np.sort(np.column_stack([pieces.tail[piece], pieces.head[piece]]), axis=1)
    links_same_junctions = (ends == ends[lead][place]).all(axis=1)
    place_on_junction = on_junction[lead][place]
    cuts = ~on_junction & ~place_on_junction & links_same_junctions
    cut_positions, first = np.unique(position[cuts], return_index=True)
    return node, cut_positions, node[place[cuts]][first]

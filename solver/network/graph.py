"""Roads and places to one directed graph."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, mask_of, run_starts
from ..progress import SILENT, Progress, interruptibly
from .gaps import Gaps, closed_gaps
from .ground import travel_minutes
from .joining import cut, nodes_under, snap
from .local import Links, closed_to_through_traffic, separate_local_traffic
from .node_delays import piece_delays
from .pieces import Pieces
from .roads import SAME_VERTEX_METRES, Roads, components, point_tree
from .snapping import at_positions


@dataclass(frozen=True)
class JoinRules:
    """How roads join each other, and how places join the roads."""

    tolerance_metres: float = 0.1
    max_snap_metres: float = 5000.0
    access_kmh: float = 20.0
    block_zones: bool = False


USUAL_RULES = JoinRules()


@dataclass(frozen=True)
class Network:
    """A graph of A arcs with Z places joined to it.

    A blocked node is split in two: arcs leave from the node itself and arrive at a twin numbered
    after all others, so no path can pass through it. Destination-only roads have twin nodes and
    copied arcs to the same end; see `local`.
    """

    node_count: int
    tail: Array
    head: Array
    line: Array
    """(A,) the road line that an arc is part of."""
    share: Array
    """(A,) its share of that line's length."""
    delay: Array | None
    """(A,) its share of the minutes that a car loses at nodes."""
    span: Array
    """(A, 2) the vertex positions where it starts and ends."""
    part: Array
    """(A,) 0 on the main network, 1, 2, … on other networks, −1 on cut-off roads."""
    original: Array
    """(A,) the arc that each one copies, or itself; −1 for a mere step between twins."""
    is_blocked: Array
    """(node_count,) whether a node is a zone that is closed to through traffic."""
    twin_of: Array
    """(node_count,) the node that each one is a twin of, or itself."""
    source: Array
    sink: Array
    """(Z,) the nodes at which a place's trips begin and end."""
    spot: Array
    """(Z,) equal for places that coincide."""
    places: Array
    """(Z, 2 or 3) where each place stands."""
    joins: Array
    """(Z, 2 or 3) where each place meets the roads."""
    join_part: Array
    snap_metres: Array
    access_minutes: Array
    on_node: Array
    gaps: Gaps
    """Where a junction was made that the roads do not draw."""
    gap_part: Array

    @property
    def is_original(self) -> Array:
        """(A,) true for one arc on each stretch of road in each direction."""
        return self.original == np.arange(len(self.original), dtype=np.intp)


def arc_minutes(roads: Roads, network: Network, heavy: bool = False) -> Array:
    """(A,) the time to drive each arc, for a lorry on the first leg if `heavy`."""
    line_minutes, backward_factor = roads.minutes, roads.backward_factor
    if heavy and roads.heavy_minutes is not None:
        line_minutes, backward_factor = roads.heavy_minutes, roads.heavy_backward_factor
    minutes = line_minutes[network.line] * network.share
    if backward_factor is not None:
        is_backward = network.span[:, 1] < network.span[:, 0]
        minutes[is_backward] *= backward_factor[network.line[is_backward]]
    if roads.hindrance and network.delay is not None:
        factor = roads.hindrance.heavy_factor if heavy else roads.hindrance.factor
        minutes += factor[network.line] * network.delay
    return minutes


def _arc_delays(pieces: Pieces, piece: Array, signed_metres: Array) -> Array | None:
    """The metres of an arc are negative if it runs against its piece."""
    if pieces.roads.hindrance is None:
        return None
    ahead, back = piece_delays(pieces, pieces.roads.hindrance)[:, piece]
    share = np.abs(signed_metres) / np.maximum(pieces.metres[piece], SAME_VERTEX_METRES)
    return share * np.where(signed_metres < 0, back, ahead)


def _has_every_junction(roads: Roads, rules: JoinRules) -> bool:
    """A travel model's links are a diagram, so a node that lies on a link says nothing."""
    is_model = rules.block_zones or roads.end_nodes is not None or roads.from_zone is not None
    return is_model or roads.is_noded


def _zone_nodes(pieces: Pieces, under_places: Array) -> Array:
    """Whether each node is under a place, or is one that the roads mark as a zone."""
    roads = pieces.roads
    is_zone = mask_of(pieces.node_count, under_places)
    if roads.from_zone is not None:
        zone_vertices = roads.starts[:-1][roads.from_zone]
        is_zone[pieces.node[np.searchsorted(pieces.drawn[pieces.junction], zone_vertices)]] = True
    return is_zone


def _stops(pieces: Pieces, cut_positions: Array, cut_nodes: Array) -> tuple[Array, Array]:
    """The position and node of each junction, and of each cut where a place joins, in order."""
    position = np.append(pieces.junction.astype(float), cut_positions)
    order = np.argsort(position, kind="stable")
    return position[order], np.append(pieces.node, cut_nodes)[order]


def _arc_ends(pieces: Pieces, position: Array) -> tuple[Array, Array, Array]:
    """The stops where each arc starts and ends, and the piece that it lies in."""
    piece = pieces.at(position)
    piece_end = pieces.junction[pieces.first + 1]
    first = np.flatnonzero((piece >= 0) & (position < piece_end[piece]))
    line = pieces.line[piece[first]]
    ahead = first[pieces.roads.forward[line]]
    back = first[pieces.roads.backward[line]]
    return np.append(ahead, back + 1), np.append(ahead + 1, back), piece[np.append(ahead, back)]


def _with_zone_twins(links: Links, blocked: Array) -> Links:
    """The links, with all that arrive at a blocked node led to a twin that nothing leaves."""
    blocked_nodes = np.flatnonzero(blocked)
    twin_of = np.append(links.twin_of, blocked_nodes)
    arrival = np.arange(len(links.twin_of), dtype=np.intp)
    arrival[blocked_nodes] = np.arange(len(arrival), len(twin_of), dtype=np.intp)
    return links._replace(head=arrival[links.head], sink=arrival[links.sink], twin_of=twin_of)


def _spots(places: Array, source: Array, on_node: Array, reach_metres: float) -> Array:
    """`Network.spot`. Places that coincide stay apart if each sits on a node of its own."""
    a, b = point_tree(places).query_pairs(reach_metres, output_type="ndarray").T
    apart = on_node[a] & on_node[b] & (source[a] != source[b])
    return components(len(places), a[~apart], b[~apart])


def cut_into_pieces(roads: Roads, rules: JoinRules) -> Pieces:
    return Pieces(roads, rules.tolerance_metres, not _has_every_junction(roads, rules))


def join_to_pieces(
    pieces: Pieces,
    places: Array,
    rules: JoinRules,
    place_ids: Sequence[str],
    zone_count: int | None,
) -> Network:
    """As `build_network`, for roads that places are joined to more than once."""
    roads = pieces.roads
    reach = max(rules.tolerance_metres, SAME_VERTEX_METRES)
    source = nodes_under(pieces, places, place_ids, reach)
    on_node = source >= 0
    if rules.block_zones:
        zones = source[:zone_count]
        blocked = _zone_nodes(pieces, zones[zones >= 0])
    else:
        blocked = np.zeros(pieces.node_count, dtype=bool)
    part = pieces.parts(blocked)

    joins = places.astype(float)
    snap_metres = np.zeros(len(places))
    cut_positions, cut_nodes = np.zeros(0), np.zeros(0, dtype=np.intp)
    away = np.flatnonzero(~on_node)
    if len(away):
        place, found, metres = snap(pieces, part, places[away], rules.max_snap_metres)
        lead = run_starts(place)
        joins[away] = at_positions(pieces.points, found[lead])
        snap_metres[away] = np.where(metres[lead] <= reach, 0, metres[lead])
        source[away], cut_positions, cut_nodes = cut(pieces, place, found)

    position, node = _stops(pieces, cut_positions, cut_nodes)
    start, end, piece = _arc_ends(pieces, position)
    plain_count = int(node.max()) + 1
    if rules.block_zones:
        # Connectors take no snapped places, but they are not cut off.
        part = pieces.parts(np.zeros_like(blocked))
    node_part = np.full(plain_count, -1, dtype=np.intp)
    on_network = part[piece] >= 0
    node_part[node[start[on_network]]] = part[piece[on_network]]

    blocked = np.append(blocked, np.zeros(plain_count - len(blocked), dtype=bool))
    links = Links.plain(plain_count, node[start], node[end], source)
    if roads.local_only is not None and roads.local_only.any():
        is_local = closed_to_through_traffic(pieces, roads.local_only)[piece]
        links = separate_local_traffic(links, is_local, blocked)
    links = _with_zone_twins(links, blocked)
    start, piece = start[links.arc], piece[links.arc]
    end = np.where(links.is_step, start, end[links.arc])

    line = pieces.line[piece]
    along = at_positions(pieces.along, position)
    drawn = at_positions(pieces.drawn, position)
    gaps = closed_gaps(pieces, rules.tolerance_metres)
    return Network(
        node_count=len(links.twin_of),
        tail=links.tail,
        head=links.head,
        line=line,
        share=np.abs(along[end] - along[start]) / pieces.line_metres[line],
        delay=_arc_delays(pieces, piece, along[end] - along[start]),
        span=np.column_stack([drawn[start], drawn[end]]),
        part=part[piece],
        original=np.where(links.is_step, -1, links.arc),
        is_blocked=blocked[links.twin_of],
        twin_of=links.twin_of,
        source=links.source,
        sink=links.sink,
        spot=_spots(places, source, on_node, reach),
        places=places,
        joins=joins,
        join_part=node_part[source],
        snap_metres=snap_metres,
        access_minutes=travel_minutes(snap_metres, rules.access_kmh),
        on_node=on_node,
        gaps=gaps,
        gap_part=node_part[gaps.node],
    )


def build_network(
    roads: Roads,
    places: Array,
    rules: JoinRules = USUAL_RULES,
    place_ids: Sequence[str] = (),
    progress: Progress = SILENT,
    zone_count: int | None = None,
) -> Network:
    """Join (Z, 2 or 3) places to the roads. The caller judges `snap_metres`.

    A place on a junction stays there. Any other joins the nearest point of a strongly connected
    network, so that a stub or a one-way trap next to it does not strand it. See `snap`
    for islands, and for roads on which nobody can stop. Places after the first `zone_count`
    only sample the ground, and never block a node.
    """

    def build() -> Network:
        return join_to_pieces(cut_into_pieces(roads, rules), places, rules, place_ids, zone_count)

    return interruptibly(build, progress)

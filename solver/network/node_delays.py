"""The time that traffic loses at junctions, and at the signals and signs along a road.

The delay at a node is spread evenly over the stretch of road that leads to it. So the graph needs
no more arcs, and a time does not depend on where places cut the stretch.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Array, pair_keys
from .pieces import Pieces
from .roads import SAME_VERTEX_METRES, Controls, Hindrance, Rank, point_tree

# Mean seconds, by the rank of one's own road (row) and of the road that it meets (column).
JUNCTION_SECONDS = np.array(
    [
        # None, driveway, street, collector, arterial, motorway
        [0.0, 0.0, 0.0, 0.0, 0.0, 0.0],
        [0.0, 1.0, 2.0, 3.0, 4.0, 2.0],
        [0.0, 0.0, 1.5, 3.0, 4.0, 2.0],
        [0.0, 0.0, 0.25, 1.5, 3.0, 2.0],
        [0.0, 0.0, 0.25, 0.5, 1.5, 0.5],
        [0.0, 0.0, 0.0, 0.0, 0.0, 0.0],
    ]
)
# Where no signals are mapped: the mean loss to them where two main roads meet in a town.
LIKELY_SIGNAL_SECONDS = 2.5
_MAIN_ROADS = (Rank.COLLECTOR, Rank.ARTERIAL)


def _roads_at_nodes(pieces: Pieces, rank: Array) -> Array:
    """(nodes, ranks) the number of arms. A road that is drawn once each way is one arm."""
    low, high = np.minimum(pieces.tail, pieces.head), np.maximum(pieces.tail, pieces.head)
    ends, metres = pair_keys(low, high, pieces.node_count), np.round(pieces.metres, 2)
    order = np.lexsort((-rank, metres, ends))
    is_new = (np.diff(ends[order]) != 0) | (np.diff(metres[order]) != 0)
    distinct = order[np.append(True, is_new)]
    nodes = np.append(low[distinct], high[distinct])
    keys = pair_keys(nodes, np.tile(rank[distinct], 2), len(Rank)).astype(np.intp)
    return np.bincount(keys, minlength=pieces.node_count * len(Rank)).reshape(-1, len(Rank))


def _rank_met(pieces: Pieces, rank: Array) -> Array:
    """(2, pieces) the rank of the road that each piece meets at its head, and at its tail.

    The two highest arms of a junction are its main road, which meets the third highest. A lower
    road meets the main road.
    """
    arms = _roads_at_nodes(pieces, rank)
    # For each rank above NONE, the arms that have at least that rank.
    at_least = np.cumsum(arms[:, :0:-1], axis=1, dtype=np.intp)
    arrival = np.stack([pieces.head, pieces.tail])
    highest, third = (at_least >= 1).sum(axis=1)[arrival], (at_least >= 3).sum(axis=1)[arrival]
    is_junction = third > Rank.NONE
    return np.where(is_junction & (rank < highest), highest, third)


def _control_seconds(
    pieces: Pieces, controls: Controls, rank_met: Array, has_priority: Array
) -> Array:
    """(2, pieces) the seconds that controls cost along each piece, and against it."""
    metres, control = point_tree(controls.points).query(
        pieces.points, distance_upper_bound=SAME_VERTEX_METRES
    )
    vertex = np.flatnonzero(np.isfinite(metres))
    control = control[vertex]
    is_two_way = (pieces.roads.forward & pieces.roads.backward)[pieces.line]
    low, high = pieces.junction[pieces.first], pieces.junction[pieces.first + 1]

    seconds = np.zeros(rank_met.shape)
    for heading, (step_back, end) in enumerate(((-0.5, high), (0.5, low))):
        approach = vertex + step_back
        piece = pieces.at(approach)
        is_approached = (piece >= 0) & (approach < high[piece])
        on_junction = (vertex == end[piece]) & (rank_met[heading, piece] > Rank.NONE)
        # Short of a junction, it faces one way. A trip through the junction passes two of them.
        is_halved = controls.faces_junction[control] & ~on_junction & is_two_way[piece]
        is_exempt = controls.spares_priority[control] & on_junction & has_priority[heading, piece]
        lost = controls.seconds[control] * np.where(is_halved, 0.5, 1.0)
        is_paid = is_approached & ~is_exempt
        seconds[heading] = np.bincount(piece[is_paid], lost[is_paid], len(low))
    return seconds


def piece_delays(pieces: Pieces, hindrance: Hindrance) -> Array:
    """(2, pieces) the minutes that a car loses along each piece, and against it."""
    rank = hindrance.rank[pieces.line]
    met = _rank_met(pieces, rank)
    seconds = JUNCTION_SECONDS[rank, met]

    controls = hindrance.controls
    if controls is not None:
        seconds += _control_seconds(pieces, controls, met, rank > met)
    if controls is None or not controls.has_signals:
        main_roads_meet = np.isin(rank, _MAIN_ROADS) & np.isin(met, _MAIN_ROADS)
        seconds += LIKELY_SIGNAL_SECONDS * main_roads_meet * hindrance.built_up[pieces.line]
    return seconds / 60

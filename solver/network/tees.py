"""T-junctions (tees), where a road ends on another between its vertices."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array, pair_keys, run_starts
from .junctions import inner_levels
from .roads import SAME_VERTEX_METRES, Roads, components
from .snapping import segments_within

# Ends that already meet have no gap to close, so they join only a road that they lie on.
_ON_ROAD_METRES = 0.1
# A line that leaves a road at less than this angle runs along it, on neither side.
_ALONG_RADIANS = 0.02


class _Ends(NamedTuple):
    """Line ends, as indices into `Roads.end_vertices`, with the node and the reach of each."""

    number: Array
    node: Array
    reach_metres: Array


def _loose_ends(roads: Roads, vertices: Array, node: Array, reach_metres: float) -> _Ends:
    """The ends that meet nothing, or only other ends, unless all of those are off the ground."""
    node_of_vertex = np.empty(len(roads.points), dtype=np.intp)
    node_of_vertex[vertices] = node
    end_node = node_of_vertex.take(roads.end_vertices)
    is_same_line = np.diff(roads.line_of_vertex[vertices]) == 0
    is_repeat = is_same_line & (np.diff(vertices) == 1) & (np.diff(node) == 0)
    meeting = np.bincount(node, np.append(True, ~is_repeat))
    ending = np.bincount(end_node, minlength=len(meeting))
    meeting = np.maximum(meeting, ending)
    on_ground = np.repeat(~roads.marked(roads.off_ground), 2)
    touches_ground = np.bincount(end_node, on_ground, len(meeting)) > 0
    is_alone = meeting == 1
    is_all_ends = (meeting == ending) & touches_ground
    index = np.flatnonzero((is_alone | is_all_ends)[end_node])
    reach = np.where(is_alone[end_node[index]], reach_metres, min(reach_metres, _ON_ROAD_METRES))
    return _Ends(index, end_node[index], reach)


def _distinct(roads: Roads, ends: _Ends) -> _Ends:
    """Of ends that meet at the very same point and level, one searches for all."""
    facts = roads.points.take(roads.end_vertices.take(ends.number), axis=0)
    if roads.levels is not None:
        facts = np.column_stack([facts, roads.levels.ravel()[ends.number]])
    index = np.arange(len(facts), dtype=np.intp)
    leader_of_node = np.empty(int(ends.node.max()) + 1, dtype=np.intp)
    leader_of_node[ends.node] = index
    leader = leader_of_node[ends.node]
    searches = (leader == index) | (facts != facts.take(leader, axis=0)).any(axis=1)
    return _Ends(*(column[searches] for column in ends))


def _open_segments(roads: Roads) -> Array:
    """The segments that a road may end on."""
    is_closed = roads.marked(roads.off_ground) | roads.marked(roads.is_ferry)
    is_open = ~is_closed[roads.line_of_vertex]
    is_open[roads.starts[1:] - 1] = False
    return np.flatnonzero(is_open)


def _find_tees(roads: Roads, ends: _Ends, segments: Array) -> tuple[Array, Array]:
    """The position of each tee between the vertices of a road, and the node of the end."""
    line_count = len(roads.minutes)
    own_lines = pair_keys(ends.node, ends.number // 2, line_count)
    ends = _distinct(roads, ends)
    points = roads.points.take(roads.end_vertices.take(ends.number), axis=0)
    near = segments_within(roads.points, segments, points, ends.reach_metres)
    end, position, metres = near.take(near.position % 1 > 0)
    line = roads.line_of_vertex[position.astype(np.intp)]
    allowed = ~np.isin(pair_keys(ends.node[end], line, line_count), own_lines)
    if roads.levels is not None:
        step = inner_levels(roads.levels)[line] - roads.levels.ravel()[ends.number[end]]
        allowed &= np.isnan(step) | (step == 0)
    end, position, metres = end[allowed], position[allowed], metres[allowed]

    # An end joins the nearest road only, or both directions of one that is drawn twice.
    least_metres = np.full(len(points), np.inf)
    np.minimum.at(least_metres, end, metres)
    is_nearest = metres <= least_metres[end] + SAME_VERTEX_METRES
    return position[is_nearest], ends.node[end[is_nearest]]


def _systems(roads: Roads, position: Array, node: Array) -> tuple[Array, Array]:
    """The system of each line and of each node: the roads that are drawn as connected.

    Closed roads count, so that a closure never turns an overpass into a junction.
    """
    line_count = len(roads.minutes)
    line = roads.line_of_vertex[position.astype(np.intp)]
    count = line_count + int(node.max()) + 1
    system = components(count, line, line_count + node)
    return system[:line_count], system[line_count:]


def _is_one_way_dead_end(roads: Roads, ends: _Ends) -> Array:
    """By node, whether traffic can only arrive by these ends, or only leave."""
    line, is_last = np.divmod(ends.number, 2)
    is_two_way_or_closed = roads.forward[line] == roads.backward[line]
    heads_here = roads.forward[line] == (is_last == 1)
    arrives = is_two_way_or_closed | heads_here
    leaves = is_two_way_or_closed | ~heads_here
    return (np.bincount(ends.node, arrives) > 0) != (np.bincount(ends.node, leaves) > 0)


def _unit(vectors: Array) -> Array:
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True).clip(min=1e-12)


def _is_on_one_side(roads: Roads, ends: _Ends, tee_position: Array, tee_node: Array) -> Array:
    """By node, whether all its lines leave to one side of the road, so that nothing crosses."""
    points, segment = roads.points, tee_position.astype(np.intp)
    at_tee = np.isin(ends.node, tee_node)
    number, node = ends.number[at_tee], ends.node[at_tee]
    vertex, is_last = roads.end_vertices.take(number), number % 2
    has_length = np.flatnonzero((points[1:] != points[:-1]).any(axis=1))
    step = has_length.take(np.searchsorted(has_length, vertex) - is_last, mode="clip")
    heading = _unit(points[step + 1 - is_last] - points[vertex])

    by_node = np.zeros((int(node.max()) + 1, points.shape[1]))
    by_node[tee_node] = _unit(points[segment + 1] - points[segment])
    along = by_node[node]
    aside = heading - along * (heading * along).sum(axis=1, keepdims=True)
    by_node[node] = _unit(aside)
    is_elsewhere = (aside * by_node[node]).sum(axis=1) < _ALONG_RADIANS
    return np.bincount(node, is_elsewhere) == 0


def _needed_tees(
    roads: Roads, position: Array, node: Array, ends: _Ends, segments: Array
) -> tuple[Array, Array, int]:
    """The tees, and the count of overpasses that are left out.

    At an overpass, ends meet from both sides of a road and already have a way to it.
    """
    tee_position, tee_node = _find_tees(roads, ends, segments)
    is_alone = np.bincount(node)[tee_node] == 1
    if is_alone.all():
        return tee_position, tee_node, 0
    is_one_sided = _is_on_one_side(roads, ends, tee_position, tee_node)[tee_node]
    # Straight one-way links alone are a diagram, where a dead end may lie on a link by chance.
    is_diagram = (np.diff(roads.starts) == 2).all() and not (roads.forward & roads.backward).any()
    is_tee = is_alone if is_diagram else is_alone | is_one_sided
    line_system, node_system = _systems(
        roads, np.append(position, tee_position[is_tee]), np.append(node, tee_node[is_tee])
    )
    tee_line = roads.line_of_vertex[tee_position.astype(np.intp)]
    is_cut_off = node_system[tee_node] != line_system[tee_line]
    is_needed = is_tee | is_cut_off | _is_one_way_dead_end(roads, ends)[tee_node]
    return tee_position[is_needed], tee_node[is_needed], len(np.unique(tee_node[~is_needed]))


def with_tees(
    roads: Roads, vertices: Array, node: Array, tolerance_metres: float
) -> tuple[Array, Array, int]:
    """The position and node of the junctions at `vertices`, then of the tees; overpass count."""
    position = vertices.astype(float)
    ends = _loose_ends(roads, vertices, node, max(tolerance_metres, SAME_VERTEX_METRES))
    segments = _open_segments(roads)
    if not len(ends.number) or not len(segments):
        return position, node, 0

    tee_position, tee_node, overpass_count = _needed_tees(roads, position, node, ends, segments)
    order = np.argsort(tee_position, kind="stable")
    tee_position, tee_node = tee_position[order], tee_node[order]
    # Ends that reach one point from both sides make one junction.
    repeats = np.flatnonzero(tee_position[1:] == tee_position[:-1])
    merged = components(int(node.max()) + 1, tee_node[repeats], tee_node[repeats + 1])
    first = run_starts(tee_position)
    node = merged[np.append(node, tee_node[first])]
    return np.append(position, tee_position[first]), node, overpass_count

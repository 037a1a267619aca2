"""The vertices at which roads meet."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, mask_of, offsets, pair_keys
from .roads import SAME_VERTEX_METRES, Roads, components, point_tree


def _differs_from_next(points: Array, order: Array) -> Array:
    """(2 or 3, V − 1) for each coordinate of the points in this order."""
    ordered = points.take(order, axis=0)
    return np.ascontiguousarray((ordered[1:] != ordered[:-1]).T)


def _distinct_spots(points: Array) -> tuple[Array, Array]:
    """Each vertex's spot, which equal vertices share, and one vertex at each spot.

    The spots are in the order of their last coordinate.
    """
    # Sorting by the last coordinate nearly always settles the order, and is much the faster.
    order = points[:, -1].argsort()
    differs = _differs_from_next(points, order)
    unsettled = differs.any(axis=0) & ~differs[-1]
    if unsettled.any():
        run = offsets(differs[-1])
        tied = np.flatnonzero(np.isin(run, run[1:][unsettled]))
        order[tied] = order[tied][np.lexsort(points[order[tied]].T)]
        differs = _differs_from_next(points, order)
    is_new = np.append(True, differs.any(axis=0))
    spot = np.empty(len(points), dtype=np.intp)
    spot[order] = np.cumsum(is_new, dtype=np.intp) - 1
    return spot, np.minimum.reduceat(order, np.flatnonzero(is_new))


def _close_pairs(spots: Array, reach_metres: float) -> Array:
    """(2, n) the pairs within reach, of spots that are sorted by their last coordinate."""
    is_near_next = np.diff(spots[:, -1]) <= reach_metres + SAME_VERTEX_METRES
    crowded = np.flatnonzero(np.append(is_near_next, False) | np.append(False, is_near_next))
    tree = point_tree(spots.take(crowded, axis=0))
    return crowded[tree.query_pairs(reach_metres, output_type="ndarray").T]


def _groups(roads: Roads, tolerance_metres: float) -> Array:
    """(V,) a number shared by the vertices that meet when seen from above."""
    ends = roads.end_vertices
    points = roads.points
    spot, vertex = _distinct_spots(points)
    is_end = mask_of(len(vertex), spot[ends])

    reach = max(tolerance_metres, SAME_VERTEX_METRES)
    a, b = _close_pairs(points.take(vertex, axis=0), reach)
    line = roads.line_of_vertex[vertex]
    same = np.linalg.norm(points[vertex[a]] - points[vertex[b]], axis=1) <= SAME_VERTEX_METRES
    # An end must not swallow the next vertices of its own line, or of a line that ends there too.
    line_count = len(ends) // 2
    is_paired = mask_of(len(vertex), a, b)
    paired_ends = np.flatnonzero(is_paired[spot[ends]])
    ending = pair_keys(spot[ends[paired_ends]], paired_ends // 2, line_count)
    own = np.isin(pair_keys(a, line[b], line_count), ending)
    own |= np.isin(pair_keys(b, line[a], line_count), ending)
    both_ends = is_end[a] & is_end[b]
    end_meets_other_line = (is_end[a] | is_end[b]) & ~own
    joined = same | both_ends | end_meets_other_line
    return components(len(vertex), a[joined], b[joined])[spot]


def inner_levels(levels: Array) -> Array:
    """(L,) each line's level between its ends; NaN on a slope, where it is not known."""
    return np.where(levels[:, 0] == levels[:, 1], levels[:, 0], np.nan)


def _part_levels(roads: Roads, levels: Array, group: Array) -> Array:
    """The groups, split by level. A vertex of unknown level goes with the lowest of its group."""
    level = inner_levels(levels)[roads.line_of_vertex]
    level[roads.end_vertices] = levels.ravel()
    lowest = np.full(int(group.max()) + 1, np.inf)
    np.fmin.at(lowest, group, level)
    level = np.where(np.isnan(level), lowest[group], level)
    distinct, storey = np.unique(level, return_inverse=True)
    return np.unique(pair_keys(group, storey, len(distinct)), return_inverse=True)[1]


def _part_decks(roads: Roads, off_ground: Array, group: Array) -> Array:
    """The groups, split where a bridge or tunnel and a road on the ground both pass through."""
    is_off_ground = off_ground[roads.line_of_vertex]
    arms = np.full(len(group), 2, dtype=np.intp)
    arms[roads.end_vertices] = 1
    deck_passes = np.bincount(group, is_off_ground & (arms == 2)) > 0
    ground_passes = np.bincount(group, np.where(is_off_ground, 0, arms)) >= 2
    is_apart = is_off_ground & (deck_passes & ground_passes)[group]
    return np.where(is_apart, group + len(deck_passes), group)


def find_junctions(roads: Roads, tolerance_metres: float) -> tuple[Array, Array]:
    """The vertices where lines end or meet, in order, and the node number of each.

    Lines meet at shared vertices. The tolerance reaches only from the end of a line, so that a
    generous one closes gaps without welding a bridge to the road below.
    """
    ends = roads.end_vertices
    if roads.end_nodes is not None:
        return ends, roads.end_nodes.ravel()

    group = _groups(roads, tolerance_metres)
    if roads.levels is not None:
        group = _part_levels(roads, roads.levels, group)
    if roads.off_ground is not None and not roads.is_noded:
        group = _part_decks(roads, roads.off_ground, group)

    is_junction = np.bincount(group)[group] > 1
    is_junction[ends] = True
    junctions = np.flatnonzero(is_junction)
    is_node = np.bincount(group[junctions]) > 0
    return junctions, offsets(is_node)[group[junctions]]

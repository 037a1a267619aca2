"""A contraction hierarchy (Geisberger et al., 2008), built in vectorised rounds.

Each round contracts an independent set of nodes: for each u → v → w through such a node v, a
shortcut u → w of t[u,v] + t[v,w] keeps all other times the same. A core is left. Every shortest
path then climbs the levels, crosses the core, and descends. The times across a small core are a
table. A large core, which a street grid leaves, stays a graph to be searched.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array, offsets
from ..progress import Progress
from .paths import Arcs, dijkstra_minutes
from .shortcuts import contract_nodes, contract_two_way_nodes
from .two_way import is_two_way

LAST_NODES = 300
# Contraction stops early where shortcuts multiply, as they do where no roads are the main ones.
DENSEST = 60
# Up to this many nodes, Floyd-Warshall makes the core's table sooner than Dijkstra's algorithm.
SMALL_CORE = 600
# The nodes of the largest table, which takes 200 MB.
LARGEST_TABLE = 5000
# A round may take nodes from this cheapest share.
ELIGIBLE = 0.5
# The table of times grows back from the last nodes to this many, which shortens every climb.
CORE_NODES = 1500
_DEPTH_WEIGHT = 0.1
# The golden ratio's multiples break ties without any pattern that a grid could share.
_GOLDEN_FRACTION = 0.6180339887498949
_TIE_WEIGHT = 1e-3
# Passes in which nodes that lost to a neighbour may still be chosen.
_PASSES = 3
# The rounds' share of the progress bar; the core has the rest.
_ROUNDS_SHARE = 0.9


@dataclass(frozen=True)
class Hierarchy:
    """Nodes are renumbered by level, the core last. Level i is levels[i]:levels[i + 1].

    The arcs are sorted by tail only.
    """

    position: Array
    levels: Array
    up: Arcs
    """Arcs that climb."""
    down: Arcs
    """Arcs that descend, stored from their lower end."""
    core: Array | Arcs
    """(core, core) minutes, or the arcs among the core's nodes, numbered from 0."""

    @cached_property
    def up_starts(self) -> Array:
        return self.up.starts()


def _independent_set(arcs: Arcs, out_degree: Array, in_degree: Array, depth: Array) -> Array:
    """Cheap nodes, no two of them neighbours (Luby). `depth` spreads the work over the graph."""
    count, tail, head, _ = arcs
    edge_quotient = out_degree * in_degree / np.maximum(out_degree + in_degree, 1)
    tie_break = np.arange(count, dtype=np.intp) * _GOLDEN_FRACTION % 1
    priority = edge_quotient + _DEPTH_WEIGHT * depth + _TIE_WEIGHT * tie_break
    last_eligible = int(ELIGIBLE * count)
    undecided = priority <= np.partition(priority, last_eligible)[last_eligible]
    chosen = np.zeros(count, dtype=bool)
    for _ in range(_PASSES):
        contested = np.flatnonzero(undecided[tail] & undecided[head])
        tail, head = tail[contested], head[contested]
        losers = np.where(priority[tail] > priority[head], tail, head)
        winners = undecided.copy()
        winners[losers] = False
        chosen |= winners
        undecided &= ~winners
        # A winner's neighbours must stay for this round.
        undecided[tail[winners[head]]] = False
        undecided[head[winners[tail]]] = False
    return chosen


def _core_minutes(arcs: Arcs, progress: Progress) -> Array:
    count = arcs.node_count
    if count > SMALL_CORE:
        nodes = np.arange(count, dtype=np.intp)
        return dijkstra_minutes(arcs, nodes, nodes, progress)
    core = np.full((count, count), np.inf)
    via = np.empty((count, count))
    core[arcs.tail, arcs.head] = arcs.minutes
    np.fill_diagonal(core, 0)
    for node in range(count):
        np.add(core[:, node, None], core[node], out=via)
        np.minimum(core, via, out=core)
    return core


def _first_arcs(arcs: Arcs, count: int) -> Arcs:
    return Arcs(arcs.node_count, arcs.tail[:count], arcs.head[:count], arcs.minutes[:count])


def _grow(hierarchy: Hierarchy, core_minutes: Array, progress: Progress) -> Hierarchy:
    """Take the upper levels into the core. A node's times follow from those of the nodes above."""
    total = len(hierarchy.position)
    levels = hierarchy.levels
    lowest_that_fits = int(np.searchsorted(levels, total - CORE_NODES))
    kept = max(1, min(len(levels) - 1, lowest_that_fits))
    # Row and column i of the new core are node first + i.
    first = levels[kept]
    core = np.full((total - first, total - first), np.inf)
    old_core = slice(levels[-1] - first, None)
    core[old_core, old_core] = core_minutes
    # Times towards a node are worked out on the transpose, so that both kinds are rows.
    turned = core.T.copy()
    up, down = hierarchy.up, hierarchy.down
    up_starts, down_starts = up.starts(), down.starts()

    def fill(table: Array, arcs: Arcs, starts: Array, low: int, high: int, known: int) -> Array:
        """Fill and return the rows of nodes low:high, in the columns of nodes from `known` on."""
        columns = slice(known - first, None)
        rows = table[low - first : high - first, columns]
        bounds = starts[low : high + 1].tolist()
        for row, start, end in zip(rows, bounds, bounds[1:]):
            if end > start:
                above = table[arcs.head[start:end] - first, columns]
                above += arcs.minutes[start:end, None]
                np.minimum.reduce(above, axis=0, out=row)
        return rows

    taken = levels[kept:].tolist()
    for low, high in reversed(list(zip(taken, taken[1:]))):
        progress.check()
        level = slice(low - first, high - first)
        arriving = fill(turned, down, down_starts, low, high, known=high)
        core[high - first :, level] = arriving.T
        leaving = fill(core, up, up_starts, low, high, known=low)
        np.fill_diagonal(leaving, 0)
        turned[low - first :, level] = leaving.T
    return Hierarchy(
        position=hierarchy.position,
        levels=levels[: kept + 1],
        up=_first_arcs(up, up_starts[first]),
        down=_first_arcs(down, down_starts[first]),
        core=core,
    )


def contract(arcs: Arcs, search_count: int, progress: Progress) -> Hierarchy | None:
    """A hierarchy for so many searches. None if the graph is too small or too dense for a round."""
    total = arcs.node_count
    nodes = np.arange(total, dtype=np.intp)
    depth = np.zeros(total)
    two_way = is_two_way(arcs)
    contract_round = contract_two_way_nodes if two_way else contract_nodes
    taken = []
    up: list[tuple[Array, Array, Array]] = []
    down: list[tuple[Array, Array, Array]] = []
    while arcs.node_count > LAST_NODES and len(arcs.tail) < DENSEST * arcs.node_count:
        count, tail, head, minutes = arcs
        progress.update(_ROUNDS_SHARE * np.log(total / count) / np.log(total / LAST_NODES))
        out_degree = np.bincount(tail, minlength=count)
        in_degree = out_degree if two_way else np.bincount(head, minlength=count)
        chosen = _independent_set(arcs, out_degree, in_degree, depth)
        sides = [(up, tail, head)] if two_way else [(up, tail, head), (down, head, tail)]
        for store, low, high in sides:
            own = np.flatnonzero(chosen[low])
            own = own[low[own].argsort(kind="stable")]
            low, high = low[own], high[own]
            store.append((nodes[low], nodes[high], minutes[own]))
            depth[high] = np.maximum(depth[high], depth[low] + 1)
        taken.append(nodes[chosen])
        progress.check()
        arcs = contract_round(arcs, chosen, out_degree, progress)
        nodes = nodes[~chosen]
        depth = depth[~chosen]
    if not taken:
        return None
    position = np.empty(total, dtype=np.intp)
    position[np.concatenate([*taken, nodes])] = np.arange(total, dtype=np.intp)

    def renumbered(store: list[tuple[Array, Array, Array]]) -> Arcs:
        progress.check()
        low, high, minutes = (np.concatenate(column) for column in zip(*store))
        return Arcs(total, position[low], position[high], minutes)

    levels = offsets([len(level) for level in taken])
    climbing = renumbered(up)
    descending = climbing if two_way else renumbered(down)
    hierarchy = Hierarchy(position, levels, climbing, descending, arcs)
    # A table costs one search of the core for each of its nodes.
    if arcs.node_count > max(SMALL_CORE, min(search_count, LARGEST_TABLE)):
        return hierarchy
    return _grow(hierarchy, _core_minutes(arcs, progress.part(_ROUNDS_SHARE, 1)), progress)

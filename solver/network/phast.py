"""Many-to-many times on a contraction hierarchy, by restricted PHAST (Delling et al., 2011).

The upward search from an origin touches few nodes, so it is kept as a list. The downward sweep,
t[v] = min(t[v], t[u] + t[u,v]) over the arcs from above, is the same for every origin. So it runs
level by level on a (nodes, origins) block, and only over the nodes that lead to a sink.
"""

from __future__ import annotations

import threading
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..arrays import Array, blocks, expand, mask_of, pair_keys, run_starts
from ..progress import Progress, interruptibly, map_threads
from .contraction import Hierarchy
from .paths import Arcs, dijkstra_minutes, simple_arcs

BLOCK_ORIGINS = 96
# Arcs swept by one call: enough to leave the interpreter lock for a while, and few for the cache.
STEP_ARCS = 1536
# A step of fewer arcs than this costs more as a call than its padding would.
_LEAST_STEP_ARCS = 128
# Nodes are alike if they have this share of the arcs of the step's first node.
_ALIKE_SHARE = 0.7
# A search that enters the core at more than so many nodes is pruned by way of its nearest.
MANY_ENTRIES = 64
NEAREST_ENTRIES = 16
# Sinks whose times are transposed into the result at once, to stay in the cache.
_COPIED_SINKS = 256


class _SearchSpaces(NamedTuple):
    """Every node that the upward search reaches from each origin of a block."""

    origin: Array
    node: Array
    minutes: Array


def _upward_search(hierarchy: Hierarchy, sources: Array) -> _SearchSpaces:
    up, starts = hierarchy.up, hierarchy.up_starts
    count = len(sources)
    # A key is node × count + origin, so that the keys of a level are a range.
    keys = pair_keys(hierarchy.position[sources], np.arange(count, dtype=np.intp), count)
    minutes = np.zeros(count)
    settled = []
    # As Python's own integers, the ends of the levels cannot overflow when multiplied.
    for end in (*hierarchy.levels[1:].tolist(), len(hierarchy.position)):
        due = keys < end * count
        now = np.flatnonzero(due)
        if not len(now):
            continue
        now = now[keys[now].argsort()]
        first = run_starts(keys[now])
        node, origin = np.divmod(keys[now[first]], count)
        best = np.minimum.reduceat(minutes[now], first)
        settled.append((origin, node, best))
        owner, offset = expand(starts[node + 1] - starts[node])
        arc = starts[node][owner] + offset
        keys = np.append(keys[~due], pair_keys(up.head[arc], origin[owner], count))
        minutes = np.append(minutes[~due], best[owner] + up.minutes[arc])
    return _SearchSpaces(*(np.concatenate(column) for column in zip(*settled)))


@dataclass(frozen=True)
class _Step:
    """Rows `rows` become the least, over the first axis, of the rows `above` plus `minutes`."""

    rows: slice
    above: Array
    minutes: Array


def _step_shape(degrees: Array) -> tuple[int, int]:
    """The arcs for each node and the number of nodes in the next step, given falling degrees."""
    width = max(1, int(degrees[0]))
    most = max(1, STEP_ARCS // width)
    least = max(1, _LEAST_STEP_ARCS // width)
    alike = int(np.count_nonzero(degrees[:most] >= _ALIKE_SHARE * width))
    return width, min(most, max(alike, least))


class _DownwardSweep:
    """The plan of a sweep down to some sinks.

    Row 0 stays infinite. Next come the exits: the nodes of the core that lead down to a sink.
    """

    def __init__(self, hierarchy: Hierarchy, sinks: Array, dtype: type) -> None:
        down = hierarchy.down
        starts = down.starts()
        levels = hierarchy.levels.tolist()
        needed = mask_of(len(hierarchy.position), hierarchy.position[sinks])
        for low, high in zip(levels, levels[1:]):
            arcs = slice(starts[low], starts[high])
            leads_to_needed = needed[down.tail[arcs]]
            needed[down.head[arcs][leads_to_needed]] = True
        self.exits = np.flatnonzero(needed[levels[-1] :])
        self.row = np.zeros(len(needed), dtype=np.intp)
        self.row[self.exits + levels[-1]] = 1 + np.arange(len(self.exits), dtype=np.intp)
        self.size = 1 + len(self.exits)
        self.levels: list[list[_Step]] = []
        self.level_ends = [self.size]
        degree = np.diff(starts)
        # Arc −1 is the padding, which takes for ever.
        head = np.append(down.head, 0)
        minutes: Array = np.append(down.minutes, np.inf).astype(dtype, copy=False)
        for low, high in reversed(list(zip(levels, levels[1:]))):
            nodes = low + np.flatnonzero(needed[low:high])
            nodes = nodes[np.argsort(-degree[nodes], kind="stable")]
            self.row[nodes] = self.size + np.arange(len(nodes), dtype=np.intp)
            degrees = degree[nodes]
            steps = []
            while len(nodes):
                # Nodes of like degree share a step, padded with infinite arcs.
                width, node_count = _step_shape(degrees)
                some = nodes[:node_count]
                nodes, degrees = nodes[node_count:], degrees[node_count:]
                slot = np.arange(width, dtype=np.intp)[:, None]
                arc = np.where(slot < degree[some], starts[some] + slot, -1)
                above = np.where(arc < 0, 0, self.row[head[arc]])
                rows = slice(self.size, self.size + len(some))
                steps.append(_Step(rows, above, minutes[arc][..., None]))
                self.size += len(some)
            self.levels.append(steps)
            self.level_ends.append(self.size)
        self.sink_rows = self.row[hierarchy.position[sinks]]
        self.widest = max((step.above.size for steps in self.levels for step in steps), default=1)

    def sweep(self, times: Array, scratch: Array, spaces: _SearchSpaces) -> None:
        """Fill `times` below the core, given what the upward search reached there."""
        row = self.row[spaces.node]
        below = np.flatnonzero(row >= self.level_ends[0])
        order = below[row[below].argsort()]
        cell = pair_keys(row[order], spaces.origin[order], times.shape[1])
        minutes = spaces.minutes[order]
        ends = row[order].searchsorted(self.level_ends).tolist()
        flat = times.reshape(-1)
        for steps, low, high in zip(self.levels, ends, ends[1:]):
            for step in steps:
                gathered = scratch[: step.above.size].reshape(*step.above.shape, -1)
                times.take(step.above, axis=0, out=gathered, mode="clip")
                gathered += step.minutes
                np.minimum.reduce(gathered, axis=0, out=times[step.rows])
            flat[cell[low:high]] = np.minimum(flat[cell[low:high]], minutes[low:high])


def _undominated(core: Array, entries: Array, minutes: Array) -> Array:
    """Of the core nodes that a search reached, those not reached sooner through the nearest few."""
    nearest = minutes.argsort()[:NEAREST_ENTRIES]
    through = core.take(entries[nearest], axis=0).take(entries, axis=1)
    through += minutes[nearest, None]
    is_useful = minutes < through.min(axis=0)
    is_useful[nearest] = True
    return np.flatnonzero(is_useful)


def _core_entries(hierarchy: Hierarchy, spaces: _SearchSpaces) -> _SearchSpaces:
    """Where the searches reach the core, sorted by origin. Nodes are numbered as in the core."""
    first = hierarchy.levels[-1]
    entry = np.flatnonzero(spaces.node >= first)
    entry = entry[spaces.origin[entry].argsort(kind="stable")]
    return _SearchSpaces(spaces.origin[entry], spaces.node[entry] - first, spaces.minutes[entry])


def _look_up_core(core: Array, to_exits: Array, entries: _SearchSpaces, across: Array) -> None:
    """Fill `across` with each origin's times to the exits, which are some columns of `core`."""
    cuts = entries.origin.searchsorted(np.arange(len(across) + 1, dtype=np.intp)).tolist()
    for row, low, high in zip(across, cuts, cuts[1:]):
        nodes, minutes = entries.node[low:high], entries.minutes[low:high]
        if len(nodes) > MANY_ENTRIES:
            useful = _undominated(core, nodes, minutes)
            nodes, minutes = nodes[useful], minutes[useful]
        through = to_exits.take(nodes, axis=0)
        through += minutes.astype(to_exits.dtype)[:, None]
        np.minimum.reduce(through, axis=0, out=row, initial=np.inf)


def _search_core(
    core: Arcs, exits: Array, progress: Progress, entries: _SearchSpaces, across: Array
) -> None:
    """The same by Dijkstra's algorithm. Each origin is a new node, with arcs to its entries."""
    origins = core.node_count + np.arange(len(across), dtype=np.intp)
    joined = Arcs(
        core.node_count + len(origins),
        np.append(core.tail, origins[entries.origin]),
        np.append(core.head, entries.node),
        np.append(core.minutes, entries.minutes),
    )
    across[:] = dijkstra_minutes(joined, origins, exits, progress)


def _fill_minutes(
    result: Array, hierarchy: Hierarchy, sources: Array, sinks: Array, progress: Progress
) -> None:
    dtype = result.dtype.type
    downward = interruptibly(partial(_DownwardSweep, hierarchy, sinks, dtype), progress)
    core, exits = hierarchy.core, downward.exits
    if isinstance(core, Arcs):
        cross_core = partial(_search_core, core, exits, progress.quiet())
    else:
        cross_core = partial(
            _look_up_core, core, core.take(exits, axis=1).astype(dtype, copy=False)
        )
    width = min(BLOCK_ORIGINS, len(sources))
    buffers = threading.local()

    def climb(rows: slice) -> _SearchSpaces:
        return _upward_search(hierarchy, sources[rows])

    def finish(rows: slice, spaces: _SearchSpaces) -> None:
        if not hasattr(buffers, "times"):
            buffers.times = np.empty((downward.size, width), dtype)
            buffers.times[0] = np.inf
            buffers.scratch = np.empty((downward.widest, width), dtype)
            buffers.across = np.full((width, len(exits)), np.inf, dtype)
        times = buffers.times
        count = rows.stop - rows.start
        cross_core(_core_entries(hierarchy, spaces), buffers.across[:count])
        times[1 : 1 + len(exits)] = buffers.across.T
        downward.sweep(times, buffers.scratch, spaces)
        for some in blocks(len(sinks), 1, _COPIED_SINKS):
            result[rows, some] = times.take(downward.sink_rows[some], axis=0)[:, :count].T

    parts = list(blocks(len(sources), 1, width))
    if isinstance(core, Arcs):
        # SciPy's searches hold the interpreter lock, so threads would only delay Cancel.
        for rows in parts:
            finish(rows, interruptibly(partial(climb, rows), progress))
            progress.update(rows.stop / len(sources))
    else:
        map_threads(lambda rows: finish(rows, climb(rows)), parts, progress)


def phast_minutes(
    hierarchy: Hierarchy, sources: Array, sinks: Array, progress: Progress, dtype: type = float
) -> Array:
    """(sources, sinks) minutes, summed and held as `dtype`."""
    result: Array = np.empty((len(sources), len(sinks)), dtype)
    core = hierarchy.core
    if isinstance(core, Arcs) and len(sinks) < len(sources):
        # Each origin costs a search of the core, so start from the side that has fewer.
        turned = simple_arcs(core.node_count, core.head, core.tail, core.minutes)
        backwards = replace(hierarchy, up=hierarchy.down, down=hierarchy.up, core=turned)
        _fill_minutes(result.T, backwards, sinks, sources, progress)
    else:
        _fill_minutes(result, hierarchy, sources, sinks, progress)
    return result

"""Many-to-many times on a contraction hierarchy, by restricted PHAST (Delling et al., 2011).

The upward search from an origin touches few nodes, so it is kept as a list. The downward sweep,
t[v] = min(t[v], t[u] + t[u,v]) over the arcs from above, is the same for every origin. So it runs
level by level on a (nodes, origins) block, and only over the nodes that lead to a sink.
"""

from __future__ import annotations

import threading
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array, blocks, expand, mask_of, pair_keys, run_starts
from ..progress import Progress, map_threads
from .contraction import Hierarchy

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
    """The plan of a sweep down to some sinks. Row 0 stays infinite, and the core comes next."""

    def __init__(self, hierarchy: Hierarchy, sinks: Array, dtype: type) -> None:
        down = hierarchy.down
        starts = down.starts()
        levels = hierarchy.levels.tolist()
        needed = mask_of(len(hierarchy.position), hierarchy.position[sinks])
        for low, high in zip(levels, levels[1:]):
            arcs = slice(starts[low], starts[high])
            leads_to_needed = needed[down.tail[arcs]]
            needed[down.head[arcs][leads_to_needed]] = True
        core = np.flatnonzero(needed[levels[-1] :])
        self.core: Array = hierarchy.core.take(core, axis=1).astype(dtype, copy=False)
        self.row = np.zeros(len(needed), dtype=np.intp)
        self.row[core + levels[-1]] = 1 + np.arange(len(core), dtype=np.intp)
        self.size = 1 + len(core)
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


def _cross_core(hierarchy: Hierarchy, spaces: _SearchSpaces, core: Array, across: Array) -> None:
    """Fill `across` with each origin's times to the sweep's row 0 and its `core` nodes."""
    across.fill(np.inf)
    entry = np.flatnonzero(spaces.node >= hierarchy.levels[-1])
    entry = entry[spaces.origin[entry].argsort(kind="stable")]
    all_entries = spaces.node[entry] - hierarchy.levels[-1]
    all_minutes = spaces.minutes[entry]
    cuts = spaces.origin[entry].searchsorted(np.arange(len(across) + 1, dtype=np.intp)).tolist()
    for row, low, high in zip(across, cuts, cuts[1:]):
        entries, minutes = all_entries[low:high], all_minutes[low:high]
        if len(entries) > MANY_ENTRIES:
            useful = _undominated(hierarchy.core, entries, minutes)
            entries, minutes = entries[useful], minutes[useful]
        if len(entries):
            through = core.take(entries, axis=0)
            through += minutes.astype(core.dtype)[:, None]
            np.minimum.reduce(through, axis=0, out=row[1:])


def phast_minutes(
    hierarchy: Hierarchy, sources: Array, sinks: Array, progress: Progress, dtype: type = float
) -> Array:
    """(sources, sinks) minutes, summed and held as `dtype`."""
    downward = _DownwardSweep(hierarchy, sinks, dtype)
    core_rows = downward.level_ends[0]
    result: Array = np.empty((len(sources), len(sinks)), dtype)
    width = min(BLOCK_ORIGINS, len(sources))
    buffers = threading.local()

    def solve(rows: slice) -> None:
        if not hasattr(buffers, "times"):
            buffers.times = np.empty((downward.size, width), dtype)
            buffers.scratch = np.empty((downward.widest, width), dtype)
            buffers.across = np.empty((width, core_rows), dtype)
        times = buffers.times
        spaces = _upward_search(hierarchy, sources[rows])
        _cross_core(hierarchy, spaces, downward.core, buffers.across)
        times[:core_rows] = buffers.across.T
        downward.sweep(times, buffers.scratch, spaces)
        count = rows.stop - rows.start
        for some in blocks(len(sinks), 1, _COPIED_SINKS):
            result[rows, some] = times.take(downward.sink_rows[some], axis=0)[:, :count].T

    map_threads(solve, list(blocks(len(sources), 1, width)), progress)
    return result

"""Two-hop witness search: u → w is needless if t[u,v] + t[v,w] ≤ t[u,w] by two shorter arcs."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, blocks, pair_keys
from ..progress import Progress, map_threads
from .paths import Arcs

# The size of the table in which arcs are looked up.
SLOTS_PER_ARC = 8
LEAST_SLOTS = 1 << 20
# This many of a node's shortest arcs are tried as the first hop of a witness.
WITNESSES = 16
# Arcs that are judged together, few enough for the processor's cache.
BLOCK_ARCS = 1 << 15


class _Lookup:
    """The minutes of the arc between two nodes, or inf, from a hash table with a row for each node.

    Of arcs that share a slot only one is found. That may keep a needless shortcut, and no more.
    """

    def __init__(self, arcs: Arcs) -> None:
        size = max(LEAST_SLOTS, SLOTS_PER_ARC * len(arcs.tail))
        self.width = min(arcs.node_count, size // arcs.node_count + 1)
        self.column = np.arange(arcs.node_count, dtype=np.intp) % self.width
        # Arc 0 stands for none.
        self.head = np.append(-1, arcs.head)
        self.minutes = np.append(np.inf, arcs.minutes)
        self.table = np.zeros(arcs.node_count * self.width, dtype=np.int32)
        slots = pair_keys(arcs.tail, self.column.take(arcs.head), self.width)
        self.table[slots] = np.arange(1, len(self.head), dtype=np.int32)

    def between(self, tail: Array, head: Array) -> Array:
        slots = pair_keys(tail, self.column.take(head), self.width)
        arc = self.table.take(slots).astype(np.intp)
        arc *= self.head.take(arc) == head
        return self.minutes.take(arc)


def _witnessed(arcs: Arcs, starts: Array, lookup: _Lookup, suspects: Array) -> Array:
    """Those of the sorted suspects that have a witness."""
    own = slice(starts[arcs.tail[suspects[0]]], starts[arcs.tail[suspects[-1]] + 1])
    tail, head, minutes = arcs.tail[own], arcs.head[own], arcs.minutes[own]
    # The added fraction is under 1, so one sort orders the arcs by tail and then by minutes.
    by_length = np.argsort(tail + minutes / (2 * minutes.max() + 1), kind="stable")
    via, to_via = head.take(by_length), minutes.take(by_length)
    place = np.empty(len(tail), dtype=np.intp)
    place[by_length] = np.arange(len(tail), dtype=np.intp)

    # From here on an arc is known by its place in that order.
    suspect = place.take(suspects - own.start)
    witness = starts.take(arcs.tail.take(suspects)) - own.start
    has_witness = np.zeros(len(tail), dtype=bool)
    is_found = np.zeros(len(suspect), dtype=bool)
    for _ in range(WITNESSES):
        in_doubt = np.flatnonzero((witness < suspect) & ~is_found)
        if not len(in_doubt):
            break
        suspect, witness = suspect.take(in_doubt), witness.take(in_doubt)
        first, direct = to_via.take(witness), to_via.take(suspect)
        second = lookup.between(via.take(witness), via.take(suspect))
        is_found = (first + second <= direct) & (np.maximum(first, second) < direct)
        has_witness[suspect.compress(is_found)] = True
        witness += 1
    return by_length[has_witness] + own.start


def witness_search(arcs: Arcs, suspects: Array, progress: Progress) -> Array:
    """The sorted suspect arcs that have a witness. Most begin with a node's few shortest arcs."""
    if not len(suspects):
        return suspects
    starts, lookup = arcs.starts(), _Lookup(arcs)

    def judge(some: slice) -> Array:
        return _witnessed(arcs, starts, lookup, suspects[some])

    parts = list(blocks(len(suspects), 1, BLOCK_ARCS))
    beaten = map_threads(judge, parts, progress.quiet()) if len(parts) > 1 else [judge(parts[0])]
    return np.concatenate(beaten)

"""One round of node contraction, with the shortcuts for which no witness is found."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, expand, mask_of, offsets
from ..progress import Progress
from .paths import Arcs, simple_arcs
from .two_way import leaves_quieter_end, with_opposites
from .witnesses import witness_search


def _crossings(arcs: Arcs, chosen: Array, out_degree: Array) -> tuple[Array, Array]:
    """Every pair of an arc that enters a chosen node and one that leaves it."""
    entering = np.flatnonzero(chosen.take(arcs.head))
    middle = arcs.head.take(entering)
    owner, offset = expand(out_degree.take(middle))
    return entering.take(owner), offsets(out_degree).take(middle).take(owner) + offset


def _rising_crossings(arcs: Arcs, chosen: Array, out_degree: Array) -> tuple[Array, Array]:
    """Every pair of arcs that leave the same chosen node, the one with the lower head first."""
    own = np.flatnonzero(chosen.take(arcs.tail))
    later_count = offsets(out_degree).take(arcs.tail.take(own) + 1) - own - 1
    owner, offset = expand(later_count)
    first = own.take(owner)
    return first, first + 1 + offset


def _merged(staying: Arcs, shortcuts: Arcs, chosen: Array) -> Arcs:
    """Both as one graph, whose nodes are numbered without the chosen ones."""
    number = np.cumsum(~chosen, dtype=np.intp) - 1
    return simple_arcs(
        int(number[-1]) + 1,
        number.take(np.append(staying.tail, shortcuts.tail)),
        number.take(np.append(staying.head, shortcuts.head)),
        np.append(staying.minutes, shortcuts.minutes),
    )


def _is_among(nodes: Array, chosen: Array) -> Array:
    """For each node that stays, whether it is one of these."""
    return mask_of(len(chosen), nodes)[~chosen]


def contract_nodes(arcs: Arcs, chosen: Array, out_degree: Array, progress: Progress) -> Arcs:
    """The graph without the chosen nodes, renumbered, with shortcuts across them."""
    count, tail, head, minutes = arcs
    entering, leaving = _crossings(arcs, chosen, out_degree)
    across = minutes.take(entering) + minutes.take(leaving)
    shortcuts = Arcs(count, tail.take(entering), head.take(leaving), across)
    stays = ~(chosen.take(tail) | chosen.take(head))
    merged = _merged(arcs.take(np.flatnonzero(stays)), shortcuts, chosen)

    is_suspect = _is_among(shortcuts.tail, chosen).take(merged.tail)
    is_suspect &= _is_among(shortcuts.head, chosen).take(merged.head)
    needless = witness_search(merged, np.flatnonzero(is_suspect), progress)
    return merged.take(np.flatnonzero(~mask_of(len(merged.tail), needless)))


def contract_two_way_nodes(
    arcs: Arcs, chosen: Array, out_degree: Array, progress: Progress
) -> Arcs:
    """The same for a two-way graph, where a shortcut is made and judged in one direction only."""
    count, tail, head, minutes = arcs
    first, second = _rising_crossings(arcs, chosen, out_degree)
    across = minutes.take(first) + minutes.take(second)
    shortcuts = Arcs(count, head.take(first), head.take(second), across)
    stays = (tail < head) & ~(chosen.take(tail) | chosen.take(head))
    rising = _merged(arcs.take(np.flatnonzero(stays)), shortcuts, chosen)
    merged, pair = with_opposites(rising)

    has_shortcut = _is_among(shortcuts.tail, chosen) | _is_among(shortcuts.head, chosen)
    is_suspect = has_shortcut.take(merged.tail) & has_shortcut.take(merged.head)
    is_suspect &= leaves_quieter_end(merged)
    needless = witness_search(merged, np.flatnonzero(is_suspect), progress)
    is_needed = ~mask_of(len(rising.tail), pair.take(needless))
    return merged.take(np.flatnonzero(is_needed.take(pair)))

"""Destination-only roads, which serve their own places but carry no through traffic.

Each has a leaving copy, which leads only out to the public roads, and an arriving copy, which is
reached only from them. A path may so begin and end on such roads, but cannot use them in between.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array, mask_of, pair_keys
from .pieces import Pieces, is_network
from .roads import components


class Links(NamedTuple):
    """How arcs and places connect. The fields that `Network` also has mean the same here."""

    tail: Array
    head: Array
    arc: Array
    """The plain arc that each link copies or, for a step, one that it lies beside."""
    is_step: Array
    """Whether a link only leads from a node to its twin."""
    twin_of: Array
    source: Array
    sink: Array

    @classmethod
    def plain(cls, node_count: int, tail: Array, head: Array, place_nodes: Array) -> Links:
        arc = np.arange(len(tail), dtype=np.intp)
        is_step = np.zeros(len(tail), dtype=bool)
        nodes = np.arange(node_count, dtype=np.intp)
        return cls(tail, head, arc, is_step, nodes, place_nodes, place_nodes)


def _public_cores(pieces: Pieces, is_public: Array) -> Array:
    """Each piece's strongly connected public network, or −1.

    The longest public part of each system of roads counts as one, however short it is.
    """
    label, metres = pieces.strong_parts(is_public)
    system, _ = pieces.strong_parts(pieces.drivable)
    inside = np.flatnonzero(label >= 0)
    longest = np.zeros(pieces.node_count)
    np.maximum.at(longest, system[inside], metres[label[inside]])
    is_core = is_network(metres)[label] | (metres[label] == longest[system])
    return np.where(is_core, label, -1)


def closed_to_through_traffic(pieces: Pieces, local_only: Array) -> Array:
    """Whether each piece is treated as destination-only, so that no road is stranded.

    Public roads that hang on such roads count among them. Those that link two public networks
    are open to all, since there is no way round.
    """
    is_local = local_only[pieces.line] & pieces.drivable
    core = _public_cores(pieces, ~is_local)
    in_core = core >= 0
    node_core = np.full(pieces.node_count, -1, dtype=np.intp)
    node_core[pieces.tail[in_core]] = core[in_core]
    node_core[pieces.head[in_core]] = core[in_core]

    # A cluster is the pieces outside the cores that meet at nodes outside the cores.
    piece_count = len(core)
    outside = np.flatnonzero(~in_core & pieces.drivable)
    piece = np.tile(outside, 2)
    node = np.append(pieces.tail[outside], pieces.head[outside])
    at_core = node_core[node] >= 0
    count = piece_count + pieces.node_count
    cluster = components(count, piece[~at_core], piece_count + node[~at_core])[:piece_count]

    contacts = np.unique(pair_keys(cluster[piece[at_core]], node_core[node[at_core]], count))
    cores_touched = np.bincount((contacts // count).astype(np.intp), minlength=count)
    return np.isin(cluster, cluster[is_local]) & (cores_touched[cluster] < 2)


def separate_local_traffic(plain: Links, is_local: Array, blocked: Array) -> Links:
    """Turn the local arcs into leaving copies, and add arriving copies and the steps to them.

    Blocked nodes have no copies, since no path will pass through them.
    """
    node_count = len(plain.twin_of)
    local = np.flatnonzero(is_local)
    beside = np.full(node_count, -1, dtype=np.intp)
    beside[plain.head[local]] = local
    beside[plain.tail[local]] = local
    copied = np.flatnonzero((beside >= 0) & ~blocked)
    leaving, arriving = plain.twin_of.copy(), plain.twin_of.copy()
    leaving[copied] = node_count + np.arange(len(copied), dtype=np.intp)
    arriving[copied] = leaving[copied] + len(copied)

    is_public = mask_of(node_count, plain.tail[~is_local], plain.head[~is_local])
    gates = copied[is_public[copied]]
    homes = np.intersect1d(copied[~is_public[copied]], plain.source)
    step_tail = np.concatenate([leaving[gates], gates, leaving[homes]])
    step_head = np.concatenate([gates, arriving[gates], arriving[homes]])
    step_arc = beside[np.concatenate([gates, gates, homes])]

    tail = np.where(is_local, leaving[plain.tail], plain.tail)
    head = np.where(is_local, leaving[plain.head], plain.head)
    arc = np.concatenate([plain.arc, local, step_arc])
    on_public_road = is_public[plain.source]
    return Links(
        tail=np.concatenate([tail, arriving[plain.tail[local]], step_tail]),
        head=np.concatenate([head, arriving[plain.head[local]], step_head]),
        arc=arc,
        is_step=np.arange(len(arc), dtype=np.intp) >= len(arc) - len(step_arc),
        twin_of=np.concatenate([plain.twin_of, copied, copied]),
        source=np.where(on_public_road, plain.source, leaving[plain.source]),
        sink=np.where(on_public_road, plain.sink, arriving[plain.sink]),
    )

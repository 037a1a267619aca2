"""Roads as lines with times."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from ..arrays import Array

SAME_VERTEX_METRES = 0.002


class Lines(NamedTuple):
    """Line i owns points[starts[i]:starts[i + 1]], and is part of table row feature[i]."""

    points: Array
    starts: Array
    feature: Array


class Rank(IntEnum):
    """At a junction, a road gives way to those of a higher rank."""

    NONE = 0
    """No road for vehicles, so it makes no junction."""
    DRIVEWAY = 1
    STREET = 2
    COLLECTOR = 3
    ARTERIAL = 4
    MOTORWAY = 5


class Controls(NamedTuple):
    """C vertices at which traffic loses time, such as signals and humps."""

    points: Array
    seconds: Array
    faces_junction: Array
    """(C,) whether it binds only the traffic toward a junction, if it stands short of one."""
    spares_priority: Array
    """(C,) whether the main road passes it freely, if it stands on a junction."""
    has_signals: bool


class Hindrance(NamedTuple):
    """What decides the delays at nodes; see `node_delays`."""

    rank: Array
    built_up: Array
    """(L,) from 0 in open country to 1 in a town."""
    factor: Array
    """(L,) the multiple of a car's delays that each line has: 0 if its time includes them."""
    heavy_factor: Array
    """(L,) the same for `Roads.heavy_minutes`."""
    controls: Controls | None = None


@dataclass(frozen=True)
class Roads:
    """L lines of two or more vertices. Line i owns points[starts[i]:starts[i + 1]]."""

    points: Array
    """(V, 2) or (V, 3) metres; see `ground`."""
    starts: Array
    minutes: Array
    """(L,) the time to drive each whole line."""
    forward: Array
    backward: Array
    """(L,) whether a line may be driven along, or against, its drawn direction."""
    heavy_minutes: Array | None = None
    """(L,) the time for lorries on the first leg, if it differs."""
    end_nodes: Array | None = None
    """(L, 2) indices into `node_ids`. If given, lines meet only where these agree."""
    node_ids: tuple[str, ...] = ()
    from_zone: Array | None = None
    """(L,) whether a line starts at a zone node, which zone blocking closes to through traffic."""
    backward_factor: Array | None = None
    """(L,) the time against the drawn direction, as a multiple of the time along it."""
    heavy_backward_factor: Array | None = None
    """(L,) the same for `heavy_minutes`."""
    no_stopping: Array | None = None
    """(L,) motorways, tunnels, bridges and ferries, which a place joins only as a last resort."""
    is_ferry: Array | None = None
    local_only: Array | None = None
    """(L,) roads that serve the places on them, and carry no through traffic."""
    levels: Array | None = None
    """(L, 2) the level of each line's two ends. Ends that meet on different levels do not join."""
    off_ground: Array | None = None
    """(L,) bridges and tunnels, which no road joins between their vertices."""
    is_noded: bool = False
    """Whether the source puts a shared vertex at every junction, as OpenStreetMap does."""
    barriers: Array | None = None
    """(B, 2 or 3) vertices that no vehicle can pass."""
    hindrance: Hindrance | None = None
    """None if no time is lost at nodes."""

    @property
    def line_of_vertex(self) -> Array:
        return np.repeat(np.arange(len(self.minutes), dtype=np.intp), np.diff(self.starts))

    @property
    def end_vertices(self) -> Array:
        """(2L,) the first and the last vertex of each line in turn."""
        return np.column_stack([self.starts[:-1], self.starts[1:] - 1]).ravel()

    @property
    def may_stop(self) -> Array:
        """(L,) the ordinary roads, on which a vehicle may stop."""
        return ~(self.marked(self.no_stopping) | self.marked(self.is_ferry))

    def marked(self, flags: Array | None) -> Array:
        """(L,) one of the optional flags, false throughout if it was not given."""
        return np.zeros(len(self.minutes), dtype=bool) if flags is None else flags


def components(count: int, tail: Array, head: Array, connection: str = "weak") -> Array:
    """The connected component of each of `count` nodes."""
    arcs = coo_matrix((np.ones(len(tail), dtype=bool), (tail, head)), shape=(count, count))
    return connected_components(arcs, connection=connection)[1].astype(np.intp)


def point_tree(points: Array, leaf_size: int = 32) -> cKDTree:
    """A k-d tree that is quick to build, for many points and few queries."""
    return cKDTree(points, leafsize=leaf_size, balanced_tree=False, compact_nodes=False)

"""Trips between places that are nearer to each other than their ways to the road.

Two places are d apart, and a and b from the roads, with d < a + b. Their trip covers d off the
road, in place of a + b. Of the drive between their two joins it pays only a share:

    share = max(0, 1 − saved / drive) × apart

`saved` is the time for a + b − d. A drive that is shorter than that is left out. A long one hints
at a river, and stays. `apart` rises from 0 to 1 with d, so that next-door places never go round.
At d = a + b the share is 1, so the time has no step there. A pair with no path still has none.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import Array, blocks
from .graph import Network
from .roads import point_tree

# From this distance on, or from the longer way to the road, a river may lie between two places.
APART_METRES = 200.0
# Up to this share of that distance, they are next door.
NEXT_DOOR_SHARE = 0.25
_BLOCK_PAIRS = 1 << 20
# Destinations are searched in classes by their way to the road, so that few searches are wide.
_CLASS_METRES = (50.0, 200.0, 800.0, 3200.0)


class NearPairs(NamedTuple):
    """Cells of an (origins, destinations) matrix."""

    row: Array
    column: Array
    metres: Array
    minutes: Array
    """Of the straight line between the two places."""
    access_minutes: Array
    """Of their two ways to the road."""
    apart: Array

    @property
    def cells(self) -> tuple[Array, Array]:
        return self.row, self.column

    def road_share(self, drive_minutes: Array) -> Array:
        """The share that each pair pays of the drive between its joins."""
        saved = self.access_minutes - self.minutes
        share = self.apart * (1 - saved / np.maximum(drive_minutes, saved))
        return np.where(np.isfinite(drive_minutes), share, 1.0)

    def trip_minutes(self, by_road: Array) -> Array:
        """From the minutes by road, access included."""
        drive = np.maximum(by_road - self.access_minutes, 0)
        return self.minutes + self.road_share(drive) * drive


def _apart(metres: Array, longer_way: Array) -> Array:
    far = np.minimum(APART_METRES, longer_way)
    return np.interp(metres / far, (NEXT_DOOR_SHARE, 1), (0, 1))


def near_pairs(network: Network, origins: Array, destinations: Array) -> Iterator[NearPairs]:
    """All such pairs, a block at a time. A place that is too far from the roads is in none."""
    way, access = network.snap_metres, network.access_minutes
    rows = np.flatnonzero(np.isfinite(access[origins]))
    columns = np.flatnonzero(np.isfinite(access[destinations]))
    if not (way[origins[rows]].any() or way[destinations[columns]].any()):
        return
    rows = rows[np.argsort(way[origins[rows]])]
    classes = np.digitize(way[destinations[columns]], _CLASS_METRES)
    for number in np.unique(classes):
        some_columns = columns[classes == number]
        ends = destinations[some_columns]
        tree = point_tree(network.places[ends])
        for block in blocks(len(rows), len(ends), _BLOCK_PAIRS):
            starts = origins[rows[block]]
            radius = way[starts].max() + way[ends].max()
            found = point_tree(network.places[starts]).sparse_distance_matrix(
                tree, radius, output_type="ndarray"
            )
            start, end, metres = starts[found["i"]], ends[found["j"]], found["v"]
            both_ways, both_minutes = way[start] + way[end], access[start] + access[end]
            # Against rounding: places on either side of a road are exactly their two ways apart.
            near = np.flatnonzero(metres < both_ways * (1 - 1e-9))
            if len(near):
                yield NearPairs(
                    row=rows[block][found["i"][near]],
                    column=some_columns[found["j"][near]],
                    metres=metres[near],
                    minutes=both_minutes[near] * metres[near] / both_ways[near],
                    access_minutes=both_minutes[near],
                    apart=_apart(metres[near], np.maximum(way[start[near]], way[end[near]])),
                )

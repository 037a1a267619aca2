"""Skims: travel-time matrices between places."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from itertools import repeat
from typing import NamedTuple

import numpy as np

from ..arrays import Array, blocks, expand, offsets
from ..limits import check_matrix
from ..progress import SILENT, Progress
from .contraction import contract
from .graph import Network, arc_minutes
from .ground import MINUTES_PER_METRE_AT_1_KMH, metres_between
from .memory import SkimMemory, fingerprint
from .off_road import near_pairs
from .paths import Arcs, dijkstra_minutes, simple_arcs
from .phast import phast_minutes
from .roads import Roads

# Contracting a network costs about as much as this many of Dijkstra's searches.
FEW_SEARCHES = 150
# A compact leg of more pairs than this is in single precision.
DOUBLE_PAIRS = 100_000_000


class Leg(NamedTuple):
    """One matrix to compute, between places of a network."""

    origins: Array
    destinations: Array
    heavy: bool = False
    compact: bool = False
    """Whether a huge matrix may be in single precision, which halves its memory and its time."""

    @property
    def dtype(self) -> type:
        is_huge = len(self.origins) * len(self.destinations) > DOUBLE_PAIRS
        return np.float32 if self.compact and is_huge else np.float64

    @property
    def size_bytes(self) -> int:
        return len(self.origins) * len(self.destinations) * np.dtype(self.dtype).itemsize


def _add_access(minutes: Array, network: Network, leg: Leg, progress: Progress) -> None:
    """Add the way to and from the roads. Near places cut it short; at one spot it is none."""
    leaving = network.access_minutes[leg.origins].astype(minutes.dtype)
    arriving = network.access_minutes[leg.destinations].astype(minutes.dtype)
    if leaving.any() or arriving.any():
        for rows in blocks(len(leaving), len(arriving)):
            progress.check()
            minutes[rows] += leaving[rows, None] + arriving
    for near in near_pairs(network, leg.origins, leg.destinations):
        progress.check()
        minutes[near.cells] = near.trip_minutes(minutes[near.cells])
    origin_spots = network.spot[leg.origins]
    destination_spots = network.spot[leg.destinations]
    order = np.argsort(destination_spots)
    low = np.searchsorted(destination_spots[order], origin_spots, "left")
    high = np.searchsorted(destination_spots[order], origin_spots, "right")
    row, offset = expand(high - low)
    minutes[row, order[low[row] + offset]] = 0


def _contraction_share(search_count: int) -> float:
    """Its rough share of the time, for the progress bar: from 80% down to 10% as searches grow."""
    return 0.1 + 0.7 * 2000 / (2000 + search_count)


def node_minutes(
    arcs: Arcs,
    ends: Sequence[tuple[Array, Array]],
    progress: Progress,
    dtypes: Sequence[type] = (),
) -> list[Array]:
    """A (sources, sinks) matrix for each pair of node lists, on one contraction if that pays."""
    searches = offsets([min(len(sources), len(sinks)) for sources, sinks in ends])
    find = partial(dijkstra_minutes, arcs)
    if searches[-1] > FEW_SEARCHES:
        share = _contraction_share(searches[-1])
        hierarchy = contract(arcs, int(searches[-1]), progress.part(0, share))
        progress = progress.part(share, 1)
        if hierarchy is not None:
            find = partial(phast_minutes, hierarchy)
    done = searches / searches[-1]
    return [
        find(sources, sinks, progress.part(done[index], done[index + 1]), dtype)
        for index, ((sources, sinks), dtype) in enumerate(zip(ends, dtypes or repeat(float)))
    ]


def _leg_key(graph_key: bytes, network: Network, leg: Leg) -> bytes:
    """The fingerprint of all that a leg's matrix depends on."""
    arrays = [np.frombuffer(graph_key, np.uint8), np.zeros(0, leg.dtype)]
    off_road = network.places, network.snap_metres, network.access_minutes
    for places in (leg.origins, leg.destinations):
        for column in (network.source, network.sink, network.spot, *off_road):
            arrays.append(column[places])
    return fingerprint(*arrays)


def _skim_vehicle(
    road_minutes: Array,
    network: Network,
    legs: dict[int, Leg],
    progress: Progress,
    memory: SkimMemory | None,
) -> dict[int, Array]:
    """The matrices of legs that share their road times, under the same keys as the legs."""
    arcs = simple_arcs(network.node_count, network.tail, network.head, road_minutes)
    progress.check()
    graph_key = fingerprint(arcs.tail, arcs.head, arcs.minutes)
    keys = {index: _leg_key(graph_key, network, leg) for index, leg in legs.items()}
    matrices = {}
    missing = {}
    for index, leg in legs.items():
        check_matrix(len(leg.origins), len(leg.destinations))
        known = memory.recall(keys[index]) if memory else None
        if known is None:
            missing[index] = leg
        else:
            matrices[index] = known
            progress.note(
                f"Reused the travel times of an earlier run, for {len(leg.origins):,} by "
                f"{len(leg.destinations):,} places."
            )
    if not missing:
        return matrices

    ends = [
        (network.source[leg.origins], network.sink[leg.destinations]) for leg in missing.values()
    ]
    if memory:
        memory.make_room(sum(leg.size_bytes for leg in missing.values()))
    dtypes = [leg.dtype for leg in missing.values()]
    for index, minutes in zip(missing, node_minutes(arcs, ends, progress, dtypes)):
        _add_access(minutes, network, legs[index], progress)
        matrices[index] = minutes
        if memory:
            memory.keep(keys[index], minutes)
    return matrices


def skim(
    roads: Roads,
    network: Network,
    legs: Sequence[Leg],
    progress: Progress = SILENT,
    memory: SkimMemory | None = None,
) -> list[Array]:
    """Each leg's (origins, destinations) minutes, access included; inf where there is no path."""
    numbered = dict(enumerate(legs))
    light_minutes = arc_minutes(roads, network)
    if roads.heavy_minutes is None:
        matrices = _skim_vehicle(light_minutes, network, numbered, progress, memory)
    else:
        light = {index: leg for index, leg in numbered.items() if not leg.heavy}
        heavy = {index: leg for index, leg in numbered.items() if leg.heavy}
        first_half, second_half = progress.part(0, 0.5), progress.part(0.5, 1)
        matrices = _skim_vehicle(light_minutes, network, light, first_half, memory)
        heavy_minutes = arc_minutes(roads, network, heavy=True)
        matrices.update(_skim_vehicle(heavy_minutes, network, heavy, second_half, memory))
    return [matrices[index] for index in range(len(legs))]


def straight_minutes(
    origins: Array, destinations: Array, kmh: float, detour: float, progress: Progress = SILENT
) -> Array:
    """Minutes along straight lines that are lengthened by a detour factor."""
    check_matrix(len(origins), len(destinations))
    minutes = np.empty((len(origins), len(destinations)))
    minutes_per_metre = MINUTES_PER_METRE_AT_1_KMH * detour / kmh
    for rows in blocks(len(origins), len(destinations)):
        minutes[rows] = metres_between(origins[rows, None], destinations) * minutes_per_metre
        progress.update(rows.stop / len(origins))
    return minutes

"""Travel-time matrices between places."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array, blocks, expand
from ..limits import check_matrix
from ..progress import SILENT, Progress
from .graph import Network
from .ground import metres_between
from .paths import dijkstra_minutes, simple_arcs
from .roads import Roads


class Leg(NamedTuple):
    """One matrix to compute, between places of a network."""

    origins: Array
    destinations: Array
    heavy: bool = False


def _zero_at_same_spot(minutes: Array, origin_spots: Array, destination_spots: Array) -> None:
    order = np.argsort(destination_spots)
    low = np.searchsorted(destination_spots[order], origin_spots, "left")
    high = np.searchsorted(destination_spots[order], origin_spots, "right")
    row, offset = expand(high - low)
    minutes[row, order[low[row] + offset]] = 0


def skim(
    roads: Roads, network: Network, legs: Sequence[Leg], progress: Progress = SILENT
) -> list[Array]:
    """Each leg's (origins, destinations) minutes, access included; inf where there is no path."""
    for leg in legs:
        check_matrix(len(leg.origins), len(leg.destinations))
    work = np.cumsum([0] + [min(len(leg.origins), len(leg.destinations)) for leg in legs])
    matrices = []
    for leg, start, end in zip(legs, work / work[-1], work[1:] / work[-1]):
        heavy = roads.heavy_minutes if leg.heavy else None
        times = (roads.minutes if heavy is None else heavy)[network.line] * network.share
        arcs = simple_arcs(network.node_count, network.tail, network.head, times)
        sources, sinks = network.source[leg.origins], network.sink[leg.destinations]
        minutes = dijkstra_minutes(arcs, sources, sinks, progress.part(start, end))
        if network.access_minutes.any():
            minutes += network.access_minutes[leg.origins, None]
            minutes += network.access_minutes[leg.destinations]
        _zero_at_same_spot(minutes, network.spot[leg.origins], network.spot[leg.destinations])
        matrices.append(minutes)
    return matrices


def straight_minutes(
    origins: Array, destinations: Array, kmh: float, detour: float, progress: Progress = SILENT
) -> Array:
    """Minutes along straight lines that are lengthened by a detour factor."""
    check_matrix(len(origins), len(destinations))
    minutes = np.empty((len(origins), len(destinations)))
    for rows in blocks(len(origins), len(destinations)):
        minutes[rows] = metres_between(origins[rows, None], destinations) * (0.06 * detour / kmh)
        progress.update(rows.stop / len(origins))
    return minutes

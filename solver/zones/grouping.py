"""Weighted points grouped into zones, by principal direction divisive partitioning."""

from __future__ import annotations

import heapq
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from ..arrays import Array
from ..progress import SILENT, Progress, interruptibly
from .banks import Banks
from .pieces import find_pieces, part_banks


@dataclass(frozen=True)
class Zones:
    """In order of falling demand."""

    centres: Array
    """For each zone, the index of its point that is nearest to its centre of demand."""
    demand: Array
    mean_metres: Array
    """From a zone's demand to that point."""
    zone_of: Array
    """For each point."""
    piece_count: int
    gap_metres: float
    spanning_count: int
    """The zones that still have demand on both sides of water."""


@dataclass(order=True)
class _Group:
    priority: float
    members: Array = field(compare=False)


def _from_centre(points: Array, amounts: Array) -> Array:
    # From the first point, so that points in one place are at exactly no distance.
    local = points - points[0]
    return local - amounts @ local / amounts.sum()


def _group(points: Array, amounts: Array, members: Array) -> _Group:
    own = amounts[members]
    metres = np.linalg.norm(_from_centre(points[members], own), axis=1)
    return _Group(-float(own @ metres), members)


def _principal_axis_cut(points: Array, amounts: Array, members: Array) -> Array:
    """Cut through the centre of demand, across the direction in which it spreads most."""
    own = amounts[members]
    steps = _from_centre(points[members], own)
    _, axes = np.linalg.eigh((steps.T * own) @ steps)
    along = steps @ axes[:, -1]
    is_beyond = along > 0
    if is_beyond.all() or not is_beyond.any():
        # One point outweighs the others so far that the centre rounds onto it.
        is_beyond = along > (along.min() + along.max()) / 2
    return is_beyond


def _cut_at_inlets(
    points: Array, amounts: Array, pieces: list[Array], banks: Banks, most: int, progress: Progress
) -> list[_Group]:
    """The widest groups first, until none has an inlet or there are `most`."""
    waiting = [_group(points, amounts, members) for members in pieces]
    heapq.heapify(waiting)
    done: list[_Group] = []
    while waiting and len(waiting) + len(done) < most:
        progress.check()
        group = heapq.heappop(waiting)
        if banks.has_inlet(group.members):
            is_beyond = banks.cut_along_inlet(group.members)
            for half in (group.members[is_beyond], group.members[~is_beyond]):
                heapq.heappush(waiting, _group(points, amounts, half))
        else:
            done.append(group)
    return done + waiting


def group_points(
    points: Array,
    amounts: Array,
    count: int,
    land: Array | None = None,
    progress: Progress = SILENT,
    banks: Banks | None = None,
    water_share: float = 1.0,
) -> Zones:
    """About `count` zones from (n, 2 or 3) points in metres, with (n,) positive amounts.

    Each piece starts as one zone. The zone with the greatest sum of amount × distance to its
    centre is then cut in two, again and again. Points of different `land` are kept apart.
    Before that, up to `water_share` of the zones are spent on keeping the `banks` apart.
    """
    piece, gap_metres = find_pieces(points, amounts, land, count, progress)
    piece_count, most_for_water = int(piece.max()) + 1, int(water_share * count)
    if banks:
        parting = partial(part_banks, points, amounts, piece, banks.bank, most_for_water)
        piece = interruptibly(parting, progress)
    order = np.argsort(piece, kind="stable")
    pieces = np.split(order, np.flatnonzero(np.diff(piece[order])) + 1)
    if banks:
        groups = _cut_at_inlets(points, amounts, pieces, banks, most_for_water, progress)
    else:
        groups = [_group(points, amounts, members) for members in pieces]
    heapq.heapify(groups)
    while len(groups) < count and groups[0].priority < 0:
        progress.update(len(groups) / count)
        widest = heapq.heappop(groups).members
        is_beyond = _principal_axis_cut(points, amounts, widest)
        if is_beyond.any() and not is_beyond.all():
            if banks:
                is_beyond = banks.mend_cut(widest, amounts, is_beyond)
            for half in (widest[is_beyond], widest[~is_beyond]):
                heapq.heappush(groups, _group(points, amounts, half))
        else:
            heapq.heappush(groups, _Group(0.0, widest))

    groups.sort(key=lambda group: -amounts[group.members].sum())
    zone_of, centres = np.empty(len(points), dtype=np.intp), np.empty(len(groups), dtype=np.intp)
    spanning_count = 0
    for zone, group in enumerate(groups):
        progress.check()
        if banks and banks.spans_water(group.members):
            spanning_count += 1
        steps = _from_centre(points[group.members], amounts[group.members])
        centres[zone] = group.members[np.linalg.norm(steps, axis=1).argmin()]
        zone_of[group.members] = zone
    demand = np.bincount(zone_of, amounts)
    metres = np.linalg.norm(points - points[centres[zone_of]], axis=1)
    mean_metres = np.bincount(zone_of, amounts * metres) / demand
    return Zones(centres, demand, mean_metres, zone_of, piece_count, gap_metres, spanning_count)

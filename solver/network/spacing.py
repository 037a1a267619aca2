"""The straight distance from one stop to the next, by Daganzo's continuous approximation.

It is 0.57 / √density. The density around a consumer is that of the smallest circle that holds ten
other stops of a day, or all of its own cluster's if they are fewer. A zone's stops are spread
evenly over a disc of the zone's area.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array, as_numbers, blocks
from ..errors import InputError
from .clusters import find_clusters

LOCAL_TRAVEL_FACTOR = 0.57
NEIGHBOUR_STOPS = 10
# A zone of unknown area gets its share of the circle that reaches this many other points.
_NEIGHBOUR_ZONES = 3
# Spots with fewer visits a day are pooled into lots of this size, which bounds every search.
_LEAST_VISITS = 0.125
_HALVINGS = 20
_BLOCK_PAIRS = 1 << 18


class Hops(NamedTuple):
    """For each consumer."""

    metres: Array
    """The straight distance to the next spot that is visited."""
    share: Array
    """Hops for each stop: under 1 where several stops share a spot."""
    is_zone: Array
    cluster_stops: Array
    """The stops a day of the consumer's cluster."""
    gap_metres: Array
    """From that cluster to the nearest busier one; inf if there is none."""


def systematic_sample(points: Array, weights: Array, count: int) -> Array:
    """`count` indices in proportion to the weights, and spread evenly in space. Some may repeat."""
    order = cKDTree(points, leafsize=1).indices
    running = np.cumsum(weights[order], dtype=float)
    marks = (np.arange(count, dtype=np.intp) + 0.5) * running[-1] / count
    return order[np.searchsorted(running, marks)].astype(np.intp)


def _pooled(spots: Array, visits: Array) -> Array:
    """The visits, with those of rarely visited spots moved to a sample of them."""
    is_rare = visits < _LEAST_VISITS
    total = visits[is_rare].sum()
    pooled = np.where(is_rare, 0.0, visits)
    if total > 0:
        lots = max(int(total / _LEAST_VISITS), int(NEIGHBOUR_STOPS / _LEAST_VISITS))
        chosen = systematic_sample(spots[is_rare], visits[is_rare], lots)
        np.add.at(pooled, np.flatnonzero(is_rare)[chosen], total / lots)
    return pooled


def _guessed_areas(spots: Array, norm: float) -> Array:
    others = min(_NEIGHBOUR_ZONES, len(spots) - 1)
    reach, _ = cKDTree(spots).query(spots, [others + 1], p=norm)
    return np.pi * reach[:, 0] ** 2 / max(others, 1)


def _share_within(reach: Array, apart: Array, radius: Array) -> Array:
    """The share of each disc that lies in a circle of radius `reach`, with centres `apart`."""
    reach = np.broadcast_to(reach, apart.shape)
    share = (apart + radius <= reach).astype(float)
    holds_circle = (apart + reach <= radius) & (radius > 0)
    share[holds_circle] = (reach[holds_circle] / radius[holds_circle]) ** 2
    crosses = (np.abs(reach - radius) < apart) & (apart < reach + radius)
    d, circle, disc = apart[crosses], reach[crosses], radius[crosses]
    lens = np.zeros(len(d))
    for own, other in ((circle, disc), (disc, circle)):
        angle = np.arccos(np.clip((d**2 + own**2 - other**2) / (2 * d * own), -1, 1))
        lens += own**2 * (angle - np.sin(2 * angle) / 2)
    share[crosses] = lens / (np.pi * disc**2)
    return share


def _hop_metres(apart: Array, visits: Array, radius: Array) -> Array:
    """From the (spots, neighbours) distances, visits and radii of discs."""
    wanted = np.minimum(NEIGHBOUR_STOPS, visits.sum(axis=1))
    far_edge = np.where(visits > 0, apart + radius, 0)
    order = np.argsort(far_edge, axis=1)
    enough = wanted * (1 - 1e-9)
    has_enough = np.take_along_axis(visits, order, 1).cumsum(axis=1, dtype=float) >= enough[:, None]
    high = np.where(has_enough, np.take_along_axis(far_edge, order, 1), np.inf).min(axis=1)
    low = np.zeros(len(high))
    for _ in range(_HALVINGS if radius.any() else 0):
        middle = (low + high) / 2
        holds = (visits * _share_within(middle[:, None], apart, radius)).sum(axis=1) >= enough
        low, high = np.where(holds, low, middle), np.where(holds, middle, high)
    # With under one other stop a day, the next is still no further than the region is wide.
    return LOCAL_TRAVEL_FACTOR * high * np.sqrt(np.pi / np.maximum(wanted, 1))


def _spot_clusters(spots: Array, pooled: Array, radius: Array, norm: float) -> tuple[Array, Array]:
    """A spot with no visit joins the nearest that has one. Gaps show only in straight metres."""
    visited = np.flatnonzero(pooled)
    if norm != 2 or not len(visited):
        return np.zeros(len(spots), dtype=np.intp), np.full(len(spots), np.inf)
    cluster, gaps = find_clusters(spots[visited], pooled[visited], radius[visited])
    _, nearest = cKDTree(spots[visited]).query(spots)
    return cluster[nearest], gaps[nearest]


def _spot_hops(
    spots: Array, visits: Array, pooled: Array, radius: Array, cluster: Array, norm: float
) -> Array:
    visited = np.flatnonzero(pooled)
    metres = np.zeros(len(spots))
    if not len(visited):
        return metres
    tree = cKDTree(spots[visited])
    count = min(len(visited), 2 * int(NEIGHBOUR_STOPS / _LEAST_VISITS))
    ranks = list(range(1, count + 1))
    for rows in blocks(len(spots), count, _BLOCK_PAIRS):
        apart, found = tree.query(spots[rows], ranks, p=norm)
        near = visited[found]
        # An address is not its own neighbour, but a zone's stops are each other's.
        others = np.where((apart == 0) & (visits[near] <= 1), 0, pooled[near])
        others[cluster[near] != cluster[rows, None]] = 0
        # Twice the stops that are wanted leave room for discs that lie partly outside.
        is_needed = others.cumsum(axis=1, dtype=float) - others < 2 * NEIGHBOUR_STOPS
        width = max(int(is_needed.sum(axis=1).max()), 1)
        others = np.where(is_needed, others, 0)
        metres[rows] = _hop_metres(apart[:, :width], others[:, :width], radius[near[:, :width]])
    return metres


def find_hops(
    points: Array, stops_per_day: Array, areas: Array | None = None, norm: float = 2
) -> Hops:
    """As `stop_spacing`, with distances in the Minkowski `norm`."""
    points, stops = as_numbers("points", points), as_numbers("stops_per_day", stops_per_day)
    areas = as_numbers("areas", 0.0 if areas is None else areas)
    if points.ndim != 2 or not points.size:
        raise InputError("The points need a row of coordinates for each consumer.")
    if not {stops.shape, areas.shape} <= {(), (len(points),)}:
        raise InputError("Stops and areas need one number, or one for each consumer.")
    stops, areas = np.broadcast_to(stops, len(points)), np.broadcast_to(areas, len(points))
    if not np.isfinite(points).all():
        raise InputError("The consumers' points must be finite.")
    if not (np.isfinite(stops) & (stops >= 0)).all():
        raise InputError("The stops a day must be finite, and not negative.")
    spots, spot = np.unique(points, axis=0, return_inverse=True)
    spot = spot.ravel()
    spot_stops = np.bincount(spot, stops)
    # Addresses at one spot share a visit. A consumer's stops beyond its first are elsewhere.
    further = np.bincount(spot, np.maximum(stops - 1, 0))
    visits = np.minimum(spot_stops, 1 + further)
    area = np.zeros(len(spots))
    np.maximum.at(area, spot, np.where(np.isfinite(areas), areas, 0))
    is_guessed = (area == 0) & (further > 0)
    if is_guessed.any():
        area[is_guessed] = _guessed_areas(spots, norm)[is_guessed]
    pooled, radius = _pooled(spots, visits), np.sqrt(area / np.pi)
    cluster, gaps = _spot_clusters(spots, pooled, radius, norm)
    cluster_stops = np.bincount(cluster, spot_stops)[cluster]
    metres = _spot_hops(spots, visits, pooled, radius, cluster, norm)
    share = np.divide(visits, spot_stops, out=np.ones(len(spots)), where=spot_stops > 0)
    return Hops(metres[spot], share[spot], area[spot] > 0, cluster_stops[spot], gaps[spot])


def stop_spacing(points: Any, stops_per_day: Any, areas: Any = None) -> Array:
    """(Q,) straight metres from one stop to the next, around (Q, 2 or 3) points in metres.

    `areas` are in square metres, with 0 or NaN where there is none. A consumer with no area is
    an address if it has up to one stop a day. With more, it is a zone that reaches to its
    neighbours. Addresses at one spot share one visit.
    """
    hops = find_hops(points, stops_per_day, areas)
    return hops.metres * hops.share

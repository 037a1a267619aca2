"""The time and the distance driven from one stop to the next.

Short trips are slower and less direct than long ones, so the roads are probed at the scale of the
hops: a probe is a stop with eight others around it, at the local density. A round goes on to one
of the nearest few. So the pace is the time to the three that are nearest by road, over the
straight distance to the three that are nearest in a straight line.

Density does not show a stop at the end of a long road. Its round drives that road in and out, so
its hop is at least twice the amount by which its nearest stop is further than a usual hop.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from ..arrays import Array
from ..errors import InputError
from ..progress import SILENT, Progress
from .graph import JoinRules, Network, arc_minutes, build_network
from .ground import SAME_PLACE_METRES, line_metres, metres_between, travel_minutes
from .paths import simple_arcs
from .roads import Roads, point_tree
from .routes import cheapest_arcs
from .spacing import LOCAL_TRAVEL_FACTOR, Hops, find_hops, systematic_sample

# A zone's point may lie in a field, but its doors are taken to be at most this far from a road.
DOOR_METRES = 20.0
LEAST_LANDMARKS = 3
_MOST_LANDMARKS = 16
_PROBES = 240
_PROBES_POOLED = 12
_AROUND = 8
_NEXT = 3
_NEAR_SITES = 4
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))
# A probe's search ends after the time to cross it at this speed, and these minutes.
_SLOWEST_KMH = 3.0
_SPARE_MINUTES = 5.0


class LocalTravel(NamedTuple):
    """For each consumer, from one stop to the next."""

    minutes: Array
    metres: Array
    cluster_stops: Array | None = None
    gap_minutes: Array | None = None
    """These two are as in `Rounds`."""


def in_straight_lines(hops: Hops, kmh: float, detour: float) -> LocalTravel:
    metres = hops.metres * hops.share * detour
    return LocalTravel(travel_minutes(metres, kmh), metres)


def _level_axes(points: Array) -> Array:
    """(n, 2, 2 or 3) two level unit vectors at right angles, at each point."""
    if points.shape[1] == 2:
        return np.tile(np.eye(2), (len(points), 1, 1))
    longitude = np.arctan2(points[:, 1], points[:, 0])
    east = np.column_stack([-np.sin(longitude), np.cos(longitude), np.zeros(len(points))])
    up = points / np.linalg.norm(points, axis=1, keepdims=True)
    return np.stack([east, np.cross(up, east)], axis=1)


def _probe_stops(centres: Array, hop_metres: Array) -> Array:
    """(probes, 1 + _AROUND, 2 or 3) on a sunflower spiral, which is turned for each probe."""
    rank = np.arange(1 + _AROUND, dtype=np.intp)
    radius = np.outer(hop_metres / LOCAL_TRAVEL_FACTOR, np.sqrt(rank / np.pi))
    angle = np.arange(len(centres), dtype=np.intp)[:, None] + _GOLDEN_ANGLE * rank
    steps = np.stack([radius * np.cos(angle), radius * np.sin(angle)], axis=2)
    return centres[:, None] + steps @ _level_axes(centres)


def _arc_metres(roads: Roads, network: Network) -> Array:
    return line_metres(roads.points, roads.starts)[network.line] * network.share


def _to_nearest_stop(network: Network, lengths: Array, places: Array, stops: Array) -> Array:
    """From each place to the nearest other stop, by roads in either direction; 0 if there is none.

    One search from all stops gives their Voronoi cells. A stop's nearest lies across a border.
    """
    plain = network.twin_of
    arcs = simple_arcs(network.node_count, plain[network.tail], plain[network.head], lengths)
    _, one_a_spot = np.unique(network.spot[stops], return_index=True)
    nodes, counts = np.unique(plain[network.source[stops[one_a_spot]]], return_counts=True)
    apart, _, cell = dijkstra(
        arcs.matrix(), directed=False, indices=nodes, min_only=True, return_predecessors=True
    )
    border = arcs.take(np.flatnonzero(cell[arcs.tail] != cell[arcs.head]))
    across = apart[border.tail] + border.minutes + apart[border.head]
    apart[nodes] = np.where(counts > 1, 0, np.inf)
    np.minimum.at(apart, cell[border.tail], across)
    np.minimum.at(apart, cell[border.head], across)
    nearest = apart[plain[network.source[places]]]
    return np.where(np.isfinite(nearest), nearest, 0)


def _drive_probes(roads: Roads, network: Network, stops: Array, progress: Progress) -> Array:
    """(probes, 3) the minutes, metres driven and straight metres to each probe's next stops.

    `stops` holds places of the network, a row for each probe. One that is cut off gives zeros.
    """
    arc_metres = _arc_metres(roads, network)
    kept, arcs = cheapest_arcs(network, arc_minutes(roads, network), arc_metres)
    graph, lengths = arcs.matrix(), arcs._replace(minutes=arc_metres[kept]).matrix()
    sums = np.zeros((len(stops), 3))
    for probe, places in enumerate(stops):
        progress.update(probe / len(stops))
        straight = metres_between(network.joins[places[1:]], network.joins[places[0]])
        is_apart = straight > SAME_PLACE_METRES
        start, ends = network.source[places[0]], network.sink[places[1:][is_apart]]
        limit = _SPARE_MINUTES + travel_minutes(straight.max(), _SLOWEST_KMH)
        minutes, parent = dijkstra(graph, indices=start, limit=limit, return_predecessors=True)
        is_reached = np.isfinite(minutes[ends])
        ends, straight = ends[is_reached], straight[is_apart][is_reached]
        nearest = ends[np.argsort(minutes[ends], kind="stable")[:_NEXT]]
        heads = []
        for node in nearest:
            while node != start:
                heads.append(node)
                node = parent[node]
        driven = lengths[parent[heads], heads].sum() if heads else 0.0
        sums[probe] = minutes[nearest].sum(), driven, np.sort(straight)[:_NEXT].sum()
    return sums


def on_roads(
    roads: Roads,
    network: Network,
    rules: JoinRules,
    consumers: Array,
    hops: Hops,
    stops_per_day: Array,
    progress: Progress = SILENT,
) -> LocalTravel | None:
    """`consumers` are places of the network. None if no road joins any two stops."""
    points, way = network.places[consumers], network.snap_metres[consumers]
    is_served = np.isfinite(network.access_minutes[consumers])
    daily_metres = stops_per_day * hops.share * hops.metres * is_served
    if not daily_metres.any():
        return None
    probed = systematic_sample(points, daily_metres, _PROBES)
    stops = _probe_stops(points[probed], hops.metres[probed])
    # The network's own places stay, since they mark the zones that are closed to through traffic.
    places = np.vstack([network.places, *stops])
    with_stops = build_network(roads, places, rules, (), progress.part(0, 0.5).quiet())
    numbers = np.arange(len(network.places), len(places), dtype=np.intp).reshape(_PROBES, -1)
    sums = _drive_probes(roads, with_stops, numbers, progress.part(0.5, 1))
    has_driven = sums[:, 2] > 0
    if not has_driven.any():
        return None
    ranks = list(range(1, min(_PROBES_POOLED, int(has_driven.sum())) + 1))
    _, near = point_tree(points[probed[has_driven]]).query(points, ranks)
    minutes, driven, straight = sums[has_driven][near].sum(axis=1).T

    # A hop goes to the road and from it, unless the next door is nearer than that.
    way = np.where(hops.is_zone, np.minimum(way, DOOR_METRES), way)
    off_road = np.minimum(2 * way, hops.metres)
    along = np.sqrt(hops.metres**2 - off_road**2)
    hop_minutes = along * minutes / straight + travel_minutes(off_road, rules.access_kmh)
    hop_metres = along * driven / straight + off_road

    visits = np.minimum(stops_per_day * hops.share, 1) * is_served
    day = consumers[systematic_sample(points, visits, int(np.ceil(visits.sum())))]
    nearest_minutes = _to_nearest_stop(network, arc_minutes(roads, network), consumers, day)
    nearest_metres = _to_nearest_stop(network, _arc_metres(roads, network), consumers, day)
    spur_minutes = 2 * (nearest_minutes + travel_minutes(way, rules.access_kmh) - hop_minutes)
    spur_metres = 2 * (nearest_metres + way - hop_metres)
    is_on_spur = (stops_per_day <= 1) & (nearest_minutes > 0) & (spur_minutes > hop_minutes)
    # The road to a stop that is alone in its cluster is line haul.
    is_on_spur &= hops.cluster_stops >= 2
    hop_minutes = np.where(is_on_spur, spur_minutes, hop_minutes)
    hop_metres = np.where(is_on_spur, np.maximum(spur_metres, hop_metres), hop_metres)
    return LocalTravel(hop_minutes * hops.share, hop_metres * hops.share)


def at_matrix_pace(hops: Hops, points: Array, sites: Array, minutes: Array) -> Array | None:
    """(Q,) minutes, at the pace of each consumer's trips from its nearest sites.

    `minutes` is (sites, Q). None if it has no trip of any length.
    """
    ranks = list(range(1, min(_NEAR_SITES, len(sites)) + 1))
    metres, near = point_tree(sites).query(points, ranks)
    trips = minutes[near, np.arange(len(points), dtype=np.intp)[:, None]]
    is_trip = np.isfinite(trips) & (metres > SAME_PLACE_METRES)
    known = np.flatnonzero(is_trip.any(axis=1))
    if not len(known):
        return None
    own_minutes = np.where(is_trip, trips, 0).sum(axis=1)[known]
    own_metres = np.where(is_trip, metres, 0).sum(axis=1)[known]
    ranks = list(range(1, min(_PROBES_POOLED, len(known)) + 1))
    _, pool = point_tree(points[known]).query(points, ranks)
    pace = own_minutes[pool].sum(axis=1) / own_metres[pool].sum(axis=1)
    return hops.metres * hops.share * pace


def across_gaps(hops: Hops, points: Array, sites: Array, minutes: Array) -> Array:
    """(Q,) minutes, at the pace of each consumer's own trips in the (sites, Q) `minutes`."""
    all_minutes, all_metres = np.zeros(len(points)), np.zeros(len(points))
    for site, trips in zip(sites, minutes):
        has_path = np.isfinite(trips)
        all_minutes[has_path] += trips[has_path]
        all_metres[has_path] += metres_between(points[has_path], site)
    is_known = np.isfinite(hops.gap_metres) & (all_metres > 0)
    gaps = np.full(len(points), np.inf)
    gaps[is_known] = hops.gap_metres[is_known] * all_minutes[is_known] / all_metres[is_known]
    return gaps


def from_landmarks(minutes: Array, stops_per_day: Array) -> Array:
    """(Q,) minutes for consumers with no coordinates, from the (sites, Q) minutes alone.

    Two consumers are at least as far apart as their times from any one site differ. With sites on
    several sides, the greatest such difference is near the time between them.
    """
    is_reached = np.isfinite(minutes).any(axis=0)
    is_complete = (np.isfinite(minutes) | ~is_reached).all(axis=1)
    complete = np.flatnonzero(is_complete)
    if len(complete) < LEAST_LANDMARKS or not is_reached.any():
        raise InputError(
            "The time between stops needs the consumers' coordinates, or times to every consumer "
            f"from at least {LEAST_LANDMARKS} sites. Give the consumers as a layer with geometry."
        )
    step = -(-len(complete) // _MOST_LANDMARKS)
    places = minutes[complete[::step]][:, is_reached].T
    hops = find_hops(places, stops_per_day[is_reached], norm=np.inf)
    between = np.zeros(len(is_reached))
    between[is_reached] = hops.metres * hops.share
    return between

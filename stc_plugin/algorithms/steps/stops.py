"""The time and the distance from one stop of a delivery round to the next."""

from __future__ import annotations

import numpy as np

from ....solver.arrays import Array
from ....solver.network import local_travel
from ....solver.network.ground import MINUTES_PER_METRE_AT_1_KMH, metres_between, travel_minutes
from ....solver.network.local_travel import LocalTravel
from ....solver.network.spacing import Hops, find_hops
from ...inputs.places.parties import Parties
from ...inputs.places.places import Places
from ...inputs.roads.modes import default_kmh, read_mode
from ...inputs.roads.network import Joined, read_join_rules
from ...inputs.roads.travel import Trip, read_matrix
from ...run import Run
from .zones import SPREAD_FIELD

# The mean distance from the centre of a disc is two thirds of its radius.
_RADIUS_PER_SPREAD = 1.5


def _square_metres(consumers: Places) -> Array:
    """Each zone's area, from the spread of its demand or else from its polygon; 0 for a point."""
    areas = np.array([shape.area() for shape in consumers.geometries])
    if areas.any():
        # The ground under a small square of the layer's units, at each zone.
        side = 1e-3 * np.sqrt(areas[areas > 0].min())
        frame, points = consumers.frame, consumers.points
        corner = frame.to_ground(points)
        width = metres_between(frame.to_ground(points + np.array([side, 0])), corner)
        height = metres_between(frame.to_ground(points + np.array([0, side])), corner)
        areas *= width * height / side**2
    spread = consumers.values(consumers.table.find(SPREAD_FIELD), 0.0)
    return np.where(spread > 0, np.pi * (_RADIUS_PER_SPREAD * spread) ** 2, areas)


def _find_hops(run: Run, consumers: Places, stops_per_day: Array) -> Hops:
    areas = _square_metres(consumers)
    hops = find_hops(consumers.ground(), stops_per_day, areas)
    guessed = int((hops.is_zone & (areas == 0)).sum())
    if guessed:
        run.progress.guess(
            "A point with more than one stop a day is taken as a zone, with its stops spread "
            f"toward its neighbours. That is {guessed:,} of {len(areas):,} consumers."
        )
    return hops


def between_stops(
    run: Run,
    parties: Parties,
    joined: Joined | None,
    stops_per_day: Array,
    second_minutes: Array | None = None,
) -> LocalTravel:
    """(Q,) minutes and metres. `second_minutes` saves reading a matrix file again."""
    consumers, mode, progress = parties.consumers, read_mode(run), run.progress.quiet()
    kmh = default_kmh(run, mode)
    if run.given("SECOND_LEG") and second_minutes is None:
        trips = [Trip(sites, consumers, matrix="SECOND_LEG") for sites in parties.site_groups]
        second_minutes = np.vstack([read_matrix(run, trip, progress) for trip in trips])
    if second_minutes is not None and not consumers.located:
        minutes = local_travel.from_landmarks(second_minutes, stops_per_day)
        run.progress.guess(
            "The consumers have no coordinates, so the time between stops is a rough estimate "
            "from how their times from the sites differ."
        )
        metres = minutes * kmh / MINUTES_PER_METRE_AT_1_KMH
        return LocalTravel(minutes, metres, np.full(len(minutes), stops_per_day.sum()))

    hops = _find_hops(run, consumers, stops_per_day)
    travel = _time_hops(run, parties, joined, hops, stops_per_day, second_minutes)
    gaps = travel_minutes(hops.gap_metres * run.number("DETOUR"), kmh)
    if second_minutes is not None and all(group.located for group in parties.site_groups):
        sites = np.vstack([group.ground() for group in parties.site_groups])
        gaps = local_travel.across_gaps(hops, consumers.ground(), sites, second_minutes)
    return travel._replace(cluster_stops=hops.cluster_stops, gap_minutes=gaps)


def _time_hops(
    run: Run,
    parties: Parties,
    joined: Joined | None,
    hops: Hops,
    stops_per_day: Array,
    second_minutes: Array | None,
) -> LocalTravel:
    consumers, mode, progress = parties.consumers, read_mode(run), run.progress.quiet()
    kmh, detour = default_kmh(run, mode), run.number("DETOUR")
    has_matrix = run.given("SECOND_LEG")
    straight = local_travel.in_straight_lines(hops, kmh, detour)
    if has_matrix and second_minutes is not None:
        sites = np.vstack([group.ground() for group in parties.site_groups])
        paced = local_travel.at_matrix_pace(hops, consumers.ground(), sites, second_minutes)
        if paced is not None:
            run.note(
                "Between stops, the pace is that of the matrix's trips from the nearest sites."
            )
            return LocalTravel(paced, straight.metres)
    elif joined:
        roads, rules = joined.layer.roads, read_join_rules(run, mode)
        places = joined.indices(consumers)
        driven = local_travel.on_roads(
            roads, joined.network, rules, places, hops, stops_per_day, progress
        )
        if driven is not None:
            return driven
    if (has_matrix or joined) and straight.metres.any():
        run.progress.guess(f"Between stops, times are straight lines × {detour:g} at {kmh:g} km/h.")
    return straight

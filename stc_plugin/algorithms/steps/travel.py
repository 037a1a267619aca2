"""Travel times between groups of places: on roads, from matrix files, or in straight lines."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ....solver.arrays import Array
from ....solver.errors import InputError, counted, figure
from ....solver.limits import check_matrix
from ....solver.network.gaps import note_gaps
from ....solver.network.graph import JoinRules, build_network
from ....solver.network.memory import REMEMBERED
from ....solver.network.skims import Leg, skim, straight_minutes
from ....solver.progress import Progress
from ....solver.record.lines import STRAIGHT_LINES
from ....solver.record.record import Caution, Doubt, StraightLines
from ....solver.ways.modes import Mode
from ...files.outputs import Outputs
from ...inputs.layers.reader import Reader
from ...inputs.places.places import COMPETITOR, CONSUMER, Places
from ...inputs.roads.modes import default_kmh, haul_mode, read_mode, record_mode
from ...inputs.roads.network import Joined, read_join_rules
from ...inputs.roads.recording import joining
from ...inputs.roads.roads import RoadLayer, read_roads
from ...inputs.roads.travel import Trip, read_matrix
from ...maps.diagnostics import write_diagnostics
from ...run import Run

# With more of a layer than this far from the roads, its CRS must be wrong.
MOST_FAR_SHARE = 0.5


@dataclass(frozen=True)
class Times:
    minutes: list[Array]
    """(origins, destinations) for each trip."""
    joined: Joined | None = None
    """The roads, if any times were found on them."""


def _off_roads(places: Places) -> Doubt:
    return Doubt.DEMAND_OFF_ROADS if places.noun == CONSUMER else Doubt.FAR_FROM_ROADS


def _warn_of_places_apart(run: Run, places: Places, join_part: Array) -> None:
    advice = "The network diagnostics show where the roads are cut."
    on_other_network = join_part > 0
    if on_other_network.any():
        count = counted(int(on_other_network.sum()), places.noun)
        run.warn(
            "Not on the main road network, so some trips have no path: "
            f"{count} ({places.names(on_other_network)}). {advice}"
        )
    on_island = join_part < 0
    if on_island.any():
        count = counted(int(on_island.sum()), places.noun)
        text = (
            f"Not on the main road network, but on an island or other cut-off roads: {count} "
            f"({places.names(on_island)}). Trips to or from the rest have no path."
        )
        remedy = f"{advice} If there is a bridge or a ferry, add it to the roads."
        run.caution(Caution(_off_roads(places), text, remedy))


def _judge(run: Run, joined: Joined, places: Places, rules: JoinRules, forgiving: bool) -> None:
    index = joined.indices(places)
    metres = joined.network.snap_metres[index]
    far = metres > rules.max_snap_metres
    if far.any():
        finding = (
            f"{places.reader.name} has {counted(int(far.sum()), places.noun)} over "
            f"{figure(rules.max_snap_metres)} m from any road of "
            f"'{joined.layer.reader.source.name}' (up to {figure(metres.max())} m): "
            f"{places.names(far)}."
        )
        limit = run.label("MAX_SNAP")
        # A list of competitors may be that of the whole country.
        is_misplaced = far.all() if places.noun == COMPETITOR else far.mean() > MOST_FAR_SHARE
        if not forgiving or is_misplaced:
            raise InputError(f"{finding} Check both layers' CRS, or raise '{limit}'.")
        text = f"{finding} No trip reaches or leaves them."
        remedy = f"To include them, add their roads, or raise '{limit}'."
        run.caution(Caution(_off_roads(places), text, remedy))
        index, metres, places = index[~far], metres[~far], places.take(np.flatnonzero(~far))
    if metres.any():
        run.note(
            f"The {places.noun}s join the roads after {figure(np.median(metres))} m (median), "
            f"and at most {figure(metres.max())} m."
        )
    _warn_of_places_apart(run, places, joined.network.join_part[index])


def join_places(
    run: Run,
    layer: RoadLayer,
    groups: Sequence[Places],
    progress: Progress,
    forgiving: bool = False,
) -> Joined:
    """If `forgiving`, a few places far from any road get no path, and are no error."""
    rules = read_join_rules(run, layer.mode)
    groups = list({id(group): group for group in groups}.values())
    for group in groups:
        # A layer whose coordinates do not fit its own CRS is the one to blame.
        group.ground()
    # By way of the roads' CRS, so that one datum shift applies to both.
    points = np.vstack([group.points_in(layer.frame) for group in groups])
    ground = layer.frame.to_ground(points)
    ids = [name for group in groups for name in group.ids]
    network = build_network(layer.roads, ground, rules, ids, progress)
    note_gaps(network.gaps, progress, "The network diagnostics show each one.")
    is_far = network.snap_metres > rules.max_snap_metres
    network = replace(network, access_minutes=np.where(is_far, np.inf, network.access_minutes))
    joined = Joined(layer, network, groups, ground, rules)
    for group in groups:
        _judge(run, joined, group, rules, forgiving)
    if joined.network.on_node.all() and not rules.block_zones:
        run.note(
            "Every zone sits on a road node. If they are a travel model's centroids, tick "
            f"'{run.label('BLOCK_ZONES')}'; if they are real junctions, leave it off."
        )
    run.record.travel.roads = layer.counted
    run.record.travel.joining = joining(rules, network)
    run.record.travel.blocks_zones = rules.block_zones
    return joined


def _read_layers(run: Run, modes: Sequence[Mode], progress: Progress) -> list[RoadLayer]:
    reader = Reader(run, "NETWORK", progress.part(0, 0.65))
    earlier = reader.source.record
    if any(mode.is_motor for mode in modes):
        run.take_over_travel_cautions(earlier)
        has_model_flows = earlier.travel.model_times and earlier.travel.model_times.flow_file
        run.record.travel.is_congested = bool(earlier.travel.equilibrium or has_model_flows)
    return read_roads(run, reader, modes, progress.part(0.65, 1))


def join_to_roads(
    run: Run, outputs: Outputs, groups: Sequence[Places], progress: Progress, forgiving: bool
) -> Joined:
    """Read the roads and join the places to them, in the first half of `progress`."""
    record_mode(run)
    (layer,) = _read_layers(run, [read_mode(run)], progress.part(0, 0.45))
    joined = join_places(run, layer, groups, progress.part(0.45, 0.5), forgiving)
    write_diagnostics(outputs, joined)
    return joined


def _mode_of(run: Run, trip: Trip) -> Mode:
    return haul_mode(read_mode(run)) if trip.heavy else read_mode(run)


def _modes_of(run: Run, trips: Sequence[Trip]) -> list[Mode]:
    """One or two. That of the haul is last."""
    in_order = sorted(trips, key=lambda trip: trip.heavy)
    return list(dict.fromkeys(_mode_of(run, trip) for trip in in_order))


def skim_trips(joined: Joined, trips: Sequence[Trip], progress: Progress) -> list[Array]:
    legs = []
    for trip in trips:
        ends = joined.indices(trip.origins), joined.indices(trip.destinations)
        start, end = reversed(ends) if trip.is_reversed else ends
        legs.append(Leg(start, end, trip.heavy, trip.compact))
    found = skim(joined.layer.roads, joined.network, legs, progress, REMEMBERED)
    for trip, minutes in zip(trips, found):
        if trip.is_reversed:
            REMEMBERED.note_copied(minutes)
    return [
        np.ascontiguousarray(minutes.T) if trip.is_reversed else minutes
        for trip, minutes in zip(trips, found)
    ]


def _on_roads(
    run: Run, outputs: Outputs, trips: Sequence[Trip], progress: Progress, forgiving: bool
) -> Times:
    layers = _read_layers(run, _modes_of(run, trips), progress.part(0, 0.45))
    minutes: dict[int, Array] = {}
    joined, share = None, 0.55 / len(layers)
    # The haul goes first, so that the record is left with what the consumers' roads say.
    for done, layer in enumerate(reversed(layers)):
        part = progress.part(0.45 + done * share, 0.45 + (done + 1) * share)
        own = {i: trip for i, trip in enumerate(trips) if _mode_of(run, trip) is layer.mode}
        groups = [places for t in own.values() for places in (t.origins, t.destinations)]
        joined = replace(join_places(run, layer, groups, part.part(0, 0.1), forgiving), haul=joined)
        minutes.update(zip(own, skim_trips(joined, list(own.values()), part.part(0.1, 1))))
    if joined:
        write_diagnostics(outputs, joined)
    return Times([minutes[index] for index in range(len(trips))], joined)


def _in_straight_lines(run: Run, trips: Sequence[Trip], progress: Progress) -> list[Array]:
    modes, detour = _modes_of(run, trips), run.number("DETOUR")
    kmh, haul_kmh = default_kmh(run, modes[0]), default_kmh(run, modes[-1])
    run.record.travel.straight_lines = StraightLines(detour, kmh)
    run.record.travel.mode_kmh = None if modes[0].is_motor else kmh
    run.record.add_caution(STRAIGHT_LINES)
    run.warn(f"Times are straight lines × {detour:g} at {kmh:g} km/h, not road times.")
    if haul_kmh != kmh:
        run.progress.guess(f"The haul from the suppliers is by lorry, at {haul_kmh:g} km/h.")
    matrices = []
    for index, trip in enumerate(trips):
        part = progress.part(index / len(trips), (index + 1) / len(trips))
        origins, destinations = trip.origins.ground(), trip.destinations.ground()
        own_kmh = haul_kmh if trip.heavy else kmh
        matrices.append(straight_minutes(origins, destinations, own_kmh, detour, part))
    return matrices


def _warn_of_road_conditions(run: Run) -> None:
    """For a run in which no time is found on roads."""
    idle = [name for name in ("LORRY_WEIGHT", "LORRY_HEIGHT") if run.optional_number(name)]
    if run.optional_number("CONGESTION") not in (None, 1):
        idle.append("CONGESTION")
    if run.given("CLOSURES"):
        idle.append("CLOSURES")
    for name in idle:
        run.warn(f"'{run.label(name)}' has no effect on straight lines or matrix files.")


def no_times(run: Run, matrix: str, origin: str, destination: str) -> InputError:
    """`matrix` is that of a `Trip`, and the others are the nouns of its places."""
    straight = run.label("STRAIGHT_LINES")
    remedy = f"Choose a road layer, or tick '{straight}'."
    if matrix:
        remedy = f"Choose a road layer, give '{run.label(matrix)}', or tick '{straight}'."
    return InputError(f"There are no travel times from {origin}s to {destination}s. {remedy}")


def find_times(
    run: Run, outputs: Outputs, trips: Sequence[Trip], progress: Progress, forgiving: bool = False
) -> Times:
    """A matrix file comes before the roads."""
    record_mode(run)
    for trip in trips:
        check_matrix(len(trip.origins.ids), len(trip.destinations.ids))
    to_compute = [trip for trip in trips if not run.given(trip.matrix)]
    if not to_compute:
        computed = Times([])
    elif "NETWORK" in run.sources:
        computed = _on_roads(run, outputs, to_compute, progress, forgiving)
    elif run.flag("STRAIGHT_LINES"):
        outputs.title_suffix = " (straight-line times)"
        computed = Times(_in_straight_lines(run, to_compute, progress))
    else:
        trip = to_compute[0]
        # With no candidates, the consumers stand in as the sites.
        origin = "site" if trip.matrix == "SECOND_LEG" else trip.origins.noun
        raise no_times(run, trip.matrix, origin, trip.destinations.noun)
    if computed.joined is None:
        _warn_of_road_conditions(run)
    ready = iter(computed.minutes)
    minutes = [
        read_matrix(run, trip, progress) if run.given(trip.matrix) else next(ready)
        for trip in trips
    ]
    return Times(minutes, computed.joined)

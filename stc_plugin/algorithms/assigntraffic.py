from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from ...solver.arrays import Array
from ...solver.errors import InputError, figure, listed
from ...solver.network.assignment import Delays, Equilibrium, assign_traffic
from ...solver.network.graph import arc_minutes
from ...solver.record import record
from ...solver.record.lines import not_converged
from ..files import vectors
from ..files.outputs import Outputs
from ..inputs.layers.reader import Reader
from ..inputs.parameters import LINES, Form
from ..inputs.places.demand import place_amounts
from ..inputs.places.places import read_places
from ..inputs.places.strays import name_strays
from ..inputs.places.trips import define_trips, read_trips
from ..inputs.roads.choices import define_heavy_fields
from ..inputs.roads.delays import define_delays, delay_fields, read_delays
from ..inputs.roads.modes import read_mode, record_mode
from ..inputs.roads.network import Joined, define_diagnostics, define_network
from ..inputs.roads.roads import read_roads
from ..maps import styles
from ..maps.diagnostics import arc_paths, write_diagnostics
from ..run import Run
from .base import Tool
from .steps.travel import join_places

IMPLAUSIBLE_SATURATION = 3


def _node_names(joined: Joined, nodes: Array) -> list[str]:
    given = joined.layer.roads.node_ids
    plain_nodes = joined.network.twin_of[nodes].tolist()
    return [
        given[node] if node < len(given) and given[node] else f"n{node}" for node in plain_nodes
    ]


def _links(joined: Joined, delays: Delays, found: Equilibrium) -> vectors.Features:
    """With the field names that the other tools recognise."""
    network, layer, roads = joined.network, joined.layer, joined.layer.roads
    arcs = np.flatnonzero(network.is_original)
    line, flow, minutes = network.line[arcs], found.flow[arcs], found.minutes[arcs]
    at_start = network.span[arcs, 0] == roads.starts[line]
    was_zone = roads.marked(roads.from_zone)[line] & at_start
    heavy = np.full(len(arcs), np.nan)
    if roads.heavy_minutes is not None:
        heavy = arc_minutes(roads, network, heavy=True)[arcs]
    return vectors.lines(
        arc_paths(layer.points, network.span[arcs]),
        layer.frame.crs,
        road=[str(layer.table.row_numbers[row]) for row in layer.feature[line]],
        from_node=_node_names(joined, network.tail[arcs]),
        to_node=_node_names(joined, network.head[arcs]),
        direction=["forward"] * len(arcs),
        flow=flow,
        minutes=minutes,
        # A lorry keeps its own time only where the traffic would let it go faster.
        heavy_min=np.where(heavy > minutes, heavy, np.nan),
        free_min=delays.free_minutes[arcs],
        capacity=delays.capacity[arcs],
        saturation=flow / delays.capacity[arcs],
        b=delays.b[arcs],
        power=delays.power[arcs],
        from_zone=network.is_blocked[network.tail[arcs]] | was_zone,
    )


def _describe_load(run: Run, delays: Delays, found: Equilibrium) -> None:
    worst, free = float((found.flow / delays.capacity).max()), found.flow @ delays.free_minutes
    delay = found.flow @ found.minutes / free - 1 if free else 0
    run.summary.append(
        f"Congestion adds {delay:,.0%} to the time driven. The fullest road carries "
        f"{figure(worst)} times its capacity."
    )
    if worst > IMPLAUSIBLE_SATURATION:
        text = f"A road carries {figure(worst)} times its capacity, so its time is not realistic."
        remedy = (
            "Check that trips and capacities are for the same period, and that a capacity is for "
            "all lanes."
        )
        run.caution(record.Caution(record.Doubt.OVERLOADED_ROADS, text, remedy))


class Algorithm(Tool):
    """Loads a trip table onto the roads, and finds the times once traffic has settled.

    At this user equilibrium nobody can save time by changing route. A road slows as it fills, by
    the BPR formula. The <b>gap</b> is the share of all travel cost that could still be saved; the
    log states the gap reached, and any trips with no path.

    The output has a line for each direction. Give it to the other tools as their roads.
    """

    def define(self, form: Form) -> None:
        form.layer_output(
            "OUTPUT",
            "Congested roads",
            "Directed links with flow, minutes, free_min, capacity and saturation.",
            LINES,
        )
        define_network(form, optional=False)
        tip = "A motor vehicle. Its times on empty roads are those that the traffic adds to."
        form.parameters["TRAVEL_MODE"].setHelp(tip)
        define_heavy_fields(form)
        define_delays(form)
        form.layer("ZONES", "Zones", "Where the trips start and end.")
        form.advanced.field(
            "ZONE_ID", "Zone id", "As in the trip table. Guessed if empty.", "ZONES"
        )
        define_trips(form)
        form.number("GAP", "Relative gap", "0.0001 suits most studies.", 1e-4, 1e-12, 1)
        form.advanced.number(
            "MAX_ITERATIONS",
            "Most iterations",
            "Then it stops, with a warning.",
            1000,
            1,
            whole=True,
        )
        define_diagnostics(form)
        form.number_result("GAP_REACHED", "Relative gap reached")
        form.number_result("OBJECTIVE", "Beckmann's objective")
        form.number_result("NO_PATH", "Trips with no path")

    def execute(self, run: Run, outputs: Outputs) -> dict[str, Any]:
        mode = read_mode(run)
        if not mode.is_motor:
            raise InputError(
                f"Traffic does not slow travel {mode.words}. Choose a motor vehicle under "
                f"'{run.label('TRAVEL_MODE')}', or give your roads straight to the other tools."
            )
        record_mode(run)
        zones = read_places(run, "ZONES", "ZONE_ID", "zone", needs_ids=True)
        name_strays(run, zones)
        pairs = read_trips(run, zones.ids, run.step("Reading the layers", 0, 0.05))
        trips = place_amounts(run, pairs, zones, zones)
        reader = Reader(run, "NETWORK")
        fields = delay_fields(run, reader)
        (layer,) = read_roads(
            run, reader, [mode], run.progress.part(0.05, 0.1), fields, ("free_min", "minutes")
        )
        joined = join_places(run, layer, [zones], run.progress)
        write_diagnostics(outputs, joined)
        delays, gap = read_delays(run, layer, joined.network, fields), run.number("GAP")
        step = run.step("Assigning the trips", 0.1, 0.9)
        found = assign_traffic(
            joined.network, delays, trips, gap, run.integer("MAX_ITERATIONS"), step
        )

        lost = float(found.no_path.sum())
        if lost:
            some = (f"{zones.ids[a]} to {zones.ids[b]}" for a, b in np.argwhere(found.no_path)[:10])
            run.warn(f"{figure(lost)} trips have no path, such as: {listed(some)}.")
        settled = record.Equilibrium(found.gap, found.iterations, gap)
        run.record.travel.equilibrium = settled
        if found.gap > gap:
            run.caution(not_converged(settled))
        style = partial(styles.congestion, top_flow=float(found.flow.max()))
        outputs.layer("OUTPUT", _links(joined, delays, found), "Congested roads", style)
        run.summary.append(
            f"Of {figure(trips.sum())} trips, {figure(found.local)} stay within a zone and "
            f"{figure(lost)} have no path. The rest are assigned: gap {found.gap:.2g} after "
            f"{found.iterations} iterations."
        )
        _describe_load(run, delays, found)
        return {"GAP_REACHED": found.gap, "OBJECTIVE": found.objective, "NO_PATH": lost}

"""Following a layout's flows along the roads."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....solver.arrays import Array
from ....solver.choice.fleet import estimate_rounds
from ....solver.choice.problem import Problem
from ....solver.network.graph import arc_minutes
from ....solver.network.skims import Leg
from ....solver.siting.selection.choose import Plan
from ....solver.study.driving import Driving, Haulage, in_straight_lines, on_roads, rounds_km
from ...inputs.places.parties import Parties
from ...inputs.places.places import Places
from ...inputs.roads.network import Joined
from ...run import Run


def along_roads(run: Run, joined: Joined, leg: Leg, flows: Array) -> Haulage:
    minutes = arc_minutes(joined.layer.roads, joined.network, leg.heavy)
    return on_roads(joined.network, minutes, joined.layer.metres, leg, flows, run.progress)


def follow(
    run: Run, parties: Parties, joined: Joined | None, problem: Problem, plan: Plan
) -> Driving:
    straight = run.record.travel.straight_lines

    def haulage(places: Places, flows: Array, inbound: bool) -> Haulage | None:
        if joined:
            roads = joined.of_leg(is_haul=inbound)
            sites = np.concatenate([roads.indices(group) for group in parties.site_groups])
            here, there = sites[plan.sites], roads.indices(places)
            if inbound:
                return along_roads(run, roads, Leg(there, here, heavy=True), flows)
            if run.record.travel.is_toward_site:
                return along_roads(run, roads, Leg(there, here), flows.T)
            return along_roads(run, roads, Leg(here, there), flows)
        if not straight:
            return None
        here = np.vstack([group.ground() for group in parties.site_groups])[plan.sites]
        origins, destinations = (places.ground(), here) if inbound else (here, places.ground())
        return in_straight_lines(origins, destinations, flows, straight.detour)

    first = second = None
    if parties.suppliers and not run.given("FIRST_LEG"):
        first = haulage(parties.suppliers, plan.layout.first_flows, inbound=True)
    if not run.given("SECOND_LEG"):
        second = haulage(parties.consumers, plan.layout.second_flows, inbound=False)
    if problem.rounds is None:
        return Driving(first, second)
    estimate = estimate_rounds(problem, plan.sites, plan.layout.second_flows)
    line_haul = second and haulage(parties.consumers, estimate.pair_rounds, inbound=False)
    if second and line_haul:
        between_metres = np.asarray(problem.rounds.between_metres)
        second = replace(second, rounds_km=rounds_km(estimate, line_haul, between_metres))
    return Driving(first, second, estimate)

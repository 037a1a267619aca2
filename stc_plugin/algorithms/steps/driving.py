"""Following a layout's flows along the roads."""

from __future__ import annotations

import numpy as np

from ....solver.arrays import Array
from ....solver.network.graph import arc_minutes
from ....solver.network.skims import Leg
from ....solver.siting.selection.choose import Plan
from ....solver.study.driving import Driving, Haulage, in_straight_lines, on_roads
from ...inputs.places.parties import Parties
from ...inputs.roads.network import Joined
from ...run import Run


def along_roads(run: Run, joined: Joined, leg: Leg, flows: Array) -> Haulage:
    minutes = arc_minutes(joined.layer.roads, joined.network, leg.heavy)
    return on_roads(joined.network, minutes, joined.layer.metres, leg, flows, run.progress)


def follow(run: Run, parties: Parties, joined: Joined | None, plan: Plan) -> Driving:
    suppliers, consumers, layout = parties.suppliers, parties.consumers, plan.layout
    has_first = suppliers is not None and not run.given("FIRST_LEG")
    has_second = not run.given("SECOND_LEG")
    first = second = None
    if joined:
        sites = np.concatenate([joined.indices(group) for group in parties.site_groups])[plan.sites]
        if suppliers and has_first:
            leg = Leg(joined.indices(suppliers), sites, heavy=True)
            first = along_roads(run, joined, leg, layout.first_flows)
        if has_second:
            second = along_roads(
                run, joined, Leg(sites, joined.indices(consumers)), layout.second_flows
            )
    elif straight := run.record.travel.straight_lines:
        points = np.vstack([group.ground() for group in parties.site_groups])[plan.sites]
        if suppliers and has_first:
            first = in_straight_lines(
                suppliers.ground(), points, layout.first_flows, straight.detour
            )
        if has_second:
            second = in_straight_lines(
                points, consumers.ground(), layout.second_flows, straight.detour
            )
    return Driving(first, second)

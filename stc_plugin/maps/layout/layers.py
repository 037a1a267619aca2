"""An evaluated layout as layers: sites, flows on both legs, and catchments."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Callable

import numpy as np
from qgis.core import QgsProcessing, QgsWkbTypes

from ....solver.arrays import Array
from ....solver.choice.fleet import estimate_rounds
from ....solver.choice.layout import Layout
from ....solver.choice.problem import Problem
from ....solver.errors import counted, figure
from ....solver.record.record import LeftOff
from ...files import vectors
from ...files.attributes import site_points
from ...files.outputs import Outputs
from ...inputs.layers.geometry import flat_multipolygon
from ...inputs.parameters import LINES, POINTS, Form
from ...inputs.places.parties import Parties
from ...inputs.places.places import Places
from ...run import Run
from .. import depths
from . import styles as layout_styles

MAX_FLOW_LINES = 100_000


def define_layout_outputs(form: Form, sites_label: str) -> None:
    form.advanced.number(
        "MIN_FLOW",
        "Leave off flows under (% of a place's goods)",
        "A flow gets a line if it carries at least this share of its supplier's or consumer's "
        "goods, or is that place's largest flow. The log states the sum of the rest.",
        1.0,
        most=100,
    )
    form.layer_output(
        "OUTPUT",
        sites_label,
        "Points with site_id, load, capacity, used (a share), shadow (money per unit), and the "
        "mean minutes of each leg in first_min and second_min.",
        POINTS,
    )
    tip = "Lines with flow, minutes, and main (1 for a place's largest flow)."
    form.layer_output("FIRST_FLOWS", "Flows from suppliers to sites", tip, LINES)
    form.layer_output("SECOND_FLOWS", "Flows from sites to consumers", tip, LINES)
    form.layer_output(
        "CATCHMENTS",
        "Catchments",
        "Each consumer with its main site, that site's share, and any unserved demand.",
        QgsProcessing.SourceType.TypeVectorAnyGeometry,
    )
    form.number_result("TOTAL_COST", "Total cost")
    form.number_result("SERVED", "Demand served")
    form.number_result("UNSERVED", "Demand unserved")


def _state_left_off(run: Run, flows: Array, drawn: Array, inbound: bool) -> None:
    count = np.count_nonzero(flows) - len(drawn)
    if count == 0:
        return
    amount = float(max(0.0, flows.sum() - drawn.sum()))
    share = float(amount / flows.sum())
    if inbound:
        leg = "First"
        run.record.outcome.first_left_off = LeftOff(amount, share)
    else:
        leg = "Second"
        run.record.outcome.second_left_off = LeftOff(amount, share)
    run.summary.append(
        f"{leg} leg: drew {counted(len(drawn), 'flow')}, and left off {count:,} small ones "
        f"that sum to {figure(amount)} ({share:.1%})."
    )


def _flows(
    run: Run, places: Places, sites: Places, flows: Array, minutes: Array, inbound: bool
) -> vectors.Features:
    """Lines for (places, sites) flows, which run toward the sites if `inbound`."""
    least = run.number("MIN_FLOW") / 100 * flows.sum(axis=1, keepdims=True)
    is_worth_a_line = (flows >= least) | (flows == flows.max(axis=1, keepdims=True))
    place, site = np.nonzero(is_worth_a_line & (flows > 0))
    # The largest come last, so that they are drawn on top.
    order = np.argsort(flows[place, site], kind="stable")[-MAX_FLOW_LINES:]
    place, site = place[order], site[order]
    drawn = flows[place, site]
    _state_left_off(run, flows, drawn, inbound)
    place_ends = places.points_in(sites.frame)[place]
    site_ends = sites.points[site]
    ends = [place_ends, site_ends] if inbound else [site_ends, place_ends]
    return vectors.lines(
        np.stack(ends, axis=1),
        sites.frame.crs,
        **{places.noun: [places.ids[i] for i in place]},
        site_id=[sites.ids[k] for k in site],
        flow=drawn,
        minutes=minutes[place, site],
        main=flows.argmax(axis=1)[place] == site,
    )


def _catchments(
    consumers: Places, sites: Places, problem: Problem, layout: Layout
) -> vectors.Features:
    demand = problem.demand.sum(axis=0)
    flows = layout.second_flows
    main_site = flows.argmax(axis=0)
    largest = flows.max(axis=0)
    features = vectors.points(
        consumers.points,
        (consumers.located or sites.frame).crs,
        consumer=consumers.ids,
        site_id=[sites.ids[k] if flow > 0 else None for k, flow in zip(main_site, largest)],
        share=largest / np.where(demand > 0, demand, np.nan),
        demand=demand,
        served=flows.sum(axis=0),
        unserved=layout.unserved,
    )
    return in_own_shapes(features, consumers)


def in_own_shapes(features: vectors.Features, consumers: Places) -> vectors.Features:
    """Points, one for each consumer, become areas if all the consumers are."""
    if not consumers.are_areas:
        return features
    wkb = [flat_multipolygon(geometry) for geometry in consumers.geometries]
    return replace(features, kind=QgsWkbTypes.Type.MultiPolygon, wkb=wkb)


def layout_columns(problem: Problem, layout: Layout, has_suppliers: bool) -> dict[str, Array]:
    is_limited = (problem.capacity > 0) & (problem.capacity < np.inf)
    no_leg = np.full(problem.site_count, np.nan)
    columns = {
        "load": layout.load,
        "capacity": problem.capacity,
        "used": layout.load / np.where(is_limited, problem.capacity, np.nan),
        "shadow": layout.shadow,
        "first_min": layout.first_mean_minutes if has_suppliers else no_leg,
        "second_min": layout.second_mean_minutes,
    }
    if problem.rounds:
        sites = np.arange(problem.site_count, dtype=np.intp)
        columns["vehicles"] = estimate_rounds(problem, sites, layout.second_flows).vehicles
    return columns


def write_flows_and_catchments(
    run: Run,
    outputs: Outputs,
    parties: Parties,
    problem: Problem,
    layout: Layout,
    catchment_style: Callable[..., None] | None = None,
) -> None:
    """A `catchment_style` takes the layer, and the sites' `colours`."""
    sites, consumers, suppliers = parties.sites, parties.consumers, parties.suppliers
    colours = layout_styles.site_colours(sites.ids, sites.ground(), layout.load)
    if suppliers and outputs.wanted("FIRST_FLOWS"):
        first = _flows(
            run, suppliers, sites, layout.first_flows, problem.first_minutes, inbound=True
        )
        style = partial(layout_styles.first_flows, flow=first.columns["flow"])
        outputs.layer("FIRST_FLOWS", first, "Flows to sites", style, depths.FIRST_FLOWS)
    if outputs.wanted("SECOND_FLOWS"):
        second = _flows(
            run, consumers, sites, layout.second_flows.T, problem.second_minutes.T, inbound=False
        )
        main_flows = second.columns["flow"][second.columns["main"]]
        style = partial(layout_styles.second_flows, flow=main_flows, colours=colours)
        outputs.layer("SECOND_FLOWS", second, "Flows to consumers", style, depths.SECOND_FLOWS)
    if outputs.wanted("CATCHMENTS"):
        catchments = _catchments(consumers, sites, problem, layout)
        any_unserved = float(layout.unserved.sum()) > 0
        by_site = partial(layout_styles.catchments, any_unserved=any_unserved)
        style = partial(catchment_style or by_site, colours=colours)
        depth = depths.CATCHMENT_AREAS if consumers.are_areas else depths.CATCHMENT_POINTS
        outputs.layer("CATCHMENTS", catchments, "Catchments", style, depth)


def record_transport(run: Run, consumers: Places, problem: Problem, layout: Layout) -> None:
    """The cost, and a digest of the deliveries that it pays for."""
    demand = problem.demand.sum(axis=0)
    per_mille = np.rint(1000 * layout.unserved / np.where(demand > 0, demand, 1)).astype(int)
    deliveries = np.column_stack([consumers.points, demand.astype(np.float32), per_mille])
    run.record.outcome.transport_cost = layout.total_cost
    run.record.outcome.served_digest = hashlib.sha256(deliveries.tobytes()).hexdigest()[:16]


def write_layout(
    run: Run,
    outputs: Outputs,
    parties: Parties,
    problem: Problem,
    layout: Layout,
    title: str,
    extra_columns: Mapping[str, Array],
) -> dict[str, float]:
    """Hand over the layers, add to the summary, and return the totals."""
    sites = parties.sites
    served = float(layout.load.sum())
    unserved = float(layout.unserved.sum())
    run.report_served(served, unserved)
    columns = layout_columns(problem, layout, has_suppliers=parties.suppliers is not None)
    used = columns["used"]
    points = site_points(run, sites, **columns, **extra_columns)
    outputs.layer(
        "OUTPUT", points, title, partial(layout_styles.sites, load=layout.load, used=used)
    )

    write_flows_and_catchments(run, outputs, parties, problem, layout)

    is_full = used >= layout_styles.FULL
    if is_full.any():
        run.summary.append(f"Full: {sites.names(is_full)}.")
    record_transport(run, parties.consumers, problem, layout)
    run.summary.append(
        f"Transport and charges cost {figure(layout.total_cost)}: first leg "
        f"{figure(layout.first_leg_cost)}, second leg {figure(layout.second_leg_cost)}, charges "
        f"{figure(layout.charge_cost)}."
    )
    return {"TOTAL_COST": layout.total_cost, "SERVED": served, "UNSERVED": unserved}

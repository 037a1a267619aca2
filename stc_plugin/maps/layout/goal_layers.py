"""Coverage and market shares as layers, beside those of any layout."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Callable

import numpy as np
from qgis.core import QgsProcessing

from ....solver.arrays import Array
from ....solver.choice.problem import Problem
from ....solver.siting.capture.market import CaptureSolution
from ....solver.siting.covering.cover import CoveringSolution
from ....solver.siting.search.candidate_set import Solution
from ....solver.siting.search.terms import Terms
from ...files import vectors
from ...files.attributes import stacked, with_attributes
from ...files.outputs import Outputs
from ...inputs.parameters import POINTS, Form
from ...inputs.places.parties import Parties
from ...inputs.places.places import Places
from ...inputs.places.site_fields import site_labels
from ...run import Run
from .. import depths
from . import goal_styles
from . import styles as layout_styles
from .layers import define_layout_outputs, in_own_shapes, layout_columns, write_flows_and_catchments
from .study_styles import KEPT, NEW


def define_cover_outputs(form: Form) -> None:
    define_layout_outputs(form, "Chosen sites")
    form.layer_output(
        "UNCOVERED",
        "Demand not covered",
        "Consumers with the demand left uncovered, the part of it that no site can cover in "
        "no_site, and the minutes from the nearest chosen site.",
        QgsProcessing.SourceType.TypeVectorAnyGeometry,
    )


def define_market_outputs(form: Form) -> None:
    define_layout_outputs(form, "Our sites")
    form.parameters["OUTPUT"].setHelp(
        "Points with site_id and load. A new site's load is split into from_comp, from_own and "
        "from_away; an existing site has its earlier load in before."
    )
    form.parameters["CATCHMENTS"].setHelp(
        "Each consumer with our main site, and the demand that we win in served."
    )
    # Nearly everyone sends something to every site, so the lines would hide the shares.
    for name in ("FIRST_FLOWS", "SECOND_FLOWS"):
        form.parameters[name].setCreateByDefault(False)
    form.layer_output(
        "LOSSES",
        "Competitors' losses",
        "Each competitor: its name, load before and after, what it lost, and that as lost_share.",
        POINTS,
    )


def _write_layout(
    run: Run,
    outputs: Outputs,
    parties: Parties,
    problem: Problem,
    terms: Terms,
    found: Solution,
    own_columns: Mapping[str, Array],
    catchment_style: Callable[..., None],
) -> None:
    groups, frame = parties.site_groups, parties.sites.frame
    # The chosen sites are one group, whether they are candidates or exist.
    sites = replace(
        parties.sites,
        ids=parties.site_ids,
        table=stacked([group.table for group in groups]),
        geometries=[],
        points=np.vstack([group.points_in(frame) for group in groups]),
    ).take(found.sites)
    opened, layout = problem.only(found.sites), found.layout
    states = [NEW if site < len(parties.sites.ids) else KEPT for site in found.sites]
    points = vectors.points(
        sites.points,
        sites.frame.crs,
        site_id=sites.ids,
        state=states,
        **layout_columns(opened, layout, has_suppliers=parties.suppliers is not None),
        required=terms.required[found.sites],
        **own_columns,
    )
    style = partial(goal_styles.sites, load=layout.load, states=states)
    outputs.layer("OUTPUT", with_attributes(run, points, sites.table), run.label("OUTPUT"), style)
    chosen = replace(parties, sites=sites, existing=None)
    write_flows_and_catchments(run, outputs, chosen, opened, layout, catchment_style)


def write_coverage(
    run: Run,
    outputs: Outputs,
    parties: Parties,
    problem: Problem,
    terms: Terms,
    found: CoveringSolution,
) -> None:
    is_used = found.layout.second_flows > 0
    worst = np.where(is_used, problem.second_minutes[found.sites], -np.inf).max(axis=1)
    by_site = partial(layout_styles.catchments, any_unserved=not outputs.wanted("UNCOVERED"))
    _write_layout(run, outputs, parties, problem, terms, found, {"worst_min": worst}, by_site)

    left_out = np.flatnonzero(found.layout.unserved > 0)
    consumers = parties.consumers.take(left_out)
    points = vectors.points(
        consumers.points,
        (consumers.located or parties.sites.frame).crs,
        consumer=consumers.ids,
        demand=problem.demand.sum(axis=0)[left_out],
        uncovered=found.layout.unserved[left_out],
        no_site=found.out_of_reach[left_out],
        minutes=problem.second_minutes[found.sites].min(axis=0)[left_out],
    )
    features, depth = in_own_shapes(points, consumers), depths.UNCOVERED
    outputs.layer("UNCOVERED", features, "Demand not covered", goal_styles.uncovered, depth)


def loss_features(
    parties: Parties, competitors: Places, names: list[str], found: CaptureSolution
) -> vectors.Features:
    before, after = found.competitor_load_before, found.competitor_load
    field = competitors.reader.run.record.inputs.site_fields.get("competitor_attraction")
    attraction = {"attraction": competitors.values(field, np.nan)} if field else {}
    return vectors.points(
        competitors.points,
        (competitors.located or parties.sites.frame).crs,
        competitor=competitors.ids,
        before=before,
        after=after,
        lost=before - after,
        lost_share=(before - after) / np.where(before > 0, before, np.nan),
        name=names,
        **attraction,
    )


def write_capture(
    run: Run,
    outputs: Outputs,
    parties: Parties,
    problem: Problem,
    terms: Terms,
    found: CaptureSolution,
) -> None:
    columns = {
        "before": found.load_before,
        "from_comp": found.from_competitors,
        "from_own": found.from_own,
        "from_away": found.from_staying_away,
    }
    _write_layout(run, outputs, parties, problem, terms, found, columns, goal_styles.shares)
    if parties.competitors:
        losses = loss_features(
            parties, parties.competitors, site_labels(parties.competitors), found
        )
        style = partial(goal_styles.competitors, lost=losses.columns["lost"])
        outputs.layer("LOSSES", losses, "Competitors", style, depths.COMPETITORS)

"""The table and the points that Compare options gives."""

from __future__ import annotations

from functools import partial

import numpy as np

from ....solver.study.figures import mean_minutes
from ...files import vectors
from ...files.outputs import Style
from ..layout import study_styles as styles
from .option_findings import OptionFindings, Side
from .options import states_of


def _objective(found: OptionFindings, side: Side, seeks_fewest: bool, seeks_more: bool) -> float:
    """As the study's OBJECTIVE. An option has none if it does well by leaving demand out."""
    compared, plan = found.compared, side.assessed.plan
    if seeks_fewest:
        return len(plan.sites)
    serves_less = compared.given_up(side.assessed, compared.proposal) > 0
    is_flattered = serves_less and not seeks_more and side is not found.today
    return np.nan if is_flattered else plan.objective


def _note(found: OptionFindings, side: Side, seeks_more: bool) -> str | None:
    sentences = list(side.doubts)
    lost = found.compared.given_up(side.assessed, found.compared.proposal)
    if lost and not seeks_more:
        amount = found.words.amount(lost)
        sentences.insert(0, f"It leaves out {amount} of the demand that the proposal serves.")
    return " ".join(sentences) or None


def comparison_table(
    found: OptionFindings, seeks_fewest: bool, seeks_more: bool
) -> vectors.Features:
    """A row for each side. Costs and minutes are for all that it serves."""
    sides, compared = found.sides, found.compared
    plans = [side.assessed.plan for side in sides]
    figures = [side.assessed.figures for side in sides]
    objectives = [_objective(found, side, seeks_fewest, seeks_more) for side in sides]
    columns = {
        "option": [side.title for side in sides],
        "objective": np.array(objectives, float),
        "score": np.array([plan.objective for plan in plans], float),
        "sites": np.array([len(plan.sites) for plan in plans], dtype=np.intp),
        "new_sites": np.array([len(compared.new_sites(s)) for s in compared.sides], dtype=np.intp),
        "cost": np.array([plan.actual_cost for plan in plans], float),
        "transport": np.array([plan.layout.total_cost for plan in plans], float),
        "site_cost": np.array([own.site_cost for own in figures], float),
        "served": np.array([own.served for own in figures], float),
        "unserved": np.array([plan.layout.unserved.sum() for plan in plans], float),
        "mean_min": np.array(list(map(mean_minutes, plans)), float),
        "worst_min": np.array([own.worst_minutes for own in figures], float),
        "within": np.array([own.share_in_time for own in figures], float),
        "vehicles": np.array([side.vehicles for side in sides], float),
        "note": [_note(found, side, seeks_more) for side in sides],
    }
    return vectors.Features(columns)


def option_sites(found: OptionFindings) -> tuple[vectors.Features, Style]:
    """The new, kept and closed sites of every side."""
    sites, titles, states, loads = [], [], [], []
    for side in found.sides:
        plan = side.assessed.plan
        load = dict(zip(plan.sites.tolist(), plan.layout.load))
        for site, state in states_of(found, side).items():
            sites.append(site)
            titles.append(side.title)
            states.append(state)
            loads.append(load.get(site, np.nan))
    features = vectors.points(
        found.site_points[sites],
        found.frame.crs,
        option=titles,
        site=[found.site_ids[site] or None for site in sites],
        label=[found.names.short(site) for site in sites],
        name=[found.names.names[site] for site in sites],
        status=states,
        load=np.array(loads, dtype=float),
    )
    return features, partial(
        styles.sites, states=states, state_field="status", letter_field="label"
    )

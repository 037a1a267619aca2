"""What a study's goal attains, on the map: the ground covered, the share won or the worst trip."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from ....solver.goals.market_share import MarketShare
from ....solver.goals.most_demand import MostDemand
from ....solver.goals.worst_trip import WorstTrip
from ....solver.siting.capture.market import CaptureSolution
from ....solver.study.bands import cover_bands, share_bands
from ...files import vectors
from ..atlas import Atlas
from ..layout import goal_styles
from ..layout import study_styles as styles
from ..layout.goal_layers import loss_features
from .findings import Findings
from .minutes import add_bands

_COVER_COLOURS = ("#a6d0e4", "#fbc28a", "#5b5560")
_SHARE_COLOURS = ("#74b3d8", "#b3d6ea", "#e9e6d8", "#fbc28a", "#ee9552")


def _add_worst_trip(atlas: Atlas, found: Findings) -> None:
    plan = found.study.selection
    minutes = found.study.question.problem.second_minutes[plan.sites]
    taken = np.where(plan.layout.second_flows > 0, minutes, -1.0)
    site, consumer = np.unravel_index(taken.argmax(), taken.shape)
    path = np.array([[found.site_points[plan.sites[site]], found.consumer_points[consumer]]])
    features = vectors.lines(
        path,
        found.frame.crs,
        site=[found.names.short(plan.sites[site])],
        consumer=[found.parties.consumers.ids[consumer]],
        minutes=np.array([taken.max()]),
    )
    atlas.add("worst", features, "Worst trip", styles.worst_trip)


def _add_competitors(atlas: Atlas, found: Findings) -> None:
    """Their losses are against today, even where existing sites close."""
    study, competitors = found.study, found.parties.competitors
    if competitors is None or not isinstance(study.attained, CaptureSolution):
        return
    shares = study.attained.market.shares(np.flatnonzero(study.is_existing))[1]
    today = shares @ study.question.problem.demand.sum(axis=0)
    capture = replace(study.attained, competitor_load_before=today)
    losses = loss_features(found.parties, competitors, capture)
    style = partial(goal_styles.competitors, lost=losses.columns["lost"], legend="Competitor")
    atlas.add("competitors", losses, "Competitors", style)


def add_goal(atlas: Atlas, found: Findings) -> None:
    study, goal = found.study, found.study.goal
    demand = study.question.problem.demand.sum(axis=0)
    if isinstance(goal, MostDemand):
        bands = cover_bands(demand, study.uncovered, study.out_of_reach, goal.cutoff_minutes)
        add_bands(atlas, found, "attained", "Demand", bands, _COVER_COLOURS)
    elif isinstance(goal, MarketShare):
        bands = share_bands(demand, study.proposal.service.served)
        add_bands(atlas, found, "attained", "Our share of the demand", bands, _SHARE_COLOURS)
        _add_competitors(atlas, found)
    elif isinstance(goal, WorstTrip):
        _add_worst_trip(atlas, found)

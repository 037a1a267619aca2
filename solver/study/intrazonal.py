"""Intrazonal times: what is left of a result if no site serves its own zone in no time.

They are estimated by the nearest-neighbour method: half of the time to the nearest other zone.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..progress import Progress
from .study import Study

NEAREST_NEIGHBOUR_SHARE = 0.5


def intrazonal_minutes(minutes: Array, sites: Array) -> Array:
    """(Q,) for each zone that is the nearest of one of the sites, from all (K, Q) minutes.

    It is zero for other zones, and where no candidate reaches the zone in no time: that zone is
    not a candidate, or the matrix has its own intrazonal time.
    """
    rows = minutes[sites]
    is_nearest = np.isfinite(rows) & (rows == rows.min(axis=1, keepdims=True))
    within = np.zeros(minutes.shape[1])
    for zone in np.flatnonzero(is_nearest.any(axis=0)):
        from_zone = minutes[minutes[:, zone].argmin()]
        to_others = from_zone[np.isfinite(from_zone) & (from_zone > 0)]
        if from_zone[zone] == 0 and len(to_others):
            within[zone] = NEAREST_NEIGHBOUR_SHARE * to_others.min()
    return within


def intrazonal_losses(study: Study, progress: Progress) -> list[float] | None:
    """The loss of each of the study's sides, if no delivery is quicker than its zone's own time.

    None unless a new site reaches some demand in no time.
    """
    question, problem = study.question, study.question.problem
    if not problem.demand[:, (problem.second_minutes[study.new_sites] == 0).any(axis=0)].any():
        return None
    sites = np.unique(np.concatenate([side.plan.sites for side in study.sides]))
    opened = replace(
        question,
        problem=problem.only(sites),
        terms=question.terms.only(sites),
        site_points=question.site_points[sites],
    )
    slower = opened.no_quicker_than(intrazonal_minutes(problem.second_minutes, sites))
    layouts = [np.searchsorted(sites, side.plan.sites) for side in study.sides]
    return [slower.loss_of(slower.plan(own, progress, serve_what_fits=True)) for own in layouts]

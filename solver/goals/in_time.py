"""Deliveries that keep to a time where they can, and are late where they cannot."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Array, finite_or
from ..choice.layout import Layout, evaluate_layout, summarise
from ..choice.problem import Problem
from ..progress import Progress
from ..siting.covering.cover import covered_layout
from ..siting.search.candidate_set import ROUNDING_SHARE


def timely_layout(problem: Problem, cutoff_minutes: float, progress: Progress) -> Layout:
    """As much as can be is served within the time, and the rest later, at least cost."""
    if not (problem.demand[problem.reachable()].any() and problem.capacity.any()):
        return covered_layout(problem, cutoff_minutes, progress)
    minutes = problem.costed_minutes
    first_as_minutes = 60 * finite_or(problem.first_cost()) / problem.hourly_cost
    widest = finite_or(minutes).max() + np.ptp(first_as_minutes) + 1
    # To make room for one unit in time, a unit may have to move at every site.
    penalty = widest * (problem.site_count + 1)
    is_late = problem.second_minutes > cutoff_minutes
    strict = replace(problem, second_minutes=minutes + penalty * is_late, rounds=None)
    found = evaluate_layout(strict, choice="cheapest", serve_what_fits=True, progress=progress)
    no_price = np.full(problem.site_count, np.nan)
    return summarise(problem, found.first_flows, found.second_flows, no_price, found.unserved)


def uncovered(problem: Problem, layout: Layout, cutoff_minutes: float) -> Array:
    """(Q,) the demand that is served late or not at all. The problem has the layout's sites."""
    late = (layout.second_flows * (problem.second_minutes > cutoff_minutes)).sum(axis=0)
    rest = late + layout.unserved
    return np.where(rest > ROUNDING_SHARE * problem.demand.sum(axis=0), rest, 0.0)


def usable_minutes(problem: Problem, sites: Array | slice) -> Array:
    """(sites, Q) infinite for a site with no room, or that no supplier reaches."""
    is_usable = np.isfinite(problem.first_minutes).any(axis=0) & (problem.capacity > 0)
    return np.where(is_usable[sites, None], problem.second_minutes[sites], np.inf)

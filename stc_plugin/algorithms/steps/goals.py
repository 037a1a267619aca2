"""Choosing sites for coverage or market share, and noting and checking what came of it."""

from __future__ import annotations

from typing import Any

import numpy as np

from ....solver.arrays import Array
from ....solver.choice.problem import Problem
from ....solver.errors import counted
from ....solver.record.aims import aim_proof, aim_sentences
from ....solver.record.record import CoverageTotals, MarketTotals, Proof
from ....solver.siting.capture.market import CaptureSolution
from ....solver.siting.covering.cover import CoveringSolution, covered_layout
from ....solver.siting.search.candidate_set import Solution
from ....solver.siting.search.terms import Terms
from ...inputs.places.parties import Parties
from ...inputs.question.construction import read_status
from ...inputs.question.study import read_units
from ...run import Run
from .study_question import with_existing

# Less than this share of all demand is rounding.
_NOISE = 1e-9


def _at_no_cost(required: Array, excluded: Array) -> Terms:
    return Terms(np.zeros(len(required)), np.zeros(len(required)), required, excluded)


def goal_terms(run: Run, parties: Parties) -> Terms:
    """Which sites must open, and which must not."""
    terms, constraints = _at_no_cost(*read_status(parties.sites)), run.record.constraints
    constraints.required = [parties.sites.ids[site] for site in np.flatnonzero(terms.required)]
    constraints.excluded_count = int(terms.excluded.sum())
    if parties.existing is None:
        return terms
    is_kept = np.full(len(parties.existing.ids), run.flag("KEEP_EXISTING"))
    return with_existing(run, parties, terms, _at_no_cost(is_kept, np.zeros_like(is_kept)))


def search_arguments(run: Run, parties: Parties, terms: Terms) -> dict[str, Any]:
    """What `cover_demand` and `capture_market` both take."""
    spacing_metres = run.record.constraints.spacing_metres = run.number("MIN_SPACING")
    return {
        "required": terms.required,
        "excluded": terms.excluded,
        "min_spacing_metres": spacing_metres,
        "site_points": np.vstack([sites.ground() for sites in parties.site_groups]),
        "time_limit_seconds": run.number("TIME_LIMIT"),
    }


def _record_goal(run: Run, goal: str, found: Solution) -> None:
    """No cost or first leg has a say in these goals, so the record names none."""
    record = run.record
    record.model.goal, record.model.truck_charge = goal, None
    if "charge" not in record.inputs.site_fields:
        record.model.hourly_cost = None
    record.units = read_units(run)
    record.proof = Proof(
        found.is_optimal, gap_share=found.gap, objective=found.objective, bound=found.bound
    )


def _forget_sensitivity(run: Run) -> None:
    run.record.model.sensitivity, run.record.model.is_sensitivity_fitted = None, False


def record_coverage(
    run: Run, goal: str, problem: Problem, parties: Parties, found: CoveringSolution
) -> None:
    _record_goal(run, goal, found)
    _forget_sensitivity(run)
    run.record.model.choice = "cheapest"
    before = None
    if parties.existing:
        existing = problem.only(np.arange(len(parties.sites.ids), problem.site_count))
        today = covered_layout(existing, found.cutoff_minutes, run.progress.quiet())
        before = float(today.load.sum())
    out_of_reach = float(found.out_of_reach.sum())
    missed = float(found.layout.unserved.sum()) - out_of_reach
    if missed < _NOISE * problem.demand.sum():
        missed = 0.0
    run.record.covered = CoverageTotals(
        found.cutoff_minutes, found.covered, missed, out_of_reach, before
    )


def record_capture(run: Run, goal: str, found: CaptureSolution) -> None:
    _record_goal(run, goal, found)
    if run.record.choosing and run.record.choosing.huff_power:
        _forget_sensitivity(run)
    run.record.won = MarketTotals(
        ours=found.captured,
        competitors=float(found.competitor_load.sum()),
        staying_away=found.staying_away,
        before=float(found.load_before.sum()),
        from_competitors=float(found.from_competitors.sum()),
        from_own=float(found.from_own.sum()),
        from_staying_away=float(found.from_staying_away.sum()),
    )


def conclude(run: Run, problem: Problem, parties: Parties, found: Solution) -> dict[str, float]:
    """End the log with the answer, and give the tool's numbers."""
    record, layout = run.record, found.layout
    new = found.sites[found.sites < len(parties.sites.ids)]
    if len(new):
        run.summary.append(f"Chose {counted(len(new), 'new site')}: {problem.names(new)}.")
    else:
        run.summary.append("Chose no new site.")
    run.summary += aim_sentences(record, len(found.sites))
    if record.proof:
        run.summary.append(aim_proof(record.proof, record.model.goal))
    return {
        "OBJECTIVE": found.objective,
        "BOUND": found.bound,
        "OPTIMAL": int(found.is_optimal),
        "TOTAL_COST": layout.total_cost,
        "SERVED": float(layout.load.sum()),
        "UNSERVED": float(layout.unserved.sum()),
    }

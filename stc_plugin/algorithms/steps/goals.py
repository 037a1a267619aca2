"""How Cover demand and Win market share begin and end."""

from __future__ import annotations

import numpy as np

from ....solver.arrays import Array
from ....solver.choice.problem import Problem
from ....solver.errors import counted
from ....solver.record.aims import aim_of
from ....solver.record.proof import proof_in_words
from ....solver.siting.search.candidate_set import Solution
from ....solver.siting.search.terms import Terms
from ...inputs.places.parties import Parties
from ...inputs.question.construction import read_status
from ...run import Run
from .study_question import with_existing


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


def conclude(run: Run, problem: Problem, parties: Parties, found: Solution) -> dict[str, float]:
    """End the log with the answer, and give the tool's numbers."""
    record, layout = run.record, found.layout
    new = found.sites[found.sites < len(parties.sites.ids)]
    if len(new):
        run.summary.append(f"Chose {counted(len(new), 'new site')}: {problem.names(new)}.")
    else:
        run.summary.append("Chose no new site.")
    run.summary += aim_of(record).summary(record, counted(len(found.sites), "site"))
    run.summary.append(proof_in_words(record))
    return {
        "OBJECTIVE": found.objective,
        "BOUND": found.bound,
        "OPTIMAL": int(found.is_optimal),
        "TOTAL_COST": layout.total_cost,
        "SERVED": float(layout.load.sum()),
        "UNSERVED": float(layout.unserved.sum()),
    }

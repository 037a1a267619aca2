"""The steps of Cover demand and Win market share, in their order."""

from __future__ import annotations

from typing import Any

import numpy as np

from ....solver.errors import counted
from ....solver.goals.question import Question
from ....solver.record.aims import aim_of
from ....solver.record.cautions import verdicts
from ....solver.record.proof import proof_in_words
from ....solver.siting.search.candidate_set import Solution
from ...files.outputs import Outputs
from ...goals.goal import Case, Goal
from ...goals.scored import ScoredGoal
from ...inputs.places.parties import read_parties
from ...run import Run
from .advice import choose_advised, without_new_sites
from .case import build_case
from .construction import costless_terms


def read_case(run: Run, outputs: Outputs, goal: Goal) -> Case:
    parties = read_parties(run)
    terms = without_new_sites(run, parties, costless_terms(run, parties))
    count = run.record.constraints.count = goal.count(run, parties, terms)
    case, _ = build_case(
        run,
        outputs,
        parties,
        terms,
        count,
        goal.inputs.serves_all,
        uses_sensitivity=goal.uses_sensitivity,
    )
    return case


def solve(run: Run, goal: ScoredGoal, case: Case) -> tuple[Case, Question, Any]:
    """The case and the question that were answered, and the solution of the goal's own search."""
    question, step = goal.pose(run, case), run.step("Choosing the sites", 0.2, 0.9)
    case, advice = choose_advised(run, case, question, step)
    goal.record_solution(run, case, advice.answer.solution)
    run.note_time_limit(advice.answer.is_optimal)
    return case, advice.question, advice.answer.solution


def conclude(run: Run, case: Case, found: Solution) -> dict[str, float]:
    """End the log with the answer, and give the tool's numbers."""
    record, layout = run.record, found.layout
    new = found.sites[found.sites < len(case.parties.sites.ids)]
    run.summary[:0] = verdicts(record)
    if len(new):
        run.summary.append(f"Chose {counted(len(new), 'new site')}: {case.problem.names(new)}.")
    else:
        run.summary.append("Chose no new site.")
    closed = np.setdiff1d(np.flatnonzero(case.parties.is_existing), found.sites)
    if len(closed):
        run.summary.append(f"Closed {counted(len(closed), 'site')}: {case.problem.names(closed)}.")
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

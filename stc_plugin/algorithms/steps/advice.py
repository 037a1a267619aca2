"""Choosing the sites for a goal, beside the existing ones."""

from __future__ import annotations

from dataclasses import replace

from ....solver.goals.question import Question
from ....solver.progress import Progress
from ....solver.record.conditions import Barred
from ....solver.siting.search.terms import Terms
from ....solver.study.advice import Advice, advise
from ...goals.goal import Case
from ...inputs.places.parties import Parties
from ...inputs.question.goals import asks_which_can_close
from ...run import Run
from .conditions import bar


def without_new_sites(run: Run, parties: Parties, terms: Terms) -> Terms:
    """If the question is which existing sites can close."""
    if not asks_which_can_close(run):
        return terms
    return bar(run, parties, terms, ~parties.is_existing, Barred.NO_NEW_SITE)


def choose_advised(
    run: Run, case: Case, question: Question, progress: Progress
) -> tuple[Case, Advice]:
    """The case and the record take the number of sites and the target that the answer is for."""
    is_existing, seconds = case.parties.is_existing, run.number("TIME_LIMIT")
    advice = advise(question, case.count, is_existing, seconds, progress)
    constraints = run.record.constraints
    constraints.count, constraints.target_share = advice.count, advice.question.target
    run.caution(advice.verdict)
    return replace(case, count=advice.count), advice

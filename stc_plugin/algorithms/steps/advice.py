"""Choosing the sites for a goal, beside the existing ones."""

from __future__ import annotations

from dataclasses import replace

from ....solver.goals.question import Question
from ....solver.progress import Progress
from ....solver.record.conditions import Barred, Must
from ....solver.siting.search.terms import Terms
from ....solver.study.advice import Advice, advise, still_needed
from ...goals.goal import Case, Goal
from ...inputs.places.parties import Parties
from ...inputs.places.status import read_status
from ...inputs.question.goals import asks_which_can_close
from ...run import Run
from .conditions import bar, require


def without_idle_candidates(run: Run, parties: Parties, goal: Goal) -> Parties:
    """Today's sites stand in for the consumers as candidates, if none of those can have a say.

    That spares the times between all consumers. A fitted sensitivity, or a time standard that
    is not given, rests on those times.
    """
    needs_times = goal.uses_sensitivity or not run.given("CUTOFF")
    if needs_times or not (parties.existing and asks_which_can_close(run)):
        return parties
    if parties.sites is not parties.consumers:
        return parties
    # A required candidate opens all the same.
    if any(read_status(sites).required.any() for sites in parties.site_groups):
        return parties
    return replace(parties, sites=replace(parties.existing))


def without_new_sites(run: Run, parties: Parties, terms: Terms) -> Terms:
    """If the question is which existing sites can close."""
    if not asks_which_can_close(run):
        return terms
    # The condition holds even if every candidate is ruled out already.
    run.record.constraints.barred_for.setdefault(Barred.NO_NEW_SITE.value, [])
    return bar(run, parties, terms, ~parties.is_existing, Barred.NO_NEW_SITE)


def choose_advised(
    run: Run, case: Case, question: Question, progress: Progress
) -> tuple[Case, Advice]:
    """The case and the record take the number of sites and the target that the answer is for."""
    is_existing, seconds = case.parties.is_existing, run.number("TIME_LIMIT")
    advice = advise(question, case.count, is_existing, seconds, progress)
    while asks_which_can_close(run) and len(needed := still_needed(advice, is_existing, progress)):
        case = replace(case, terms=require(run, case.parties, case.terms, needed, Must.NEEDED))
        question = replace(question, terms=case.terms)
        advice = advise(question, case.count, is_existing, seconds, progress)
    constraints = run.record.constraints
    constraints.count, constraints.target_share = advice.count, advice.question.target
    if advice.question.target != question.target:
        constraints.missed_target_share = question.target
    run.caution(advice.verdict)
    return replace(case, count=advice.count), advice

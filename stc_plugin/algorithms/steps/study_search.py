"""What follows at once from a study's search, before any side question is asked."""

from __future__ import annotations

import numpy as np

from ....solver.record.cautions import verdicts
from ....solver.record.vocabulary import vocabulary_of
from ....solver.record.words import Words
from ....solver.study.advice import Advice
from ....solver.study.study import busiest_new
from ...early_answer import EarlyAnswer, Listener
from ...goals.goal import Case, Goal
from ...inputs.land.surroundings import Surroundings
from ...inputs.roads.network import Joined
from ...maps.study.findings import Names, SideBySide
from ...run import Run
from .study_findings import name_sites


def _early_answer(run: Run, goal: Goal, case: Case, advice: Advice, names: Names) -> EarlyAnswer:
    question, chosen, record = advice.question, advice.answer, run.record
    words = Words.of(record)
    score = goal.score(SideBySide(question, [], np.nan, words, vocabulary_of(record)))
    figures = {score.heading: score.show(score.of(question.loss_of(chosen)))}
    unserved = chosen.layout.unserved.sum()
    if unserved and goal.inputs.serves_all:
        figures["Demand not served"] = words.amount(unserved)
    existing = np.flatnonzero(case.parties.is_existing)
    return EarlyAnswer(
        verdicts(record),
        new=[names.full(site) for site in names.letters],
        kept=[names.full(site) for site in np.intersect1d(existing, chosen.sites)],
        closed=[names.full(site) for site in np.setdiff1d(existing, chosen.sites)],
        figures=figures,
    )


def record_choice(
    run: Run, goal: Goal, case: Case, advice: Advice, joined: Joined | None, around: Surroundings
) -> None:
    """Note the chosen layout in the record, and tell a caller that listens for it."""
    chosen = advice.answer
    new_sites = busiest_new(chosen, case.parties.is_existing)
    names = name_sites(case.parties, chosen.sites.tolist(), new_sites, joined, around)
    labels = [names.short(site) for site in chosen.sites]
    goal.record(run, case, advice.question.warm_started(chosen), chosen, labels)
    if isinstance(run.feedback, Listener):
        run.feedback.take_early_answer(_early_answer(run, goal, case, advice, names))

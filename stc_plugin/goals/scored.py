"""What the goals share that score a layout by its service, and take no account of its cost."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...solver.errors import InputError
from ...solver.goals.question import Answer, Question
from ...solver.goals.scored import ScoredQuestion
from ...solver.record.mode_words import with_mode
from ...solver.record.record import Proof, Record
from ...solver.record.words import fine_percent, percent, rounded, whole_minutes
from ...solver.siting.search.candidate_set import Solution
from ...solver.siting.search.terms import Terms
from ..inputs.places.parties import Parties
from ..inputs.question.goals import total_count
from ..inputs.question.study import read_units
from ..maps.study.findings import Findings, SideBySide
from ..reports.comparison import Measure
from ..reports.study.answer import building_outlay, study_proof
from ..reports.study.score import Score
from ..run import Run
from .goal import Case, Goal, check_places


class Gain(NamedTuple):
    """What the proposal brings, with {score}, {today} and {time}."""

    alone: str
    as_today: str
    against_today: str


class ScoredGoal(Goal):
    room_title = "Room to move: worse by"

    @property
    @abstractmethod
    def gain(self) -> Gain: ...

    @abstractmethod
    def pose(self, run: Run, case: Case) -> ScoredQuestion: ...

    @abstractmethod
    def record_solution(self, run: Run, case: Case, found: Any) -> None:
        """Note the search's own result, beginning with `record_proof`."""

    @abstractmethod
    def heading(self, question: Question) -> str:
        """What a score is."""

    @abstractmethod
    def show(self, question: Question, score: float) -> str: ...

    def count(self, run: Run, parties: Parties, terms: Terms) -> int | None:
        if not run.given("COUNT"):
            raise InputError(f"This goal needs '{run.label('COUNT')}'.")
        return total_count(run, parties, terms)

    def standing(self, question: Question, found: Answer) -> str:
        return (
            f"with {self.show(question, found.objective)} as its {self.heading(question).lower()}"
        )

    def record_proof(self, run: Run, name: str, found: Solution) -> None:
        """No cost or first leg has a say in these goals, so the record names none."""
        record = run.record
        record.model.goal, record.model.truck_charge = name, None
        if "charge" not in record.inputs.site_fields:
            record.model.hourly_cost = None
        record.units = read_units(run)
        record.proof = Proof(
            found.is_optimal, gap_share=found.gap, objective=found.objective, bound=found.bound
        )

    def record_goal(
        self, run: Run, case: Case, question: Question, found: Answer, names: Sequence[str]
    ) -> None:
        model = run.record.model
        rates = model.truck_charge, model.hourly_cost
        self.record_solution(run, case, found.solution)
        # A study gives the cost of its layout, whatever the goal.
        model.truck_charge, model.hourly_cost = rates
        check_places(run, question, found, case.parties, names)

    def outcome(self, found: Findings, record: Record) -> list[str]:
        study, show = found.study, partial(self.show, found.study.question)
        blanks = {
            "score": show(study.selection.objective),
            "time": with_mode(record, whole_minutes(study.cutoff_minutes)),
        }
        if study.changed_from is None:
            sentences = [(self.gain.as_today if study.today else self.gain.alone).format(**blanks)]
        elif np.isinf(study.changed_from.plan.objective):
            served = percent(study.question.share(study.changed_from.plan.layout.load.sum()))
            sentences = [
                self.gain.alone.format(**blanks),
                f"Today's sites can serve only {served} of the demand.",
            ]
        else:
            today = show(study.changed_from.plan.objective)
            sentences = [self.gain.against_today.format(today=today, **blanks)]
        outlay, money = building_outlay(found, record)
        proof = study_proof(study, record, show(study.selection.bound))
        return [*sentences, proof, f"Building costs {money}." if outlay else ""]


class DemandGoal(ScoredGoal):
    """Its score is an amount of demand, and more is better."""

    @property
    @abstractmethod
    def noun(self) -> str: ...

    def show(self, question: Question, score: float) -> str:
        return fine_percent(question.share(score))

    def score(self, found: Findings | SideBySide) -> Score:
        question, words = found.question, found.words
        heading, show = self.heading(question), partial(self.show, question)
        whole = question.problem.demand.sum()
        return Score(
            self.noun, heading, show, words.amount, words.demand, seeks_more=True, whole=whole
        )

    def count_cells(self, found: Findings, best: Answer) -> dict[str, str]:
        question = found.study.question
        return {
            self.heading(question): self.show(question, best.objective),
            f"– in {found.words.demand}": rounded(best.objective),
        }

    def score_measures(self, layouts: SideBySide) -> list[Measure]:
        question, scores = layouts.question, [side.plan.objective for side in layouts.sides]
        shares, name = [question.share(score) for score in scores], self.heading(question)
        return [
            Measure(name, shares, fine_percent, is_share=True, is_strong=True),
            Measure(f"– in {layouts.words.demand}", scores),
        ]

    def provisos(self, run: Run, found: Findings) -> list[str]:
        has_demand = found.study.question.problem.demand.sum(axis=0) > 0
        if has_demand.all() or not found.is_mapped[has_demand].all():
            return super().provisos(run, found)
        return ["White ground on the map has no demand.", *super().provisos(run, found)]

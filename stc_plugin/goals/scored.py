"""What the goals share that score a layout by its service, and take no account of its cost."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...solver.arrays import Array
from ...solver.errors import InputError
from ...solver.goals.question import Answer, Question
from ...solver.goals.scored import ScoredQuestion
from ...solver.record.record import Proof, Record
from ...solver.record.words import percent, rounded, signed, whole_minutes
from ...solver.siting.search.candidate_set import Solution
from ...solver.siting.search.terms import Terms
from ...solver.siting.selection.choose import Plan
from ..inputs.places.parties import Parties
from ..inputs.question.goals import total_count
from ..inputs.question.study import read_units
from ..maps.study.findings import Findings
from ..reports.comparison import Measure
from ..reports.content import Report
from ..reports.counts import Curve
from ..reports.study.answer import (
    NOTHING_TO_COMPARE,
    building_outlay,
    study_proof,
)
from ..reports.study.goal import Wording
from ..reports.study.sections import Mapper
from ..run import Run
from .goal import Case, Goal, check_places

SCORED = partial(
    Wording,
    counts_title="What each further site brings",
    no_other_count="No other number of sites could be settled under the conditions and time limit.",
    missing_count="A number that is missing was not tried, or could not be settled in the time "
    "allowed.",
    room_column="Worse by",
    room_patch="Each patch takes the figure of the candidate that lies in it.",
    room_disc="A disc only marks a candidate: the ground around it was not tried.",
    trial_column="Proposal worse by",
    trial_regret="At worst, the proposal is {share} worse than the best found.",
    trial_unproven="Where it is not proven, a longer time limit could find a layout that is "
    "better still.",
)
# By the step in the number of sites: the sentence for a proven score, and for an unproven one.
_NEIGHBOURS = {
    -1: (
        "With one site fewer, the best is {score}.",
        "With one site fewer, the best found is {score}.",
    ),
    1: ("With one more, the best is {score}.", "With one more, the best found is {score}."),
}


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

    @abstractmethod
    def plotted(self, question: Question, scores: Array) -> tuple[str, Array]:
        """The chart's axis, and the scores in its unit."""

    @abstractmethod
    def score_cells(self, found: Findings, best: Answer) -> dict[str, str]:
        """A score, and under 'Best possible' its bound."""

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
            "time": whole_minutes(study.cutoff_minutes),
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

    def provisos(self, run: Run, found: Findings) -> list[str]:
        study = found.study
        return [NOTHING_TO_COMPARE] if study.today is None and study.is_existing.any() else []

    def add_background(self, run: Run, report: Report, found: Findings, mapper: Mapper) -> None:
        """Utilisation rests on costs, so it is left out."""

    def beside_proposal(self, found: Findings, score: float) -> str:
        return self.show(found.study.question, score)

    def count_verdict(self, found: Findings) -> list[str]:
        question, chosen = found.study.question, found.study.selection
        sentences = [
            f"{self.heading(question)}: {self.show(question, chosen.objective)} as proposed."
        ]
        for step, (proven, unproven) in _NEIGHBOURS.items():
            if best := found.study.counts.get(len(chosen.sites) + step):
                score = self.beside_proposal(found, best.objective)
                sentences.append((proven if best.is_optimal else unproven).format(score=score))
        return sentences

    def count_cells(self, found: Findings, best: Answer) -> dict[str, str]:
        cells = self.score_cells(found, best)
        if best is found.study.selection and found.study.is_count_free:
            cells["Best possible"] = "proven fewest" if best.is_optimal else "fewest found"
        elif best.is_optimal:
            cells["Best possible"] = "proven"
        return cells

    def curve(self, found: Findings) -> Curve:
        study, today = found.study, None
        scores = np.array([study.counts[count].objective for count in sorted(study.counts)])
        axis, values = self.plotted(study.question, scores)
        if study.changed_from and np.isfinite(study.changed_from.plan.objective):
            plan = study.changed_from.plan
            today = len(plan.sites), self.plotted(study.question, np.array([plan.objective]))[1][0]
        return Curve(axis, {"Best found for that number": values.tolist()}, today=today)

    def trial_measure(self, found: Findings) -> str:
        measure = self.heading(found.study.question).lower()
        return f"Layouts of as many sites are compared by their {measure}."

    def trial_target(self, found: Findings, record: Record) -> str:
        """A layout can stay near the best of its size, and yet fall short."""
        study, target = found.study, record.constraints.target_share
        if not target:
            return ""
        shares = [round(study.question.share(-trial.loss), 9) for trial in study.trials]
        if missed := sum(share < target for share in shares):
            worst = percent(min(shares))
            return f"It misses the target under {missed} of them, with {worst} at worst."
        return "It reaches the target under all of them."


class DemandGoal(ScoredGoal):
    """Its score is an amount of demand, and more is better."""

    def show(self, question: Question, score: float) -> str:
        """With a decimal, since good layouts differ by little."""
        share = question.share(score)
        return f"{share:.1%}" if 0.001 < share < 0.999 else percent(share)

    def plotted(self, question: Question, scores: Array) -> tuple[str, Array]:
        return f"{self.heading(question)} (%)", 100 * scores / question.problem.demand.sum()

    def beside_proposal(self, found: Findings, score: float) -> str:
        """Two shares that read alike may yet differ by just the demand that decides the count."""
        question, proposed = found.study.question, found.study.selection.objective
        shown, amount = self.show(question, score), found.words.amount(abs(score - proposed))
        if shown != self.show(question, proposed) or np.isclose(score, proposed, 1e-9):
            return shown
        return f"{shown} ({amount} more)" if score > proposed else f"{shown} ({amount} less)"

    def score_cells(self, found: Findings, best: Answer) -> dict[str, str]:
        question = found.study.question
        return {
            self.heading(question): self.show(question, best.objective),
            f"– in {found.words.demand}": rounded(best.objective),
            "Best possible": f"at most {self.show(question, best.bound)}",
        }

    def score_measures(self, found: Findings) -> list[Measure]:
        question, scores = found.study.question, [side.plan.objective for side in found.study.sides]
        shares, name = [question.share(score) for score in scores], self.heading(question)
        return [
            Measure(name, shares, "{:.1%}".format, is_share=True, is_strong=True),
            Measure(f"– in {found.words.demand}", scores),
        ]

    def provisos(self, run: Run, found: Findings) -> list[str]:
        has_demand = found.study.question.problem.demand.sum(axis=0) > 0
        if has_demand.all() or not found.is_mapped[has_demand].all():
            return super().provisos(run, found)
        return ["White ground on the map has no demand.", *super().provisos(run, found)]

    def difference(self, found: Findings, size: float) -> str:
        return found.words.amount(size)

    def change(self, found: Findings, loss: float) -> str:
        return signed(found.words.amount(abs(loss)), -loss)

    def layout_measures(self, found: Findings, plans: list[Plan]) -> list[Measure]:
        name = f"All sites: {self.wording.score} ({found.words.demand})"
        return [Measure(name, [plan.objective for plan in plans])]

"""What every goal must say. Each has no state, and `registry.py` lists them."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...solver.arrays import Array
from ...solver.choice.problem import Problem
from ...solver.goals.question import Answer, Question
from ...solver.siting.search.terms import Terms
from ...solver.siting.selection.choose import Plan
from ...solver.study import checks
from ...solver.study.study import Study
from ..inputs.places.parties import Parties
from ..inputs.question.goals import asks_which_can_close
from ..maps.study.findings import Findings
from ..maps.study.layers import MappedGoal
from ..reports.content import Report
from ..reports.study.goal import ReportedGoal
from ..reports.study.sections import Mapper, add_minutes, add_who_is_served
from ..run import Run

MARKET_ONLY = ("COMPETITORS", "STAY_AWAY")


class Inputs(NamedTuple):
    """How a goal takes the tools' parameters."""

    label: str
    """Its option of GOAL."""
    question: str
    """The same in plain words, for the Siting panel."""
    main: tuple[str, ...]
    """What a first study gives for it, besides the layers that any goal takes."""
    unused: tuple[str, ...]
    serves_all: bool
    """Whether every part of the roads that has a candidate must be given a site."""
    counts_cost: bool
    """Whether the price of land can have a say."""


@dataclass(frozen=True)
class Case:
    """What a tool has read and built, before a goal is posed on it."""

    parties: Parties
    problem: Problem
    terms: Terms
    count: int | None
    trip_minutes: float
    competitor_minutes: Array | None = None

    @property
    def is_existing(self) -> Array:
        return np.arange(self.problem.site_count) >= len(self.parties.sites.ids)

    def conditions(self, run: Run) -> tuple[Problem, Terms, Array, float, Array]:
        """The first arguments of any `Question`."""
        spacing_metres = run.record.constraints.spacing_metres = run.number("MIN_SPACING")
        ground = np.vstack([sites.ground() for sites in self.parties.site_groups])
        return self.problem, self.terms, ground, spacing_metres, self.is_existing


class Goal(ReportedGoal, MappedGoal):
    """A goal that leaves out an abstract method, here or in the two bases, cannot be made."""

    uses_sensitivity = True

    @property
    @abstractmethod
    def inputs(self) -> Inputs: ...

    def read(self, run: Run) -> None:
        """Check the parameters, before the long work."""
        for name in filter(run.given, self.inputs.unused):
            if not (name == "COUNT" and asks_which_can_close(run)):
                run.warn(f"This goal does not use '{run.label(name)}'.")

    @abstractmethod
    def count(self, run: Run, parties: Parties, terms: Terms) -> int | None:
        """The number of sites in all; None if it is to be found."""

    @abstractmethod
    def pose(self, run: Run, case: Case) -> Question: ...

    @abstractmethod
    def standing(self, question: Question, found: Answer) -> str:
        """The score of a layout, for the message after Cancel."""

    @abstractmethod
    def record_goal(
        self, run: Run, case: Case, question: Any, found: Answer, names: Sequence[str]
    ) -> None:
        """Note the goal, the proof and any cautions. `question` is what `pose` gave."""

    def record(
        self, run: Run, case: Case, question: Question, found: Answer, names: Sequence[str]
    ) -> None:
        """`names` are what the reader calls the chosen sites."""
        run.record.constraints.count = case.count
        run.record.outcome.construction_cost = found.fixed_cost + found.size_cost
        run.note_time_limit(found.is_optimal)
        self.record_goal(run, case, question, found, names)

    def consumer_columns(self, found: Findings) -> dict[str, Array]:
        return {}

    def record_service(self, run: Run, study: Study) -> None:
        layout = study.selection.layout
        run.report_served(float(layout.load.sum()), float(layout.unserved.sum()))
        run.record.constraints.cutoff_minutes = study.cutoff_minutes
        run.note_time_limit(all(best.is_optimal for best in study.counts.values()))
        run.note_time_limit(all(trial.is_proven for trial in study.trials))


class DeliveryGoal(Goal):
    """Its sites deliver, so demand that gets nothing is a failure."""

    def given_up(self, found: Findings) -> str:
        if not found.study.abandoned:
            return ""
        amount = found.words.amount(found.study.abandoned)
        return f"This layout stops serving {amount} of the demand that is served today."

    def left_out(self, found: Findings) -> list[str]:
        unserved = found.study.selection.layout.unserved.sum()
        amount = found.words.amount(unserved)
        return [f"Some demand is not served at all: {amount}."] if unserved else []

    def add_sections(self, report: Report, found: Findings, mapper: Mapper) -> None:
        add_who_is_served(report, found, mapper)
        add_minutes(report, found, mapper)


def check_places(
    run: Run, question: Question, found: Plan, parties: Parties, names: Sequence[str]
) -> None:
    """The checks that hold whatever was sought."""
    load, consumers = found.layout.load, parties.consumers
    is_free = ~question.terms.required[found.sites]
    is_count_given = bool(run.record.constraints.count) and not asks_which_can_close(run)
    is_needed = checks.only_sites_in_reach(question.problem.only(found.sites))
    run.caution(checks.empty_sites(load, names, is_free, is_count_given, is_needed))
    if consumers.located and load.any():
        points, served = question.site_points[found.sites], found.layout.second_flows.sum(axis=0)
        run.caution(checks.neighbours(points, names, is_free, consumers.ground(), served))

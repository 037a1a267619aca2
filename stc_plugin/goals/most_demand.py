"""The most demand within the time standard."""

from __future__ import annotations

from typing import NamedTuple, cast

import numpy as np

from ...solver.arrays import Array
from ...solver.goals.in_time import uncovered, usable_minutes
from ...solver.goals.most_demand import MostDemand
from ...solver.goals.question import Question
from ...solver.record.words import rounded, whole_minutes
from ...solver.study.bands import cover_bands
from ...solver.study.figures import default_cutoff
from ...solver.study.study import Assessed
from ..maps.atlas import Atlas
from ..maps.study.findings import Findings, SideBySide
from ..maps.study.minutes import Shading, add_bands
from ..reports.comparison import Measure
from ..reports.content import Maps
from ..reports.study.answer import longest_measure
from ..reports.study.sections import Mapper
from ..run import Run
from .coverage import CoverageGoal
from .goal import MARKET_ONLY, Case, Inputs
from .scored import DemandGoal, Gain

_COLOURS = ("#a6d0e4", "#fbc28a", "#5b5560")


class _Reach(NamedTuple):
    """What the allowed sites cannot cover."""

    label: str
    nothing: str
    part: str
    everything: str


_OF_CANDIDATES = _Reach(
    "No candidate can cover it",
    "Every place has a candidate within that time.",
    "No candidate could cover {amount} of it.",
    "No candidate could cover any of it.",
)
_OF_TODAY = _Reach(
    "Beyond today's sites",
    "Every place has one of today's sites within that time.",
    "None of today's sites can cover {amount} of it.",
    "None of today's sites can cover any of it.",
)


def _reach(found: Findings) -> _Reach:
    allowed = ~found.study.question.terms.excluded
    return _OF_TODAY if found.study.is_existing[allowed].all() else _OF_CANDIDATES


def _lack_of_room(found: Findings) -> str:
    """Demand can be uncovered within the time of an open site only if that site is full."""
    study = found.study
    problem, sites = study.question.problem, study.selection.sites
    is_near = (usable_minutes(problem, sites) <= study.cutoff_minutes).any(axis=0)
    crowded_out, capacity = study.uncovered[is_near].sum(), problem.capacity[sites].sum()
    if not (crowded_out and problem.has_capacities):
        return ""
    cause = f"For {found.words.amount(crowded_out)}, the sites within that time are full"
    if capacity < problem.demand.sum():
        return f"{cause}: the capacity of all open sites is only {found.words.amount(capacity)}."
    return f"{cause}."


class MostDemandGoal(DemandGoal, CoverageGoal):
    name = "most_demand"
    inputs = Inputs(
        "Most demand within the time",
        question="Where do sites reach the most demand in time?",
        main=("COUNT", "CUTOFF"),
        unused=("TARGET", *MARKET_ONLY),
        serves_all=False,
        counts_cost=False,
    )
    needs: tuple[str, ...] = ("COUNT", "CUTOFF")
    noun = "covered demand"
    gain = Gain(
        "That puts {score} of the demand within {time}.",
        "That puts {score} of the demand within {time}, as today.",
        "That puts {score} of the demand within {time}, against {today} today.",
    )

    def cutoff(self, run: Run, case: Case) -> float:
        if run.given("CUTOFF"):
            return run.number("CUTOFF")
        cutoff = default_cutoff(case.trip_minutes, case.count)
        time = whole_minutes(cutoff)
        run.progress.guess(f"Took {time} as the time standard, to suit the region.")
        return cutoff

    def pose(self, run: Run, case: Case) -> MostDemand:
        return MostDemand(*case.conditions(run), cutoff_minutes=self.cutoff(run, case))

    def heading(self, question: Question) -> str:
        return f"Demand within {whole_minutes(cast(MostDemand, question).cutoff_minutes)}"

    def consumer_columns(self, found: Findings) -> dict[str, Array]:
        study = found.study
        return {"uncovered": study.uncovered, "no_site": study.selection.solution.out_of_reach}

    def add_layers(self, atlas: Atlas, found: Findings) -> None:
        study, beyond = found.study, found.study.selection.solution.out_of_reach
        demand = study.question.problem.demand.sum(axis=0)
        bands = cover_bands(
            demand, study.uncovered, beyond, study.cutoff_minutes, _reach(found).label
        )
        add_bands(atlas, found, "attained", "Demand", bands, _COLOURS)

    def shading(self, layouts: SideBySide, side: Assessed) -> Shading:
        opened, cutoff = layouts.question.problem.only(side.plan.sites), layouts.cutoff_minutes
        missed = uncovered(opened, side.plan.layout, cutoff)
        bands = cover_bands(side.service.demand, missed, np.zeros_like(missed), cutoff, "")
        return Shading("Demand", bands, _COLOURS)

    def front_map(self, mapper: Mapper) -> Maps:
        return mapper.single("Map", [], "attained")

    def left_out(self, found: Findings) -> list[str]:
        study, not_served = found.study, super().left_out(found)
        missed, beyond = study.uncovered.sum(), study.selection.solution.out_of_reach.sum()
        if not missed:
            return not_served
        room = _lack_of_room(found)
        reach = "" if room else _reach(found).nothing
        if beyond and np.isclose(beyond, missed):
            reach = _reach(found).everything
        elif beyond:
            reach = _reach(found).part.format(amount=rounded(beyond))
        if np.isclose(study.selection.layout.unserved.sum(), missed):
            not_served = ["It is not served at all."]
        amount, time = found.words.amount(missed), whole_minutes(study.cutoff_minutes)
        return [f"Demand of {amount} is not covered within {time}.", reach, *not_served, room]

    def service_measures(self, layouts: SideBySide) -> list[Measure]:
        return self.delivery_measures(layouts, longest_measure(layouts))

    def provisos(self, run: Run, found: Findings) -> list[str]:
        time = whole_minutes(found.study.cutoff_minutes)
        guessed = f"No time standard was given: {time} is a round figure for this region."
        return ["" if run.given("CUTOFF") else guessed, *super().provisos(run, found)]

"""The shortest worst trip."""

from __future__ import annotations

from functools import partial

import numpy as np

from ...solver.goals.question import Answer, Question
from ...solver.goals.worst_trip import WorstTrip
from ...solver.record.record import Record
from ...solver.record.words import Figure, minutes, percent, whole_minutes
from ..files import vectors
from ..maps.atlas import Atlas
from ..maps.layout import study_styles
from ..maps.study.findings import Findings, SideBySide
from ..reports.comparison import Measure
from ..reports.content import Maps
from ..reports.study.score import Score
from ..reports.study.sections import Mapper
from ..run import Run
from .coverage import CoverageGoal
from .goal import MARKET_ONLY, Case, Inputs
from .scored import Gain

_LEAST_MINUTES = 0.05


def _time(value: float) -> str:
    return Figure(f"{minutes(value)} minutes", value, "minutes")


def _difference(size: float) -> str:
    return Figure("under 0.1 minutes", size, "minutes") if size < _LEAST_MINUTES else _time(size)


class WorstTripGoal(CoverageGoal):
    name = "worst_trip"
    inputs = Inputs(
        "Shortest worst trip",
        question="Where do sites make the worst trip shortest?",
        main=("COUNT",),
        unused=("TARGET", *MARKET_ONLY),
        serves_all=True,
        counts_cost=False,
    )
    needs = ("COUNT",)
    gain = Gain(
        "The worst trip then takes {score}.",
        "The worst trip then takes {score}, as today.",
        "The worst trip then takes {score}, against {today} today.",
    )

    def pose(self, run: Run, case: Case) -> WorstTrip:
        return WorstTrip(*case.conditions(run))

    def outcome(self, found: Findings, record: Record) -> list[str]:
        study, sentences = found.study, super().outcome(found, record)
        if unserved := study.selection.layout.unserved.sum():
            share = percent(study.question.share(unserved))
            sentences.insert(1, f"That leaves out {share} of the demand, which is not served.")
        return sentences

    def heading(self, question: Question) -> str:
        return "Worst trip"

    def show(self, question: Question, score: float) -> str:
        return _time(score) if np.isfinite(score) else "not all served"

    def score(self, found: Findings | SideBySide) -> Score:
        question = found.question
        heading, show = self.heading(question), partial(self.show, question)
        return Score(
            "worst trip",
            heading,
            show,
            _difference,
            "minutes",
            seeks_more=False,
            number=minutes,
            more_and_less=("longer", "shorter"),
        )

    def count_cells(self, found: Findings, best: Answer) -> dict[str, str]:
        return {"Worst trip": self.show(found.study.question, best.objective)}

    def add_layers(self, atlas: Atlas, found: Findings) -> None:
        plan = found.study.selection
        times = found.study.question.problem.second_minutes[plan.sites]
        taken = np.where(plan.layout.second_flows > 0, times, -1.0)
        site, consumer = np.unravel_index(taken.argmax(), taken.shape)
        path = np.array([[found.site_points[plan.sites[site]], found.consumer_points[consumer]]])
        features = vectors.lines(
            path,
            found.frame.crs,
            site=[found.names.short(plan.sites[site])],
            consumer=[found.parties.consumers.ids[consumer]],
            minutes=np.array([taken.max()]),
        )
        atlas.add("worst", features, "Worst trip", study_styles.worst_trip)

    def front_map(self, mapper: Mapper) -> Maps:
        return mapper.single("Map", ["worst"], "catchments")

    def score_measures(self, layouts: SideBySide) -> list[Measure]:
        scores = [side.plan.objective for side in layouts.sides]
        name, is_comparable = "Worst trip (minutes)", not layouts.gives_up_demand
        return [Measure(name, scores, minutes, is_strong=True, is_comparable=is_comparable)]

    def service_measures(self, layouts: SideBySide) -> list[Measure]:
        shares = [side.figures.share_in_time for side in layouts.sides]
        name = f"Demand within {whole_minutes(layouts.cutoff_minutes)}"
        return self.delivery_measures(layouts, Measure(name, shares, percent, is_share=True))

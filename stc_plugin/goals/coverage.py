"""What the goals share that judge trips by their time. Cover demand offers them too."""

from __future__ import annotations

from abc import abstractmethod

import numpy as np

from ...solver.record.record import CoverageTotals
from ...solver.record.words import minutes
from ...solver.siting.covering.cover import CoveringSolution, covered_layout
from ..maps.study.findings import Findings, SideBySide
from ..reports.comparison import Measure
from ..reports.study.answer import nine_in_ten_measure
from ..run import Run
from .goal import Case, DeliveryGoal
from .scored import ScoredGoal

# Less than this share of all demand is rounding.
_NOISE = 1e-9


class CoverageGoal(ScoredGoal, DeliveryGoal):
    uses_sensitivity = False

    @property
    @abstractmethod
    def name(self) -> str:
        """As the record stores it."""

    @property
    @abstractmethod
    def needs(self) -> tuple[str, ...]:
        """The parameters that Cover demand cannot do without."""

    def record_solution(self, run: Run, case: Case, found: CoveringSolution) -> None:
        self.record_proof(run, self.name, found)
        model, problem, parties = run.record.model, case.problem, case.parties
        model.sensitivity, model.is_sensitivity_fitted, model.choice = None, False, "cheapest"
        before = None
        if parties.existing:
            existing = problem.only(np.arange(len(parties.sites.ids), problem.site_count))
            today = covered_layout(existing, found.cutoff_minutes, run.progress.quiet())
            before = float(today.load.sum())
        out_of_reach = float(found.out_of_reach.sum())
        missed = float(found.layout.unserved.sum()) - out_of_reach
        if missed < _NOISE * problem.demand.sum():
            missed = 0.0
        run.record.covered = CoverageTotals(
            found.cutoff_minutes, found.covered, missed, out_of_reach, before
        )

    def delivery_measures(self, layouts: SideBySide, own: Measure) -> list[Measure]:
        """The rows under the score, with the goal's `own` among them."""
        words, plans = layouts.words, [side.plan for side in layouts.sides]
        means = [side.figures.mean_minutes for side in layouts.sides]
        loads = [plan.layout.load.sum() for plan in plans]
        measures = [
            Measure(layouts.said.mean, means, minutes),
            nine_in_ten_measure(layouts),
            own,
            Measure(f"Demand served, however late ({words.demand})", loads),
        ]
        if layouts.serve_alike and words.is_money:
            costs = [plan.actual_cost for plan in plans]
            measures.append(Measure(f"Cost, not sought ({words.cost})", costs, is_comparable=False))
        return measures

    def counts_vehicles(self, layouts: SideBySide) -> bool:
        return layouts.serve_alike

    def like_for_like(self, layouts: SideBySide) -> str:
        return f"Like for like: the mean trip is for the demand that {layouts.all_or_both} serve."

    def provisos(self, run: Run, found: Findings) -> list[str]:
        study, sentences = found.study, super().provisos(run, found)
        if study.today and not study.serves_alike:
            sentences.append(self.like_for_like(found.side_by_side))
        return sentences

"""What a study's report asks of its goal."""

from __future__ import annotations

from abc import abstractmethod
from typing import Protocol

import numpy as np

from ....solver.goals.question import Answer
from ....solver.record.record import Record
from ....solver.record.words import percent
from ....solver.siting.selection.choose import Plan
from ...maps.study.districts import IN_TIME, Yardstick
from ...maps.study.findings import Findings, SideBySide
from ...run import Run
from ..comparison import Measure
from ..content import Maps, Report
from ..counts import Curve
from .score import Score
from .sections import Mapper


class ReportedGoal(Protocol):
    counts_title: str = "What each further site brings"
    score_proviso: str = ""
    """What a reader must know wherever scores are shown."""
    yardstick: Yardstick = IN_TIME

    @abstractmethod
    def score(self, found: Findings | SideBySide) -> Score: ...

    @abstractmethod
    def outcome(self, found: Findings, record: Record) -> list[str]:
        """Page one's sentences after what to do: what that brings, and how sure it is."""

    def given_up(self, found: Findings) -> str:
        """Page one's first sentence, if the proposal fails demand that is served today."""
        return ""

    @abstractmethod
    def left_out(self, found: Findings) -> list[str]:
        """Page one's warning about demand that the proposal fails."""

    @abstractmethod
    def front_map(self, mapper: Mapper) -> Maps: ...

    @abstractmethod
    def score_measures(self, layouts: SideBySide) -> list[Measure]:
        """The rows of a table of layouts that give the score, and what it is made of."""

    @abstractmethod
    def service_measures(self, layouts: SideBySide) -> list[Measure]:
        """The rows under those."""

    def counts_vehicles(self, layouts: SideBySide) -> bool:
        """Whether the table ends with the vehicles."""
        return False

    def like_for_like(self, layouts: SideBySide) -> str:
        """Which rows are only for the demand that all sides serve, where they serve unlike."""
        return ""

    @abstractmethod
    def add_sections(self, report: Report, found: Findings, mapper: Mapper) -> None:
        """Those that follow page one."""

    @abstractmethod
    def count_cells(self, found: Findings, best: Answer) -> dict[str, str]:
        """A row of the table of numbers of sites, by column."""

    def provisos(self, run: Run, found: Findings) -> list[str]:
        """The small print under page one's table."""
        if found.study.today is None and found.study.is_existing.any():
            return ["The existing sites can serve no demand, so there is nothing to compare."]
        return []

    def add_background(self, run: Run, report: Report, found: Findings, mapper: Mapper) -> bool:
        """Any sections just before How sure. Returns whether they show the thermal map."""
        return False

    def count_advice(self, found: Findings) -> list[str]:
        return []

    def curve(self, found: Findings) -> Curve:
        study, score, today = found.study, self.score(found), None
        unit, scale = ("%", 100 / score.whole) if score.whole else (score.unit, 1.0)

        def height(plan: Plan) -> float:
            return scale * score.of(study.question.loss_of(plan))

        if study.changed_from and np.isfinite(height(study.changed_from.plan)):
            today = len(study.changed_from.plan.sites), height(study.changed_from.plan)
        line = [height(study.counts[count]) for count in sorted(study.counts)]
        lines, ceiling = {"Best found for that number": line}, 100 if score.whole else np.inf
        return Curve(f"{score.heading} ({unit})", lines, today=today, ceiling=ceiling)

    def score_parts(self, found: Findings, plans: list[Plan]) -> list[Measure]:
        """For a plot's page: what the score of all sites together is made of."""
        return []

    def trial_target(self, found: Findings, record: Record) -> str:
        """A layout can stay near the best of its size, and yet fall short of a target."""
        study, target = found.study, record.constraints.target_share
        if not target:
            return ""
        shares = [round(study.question.share(-trial.loss), 9) for trial in study.trials]
        if missed := sum(share < target for share in shares):
            worst = percent(min(shares))
            return f"It misses the target under {missed} of them, with {worst} at worst."
        return "It reaches the target under all of them."

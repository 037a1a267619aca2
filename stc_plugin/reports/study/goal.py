"""What a study's report asks of its goal."""

from __future__ import annotations

from abc import abstractmethod
from typing import NamedTuple, Protocol

from ....solver.goals.question import Answer
from ....solver.record.record import Record
from ....solver.siting.selection.choose import Plan
from ...maps.study.findings import Findings
from ...run import Run
from ..comparison import Measure
from ..content import Maps, Report
from ..counts import Curve
from .sections import Mapper


class Wording(NamedTuple):
    """Headings and whole sentences, with named blanks."""

    score: str
    """The noun for what the goal measures."""
    counts_title: str
    no_other_count: str
    missing_count: str
    room: str
    room_column: str
    room_patch: str
    room_disc: str
    swap_worse: str
    """Of a runner-up, with {size} and {share}."""
    swap_better: str
    trial_column: str
    trial_regret: str
    """With {share}."""
    trial_unproven: str


class ReportedGoal(Protocol):
    @property
    @abstractmethod
    def wording(self) -> Wording: ...

    @abstractmethod
    def outcome(self, found: Findings, record: Record) -> list[str]:
        """Page one's sentences after what to do: what that brings, and how sure it is."""

    @abstractmethod
    def left_out(self, found: Findings) -> list[str]:
        """Page one's warning about demand that the proposal fails."""

    @abstractmethod
    def front_map(self, mapper: Mapper) -> Maps: ...

    @abstractmethod
    def measures(self, found: Findings, record: Record) -> list[Measure]:
        """The rows of page one's table, after the number of sites."""

    @abstractmethod
    def provisos(self, run: Run, found: Findings) -> list[str]:
        """The small print under that table."""

    @abstractmethod
    def add_sections(self, report: Report, found: Findings, mapper: Mapper) -> None:
        """Those that follow page one."""

    @abstractmethod
    def add_background(self, run: Run, report: Report, found: Findings, mapper: Mapper) -> None:
        """Any sections just before How sure."""

    @abstractmethod
    def count_verdict(self, found: Findings) -> list[str]:
        """What one site more or fewer would do."""

    @abstractmethod
    def count_cells(self, found: Findings, best: Answer) -> dict[str, str]:
        """A row of the table of numbers of sites, by column."""

    @abstractmethod
    def curve(self, found: Findings) -> Curve: ...

    @abstractmethod
    def difference(self, found: Findings, size: float) -> str:
        """The size of a difference in score, with its unit."""

    @abstractmethod
    def change(self, found: Findings, loss: float) -> str:
        """The same with a sign, for a layout that is worse by `loss`."""

    @abstractmethod
    def layout_measures(self, found: Findings, plans: list[Plan]) -> list[Measure]:
        """For a plot's page: the figures of all sites together, the deciding one last."""

    @abstractmethod
    def trial_measure(self, found: Findings) -> str:
        """How the trials compare layouts, if that needs saying."""

    @abstractmethod
    def trial_target(self, found: Findings, record: Record) -> str:
        """Whether a target is still met in the trials; empty if there is none."""

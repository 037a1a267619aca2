"""The facts about a goal's measure, from which the sections that all goals share are worded."""

from __future__ import annotations

from typing import Callable, NamedTuple

from ....solver.record.words import rounded


class Score(NamedTuple):
    noun: str
    """As it stands after 'the' in a sentence."""
    heading: str
    show: Callable[[float], str]
    """A score, with its unit."""
    amount: Callable[[float], str]
    """The size of a difference, with its unit."""
    unit: str
    seeks_more: bool
    number: Callable[[float], str] = rounded
    """A score under a heading that names its unit."""
    whole: float | None = None
    """The chart gives scores in percent of this, if there is one."""
    more_and_less: tuple[str, str] = ("higher", "lower")
    is_cost: bool = False

    def of(self, loss: float) -> float:
        """The score that a loss stands for, or the rise in score for a rise in loss."""
        return -loss if self.seeks_more else loss

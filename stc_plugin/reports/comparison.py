"""A table of one layout's figures, or of two side by side with the change."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Callable

from ...solver.record.words import (
    NO_FIGURE,
    Figure,
    percent,
    reworded,
    rounded,
    shown_difference,
    signed,
)
from .content import Table


def _points(before: str, after: str) -> str:
    """Between two percentages as they are printed."""
    points = shown_difference(before, after)
    if not points:
        step = 10.0 ** -len(after.rstrip("%").partition(".")[2])
        return "under 1 point" if step == 1 else f"under {step:g} points"
    return signed(f"{abs(points):g}", points) + (" point" if abs(points) == 1 else " points")


@dataclass(frozen=True)
class Measure:
    name: str
    values: Sequence[float]
    show: Callable[[float], str] = rounded
    is_relative: bool = True
    """Whether its change is given in percent."""
    is_share: bool = False
    is_strong: bool = False
    is_comparable: bool = True

    @property
    def change(self) -> str:
        if not (self.is_comparable and all(map(math.isfinite, self.values))):
            return NO_FIGURE
        before, after = self.values
        difference = after - before
        is_same = abs(difference) <= 1e-9 * abs(before)
        if self.is_share:
            shown = "none" if is_same else _points(self.show(before), self.show(after))
            return Figure(shown, 100 * difference, "percentage points")
        # A share of what is shown as nothing would be huge, and would mean nothing.
        is_in_percent = self.is_relative and self.show(before) != self.show(0.0)
        size = percent(abs(difference / before)) if is_in_percent else self.show(abs(difference))
        change = signed(size, difference)
        return reworded("none", change) if is_same else change


def comparison_table(titles: Sequence[str], measures: Sequence[Measure]) -> Table:
    has_two = len(titles) == 2
    rows = []
    for measure in measures:
        row = [measure.name, *map(measure.show, measure.values)]
        rows.append([*row, measure.change] if has_two else row)
    strong = [index for index, measure in enumerate(measures) if measure.is_strong]
    return Table(["", *titles, "Change"] if has_two else ["", *titles], rows, (0,), strong)

"""The best result for each number of sites, as a chart and a table."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

from ...solver.goals.question import Answer
from ...solver.progress import Progress
from ...solver.record.words import whole
from ..maps.colours import BLUE, CYAN, INK, ORANGE
from .charts import chart, plain_axes
from .content import Report, Table


class Curve(NamedTuple):
    """Values are in rising order of the number of sites."""

    axis: str
    lines: Mapping[str, Sequence[float]]
    """By label. The proposal is marked on the first."""
    bounds: Sequence[float] | None = None
    """On the last line. NaN where a search found none that is of use."""
    today: tuple[int, float] | None = None
    ceiling: float = math.inf
    """The most that a value can be, as 100 is for a share."""


NO_BOUND = "not known"
# From zero, a curve that varies by less than this share of its height would look flat.
_FLAT = 0.2
# A cut axis spans at least this share of that height, so that a trifle does not look steep.
_LEAST_SPAN = 0.02


def bounds_of(answers: Sequence[Answer]) -> list[float] | None:
    """None if they would draw no band."""
    if not any(best.has_useful_bound and not best.is_optimal for best in answers):
        return None
    return [best.bound if best.has_useful_bound else math.nan for best in answers]


def cut_axis(curve: Curve) -> tuple[float, float] | None:
    """The ends of an axis that leaves out zero, if the curve needs one."""
    drawn = [value for line in curve.lines.values() for value in line]
    if curve.today:
        drawn.append(curve.today[1])
    drawn = [value for value in drawn if math.isfinite(value)]
    low, high = min(drawn, default=0), max(drawn, default=0)
    if not 0 < high - low < _FLAT * high:
        return None
    span = max(high - low, _LEAST_SPAN * high)
    # The legend needs room above the curve.
    return low - 0.15 * span, min(low + 1.3 * span, curve.ceiling)


def _chart(curve: Curve, counts: list[int], chosen: int) -> Any:
    ends = cut_axis(curve)
    label = f"{curve.axis}. The axis does not start at zero." if ends else curve.axis
    axes = plain_axes("Number of sites in all", label, (8.0, 2.7))
    lines = list(curve.lines.values())
    for label, values, style, colour in zip(curve.lines, lines, ("o-", "s--"), (BLUE, ORANGE)):
        axes.plot(counts, values, style, color=colour, label=label)
    if curve.bounds:
        label = "Where the best may lie"
        axes.fill_between(counts, curve.bounds, lines[-1], color="#9ca3af", alpha=0.4, label=label)
    proposed = lines[0][counts.index(chosen)]
    axes.plot(chosen, proposed, "o", ms=11, mfc=CYAN, mec=INK, label="Proposed")
    if curve.today:
        axes.plot(*curve.today, "s", ms=8, color=ORANGE, label="Today")
    if ends:
        axes.set_ylim(*ends)
    # A perceived cost can be negative.
    elif min(map(min, lines)) >= 0:
        axes.set_ylim(0, min(1.08 * axes.get_ylim()[1], curve.ceiling))
    # A mark may lie on the ceiling.
    for line in axes.lines:
        line.set_clip_on(False)
    axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    axes.legend(frameon=False, loc="best", ncol=4, fontsize=8.5)
    return axes.figure


def add_curve(
    report: Report,
    title: str,
    curve: Curve,
    rows: Mapping[int, dict[str, str]],
    chosen: int,
    progress: Progress,
) -> None:
    """`rows` has the table's cells for each number of sites, by column."""
    counts = sorted(rows)
    cells = [[whole(count), *rows[count].values()] for count in counts]
    report.add(chart(title, partial(_chart, curve, counts, chosen), progress))
    report.add(Table(["Sites", *rows[chosen]], cells, (), [counts.index(chosen)]))

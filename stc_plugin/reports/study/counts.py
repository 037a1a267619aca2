"""What other numbers of sites would do."""

from __future__ import annotations

import numpy as np

from ....solver.goals.question import Answer
from ....solver.progress import Progress
from ....solver.record.words import reworded, shown_difference, whole
from ...maps.study.findings import Findings
from ..content import Report, Tone
from ..counts import NO_BOUND, add_curve
from .goal import ReportedGoal
from .score import Score

# By the step in the number of sites: the sentence for a proven score, and for an unproven one.
_NEIGHBOURS = {
    -1: (
        "With one site fewer, the best is {score}.",
        "With one site fewer, the best found is {score}.",
    ),
    1: ("With one more, the best is {score}.", "With one more, the best found is {score}."),
}


def _verdict(found: Findings, score: Score) -> list[str]:
    """With the difference, since two scores that read alike may yet decide the count."""
    study = found.study
    proposed = score.of(study.question.loss_of(study.selection))
    sentences = [f"{score.heading}: {score.show(proposed)} as proposed."]
    for step, (proven, unproven) in _NEIGHBOURS.items():
        if best := study.counts.get(len(study.selection.sites) + step):
            value = score.of(study.question.loss_of(best))
            shown, rise = score.show(value), value - proposed
            if np.isfinite(rise) and not np.isclose(value, proposed, 1e-9):
                if score.whole is None:
                    rise = shown_difference(score.number(proposed), score.number(value)) or rise
                size = score.amount(abs(rise))
                shown += f" ({size} more)" if rise > 0 else f" ({size} less)"
            sentences.append((proven if best.is_optimal else unproven).format(score=shown))
    return sentences


def _best_possible(found: Findings, score: Score, best: Answer) -> str:
    study = found.study
    if best is study.selection and study.question.target_score(best) is not None:
        return "proven fewest" if best.is_optimal else "fewest found"
    if best.is_optimal:
        return "proven"
    if not best.has_useful_bound:
        return NO_BOUND
    bound = score.show(best.bound)
    if score.seeks_more:
        return reworded(f"at most {bound}", bound, "at most")
    return reworded(f"at least {bound}", bound, "at least")


def add_counts(report: Report, found: Findings, goal: ReportedGoal, progress: Progress) -> None:
    study, score, rows = found.study, goal.score(found), {}
    report.heading(goal.counts_title)
    if len(study.counts) == 1:
        report.say("No other number of sites could be settled under the conditions and time limit.")
        return
    report.say(*_verdict(found, score), *goal.count_advice(found))
    for count, best in study.counts.items():
        new = {"Of them new": whole(np.count_nonzero(~study.is_existing[best.sites]))}
        rows[count] = (new if study.is_existing.any() else {}) | goal.count_cells(found, best)
        rows[count]["Best possible"] = _best_possible(found, score, best)
    chosen = len(study.selection.sites)
    add_curve(report, goal.counts_title, goal.curve(found), rows, chosen, progress)
    if len(rows) <= max(rows) - min(rows):
        report.say(
            "A number that is missing was not tried, or could not be settled in the time allowed.",
            tone=Tone.NOTE,
        )

"""How a goal's score changes with the number of sites."""

from __future__ import annotations

from functools import partial
from typing import Any, cast

import numpy as np

from ....solver.goals.goal import Goal, GoalSelection
from ....solver.progress import Progress
from ....solver.record.words import Words, rounded
from ....solver.study.study import Study
from ...maps.colours import BLUE, CYAN, INK, ORANGE
from ..charts import chart, plain_axes
from ..content import Report, Table, Tone

TITLE = "What each further site brings"


def _chart(study: Study, goal: Goal) -> Any:
    counts, chosen = sorted(study.counts), study.selection
    axes = plain_axes("Number of sites in all", goal.axis, (8.0, 2.7))
    scores = [goal.plotted(study.counts[count].objective) for count in counts]
    axes.plot(counts, scores, "o-", color=BLUE, label="Best found for that number")
    proposed = goal.plotted(chosen.objective)
    axes.plot(len(chosen.sites), proposed, "o", ms=11, mfc=CYAN, mec=INK, label="Proposed")
    if study.changed_from and np.isfinite(study.changed_from.plan.objective):
        today = study.changed_from.plan
        present = goal.plotted(today.objective)
        axes.plot(len(today.sites), present, "s", ms=8, color=ORANGE, label="Today")
    axes.set_ylim(0, 1.08 * axes.get_ylim()[1])
    axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    axes.legend(frameon=False, loc="lower right", ncol=3, fontsize=8.5)
    return axes.figure


def _hidden_difference(goal: Goal, score: float, proposed: float, words: Words) -> str:
    """Two shares that read alike may yet differ by just the demand that decides the count."""
    is_hidden = goal.show(score) == goal.show(proposed) and not np.isclose(score, proposed, 1e-9)
    if not (goal.seeks_more and is_hidden):
        return ""
    direction = "more" if score > proposed else "less"
    return f" ({words.amount(abs(score - proposed))} {direction})"


def _verdict(study: Study, goal: Goal, words: Words) -> list[str]:
    chosen = len(study.selection.sites)
    sentences = [f"{goal.measure}: {goal.show(study.selection.objective)} as proposed."]
    for other, phrase in ((chosen - 1, "one site fewer"), (chosen + 1, "one more")):
        if best := study.counts.get(other):
            found = "" if best.is_optimal else " found"
            score = goal.show(best.objective)
            difference = _hidden_difference(goal, best.objective, study.selection.objective, words)
            sentences.append(f"With {phrase}, the best{found} is {score}{difference}.")
    return sentences


def _table(study: Study, goal: Goal, words: Words) -> Table:
    counts, rows = sorted(study.counts), []
    for count in counts:
        best = study.counts[count]
        row = {"Sites": str(count)}
        if study.is_existing.any():
            row["Of them new"] = str(np.count_nonzero(~study.is_existing[best.sites]))
        row[goal.measure] = goal.show(best.objective)
        if goal.seeks_more:
            row[f"– in {words.demand}"] = rounded(best.objective)
        limit = "at most" if goal.seeks_more else "at least"
        bound = goal.show(cast(GoalSelection, best).attained.bound)
        row["Best possible"] = "proven" if best.is_optimal else f"{limit} {bound}"
        if best is study.selection and study.is_count_free:
            row["Best possible"] = "proven fewest" if best.is_optimal else "fewest found"
        rows.append(row)
    cells = [list(row.values()) for row in rows]
    return Table(list(rows[0]), cells, (), [counts.index(len(study.selection.sites))])


def add_goal_counts(report: Report, study: Study, goal: Goal, progress: Progress) -> None:
    report.heading(TITLE)
    if len(study.counts) == 1:
        report.say("No other number of sites could be settled under the conditions and time limit.")
        return
    words = Words.of(report.record)
    report.say(*_verdict(study, goal, words))
    report.add(chart(TITLE, partial(_chart, study, goal), progress), _table(study, goal, words))
    if len(study.counts) <= max(study.counts) - min(study.counts):
        text = (
            "A number that is missing was not tried, or could not be settled in the time allowed."
        )
        report.say(text, tone=Tone.NOTE)

"""How many sites pay."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from ....solver.errors import counted
from ....solver.progress import Progress
from ....solver.record.words import minutes, percent, rounded, signed
from ....solver.study.figures import mean_minutes
from ...maps.colours import BLUE, CYAN, INK, ORANGE
from ...maps.study.findings import Findings
from ..charts import chart, plain_axes
from ..content import Report, Table

TITLE = "How many sites pay"
_SAME_COST = 1e-6


def _chart(found: Findings) -> Any:
    study, counts = found.study, sorted(found.study.counts)
    best = [study.counts[count] for count in counts]
    axes = plain_axes("Number of sites in all", f"Cost ({found.words.cost})", (8.0, 2.7))
    costs = [own.actual_cost for own in best]
    axes.plot(counts, costs, "o-", color=BLUE, label="Best layout for that number")
    if not all(own.is_optimal for own in best):
        bounds = [own.lower_bound for own in best]
        axes.fill_between(
            counts, bounds, costs, color="#9ca3af", alpha=0.4, label="Where the best may lie"
        )
    chosen = study.selection
    axes.plot(
        len(chosen.sites), chosen.actual_cost, "o", ms=11, mfc=CYAN, mec=INK, label="Proposed"
    )
    if study.changed_from and study.serves_alike:
        today = study.changed_from.plan
        axes.plot(len(today.sites), today.actual_cost, "s", ms=8, color=ORANGE, label="Today")
    axes.set_ylim(0, 1.08 * axes.get_ylim()[1])
    axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    axes.legend(frameon=False, loc="best", ncol=4, fontsize=8.5)
    return axes.figure


def _verdict(found: Findings) -> list[str]:
    study, words = found.study, found.words
    chosen, cost = len(study.selection.sites), study.selection.actual_cost
    sentences = []
    for other, phrase in ((chosen - 1, "One site fewer"), (chosen + 1, "One more")):
        if other not in study.counts:
            continue
        change = study.counts[other].actual_cost - cost
        share = abs(change) / (abs(cost) or 1)
        if share < _SAME_COST:
            sentences.append(f"{phrase} would cost the same.")
        else:
            verb = "save" if change < 0 else "add"
            amount = words.costs(abs(change))
            sentences.append(f"{phrase} would {verb} {amount} ({percent(share)}).")
    if study.selection.fixed_cost:
        best = min(study.counts, key=lambda count: study.counts[count].actual_cost)
        sentences.append(
            f"With the cost of the sites counted, the cheapest of these is {counted(best, 'site')}."
        )
        if best == max(study.counts) > chosen:
            sentences.append("Leave the number of sites empty to find how many pay.")
    elif max(study.counts) > chosen:
        sentences.append("A further site pays if having it costs less than it saves.")
    return sentences


def _table(found: Findings) -> Table:
    study, proposed = found.study, found.study.selection.actual_cost
    counts = sorted(study.counts)
    rows = []
    for count in counts:
        best = study.counts[count]
        change = best.actual_cost - proposed
        against = signed(percent(abs(change) / (abs(proposed) or 1)), change)
        row = {"Sites": str(count)}
        if study.is_existing.any():
            row["Of them new"] = str(np.count_nonzero(~study.is_existing[best.sites]))
        row[f"Cost ({found.words.cost})"] = rounded(best.actual_cost)
        row["Change"] = "proposed" if best is study.selection else against
        row["Mean minutes"] = minutes(mean_minutes(best))
        row["Best?"] = "proven" if best.is_optimal else f"within {percent(best.gap)}"
        rows.append(row)
    cells = [list(row.values()) for row in rows]
    return Table(list(rows[0]), cells, (), [counts.index(len(study.selection.sites))])


def add_counts(report: Report, found: Findings, progress: Progress) -> None:
    report.heading(TITLE)
    if len(found.study.counts) == 1:
        report.say("No other number of sites can meet the conditions.")
        return
    report.say(*_verdict(found))
    report.add(chart(TITLE, partial(_chart, found), progress), _table(found))

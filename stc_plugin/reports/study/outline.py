"""The parts of a study's report, in their order."""

from __future__ import annotations

import numpy as np

from ....solver.errors import counted
from ....solver.network.ground import metres_between
from ....solver.progress import Progress
from ....solver.record.proof import proof_in_words
from ....solver.record.words import percent
from ....solver.study.study import Study
from ....solver.study.trials import Trial
from ...maps.atlas import Atlas
from ...maps.context import Backdrop
from ...maps.study.findings import Findings
from ...run import Run
from .. import assurance
from ..content import Report, Table, Tone, View
from ..counts import add_curve
from .answer import add_page_one
from .goal import ReportedGoal
from .room import add_room
from .sections import Mapper
from .shortlist import add_shortlist

# A choice has survived a change if it stays this near to the best.
_SURVIVES = 0.01


def _add_counts(report: Report, found: Findings, goal: ReportedGoal, progress: Progress) -> None:
    study, wording, rows = found.study, goal.wording, {}
    report.heading(wording.counts_title)
    if len(study.counts) == 1:
        report.say(wording.no_other_count)
        return
    report.say(*goal.count_verdict(found))
    for count, best in study.counts.items():
        new = {"Of them new": str(np.count_nonzero(~study.is_existing[best.sites]))}
        rows[count] = (new if study.is_existing.any() else {}) | goal.count_cells(found, best)
    add_curve(
        report, wording.counts_title, goal.curve(found), rows, len(study.selection.sites), progress
    )
    if len(rows) <= max(rows) - min(rows):
        report.say(wording.missing_count, tone=Tone.NOTE)


def _trial_row(study: Study, trial: Trial) -> tuple[str, ...]:
    if np.isinf(trial.regret):
        return trial.change, "too little room", "–", "–", "–"
    points, chosen = study.question.site_points, study.selection.sites
    free = chosen[~study.question.terms.required[chosen]]
    same = len(np.intersect1d(free, trial.sites))
    shifts = [metres_between(points[trial.sites], points[site]).min() for site in chosen]
    return (
        trial.change,
        percent(max(0.0, trial.regret)),
        f"{same} of {len(free)}",
        f"{max(shifts) / 1000:.1f}",
        "proven" if trial.is_proven else "not proven",
    )


def _add_trials(report: Report, found: Findings, goal: ReportedGoal) -> None:
    study = found.study
    if not study.trials:
        report.say("Where demand grows does not bear on this goal: every consumer counts alike.")
        return
    worst = max(study.trials, key=lambda trial: trial.regret)
    verdict = f"The proposal survives them all: it stays within {_SURVIVES:.0%} of the best found."
    if np.isinf(worst.regret):
        verdict = "Under some of them, the proposed sites cannot carry the demand."
    elif worst.regret > _SURVIVES:
        verdict = goal.wording.trial_regret.format(share=percent(worst.regret))
    if target := goal.trial_target(found, report.record):
        verdict = f"The proposal is at most {percent(worst.regret)} worse than the best found."
    changes = counted(len(study.trials), "change")
    report.say(
        f"The sites were chosen afresh under {changes}.", goal.trial_measure(found), verdict, target
    )
    header = ("If", goal.wording.trial_column, "Sites that stay", "Furthest shift (km)", "Best?")
    report.add(Table(header, [_trial_row(study, trial) for trial in study.trials]))
    if not all(trial.is_proven for trial in study.trials):
        report.say(goal.wording.trial_unproven, tone=Tone.NOTE)


def study_report(
    run: Run, found: Findings, goal: ReportedGoal, atlas: Atlas, view: View, backdrop: Backdrop
) -> Report:
    report = Report(run.text("TITLE").strip() or "Siting study", run.record)
    mapper = Mapper(atlas, view, backdrop, found)
    add_page_one(run, report, found, goal, mapper)
    goal.add_sections(report, found, mapper)
    _add_counts(report, found, goal, run.progress)
    add_shortlist(
        report, found, goal, view, backdrop.stack(atlas, ["shortlist", "kept"], ["plots"])
    )
    close_up = backdrop.stack(atlas, ["sites", "replacements"], ["room", "land_price"])
    add_room(
        report,
        found,
        goal.wording,
        close_up,
        atlas.having("sites", "replacements", "room", "land_price"),
    )
    goal.add_background(run, report, found, mapper)
    report.heading(assurance.TITLE)
    if found.study.had_choice:
        report.say(proof_in_words(report.record))
        _add_trials(report, found, goal)
    else:
        report.say("There was nothing to choose: the conditions allow only this layout.")
    report.cautions()
    assurance.add_small_print(report)
    return report

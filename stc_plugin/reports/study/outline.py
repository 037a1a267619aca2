"""The parts of a study's report, in their order."""

from __future__ import annotations

import numpy as np

from ....solver.errors import counted
from ....solver.network.ground import metres_between
from ....solver.record.aims import aim_of
from ....solver.record.conditions import lack_of_choice
from ....solver.record.proof import proof_in_words
from ....solver.record.record import Record
from ....solver.record.vocabulary import vocabulary_of_settings
from ....solver.record.words import NO_FIGURE, Figures, percent, tenths, whole
from ....solver.study.study import Study
from ....solver.study.trials import Trial
from ...maps.atlas import Atlas
from ...maps.context import Backdrop
from ...maps.study.findings import Findings
from ...maps.study.option_findings import OptionFindings
from ...run import Run
from .. import assurance
from ..content import Report, Table, Tone, View
from ..rounds import standing_cost
from .answer import add_page_one
from .counts import add_counts
from .districts import add_districts
from .goal import ReportedGoal
from .options import add_kept_options
from .room import add_room
from .sections import Mapper, add_fleets
from .shortlist import add_shortlist
from .site_tables import add_all_sites
from .stages import add_stages

# A choice has survived a change if it stays this near to the best.
_SURVIVES = 0.01
# Under this gain over today, a choice could lose half of it and still be that near.
_SMALL_GAIN = 2 * _SURVIVES


def _trial_row(study: Study, trial: Trial) -> tuple[str, ...]:
    if np.isinf(trial.regret):
        return trial.change, "too little room", NO_FIGURE, NO_FIGURE, "–"
    points, chosen = study.question.site_points, study.selection.sites
    free = chosen[~study.question.terms.required[chosen]]
    same = len(np.intersect1d(free, trial.sites))
    shifts = [metres_between(points[trial.sites], points[site]).min() for site in chosen]
    staying = {"Sites that stay": whole(same), "Out of": whole(len(free))}
    return (
        trial.change,
        percent(max(0.0, trial.regret)),
        Figures(f"{same} of {len(free)}", staying),
        tenths(max(shifts) / 1000),
        "proven" if trial.is_proven else "not proven",
    )


def _against_gain(worst: float, gain: float) -> str:
    small = f"The whole gain over today is only {percent(gain)}."
    if not round(worst, 6):
        return f"{small} No better layout was found under any change."
    size = (
        "as much as that gain, or more"
        if worst >= gain
        else f"{percent(worst / gain)} of that gain"
    )
    return f"{small} At worst, the proposal is {percent(worst)} worse than the best found: {size}."


def _margin(study: Study, record: Record) -> float:
    """Standing at stops is no part of it: a large fixed sum would let any layout survive."""
    standing = standing_cost(record) if aim_of(record).is_cost else 0.0
    cost = study.selection.actual_cost
    return _SURVIVES * (1 - standing / cost) if 0 < standing < cost else _SURVIVES


def _verdict(trials: list[Trial], gain: float, margin: float) -> str:
    shown = f"{100 * margin:.2g}%"
    worst = max(trial.regret for trial in trials)
    if np.isinf(worst):
        return "Under some of them, the proposed sites cannot serve the demand."
    if 0 < gain < _SMALL_GAIN:
        return _against_gain(worst, gain)
    if worst > margin:
        return f"At worst, the proposal is {percent(worst)} worse than the best found."
    if all(trial.most_regret <= margin for trial in trials):
        return f"The proposal survives them all: it stays within {shown} of the best."
    return (
        f"No layout was found that is over {shown} better, but the searches were too "
        "short to rule one out."
    )


def _is_alone_of_its_size(study: Study) -> bool:
    terms = study.question.terms
    return len(study.selection.sites) in (terms.required.sum(), (~terms.excluded).sum())


def _add_scores(report: Report, found: Findings, goal: ReportedGoal) -> None:
    """For trials that had no other layout to compare the proposal with."""
    study, score = found.study, goal.score(found)
    report.say(
        f"No other layout of {counted(len(study.selection.sites), 'site')} is allowed, so the "
        "changes below show only how the proposal would fare.",
        goal.trial_target(found, report.record),
    )
    rows = [
        (trial.change, score.show(score.of(trial.loss)) if np.isfinite(trial.loss) else NO_FIGURE)
        for trial in study.trials
    ]
    report.add(Table(("If", score.heading), rows))


def _idle_settings(found: Findings, record: Record, has_thermal_map: bool) -> list[str]:
    idle = [] if record.outcome.construction_cost else ["Construction"]
    if not has_thermal_map:
        idle += ["Utilisation", "Surface", "Surface clipped to", "Water left out of the surface"]
    if not aim_of(record).is_cost:
        idle.append("Choice")
        if not found.words.is_money:
            idle += [vocabulary_of_settings(record).hourly_cost, "Transport and charges"]
    return idle


def _add_trials(report: Report, found: Findings, goal: ReportedGoal) -> None:
    study = found.study
    if not study.question.weighs_demand and not study.trials:
        report.say("Where demand grows does not bear on this goal: every consumer counts alike.")
    if not study.trials:
        return
    if _is_alone_of_its_size(study) and not study.question.prices_sites:
        _add_scores(report, found, goal)
        return
    verdict = _verdict(study.trials, study.gain, _margin(study, report.record))
    if target := goal.trial_target(found, report.record):
        verdict = "No better layout was found."
        if worst := round(max(trial.regret for trial in study.trials), 6):
            verdict = f"The proposal is at most {percent(worst)} worse than the best found."
    changes = counted(len(study.trials), "change")
    measure = ""
    if all(len(trial.sites) == len(study.selection.sites) for trial in study.trials):
        heading = goal.score(found).heading.lower()
        measure = f"Layouts of as many sites are compared by their {heading}."
    report.say(f"The sites were chosen afresh under {changes}.", measure, verdict, target)
    header = ("If", "Proposal worse by", "Sites that stay", "Furthest shift (km)", "Best?")
    report.add(Table(header, [_trial_row(study, trial) for trial in study.trials]))
    if not all(trial.is_proven for trial in study.trials):
        text = "Where it is not proven, a longer time limit could find a better layout."
        report.say(text, tone=Tone.NOTE)


def study_report(
    run: Run,
    found: Findings,
    goal: ReportedGoal,
    atlas: Atlas,
    view: View,
    backdrop: Backdrop,
    options: OptionFindings | None,
) -> Report:
    report = Report(run.text("TITLE").strip() or "Siting study", run.record)
    mapper = Mapper(atlas, view, backdrop, found)
    add_page_one(run, report, found, goal, mapper)
    if options:
        add_kept_options(report, options, goal, atlas, backdrop)
    add_districts(report, found, goal.yardstick, mapper)
    goal.add_sections(report, found, mapper)
    add_fleets(report, found)
    add_stages(report, found, goal.score(found))
    add_counts(report, found, goal, run.progress)
    add_shortlist(
        report,
        found,
        goal,
        view,
        backdrop.stack(atlas, ["shortlist", "kept", "buildings"], ["plots"]),
    )
    close_up = backdrop.stack(atlas, ["sites", "replacements"], ["room", "land_price"])
    legend = atlas.having("sites", "replacements", "room", "land_price")
    add_room(report, found, goal.score(found).noun, close_up, legend)
    has_thermal_map = goal.add_background(run, report, found, mapper)
    report.heading(assurance.TITLE)
    if found.study.had_choice:
        report.say(proof_in_words(report.record))
        _add_trials(report, found, goal)
    else:
        report.say(lack_of_choice(report.record))
    report.cautions()
    assurance.add_small_print(report, idle=_idle_settings(found, report.record, has_thermal_map))
    add_all_sites(report, found)
    return report

"""The parts of a study's report, in their order."""

from __future__ import annotations

import numpy as np

from ....solver.errors import counted
from ....solver.goals.fewest_sites import FewestSites
from ....solver.goals.goal import Goal
from ....solver.goals.market_share import MarketShare
from ....solver.goals.worst_trip import WorstTrip
from ....solver.network.ground import metres_between
from ....solver.progress import Progress
from ....solver.record.record import Record
from ....solver.record.words import minutes, percent, rounded, whole_minutes
from ....solver.siting.search.candidate_set import ROUNDING_SHARE
from ....solver.study.bands import change_steps
from ....solver.study.figures import Service
from ....solver.study.study import Study
from ....solver.study.trials import Trial
from ...maps.atlas import Atlas
from ...maps.context import Backdrop
from ...maps.layout.catchments import fits_a_legend
from ...maps.mountain.relief import make_relief
from ...maps.study.findings import Findings
from ...run import Run
from .. import assurance, mountains
from ..content import Map, Maps, Report, Table, Tone, View
from .answer import add_figures, add_opening, answer_sentences
from .counts import add_counts
from .goal_answer import add_goal_figures, add_goal_opening, goal_sentences
from .goal_counts import add_goal_counts
from .market import add_takings
from .room import add_room
from .shortlist import add_shortlist

_MOST_FLAGS = 12
_FEWEST_FOR_A_SURFACE = 10
# A choice has survived a change if it stays this near to the best.
_SURVIVES = 0.01


class _Mapper:
    def __init__(self, atlas: Atlas, view: View, backdrop: Backdrop, found: Findings) -> None:
        self.atlas, self.view, self.backdrop = atlas, view, backdrop
        has_unserved = found.study.selection.layout.unserved.any()
        self.points = ["sites", "closed", "competitors", "suppliers"]
        if has_unserved and not isinstance(found.study.goal, MarketShare):
            self.points.append("consumers")

    def panel(self, name: str, top: list[str], areas: list[str], caption: str = "") -> Map:
        return Map(name, self.view, self.backdrop.stack(self.atlas, top, areas), caption)

    def single(self, name: str, lines: list[str], area: str, lists_area: bool = True) -> Maps:
        top = [*self.points, *lines]
        legend = self.atlas.having(*top, *([area] if lists_area else []), "main_roads")
        return Maps([self.panel(name, top, [area])], legend)


def _catchments_table(found: Findings) -> Table:
    """Each consumer counts with the site that mainly serves it, as on the map."""
    study, service = found.study, found.study.proposal.service
    kept = np.setdiff1d(study.selection.sites, study.new_sites)
    rows = []
    for site in [*study.new_sites, *kept]:
        is_own = (service.site == site) & (service.served > 0)
        if not is_own.any():
            continue
        served, taken = service.served[is_own], service.minutes[is_own]
        in_time = served[taken <= study.cutoff_minutes].sum()
        rows.append(
            (
                found.names.short(site),
                f"{len(served):,}",
                percent(served.sum() / service.served.sum()),
                percent(in_time / served.sum()),
                minutes(taken.max()),
            )
        )
    standard = f"Within {whole_minutes(study.cutoff_minutes)}"
    return Table(("Area of", "Consumers", "Share of demand", standard, "Longest (minutes)"), rows)


def _add_who_is_served(report: Report, found: Findings, mapper: _Mapper, lists_sites: bool) -> None:
    haulage = found.driving.second
    follows_roads = haulage is not None and haulage.on_arcs is not None
    report.heading("Who is served from where", starts_page=True)
    report.say(
        "Each colour is the area that one site mainly serves.",
        "The lines are the goods on each road, both ways summed." if follows_roads else "",
    )
    report.add(mapper.single("Flows", ["deliveries", "hauls"], "catchments", lists_sites))
    report.add(_catchments_table(found))


def _gains_in_words(before: Service, after: Service, demand: np.ndarray) -> list[str]:
    """With the threshold of the map and its table, so that the three agree."""
    small, _ = change_steps(before, after)
    gain = before.minutes - after.minutes
    share = demand / demand.sum()
    sooner, later = share[gain >= small].sum(), share[gain < -small].sum()
    step = whole_minutes(small)
    winners = f"{percent(sooner)} of the demand is reached over {step} sooner than today"
    losers = f"none over {step} later"
    if later:
        worst = -np.nanmin(gain[demand > 0])
        losers = f"{percent(later)} over {step} later, by {minutes(worst)} minutes at worst"
    sentences = [f"{winners}, and {losers}."]
    if newly_served := share[(before.site < 0) & (after.site >= 0)].sum():
        sentences.append(f"Another {percent(newly_served)} is served only in future.")
    return sentences


def _add_minutes(report: Report, found: Findings, mapper: _Mapper, lists_sites: bool) -> None:
    study = found.study
    bands, demand = study.bands, study.question.problem.demand.sum(axis=0)
    totals = bands.totals(demand)
    if before := study.changed_from:
        report.heading("Who gains, and who loses")
        report.say(*_gains_in_words(before.service, study.proposal.service, demand))
        today = mapper.panel("Today", ["today"], ["catchments_today"], "Served from where today")
        change = mapper.panel("Change", ["sites", "closed"], ["minutes"], "Change in delivery time")
        legend = ["catchments_today", "minutes"] if lists_sites else ["minutes"]
        report.add(Maps([today, change], legend))
    else:
        report.heading("How long deliveries take")
        report.add(mapper.single("Minutes", [], "minutes"))
    rows = [
        (label, rounded(total), percent(total / demand.sum()))
        for label, total in zip(bands.labels, totals)
        if total
    ]
    left_out = demand.sum() - sum(totals)
    if left_out > ROUNDING_SHARE * demand.sum():
        rows.append(("Not served", rounded(left_out), percent(left_out / demand.sum())))
    report.add(Table(("Delivery", f"Demand ({found.words.demand})", "Share"), rows))


def _add_utilisation(run: Run, report: Report, found: Findings, mapper: _Mapper) -> None:
    report.heading("Where terminals do well")
    ranked_count = int(np.isfinite(found.study.utilisation).sum())
    if ranked_count < _FEWEST_FOR_A_SURFACE:
        report.say(
            f"With only {counted(ranked_count, 'candidate')}, a thermal map would say nothing of "
            "the ground between them, so it is left out."
        )
        return
    report.say(
        "Here every candidate is opened, and the least used one closed, again and again. A "
        "candidate's utilisation is the highest load that it reached: dark areas hold out longest.",
        "This shows good ground in general. It takes no account of existing sites, capacities or "
        "the number of sites, so its peaks need not be the proposed sites.",
    )
    report.add(mapper.single("Utilisation", [], "utilisation"))
    sites = found.study.new_sites[:_MOST_FLAGS]
    labels = [found.names.short(site) for site in sites]
    relief = make_relief(found.surface, True, 1, "Utilisation", found.site_points[sites], labels)
    if picture := mountains.mountain_picture(relief, run.step("Drawing the mountains", 0.7, 0.75)):
        report.heading("The same map as mountains")
        report.add(picture)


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


def _target_verdict(study: Study, goal: Goal) -> str:
    """A layout can stay near the best of its size, and yet fall short."""
    if isinstance(goal, FewestSites) and not goal.target_share:
        least, proposed = min(-trial.loss for trial in study.trials), study.selection.objective
        if least < proposed and not np.isclose(least, proposed, 1e-9):
            return f"At worst, another {percent(goal.share(proposed - least))} goes uncovered."
    if not isinstance(goal, (FewestSites, MarketShare)) or not goal.target_share:
        return ""
    shares = [round(goal.share(-trial.loss), 9) for trial in study.trials]
    if missed := sum(share < goal.target_share for share in shares):
        return f"It misses the target under {missed} of them, with {percent(min(shares))} at worst."
    return "It reaches the target under all of them."


def _add_trials(report: Report, found: Findings) -> None:
    study = found.study
    if not study.trials:
        report.say("Where demand grows does not bear on this goal: every consumer counts alike.")
        return
    worse, better = ("worse", "better") if study.goal else ("dearer", "cheaper")
    worst = max(study.trials, key=lambda trial: trial.regret)
    verdict = f"The proposal survives them all: it stays within {_SURVIVES:.0%} of the best found."
    if np.isinf(worst.regret):
        verdict = "Under some of them, the proposed sites cannot carry the demand."
    elif worst.regret > _SURVIVES:
        verdict = f"At worst, the proposal is {percent(worst.regret)} {worse} than the best found."
    measure = ""
    if study.goal:
        if target := _target_verdict(study, study.goal):
            verdict = (
                f"The proposal is at most {percent(worst.regret)} worse than the best found. "
                f"{target}"
            )
        measure = f"Layouts of as many sites are compared by their {study.goal.measure.lower()}."
    report.say(f"The sites were chosen afresh under {len(study.trials)} changes.", measure, verdict)
    header = ("If", f"Proposal {worse} by", "Sites that stay", "Furthest shift (km)", "Best?")
    report.add(Table(header, [_trial_row(study, trial) for trial in study.trials]))
    if not all(trial.is_proven for trial in study.trials):
        text = (
            f"Where it is not proven, a longer time limit could find a layout that is {better} "
            "still."
        )
        report.say(text, tone=Tone.NOTE)


def _add_least_cost(report: Report, found: Findings, mapper: _Mapper, progress: Progress) -> None:
    lists_sites = fits_a_legend(len(found.colours))
    add_opening(report, found)
    report.add(mapper.single("Map", [], "catchments", lists_sites))
    add_figures(report, found)
    _add_who_is_served(report, found, mapper, lists_sites)
    _add_minutes(report, found, mapper, lists_sites)
    add_counts(report, found, progress)


def _add_goal(run: Run, report: Report, found: Findings, mapper: _Mapper, goal: Goal) -> None:
    lists_sites = fits_a_legend(len(found.colours))
    add_goal_opening(report, found, goal)
    if isinstance(goal, WorstTrip):
        report.add(mapper.single("Map", ["worst"], "catchments", lists_sites))
    else:
        report.add(mapper.single("Map", [], "attained"))
    add_goal_figures(report, found, goal, run.given("CUTOFF"))
    if isinstance(goal, MarketShare):
        report.heading("Where the demand comes from", starts_page=True)
        add_takings(report, found)
        report.say("Each colour is the area in which that site is the most used of ours.")
        report.add(mapper.single("Areas", [], "catchments", lists_sites))
    else:
        _add_who_is_served(report, found, mapper, lists_sites)
        _add_minutes(report, found, mapper, lists_sites)
    add_goal_counts(report, found.study, goal, run.progress)


def opening_sentences(found: Findings, record: Record) -> list[str]:
    goal = found.study.goal
    return goal_sentences(found, goal, record) if goal else answer_sentences(found, record)


def study_report(run: Run, found: Findings, atlas: Atlas, view: View, backdrop: Backdrop) -> Report:
    report = Report(run.text("TITLE").strip() or "Siting study", run.record)
    mapper = _Mapper(atlas, view, backdrop, found)
    goal = found.study.goal
    if goal:
        _add_goal(run, report, found, mapper, goal)
    else:
        _add_least_cost(report, found, mapper, run.progress)
    add_shortlist(report, found, view, backdrop.stack(atlas, ["shortlist", "kept"], ["plots"]))
    close_up = backdrop.stack(atlas, ["sites", "replacements"], ["room", "land_price"])
    add_room(report, found, close_up, atlas.having("sites", "replacements", "room", "land_price"))
    if not goal:
        _add_utilisation(run, report, found, mapper)
    report.heading(assurance.TITLE)
    if found.study.had_choice:
        assurance.add_proof(report)
        _add_trials(report, found)
    else:
        report.say("There was nothing to choose: the conditions allow only this layout.")
    report.cautions()
    assurance.add_small_print(report)
    return report

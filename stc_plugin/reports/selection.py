"""The report on chosen sites."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ...solver.choice.fleet import estimate_rounds
from ...solver.choice.problem import Problem
from ...solver.errors import counted, figure
from ...solver.goals.question import Answer
from ...solver.record.aims import minimised
from ...solver.record.conditions import sites_in_words
from ...solver.record.mode_words import mode_sentence, road_assumptions
from ...solver.record.proof import proof_in_words
from ...solver.record.vocabulary import vocabulary_of
from ...solver.record.words import whole_minutes
from ...solver.siting.selection.choose import Plan, Selection
from ..run import Run
from .content import Report, Tone
from .counts import NO_BOUND, Curve, add_curve, bounds_of
from .rounds import SiteRounds, add_rounds, fleets_of, rounds_in_brief

_COST_PARTS = (
    *("Suppliers to sites", "Between sites and consumers", "Site charges"),
    *("Construction: fixed", "Construction: by size", "Actual cost"),
)
_SAVES = (
    "Against the {sites} of elimination (ranked without capacities or construction costs), the "
    "actual cost is {size} lower."
)
_ADDS = (
    "Against the {sites} of elimination (ranked without capacities or construction costs), the "
    "actual cost is {size} higher."
)
_PERCEIVED_COST = (
    "Perceived cost counts the value of having a choice, so it lies below the "
    "actual cost and can be negative."
)


def _saving(selection: Selection, top: Plan | None, model: str) -> str:
    if top is None:
        return (
            "There is no comparison with the top-ranked sites: they do not meet the conditions, "
            "or the time ran out before they were ranked."
        )
    if np.array_equal(top.sites, selection.sites):
        return "These are also the top-ranked sites of elimination, so there is no saving."
    saving = top.actual_cost - selection.actual_cost
    sites = counted(len(top.sites), "top-ranked site")
    size = f"{figure(abs(saving))} ({abs(saving) / (abs(top.actual_cost) or 1):.1%})"
    text = (_SAVES if saving >= 0 else _ADDS).format(sites=sites, size=size)
    if model == "perceived":
        text += f" The perceived cost is {figure(top.objective - selection.objective)} lower."
    return text


def _split(plan: Plan) -> list[float]:
    layout = plan.layout
    parts = [layout.first_leg_cost, layout.second_leg_cost, layout.charge_cost]
    return [*parts, plan.fixed_cost, plan.size_cost, plan.actual_cost]


def _sites(report: Report, problem: Problem, selection: Selection) -> None:
    layout, rows = selection.layout, []
    for site, load, shadow in zip(selection.sites, layout.load, layout.shadow):
        capacity = problem.capacity[site]
        rows.append(
            (
                problem.site_ids[site],
                figure(load),
                f"{load / layout.load.sum():.1%}",
                figure(capacity) if np.isfinite(capacity) else "unlimited",
                figure(shadow) if np.isfinite(shadow) else "–",
            )
        )
    report.heading("Sites")
    report.table(("Site", "Size needed", "Share of demand", "Capacity", "Shadow price"), rows)


def _costs(report: Report, selection: Selection, model: str) -> None:
    plans: dict[str, Plan] = {"Chosen sites": selection}
    if selection.top_ranked:
        plans["Top-ranked sites"] = selection.top_ranked
    columns = [map(figure, _split(plan)) for plan in plans.values()]
    report.heading("Costs")
    rows = list(zip(_COST_PARTS, *columns))
    report.table(("Cost", *plans), rows if report.record.inputs.suppliers else rows[1:])
    report.say(_saving(selection, selection.top_ranked, model))
    report.say(
        f"The model minimises the {minimised(report.record)}: {figure(selection.objective)}, with "
        f"a proven lower bound of {figure(selection.lower_bound)}.",
        _PERCEIVED_COST if model == "perceived" else "",
    )


def _rounds(report: Report, problem: Problem, selection: Selection) -> None:
    for fleet in fleets_of(report.record):
        estimate = estimate_rounds(problem, selection.sites, selection.layout.second_flows)
        names = [problem.site_ids[site] for site in selection.sites]
        add_rounds(report, {"Chosen sites": fleet}, [SiteRounds("Site", names, estimate)])


def _gap(best: Answer) -> str:
    if best.is_optimal:
        return "optimal"
    return f"{best.gap:.2%}" if best.has_useful_bound else NO_BOUND


def _counts(report: Report, curve: Mapping[int, Answer], chosen: int, run: Run, model: str) -> None:
    title, answers = "Cost against the number of sites", [curve[count] for count in sorted(curve)]
    lines = {"Actual cost": [best.actual_cost for best in answers]}
    if model == "perceived":
        lines["Perceived cost"] = [best.objective for best in answers]
    bounds = bounds_of(answers)
    rows = {
        count: {
            "Actual cost": figure(best.actual_cost),
            "Objective": figure(best.objective),
            "Gap": _gap(best),
        }
        for count, best in curve.items()
    }
    report.heading(title)
    add_curve(report, title, Curve("Cost", lines, bounds), rows, chosen, run.progress)
    if len(curve) < max(curve):
        report.say("A number that is missing was not tried, not allowed, or not settled in time.")


def selection_report(
    run: Run, problem: Problem, selection: Selection, curve: Mapping[int, Answer], model: str
) -> Report:
    record, unserved = run.record, selection.layout.unserved.sum()
    report = Report(vocabulary_of(record).chosen_title, record)
    report.say(
        f"Open {counted(len(selection.sites), 'site')}, at an actual cost of "
        f"{figure(selection.actual_cost)}.",
        proof_in_words(record),
        tone=Tone.LEAD,
    )
    report.say(mode_sentence(record), rounds_in_brief(record))
    report.cautions()
    asked = record.constraints
    if asked.max_minutes is not None:
        is_used = selection.layout.second_flows > 0
        longest = problem.second_minutes[selection.sites][is_used].max()
        report.say(
            f"No trip may take over {whole_minutes(asked.max_minutes)}. The longest takes "
            f"{figure(longest)}."
        )
    if asked.whole_consumers:
        report.say("Each consumer is kept whole at one site, so capacities have no shadow price.")
    if unserved and asked.max_minutes is None:
        report.say(f"Demand of {figure(unserved)} can reach no site, and is unserved.")
    _sites(report, problem, selection)
    _costs(report, selection, model)
    _rounds(report, problem, selection)
    if curve:
        _counts(report, curve, len(selection.sites), run, model)
    if sites := sites_in_words(record):
        report.heading("Required and ruled out")
        report.say(*sites)
    if record.travel.mode and (assumed := road_assumptions(record.travel)):
        report.heading("What was assumed")
        report.say(*assumed)
    report.settings()
    return report

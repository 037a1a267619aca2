"""The report on chosen sites."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from ...solver.choice.problem import Problem
from ...solver.errors import counted, figure
from ...solver.record.lines import GOALS, proof_in_words
from ...solver.siting.selection.choose import Plan, Selection
from ..maps.colours import BLUE, INK, ORANGE
from ..run import Run
from .charts import chart, plain_axes
from .content import Report, Tone

_COST_PARTS = (
    *("Suppliers to sites", "Sites to consumers", "Site charges"),
    *("Construction: fixed", "Construction: by size", "Actual cost"),
)
_PERCEIVED_COST = (
    "Perceived cost credits shippers with the value of having a choice, so it lies below the "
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
    text = (
        f"Against the {counted(len(top.sites), 'top-ranked site')} of elimination (ranked without "
        f"capacities or construction costs), the actual cost is {figure(abs(saving))} "
        f"({abs(saving) / (abs(top.actual_cost) or 1):.1%}) {'lower' if saving >= 0 else 'higher'}."
    )
    if model == "perceived":
        text += f" The perceived cost is {figure(top.objective - selection.objective)} lower."
    return text


def _split(plan: Plan) -> list[float]:
    layout = plan.layout
    parts = [layout.first_leg_cost, layout.second_leg_cost, layout.charge_cost]
    return [*parts, plan.fixed_cost, plan.size_cost, plan.actual_cost]


def _curve_chart(curve: Mapping[int, Selection], chosen: int, model: str) -> Any:
    axes, counts = plain_axes("Number of sites", "Cost"), sorted(curve)
    actual, objective, bound = (
        [getattr(curve[count], name) for count in counts]
        for name in ("actual_cost", "objective", "lower_bound")
    )
    axes.plot(counts, actual, "o-", color=BLUE, label="Actual cost")
    if model == "perceived":
        axes.plot(counts, objective, "s--", color=ORANGE, label="Perceived cost")
    if not all(curve[count].is_optimal for count in counts):
        axes.fill_between(
            counts, bound, objective, color="#9ca3af", alpha=0.4, label="Where the best may lie"
        )
    axes.axvline(chosen, color=INK, linestyle=":", label="Chosen")
    axes.locator_params(axis="x", integer=True)
    axes.legend(frameon=False)
    return axes.figure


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
    report.table(("Cost", *plans), zip(_COST_PARTS, *columns))
    report.say(_saving(selection, selection.top_ranked, model))
    report.say(
        f"The model minimises the {GOALS[model]}: {figure(selection.objective)}, with a proven "
        f"lower bound of {figure(selection.lower_bound)}.",
        _PERCEIVED_COST if model == "perceived" else "",
    )


def _counts(report: Report, curve: Mapping[int, Selection], chosen: int, run: Run) -> None:
    title, rows = "Cost against the number of sites", []
    for count, best in sorted(curve.items()):
        gap = "optimal" if best.is_optimal else f"{best.gap:.2%}"
        rows.append((str(count), figure(best.actual_cost), figure(best.objective), gap))
    report.heading(title)
    draw = partial(_curve_chart, curve, chosen, run.record.model.goal)
    report.add(chart(title, draw, run.progress))
    report.table(("Sites", "Actual cost", "Objective", "Gap"), rows)
    if len(curve) < max(curve):
        report.say("A number that is missing was not tried, or cannot meet the conditions.")


def selection_report(
    run: Run, problem: Problem, selection: Selection, curve: Mapping[int, Selection]
) -> Report:
    record, unserved = run.record, selection.layout.unserved.sum()
    report, model = Report("Chosen terminal sites", record), record.model.goal
    report.say(
        f"Open {counted(len(selection.sites), 'site')}, at an actual cost of "
        f"{figure(selection.actual_cost)}.",
        proof_in_words(record.proof, model) if record.proof else "",
        tone=Tone.LEAD,
    )
    report.cautions()
    asked = record.constraints
    if asked.max_minutes is not None:
        is_used = selection.layout.second_flows > 0
        longest = problem.second_minutes[selection.sites][is_used].max()
        report.say(
            f"No delivery may take over {asked.max_minutes:g} minutes. The longest takes "
            f"{figure(longest)}."
        )
    if asked.whole_consumers:
        report.say("Each consumer is kept whole at one site, so capacities have no shadow price.")
    if unserved and asked.max_minutes is None:
        report.say(f"Demand of {figure(unserved)} can reach no site, and is unserved.")
    _sites(report, problem, selection)
    _costs(report, selection, model)
    if curve:
        _counts(report, curve, len(selection.sites), run)
    report.settings()
    report.credits()
    return report

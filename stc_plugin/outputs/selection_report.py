"""The report on chosen sites."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ...solver.choice.problem import Problem
from ...solver.errors import counted, figure
from ...solver.siting.selection.choose import Plan, Selection
from ..run import Run
from .charts import plain_axes
from .colours import BLUE, INK, ORANGE
from .webpage import WebPage

GOALS = {
    "perceived": "perceived cost under logit choice",
    "actual": "actual cost under logit choice",
    "cheapest": "cost when all goods take the cheapest site",
}


def gap_in_words(selection: Selection, model: str) -> str:
    if selection.is_optimal:
        return f"This layout is proven optimal: no allowed layout has a lower {GOALS[model]}."
    return (
        "This is the best layout found in the time allowed; it is not proven to be the best. "
        f"No allowed layout can lower the {GOALS[model]} by more than "
        f"{figure(selection.objective - selection.lower_bound)}, which is {selection.gap:.2%} of "
        "the actual cost."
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


def write_selection_report(
    run: Run,
    path: Path,
    problem: Problem,
    selection: Selection,
    model: str,
    curve: Mapping[int, Selection],
) -> None:
    page, layout, top = (
        WebPage(run, "Chosen terminal sites"),
        selection.layout,
        selection.top_ranked,
    )
    page.paragraph(
        f"Open {counted(len(selection.sites), 'site')}, at an actual cost of "
        f"{figure(selection.actual_cost)}. {gap_in_words(selection, model)}",
        lead=True,
    )
    if "Caution" in run.settings:
        page.paragraph(run.settings["Caution"], lead=True)
    if layout.unserved.any():
        page.paragraph(
            f"Demand of {figure(layout.unserved.sum())} can reach no site, and is unserved."
        )
    page.heading("Sites")
    page.table(
        ("Site", "Size needed", "Share of demand", "Capacity", "Shadow price"),
        (
            (
                problem.site_ids[site],
                figure(load),
                f"{load / layout.load.sum():.1%}",
                figure(problem.capacity[site])
                if np.isfinite(problem.capacity[site])
                else "unlimited",
                figure(shadow) if np.isfinite(shadow) else "–",
            )
            for site, load, shadow in zip(selection.sites, layout.load, layout.shadow)
        ),
    )
    page.heading("Costs")
    plans: list[Plan] = [selection, *filter(None, [top])]
    names = ("Suppliers to sites", "Sites to consumers", "Site charges", "Construction: fixed")
    rows = zip((*names, "Construction: by size", "Actual cost"), *map(_split, plans))
    header = ("Cost", "Chosen sites", "Top-ranked sites")[: 1 + len(plans)]
    page.table(header, ([name, *map(figure, costs)] for name, *costs in rows))
    page.paragraph(_saving(selection, top, model))
    page.paragraph(
        f"The model minimises the {GOALS[model]}: {figure(selection.objective)}, with a proven "
        f"lower bound of {figure(selection.lower_bound)}."
        + " Perceived cost credits shippers with the value of having a choice, so it lies below "
        "the actual cost and can be negative." * (model == "perceived")
    )
    if curve:
        page.heading("Cost against the number of sites")
        page.chart(
            "Cost against the number of sites",
            lambda: _curve_chart(curve, len(selection.sites), model),
        )
        page.table(
            ("Sites", "Actual cost", "Objective", "Gap"),
            (
                (
                    str(count),
                    figure(s.actual_cost),
                    figure(s.objective),
                    "optimal" if s.is_optimal else f"{s.gap:.2%}",
                )
                for count, s in sorted(curve.items())
            ),
        )
        if len(curve) < max(curve):
            page.paragraph("A number that is missing was not tried, or cannot meet the conditions.")
    page.write(path)

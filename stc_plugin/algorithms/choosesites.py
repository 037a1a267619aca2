from __future__ import annotations

import contextlib
from dataclasses import replace
from functools import partial
from typing import Any, Callable

from ...solver.choice.problem import Problem
from ...solver.errors import InfeasibleError, InputError, counted, figure
from ...solver.siting.selection.choose import Selection, choose_sites
from ...solver.siting.selection.leaner import leanest
from ...solver.siting.selection.objective import MODELS
from ..inputs.construction import Construction, define_construction, read_construction
from ..inputs.parameters import Form
from ..inputs.problem import define_problem, read_parties, read_problem
from ..outputs.layout_layers import define_layout_outputs, write_layout
from ..outputs.selection_report import GOALS, gap_in_words, write_selection_report
from ..outputs.staging import Outputs
from ..run import Run
from .base import Tool


def _curve(run: Run, solve: Callable[..., Selection], chosen: Selection) -> dict[int, Selection]:
    most = run.integer("CURVE")
    curve = {len(chosen.sites): chosen} if most else {}
    for count in sorted(set(range(1, most + 1)) - set(curve)):
        step = run.step(
            f"Trying {counted(count, 'site')}",
            0.7 + 0.25 * (count - 1) / most,
            0.7 + 0.25 * count / most,
        )
        with contextlib.suppress(InfeasibleError):
            curve[count] = solve(
                count=count, time_limit_seconds=run.number("TIME_LIMIT") / most, progress=step
            )
    return curve


def _price_of_variety(run: Run, problem: Problem, found: Selection, costs: Construction) -> str:
    """A warning if perceived cost has opened more sites than pay in money."""
    chosen = found.sites
    terms = costs.fixed[chosen], costs.per_unit[chosen], costs.required[chosen]
    count, cost = leanest(problem.only(chosen), *terms, run.progress.quiet())
    if cost > 0.99 * found.actual_cost or count == len(chosen):
        return ""
    return (
        f"Perceived cost values having a choice. In money, {count} of these sites alone would "
        f"cost {figure(cost)}, against {figure(found.actual_cost)} for all {len(chosen)}. To find "
        "the number that pays, minimise the actual cost."
    )


class Algorithm(Tool):
    """Chooses how many terminals to build, where, and how large, for the least total cost.

    Give the number of sites, or a fixed cost per site and let the tool find the number. With every
    answer comes a <b>lower bound</b> that no layout can beat, so you know how good it is. The
    report says "optimal" only when that is proven.

    <b>Perceived cost</b> is what shippers feel when they choose freely; it values having a
    choice, so at a low sensitivity sites cluster unless you set a spacing. <b>Actual cost</b> is
    what the same shippers pay; it is the hardest to prove. <b>Cheapest site</b> suits one
    operator who routes everything.
    """

    def define(self, form: Form) -> None:
        define_layout_outputs(form, "Chosen sites")
        define_problem(form)
        form.number(
            "COUNT", "Number of sites", "If not set, the fixed costs decide.", None, 1, whole=True
        )
        define_construction(form)
        form.number("MIN_SPACING", "Least distance between sites (m)", "In a straight line.", 0.0)
        form.choice(
            "MODEL",
            "Minimise",
            "The tool's help says when to use which.",
            ("Logit, perceived cost", "Logit, actual cost", "Cheapest site"),
        )
        form.number(
            "TIME_LIMIT",
            "Time limit of the search (s)",
            "Then the best layout so far is given. A run that ends sooner always gives the same.",
            60.0,
        )
        form.advanced.number(
            "CURVE",
            "Chart the cost for up to (sites)",
            "0 for no chart. The other numbers of sites share a second time limit.",
            0,
            most=100,
            whole=True,
        )
        form.file_output(
            "REPORT", "Report", "Costs, the gap and the saving.", "HTML files (*.html)"
        )
        form.number_result("OBJECTIVE", "The cost that the model minimises")
        form.number_result("LOWER_BOUND", "Proven lower bound on it")
        form.number_result("OPTIMAL", "1 if proven optimal")
        form.number_result("CONSTRUCTION_COST", "The part of the total cost that is construction")

    def execute(self, run: Run, outputs: Outputs) -> dict[str, Any]:
        parties = read_parties(run)
        sites, model = parties.sites, MODELS[run.choice("MODEL")]
        costs = read_construction(run, sites)
        count = run.integer("COUNT") if run.given("COUNT") else None
        if count is None and not costs.fixed.any():
            raise InputError("Give the number of sites, or a fixed cost so that it can be found.")
        problem = read_problem(run, outputs, parties, end=0.2)
        solve = partial(
            choose_sites,
            problem,
            model=model,
            fixed_cost=costs.fixed,
            size_cost=costs.per_unit,
            required=costs.required,
            excluded=costs.excluded,
            min_spacing_metres=run.number("MIN_SPACING"),
            site_points=sites.ground(),
        )
        wants_curve = outputs.wanted("REPORT") and run.integer("CURVE")
        step = run.step("Choosing the sites", 0.2, 0.7 if wants_curve else 0.95)
        found = solve(count=count, time_limit_seconds=run.number("TIME_LIMIT"), progress=step)
        curve = _curve(run, solve, found) if wants_curve else {}

        chosen, load, building = found.sites, found.layout.load, found.fixed_cost + found.size_cost
        run.settings["Minimised"] = GOALS[model]
        if run.number("MIN_SPACING"):
            run.settings["Spacing"] = f"at least {figure(run.number('MIN_SPACING'))} m"
        run.settings["Proof"] = gap_in_words(found, model)
        is_free = count is None and model == "perceived"
        if caution := _price_of_variety(run, problem, found, costs) if is_free else "":
            run.warn(caution)
            run.settings["Caution"] = caution
        run.settings["Construction"] = figure(building)
        columns = {
            "size": load,
            "build_cost": costs.fixed[chosen] + load * costs.per_unit[chosen],
            "required": costs.required[chosen],
        }
        opened = replace(parties, sites=sites.take(chosen))
        totals = write_layout(
            run, outputs, opened, problem.only(chosen), found.layout, "Chosen sites", columns
        )
        if outputs.wanted("REPORT"):
            write_selection_report(run, outputs.scratch("REPORT"), problem, found, model, curve)
        run.summary += [
            f"Chose {counted(len(chosen), 'site')}: {sites.names(chosen)}. With construction of "
            f"{figure(building)}, the actual cost is {figure(found.actual_cost)}.",
            gap_in_words(found, model),
        ]
        return totals | {
            "TOTAL_COST": found.actual_cost,
            "CONSTRUCTION_COST": building,
            "OBJECTIVE": found.objective,
            "LOWER_BOUND": found.lower_bound,
            "OPTIMAL": int(found.is_optimal),
        }

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...solver.choice.problem import Problem
from ...solver.errors import counted, listed
from ...solver.formats.typed_lists import typed_numbers
from ...solver.record.lines import scenarios_in_words, settings
from ...solver.record.record import Caution, Doubt, Scenarios
from ...solver.siting.scenarios.compare import Comparison, compare_scenarios, scenario_count
from ...solver.ways.modes import LORRY
from ..files.attributes import site_points
from ..files.outputs import Outputs
from ..inputs.land.surface import define_surface
from ..inputs.parameters import POINTS, Form
from ..inputs.places.parties import Parties, read_parties
from ..inputs.places.places import Places
from ..inputs.question.problem import define_problem
from ..inputs.roads.modes import open_on
from ..maps import styles
from ..maps.scenario_maps import ScenarioMaps
from ..reports.scenarios import scenario_report
from ..run import Run
from .base import Tool
from .steps.executors import check_scheduler, define_scheduler, with_executor
from .steps.problem import build_problem, check_ranking, fit_sensitivity
from .steps.surface import Canvas, lay_canvas
from .steps.web_report import write_web_report

_SITES_IN_SUMMARY = 10


def _values(run: Run, name: str) -> list[float] | None:
    return typed_numbers(run.text(name), run.label(name), run.progress) or None


def _record_scenarios(
    run: Run, count: int, charges: list[float], sensitivities: list[float]
) -> Scenarios:
    is_sample = run.integer("SAMPLES") > 0
    spread = run.number("DEMAND_SPREAD")
    seed = run.integer("SEED") if spread or is_sample else None
    run.record.scenarios = Scenarios(count, is_sample, charges, sensitivities, spread, seed)
    lines = settings(run.record)
    run.summary += [
        f"{key}: {lines[key]}." for key in ("Truck charge", "Sensitivity") if key in lines
    ]
    if not spread and len(set(charges)) < 2 and len(set(sensitivities)) < 2:
        run.warn("Nothing varies. List several values, or make the demand uncertain.")
    return run.record.scenarios


def _compare(
    run: Run, problem: Problem, charges: list[float] | None, sensitivities: list[float] | None
) -> Comparison:
    spread = run.number("DEMAND_SPREAD") / 100
    draws, samples = run.integer("DRAWS"), run.integer("SAMPLES")
    compare = partial(
        compare_scenarios,
        problem,
        truck_charges=charges,
        sensitivities=sensitivities,
        demand_spread=spread,
        draws=draws,
        samples=samples,
        seed=run.integer("SEED"),
        top=run.integer("TOP"),
        progress=run.step("Ranking each scenario", 0.2, 0.85),
    )
    mixes = len(set(charges or [0])) * len(set(sensitivities or [0]))
    count = scenario_count(mixes, spread, draws, samples)
    found = with_executor(run, problem, count, lambda executor: compare(executor=executor))
    if over := len(found.over_capacity):
        text = (
            f"In {over:,} of {count:,} scenarios the demand that was drawn exceeds the capacities. "
            "The ranks and maps are of the others, so they say nothing of the highest demands."
        )
        run.caution(Caution(Doubt.DRAWS_OVER_CAPACITY, text))
    return found


def _kindest(
    problem: Problem, charges: list[float] | None, sensitivities: list[float] | None
) -> Problem:
    """A caution must hold for every scenario, so the kindest values are the ones checked."""
    return replace(
        problem,
        sensitivity=max(sensitivities or [problem.sensitivity]),
        truck_charge=min(charges or [problem.truck_charge]),
    )


def _write_sites(run: Run, outputs: Outputs, sites: Places, found: Comparison, top: int) -> None:
    order = found.order
    points = site_points(
        run,
        sites.take(order),
        rank=np.arange(len(order)) + 1,
        top_share=found.top_share[order],
        best_rank=found.best_rank[order],
        med_rank=found.median_rank[order],
        worst_rank=found.worst_rank[order],
        util=found.lowest_utilisation[order],
        mean_util=found.typical_utilisation[order],
    )
    outputs.layer("OUTPUT", points, "Robust sites", partial(styles.robust_sites, top=top))


def _draw(run: Run, outputs: Outputs, canvas: Canvas, parties: Parties, found: Comparison) -> None:
    sites, suppliers = parties.sites, parties.suppliers
    paint = partial(canvas.paint, sites.points, progress=run.step("Drawing", 0.85, 1).quiet())
    for name, title, values in (
        ("SURFACE", "Lowest utilisation", found.lowest_utilisation),
        ("MEAN_SURFACE", "Typical utilisation", found.typical_utilisation),
    ):
        if outputs.wanted(name):
            canvas.write(outputs, name, paint(values), title)
    if outputs.wanted("REPORT"):
        maps = ScenarioMaps(
            [paint(values) for values in found.shown.values()],
            canvas.place(sites.points),
            suppliers.points_in(canvas.frame) if suppliers else np.zeros((0, 2)),
            canvas.interpolation.is_log,
        )
        report = scenario_report(run, found, sites.ids, run.integer("TOP"), maps)
        write_web_report(outputs, report)


class Algorithm(Tool):
    """Ranks the sites under many assumptions, to find those that do well whichever holds.

    List the truck charges and sensitivities to try, and say how uncertain the demand is. The
    tool runs every mix, or a seeded sample from the ranges, on travel times found once.

    Each site gets its best, median and worst rank, and how often it is among the top. The
    <b>robustness surface</b> is the lowest utilisation in any scenario: dark only where a
    terminal always does well.
    """

    def define(self, form: Form) -> None:
        form.layer_output(
            "OUTPUT",
            "Robust sites",
            "Points with rank (1 is the most robust), top_share, best_rank, med_rank, worst_rank, "
            "util (the lowest) and mean_util.",
            POINTS,
        )
        form.raster_output(
            "SURFACE", "Robustness surface", "The lowest utilisation in any scenario."
        )
        form.raster_output(
            "MEAN_SURFACE", "Typical surface", "The geometric mean over the scenarios."
        )
        form.file_output(
            "REPORT", "Report", "Robust sites, and maps side by side.", "HTML files (*.html)"
        )
        define_problem(form, varied=True)
        open_on(form, LORRY)
        tip = "Split by spaces. If empty, the single value under Advanced is used."
        form.text("TRUCK_CHARGES", "Truck charges to try", tip, "2 3.5 5")
        form.text("SENSITIVITIES", "Sensitivities to try (per hour)", tip)
        form.number(
            "DEMAND_SPREAD",
            "Uncertainty of demand (%)",
            "The standard deviation of each supplier's and each consumer's amount.",
            0.0,
            most=1000,
        )
        form.number(
            "SAMPLES",
            "Random sample of (scenarios)",
            "0 runs every mix. A sample is drawn between the least and the greatest listed.",
            0,
            whole=True,
        )
        form.number(
            "TOP", "Count as the top (sites)", "For 'how often in the top'.", 10, 1, whole=True
        )
        more = form.advanced
        more.number(
            "DRAWS", "Draws of demand for each mix", "If demand is uncertain.", 10, 1, whole=True
        )
        more.number("SEED", "Seed", "The same seed gives the same scenarios.", 1, whole=True)
        define_scheduler(form)
        define_surface(form)

    def execute(self, run: Run, outputs: Outputs) -> dict[str, Any]:
        charges = _values(run, "TRUCK_CHARGES")
        sensitivities = _values(run, "SENSITIVITIES")
        check_scheduler(run)
        parties = read_parties(run)
        sites = parties.sites
        top = run.integer("TOP")
        if parties.suppliers is None:
            charges = None
        canvas = None
        if any(map(outputs.wanted, ("SURFACE", "MEAN_SURFACE", "REPORT"))):
            canvas = lay_canvas(run, sites.frame, sites.points, parties.consumers)
        problem, trip_minutes, _ = build_problem(run, outputs, parties, end=0.2)
        if sensitivities:
            # A zero in the list asks for the fitted sensitivity.
            sensitivities = [value or fit_sensitivity(run, trip_minutes) for value in sensitivities]
        found = _compare(run, problem, charges, sensitivities)
        tried = _record_scenarios(run, len(found.scenarios), charges or [], sensitivities or [])

        if top >= len(sites.ids):
            run.warn(f"With {counted(len(sites.ids), 'site')}, all are in the top {top}. Lower it.")
        check_ranking(run, _kindest(problem, charges, sensitivities), found.order, trip_minutes)
        _write_sites(run, outputs, sites, found, top)
        if canvas:
            _draw(run, outputs, canvas, parties, found)
        leaders = found.order[:_SITES_IN_SUMMARY]
        best = listed(f"{sites.ids[k]} ({found.top_share[k]:.0%})" for k in leaders)
        run.summary.append(f"Most often in the top {top} of {scenarios_in_words(tried)}: {best}.")
        return {}

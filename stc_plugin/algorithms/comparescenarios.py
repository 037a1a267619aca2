from __future__ import annotations

import re
from functools import partial
from typing import Any

import numpy as np

from ...solver.errors import InputError, counted, listed
from ...solver.siting.scenarios import compare_scenarios
from ..inputs.parameters import POINTS, Form
from ..inputs.problem import define_problem, read_parties, read_problem
from ..inputs.surface import define_surface, lay_canvas
from ..outputs import styles, vectors
from ..outputs.scenario_report import write_scenario_report
from ..outputs.staging import Outputs
from ..run import Run
from .base import Tool


def _values(run: Run, name: str) -> list[float] | None:
    """Numbers split by spaces or semicolons, or by commas that are followed by a space."""
    text = run.text(name).strip()
    words = re.split(r",?[;\s]+" if re.search(r"[;\s]", text) else ",", text)
    if re.fullmatch(r"\d+,\d+", text):
        raise InputError(
            f"{run.label(name)}: is '{text}' one number or two? Use a point, or a space."
        )
    try:
        return [float(word.replace(",", ".")) for word in words if word] or None
    except ValueError:
        raise InputError(
            f"{run.label(name)}: '{text}' is not a list of numbers such as 2 3.5 5."
        ) from None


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
        define_surface(form)

    def execute(self, run: Run, outputs: Outputs) -> dict[str, Any]:
        charges, thetas = _values(run, "TRUCK_CHARGES"), _values(run, "SENSITIVITIES")
        parties = read_parties(run)
        sites, suppliers, top = parties.sites, parties.suppliers, run.integer("TOP")
        if suppliers is None:
            charges = None
        canvas = lay_canvas(run, sites.frame, sites.points, parties.consumers)
        found = compare_scenarios(
            read_problem(run, outputs, parties, end=0.2),
            truck_charges=charges,
            sensitivities=thetas,
            demand_spread=run.number("DEMAND_SPREAD") / 100,
            draws=run.integer("DRAWS"),
            samples=run.integer("SAMPLES"),
            seed=run.integer("SEED"),
            top=top,
            progress=run.step("Ranking each scenario", 0.2, 0.85),
        )
        self._describe(run, len(found.scenarios), charges, thetas)

        if top >= len(sites.ids):
            run.warn(f"With {counted(len(sites.ids), 'site')}, all are in the top {top}. Lower it.")

        order = found.order
        points = vectors.points(
            sites.points[order],
            sites.frame.crs,
            site_id=[sites.ids[k] for k in order],
            rank=np.arange(len(order)) + 1,
            top_share=found.top_share[order],
            best_rank=found.best_rank[order],
            med_rank=found.median_rank[order],
            worst_rank=found.worst_rank[order],
            util=found.lowest_utilisation[order],
            mean_util=found.typical_utilisation[order],
        )
        outputs.layer("OUTPUT", points, "Robust sites", partial(styles.robust_sites, top=top))
        paint = partial(canvas.paint, sites.points, progress=run.step("Drawing", 0.85, 1).quiet())
        for name, title, values in (
            ("SURFACE", "Lowest utilisation", found.lowest_utilisation),
            ("MEAN_SURFACE", "Typical utilisation", found.typical_utilisation),
        ):
            if outputs.wanted(name):
                surface = paint(values)
                outputs.layer(name, surface, title, styles.heat(surface, canvas.log), 9)
        if outputs.wanted("REPORT"):
            maps = [paint(values) for values in found.shown.values()]
            spots = (
                sites.points,
                suppliers.points_in(sites.frame) if suppliers else np.zeros((0, 2)),
            )
            write_scenario_report(
                run, outputs.scratch("REPORT"), found, sites.ids, top, maps, spots, canvas.log
            )
        best = listed(f"{sites.ids[k]} ({found.top_share[k]:.0%})" for k in order[:10])
        run.summary.append(f"Most often in the top {top} of {run.settings['Scenarios']}: {best}.")
        return {}

    @staticmethod
    def _describe(
        run: Run, count: int, charges: list[float] | None, thetas: list[float] | None
    ) -> None:
        is_sample = run.integer("SAMPLES") > 0
        run.settings["Scenarios"] = counted(count, "sampled scenario" if is_sample else "scenario")
        for key, values in (("Truck charge", charges), ("Sensitivity", thetas)):
            if values:
                span = f"{min(values):g} to {max(values):g}"
                run.settings[key] = span if is_sample else listed(f"{v:g}" for v in values)
        if spread := run.number("DEMAND_SPREAD"):
            run.settings["Uncertainty of demand"] = f"{spread:g}%"
        if spread or is_sample:
            run.settings["Seed"] = str(run.integer("SEED"))
        tried = (key for key in ("Truck charge", "Sensitivity") if key in run.settings)
        run.summary += [f"{key}: {run.settings[key]}." for key in tried]
        if not spread and all(len(set(values or ())) < 2 for values in (charges, thetas)):
            run.warn("Nothing varies. List several values, or make the demand uncertain.")

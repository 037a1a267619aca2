from __future__ import annotations

from typing import Any

from ...solver.errors import figure, listed
from ...solver.siting.ranking.elimination import rank_sites
from ...solver.ways.modes import LORRY
from ..files.attributes import site_points
from ..files.outputs import Outputs
from ..inputs.land.surface import define_surface
from ..inputs.parameters import POINTS, Form
from ..inputs.places.parties import read_parties
from ..inputs.question.problem import define_problem
from ..inputs.roads.modes import open_on
from ..maps import styles
from ..run import Run
from .base import Tool
from .steps.problem import build_problem, check_ranking
from .steps.surface import lay_canvas


class Algorithm(Tool):
    """Ranks candidate sites for terminals, and draws a thermal map of where they do best.

    Goods travel from suppliers through a terminal to consumers, and shippers lean toward the
    cheaper terminal. The tool opens every candidate, closes the least used one, and repeats. A
    site's <b>utilisation</b> is the highest load it reached; rank 1 lasted longest. With
    capacities it stops before the rest could no longer carry the demand.

    Choose the consumers, the suppliers, the roads and the demand. Fields left empty are guessed,
    and the log says what was taken. To try it, run <i>Load the example</i> first.
    """

    def define(self, form: Form) -> None:
        form.layer_output(
            "OUTPUT", "Ranked sites", "Points with site_id, rank, util and first_load.", POINTS
        )
        form.raster_output("SURFACE", "Thermal surface", "Utilisation between the sites.")
        define_problem(form)
        open_on(form, LORRY)
        define_surface(form)
        form.number_result("SERVED", "Demand served")
        form.number_result("UNSERVED", "Demand unserved")

    def execute(self, run: Run, outputs: Outputs) -> dict[str, Any]:
        parties = read_parties(run)
        sites = parties.sites
        canvas = None
        if outputs.wanted("SURFACE"):
            canvas = lay_canvas(run, sites.frame, sites.points, parties.consumers)
        problem, trip_minutes, _ = build_problem(run, outputs, parties, end=0.6, compact=True)
        ranking = rank_sites(problem, progress=run.step("Ranking the sites", 0.6, 0.85))

        run.record.outcome.survivors = ranking.survivors
        if ranking.survivors > 1:
            run.summary.append(
                f"Stopped at {ranking.survivors} sites: without the least used of them, the rest "
                "could not carry the demand. These survivors are ranked by load."
            )
        order = ranking.order
        check_ranking(run, problem, order, trip_minutes)
        points = site_points(
            run,
            sites.take(order),
            rank=ranking.rank[order],
            util=ranking.utilisation[order],
            first_load=ranking.first_load[order],
        )
        outputs.layer("OUTPUT", points, "Ranked sites", styles.ranked_sites)
        if canvas:
            progress = run.step("Drawing the surface", 0.85, 0.97)
            surface = canvas.paint(sites.points, ranking.utilisation, progress)
            canvas.write(outputs, "SURFACE", surface, "Utilisation")

        run.report_served(ranking.served, ranking.unserved)
        best = (f"{sites.ids[k]} ({figure(ranking.utilisation[k])})" for k in order[:10])
        run.summary.append(f"Best sites, with their utilisation: {listed(best)}.")
        return {"SERVED": ranking.served, "UNSERVED": ranking.unserved}

from __future__ import annotations

from typing import Any

from ...solver.errors import counted
from ...solver.record.agreement import mixed_models
from ...solver.record.vocabulary import GOODS
from ..files.outputs import Outputs
from ..inputs.land.surroundings import Surroundings, read_surroundings
from ..inputs.parameters import LINES, POINTS, POLYGONS, Form
from ..inputs.results.kin import adopt_kin
from ..inputs.results.report import Results, read_results
from ..inputs.results.sites import define_sites
from ..maps import context
from ..maps.atlas import Atlas
from ..maps.result_layers import add_results
from ..maps.surroundings import add_surroundings
from ..reports.content import Report
from ..reports.document.package import write_document
from ..reports.paper.printer import Printer, leave_in_project
from ..reports.paper.sheet import PAPERS
from ..reports.planning import map_view, planning_report
from ..run import Run
from .base import Tool
from .steps.report_context import add_catchment_areas, add_flows_on_roads, site_words, usual_roads


def _plan_files(run: Run, outputs: Outputs) -> Atlas:
    """Each input's copy is named after its parameter."""
    if outputs.path("OUTPUT").suffix.lower() not in (".pdf", ".odt"):
        outputs.plan_pages("OUTPUT")
    files = {name: f"{name.lower()}.gpkg" for name in run.sources}
    files.update({name: f"{name.lower()}.tif" for name in run.rasters})
    files.update(
        {key: f"{key}.gpkg" for key in ("main_roads", "roads", "towns", "water", "catchments")}
    )
    outputs.plan_companions("OUTPUT", files.values())
    return Atlas(outputs, lambda key: f"OUTPUT/{files[key]}")


def _compose(run: Run, atlas: Atlas, results: Results) -> Report:
    view, layers = map_view(results), usual_roads(run, has_haul="FIRST_FLOWS" in results.shown)
    roads = layers[0] if layers else None
    around = read_surroundings(run) if roads else Surroundings()
    add_surroundings(atlas, around, view.frame, view.corners)
    words = [site_words(side.sites or results.sites, roads, around) for side in results.sides]
    if roads:
        context.add_roads(atlas, roads, view.frame, view.corners)
        add_flows_on_roads(run, atlas, results, layers)
    else:
        context.add_plain_roads(run, atlas)
    if results.sides[0].surface is None:
        add_catchment_areas(run, atlas, results, words[0], view.frame)
    add_results(atlas, results, words, view.frame)
    return planning_report(run, results, words, atlas, view, context.add_own_layers(run, atlas))


class Algorithm(Tool):
    """Makes the pages to hand in: maps, a table of the best sites, settings and credits.

    Give ranked sites with their surface, or an evaluated or chosen layout with its flows. The
    settings and credits come from the layers' metadata. A second result is drawn beside the
    first, and two layouts are compared. For the whole case in one go, use <i>Siting study</i>.

    Catchments, uncovered demand and competitors that were made with the sites are drawn too, if
    they are in the project or among the context layers.

    The layout stays in the project, under <i>Project > Layouts</i>, for editing. Its layers are
    in a folder beside the file. In PNG and SVG each page is a file: the second ends in _2.
    An .odt file is a document to edit in Word or LibreOffice.
    """

    def define(self, form: Form) -> None:
        define_sites(form, optional=False)
        form.raster("SURFACE", "Thermal surface", "For the main map and the mountains.", True)
        form.text("TITLE", "Title", "Also the layout's name.", GOODS.planning_title)
        form.choice("PAPER", "Paper", "Pages are upright.", list(PAPERS))
        form.layer(
            "NETWORK",
            "Roads",
            "Drawn with their names. They also name sites and carry flows.",
            LINES,
            optional=True,
        )
        form.layer("SUPPLIERS", "Suppliers", "Drawn as triangles.", optional=True)
        form.raster(
            "LAND_MAP", "Land-price map", "The overlay's classes or its suitability.", optional=True
        )
        form.layer("AREAS", "Best areas", "From the land-price overlay.", POLYGONS, optional=True)
        more = form.advanced
        more.layer(
            "PRICED_SITES", "Sites by land price", "From the overlay.", POINTS, optional=True
        )
        more.layer("FIRST_FLOWS", "Flows to sites", "From a layout.", LINES, optional=True)
        more.layer("SECOND_FLOWS", "Flows to consumers", "From a layout.", LINES, optional=True)
        more.raster("SECOND_SURFACE", "Second surface", "Another scenario, to compare.", True)
        more.layer("SECOND_SITES", "Second sites", "The second surface's.", POINTS, optional=True)
        more.layers(
            "CONTEXT",
            "Context layers",
            "Such as water or districts, in their own styles. In a script, also the catchments, "
            "uncovered demand and competitors' losses that were made with the sites.",
        )
        more.flag("MOUNTAINS", "Include the mountain view", "Needs a surface.", True)
        more.file(
            "IMAGE", "Own mountain picture", "Used in place of ours.", "Pictures (*.png *.jpg)"
        )
        more.number("TOP", "Sites in the table", "Counted from the best.", 10, 1, 40, whole=True)
        more.text("CREDITS", "Further data credits", "Added to those in the layers' metadata.")
        kinds = "PDF (*.pdf);;PNG (*.png);;SVG (*.svg);;Document to edit (*.odt)"
        form.file_output("OUTPUT", "Report", "The exported pages, or a document to edit.", kinds)

    def execute(self, run: Run, outputs: Outputs) -> dict[str, Any]:
        adopt_kin(run)
        atlas = _plan_files(run, outputs)
        run.step("Gathering the layers", 0, 0.3)
        results = read_results(run)
        first, last = results.sides[0].record, results.sides[-1].record
        run.inherit(first)
        run.record.add_credit(run.text("CREDITS"))
        run.caution(mixed_models(first, last))
        for caution in last.cautions:
            run.caution(caution)
        report, paper = _compose(run, atlas, results), list(PAPERS)[run.choice("PAPER")]

        progress = run.step("Exporting the pages", 0.6, 1)
        with Printer(report, atlas.scratch_openers(), progress) as printer:
            file = outputs.scratch("OUTPUT")
            if file.suffix.lower() == ".odt":
                write_document(file, report, paper, printer.draw_maps, self.name())
                written = "the document"
            else:
                written = counted(printer.write_pages(file, paper, progress), "page")
        run.summary.append(f"Wrote {written} to {outputs.path('OUTPUT')}.")
        if project := run.context.project():
            outputs.afterwards.append(
                lambda: leave_in_project(project, report, paper, atlas.open_in_place())
            )
            run.summary.append("The layout is in the project, under Project > Layouts.")
        return {}

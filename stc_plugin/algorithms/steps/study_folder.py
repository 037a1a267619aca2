"""A study's folder, and the layer group that shows it."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from ....solver.record.options import Option, OptionSite
from ....solver.record.study_format import PROPOSAL
from ...files.marks import is_own_document
from ...files.outputs import Outputs
from ...files.pictures import plan_pictures, write_picture
from ...files.study_file import StudyFile
from ...files.workbook import is_own_workbook, write_workbook
from ...goals.goal import Goal
from ...inputs.land.surroundings import Surroundings
from ...maps import context
from ...maps.atlas import Atlas
from ...maps.project import add_group, bring_into_view, is_study_project
from ...maps.study.findings import Findings
from ...maps.study.layers import RASTERS, TABLES, add_study
from ...maps.study.option_findings import OptionFindings
from ...maps.study.options import OPTION_TABLES, add_option_layers
from ...maps.surroundings import add_surroundings
from ...reports.content import Maps, Report, Table, View
from ...reports.document.package import write_document
from ...reports.paper.printer import Printer
from ...reports.paper.sheet import PAPERS
from ...reports.sheets import sheets_of
from ...reports.study.answer import opening_sentences
from ...reports.study.outline import study_report
from ...reports.web import write_web_page
from ...run import Run

_FILES = {"REPORT": "report.pdf", "HTML": "report.html"}
_PICTURES = "maps"
_SHOWN_AT_FIRST = (
    "sites",
    "closed",
    "suppliers",
    "consumers",
    "main_roads",
    "roads",
    "catchments",
    "towns",
    "water",
)


def _output_name(key: str) -> str:
    return "OUTPUT" if key == "sites" else f"FOLDER/{key}"


def plan_folder(run: Run, outputs: Outputs, folder: Path) -> Atlas:
    for name, file in _FILES.items():
        outputs.plan_file(name, folder / file)
    outputs.plan_file("FOLDER/tables", folder / "tables.xlsx", is_own_workbook)
    outputs.plan_file("FOLDER/project", folder / "study.qgz", is_study_project)
    is_own = partial(is_own_document, owner=run.tool.name())
    outputs.plan_file("FOLDER/document", folder / "report.odt", is_own)
    for key in (*TABLES, *OPTION_TABLES, *context.own_layer_keys(run)):
        outputs.plan_layer(_output_name(key), folder / "study.gpkg", key.lower(), is_part=True)
    for key in RASTERS:
        outputs.plan_layer(_output_name(key), folder / f"{key}.tif", is_part=True)
    plan_pictures(outputs, folder / _PICTURES)
    return Atlas(outputs, _output_name)


def _proposal(found: Findings) -> Option:
    ids, study = found.parties.site_ids, found.study

    def placed(site: int) -> OptionSite:
        longitude, latitude = found.degrees[site].tolist()
        return OptionSite(longitude, latitude, found.names.names[site], ids[site])

    new, closed = (tuple(map(placed, sites)) for sites in (study.new_sites, study.closed_sites))
    return Option(PROPOSAL, new, closed)


def _first_table(report: Report) -> list[list[str]]:
    table = next(block for block in report.blocks if isinstance(block, Table))
    return [list(row) for row in (table.header, *table.rows)]


def write_maps(outputs: Outputs, folder: Path, report: Report, printer: Printer) -> None:
    for block in report.blocks:
        if isinstance(block, Maps):
            name = block.name or block.panels[0].name
            write_picture(outputs, folder / _PICTURES, name, printer.draw_maps(block))


def write_tables(outputs: Outputs, report: Report) -> None:
    write_workbook(outputs.scratch("FOLDER/tables"), sheets_of(report))


def write_folder(
    run: Run,
    outputs: Outputs,
    atlas: Atlas,
    found: Findings,
    goal: Goal,
    folder: Path,
    around: Surroundings,
    study_file: StudyFile,
    options: OptionFindings | None,
) -> None:
    view = View.around(found.frame, found.extent)
    add_study(run, atlas, found, goal)
    if options and options.options:
        add_option_layers(atlas, options, goal)
    if found.joined:
        context.add_roads(atlas, found.joined.layer, found.frame, view.corners)
    add_surroundings(atlas, around, found.frame, view.corners)
    backdrop = context.add_own_layers(run, atlas)
    report = study_report(run, found, goal, atlas, view, backdrop, options)
    answer = opening_sentences(found, goal, run.record)
    study_file.write(_proposal(found), answer, _first_table(report))
    write_tables(outputs, report)
    paper = list(PAPERS)[run.choice("PAPER")]
    areas = TABLES.index("room")
    keys = atlas.having(
        *TABLES[:areas], *backdrop.above, *TABLES[areas:], *OPTION_TABLES, *RASTERS, *backdrop.below
    )
    shown = {
        *_SHOWN_AT_FIRST,
        *backdrop.above,
        *backdrop.below,
        "competitors",
        "worst",
        "shortlist",
    }
    if atlas.having("attained"):
        shown = (shown - {"catchments", "consumers"}) | {"attained"}

    progress = run.step("Exporting the pages", 0.75, 0.98)
    with Printer(report, atlas.scratch_openers(), progress, needs_pictures=True) as printer:
        printer.write_pages(outputs.scratch("REPORT"), paper, progress.part(0, 0.5))
        write_maps(outputs, folder, report, printer)
        page, document = outputs.scratch("HTML"), outputs.scratch("FOLDER/document")
        # The maps are drawn by now, so these two ask nothing of the main thread.
        with ThreadPoolExecutor(2) as aside:
            written = [
                aside.submit(write_web_page, page, report, printer.draw_maps),
                aside.submit(
                    write_document, document, report, paper, printer.draw_maps, run.tool.name()
                ),
            ]
            printer.write_project(
                outputs.scratch("FOLDER/project"), paper, keys, shown, outputs.scratch_folders
            )
        for file in written:
            file.result()

    if project := run.context.project():

        def load() -> None:
            layers = atlas.open_in_place()
            add_group(
                project, report.title, {key: layers[key] for key in keys}, shown, folder.resolve()
            )
            bring_into_view(layers["utilisation"])

        outputs.afterwards.append(load)

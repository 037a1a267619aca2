from __future__ import annotations

from contextlib import closing
from dataclasses import replace
from typing import Any

from qgis.core import QgsProcessingParameterFile

from ...solver.errors import InputError, counted
from ...solver.record.options import Option
from ..files.outputs import Outputs
from ..files.study_file import keep_options
from ..inputs.parameters import POINTS, POLYGONS, TABLES, Form
from ..inputs.results.options import read_options
from ..inputs.results.saved_study import SavedStudy, open_study
from ..maps.study.option_findings import OptionFindings
from ..maps.study.option_tables import comparison_table, option_sites
from ..maps.study.options import option_catchments
from ..reports.study.options import option_cautions, option_sentences, options_table
from ..run import Run
from .base import Tool
from .steps.option_report import write_options_report
from .steps.options import MOST_OPTIONS, Basis, compare_options
from .steps.reopening import reopened, study_run


def _options(run: Run, saved: SavedStudy, basis: Basis) -> list[Option]:
    if run.given("OPTIONS"):
        taken = [option.name for option in saved.options] if run.flag("KEEP") else []
        return read_options(run, basis.posed.case.parties.sites, taken)
    return saved.options


def _write_layers(outputs: Outputs, found: OptionFindings, basis: Basis) -> None:
    posed = basis.posed
    seeks_fewest = posed.question.has_target and posed.case.count is None
    seeks_more = posed.goal.score(found.side_by_side).seeks_more
    outputs.layer("OUTPUT", comparison_table(found, seeks_fewest, seeks_more), "Options compared")
    if outputs.wanted("SITES"):
        features, style = option_sites(found)
        outputs.layer("SITES", features, "Sites of the options", style)
    if outputs.wanted("CATCHMENTS"):
        features, style = option_catchments(found)
        outputs.layer("CATCHMENTS", features, "Catchments of the options", style, depth=1)


def _keep(run: Run, saved: SavedStudy, options: list[Option]) -> None:
    by_name = {option.name.casefold(): option for option in (*saved.options, *options)}
    if len(by_name) > MOST_OPTIONS:
        raise InputError(f"A study keeps at most {MOST_OPTIONS} options. Remove some first.")
    run.progress.check()
    keep_options(saved.folder, list(by_name.values()))
    run.summary.append(f"The study now keeps {counted(len(by_name), 'option')}.")


class Algorithm(Tool):
    """Puts today, a study's proposal and your own options side by side.

    Choose the folder of a <b>Siting study</b>, and a layer of <b>options</b>: points or plots, in
    any CRS. Features with the same value in the field <b>option</b> are the new sites of one
    option. With no such field, each feature is an option of its own. An option is today's sites
    and its new ones. A feature whose <b>status</b> is 'closed' closes the existing site there.

    Every layout is scored by the study's own goal, with its roads, demand and costs. A place on a
    candidate is that candidate. Any other place may have the candidates' fields, such as a
    capacity, a fixed cost or a price.

    With no layer, the options that are kept in the study are compared.
    """

    def define(self, form: Form) -> None:
        folder = QgsProcessingParameterFile.Behavior.Folder
        tip = "The folder that Siting study wrote."
        form.add(QgsProcessingParameterFile("STUDY", "Study folder", folder), tip)
        tip = "Points or plots. If not set, the options that are kept in the study."
        form.layer("OPTIONS", "Options", tip, optional=True)
        form.flag(
            "CHOOSE_REST",
            "Keep these sites, and choose the rest afresh",
            "Up to the study's number of sites or its target. A candidate with the status "
            "'closed' is not chosen.",
        )
        tip = "They replace kept options of the same name. The study's next report shows them."
        form.flag("KEEP", "Keep these options in the study", tip)
        form.layer_output("OUTPUT", "Comparison", "A row for each layout.", TABLES)
        tip = "The figures and the maps, side by side."
        form.file_output("REPORT", "Report", tip, "PDF files (*.pdf);;Document to edit (*.odt)")
        tip = "The new, kept and closed sites of each layout."
        form.layer_output("SITES", "Sites of the options", tip, POINTS, on=False)
        tip = "Who is served from where, in each layout."
        form.layer_output("CATCHMENTS", "Catchments of the options", tip, POLYGONS, on=False)
        form.list_result("ANSWER", "The answer, as sentences")
        form.list_result("FIGURES", "The header and the rows of the report's table")

    def execute(self, run: Run, outputs: Outputs) -> dict[str, Any]:
        saved = open_study(run.text("STUDY"))
        if not (run.given("OPTIONS") or saved.options):
            raise InputError(f"The study keeps no options yet. Choose '{run.label('OPTIONS')}'.")
        with reopened(run, saved) as study:
            basis, goal = study.basis, study.basis.posed.goal
            outputs.also_reads(source.path for source in basis.run.inputs)
            options, step = _options(run, saved, basis), run.step("Scoring the options", 0.2, 0.7)
            found, scored = compare_options(basis, options, step, run.flag("CHOOSE_REST"))
            found = replace(found, doubts=study.doubts)
            run.inherit(basis.run.record)
            for credit in basis.run.record.credits:
                run.record.add_credit(credit)
            outputs.title_suffix = study.title_suffix
            _write_layers(outputs, found, basis)
            if outputs.wanted("REPORT"):
                run.step("Exporting the pages", 0.7, 0.98)
                with closing(study_run(run, saved, run.feedback, for_maps=True)) as drawing:
                    drawing.record, drawing.progress = run.record, run.progress.part(0.7, 0.98)
                    write_options_report(drawing, outputs, found, goal, basis.around)
            sentences, cautions = option_sentences(found, goal), option_cautions(found, goal)
            table = options_table(found, goal)
        for caution in cautions:
            run.warn(caution)
        run.summary += sentences
        if run.flag("KEEP"):
            _keep(run, saved, scored)
        return {"ANSWER": [*sentences, *cautions], "FIGURES": [table.header, *table.rows]}

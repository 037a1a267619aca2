"""A comparison of options in print: in the study's report, or as a file of its own."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from qgis.core import QgsProcessingUtils

from ....solver.record.options import Option
from ...files.outputs import Outputs
from ...goals.goal import Goal
from ...inputs.land.surroundings import Surroundings
from ...maps import context
from ...maps.atlas import Atlas
from ...maps.study.findings import Findings
from ...maps.study.option_findings import OptionFindings
from ...maps.study.options import OPTION_TABLES, add_option_layers
from ...maps.surroundings import add_surroundings
from ...reports.content import View
from ...reports.document.package import write_document
from ...reports.paper.printer import Printer
from ...reports.paper.sheet import PAPERS
from ...reports.study.options import options_report
from ...run import Run
from .offer_values import Valuer
from .options import Basis, compare_kept
from .posing import Posed

_SURROUNDINGS = ("towns", "main_roads", "roads", "water")


def kept_findings(
    run: Run, posed: Posed, found: Findings, around: Surroundings, options: Sequence[Option]
) -> OptionFindings | None:
    """The kept options beside the proposal that was just found. None if there are none."""
    if not options:
        return None
    study = found.study
    basis = Basis(
        run=run,
        posed=posed,
        proposal=study.selection.sites,
        cutoff_minutes=study.cutoff_minutes,
        valuer=Valuer(run, posed, study.new_sites),
        names=found.names,
        around=around,
        frame=found.frame,
        consumer_ground=found.consumer_ground,
    )
    compared = compare_kept(basis, options, run.progress.quiet())
    for doubt in compared.doubts:
        run.warn(doubt)
    return compared


def write_options_report(
    run: Run, outputs: Outputs, found: OptionFindings, goal: Goal, around: Surroundings
) -> None:
    """To the output REPORT. `run` has the study's parameters and its record."""
    # Nothing opens the maps' layers again, so they go where QGIS clears them away.
    store = Path(QgsProcessingUtils.generateTempFilename("maps.gpkg"))
    for key in (*OPTION_TABLES, *_SURROUNDINGS, *context.own_layer_keys(run)):
        outputs.plan_layer(f"REPORT/{key}", store, key.lower())
    atlas = Atlas(outputs, "REPORT/{}".format)
    corners = View.around(found.frame, found.extent).corners
    add_option_layers(atlas, found, goal)
    if found.joined:
        context.add_roads(atlas, found.joined.layer, found.frame, corners)
    add_surroundings(atlas, around, found.frame, corners)
    backdrop = context.add_own_layers(run, atlas)
    report = options_report(run.text("TITLE").strip(), run.record, found, goal, atlas, backdrop)
    paper = list(PAPERS)[run.choice("PAPER")]
    with Printer(report, atlas.scratch_openers(), run.progress) as printer:
        file = outputs.scratch("REPORT")
        if file.suffix.lower() == ".odt":
            write_document(file, report, paper, printer.draw_maps, outputs.run.tool.name())
        else:
            printer.write_pages(file, paper, run.progress)

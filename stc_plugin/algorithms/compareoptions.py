from __future__ import annotations

from qgis.core import QgsProcessingParameterFile

from ..inputs.parameters import POINTS, POLYGONS, TABLES, Form
from .base import Tool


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
        form.file_output("REPORT", "Report", tip, "PDF files (*.pdf)")
        tip = "The new, kept and closed sites of each layout."
        form.layer_output("SITES", "Sites of the options", tip, POINTS, on=False)
        tip = "Who is served from where, in each layout."
        form.layer_output("CATCHMENTS", "Catchments of the options", tip, POLYGONS, on=False)

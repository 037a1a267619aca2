from __future__ import annotations

from typing import Any

import numpy as np

from ...solver.errors import Cancelled, InputError, SitingError
from ..files.outputs import Outputs
from ..inputs.land.surface import read_surface
from ..inputs.layers.geometry import Frame
from ..inputs.parameters import Form
from ..inputs.results.sites import define_sites, read_sites
from ..maps.lettering import warn_of_missing_fonts
from ..maps.mountain.page import write_page
from ..maps.mountain.picture import USUAL_BEARING, draw_picture
from ..maps.mountain.relief import Relief, make_relief
from ..maps.mountain.scene import SCENE_FILES, write_scene
from ..run import Run
from .base import Tool

_FORMS = ("IMAGE", "HTML", "SCENE")
_LOGARITHMIC = 0


def _make_forms(
    run: Run, outputs: Outputs, wanted: list[str], relief: Relief, frame: Frame
) -> list[str]:
    """Make each form that can be made, and return a sentence for each that cannot."""
    title, bearing = run.text("TITLE"), run.number("BEARING")
    warn_of_missing_fonts([title, relief.quantity, *relief.site_labels], run.progress)
    failures = []
    for index, name in enumerate(wanted):
        try:
            progress = run.step(run.label(name), index / len(wanted), (index + 1) / len(wanted))
            if name == "IMAGE":
                draw_picture(outputs.scratch(name), relief, title, bearing, progress)
            elif name == "HTML":
                write_page(outputs.scratch(name), relief, title, run.record)
            else:
                write_scene(outputs, name, relief, frame, title)
        except Cancelled:
            raise
        except Exception as error:
            failure = f"{run.label(name)} was not made: {error}"
            failures.append(failure)
            run.warn(failure)
            outputs.drop(name)
    return failures


class Algorithm(Tool):
    """Shows a thermal surface as mountains, with the best sites labelled.

    There are three forms: a picture for print; a single web page that works offline and can be
    turned and zoomed; and a QGIS project that opens with the 3D view set up. The project's layers
    are in a folder beside it.

    If one form cannot be made, the log says why and the others are still written.
    """

    def define(self, form: Form) -> None:
        form.raster("SURFACE", "Thermal surface", "The utilisation raster.")
        define_sites(form, optional=True)
        form.text("TITLE", "Title", "Printed above the mountains.", "Where terminals do best")
        form.choice(
            "HEIGHT_SCALE",
            "Height scale",
            "Logarithmic shows the whole landscape; linear shows how far the best sites tower.",
            ("Logarithmic", "Linear"),
        )
        more = form.advanced
        more.number("LIFT", "Height (× automatic)", "2 is twice as high.", 1.0, 0.05, 5)
        more.number("LABELS", "Sites to label", "Counted from the best.", 10, most=30, whole=True)
        more.number(
            "BEARING",
            "The picture looks toward (°)",
            "0 is north, 90 east.",
            USUAL_BEARING,
            most=360,
        )
        form.file_output(
            "IMAGE", "Picture", "300 dots an inch.", "PNG (*.png);;PDF (*.pdf);;SVG (*.svg)"
        )
        form.file_output("HTML", "Web page", "One file, no network.", "HTML files (*.html)")
        form.file_output(
            "SCENE", "QGIS 3D project", "Open it from the Project menu.", "QGIS project (*.qgz)"
        )

    def execute(self, run: Run, outputs: Outputs) -> dict[str, Any]:
        if outputs.wanted("SCENE"):
            outputs.plan_companions("SCENE", SCENE_FILES)
        surface, frame = read_surface(run, "SURFACE")
        run.inherit(run.rasters["SURFACE"].record)
        sites = read_sites(run) if "SITES" in run.sources else None
        relief = make_relief(
            surface,
            log=run.choice("HEIGHT_SCALE") == _LOGARITHMIC,
            lift=run.number("LIFT"),
            quantity=run.record.quantity,
            points=sites.points_in(frame) if sites else np.zeros((0, 2)),
            labels=sites.labels(run.integer("LABELS")) if sites else [],
        )
        wanted = [name for name in _FORMS if outputs.wanted(name)]
        if not wanted:
            raise InputError("Ask for at least one of the picture, the web page and the project.")
        # The picture gives this warning itself, since the planning report draws it too.
        if relief.off_grid and "IMAGE" not in wanted:
            run.warn(relief.off_grid_warning)
        failures = _make_forms(run, outputs, wanted, relief, frame)
        if len(failures) == len(wanted):
            raise SitingError(" ".join(failures))
        run.summary += [relief.caption, *failures]
        return {}

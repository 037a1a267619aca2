from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from ...solver.arrays import Array
from ...solver.errors import InputError, counted, figure
from ...solver.surface.grid import Surface
from ...solver.surface.shapes import contours, hot_spots
from ..files import vectors
from ..files.outputs import Outputs
from ..inputs.land.surface import define_surface
from ..inputs.layers.geometry import Frame, place_points
from ..inputs.layers.reader import Reader
from ..inputs.parameters import LINES, POLYGONS, Form
from ..inputs.places.places import SURE_IDS
from ..inputs.places.strays import Spots, name_stray_spots
from ..maps import depths, styles
from ..maps.colours import CYAN, Scale
from ..run import Run
from .base import Tool
from .steps.surface import lay_canvas


def _located_values(run: Run, reader: Reader, field: str) -> tuple[Array, Array, Frame]:
    """The points and values of the features that have a geometry, and the frame they are in."""
    name_field = reader.find(*SURE_IDS, "name")
    rows = reader.read(sorted({field, name_field or field}), geometry=True)
    points = place_points(rows.geometries, run.progress, rows.crs.isGeographic())
    values = rows.table.numbers(field)
    located = np.isfinite(points).all(axis=1)
    if not located.any() or np.isnan(values[located]).all():
        raise InputError(f"{reader.name} has no feature with both a geometry and a '{field}'.")
    if skipped := int((~located).sum()):
        run.warn(f"Skipped {counted(skipped, 'feature')} with no geometry.")
    frame = Frame.of(run, rows.crs, reader.name)
    table = rows.table.take(np.flatnonzero(located))
    ids = table.ids(name_field, required=False) if name_field else [""] * len(table)
    names = [name or f"row {number}" for name, number in zip(ids, table.row_numbers)]
    name_stray_spots(run, [Spots(frame, "point", names, points[located])])
    return points[located], values[located], frame


def _outline(run: Run, outputs: Outputs, surface: Surface, frame: Frame, log: bool) -> None:
    if outputs.wanted("CONTOURS"):
        paths, levels = contours(surface, Scale.of(surface.values, log).stops, run.progress)
        lines = vectors.lines(paths, frame.crs, level=levels)
        outputs.layer("CONTOURS", lines, "Contours", styles.contours, depths.CONTOURS)
    if outputs.wanted("HOTSPOTS"):
        spots = hot_spots(surface, run.number("HOT_SHARE") / 100, run.progress)
        areas = vectors.polygons(
            [spot.shape for spot in spots],
            frame.crs,
            rank=np.arange(len(spots)) + 1,
            peak=np.array([spot.values(surface.values).max() for spot in spots], dtype=float),
            mean=np.array([spot.values(surface.values).mean() for spot in spots], dtype=float),
            area_ha=np.array([spot.hectares for spot in spots], dtype=float),
        )
        style = partial(styles.ranked_areas, rim=CYAN)
        outputs.layer("HOTSPOTS", areas, "Hot spots", style, depths.OUTLINED_AREAS)


class Algorithm(Tool):
    """Spreads values at points into a thermal raster, with contours and hot spots.

    Use it to redraw ranked sites with another method, mask or cell size, or for any other
    numeric field. Points with no value are skipped, and points at one spot keep the higher value.

    The raster is in the field's own unit and the points' CRS, unless that would cut it in two at
    180°. It covers the mask, or else the ground that the points cover.
    """

    def define(self, form: Form) -> None:
        form.layer("INPUT", "Points", "Ranked sites, or any points or polygons with a value.")
        form.field("FIELD", "Value (default: util)", "The field to interpolate.", "INPUT")
        define_surface(form)
        form.raster_output("SURFACE", "Thermal surface", "A styled GeoTIFF.")
        form.advanced.number(
            "HOT_SHARE",
            "Hot spots cover (% of the area)",
            "The share of the surface, highest first, that counts as hot.",
            5.0,
            0.01,
            100,
        )
        form.layer_output("CONTOURS", "Contours", "Lines at the legend's round values.", LINES)
        form.layer_output(
            "HOTSPOTS", "Hot spots", "Areas with rank, peak, mean and area_ha.", POLYGONS
        )

    def execute(self, run: Run, outputs: Outputs) -> dict[str, Any]:
        reader = Reader(run, "INPUT")
        field = reader.needed_field("FIELD", "util", "load", "value")
        run.inherit(reader.source.record)
        points, values, frame = _located_values(run, reader, field)

        canvas = lay_canvas(run, frame, points)
        surface = canvas.paint(points, values, run.step("Drawing the surface", 0.1, 0.9))
        title = "Utilisation" if field == "util" else field
        run.record.surface_of = title
        canvas.write(outputs, "SURFACE", surface, title)
        _outline(run, outputs, surface, canvas.frame, canvas.interpolation.is_log)
        run.summary.append(
            f"Spread {counted(int(np.isfinite(values).sum()), 'value')} of '{field}' over "
            f"{canvas.grid.columns:,} by {canvas.grid.rows:,} cells, from "
            f"{figure(np.nanmin(surface.values))} to {figure(np.nanmax(surface.values))}."
        )
        return {}

"""The surface group of parameters, and rasters as input."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....solver.errors import InputError
from ....solver.formats.raster import read_raster
from ....solver.surface.grid import Surface
from ...run import Run
from ..layers.geometry import Frame
from ..layers.rasters import find_raster
from ..parameters import POLYGONS, Form
from .water import define_water


def define_surface(form: Form) -> None:
    more = form.advanced
    form.choice(
        "METHOD",
        "Surface method",
        "IDW keeps each site's own value and shows single peaks. The spline is smoother and "
        "shows regions.",
        ("IDW (inverse distance)", "Spline"),
    )
    more.number(
        "CELL_SIZE", "Cell size (m)", "If not set, about 500 cells span the longer side.", None
    )
    more.layer(
        "MASK",
        "Clip the surface to",
        "If empty, the surface covers the area that the zones cover.",
        POLYGONS,
        optional=True,
    )
    define_water(more, "Polygons to leave out of the surface. No result at a site changes.")
    more.choice(
        "SCALE",
        "Interpolate on a scale that is",
        "Utilisation spans several orders of magnitude, so on a linear scale one peak hides the "
        "rest. The raster holds the values themselves either way.",
        ("Logarithmic", "Linear"),
    )
    more.number("POWER", "IDW power", "A higher power gives broader, flatter peaks.", 2.0, 0.1, 16)
    more.number(
        "NEIGHBOURS", "IDW neighbours (points)", "How many points shape a cell.", 12, 1, 256, True
    )
    more.number(
        "SMOOTHING",
        "Spline smoothing",
        "0 passes through every point; 10 leaves only broad regions.",
        0.5,
        most=1e9,
    )


def crs_text(frame: Frame) -> str:
    code = frame.crs.authid()
    return code if code.startswith("EPSG:") else frame.crs.toWkt()


def read_surface(run: Run, parameter: str) -> tuple[Surface, Frame]:
    raster = find_raster(run, parameter)
    surface, frame = read_raster(raster.source.uri, raster.band), raster.frame
    if not np.isfinite(surface.values).any():
        raise InputError(f"{frame.name} has no data in any cell.")
    unit_metres = frame.unit_metres(np.reshape(surface.grid.bounds, (2, 2)))
    grid = replace(surface.grid, unit_metres=unit_metres)
    return Surface(surface.values, grid, crs_text(frame)), frame

"""The surface group of parameters, and rasters as input."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...solver.arrays import Array
from ...solver.errors import InputError, figure
from ...solver.formats.raster import read_raster
from ...solver.progress import Progress, interruptibly
from ...solver.surface.grid import Grid, Surface
from ...solver.surface.thermal import METHODS, interpolate, study_area
from ..run import Run
from .geometry import Frame
from .parameters import POLYGONS, Form
from .places import Places, read_polygons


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


@dataclass(frozen=True)
class Canvas:
    """The grid of a surface, laid out before the long work so that a bad one fails at once."""

    run: Run
    frame: Frame
    grid: Grid
    inside: Array

    @property
    def log(self) -> bool:
        return self.run.choice("SCALE") == 0

    def paint(self, points: Array, values: Array, progress: Progress) -> Surface:
        run = self.run
        method = METHODS[run.choice("METHOD")]
        cells = interpolate(
            points,
            values,
            self.grid,
            self.inside,
            method=method,
            log=self.log,
            power=run.number("POWER"),
            neighbours=run.integer("NEIGHBOURS"),
            smoothing=run.number("SMOOTHING"),
            progress=progress,
        )
        how = (
            f"IDW, power {run.number('POWER'):g}, {run.integer('NEIGHBOURS')} neighbours"
            if method == "idw"
            else f"spline, smoothing {run.number('SMOOTHING'):g}"
        )
        scale = "log" if self.log else "linear"
        run.settings["Surface"] = (
            f"{how}, {scale} scale, {figure(self.grid.cell_metres[0])} m cells"
        )
        return Surface(cells, self.grid, crs_text(self.frame))


def crs_text(frame: Frame) -> str:
    code = frame.crs.authid()
    return code if code.startswith("EPSG:") else frame.crs.toWkt()


def lay_canvas(run: Run, frame: Frame, points: Array, zones: Places | None = None) -> Canvas:
    """A grid over the mask, or the zones' polygons, or the ground of the points and zones."""
    mask, cover = None, points
    if "MASK" in run.sources:
        mask = read_polygons(run, "MASK", frame)
        corners = np.vstack([polygon[0] for polygon in mask])
        if (corners.min(0) > points.max(0)).any() or (corners.max(0) < points.min(0)).any():
            raise InputError(
                f"The mask '{run.sources['MASK'].name}' lies apart from the points. Check its CRS."
            )
    elif zones is not None and zones.located:
        mask = zones.polygons_in(frame) or None
        cover = np.vstack([points, zones.points_in(frame)])
    cell_metres = run.optional_number("CELL_SIZE") or None
    area = partial(study_area, cover, mask, cell_metres, frame.unit_metres(points))
    return Canvas(run, frame, *interruptibly(area, run.progress))


def read_surface(run: Run, parameter: str) -> tuple[Surface, Frame]:
    if parameter not in run.rasters:
        raise InputError(f"{run.label(parameter)}: the raster is missing or cannot be opened.")
    source = run.rasters[parameter]
    frame = Frame.of(run, source.crs, f"Raster '{source.name}'")
    surface = read_raster(source.uri)
    if not np.isfinite(surface.values).any():
        raise InputError(f"{frame.name} has no data in any cell.")
    unit_metres = frame.unit_metres(np.reshape(surface.grid.bounds, (2, 2)))
    grid = replace(surface.grid, unit_metres=unit_metres)
    return Surface(surface.values, grid, crs_text(frame)), frame


def surface_quantity(settings: dict[str, str]) -> str:
    """What a surface shows, going by the settings stored with it."""
    return settings.get("Surface of", "Utilisation" if "Surface" in settings else "Value")

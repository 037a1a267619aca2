"""Painting a surface, as the surface group of parameters asks."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Callable

import numpy as np

from ....solver.arrays import Array
from ....solver.errors import InputError
from ....solver.progress import Progress, interruptibly
from ....solver.record.record import Interpolation
from ....solver.surface.area import cells_inside, polygon_edges
from ....solver.surface.grid import Grid, Surface
from ....solver.surface.neighbourhoods import settled_cells
from ....solver.surface.thermal import METHODS, interpolate, study_area
from ...files.outputs import Outputs
from ...inputs.land.surface import crs_text
from ...inputs.land.water import read_water
from ...inputs.layers.geometry import Frame
from ...inputs.places.places import Places, read_polygons
from ...maps import depths, styles
from ...run import Run
from .ground import zone_outlines


@dataclass(frozen=True)
class Canvas:
    """The grid of a surface, laid out before the long work so that a bad one fails at once."""

    given_frame: Frame
    """The CRS of the points to paint."""
    frame: Frame
    """The CRS of the grid. It is another only where the given one is cut at 180°."""
    grid: Grid
    inside: Array
    interpolation: Interpolation

    def place(self, points: Array) -> Array:
        """Points of the given frame, in the grid's."""
        return self.given_frame.carry(points, self.frame)

    def painter(self, points: Array, values: Array, progress: Progress) -> Callable[[], Surface]:
        """What is left to do is array work, which any thread may take."""
        crs = crs_text(self.frame)
        cells = partial(
            interpolate,
            self.place(points),
            values,
            self.grid,
            self.inside,
            method=self.interpolation.method,
            log=self.interpolation.is_log,
            power=self.interpolation.power,
            neighbours=self.interpolation.neighbours,
            smoothing=self.interpolation.smoothing,
            progress=progress,
        )
        return lambda: Surface(cells(), self.grid, crs)

    def paint(self, points: Array, values: Array, progress: Progress) -> Surface:
        return self.painter(points, values, progress)()

    def write(self, outputs: Outputs, name: str, surface: Surface, title: str) -> None:
        style = styles.heat(surface, self.interpolation.is_log)
        outputs.layer(name, surface, title, style, depths.SURFACE)


def _outline_and_cover(
    run: Run, frame: Frame, points: Array, zones: Places | None
) -> tuple[list[list[Array]], Array]:
    """The polygons that bound the surface, if there are any, and the points it is to cover."""
    if "MASK" in run.sources:
        return read_polygons(run, "MASK", frame), points
    if zones is not None and zones.located:
        outline = [part for zone in zone_outlines(zones, frame, run.progress) for part in zone]
        return outline, np.vstack([points, zones.points_in(frame)])
    return [], points


def _check_mask(run: Run, mask: list[list[Array]], points: Array) -> None:
    corners = np.vstack([polygon[0] for polygon in mask])
    if (corners.min(0) > points.max(0)).any() or (corners.max(0) < points.min(0)).any():
        raise InputError(
            f"The mask '{run.sources['MASK'].name}' lies apart from the points. Check its CRS."
        )


def _dry_cells(run: Run, frame: Frame, grid: Grid, inside: Array) -> Array:
    water = read_water(run, frame)
    if not water:
        return inside
    name = run.sources["WATER"].name
    dry = inside & ~cells_inside(polygon_edges(water), grid)
    if not dry.any():
        raise InputError(f"The water '{name}' covers the whole surface. Is it a layer of land?")
    wet_share = 1 - dry.sum() / inside.sum()
    run.note(f"Left out {wet_share:.1%} of the surface as water, from '{name}'.")
    return dry


def lay_canvas(
    run: Run, given: Frame, points: Array, zones: Places | None = None, only_settled: bool = False
) -> Canvas:
    """A grid over the mask, or polygons that tile the ground, or the ground of all the points.

    With `only_settled`, the ground of the points has no wide empty stretches.
    """
    outline, cover = _outline_and_cover(run, given, points, zones)
    frame = given.unbroken(np.vstack([cover, *(polygon[0] for polygon in outline)]))
    if frame is not given:
        run.note(f"The region lies across 180°, so the surface is in {frame.crs.authid()}.")
        outline = given.carry_polygons(outline, frame)
        points, cover = given.carry(points, frame), given.carry(cover, frame)
    if "MASK" in run.sources:
        _check_mask(run, outline, points)
    cell_metres = run.optional_number("CELL_SIZE") or None
    area = partial(study_area, cover, outline or None, cell_metres, frame.unit_metres(points))
    grid, inside = interruptibly(area, run.progress)
    if only_settled and not outline:
        inside = interruptibly(partial(settled_cells, cover, grid, inside), run.progress)
    inside = _dry_cells(run, frame, grid, inside)
    run.record.surface = Interpolation(
        method=METHODS[run.choice("METHOD")],
        is_log=run.choice("SCALE") == 0,
        cell_metres=grid.cell_metres[0],
        power=run.number("POWER"),
        neighbours=run.integer("NEIGHBOURS"),
        smoothing=run.number("SMOOTHING"),
        mask=run.sources["MASK"].name if "MASK" in run.sources else "",
        water=run.sources["WATER"].name if "WATER" in run.sources else "",
    )
    return Canvas(given, frame, grid, inside, run.record.surface)

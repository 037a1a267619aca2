"""A print-quality picture of the mountains, drawn without OpenGL.

This is the floating horizon method. The view is orthographic, so each pixel column is one slice
of the terrain. From front to back, a pixel shows the first ground that reaches its height.
"""

from __future__ import annotations

from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from scipy.ndimage import map_coordinates

from ....solver.arrays import Array, blocks
from ....solver.libraries import require
from ....solver.progress import Progress, map_threads
from ....solver.surface.edge import Edge, nearest_inside
from ..colours import INK
from ..figures import colour_bar, new_figure, paint, pin_labels, write
from .relief import Relief, thinning_step

WIDTH_INCHES, HEIGHT_INCHES, DPI = 9.0, 6.4, 300
VIEW_BOX = (0.03, 0.15, 0.94, 0.72)
# Between the colour bar and the title.
FLAG_BOX = (0.0, 0.145, 1.0, 0.795)
TEXT_LEFT, TEXT_ROOM = 0.03, 0.94
_COLOUR_BAR_BOX = (0.06, 0.09, 0.6, 0.022)
_NORTH_ARROW_BOX = (0.89, 0.035, 0.08, 0.11)
_TITLE_BASELINE = 0.952
_CAPTION_BASELINE = 0.012
USUAL_BEARING = 340.0
PITCH = np.radians(36)
DEPTH_STEPS = 1600
LARGEST_SIDE = 1000
_SAMPLES_PER_BLOCK = 1 << 18

# The way to the sun, which turns with the viewer: to the left, a little behind, and high.
_SUN_ACROSS, _SUN_AHEAD, _SUN_UP = -0.55, -0.35, 0.76
_AMBIENT_LIGHT = 0.56
_SUNLIGHT = 0.53
# The cut side of the terrain is grey, with a tint of the ground above it.
_WALL_GREY = 0.42
_WALL_TINT = 0.3
_WHITE = 1


def _hillshade(metres: Array, cell: Array, turn: Array) -> Array:
    """(rows, columns) Lambertian shading: ambient + sunlight × cos(angle to the sun)."""
    rise_south, rise_east = np.gradient(np.pad(metres, 1, "edge"), -cell[1], cell[0])
    normal = np.dstack([-rise_east, rise_south, np.ones_like(rise_east)])[1:-1, 1:-1]
    sun = np.append(np.array([_SUN_ACROSS, _SUN_AHEAD]) @ turn, _SUN_UP)
    facing_sun = normal @ sun / np.linalg.norm(normal, axis=2)
    return _AMBIENT_LIGHT + _SUNLIGHT * np.clip(facing_sun, 0, 1)


class _View:
    """In metres from the region's centre. `turn` takes east and north to across and depth."""

    def __init__(self, relief: Relief, bearing: float) -> None:
        step = thinning_step(relief, LARGEST_SIDE)
        metres = relief.metres[::step, ::step]
        values = relief.surface.values[::step, ::step]
        self.scale = relief.scale
        # Rows run south from the north-west corner.
        self.cell = np.array(relief.surface.grid.cell_metres) * step * (1, -1)
        self.corner = relief.size_metres * (-0.5, 0.5)
        angle = np.radians(bearing)
        self.turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])

        inside = np.isfinite(metres)
        # Cells outside copy the nearest one inside, so that interpolation never meets NaN.
        nearest = nearest_inside(inside)
        self.metres = metres[nearest]
        self.heat = self.scale.fraction(values[nearest])
        self.edge = Edge(inside)
        self.light = _hillshade(self.metres, self.cell, self.turn)

        rows, columns = np.nonzero(inside)
        ground = (np.column_stack([columns, rows]) + 0.5) * self.cell + self.corner
        # A site may stand on a part of the grid that has no values, and must still be in view.
        shown = np.vstack([np.column_stack([ground, metres[inside]]), relief.site_positions()])
        turned = shown[:, :2] @ self.turn.T
        margin = np.abs(self.cell).max()
        self.left, self.front = turned.min(axis=0) - margin
        self.right, self.back = turned.max(axis=0) + margin
        self.bottom = self.front * np.sin(PITCH)
        self.top = self.project(shown)[:, 1].max() + margin

    def project(self, points: Array) -> Array:
        """(n, 2) across and up in the picture, for (n, 3) east, north and height."""
        across, depth = (points[:, :2] @ self.turn.T).T
        return np.column_stack([across, depth * np.sin(PITCH) + points[:, 2] * np.cos(PITCH)])

    def _slices(self, across: Array, up: Array, steps: int) -> Array:
        """(across, up, 3) colours of some pixel columns."""
        depth = np.linspace(self.front, self.back, steps)
        ground = np.dstack(np.meshgrid(across, depth, indexing="ij")) @ self.turn
        columns, rows = np.moveaxis((ground - self.corner) / self.cell - 0.5, 2, 0)
        cells = np.array([rows, columns])
        inside = self.edge.holds(cells)
        metres, heat, light = (
            map_coordinates(layer, cells, order=1, mode="nearest")
            for layer in (self.metres, self.heat, self.light)
        )
        reach = depth * np.sin(PITCH) + np.where(inside, metres, 0) * np.cos(PITCH)
        horizons = np.maximum.accumulate(reach, axis=1)
        first_to_reach = [np.searchsorted(horizon, up) for horizon in horizons]
        seen_step = np.minimum(first_to_reach, steps - 1)
        own_slice = np.arange(len(across))[:, None]
        seen = own_slice, seen_step
        just_in_front = own_slice, np.maximum(seen_step - 1, 0)

        colour = paint(self.scale, heat[seen]) * light[seen][..., None]
        is_wall = ~inside[just_in_front]
        colour[is_wall] = _WALL_TINT * paint(self.scale, heat[seen][is_wall]) + _WALL_GREY
        colour[~inside[seen]] = _WHITE
        return np.clip(colour, 0, 1)

    def render(
        self, width: int, height: int, progress: Progress, steps: int = DEPTH_STEPS
    ) -> Array:
        """(height, width, 3) colours, the bottom row first. A slice is sampled `steps` times."""
        image = np.ones((height, width, 3), dtype=np.float32)
        across = np.linspace(self.left, self.right, width)
        up = np.linspace(self.bottom, self.top, height)

        def fill(columns: slice) -> None:
            image[:, columns] = self._slices(across[columns], up, steps).swapaxes(0, 1)

        map_threads(fill, list(blocks(width, steps, _SAMPLES_PER_BLOCK)), progress)
        return image


def _north_arrow(figure: Any, view: _View) -> None:
    axes = figure.add_axes(_NORTH_ARROW_BOX, xlim=(-1, 1), ylim=(-1, 1))
    way = view.project(np.array([[0.0, 1, 0]]))[0]
    way /= np.linalg.norm(way)
    axes.annotate("", 0.45 * way, -0.6 * way, arrowprops={"arrowstyle": "-|>", "color": INK})
    axes.text(*(0.75 * way), "N", ha="center", va="center", fontsize=10, color=INK)
    axes.set_axis_off()


def draw_picture(
    path: Path | BinaryIO,
    relief: Relief,
    title: str,
    bearing: float,
    progress: Progress,
    dpi: int | None = None,
) -> None:
    """`bearing` is the compass direction in which the viewer looks."""
    if relief.off_grid:
        progress.warn(relief.off_grid_warning)
    dpi = dpi or DPI
    figure = new_figure(WIDTH_INCHES, HEIGHT_INCHES, dpi)
    view = _View(relief, bearing)
    span_metres = np.array([view.right - view.left, view.top - view.bottom])
    room_pixels = np.array(VIEW_BOX[2:]) * (WIDTH_INCHES, HEIGHT_INCHES) * dpi
    pixels_per_metre = (room_pixels / span_metres).min()
    width, height = np.maximum(2, span_metres * pixels_per_metre).astype(int)
    steps = DEPTH_STEPS * min(dpi, DPI) // DPI
    image = view.render(width, height, progress.part(0, 0.7), steps)
    axes = figure.add_axes(VIEW_BOX)
    extent = view.left, view.right, view.bottom, view.top
    axes.imshow((255 * image).astype(np.uint8), origin="lower", extent=extent, interpolation="none")
    axes.set(xlim=extent[:2], ylim=extent[2:])
    axes.set_axis_off()
    axes.apply_aspect()
    if relief.site_labels:
        flag_box = require("matplotlib.transforms").Bbox.from_bounds(*FLAG_BOX)
        flag_room = flag_box.transformed(figure.transFigure)
        pin_labels(axes, view.project(relief.site_positions()), relief.site_labels, flag_room)
    write(figure, title, (TEXT_LEFT, _TITLE_BASELINE), TEXT_ROOM, 14, bold=True)
    colour_bar(figure, _COLOUR_BAR_BOX, relief.scale, relief.quantity)
    write(figure, relief.caption, (TEXT_LEFT, _CAPTION_BASELINE), TEXT_ROOM, 7.5)
    _north_arrow(figure, view)
    progress.update(0.8)
    figure.savefig(path, dpi=dpi)

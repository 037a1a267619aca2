"""Matplotlib figures without pyplot, which is not safe off the main thread."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...solver.arrays import Array
from ...solver.libraries import require
from .colours import CYAN, INK, Scale
from .lettering import Lettering, letter

POINTS_PER_INCH = 72
# A flag's plate, in font sizes: its height, and the room left of and below the text's baseline.
_PLATE_HEIGHT = 1.5
_PLATE_INSET = (0.3, 0.4)
_FLAG_GAP_POINTS = 1.0
# A flag is best straight above its dot, so a step sideways or below counts as further.
_SIDEWAYS_FACTOR = 1.3
_BELOW_PENALTY_POINTS = 25
_PAINT_SHADES = 1024
_DOT_ZORDER, _PLATE_ZORDER, _TEXT_ZORDER = 4, 5, 6


def new_figure(width_inches: float, height_inches: float, dpi: int) -> Any:
    figure = require("matplotlib.figure").Figure((width_inches, height_inches), dpi, facecolor="w")
    require("matplotlib.backends.backend_agg").FigureCanvasAgg(figure)
    return figure


def _points_from(figure: Any, spot: Any, frame: Any) -> Any:
    """A transform for points from a spot in the `frame`, which holds at any resolution."""
    transforms = require("matplotlib.transforms")
    inches = transforms.Affine2D().scale(1 / POINTS_PER_INCH)
    return inches + figure.dpi_scale_trans + transforms.ScaledTranslation(*spot, frame)


def _ink(figure: Any, text: Lettering, size: float, start: Any, points: Any) -> None:
    """Fill the letters, with the baseline beginning at `start` in the transform `points`."""
    if len(text.vertices) == 0:
        return
    path = require("matplotlib.path").Path(text.vertices * size + start, text.codes)
    patch = require("matplotlib.patches").PathPatch(path, transform=points)
    patch.set(facecolor=INK, linewidth=0, snap=False, zorder=_TEXT_ZORDER)
    figure.add_artist(patch)


def write(
    figure: Any,
    text: str,
    start: tuple[float, float],
    room: float,
    size: float,
    bold: bool = False,
    is_centred: bool = False,
) -> None:
    """A line in any script, shrunk if too long. `start` and `room` are shares of the figure."""
    line = letter(text, bold)
    room_points = room * figure.get_figwidth() * POINTS_PER_INCH
    if line.width * size > room_points:
        size = room_points / line.width
    indent = (room_points - line.width * size) / 2 if is_centred else 0
    _ink(figure, line, size, (indent, 0), _points_from(figure, start, figure.transFigure))


def paint(scale: Scale, fractions: Array) -> Array:
    """Red, green and blue from 0 to 1 for fractions along a scale."""
    stops = np.array([list(bytes.fromhex(colour[1:])) for colour in scale.colours]) / 255
    steps = np.linspace(0, 1, len(stops))
    fine_steps = np.linspace(0, 1, _PAINT_SHADES)
    shades = np.column_stack([np.interp(fine_steps, steps, channel) for channel in stops.T])
    nearest_shade = np.round(np.nan_to_num(fractions) * (_PAINT_SHADES - 1)).astype(np.intp)
    return shades.astype(np.float32)[nearest_shade]


def colour_bar(figure: Any, box: tuple[float, ...], scale: Scale, title: str) -> None:
    axes = figure.add_axes(box)
    axes.imshow(paint(scale, np.linspace(0, 1, 256))[None], extent=(0, 1, 0, 1), aspect="auto")
    axes.set_xticks(np.linspace(0, 1, len(scale.stops)))
    axes.set_xticklabels([text.replace(" or ", "\nor ") for text in scale.labels], fontsize=8)
    axes.set_yticks([])
    left, bottom, width, height = box
    gap = 5 / POINTS_PER_INCH / figure.get_figheight()
    write(figure, title, (left, bottom + height + gap), width, 9)


def _flag_offsets() -> Array:
    """(n, 2) points from a dot to the middle of its flag's lower edge, the most wanted first."""
    across = (0, -26, 26, -52, 52, -80, 80, -115, 115, -155, 155, -200, 200)
    up = (*range(12, 100, 7), *range(-20, -130, -14))
    offsets = np.array([(x, y) for x in across for y in up])
    distance = np.hypot(_SIDEWAYS_FACTOR * offsets[:, 0], offsets[:, 1])
    penalty_below = np.where(offsets[:, 1] < 0, _BELOW_PENALTY_POINTS, 0)
    return offsets[np.argsort(distance + penalty_below, kind="stable")]


def _clearest(boxes: list[Any], room: Any, flags: list[Any], dots: Array) -> int:
    """The first of the boxes in the room that cover the fewest flags and dots."""
    faults = []
    for box in boxes:
        is_outside = not (room.contains(*box.min) and room.contains(*box.max))
        covered = box.count_overlaps(flags) + box.count_contains(dots)
        faults.append((is_outside, covered))
        if not is_outside and covered == 0:
            break
    return faults.index(min(faults))


def pin_labels(axes: Any, spots: Array, labels: list[str], room: Any, size: float = 1.0) -> None:
    """Dots with flags, each at the nearest offset in the `room` that covers no flag or dot."""
    patches = require("matplotlib.patches")
    bbox = require("matplotlib.transforms").Bbox
    figure = axes.figure
    font_size = 8 * size
    dots = axes.transData.transform(spots)
    offsets = size * _flag_offsets()
    inset = font_size * np.array(_PLATE_INSET)
    flags: list[Any] = []
    for spot, label in zip(spots, labels):
        text = letter(label, bold=True)
        width = font_size * text.width + 2 * inset[0]
        height = font_size * _PLATE_HEIGHT
        points = _points_from(figure, spot, axes.transData)
        corners = offsets - (width / 2, 0)
        lows = points.transform(corners - _FLAG_GAP_POINTS)
        highs = points.transform(corners + np.add((width, height), _FLAG_GAP_POINTS))
        boxes = [bbox([low, high]) for low, high in zip(lows, highs)]
        best = _clearest(boxes, room, flags, dots)
        flags.append(boxes[best])

        plate = patches.FancyBboxPatch(corners[best], width, height, "round,pad=0,rounding_size=2")
        plate.set(
            transform=points, facecolor="w", edgecolor=INK, linewidth=0.5, zorder=_PLATE_ZORDER
        )
        figure.add_artist(plate)
        _ink(figure, text, font_size, corners[best] + inset, points)
        middle = axes.transData.inverted().transform((lows[best] + highs[best]) / 2)
        axes.plot(*zip(spot, middle), color=INK, lw=0.6, clip_on=False, scalex=False, scaley=False)
    axes.scatter(
        *spots.T, s=14, c=CYAN, edgecolors=INK, linewidths=0.5, clip_on=False, zorder=_DOT_ZORDER
    )

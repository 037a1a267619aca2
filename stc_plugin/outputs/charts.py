"""Matplotlib figures without pyplot, which is not safe off the main thread."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...solver.arrays import Array
from ...solver.errors import require
from .colours import Scale


def new_figure(width_inches: float, height_inches: float, dpi: int) -> Any:
    figure = require("matplotlib.figure").Figure((width_inches, height_inches), dpi, facecolor="w")
    require("matplotlib.backends.backend_agg").FigureCanvasAgg(figure)
    return figure


def literal(text: str) -> str:
    """Text that Matplotlib will not read as mathematics."""
    return text.replace("$", r"\$")


def paint(scale: Scale, fractions: Array) -> Array:
    """Red, green and blue from 0 to 1 for fractions along a scale."""
    stops = np.array([list(bytes.fromhex(colour[1:])) for colour in scale.colours]) / 255
    steps, fine = np.linspace(0, 1, len(stops)), np.linspace(0, 1, 1024)
    table = np.column_stack([np.interp(fine, steps, channel) for channel in stops.T])
    return table.astype(np.float32)[np.round(np.nan_to_num(fractions) * 1023).astype(np.intp)]


def colour_bar(figure: Any, box: tuple[float, ...], scale: Scale, title: str) -> None:
    axes = figure.add_axes(box)
    axes.imshow(paint(scale, np.linspace(0, 1, 256))[None], extent=(0, 1, 0, 1), aspect="auto")
    axes.set_xticks(np.linspace(0, 1, len(scale.stops)))
    axes.set_xticklabels([text.replace(" or ", "\nor ") for text in scale.labels], fontsize=8)
    axes.set_yticks([])
    axes.set_title(literal(title), fontsize=9, loc="left", pad=4)


def plain_axes(x_label: str, y_label: str, size: tuple[float, float] = (7.5, 4.2)) -> Any:
    """One chart on a figure of its own, with a light grid and readable large numbers."""
    axes = new_figure(size[0], size[1], 120).add_axes((0.15, 0.14, 0.82, 0.82))
    axes.set(xlabel=x_label, ylabel=y_label, axisbelow=True)
    axes.grid(color="#e5e7eb")
    for side in ("top", "right"):
        axes.spines[side].set_visible(False)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(lambda value, _: f"{value:,.10g}")
    return axes

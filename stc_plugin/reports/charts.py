"""Matplotlib figures as a report's pictures."""

from __future__ import annotations

import io
from typing import Any, Callable

from ...solver.libraries import LibraryError
from ...solver.progress import Progress
from ..maps.figures import new_figure, write
from .content import Block, Paragraph, Picture

_LABEL_POINTS = 10


def plain_axes(x_label: str, y_label: str, size: tuple[float, float] = (7.5, 4.2)) -> Any:
    """One chart on a figure of its own, with a light grid and readable large numbers.

    The labels may hold any text. `y_label` stands above its axis, where a long unit has room.
    """
    width, height = size
    left, right = 1.1 / width, 0.97
    bottom, top = 0.55 / height, 1 - 0.35 / height
    figure = new_figure(width, height, 200)
    axes = figure.add_axes((left, bottom, right - left, top - bottom), axisbelow=True)
    write(figure, x_label, (left, 0.1 / height), right - left, _LABEL_POINTS, is_centred=True)
    write(figure, y_label, (left / 2, 1 - 0.2 / height), right - left / 2, _LABEL_POINTS)
    axes.grid(color="#e5e7eb")
    for side in ("top", "right"):
        axes.spines[side].set_visible(False)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(lambda value, _: f"{value:,.10g}")
    return axes


def chart(description: str, draw: Callable[[], Any], progress: Progress) -> Block:
    """`draw` gives a Matplotlib figure. Without Matplotlib, the report says so in its place."""
    picture = io.BytesIO()
    try:
        draw().savefig(picture, format="png")
    except LibraryError as error:
        progress.warn(str(error))
        return Paragraph(f"{description}: not drawn. {error}")
    return Picture(description, picture.getvalue())

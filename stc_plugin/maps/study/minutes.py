"""Who gains or loses minutes, as areas."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from ....solver.study.bands import NO_BAND, Bands
from ....solver.surface.cells import dissolved
from ...files import vectors
from ..atlas import Atlas
from ..layout import study_styles as styles
from .findings import Findings

_CHANGE_COLOURS = ("#5e3c99", "#3f8fc5", "#b3d6ea", "#eeeeea", "#fbc28a", "#dd6a1c", "#8c2d04")
_TIME_COLOURS = ("#e3f1f7", "#a6d0e4", "#fbc28a", "#dd6a1c")


class Shading(NamedTuple):
    """The consumers' ground, coloured by how well a layout serves it."""

    title: str
    bands: Bands
    palette: Sequence[str]


def add_bands(
    atlas: Atlas, found: Findings, key: str, title: str, bands: Bands, palette: Sequence[str]
) -> None:
    mapped = [
        q for q, band in enumerate(bands.of_consumer) if band != NO_BAND and found.is_mapped[q]
    ]
    shapes = dissolved(
        [found.consumer_ground[q] for q in mapped], bands.of_consumer[mapped].tolist()
    )
    present = sorted(shapes)
    colours = {bands.labels[band]: palette[band] for band in present}
    columns = {"class": list(colours)}
    features = vectors.polygons([shapes[band] for band in present], found.frame.crs, **columns)
    atlas.add(key, features, title, partial(styles.classes, colours=colours))


def add_minutes(atlas: Atlas, found: Findings) -> None:
    shows_change = found.study.changed_from is not None
    palette = _CHANGE_COLOURS if shows_change else _TIME_COLOURS
    title = "Change from today" if shows_change else found.said.time
    add_bands(atlas, found, "minutes", title, found.study.bands, palette)

"""The layers of a comparison. Each holds all its layouts, and a report's map shows one."""

from __future__ import annotations

from collections import Counter
from functools import partial
from typing import Any

import numpy as np

from ....solver.study.bands import NO_BAND
from ...files import vectors
from ...files.outputs import Style
from ..atlas import Atlas
from ..layout import study_styles as styles
from ..layout.catchments import catchment_style
from ..layout.goal_styles import plain_competitors
from .layers import MappedGoal
from .minutes import Shading
from .option_findings import OptionFindings, Side

SITES, RIVALS = "option_sites", "option_competitors"
SHADING, AREAS = "option_attained", "option_catchments"
OPTION_TABLES = (SITES, RIVALS, SHADING, AREAS)


def states_of(found: OptionFindings, side: Side) -> dict[int, str]:
    is_existing = found.compared.is_existing
    opened = {
        int(site): styles.KEPT if is_existing[site] else styles.NEW
        for site in side.assessed.plan.sites
    }
    closed = found.compared.closed_sites(side.assessed).tolist()
    return opened | dict.fromkeys(closed, styles.CLOSED)


def _add_sites(atlas: Atlas, found: OptionFindings) -> None:
    by_side = [states_of(found, side) for side in found.sides]
    layouts = np.repeat(np.arange(len(by_side), dtype=np.intp), [len(own) for own in by_side])
    sites = [site for own in by_side for site in own]
    features = vectors.points(
        found.site_points[sites],
        found.frame.crs,
        layout=layouts,
        option=[found.sides[index].title for index in layouts],
        letter=[found.names.letters.get(site) for site in sites],
        name=[found.names.names[site] for site in sites],
        state=[state for own in by_side for state in own.values()],
    )
    # Markers are sized for the most sites of each kind that one map shows.
    most: Counter[str] = Counter()
    for own in by_side:
        most |= Counter(own.values())
    style = partial(styles.sites, states=list(most.elements()))
    atlas.add(SITES, features, "Sites of the options", partial(styles.by_layout, style=style))


def _areas(found: OptionFindings, labels: list[list[str]], field: str) -> vectors.Features:
    """`labels` has a text for each side and consumer. Ground with an empty one stays blank."""
    layouts: list[int] = []
    shapes: list[Any] = []
    names: list[str] = []
    for index, own in enumerate(labels):
        joined = found.consumer_ground.dissolved(own)
        shapes += joined.values()
        names += joined
        layouts += [index] * len(joined)
    options = [found.sides[index].title for index in layouts]
    columns = {"layout": np.array(layouts, dtype=np.intp), "option": options, field: names}
    return vectors.polygons(shapes, found.frame.crs, **columns)


def option_catchments(found: OptionFindings) -> tuple[vectors.Features, Style]:
    labels = [
        [found.names.short(site) if site >= 0 else "" for site in side.assessed.service.site]
        for side in found.sides
    ]
    return _areas(found, labels, "site"), partial(catchment_style, colours=found.colours)


def _add_shading(atlas: Atlas, found: OptionFindings, shadings: list[Shading]) -> None:
    title, first, palette = shadings[0]
    labels = [
        ["" if band == NO_BAND else first.labels[band] for band in shading.bands.of_consumer]
        for shading in shadings
    ]
    features = _areas(found, labels, "class")
    present = set(features.columns["class"])
    colours = {text: colour for text, colour in zip(first.labels, palette) if text in present}
    style = partial(styles.classes, colours=colours)
    atlas.add(SHADING, features, title, partial(styles.by_layout, style=style))


def add_option_layers(atlas: Atlas, found: OptionFindings, goal: MappedGoal) -> None:
    _add_sites(atlas, found)
    if rivals := found.parties.competitors:
        points = vectors.points(rivals.points_in(found.frame), found.frame.crs, id=rivals.ids)
        triangles = partial(plain_competitors, count=len(rivals.ids))
        atlas.add(RIVALS, points, "Competitors of the options", triangles)
    layouts = found.side_by_side
    shadings = [own for side in layouts.sides if (own := goal.shading(layouts, side))]
    if shadings:
        _add_shading(atlas, found, shadings)
        return
    features, style = option_catchments(found)
    atlas.add(AREAS, features, "Catchments of the options", partial(styles.by_layout, style=style))

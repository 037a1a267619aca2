"""What became of the demand and the competitors, on a planning report's map."""

from __future__ import annotations

from functools import partial

import numpy as np

from ....solver.arrays import finite_or
from ...files import vectors
from ...inputs.layers.copies import Shapes
from ...inputs.results.report import Results
from ..atlas import Atlas
from . import goal_styles
from . import styles as layout_styles


def _add_shares(atlas: Atlas, consumers: Shapes) -> None:
    style = partial(goal_styles.shares, colours={})
    atlas.add("CONSUMERS", vectors.copied(consumers), "Our share of the demand", style)


def _add_served(atlas: Atlas, results: Results, consumers: Shapes, short_names: list[str]) -> None:
    sites, columns = results.sites, consumers.columns
    is_unserved = finite_or(columns["unserved"]) > 0
    shows_unserved = bool(is_unserved.any()) and "UNCOVERED" not in results.shown
    is_served = finite_or(columns["served"]) > 0
    is_drawn = is_served | (is_unserved & shows_unserved)
    if not is_drawn.any():
        return
    short = dict(zip(sites.ids, short_names))
    site_of = [short.get(site_id) for site_id in columns["site_id"]]
    renamed = Shapes(consumers.frame, consumers.geometries, columns | {"site_id": site_of})
    ground, load = sites.places.ground()[sites.order], finite_or(sites.column("load"))
    colours = layout_styles.site_colours(short_names, ground, load)
    drawn = renamed.take(np.flatnonzero(is_drawn))
    serving = {site_of[row] for row in np.flatnonzero(is_served)}
    style = partial(
        layout_styles.catchments,
        colours=colours,
        any_unserved=shows_unserved,
        any_other=not serving <= set(colours),
    )
    atlas.add("CONSUMERS", vectors.copied(drawn), "Served from", style)


def add_kin(atlas: Atlas, results: Results, short_names: list[str]) -> None:
    """Catchment areas that the atlas already has take the place of the consumers."""
    shown = results.shown
    if consumers := shown.get("CONSUMERS"):
        if results.sides[0].record.won:
            _add_shares(atlas, consumers)
        elif not atlas.having("catchments"):
            _add_served(atlas, results, consumers, short_names)
    if uncovered := shown.get("UNCOVERED"):
        left_out = uncovered.take(np.flatnonzero(finite_or(uncovered.columns["uncovered"]) > 0))
        if left_out.geometries:
            atlas.add("UNCOVERED", vectors.copied(left_out), "Not covered", goal_styles.uncovered)
    if losses := shown.get("LOSSES"):
        style = partial(goal_styles.competitors, lost=finite_or(losses.columns["lost"]))
        atlas.add("LOSSES", vectors.copied(losses), "Competitors", style)

"""Earlier results, copied into a report's atlas. Keys are the report tool's parameter names."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np

from ...solver.arrays import finite_or
from ...solver.record.aims import aim_of
from ..files import vectors
from ..inputs.layers.copies import Shapes
from ..inputs.layers.geometry import Frame
from ..inputs.results.report import Results
from ..inputs.results.sites import Sites
from . import styles
from .atlas import Atlas
from .colours import Scale
from .land import price_styles
from .layout import goal_styles
from .layout import styles as layout_styles
from .layout.study_styles import KEPT, NEW
from .symbols import shade_softly

SITES_KEYS = ("SITES", "SECOND_SITES")
SURFACE_KEYS = ("SURFACE", "SECOND_SURFACE")


class SiteWords(NamedTuple):
    """In order of merit."""

    short: list[str]
    """For a map's label and a table's first column."""
    where: list[str]


def _states(sites: Sites) -> list[str]:
    """Which sites are new and which are kept. Empty unless a goal's tool has said so."""
    table = sites.places.table
    if aim_of(sites.places.reader.source.record).is_cost or not table.find("state"):
        return []
    stored = table.ids("state", required=False)
    states = [stored[index] for index in sites.order]
    return states if set(states) <= {NEW, KEPT} else []


def _add_sites(atlas: Atlas, key: str, sites: Sites, names: list[str], frame: Frame) -> None:
    points = sites.points_in(frame)
    if sites.is_ranked:
        features = vectors.points(points, frame.crs, site_id=sites.ids, rank=sites.rank)
        atlas.add(key, features, "Sites", styles.ranked_sites)
        return
    load, used = sites.column("load", "util"), sites.column("used")
    if states := _states(sites):
        features = vectors.points(points, frame.crs, site_id=names, load=load, state=states)
        style = partial(goal_styles.sites, load=finite_or(load), states=states)
    else:
        features = vectors.points(points, frame.crs, site_id=names, load=load, used=used)
        style = partial(layout_styles.sites, load=finite_or(load), used=used)
    atlas.add(key, features, "Sites", style)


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


def _add_outcome(atlas: Atlas, results: Results, short_names: list[str]) -> None:
    """What became of demand and competitors. Catchment areas take the place of the consumers."""
    shown = results.shown
    if consumers := shown.get("CONSUMERS"):
        if results.sides[0].record.won:
            style = partial(goal_styles.shares, colours={})
            atlas.add("CONSUMERS", vectors.copied(consumers), "Our share of the demand", style)
        elif not atlas.having("catchments"):
            _add_served(atlas, results, consumers, short_names)
    if uncovered := shown.get("UNCOVERED"):
        left_out = uncovered.take(np.flatnonzero(finite_or(uncovered.columns["uncovered"]) > 0))
        if left_out.geometries:
            atlas.add("UNCOVERED", vectors.copied(left_out), "Not covered", goal_styles.uncovered)
    if losses := shown.get("LOSSES"):
        style = partial(goal_styles.competitors, lost=finite_or(losses.columns["lost"]))
        atlas.add("LOSSES", vectors.copied(losses), "Competitors", style)


def _add_flows(atlas: Atlas, results: Results) -> None:
    first, second = results.shown.get("FIRST_FLOWS"), results.shown.get("SECOND_FLOWS")
    if first and not atlas.having("FIRST_FLOWS"):
        style = partial(layout_styles.first_flows, flow=first.columns["flow"])
        atlas.add("FIRST_FLOWS", vectors.copied(first), "Flows to sites", style)
    if second and not atlas.having("SECOND_FLOWS"):
        places = results.sites.places
        load = places.values(places.table.find("load"), 0)
        colours = layout_styles.site_colours(places.ids, places.ground(), load)
        main_flows = second.columns["flow"][second.columns["main"] == 1]
        style = partial(layout_styles.second_flows, flow=main_flows, colours=colours)
        atlas.add("SECOND_FLOWS", vectors.copied(second), "Main flows to consumers", style)


def _add_surfaces(atlas: Atlas, results: Results) -> None:
    """On one colour scale."""
    surfaces = [side.surface for side in results.sides if side.surface]
    if not surfaces:
        return
    record = results.sides[0].record
    values = np.concatenate([surface.values.ravel() for surface in surfaces])
    is_log = record.surface is None or record.surface.is_log
    style = partial(shade_softly, scale=Scale.of(values, is_log))
    for key, surface in zip(SURFACE_KEYS, surfaces):
        atlas.add(key, surface, record.quantity, style)


def has_price_classes(results: Results) -> bool:
    """The land map holds classes from 1 to 11, or else a suitability from 0 to 1."""
    return results.land_map is not None and bool(np.nanmax(results.land_map.values) > 1)


def add_results(atlas: Atlas, results: Results, words: list[SiteWords], frame: Frame) -> None:
    """`words` has an entry for each side. Flows that the atlas already has stay."""
    _add_outcome(atlas, results, words[0].short)
    for key, side, own in zip(SITES_KEYS, results.sides, words):
        if side.sites:
            _add_sites(atlas, key, side.sites, own.short, frame)
    _add_flows(atlas, results)
    _add_surfaces(atlas, results)
    for key, title, style in (
        ("SUPPLIERS", "Suppliers", styles.suppliers),
        ("PRICED_SITES", "Sites", price_styles.priced_sites),
        ("AREAS", "Best areas", styles.ranked_areas),
    ):
        if key in results.shown:
            atlas.add(key, vectors.copied(results.shown[key]), title, style)
    if results.land_map:
        land = price_styles.bivariate if has_price_classes(results) else price_styles.suitability
        atlas.add("LAND_MAP", results.land_map, "Suitability", land)

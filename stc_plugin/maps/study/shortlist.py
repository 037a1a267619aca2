"""The shortlisted plots, and the others around them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from qgis.core import QgsVectorLayer, QgsWkbTypes

from ....solver.arrays import Array
from ....solver.study.shortlist import Option, Shortlist
from ...files import vectors
from ...files.attributes import with_attributes
from ...inputs.layers.geometry import flat_multipolygon
from ...run import Run
from ..atlas import Atlas
from ..layout import study_styles as styles
from ..symbols import area, draw_by_rules
from .findings import Findings

_LEAST_VIEW_METRES = 1200.0
# A close map is at least this many times as wide as its plot.
_VIEW_OVER_PLOT = 2.5


def plot_extent(found: Findings, site: int) -> Array:
    """(2, 2) the corners of a close map of a plot."""
    polygons = found.parties.sites.take(np.array([site])).polygons_in(found.frame)
    outline = np.vstack([found.site_points[[site]], *(rings[0] for rings in polygons)])
    low, high = outline.min(axis=0), outline.max(axis=0)
    least = _LEAST_VIEW_METRES / found.frame.unit_metres(outline)[0]
    half = max(_VIEW_OVER_PLOT * (high - low).max(), least) / 2
    return np.array([(low + high) / 2 - half, (low + high) / 2 + half])


def worse_by(found: Findings, option: Option) -> float:
    """Than the proposal: in cost, or in the goal's own measure."""
    question = found.study.question
    return question.loss_of(option.plan) - question.loss_of(found.study.selection)


def _outlines(
    found: Findings, shortlist: Shortlist, sites: Sequence[int], **columns: Any
) -> vectors.Features:
    places, plots = found.parties.sites, shortlist.plots
    land = {
        "site_id": [places.ids[site] for site in sites],
        "area_ha": plots.hectares[sites],
        "price": plots.price[sites],
        "land_cost": plots.land_cost[sites],
    }
    wkb = [flat_multipolygon(places.geometries[site]) for site in sites]
    return vectors.Features(land | columns, QgsWkbTypes.Type.MultiPolygon, wkb, places.frame.crs)


def _building_style(layer: QgsVectorLayer) -> None:
    draw_by_rules(layer, [("Building on the plot", "", area("#3f4653"))], is_titled=False)


def _add_buildings(atlas: Atlas, found: Findings, shortlist: Shortlist) -> None:
    ids = found.parties.sites.ids
    rows = [(ids[site], wkb) for site, use in shortlist.uses.items() for wkb in use.buildings]
    if rows:
        plots, wkb = zip(*rows)
        kind, crs = QgsWkbTypes.Type.MultiPolygon, found.frame.degrees.crs
        features = vectors.Features({"site_id": plots}, kind, wkb, crs)
        atlas.add("buildings", features, "Buildings on the shortlist", _building_style)


def add_shortlist(run: Run, atlas: Atlas, found: Findings) -> None:
    shortlist = found.shortlist
    if shortlist is None or not shortlist.picks:
        return
    every = list(range(len(found.parties.sites.ids)))
    atlas.add("plots", _outlines(found, shortlist, every), "Candidate plots", styles.plots)
    _add_buildings(atlas, found, shortlist)
    rows = [(pick, option) for pick in shortlist.picks for option in pick.options]
    sites, period_cost = shortlist.sites, shortlist.plots.period_cost
    features = _outlines(
        found,
        shortlist,
        sites,
        letter=[found.names.letters[pick.chosen.site] for pick, _ in rows],
        role=[
            styles.CHOSEN if option is pick.chosen else styles.RUNNER_UP for pick, option in rows
        ],
        name=[found.names.names[site] for site in sites],
        land_rent=np.full(len(sites), np.nan) if period_cost is None else period_cost[sites],
        load=np.array([option.load for _, option in rows]),
        minutes=np.array([option.mean_minutes for _, option in rows]),
        worse_by=np.array([worse_by(found, option) for _, option in rows]),
    )
    own = found.parties.sites.table.take(np.array(sites))
    features = with_attributes(run, features, own, but=("area_ha", "price", "land_cost"))
    atlas.add("shortlist", features, "Shortlist", styles.shortlist)

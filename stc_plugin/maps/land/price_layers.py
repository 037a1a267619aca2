"""The land-price overlay as layers: the best areas, two rasters, and the sites."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ....solver.arrays import Array
from ....solver.errors import listed
from ....solver.formats.tables import Table
from ....solver.surface.grid import Surface
from ....solver.surface.landprice import Overlay, best_site, pareto_front
from ...files import vectors
from ...files.attributes import with_attributes
from ...files.outputs import Outputs
from ...inputs.layers.geometry import Frame
from ...inputs.results.sites import Sites
from ...run import Run
from .. import depths, styles
from . import price_styles


def best_areas(
    overlay: Overlay, surface: Surface, price: Array, sites: Sites | None, frame: Frame
) -> vectors.Features:
    areas = overlay.areas
    names: list[Any] = [None] * len(areas)
    metres = np.full(len(areas), np.nan)
    if sites:
        points = sites.points_in(frame)
        for index, area in enumerate(areas):
            site, metres[index] = best_site(area, points, surface.grid)
            names[index] = sites.ids[site]

    def mean(raster: Array) -> Array:
        return np.array([area.values(raster).mean() for area in areas], dtype=float)

    return vectors.polygons(
        [area.shape for area in areas],
        frame.crs,
        rank=np.arange(len(areas)) + 1,
        score=mean(overlay.suitability),
        area_ha=np.array([area.hectares for area in areas], dtype=float),
        price=mean(price),
        util=mean(surface.values),
        best_site=names,
        site_m=metres,
    )


def _carried_columns(sites: Sites) -> Table:
    """The user's own fields of the sites, without those that our earlier tool added."""
    table = sites.places.table.take(sites.order)
    carried = sites.places.reader.source.record.inputs.carried_fields
    kept = [title for title in table.header if title in carried]
    return replace(table, header=kept, columns=[table.cells(title) for title in kept])


def write_priced_sites(
    run: Run, outputs: Outputs, sites: Sites, frame: Frame, price: Array, excluded: Array
) -> None:
    merit = sites.column("util", "load")
    is_unbeaten = pareto_front(merit, np.where(excluded, np.nan, price))
    points = vectors.points(
        sites.points_in(frame),
        frame.crs,
        site_id=sites.ids,
        util=merit,
        price=price,
        excluded=excluded,
        unbeaten=is_unbeaten,
    )
    points = with_attributes(run, points, _carried_columns(sites))
    outputs.layer("PRICED_SITES", points, "Sites by land price", price_styles.priced_sites)
    names = listed(np.array(sites.ids)[is_unbeaten]) or "none"
    run.summary.append(f"Sites that no other beats on both utilisation and price: {names}.")


def write_overlay(
    run: Run, outputs: Outputs, overlay: Overlay, surface: Surface, areas: vectors.Features
) -> None:
    outputs.layer("OUTPUT", areas, "Best areas", styles.ranked_areas, depths.OUTLINED_AREAS)
    classes = replace(surface, values=overlay.classes)
    title = run.label("BIVARIATE")
    outputs.layer("BIVARIATE", classes, title, price_styles.bivariate, depths.PRICE_CLASSES)
    score = replace(surface, values=overlay.suitability)
    outputs.layer("SUITABILITY", score, "Suitability", price_styles.suitability, depths.SURFACE)

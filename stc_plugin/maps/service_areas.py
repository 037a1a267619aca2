"""Service areas (isochrones) as a layer, with a legend of its time bands."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from qgis.core import QgsVectorLayer

from ...solver.areas.service import Areas
from ...solver.arrays import Array
from ...solver.progress import interruptibly
from ...solver.study.naming import is_code
from ..files import vectors
from ..files.outputs import Outputs
from ..inputs.layers.geometry import Frame
from ..inputs.places.places import Places
from ..inputs.places.roles import NAME
from ..inputs.places.site_fields import site_texts
from . import depths
from .colours import CYAN, HEAT, INK, blend
from .symbols import FEW_SITES, area, clipped, crowding, draw_all, draw_by_rules, label, marker

_NEAR_TO_FAR = HEAT[5:0:-1]
_OPACITY = 0.75
_SQUARE_METRES_PER_KM2 = 1e6


def band_labels(limits: Array) -> list[str]:
    later = [f"{low:g} to {high:g} min" for low, high in zip(limits, limits[1:])]
    return [f"Up to {limits[0]:g} min", *later]


def _style(layer: QgsVectorLayer, labels: Sequence[str]) -> None:
    """Where the areas of several sites overlap, the quickest band lies on top."""
    rules = []
    for index, text in enumerate(labels):
        colour = blend(_NEAR_TO_FAR, index / max(1, len(labels) - 1))
        rules.append((text, f'"band" = {index + 1}', area(colour, rim_width=0.1)))
    draw_by_rules(layer, rules)
    layer.setOpacity(_OPACITY)


def _site_style(layer: QgsVectorLayer, count: int) -> None:
    scale = crowding(count)
    draw_all(layer, marker(CYAN, 3.2 * scale, rim=INK, rim_width=0.4 * scale))
    if count <= FEW_SITES:
        label(layer, clipped("name"), 8, gap=2.0, avoid=True)


def write_sites(outputs: Outputs, sites: Places, frame: Frame) -> None:
    if not outputs.wanted("SITE_POINTS"):
        return
    # An id that is only a code would tell the map's reader nothing.
    names = [
        name or (None if is_code(site_id) else site_id)
        for name, site_id in zip(site_texts(sites, NAME), sites.ids)
    ]
    points = vectors.points(sites.points_in(frame), frame.crs, site_id=sites.ids, name=names)
    outputs.layer("SITE_POINTS", points, "Sites", partial(_site_style, count=len(names)))


def write_areas(
    outputs: Outputs,
    areas: Areas,
    frame: Frame,
    unit_metres: Array,
    limits: Array,
    site_ids: Sequence[str | None],
    demand: Array,
    title: str,
) -> None:
    """A row for each site and band. `demand` is (sites, bands), and NaN if it is unknown."""
    shapes: list[Any] = [shape for bands in areas.shapes for shape in bands]
    band = np.tile(np.arange(len(limits), dtype=np.intp), len(site_ids))
    map_areas = np.array([shape.area for shape in shapes])
    as_features = partial(
        vectors.polygons,
        shapes,
        frame.crs,
        site_id=[name for name in site_ids for _ in limits],
        band=band + 1,
        from_min=np.append(0.0, limits)[band],
        to_min=limits[band],
        area_km2=map_areas * unit_metres.prod() / _SQUARE_METRES_PER_KM2,
        demand=demand.ravel(),
        cum_demand=demand.cumsum(axis=1).ravel(),
        cell_m=np.full(len(band), areas.cell_metres),
        reach_m=np.full(len(band), areas.reach_metres),
    )
    features = interruptibly(as_features, outputs.run.progress)
    drawn = [None if shape.is_empty else wkb for shape, wkb in zip(shapes, features.wkb)]
    style = partial(_style, labels=band_labels(limits))
    outputs.layer("OUTPUT", replace(features, wkb=drawn), title, style, depths.CATCHMENT_AREAS)

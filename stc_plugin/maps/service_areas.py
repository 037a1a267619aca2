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
from ..files import vectors
from ..files.outputs import Outputs
from ..inputs.layers.geometry import Frame
from . import depths
from .colours import HEAT, blend
from .symbols import area, draw_by_rules

_NEAR_TO_FAR = HEAT[-2:0:-1]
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

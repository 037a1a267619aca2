"""An elevation raster of any size, read in metres around one plot at a time."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from qgis.core import QgsUnitTypes

from ....solver.arrays import Array
from ....solver.formats.raster import NorthUp
from ....solver.formats.stated_units import METRE, length_unit, suggests_relief, vertical_unit
from ....solver.record.record import Caution, Doubt
from ....solver.surface.area import Polygon
from ....solver.surface.slope import mean_within, slope_percent
from ...run import Run
from ..layers.rasters import Raster

# Central differences need the cell beyond each cell that a plot touches.
_MARGIN_CELLS = 2
_NODATA_CODES = (-99999, -32768, -32767, -9999, 65535)
_BEYOND_ANY_HEIGHT = 1e9


def _doubt_metres(run: Run, raster: Raster) -> None:
    """Warn if anything hints that the heights have another unit."""
    map_unit = QgsUnitTypes.fromUnitToUnitFactor(
        raster.frame.crs.mapUnits(), QgsUnitTypes.DistanceUnit.DistanceMeters
    )
    named = length_unit(raster.source.name)
    if raster.facts.unit and not suggests_relief(raster.facts.unit):
        hint = f"gives its unit as '{raster.facts.unit}', which is no known length"
    elif named and named != METRE:
        hint = f"has a name that suggests {named.name}"
    elif not named and math.isclose(map_unit, 0.3048, rel_tol=1e-3):
        hint = "has a CRS in feet, and states no unit for its heights"
    else:
        run.progress.guess(f"{raster.frame.name} states no unit: took its heights as metres.")
        return
    text = f"{raster.frame.name} {hint}. Its heights were taken as metres."
    remedy = (
        "If they are in feet, the slopes are 3.3 times too steep. Set a scale of 0.3048 under "
        "Layer Properties > Elevation, or convert them with the Raster Calculator."
    )
    run.caution(Caution(Doubt.OTHER, text, remedy))


def metres_per_value(run: Run, raster: Raster, file_crs: str) -> float:
    name, scale = raster.frame.name, raster.source.settings.height_scale
    if any(map(suggests_relief, raster.descriptions)):
        text = f"{name} seems to hold slopes or shading, not heights, so its slopes may be wrong."
        run.caution(Caution(Doubt.OTHER, text, "Choose the elevation model that it was made from."))
    if scale != 1:
        run.progress.guess(f"{name}: multiplied the heights by {scale:g}, as set on the layer.")
        return scale
    of_layer, of_file = vertical_unit(raster.frame.crs.toWkt()), vertical_unit(file_crs)
    unit = (
        (of_layer if of_layer != of_file else None)
        or length_unit(raster.facts.unit)
        or of_file
        or length_unit(raster.facts.description)
    )
    if unit is None:
        _doubt_metres(run, raster)
        return 1.0
    if unit != METRE:
        run.progress.guess(f"{name} states heights in {unit.name}; they were turned into metres.")
    return unit.size


def mean_slope(
    heights: NorthUp,
    polygons: Sequence[Polygon],
    height_metres: float,
    unit_metres: tuple[float, float],
) -> tuple[float, float]:
    """In percent, or NaN if the raster gives none there; and the share of the land that has one."""

    def slopes_at(points: Array) -> Array:
        part = heights.around(points, _MARGIN_CELLS)
        if part is None:
            return np.full(len(points), np.nan)
        is_code = np.isin(part.values, _NODATA_CODES) | (np.abs(part.values) > _BEYOND_ANY_HEIGHT)
        part = replace(part, values=np.where(is_code, np.nan, part.values) * height_metres)
        return part.grid.sample(slope_percent(part, unit_metres), points)

    return mean_within(slopes_at, heights.grid, polygons)

"""What the user has set in a raster layer's properties. For the main thread."""

from __future__ import annotations

import math

from qgis.core import QgsRasterLayer, QgsRasterRange

from ....solver.formats.raster import BandSettings
from ...sources import LayerSettings

_RENDERERS_OF_VALUES = ("singlebandgray", "singlebandpseudocolor", "hillshade", "contour")
# A typed value must match a cell that was stored with single precision.
_PRECISION = 1e-7


def _limits(values: QgsRasterRange) -> tuple[float, float]:
    """The lowest and highest value in the range. QGIS has NaN for an open end."""
    kinds, low, high = QgsRasterRange.BoundsType, values.min(), values.max()
    has_low = values.bounds() in (kinds.IncludeMinAndMax, kinds.IncludeMin)
    has_high = values.bounds() in (kinds.IncludeMinAndMax, kinds.IncludeMax)
    if not math.isfinite(low):
        low = -math.inf
    else:
        low = low - _PRECISION * abs(low) if has_low else math.nextafter(low, math.inf)
    if not math.isfinite(high):
        high = math.inf
    else:
        high = high + _PRECISION * abs(high) if has_high else math.nextafter(high, -math.inf)
    return low, high


def _band(layer: QgsRasterLayer, number: int) -> BandSettings:
    provider = layer.dataProvider()
    ranges = tuple(_limits(values) for values in provider.userNoDataValues(number))
    is_off = provider.sourceHasNoDataValue(number) and not provider.useSourceNoDataValue(number)
    return BandSettings(number, ranges, uses_file_nodata=not is_off)


def layer_settings(layer: QgsRasterLayer) -> LayerSettings:
    renderer, shown = layer.renderer(), None
    if renderer is not None and renderer.type() in _RENDERERS_OF_VALUES:
        shown = next((number for number in renderer.usesBands() if number > 0), None)
    bands = {number: _band(layer, number) for number in range(1, layer.bandCount() + 1)}
    # Rasters have elevation properties from QGIS 3.26 on.
    heights = layer.elevationProperties()
    if hasattr(heights, "bandNumber") and heights.isEnabled():
        return LayerSettings(bands, shown, heights.bandNumber(), heights.zScale())
    return LayerSettings(bands, shown)

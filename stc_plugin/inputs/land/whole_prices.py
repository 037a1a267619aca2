"""A price that is for a whole parcel, where one per unit of area is expected."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
from qgis.core import QgsGeometry

from ....solver.arrays import Array
from ....solver.errors import counted, figure
from ....solver.formats.titles import title_words
from ....solver.record.record import Caution, Doubt
from ....solver.surface.prices import grows_with_area, known_prices
from ..layers.densities import square_metres
from ..layers.reader import Reader
from .plot_land import read_price_unit

_PER_AREA = re.compile(r"\b(per|pro|unit|ha|hectare|acre|sq ?(m|ft)|psf|qm)\b|(m2|m²|ft2)\b")
_WHOLE = re.compile(
    r"\b(tot(al\w*)?|whole|lump|asking|purchase|sales? ?(price|amount)|land cost|kaufpreis)\b"
    r"|gesamt"
)
_MOST_SAMPLES = 1000
# Fewer prices than this may follow their areas by chance.
_ENOUGH_PARCELS = 8
# Little land costs this much per m², unless the currency's unit is small.
_HIGH_PRICE = 20_000
_STRAY_OVER_MEDIAN = 1000


def prices_per_area(
    reader: Reader, field: str, prices: Array, shapes: Sequence[QgsGeometry]
) -> Array:
    """The prices, divided by each shape's area if they are plainly for all of it."""
    run, words = reader.run, " ".join(title_words(field))
    priced = np.flatnonzero(np.isfinite(prices))
    if not len(priced) or _PER_AREA.search(words):
        return prices
    has_unit = run.tool.parameterDefinition("PRICE_UNIT")
    unit, unit_area = read_price_unit(run) if has_unit else ("m²", 1.0)
    sample = priced[:: 1 + len(priced) // _MOST_SAMPLES]
    areas = square_metres(reader, [shapes[row] for row in sample] if shapes else [])
    has_areas = np.isfinite(areas).any()
    usual = float(np.median(prices[priced]))
    is_high = usual / unit_area > _HIGH_PRICE
    is_named_whole = bool(_WHOLE.search(words))
    grows = has_areas and grows_with_area(prices[sample], areas)
    is_plain = is_named_whole or (grows and (is_high or len(sample) >= _ENOUGH_PARCELS))
    # A unit that the user chose beats what the values suggest.
    if is_plain and has_areas and (is_named_whole or unit_area == 1):
        per_area = known_prices(unit_area * prices / square_metres(reader, shapes))
        text = (
            f"{reader.name}: '{field}' is taken as the price of a whole parcel, and was divided "
            f"by its area. The median is then {figure(float(np.nanmedian(per_area)))} per {unit}."
        )
        remedy = "If it is a price per area already, end the field's name with its unit, as in _m2."
        run.caution(Caution(Doubt.OTHER, text, remedy))
        return per_area
    if is_plain or grows or (is_high and has_unit):
        text = (
            f"{reader.name}: '{field}' may be the price of a whole parcel, but is taken to be per "
            f"unit of area. Its median is {figure(usual)}."
        )
        remedy = "Check the unit, or divide the price by the area first."
        run.caution(Caution(Doubt.OTHER, text, remedy))
    elif strays := int((prices > max(_STRAY_OVER_MEDIAN * usual, _HIGH_PRICE * unit_area)).sum()):
        text = (
            f"{reader.name}: '{field}' has {counted(strays, 'price')} that may be for a whole "
            f"parcel. The highest is {figure(float(np.nanmax(prices)))}, and the median is "
            f"{figure(usual)}. All are taken to be per unit of area."
        )
        run.caution(Caution(Doubt.OTHER, text, "Give all prices in one unit."))
    return prices

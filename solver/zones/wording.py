"""How zones were made, for a log or a report."""

from __future__ import annotations

from ..errors import counted
from ..record.record import Zoning

_RASTER_GROUPED = (
    "The demand of {total} in the raster '{name}' was grouped into {zones}, smaller where it is "
    "dense."
)
_LAYER_GROUPED = (
    "The demand of {total} in the layer '{name}' was grouped into {zones}, smaller where it is "
    "dense."
)
_RASTER_DIVIDED = (
    "Cells with no data and empty gaps of over about {km:,.1f} km divide the region into "
    "{count:,} pieces, and no zone spans two."
)
_LAYER_DIVIDED = (
    "Empty gaps of over about {km:,.1f} km divide the region into {count:,} pieces, and no zone "
    "spans two."
)


def zoning_in_words(zoning: Zoning) -> str:
    total = f"{zoning.total:,.0f}" if zoning.total >= 1000 else f"{zoning.total:.4g}"
    grouped = _RASTER_GROUPED if zoning.is_raster else _LAYER_GROUPED
    sentences = [
        grouped.format(total=total, name=zoning.source, zones=counted(zoning.zone_count, "zone")),
        f"It lies {zoning.mean_metres:,.0f} m from its zone's point on average.",
    ]
    if zoning.side_cells > 1:
        side = zoning.side_cells
        sentences.append(f"Cells were first pooled in squares of {side} by {side}.")
    if zoning.piece_count > 1:
        divided = _RASTER_DIVIDED if zoning.is_raster else _LAYER_DIVIDED
        sentences.append(divided.format(km=zoning.gap_metres / 1000, count=zoning.piece_count))
    return " ".join(sentences)

"""How zones were made, for a log or a report."""

from __future__ import annotations

from ..errors import counted
from ..record.record import Zoning


def zoning_in_words(zoning: Zoning) -> str:
    kind = "raster" if zoning.is_raster else "layer"
    total = f"{zoning.total:,.0f}" if zoning.total >= 1000 else f"{zoning.total:.4g}"
    sentences = [
        f"The demand of {total} in the {kind} '{zoning.source}' was grouped into "
        f"{counted(zoning.zone_count, 'zone')}, smaller where it is dense.",
        f"It lies {zoning.mean_metres:,.0f} m from its zone's point on average.",
    ]
    if zoning.side_cells > 1:
        side = zoning.side_cells
        sentences.append(f"Cells were first pooled in squares of {side} by {side}.")
    if zoning.piece_count > 1:
        dividers = "Cells with no data and empty gaps" if zoning.is_raster else "Empty gaps"
        sentences.append(
            f"{dividers} of over about {zoning.gap_metres / 1000:,.1f} km divide the region into "
            f"{zoning.piece_count:,} pieces, and no zone spans two."
        )
    return " ".join(sentences)

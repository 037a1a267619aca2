"""How a study's layers look."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from qgis.core import (
    QgsCentroidFillSymbolLayer,
    QgsExpression,
    QgsFillSymbol,
    QgsMarkerSymbol,
    QgsRasterLayer,
    QgsVectorLayer,
)

from ....solver.arrays import Array
from ....solver.study.room import BANDS
from ..colours import CYAN, INK, Scale
from ..symbols import (
    UNTITLED,
    area,
    clipped,
    draw_by_rules,
    label,
    marker,
    shade,
    stroke,
    translucent,
)
from .styles import UNSERVED

NEW, KEPT, CLOSED = "new", "kept", "closed"
CHOSEN, RUNNER_UP = "chosen", "runner-up"
_RUNNER_UP_COLOUR = "#f59e0b"
_BAND_COLOURS = ("#1b7837", "#6cba6a", "#c9e9b8")
_PRICE_RAMP = ("#fdfcf7", "#efe3cf", "#dcc19d", "#c39a6f", "#a0704c")
# In a report, the close map of a site has the id 'Room A', and shows only what is that site's.
_ON_OWN_MAP = """(coalesce(@map_id, '') NOT LIKE 'Room %' OR @map_id = 'Room ' || "site")"""


def sites(layer: QgsVectorLayer, states: Sequence[str]) -> None:
    looks = {
        NEW: ("New site", marker(CYAN, 4.2, rim=INK, rim_width=0.5)),
        KEPT: ("Existing site", marker("#ffffff", 3.2, "square", INK, 0.5)),
        CLOSED: ("Closed site", marker(UNSERVED, 3.6, "cross_fill", "#ffffff", 0.2)),
    }
    if CLOSED in states:
        looks[CLOSED][1].setAngle(45)
    rules = [
        (text, f"\"state\" = '{s}'", symbol) for s, (text, symbol) in looks.items() if s in states
    ]
    draw_by_rules(layer, rules)
    layer.setCustomProperty(UNTITLED, True)
    is_new = f"\"state\" = '{NEW}'"
    text = f'if({is_new}, "letter", {clipped("name")})'
    label(
        layer, text, f"if({is_new}, 12, 7.5)", gap=2.4, priority=f"if({is_new}, 10, 8)", avoid=True
    )


def consumers(layer: QgsVectorLayer) -> None:
    """Only those that need attention."""
    flag = marker(UNSERVED, 1.6, "diamond", "#ffffff", 0.15)
    draw_by_rules(layer, [("Unserved demand", '"unserved" > 0', flag)])
    layer.setCustomProperty(UNTITLED, True)


def classes(layer: QgsVectorLayer, colours: dict[str, str]) -> None:
    """Areas whose field 'class' holds one of these texts."""
    rules = [
        (text, f'"class" = {QgsExpression.quotedString(text)}', area(translucent(colour, 0.9)))
        for text, colour in colours.items()
    ]
    draw_by_rules(layer, rules)


def _dots(symbol: QgsMarkerSymbol, on_all_parts: bool) -> QgsCentroidFillSymbolLayer:
    """They keep plots in sight on a map of a wide area."""
    dots = QgsCentroidFillSymbolLayer()
    dots.setSubSymbol(symbol)
    dots.setPointOnSurface(True)
    dots.setPointOnAllParts(on_all_parts)
    return dots


def room(layer: QgsVectorLayer, is_outlined: bool, has_plots: bool) -> None:
    """Outlines leave a land price in view."""
    rules = []
    for band, colour, width in zip(BANDS, _BAND_COLOURS, (0.8, 0.5, 0.3)):
        symbol = area(colour)
        if is_outlined:
            symbol = area(translucent(colour, 0.22), _BAND_COLOURS[0], width)
        if has_plots:
            symbol.appendSymbolLayer(_dots(marker(colour, 3.4), on_all_parts=True))
        rules.append(
            (f"Under {band:.0%}", f'"under_pct" = {100 * band:g} AND {_ON_OWN_MAP}', symbol)
        )
    draw_by_rules(layer, rules)


def replacements(layer: QgsVectorLayer) -> None:
    symbol = marker("#ffffff", 2.0, rim=INK, rim_width=0.35)
    draw_by_rules(layer, [("Replacement", _ON_OWN_MAP, symbol)])
    layer.setCustomProperty(UNTITLED, True)
    label(layer, '"label"', 7, gap=1.2, priority="7", avoid=True)


def land_price(layer: QgsRasterLayer, prices: Array) -> None:
    scale = Scale.of(prices[np.isfinite(prices)])
    shade(layer, Scale(scale.stops, scale.open_low, scale.open_high, _PRICE_RAMP))


def worst_trip(layer: QgsVectorLayer) -> None:
    draw_by_rules(layer, [("The ends of the worst trip", "", stroke(INK, 0.7, "dash"))])
    layer.setCustomProperty(UNTITLED, True)


def plots(layer: QgsVectorLayer) -> None:
    draw_by_rules(layer, [("Other candidate plot", "", area("#f3efe4", "#b9ae92", 0.15))])
    layer.setCustomProperty(UNTITLED, True)


def _marked_plot(colour: str) -> QgsFillSymbol:
    dot = marker(colour, 2.4, rim=INK, rim_width=0.3)
    symbol = area(translucent(colour, 0.45), INK, 0.35)
    symbol.appendSymbolLayer(_dots(dot, on_all_parts=False))
    return symbol


def shortlist(layer: QgsVectorLayer) -> None:
    # A plot's page leaves off the runners-up of other plots.
    is_elsewhere = "coalesce(@map_id, '') NOT LIKE 'Plot %'"
    is_own = f"""({is_elsewhere} OR @map_id LIKE 'Plot ' || "letter" || ' %')"""
    is_chosen = f"\"role\" = '{CHOSEN}'"
    rules = [
        ("Chosen plot", is_chosen, _marked_plot(CYAN)),
        ("Runner-up", f"NOT {is_chosen} AND {is_own}", _marked_plot(_RUNNER_UP_COLOUR)),
    ]
    draw_by_rules(layer, rules)
    layer.setCustomProperty(UNTITLED, True)
    text = f"""if({is_chosen}, "letter", 'For ' || "letter")"""
    label(layer, text, 9, gap=2.4, priority="9")

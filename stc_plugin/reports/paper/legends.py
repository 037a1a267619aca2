"""Legends, and the key of the land-price classes."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from typing import Any

from qgis.core import (
    QgsLayoutItemLegend,
    QgsLegendRenderer,
    QgsLegendStyle,
    QgsMapLayer,
    QgsMapLayerLegendUtils,
    QgsRasterLayer,
)
from qgis.PyQt.QtCore import Qt

from ...maps.land.price_styles import BIVARIATE, OTHER_CLASSES, PRICE_WORDS, UTILISATION_WORDS
from ...maps.symbols import UNTITLED
from .sheet import Box, Sheet, literal, shortened

KEY_WIDTH = 44.0
PRICE_KEY_HEIGHT = 60.0
_SIZE = 7.5
_TITLE_HEIGHT, _ENTRY_HEIGHT = 6.2, 4.4


def _entries(layer: QgsMapLayer) -> int:
    if isinstance(layer, QgsRasterLayer):
        return len(layer.renderer().legendSymbologyItems())
    return len(layer.renderer().legendSymbolItems())


def legend_height(layers: Sequence[QgsMapLayer]) -> float:
    """Of one column: a little more than QGIS will need."""
    counts = map(_entries, layers)
    return sum(_ENTRY_HEIGHT * count + (_TITLE_HEIGHT if count > 1 else 2.0) for count in counts)


def into_columns(layers: Sequence[QgsMapLayer], most: int) -> list[Sequence[QgsMapLayer]]:
    """In their order, with the tallest column as short as can be.

    QGIS's own columns can come out taller than that, and are then cut off.
    """
    if not layers:
        return []
    count = min(most, len(layers))
    ways = []
    for cuts in combinations(range(1, len(layers)), count - 1):
        edges = [0, *cuts, len(layers)]
        ways.append([layers[start:end] for start, end in zip(edges, edges[1:])])
    return min(ways, key=lambda columns: max(map(legend_height, columns)))


def _set_type(sheet: Sheet, legend: QgsLayoutItemLegend) -> None:
    styles = QgsLegendStyle.Style
    for style, is_bold, gap in (
        (styles.Subgroup, True, 3.0),
        (styles.SymbolLabel, False, 0),
        (styles.Symbol, False, 1.1),
    ):
        text_format = sheet.font(_SIZE, is_bold)
        if hasattr(QgsLegendStyle, "setTextFormat"):
            changed = legend.style(style)
            changed.setTextFormat(text_format)
            legend.setStyle(style, changed)
        else:
            legend.setStyleFont(style, text_format.toQFont())
        legend.setStyleMargin(style, QgsLegendStyle.Side.Top, gap * sheet.zoom)


def _shown_entries(layer: QgsMapLayer, entries: list[Any]) -> list[int]:
    """All but a raster's 'Band 1' line, and rules that are switched off."""
    if isinstance(layer, QgsRasterLayer):
        return list(range(len(entries) - _entries(layer), len(entries)))
    states = [entry.data(Qt.ItemDataRole.CheckStateRole) for entry in entries]
    return [index for index, is_checked in enumerate(states) if is_checked is None or is_checked]


def add_legend(sheet: Sheet, box: Box, map_item: Any, layers: Sequence[QgsMapLayer]) -> None:
    legend = QgsLayoutItemLegend(sheet.print_layout)
    legend.setAutoUpdateModel(False)
    legend.setResizeToContents(False)
    legend.setBackgroundEnabled(False)
    legend.setBoxSpace(0)
    legend.setWrapString("\n")
    legend.setSymbolWidth(5 * sheet.zoom)
    legend.setSymbolHeight(3 * sheet.zoom)
    _set_type(sheet, legend)
    model = legend.model()
    model.rootGroup().removeAllChildren()
    for layer in layers:
        node = model.rootGroup().addLayer(layer)
        node.setCustomProperty("legend/title-label", literal(shortened(layer.name(), 36, _SIZE)))
        if layer.customProperty(UNTITLED):
            QgsLegendRenderer.setNodeLegendStyle(node, QgsLegendStyle.Style.Hidden)
        entries = model.layerOriginalLegendNodes(node)
        shown = _shown_entries(layer, entries)
        if len(shown) < len(entries):
            QgsMapLayerLegendUtils.setLegendNodeOrder(node, shown)
            model.refreshLayerLegend(node)
    # Last, since each change to a linked legend works out all the variables of its map.
    legend.setLinkedMap(map_item)
    sheet.place(legend, box, f"{map_item.id()}: legend")


def add_price_key(sheet: Sheet, x: float, y: float) -> None:
    """The three-by-three key."""
    centre, right = Qt.AlignmentFlag.AlignHCenter, Qt.AlignmentFlag.AlignRight
    sheet.label("Utilisation", (x, y, 44, 4), 7.5, bold=True)
    for row, high in enumerate((2, 1, 0)):
        sheet.label(UTILISATION_WORDS[high], (x, y + 8.5 + 10 * row, 12, 4), 6.5, align=right)
        for cheap, colour in enumerate(BIVARIATE[high]):
            sheet.swatch(colour, (x + 13 + 10 * cheap, y + 5 + 10 * row, 10, 10))
    for cheap, word in enumerate(PRICE_WORDS):
        sheet.label(word, (x + 13 + 10 * cheap, y + 36, 10, 4), 6, align=centre)
    sheet.label("Land price", (x + 13, y + 40, 30, 4), 7.5, bold=True, align=centre)
    for row, (text, colour) in enumerate(OTHER_CLASSES.values()):
        sheet.swatch(colour, (x, y + 48 + 5 * row, 5, 3.4))
        sheet.label(text, (x + 7, y + 48 + 5 * row, 36, 4), 7.5)

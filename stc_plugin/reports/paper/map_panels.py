"""Maps on a page, with their scale bars and north arrows."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from qgis.core import (
    QgsFallbackNumericFormat,
    QgsLayoutItemMap,
    QgsLayoutItemPicture,
    QgsLayoutItemScaleBar,
    QgsLayoutMeasurement,
    QgsMapLayer,
    QgsRectangle,
    QgsUnitTypes,
)
from qgis.PyQt.QtGui import QColor

from ...catalogue import RESOURCES
from ..content import Map, Maps
from .breaks import Piece
from .legends import (
    KEY_WIDTH,
    PRICE_KEY_HEIGHT,
    add_legend,
    add_price_key,
    into_columns,
    legend_height,
)
from .sheet import MARGIN, WIDTH, Box, Sheet, text_height

# Under each map is a strip for the scale bar and the north arrow, so that they cover nothing.
STRIP = 10.0
_GUTTER = 4.0
# Between rows of maps that share one strip, and the least height of all such maps together.
_ROW_GAP, _LEAST_SHARED_HEIGHT = 1.5, 62.0
_CAPTION_SIZE = 8.5
_LEGEND_COLUMNS = 4
# The figures of a scale bar with narrower segments would run into each other.
_NARROWEST_SEGMENT = 8.0


def _add_scale_bar(sheet: Sheet, box: Box, item: QgsLayoutItemMap, panel: Map) -> None:
    view = panel.view
    fifth_metres = item.extent().width() * view.frame.unit_metres(view.corners)[0] / 5
    power = 10.0 ** np.floor(np.log10(fifth_metres))
    segment = float(power * max(step for step in (1, 2, 5) if step * power <= fifth_metres))
    bar = QgsLayoutItemScaleBar(sheet.print_layout)
    bar.setStyle("Single Box")
    bar.setUnits(QgsUnitTypes.DistanceUnit.DistanceMeters)
    is_in_km = segment >= 500
    bar.setMapUnitsPerScaleBarUnit(1000 if is_in_km else 1)
    bar.setUnitLabel("km" if is_in_km else "m")
    # The usual format follows the locale, and under an Arabic one writes six decimals.
    bar.setNumericFormat(QgsFallbackNumericFormat())
    bar.setNumberOfSegmentsLeft(0)
    segment_width = segment / fifth_metres * item.rect().width() / sheet.zoom / 5
    segment_count = 2 if segment_width >= _NARROWEST_SEGMENT else 1
    bar.setNumberOfSegments(segment_count)
    bar.setUnitsPerSegment(2 * segment / segment_count)
    bar.setHeight(1.2 * sheet.zoom)
    bar.setLabelBarSpace(0.8 * sheet.zoom)
    bar.setBoxContentSpace(0.5 * sheet.zoom)
    bar.setTextFormat(sheet.font(7))
    # Last, since each change to a linked bar measures its map again.
    bar.setLinkedMap(item)
    sheet.place(bar, box, f"{panel.name}: scale")


def _add_map(
    sheet: Sheet, box: Box, panel: Map, layers: Mapping[str, QgsMapLayer]
) -> QgsLayoutItemMap:
    item = QgsLayoutItemMap(sheet.print_layout)
    sheet.place(item, box, panel.name)
    item.setCrs(panel.view.frame.crs)
    item.setLayers([layers[key] for key in panel.layers])
    item.setKeepLayerSet(True)
    extent = QgsRectangle(*panel.view.corners.ravel().tolist())
    extent.scale(1.08)
    item.zoomToExtent(extent)
    item.setFrameEnabled(True)
    item.setFrameStrokeColor(QColor("#9ca3af"))
    item.setFrameStrokeWidth(QgsLayoutMeasurement(0.2))
    return item


def _add_strip(
    sheet: Sheet, x: float, y: float, width: float, item: QgsLayoutItemMap, panel: Map
) -> None:
    strip_top = y + 1
    _add_scale_bar(sheet, (x, strip_top, 0.55 * width, STRIP - 2), item, panel)
    north = (RESOURCES / "north.svg").read_bytes()
    spot = (x + width - 5, strip_top, 5, STRIP - 2)
    arrow = sheet.picture(north, True, spot, f"{panel.name}: north")
    arrow.setLinkedMap(item)
    arrow.setNorthMode(QgsLayoutItemPicture.NorthMode.TrueNorth)


@dataclass(frozen=True)
class _Arrangement:
    """Maps in rows and columns, with the legend beside or below them."""

    columns: int
    rows: int
    width: float
    """Of one map."""
    caption_height: float
    legend_below: float
    legend_beside: float
    """The height that the legend needs in its place, and zero in the other."""
    shares_strip: bool = False

    @property
    def row_gap(self) -> float:
        return _ROW_GAP if self.shares_strip else STRIP

    @property
    def _beside_maps(self) -> float:
        """The height of all that is not map."""
        gaps = (self.rows - 1) * self.row_gap + STRIP
        return self.rows * self.caption_height + gaps + self.legend_below

    def map_height(self, total: float) -> float:
        return (total - self._beside_maps) / self.rows

    def total(self, map_height: float) -> float:
        return max(self.rows * map_height + self._beside_maps, self.legend_beside)


def _arrangements(maps: Maps, shown: Sequence[QgsMapLayer]) -> list[_Arrangement]:
    """The usual one first, and then those that give larger maps where there is room."""
    count, captions = len(maps.panels), [panel.caption for panel in maps.panels if panel.caption]
    found = []
    if count == 1 and not captions:
        key_height = PRICE_KEY_HEIGHT if maps.has_price_key else 0.0
        beside = max(1.0, key_height + legend_height(shown))
        found.append(_Arrangement(1, 1, WIDTH - KEY_WIDTH - _GUTTER, 0.0, 0.0, beside))
    if maps.has_price_key:
        return found
    below = max(map(legend_height, into_columns(shown, _LEGEND_COLUMNS)), default=0.0) + 2
    choices = {1: (1,), 2: (2,), 3: (3, 2), 4: (2,)}.get(count, (3, 2))
    for columns in (*choices, count) if maps.shares_scale else choices:
        width = (WIDTH - _GUTTER * (columns - 1)) / columns
        heights = [text_height(text, width, _CAPTION_SIZE, bold=True) for text in captions]
        rows = math.ceil(count / columns)
        caption = max(heights, default=0.0)
        found.append(_Arrangement(columns, rows, width, caption, below, 0.0, maps.shares_scale))
    return found


def _draw(
    sheet: Sheet,
    maps: Maps,
    layers: Mapping[str, QgsMapLayer],
    way: _Arrangement,
    top: float,
    height: float,
) -> None:
    map_height, caption = way.map_height(height), way.caption_height
    row_height = caption + map_height + way.row_gap
    for index, panel in enumerate(maps.panels):
        row, column = divmod(index, way.columns)
        x, y = MARGIN + column * (way.width + _GUTTER), top + row * row_height
        if panel.caption:
            sheet.label(panel.caption, (x, y, way.width, caption), _CAPTION_SIZE, bold=True)
        item = _add_map(sheet, (x, y + caption, way.width, map_height), panel, layers)
        bottom = y + caption + map_height
        if not way.shares_strip:
            _add_strip(sheet, x, bottom, way.width, item, panel)
    if way.shares_strip:
        _add_strip(sheet, MARGIN, bottom, WIDTH, item, panel)
    shown = [layers[key] for key in maps.legend]
    if way.legend_beside:
        left, key_height = MARGIN + WIDTH - KEY_WIDTH, 0.0
        if maps.has_price_key:
            add_price_key(sheet, left, top)
            key_height = PRICE_KEY_HEIGHT
        add_legend(sheet, (left, top + key_height, KEY_WIDTH, height - key_height), item, shown)
        return
    columns = into_columns(shown, _LEGEND_COLUMNS)
    for index, stacked in enumerate(columns):
        width = WIDTH / len(columns)
        box = (MARGIN + index * width, top + height - way.legend_below, width, way.legend_below)
        add_legend(sheet, box, item, stacked)


def maps_piece(sheet: Sheet, maps: Maps, layers: Mapping[str, QgsMapLayer]) -> Piece:
    ways = _arrangements(maps, [layers[key] for key in maps.legend])
    tallness = float(np.clip(maps.panels[0].view.tallness, 0.45, 1.8))
    usual_way, tallest = ways[0], sheet.room - 30
    natural = usual_way.width * tallness
    least = min(tallest, usual_way.total(min(0.62 * natural, 85)))
    if maps.shares_scale:
        least = min(least, usual_way.total(_LEAST_SHARED_HEIGHT / usual_way.rows))
    usual = max(least, min(usual_way.total(natural), 160))
    most = min(tallest, max(way.total(1.25 * way.width * tallness) for way in ways))

    def draw(top: float, height: float) -> None:
        best = max(ways, key=lambda way: min(way.width, way.map_height(height) / tallness))
        _draw(sheet, maps, layers, best, top, height)

    return Piece(draw, least, usual, max(usual, most), 3.0)

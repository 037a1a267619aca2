"""Pages of a print layout, filled from top to bottom.

Lengths are millimetres on a page 210 wide; other paper scales everything, type included.
"""

from __future__ import annotations

import base64
import re
from collections.abc import Sequence
from typing import Any

from qgis.core import (
    QgsLayoutFrame,
    QgsLayoutItemLabel,
    QgsLayoutItemManualTable,
    QgsLayoutItemPage,
    QgsLayoutItemPicture,
    QgsLayoutItemShape,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsPrintLayout,
    QgsProject,
    QgsTableCell,
)
from qgis.PyQt.QtCore import QRectF, Qt
from qgis.PyQt.QtGui import QColor, QFont, QFontMetricsF

from ..colours import INK
from ..symbols import area, text_format

PAPERS = {"A4": (210.0, 297.0), "A3": (297.0, 420.0), "Letter": (215.9, 279.4)}
MARGIN, WIDTH = 15.0, 180.0
ROW = 5.4
"""A table row, with its margins of 1 above and below."""
GREY = "#5b6170"
_POINT_MM = 25.4 / 72

Box = tuple[float, float, float, float]


def literal(text: str) -> str:
    """Text that a layout will not evaluate as an expression or a date."""
    return re.sub(r"\[(?=%)|\$(?=CURRENT_DATE)", lambda found: f"[%'{found.group()}'%]", text)


def _metrics(bold: bool) -> QFontMetricsF:
    """For a font of 100 units."""
    font = QFont()
    font.setBold(bold)
    font.setPixelSize(100)
    return QFontMetricsF(font)


def text_height(text: str, width: float, size: float, bold: bool = False) -> float:
    unit = size * _POINT_MM / 100
    room = QRectF(0, 0, 0.97 * width / unit, 1e6)
    return (
        _metrics(bold).boundingRect(room, int(Qt.TextFlag.TextWordWrap), text).height() * unit + 0.6
    )


def shortened(text: str, width: float, size: float) -> str:
    room = width / (size * _POINT_MM / 100)
    return _metrics(False).elidedText(" ".join(text.split()), Qt.TextElideMode.ElideRight, room)


class Sheet:
    def __init__(self, project: QgsProject, paper: str) -> None:
        self.layout = QgsPrintLayout(project)
        self.size = PAPERS[paper]
        self.zoom = self.size[0] / 210
        self.bottom = self.size[1] / self.zoom - 16
        self.page, self.y = -1, 0.0
        self.new_page()

    def new_page(self) -> None:
        page = QgsLayoutItemPage(self.layout)
        page.setPageSize(QgsLayoutSize(*self.size))
        self.layout.pageCollection().addPage(page)
        self.page, self.y = self.page + 1, MARGIN

    @property
    def room(self) -> float:
        return self.bottom - self.y

    def take(self, height: float, heading: str = "") -> float:
        """Reserve a height under an optional heading, on a new page if need be. Gives its top."""
        if height + 8 * bool(heading) > self.room + 1e-6 and self.y > MARGIN:
            self.new_page()
        if heading:
            self.label(heading, (MARGIN, self.y, WIDTH, 7), 11.5, bold=True)
            self.y += 8
        self.y += height
        return self.y - height

    def place(self, item: Any, box: Box, name: str = "") -> Any:
        x, y, width, height = (self.zoom * length for length in box)
        if item.scene() is None:
            self.layout.addLayoutItem(item)
        item.attemptResize(QgsLayoutSize(width, height))
        item.attemptMove(QgsLayoutPoint(x, y), page=self.page)
        item.setId(name)
        return item

    def font(self, size: float, bold: bool = False, colour: str = INK) -> Any:
        return text_format(size * self.zoom, bold, colour)

    def label(
        self,
        text: str,
        box: Box,
        size: float,
        bold: bool = False,
        colour: str = INK,
        align: Any = None,
    ) -> QgsLayoutItemLabel:
        item, style = QgsLayoutItemLabel(self.layout), self.font(size, bold, colour)
        item.setText(literal(text))
        if hasattr(item, "setTextFormat"):
            item.setTextFormat(style)
        else:
            item.setFont(style.toQFont())
            item.setFontColor(QColor(colour))
        item.setHAlign(align or Qt.AlignmentFlag.AlignLeft)
        return self.place(item, box)

    def paragraph(self, text: str, size: float, bold: bool = False, colour: str = INK) -> None:
        height = text_height(text, WIDTH, size, bold)
        self.label(text, (MARGIN, self.take(height), WIDTH, height), size, bold, colour)
        self.y += 1.5

    def picture(self, data: bytes, is_svg: bool, box: Box, name: str) -> QgsLayoutItemPicture:
        """The picture is stored in the layout, so it cannot go missing."""
        item, formats = QgsLayoutItemPicture(self.layout), QgsLayoutItemPicture.Format
        source = "base64:" + base64.b64encode(data).decode()
        item.setPicturePath(source, formats.FormatSVG if is_svg else formats.FormatRaster)
        item.setPictureAnchor(QgsLayoutItemPicture.ReferencePoint.Middle)
        return self.place(item, box, name)

    def swatch(self, colour: str, box: Box) -> None:
        item = QgsLayoutItemShape(self.layout)
        item.setShapeType(QgsLayoutItemShape.Shape.Rectangle)
        item.setSymbol(area(colour, rim_width=0.2))
        self.place(item, box)

    def table(
        self, heading: str, columns: dict[str, Sequence[str]], text_columns: Sequence[str]
    ) -> None:
        """Text columns are wider and set left, the others right."""
        rows = [list(columns), *zip(*columns.values())]
        weights = [
            1.7 if title in text_columns else 0.5 if title == "Rank" else 1 for title in columns
        ]
        widths = [WIDTH * weight / sum(weights) - 2.02 for weight in weights]
        contents = []
        for index, row in enumerate(rows):
            cells = [QgsTableCell(shortened(text, width, 8)) for text, width in zip(row, widths)]
            for cell, title in zip(cells, columns):
                sides = Qt.AlignmentFlag
                is_left = title in text_columns or title == "Rank"
                cell.setHorizontalAlignment(sides.AlignLeft if is_left else sides.AlignRight)
                cell.setTextFormat(self.font(8, bold=index == 0))
                cell.setBackgroundColor(
                    QColor("#dfe2ea" if not index else "#fff" if index % 2 else "#f3f4f7")
                )
            contents.append(cells)
        table = QgsLayoutItemManualTable.create(self.layout)
        self.layout.addMultiFrame(table)
        table.setShowGrid(False)
        table.setCellMargin(self.zoom)
        table.setContentTextFormat(self.font(8))
        table.setTableContents(contents)
        table.setColumnWidths([self.zoom * width for width in widths])
        table.setRowHeights([self.zoom * (ROW - 2)] * len(rows))
        frame, height = QgsLayoutFrame(self.layout, table), ROW * len(rows) + 3
        top = self.take(height, heading)
        table.addFrame(frame)
        self.place(frame, (MARGIN, top, WIDTH, height), heading)
        self.y += 2

    def footers(self, text: str) -> None:
        count = self.page + 1
        for page in range(count):
            self.page = page
            self.label(shortened(text, 150, 7), (MARGIN, self.bottom + 4, 155, 5), 7, colour=GREY)
            box, right = (MARGIN + 155, self.bottom + 4, 25, 5), Qt.AlignmentFlag.AlignRight
            self.label(f"Page {page + 1} of {count}", box, 7, colour=GREY, align=right)

"""Pages of a print layout, and the simple things that are put on them.

Lengths are millimetres on a page 210 wide; other paper scales everything, type included.
"""

from __future__ import annotations

import base64
import re
import unicodedata
from typing import Any

from qgis.core import (
    QgsLayoutItemLabel,
    QgsLayoutItemPage,
    QgsLayoutItemPicture,
    QgsLayoutItemShape,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsPrintLayout,
    QgsProject,
)
from qgis.PyQt.QtCore import QRectF, Qt
from qgis.PyQt.QtGui import QColor, QFont, QFontMetricsF, QTextLayout

from ...maps.colours import INK
from ...maps.symbols import area, text_format
from ..direction import LEFT_TO_RIGHT_MARK

PAPERS = {"A4": (210.0, 297.0), "A3": (297.0, 420.0), "Letter": (215.9, 279.4)}
MARGIN, WIDTH = 15.0, 180.0
GREY = "#5b6170"
_POINT_MM = 25.4 / 72
# Text is measured a little narrower than its box, as QGIS rounds differently.
_USED_WIDTH = 0.97

Box = tuple[float, float, float, float]


def literal(text: str) -> str:
    """Text that a layout will not evaluate as an expression or a date."""
    return re.sub(r"\[(?=%)|\$(?=CURRENT_DATE)", lambda found: f"[%'{found.group()}'%]", text)


def _measuring_font(bold: bool) -> QFont:
    """Of 100 units."""
    font = QFont()
    font.setBold(bold)
    font.setPixelSize(100)
    return font


def _metrics(bold: bool) -> QFontMetricsF:
    return QFontMetricsF(_measuring_font(bold))


def _lines(paragraph: str, room: float, bold: bool) -> list[str]:
    layout = QTextLayout(paragraph, _measuring_font(bold))
    # Qt counts in units of two bytes, and a rare character takes two of them.
    units = paragraph.encode("utf-16-le", "surrogatepass")
    lines = []
    layout.beginLayout()
    while (line := layout.createLine()).isValid():
        line.setLineWidth(room)
        start, end = line.textStart(), line.textStart() + line.textLength()
        lines.append(units[2 * start : 2 * end].decode("utf-16-le", "surrogatepass").rstrip())
    layout.endLayout()
    return lines


def wrapped(text: str, width: float, size: float, bold: bool = False) -> str:
    """Text with letters such as Chinese, Thai or Arabic gets line breaks. Other text is unchanged.

    Newer QGIS breaks lines only at spaces, and lets each line's first word set its direction.
    """
    if not any(unicodedata.category(character) == "Lo" for character in text):
        return text
    room = _USED_WIDTH * width / (size * _POINT_MM / 100)
    lines = [line for paragraph in text.split("\n") for line in _lines(paragraph, room, bold)]
    mark = LEFT_TO_RIGHT_MARK if text.startswith(LEFT_TO_RIGHT_MARK) else ""
    return f"\n{mark}".join(lines)


def text_height(text: str, width: float, size: float, bold: bool = False) -> float:
    unit = size * _POINT_MM / 100
    room = QRectF(0, 0, _USED_WIDTH * width / unit, 1e6)
    bounds = _metrics(bold).boundingRect(room, int(Qt.TextFlag.TextWordWrap), text)
    return bounds.height() * unit + 0.6


def text_width(text: str, size: float, bold: bool = False) -> float:
    return _metrics(bold).horizontalAdvance(text) * size * _POINT_MM / 100


def shortened(text: str, width: float, size: float, bold: bool = False) -> str:
    room = width / (size * _POINT_MM / 100)
    return _metrics(bold).elidedText(" ".join(text.split()), Qt.TextElideMode.ElideRight, room)


class Sheet:
    """Everything is put on the latest page."""

    def __init__(self, project: QgsProject, paper: tuple[float, float]) -> None:
        self.print_layout = QgsPrintLayout(project)
        # Or else QGIS stores each item as XML, before and after every change.
        self.print_layout.undoStack().blockCommands(True)
        self.size = paper
        self.zoom = paper[0] / 210
        self.bottom = paper[1] / self.zoom - 16
        self.room = self.bottom - MARGIN
        """The height of a page between its margins."""
        self.page = -1

    def allow_undo(self) -> None:
        """For pages that the user will edit."""
        self.print_layout.undoStack().blockCommands(False)

    def new_page(self) -> None:
        page = QgsLayoutItemPage(self.print_layout)
        page.setPageSize(QgsLayoutSize(*self.size))
        self.print_layout.pageCollection().addPage(page)
        self.page += 1

    def place(self, item: Any, box: Box, name: str = "") -> Any:
        x, y, width, height = (self.zoom * length for length in box)
        item.setId(name)
        if item.scene() is None:
            self.print_layout.addLayoutItem(item)
        item.attemptResize(QgsLayoutSize(width, height))
        item.attemptMove(QgsLayoutPoint(x, y), page=self.page)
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
        item, style = QgsLayoutItemLabel(self.print_layout), self.font(size, bold, colour)
        item.setText(literal(wrapped(text, box[2], size, bold)))
        if hasattr(item, "setTextFormat"):
            item.setTextFormat(style)
        else:
            item.setFont(style.toQFont())
            item.setFontColor(QColor(colour))
        item.setHAlign(align or Qt.AlignmentFlag.AlignLeft)
        return self.place(item, box)

    def picture(self, data: bytes, is_svg: bool, box: Box, name: str) -> QgsLayoutItemPicture:
        """The picture is stored in the layout, so it cannot go missing."""
        item, formats = QgsLayoutItemPicture(self.print_layout), QgsLayoutItemPicture.Format
        source = "base64:" + base64.b64encode(data).decode()
        item.setPicturePath(source, formats.FormatSVG if is_svg else formats.FormatRaster)
        item.setPictureAnchor(QgsLayoutItemPicture.ReferencePoint.Middle)
        return self.place(item, box, name)

    def swatch(self, colour: str, box: Box, rim_width: float = 0.2) -> None:
        item = QgsLayoutItemShape(self.print_layout)
        item.setShapeType(QgsLayoutItemShape.Shape.Rectangle)
        item.setSymbol(area(colour, rim_width=rim_width))
        self.place(item, box)

    def footers(self, text: str) -> None:
        count = self.page + 1
        for page in range(count):
            self.page = page
            self.label(shortened(text, 150, 7), (MARGIN, self.bottom + 4, 155, 5), 7, colour=GREY)
            box, right = (MARGIN + 155, self.bottom + 4, 25, 5), Qt.AlignmentFlag.AlignRight
            self.label(f"Page {page + 1} of {count}", box, 7, colour=GREY, align=right)

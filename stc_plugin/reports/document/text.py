"""A report's blocks as a Qt text document. Any thread may make one."""

from __future__ import annotations

import re
from collections.abc import Sequence

from qgis.PyQt.QtCore import QBuffer, QByteArray, Qt, QUrl
from qgis.PyQt.QtGui import (
    QImageReader,
    QTextBlockFormat,
    QTextCharFormat,
    QTextCursor,
    QTextDocument,
    QTextDocumentWriter,
    QTextFormat,
    QTextImageFormat,
    QTextLength,
    QTextTableFormat,
)

from ....solver.errors import SitingError
from ..content import Block, Facts, Heading, Maps, Paragraph, Picture, Table
from ..direction import left_to_right
from ..paper.sheet import MARGIN
from ..web import DrawMaps
from .sizes import POINTS_PER_MM, as_table, column_points, picture_mm, room_for_picture
from .styles import TONES, Style

_PIXELS_PER_MM = 96 / 25.4
# XML forbids some of these. Qt takes others for the start of a paragraph, a cell or a picture.
_NOT_TEXT = re.compile(
    r"[\x00-\x20\x7f-\x9f\u2028\u2029\ud800-\udfff\ufdd0-\ufdef\ufffc\ufffe\uffff]+"
)


def plain(text: str) -> str:
    return _NOT_TEXT.sub(" ", text).strip()


def _description(maps: Maps, heading: str) -> str:
    captions = [panel.caption for panel in maps.panels if panel.caption]
    return "; ".join([f"Map: {heading}", *captions])


class Text:
    def __init__(self, paper_mm: tuple[float, float], draw_maps: DrawMaps) -> None:
        self._width_mm = paper_mm[0] - 2 * MARGIN
        self._paper_mm = paper_mm
        self._picture_room_mm = 0.0
        self._draw_maps = draw_maps
        self._heading = ""
        self._document = QTextDocument()
        self._document.setUndoRedoEnabled(False)
        self._cursor = QTextCursor(self._document)
        # Within an edit, Qt lays nothing out and so needs no fonts.
        self._cursor.beginEditBlock()
        self.styles: dict[int, Style] = {}
        """By the index of Qt's paragraph format."""
        self.with_next: set[int] = set()
        """The formats of the paragraphs that stay on one page with what follows them."""
        self.descriptions: list[str] = []
        """Of the pictures, in order."""

    def _set_style(self, cursor: QTextCursor, style: Style, form: QTextBlockFormat) -> None:
        # Qt would merge the formats of two styles if nothing told them apart.
        form.setProperty(QTextFormat.Property.UserProperty, style.name)
        cursor.setBlockFormat(form)
        self.styles[cursor.block().blockFormatIndex()] = style

    def paragraph(
        self, text: str, style: Style, starts_page: bool = False, stays_with_next: bool = False
    ) -> None:
        if style in (Style.TITLE, Style.HEADING):
            self._heading = text
        form = QTextBlockFormat()
        if starts_page:
            form.setPageBreakPolicy(QTextFormat.PageBreakFlag.PageBreak_AlwaysBefore)
        form.setProperty(QTextFormat.Property.UserProperty + 1, stays_with_next)
        if self._cursor.block().text():
            self._cursor.insertBlock()
        self._set_style(self._cursor, style, form)
        if stays_with_next:
            self.with_next.add(self._cursor.block().blockFormatIndex())
        self._cursor.insertText(left_to_right(plain(text)), QTextCharFormat())

    def _fill_row(self, cursors: Sequence[QTextCursor], table: Table, row: int) -> None:
        """Row 0 is the header."""
        style = Style.STRONG_CELL if row - 1 in table.strong_rows else Style.CELL
        for column, text in enumerate(table.rows[row - 1] if row else table.header):
            form = QTextBlockFormat()
            if column not in table.word_columns:
                form.setAlignment(Qt.AlignmentFlag.AlignRight)
            self._set_style(cursors[column], style if row else Style.HEADER_CELL, form)
            cursors[column].insertText(left_to_right(plain(text)), QTextCharFormat())

    def _table(self, table: Table) -> None:
        room, form = self._width_mm * POINTS_PER_MM, QTextTableFormat()
        fixed = QTextLength.Type.FixedLength
        widths = [QTextLength(fixed, width) for width in column_points(table, room)]
        form.setColumnWidthConstraints(widths)
        form.setWidth(room)
        # A short table must not share its format with a long one, which may break across pages.
        form.setProperty(QTextFormat.Property.UserProperty, len(table.rows))
        form.setAlignment(Qt.AlignmentFlag.AlignLeft)
        grid = self._cursor.insertTable(len(table.rows) + 1, len(widths), form)
        for row in range(grid.rows()):
            cells = [grid.cellAt(row, column) for column in range(len(widths))]
            self._fill_row([cell.firstCursorPosition() for cell in cells], table, row)
        self._cursor.setPosition(grid.lastPosition() + 1)

    def _picture(self, picture: Picture) -> None:
        data = QByteArray(picture.data)
        file = QBuffer(data)
        pixels = QImageReader(file).size()
        if pixels.isEmpty():
            return
        tallness = pixels.height() / pixels.width()
        width_mm = picture_mm(tallness, self._paper_mm, self._picture_room_mm)
        self.descriptions.append(plain(picture.description))
        form = QTextImageFormat()
        form.setName(f"Picture{len(self.descriptions)}")
        form.setWidth(width_mm * _PIXELS_PER_MM)
        form.setHeight(width_mm * tallness * _PIXELS_PER_MM)
        # Qt then stores every picture as PNG.
        form.setQuality(100)
        kind = QTextDocument.ResourceType.ImageResource
        self._document.addResource(kind, QUrl(form.name()), data)
        self.paragraph("", Style.FIGURE)
        self._cursor.insertImage(form)

    def add_section(self, blocks: Sequence[Block]) -> None:
        """The blocks from one heading to the next. Their picture shrinks to keep them on a page."""
        self._picture_room_mm = room_for_picture(blocks, self._paper_mm)
        for block, following in zip(blocks, [*blocks[1:], None]):
            if isinstance(block, Paragraph) and isinstance(following, (Picture, Maps)):
                self.paragraph(block.text, TONES[block.tone], stays_with_next=True)
            else:
                self._add(block)

    def _add(self, block: Block) -> None:
        if isinstance(block, Heading):
            self.paragraph(block.text, Style.HEADING, block.starts_page)
        elif isinstance(block, Paragraph):
            self.paragraph(block.text, TONES[block.tone])
        elif isinstance(block, Table):
            self._table(block)
        elif isinstance(block, Facts):
            self._table(as_table(block))
        elif isinstance(block, Picture):
            self._picture(block)
        else:
            self._picture(Picture(_description(block, self._heading), self._draw_maps(block)))

    def finish(self) -> bytes:
        """The package as Qt writes it."""
        self._cursor.endEditBlock()
        file = QBuffer()
        if not QTextDocumentWriter(file, b"ODF").write(self._document):
            raise SitingError("The Qt of this QGIS cannot write OpenDocument files.")
        return file.data().data()

"""Tables on pages. A long one runs on, under a repeated header."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from qgis.core import QgsLayoutFrame, QgsLayoutItemManualTable, QgsTableCell
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor

from ..content import Table
from .breaks import Piece
from .sheet import MARGIN, WIDTH, Sheet, shortened, text_width

SIZE = 8.0
ROW = 5.4
"""With its margins of 1 above and below."""
_CELL_MARGINS = 2.02
_ROWS_KEPT_TOGETHER = 8
_HEADER = -1


def _widths(table: Table) -> list[float]:
    """Numbers get the room that they need, and words share the rest."""
    columns = zip(table.header, *table.rows)
    needed = [max(text_width(cell, SIZE, bold=True) for cell in cells) + 0.5 for cells in columns]
    room = WIDTH - _CELL_MARGINS * len(needed)
    while sum(needed) > room + 1e-6:
        widest = max(table.word_columns or range(len(needed)), key=needed.__getitem__)
        if needed[widest] < 15:
            return [width * room / sum(needed) for width in needed]
        needed[widest] -= min(1.0, sum(needed) - room)
    spare = (room - sum(needed)) / len(needed)
    return [width + spare for width in needed]


def _cells(sheet: Sheet, table: Table, widths: Sequence[float], index: int) -> list[QgsTableCell]:
    is_bold = index == _HEADER or index in table.strong_rows
    shade = "#dfe2ea" if index == _HEADER else ("#ffffff", "#f3f4f7")[index % 2]
    cells = []
    for column, text in enumerate(table.header if index == _HEADER else table.rows[index]):
        cell = QgsTableCell(shortened(text, widths[column], SIZE, is_bold))
        sides = Qt.AlignmentFlag
        is_words = column in table.word_columns
        cell.setHorizontalAlignment(sides.AlignLeft if is_words else sides.AlignRight)
        if is_bold:
            # Other cells take the table's format, since a project stores each cell's own in full.
            cell.setTextFormat(sheet.font(SIZE, bold=True))
        cell.setBackgroundColor(QColor(shade))
        cells.append(cell)
    return cells


def _draw(
    sheet: Sheet, table: Table, widths: Sequence[float], rows: Sequence[int], top: float, *_: float
) -> None:
    grid = QgsLayoutItemManualTable.create(sheet.print_layout)
    sheet.print_layout.addMultiFrame(grid)
    grid.setShowGrid(False)
    grid.setCellMargin(sheet.zoom)
    grid.setContentTextFormat(sheet.font(SIZE))
    grid.setTableContents([_cells(sheet, table, widths, index) for index in rows])
    grid.setColumnWidths([sheet.zoom * width for width in widths])
    grid.setRowHeights([sheet.zoom * (ROW - 2)] * len(rows))
    frame = QgsLayoutFrame(sheet.print_layout, grid)
    grid.addFrame(frame)
    # A frame that is a hair too short drops its last row.
    sheet.place(frame, (MARGIN, top, WIDTH, ROW * len(rows) + 0.25), "Table")


def table_pieces(sheet: Sheet, table: Table) -> list[Piece]:
    draw, count = partial(_draw, sheet, table, _widths(table)), len(table.rows)
    parts = max(1, count // _ROWS_KEPT_TOGETHER)
    ends = [count * part // parts for part in range(parts + 1)]
    first = [_HEADER, *range(ends[1])]
    height = ROW * len(first)
    pieces = [Piece(partial(draw, first), height, height, height, gap_before=2.5, penalty=900)]
    for start, end in zip(ends[1:], ends[2:]):
        height = ROW * (end - start)
        header = partial(draw, [_HEADER])
        rows = partial(draw, range(start, end))
        pieces.append(
            Piece(rows, height, height, height, 0, 2500, draw_header=header, header_height=ROW)
        )
    return pieces

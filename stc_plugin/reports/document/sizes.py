"""Estimates of how much room the document's text takes. The reader's font is not known."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Sequence

from ..content import Block, Facts, Heading, Maps, Paragraph, Picture, Table, Tone
from ..paper.sheet import MARGIN
from .styles import CELL_PADDING_POINTS, TABLE_POINTS

POINTS_PER_MM = 72 / 25.4
# In a rather wide font, as shares of its size.
_PROSE_LETTER, _CELL_LETTER, _BOLD_LETTER, _LINE = 0.54, 0.6, 0.78, 1.2
_LONGEST_UNBROKEN_POINTS = 12 * TABLE_POINTS
_TONE_POINTS = {Tone.PLAIN: 10, Tone.LEAD: 11, Tone.CAUTION: 10, Tone.NOTE: 8.5}
_ROW_MARGIN_POINTS = 4.5
_FOOTER_MM, _HEADING_MM, _GAP_MM = 9.0, 14.0, 4.0
# A picture leaves this much of its page to a heading and a few lines.
_BESIDE_PICTURE_MM = 75.0
# A picture that had to shrink further than this would be hard to read.
_LEAST_SCALE = 0.55


def as_table(facts: Facts) -> Table:
    return Table(("Item", "Details"), list(facts.values.items()), (0, 1))


def _letters(text: str) -> int:
    return len(text) + sum(unicodedata.east_asian_width(letter) in ("W", "F") for letter in text)


def _cell_points(text: str) -> float:
    return _CELL_LETTER * TABLE_POINTS * _letters(text)


def column_points(table: Table, room: float) -> list[float]:
    """Each column gets room for its longest word. Those with longer texts share the rest."""
    padding, least, full = 2 * CELL_PADDING_POINTS, [], []
    for cells in zip(table.header, *table.rows):
        letters = max(_letters(word) for cell in cells for word in cell.split(" "))
        longest_word = min(_BOLD_LETTER * TABLE_POINTS * letters, _LONGEST_UNBROKEN_POINTS)
        least.append(padding + longest_word)
        full.append(padding + min(max(longest_word, *map(_cell_points, cells)), room))
    if sum(least) >= room:
        return [width * room / sum(least) for width in least]
    if sum(full) <= room:
        return [width * room / sum(full) for width in full]
    share = (room - sum(least)) / (sum(full) - sum(least))
    return [low + share * (high - low) for low, high in zip(least, full)]


def _table_points(table: Table, room: float) -> float:
    widths = [width - 2 * CELL_PADDING_POINTS for width in column_points(table, room)]
    height = 0.0
    for row in (table.header, *table.rows):
        fullest = max(_cell_points(cell) / max(width, 1) for cell, width in zip(row, widths))
        lines = max(1, math.ceil(round(fullest, 6)))
        height += lines * _LINE * TABLE_POINTS + _ROW_MARGIN_POINTS
    return height


def _height_mm(block: Block, width_mm: float) -> float:
    """Of a picture, only the gap around it."""
    room, points = width_mm * POINTS_PER_MM, 0.0
    if isinstance(block, Paragraph):
        size = _TONE_POINTS[block.tone]
        points = _LINE * size * math.ceil(_PROSE_LETTER * size * _letters(block.text) / room)
    elif isinstance(block, (Table, Facts)):
        points = _table_points(block if isinstance(block, Table) else as_table(block), room)
    return points / POINTS_PER_MM + _GAP_MM


def room_for_picture(section: Sequence[Block], paper_mm: tuple[float, float]) -> float:
    """The height in mm that each picture may have, if the section is to fit on one page."""
    count = sum(isinstance(block, (Picture, Maps)) for block in section)
    if not count:
        return 0.0
    width, height = (side - 2 * MARGIN for side in paper_mm)
    taken = sum(_height_mm(block, width) for block in section if not isinstance(block, Heading))
    return (height - _FOOTER_MM - _HEADING_MM - taken) / count


def picture_mm(tallness: float, paper_mm: tuple[float, float], room_mm: float) -> float:
    """Its width. It stays large if its section cannot fit on one page anyway."""
    width, height = (side - 2 * MARGIN for side in paper_mm)
    largest = min(width, (height - _BESIDE_PICTURE_MM) / tallness)
    fitting = room_mm / tallness
    return fitting if _LEAST_SCALE * largest <= fitting < largest else largest

"""Finding the table in a grid of cells, among titles, notes and empty margins."""

from __future__ import annotations

import re
import sys
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple

from ..errors import InputError, listed
from ..progress import Progress
from .totals import is_empty, is_total_label
from .unit_rows import titles_with_units, units_of

SAMPLE_ROWS = 60
_CHUNK_CELLS = 100_000
_NOTE = re.compile(
    r"(?:(?:data )?sources?|(?:foot)?notes?|nb|remarks?|comments?|units?|quellen?|hinweis|stand"
    r"|anmerkung(?:en)?|fuente|fonte|notas?|bron|källa|источник)\s*:|©",
    re.IGNORECASE,
)
_FOOTNOTE = re.compile(r"(?:[*#†]+|//|\(\d\)|\[\d\])\s*[^\W\d]+\W+\w|[*#] |\S+(?: \S+){2,}\.$")

Row = tuple[int, Sequence[object]]
"""A row's number in its source, and its cells."""
_FilledRow = tuple[int, Sequence[object], int]
"""The same, and its width up to the last cell that is not empty."""


class Grid(NamedTuple):
    titles: Sequence[object]
    columns: list[list[object]]
    row_numbers: list[int]
    margin: int
    """How many empty columns were dropped on the left."""


def _margin(cells: Sequence[object]) -> int:
    """How many empty cells a row begins with."""
    return next((index for index, cell in enumerate(cells) if not is_empty(cell)), len(cells))


def _filled_rows(rows: Iterable[Row]) -> Iterator[_FilledRow]:
    for number, cells in rows:
        width = len(cells)
        while width and is_empty(cells[width - 1]):
            width -= 1
        if width:
            yield number, cells, width


def _header_index(sample: Sequence[_FilledRow]) -> int:
    """Which row is the header: as a rule, the first that is as wide as most and no comment."""
    margin = min(_margin(cells) for _, cells, _ in sample)
    sample = [(number, cells[margin:], width - margin) for number, cells, width in sample]
    widths = Counter(width for _, _, width in sample if width > 1)
    usual = max(widths, key=lambda width: (widths[width], width), default=1)
    first_full = 0
    for index, (_, cells, width) in enumerate(sample):
        if width >= usual and not str(cells[0]).startswith("# "):
            first_full = index
            break
    if first_full == 0:
        return 0

    # A header that is short of the rows is still the header if numbers follow it directly.
    _, cells, _ = sample[first_full]
    _, _, width_above = sample[first_full - 1]
    if width_above == 1 or not str(cells[usual - 1]).strip().isdigit():
        return first_full
    # But numbers can be the zone ids of a wide table, if they differ and only a title is above.
    titles = cells[1:usual]
    titles_repeat = len(set(titles)) < len(titles)
    too_wide_for_a_title = width_above > 2
    if titles_repeat or too_wide_for_a_title:
        return first_full - 1
    return first_full


def _padded(cells: Sequence[object], width: int) -> Sequence[object]:
    missing = width - len(cells)
    return [*cells, *[""] * missing] if missing > 0 else cells


def _is_note(cells: Sequence[object], width: int, margin: int) -> bool:
    """Whether a row says that it is a note, or is a lone cell that reads like one."""
    if width <= margin:
        return True
    first = str(cells[margin]).lstrip()
    return bool(_NOTE.match(first) or (width == margin + 1 and _FOOTNOTE.match(first)))


def _footer_start(columns: Sequence[Sequence[object]], numbers: Sequence[int]) -> int:
    """The index of the closing lines of lone text, if a gap or a total sets them apart."""
    start = len(numbers)
    if len(columns) < 2:
        return start
    for row in range(len(numbers) - 1, 0, -1):
        is_lone = all(is_empty(column[row]) for column in columns[1:])
        if not (is_lone and " " in str(columns[0][row]).strip()):
            break
        follows_gap = numbers[row] > numbers[row - 1] + 1
        if follows_gap or is_total_label(columns[0][row - 1]):
            start = row
    return start


def _read_body(
    name: str, body: Iterator[_FilledRow], count: int, margin: int, progress: Progress
) -> tuple[list[list[object]], list[int], list[int]]:
    """The `count` columns, the numbers of their rows, and those of the notes among them."""
    columns: list[list[object]] = [[] for _ in range(count)]
    numbers: list[int] = []
    notes: list[int] = []
    while chunk := list(islice(body, max(1, _CHUNK_CELLS // count))):
        progress.check()
        even = []
        for number, cells, width in chunk:
            if count > margin + 1 and _is_note(cells, width, margin):
                notes.append(number)
            elif width > count:
                raise InputError(
                    f"{name}, row {number} has {width} cells but the header has {count}. "
                    "Look for a decimal comma or a separator in text that is not in quotes."
                )
            else:
                numbers.append(number)
                even.append(_padded(cells, count))
        for column, cells in zip(columns, zip(*even)):
            # Ids repeat millions of times in a long matrix; one copy of each is enough.
            column.extend(sys.intern(cell) if isinstance(cell, str) else cell for cell in cells)
    return columns, numbers, notes


def read_grid(name: str, rows: Iterable[Row], progress: Progress, starts_at_header: bool) -> Grid:
    filled = _filled_rows(rows)
    sample = list(islice(filled, SAMPLE_ROWS))
    if not sample:
        raise InputError(f"{name} is empty.")
    start = 0 if starts_at_header else _header_index(sample)
    header_number, titles, count = sample[start]
    if start:
        progress.guess(f"{name}: took row {header_number} as the header, below a title.")
    full_rows = [cells for _, cells, width in sample[start:] if width > _margin(titles)]
    margin = min(map(_margin, full_rows))
    below = sample[start + 1 :]
    first_cells = [cells[margin:count] for _, cells, _ in below]
    if below and (units := units_of(first_cells[0], first_cells[1:])):
        number, _, _ = below.pop(0)
        titles = titles_with_units(name, titles, [""] * margin + units, f"row {number}", progress)
    body = chain(below, filled)
    columns, numbers, notes = _read_body(name, body, count, margin, progress)

    margin = next((i for i in range(margin) if not all(map(is_empty, columns[i]))), margin)
    if margin:
        progress.note(f"{name}: set aside the empty columns on the left.")
    columns = columns[margin:]
    end = _footer_start(columns, numbers)
    notes += numbers[end:]
    del numbers[end:]
    for column in columns:
        del column[end:]
    if notes:
        progress.guess(f"{name}: set aside the notes in row {listed(sorted(notes))}.")
    return Grid(titles[margin:count], columns, numbers, margin)

"""Which sheet of a workbook holds the table."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice

from ...errors import InputError, listed
from ...progress import Progress
from .sheet import Sheet

_SAMPLE_ROWS = 200
_NUMBER = re.compile(r"[-+]?\d[\d.,: ]*")
_NOTES_NAME = re.compile(
    r"cover( ?(page|sheet))?|title|notes?|read ?me|about|info|contents|metadata|legend", re.I
)
# Where no more than this share of a column is numbers, it is a list such as "Year: 2023".
_NUMERIC_SHARE = 0.5
_EMPTY, _PROSE, _WORDS, _NUMBERS = range(4)


def _is_number(value: object) -> bool:
    return not isinstance(value, str) or bool(_NUMBER.fullmatch(value))


def _likeness(sheet: Sheet) -> int:
    """How much a sheet looks like a table."""
    if not sheet.rows:
        return _EMPTY
    wide_rows = [cells for cells in islice(sheet.rows.values(), _SAMPLE_ROWS) if len(cells) > 1]
    body = wide_rows[1:]
    if not body or _NOTES_NAME.fullmatch(sheet.name.strip()):
        return _PROSE
    numbers = Counter(
        column
        for cells in body
        for column, value in cells.items()
        if _is_number(value) or value in sheet.faults
    )
    has_numeric_column = max(numbers.values(), default=0) > _NUMERIC_SHARE * len(body)
    return _NUMBERS if has_numeric_column else _WORDS


def _names(sheets: Sequence[Sheet]) -> str:
    return listed([f"'{one.name}'" + (" (hidden)" if one.is_hidden else "") for one in sheets], 20)


def named_sheet(book: str, sheets: Sequence[Sheet], name: str) -> Sheet:
    for sheet in sheets:
        if sheet.name.casefold() == name.casefold():
            return sheet
    raise InputError(f"{book} has no sheet '{name}'. It has: {_names(sheets)}.")


def likely_sheet(book: str, sheets: Sequence[Sheet], progress: Progress) -> Sheet:
    """The one visible sheet that looks most like a table."""
    if not any(sheet.rows for sheet in sheets):
        raise InputError(f"{book} is empty.")
    visible = [sheet for sheet in sheets if not sheet.is_hidden]
    best = max(map(_likeness, visible), default=_EMPTY)
    rivals = [sheet for sheet in visible if _likeness(sheet) == best]
    if best <= _PROSE:
        rivals += [sheet for sheet in sheets if sheet.is_hidden and _likeness(sheet) > best]
    if len(rivals) > 1 or best == _EMPTY:
        raise InputError(
            f"{book}: the table could be in any of the sheets {_names(rivals)}. Choose one by "
            f"ending the file's path with its name, as in {book}|layername={rivals[0].name}"
        )
    taken = rivals[0]
    others = [sheet for sheet in sheets if sheet is not taken]
    if others:
        progress.guess(f"{book}: took the sheet '{taken.name}', not {_names(others)}.")
    return taken

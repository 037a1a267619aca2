"""The filled cells of one sheet, and what its file says of them."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from ...errors import InputError

MOST_CELLS = 20_000_000
UNSAVED = "a formula with no saved value"
_LETTERS = 26

Cells = dict[int, object]
"""A row's filled cells by column. Rows and columns count from 1."""


def cell_name(row: int, column: int) -> str:
    letters = ""
    while column > 0:
        column, letter = divmod(column - 1, _LETTERS)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{row}"


def column_number(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = number * _LETTERS + ord(letter) - ord("A") + 1
    return number


def number(stored: str | float) -> int | float:
    value = float(stored)
    return int(value) if value.is_integer() and abs(value) < 2**53 else value


def check_size(name: str, cell_count: int) -> None:
    if cell_count > MOST_CELLS:
        raise InputError(
            f"{name} has over {MOST_CELLS:,} cells. Save the table that you need as CSV."
        )


class Merge(NamedTuple):
    top: int
    left: int
    bottom: int
    right: int

    def __str__(self) -> str:
        return f"{cell_name(self.top, self.left)}:{cell_name(self.bottom, self.right)}"


@dataclass
class Sheet:
    name: str
    is_hidden: bool = False
    rows: dict[int, Cells] = field(default_factory=dict)
    merges: list[Merge] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    faults: set[str] = field(default_factory=set)
    """The texts that stand in for errors and for formulas with no saved value."""
    doubtful_zeros: list[tuple[int, int]] = field(default_factory=list)
    """The rows and columns of formulas whose 0 may or may not have been calculated."""

    def put(self, row: int, column: int, value: object) -> None:
        is_blank = value is None or (isinstance(value, str) and not value.strip())
        if not is_blank:
            self.rows.setdefault(row, {})[column] = value

    def put_fault(self, row: int, column: int, fault: str) -> None:
        text = f"{fault} in cell {cell_name(row, column)}"
        self.faults.add(text)
        self.put(row, column, text)


class Formulas:
    """Tells results from placeholders: a program that cannot calculate saves 0 or empty text."""

    def __init__(self) -> None:
        self._zeros: list[tuple[int, int]] = []
        self._empty: list[tuple[int, int]] = []
        self._has_other_results = False

    def add(self, row: int, column: int, result: object) -> None:
        if result == "":
            self._empty.append((row, column))
        elif result == 0:
            self._zeros.append((row, column))
        else:
            self._has_other_results = True

    def mark_placeholders(self, sheet: Sheet) -> None:
        """For a sheet whose file says that it has yet to be calculated."""
        if self._has_other_results:
            sheet.doubtful_zeros = self._zeros
            return
        for row, column in (*self._zeros, *self._empty):
            sheet.put_fault(row, column, UNSAVED)

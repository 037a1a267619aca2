"""One kind of table for text files, spreadsheets and layers."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path

import numpy as np

from ..arrays import Array
from ..errors import InputError, listed
from ..ids import clean_id
from ..progress import SILENT, Progress
from .axis_titles import is_coordinate
from .delimited import UNSTATED, Dialect, settle, split
from .files import companion_text, read_text, replacing
from .flags import yes_or_no
from .grid import SAMPLE_ROWS, Row, read_grid
from .numbers import POINT, Basis, Mark, decimal_mark, is_error_word, parse_numbers
from .titles import DEGREES, bare_name, plain_name
from .totals import find_totals, is_empty
from .unit_rows import titles_with_units, units_of

_FORMULA = re.compile(r"'*(?:[=@\t\r]|[+-](?![\d.]+$))")
NOT_AN_AMOUNT = "{where}: expected a number of zero or more, found {found}."


def shield(text: str) -> str:
    """Text that a spreadsheet will not run as a formula. Our reader undoes this."""
    return "'" + text if _FORMULA.match(text) else text


def read_id(cell: object) -> str:
    name = clean_id(cell)
    return name[1:] if name.startswith("'") and _FORMULA.match(name) else name


@dataclass(frozen=True)
class Table:
    """Named columns of raw cells: text, numbers or None."""

    name: str
    header: list[str]
    columns: list[Sequence[object]]
    row_numbers: Sequence[int]
    row_word: str = "row"
    mark: Mark = POINT
    progress: Progress = field(default=SILENT, compare=False, repr=False)
    """Hears what is guessed as the cells are read."""
    margin: int = 0
    """How many empty columns the source has on the left."""

    def __len__(self) -> int:
        return len(self.row_numbers)

    def find(self, *names: str) -> str | None:
        """The column that has the first of these names, whatever its case, spacing and unit."""
        for name in names:
            if name in self.header:
                return name
            matches = [title for title in self.header if plain_name(title) == plain_name(name)]
            if matches:
                return matches[0]
            with_unit = [title for title in self.header if bare_name(title) == plain_name(name)]
            if len(with_unit) > 1:
                raise InputError(
                    f"{self.name} has more than one column for '{name}': {listed(with_unit)}. "
                    "Choose one, or rename the others."
                )
            if with_unit:
                return with_unit[0]
        return None

    def need(self, *names: str) -> str:
        found = self.find(*names)
        if found is None:
            raise InputError(
                f"{self.name} has no column '{names[0]}'. It has: {listed(self.header, 20)}."
            )
        return found

    def cells(self, column: str) -> Sequence[object]:
        title = self.need(column)
        if self.header.count(title) > 1:
            raise InputError(f"{self.name} has two columns called '{title}'. Rename one.")
        return self.columns[self.header.index(title)]

    def where(self, index: int, column: str) -> str:
        return f"{self.name}, {self.row_word} {self.row_numbers[index]}, column '{column}'"

    def row_names(self, rows: Iterable[int]) -> str:
        """Rows as their source numbers them: 'row 3, 7'."""
        return f"{self.row_word} {listed(self.row_numbers[row] for row in rows)}"

    def _mark_of(self, column: str) -> Mark:
        """Coordinates vouch for each other, and degrees have no thousands."""
        if is_coordinate(column) and self.mark.basis is Basis.COORDINATES:
            return Mark(self.mark.sign, Basis.STATED)
        if bare_name(column) in DEGREES:
            return Mark(self.mark.sign or ".", Basis.FORMAT)
        return self.mark

    def numbers(self, column: str, lenient: bool = False) -> Array:
        """A column as floats, with NaN where it is empty."""
        cells = self.cells(column)
        mark = self._mark_of(column)
        return parse_numbers(cells, lambda i: self.where(i, column), mark, lenient, self.progress)

    def numbers_or(self, column: str | None, default: float) -> Array:
        """With `default` where a cell is empty, and throughout if there is no column."""
        values = self.numbers(column) if column else np.full(len(self), np.nan)
        return np.where(np.isnan(values), default, values)

    def flags(self, column: str) -> Array:
        """A column of yes and no, in which empty is no."""
        cells = self.cells(column)
        meanings = {cell: False if is_empty(cell) else yes_or_no(cell) for cell in set(cells)}
        is_unknown = np.array([meanings[cell] is None for cell in cells])
        self.refuse(is_unknown, column, "{where}: expected yes or no, found {found}.")
        return np.array([meanings[cell] for cell in cells], dtype=bool)

    def without_errors(self, column: str) -> Table:
        """With #N/A and the like emptied and warned of, for a column where empty means unknown."""
        cells = self.cells(column)
        rows = [row for row, cell in enumerate(cells) if is_error_word(cell)]
        if not rows:
            return self
        self.progress.warn(
            f"{self.name}: '{column}' is a spreadsheet error, and counts as unknown, in "
            f"{self.row_names(rows)}."
        )
        emptied = [None if is_error_word(cell) else cell for cell in cells]
        return replace(self, columns=[emptied if own is cells else own for own in self.columns])

    def amounts(self, column: str) -> Array:
        """A column in which every row must have a number of zero or more."""
        values = self.numbers(column)
        self.refuse(~(np.isfinite(values) & (values >= 0)), column, NOT_AN_AMOUNT)
        return values

    def refuse(self, bad: Array, column: str, sentence: str) -> None:
        """Raise an error if any row is bad. The `sentence` has the blanks {where} and {found}."""
        rows = np.flatnonzero(bad).tolist()
        if rows:
            cell = self.cells(column)[rows[0]]
            found = "an empty cell" if cell is None or cell == "" else f"'{cell}'"
            message = sentence.format(where=self.where(rows[0], column), found=found)
            if rows[1:]:
                message += f" Likewise {self.row_names(rows[1:])}."
            raise InputError(message)

    def ids(self, column: str, required: bool = True) -> list[str]:
        cells = self.cells(column)
        cleaned = {cell: read_id(cell) for cell in set(cells)}
        ids = [cleaned[cell] for cell in cells]
        if required and "" in cleaned.values():
            is_missing = np.array([not name for name in ids])
            self.refuse(is_missing, column, "{where}: expected an id, found {found}.")
        return ids

    def labels(self, column: str | None) -> list[str]:
        """What to call each row: its text in this column, or else its feature's number."""
        names = self.ids(column, required=False) if column else [""] * len(self)
        return [name or f"feature {number}" for name, number in zip(names, self.row_numbers)]

    def unique_ids(self, column: str) -> list[str]:
        ids = self.ids(column)
        repeated = [name for name, count in Counter(ids).items() if count > 1]
        if repeated:
            raise InputError(
                f"{self.name} repeats these ids in '{column}': {listed(repeated)}. "
                "Choose a field that differs for every row."
            )
        return ids

    def take(self, rows: Sequence[int] | Array) -> Table:
        rows = np.asarray(rows, dtype=np.intp).tolist()
        columns: list[Sequence[object]] = [[column[i] for i in rows] for column in self.columns]
        return replace(self, columns=columns, row_numbers=[self.row_numbers[i] for i in rows])

    def take_columns(self, indices: Sequence[int]) -> Table:
        header = [self.header[index] for index in indices]
        return replace(self, header=header, columns=[self.columns[index] for index in indices])


def without_unit_row(table: Table) -> Table:
    """For a layer that was made from a file, and has that file's units as its first feature."""
    sample = list(zip(*(column[:SAMPLE_ROWS] for column in table.columns)))
    units = units_of(sample[0], sample[1:]) if sample else []
    if not units:
        return table
    header = titles_with_units(
        table.name, table.header, units, table.row_names([0]), table.progress
    )
    return replace(table.take(range(1, len(table))), header=header)


def without_totals(table: Table) -> Table:
    totals = find_totals(table.header, table.columns)
    if totals.doubtful:
        table.progress.warn(
            f"{table.name}: kept {table.row_names(totals.doubtful)}, which is named like a Total "
            "but is not the sum of other rows. If it is a total, delete it."
        )
    if not totals.sums:
        return table
    table.progress.guess(f"{table.name}: set aside the totals in {table.row_names(totals.sums)}.")
    return table.take(np.delete(np.arange(len(table), dtype=np.intp), totals.sums))


def with_shown_mark(table: Table) -> Table:
    """The table with the decimal mark that its text cells show, if any."""

    def shown(by_coordinates: bool) -> str:
        titled = zip(table.header, table.columns)
        columns = [column for title, column in titled if is_coordinate(title) == by_coordinates]
        return decimal_mark([cell for column in columns for cell in column[:SAMPLE_ROWS]])

    if sign := shown(by_coordinates=False):
        return replace(table, mark=Mark(sign, Basis.COLUMNS))
    if sign := shown(by_coordinates=True):
        return replace(table, mark=Mark(sign, Basis.COORDINATES))
    return replace(table, mark=Mark("", Basis.NOTHING))


def table_from_rows(
    name: str, rows: Iterable[Row], progress: Progress = SILENT, starts_at_header: bool = False
) -> Table:
    """A table from a grid of cells, less its title, notes, totals and empty rows."""
    grid = read_grid(name, rows, progress, starts_at_header)
    header = [read_id(cell) for cell in grid.titles]
    columns: list[Sequence[object]] = list(grid.columns)
    table = Table(name, header, columns, grid.row_numbers, progress=progress, margin=grid.margin)
    return with_shown_mark(without_totals(table))


def _text_mark(shown: Mark, dialect: Dialect) -> Mark:
    if dialect.decimal_mark:
        return Mark(dialect.decimal_mark, Basis.STATED)
    if dialect.separator != "," or shown.sign == ",":
        return shown
    return Mark(".", Basis.COLUMNS if shown.sign else Basis.SEPARATOR)


def parse_table(
    text: str, name: str, progress: Progress = SILENT, dialect: Dialect = UNSTATED
) -> Table:
    """A table from delimited text."""
    text, dialect = settle(text, name, dialect, progress)
    rows: Iterable[Row] = split(text, name, dialect)
    if not dialect.has_header:
        width = max((len(cells) for _, cells in split(text, name, dialect)), default=0)
        rows = chain([(0, [f"field_{index + 1}" for index in range(width)])], rows)
    starts_at_header = dialect.skipped_lines > 0 or not dialect.has_header
    table = table_from_rows(name, rows, progress, starts_at_header)
    return replace(table, mark=_text_mark(table.mark, dialect))


def _with_stated_types(table: Table, csvt: str) -> Table:
    """In a column that a .csvt file calls real, a point is a decimal point."""
    columns = list(table.columns)
    kinds = re.split("[,;]", csvt.lower())[table.margin : table.margin + len(columns)]
    for index, kind in enumerate(kinds):
        if kind.strip(' "').startswith("real"):
            with suppress(ValueError):
                columns[index] = [float(str(cell)) if cell else None for cell in columns[index]]
    return replace(table, columns=columns)


def read_table(
    path: str | Path, progress: Progress = SILENT, dialect: Dialect = UNSTATED, name: str = ""
) -> Table:
    path = Path(path)
    text = read_text(path, progress, dialect.encoding)
    table = parse_table(text, name or path.name, progress, dialect)
    if dialect.decimal_mark:
        return table
    return _with_stated_types(table, companion_text(path, ".csvt"))


def write_csv(path: str | Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write UTF-8 that Excel recognises. The caller shields any user's text in the rows."""
    with replacing(path) as scratch, scratch.open("w", newline="", encoding="utf-8-sig") as file:
        writer = csv.writer(file)
        writer.writerow([shield(title) for title in header])
        writer.writerows(rows)


def record_numbers(path: str | Path, dialect: Dialect = UNSTATED) -> list[int]:
    """The line on which each record of a file starts, title and header included."""
    name = Path(path).name
    text = read_text(path, encoding=dialect.encoding)
    _, dialect = settle(text, name, dialect, SILENT)
    lines = [number for number, cells in split(text, name, dialect) if cells]
    return lines if dialect.has_header else [0, *lines]

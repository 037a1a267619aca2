"""A sheet's cells as a table, with nothing taken for empty that is not."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from ...arrays import Array
from ...errors import InputError, counted, listed
from ...progress import Progress
from ..grid import Row
from ..tables import Table, table_from_rows
from ..unit_rows import is_plain_unit
from .sheet import Cells, Merge, Sheet, cell_name, check_size

# A lone cell is a stray if this many empty rows or columns part it from the rest.
_FAR_ROWS = 100
_FAR_COLUMNS = 20
_ROWS_PER_CHECK = 1000


class _MergedNumber(float):
    """Plain as an id; but as an amount it may be each cell's, or shared between them."""

    merge: Merge


@dataclass(frozen=True)
class SheetTable(Table):
    """Refuses a cell with no plain value only when its column is used."""

    faults: set[str] = field(default_factory=set)

    def cells(self, column: str) -> Sequence[object]:
        cells = super().cells(column)
        found = [cell for cell in cells if cell in self.faults] if self.faults else []
        if found:
            raise InputError(
                f"{self.name}, column '{column}' has {listed(found)}. Correct or clear each such "
                "cell. To calculate formulas, open the workbook in Excel, or press Ctrl+Shift+F9 "
                "in LibreOffice, and save it."
            )
        return cells

    def numbers(self, column: str, lenient: bool = False) -> Array:
        for cell in self.cells(column):
            if isinstance(cell, _MergedNumber):
                raise InputError(
                    f"{self.name}, column '{column}': the merged cells {cell.merge} hold {cell:g}, "
                    "which could be for each of them or for all together. Unmerge them and give "
                    "each its own number."
                )
        return super().numbers(column, lenient)


def _lone_and_far(counts: dict[int, int], gap: int) -> set[int]:
    """The last rows or columns, if they have one cell each and lie beyond a gap."""
    # Features that are not saved yet have numbers below zero.
    places = sorted(place for place in counts if place >= 0)
    first_stray = len(places)
    for index in range(len(places) - 1, 0, -1):
        if counts[places[index]] > 1:
            break
        if places[index] - places[index - 1] > gap:
            first_stray = index
    return set(places[first_stray:])


def _without_strays(name: str, sheet: Sheet, progress: Progress) -> dict[int, Cells]:
    far_rows = _lone_and_far({row: len(cells) for row, cells in sheet.rows.items()}, _FAR_ROWS)
    column_counts = Counter(column for cells in sheet.rows.values() for column in cells)
    far_columns = _lone_and_far(column_counts, _FAR_COLUMNS)
    rows = {}
    strays = []
    for row, cells in sheet.rows.items():
        if row % _ROWS_PER_CHECK == 0:
            progress.check()
        far = set(cells) if row in far_rows else far_columns.intersection(cells)
        strays += [cell_name(row, column) for column in sorted(far)]
        if len(far) < len(cells):
            rows[row] = {column: value for column, value in cells.items() if column not in far}
    if strays:
        progress.guess(f"{name}: left out lone cells far from the table: {listed(strays)}.")
    return rows


def _grid(rows: dict[int, Cells], columns: Sequence[int]) -> Iterator[Row]:
    for row, cells in rows.items():
        yield row, [cells.get(column) for column in columns]


def _join_header_rows(rows: dict[int, Cells], merges: Sequence[Merge]) -> None:
    """Titles merged down beside a heading merged across make one header, but not with units."""
    first_wide = next((row for row, cells in rows.items() if len(cells) > 1), 0)
    below = first_wide + 1
    is_merged_down = any((merge.top, merge.bottom) == (first_wide, below) for merge in merges)
    if is_merged_down and below in rows and not all(map(is_plain_unit, rows[below].values())):
        rows[below] = {**rows.pop(first_wide), **rows[below]}


def _fill(
    rows: dict[int, Cells], columns: Sequence[int], merge: Merge, body: Sequence[int]
) -> bool:
    """Give the covered cells the merged value. Whether there were any in the table."""
    value = rows.get(merge.top, {}).get(merge.left)
    covered_rows = body[bisect_left(body, merge.top) : bisect_right(body, merge.bottom)]
    covered = columns[bisect_left(columns, merge.left) : bisect_right(columns, merge.right)]
    if value is None or merge.top not in covered_rows or len(covered_rows) * len(covered) < 2:
        return False
    is_heading = len(rows[merge.top]) == 1 and len(covered) > 1
    if is_heading:
        return False
    if isinstance(value, (int, float)) and not isinstance(value, bool):
        value = _MergedNumber(value)
        value.merge = merge
    for row in covered_rows:
        rows[row].update(dict.fromkeys(covered, value))
    return True


def _fill_merges(
    name: str, rows: dict[int, Cells], columns: list[int], merges: list[Merge], progress: Progress
) -> None:
    _join_header_rows(rows, merges)
    unfilled = table_from_rows(name, _grid(rows, columns), progress.quiet())
    kept = set(unfilled.row_numbers)
    first_row = min(kept, default=max(rows))
    body = [row for row in rows if row >= first_row]
    filled = []
    for merge in merges:
        progress.check()
        is_set_aside = merge.top == merge.bottom and merge.top not in kept
        if not is_set_aside and _fill(rows, columns, merge, body):
            filled.append(str(merge))
    if filled:
        progress.guess(f"{name}: took each merged value for all its cells: {listed(filled)}.")


def table_from_sheet(name: str, sheet: Sheet, progress: Progress) -> Table:
    rows = _without_strays(name, sheet, progress)
    columns = sorted({column for cells in rows.values() for column in cells})
    check_size(name, len(rows) * len(columns))
    if rows and sheet.merges:
        _fill_merges(name, rows, columns, sheet.merges, progress)
    table = table_from_rows(name, _grid(rows, columns), progress)
    for title in sheet.faults.intersection(table.header):
        progress.warn(f"{name}: a column has no title but {title}.")
    if sheet.doubtful_zeros:
        zeros = listed(cell_name(row, column) for row, column in sheet.doubtful_zeros)
        progress.doubt(
            f"{name}: read 0 for the formulas in {zeros}, but the workbook is marked as not "
            "calculated. If 0 is wrong, calculate the workbook and save it."
        )
    hidden = [row for row in table.row_numbers if row in sheet.hidden_rows]
    if hidden:
        progress.guess(
            f"{name}: read {counted(len(hidden), 'hidden or filtered row')} with the rest: "
            f"{listed(hidden)}."
        )
    return SheetTable(**vars(table), faults=sheet.faults)

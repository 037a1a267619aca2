"""Numbers as people write them: decimal commas, thousands marks, or nothing at all."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from enum import Enum, auto
from typing import Callable, NamedTuple, cast

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..progress import SILENT, Progress

EMPTY = frozenset(["", "null", "none", "nan", "na", "n/a", "-", "\\n", "<na>"])
_ERROR_WORD = re.compile(r"#(?:n/?[avdb]|н/д|[^\s#]+[!?]|#+)|err:\d+", re.IGNORECASE)
_THREE_DECIMALS = re.compile(r"\s*[+-]?[1-9]\d{0,2}\.\d{3}\s*")
_GAPS = re.compile(r"(?<=\d)[ \u00a0\u202f\u2009'’](?=\d{3}(?!\d))")
_CURRENCY = re.compile(r"^[$€£]\s*|\s*[$€£]$")


def _number_pattern(mark: str, group: str) -> re.Pattern[str]:
    """Numbers with this decimal mark and this thousands mark."""
    # Groups of two are the Indian style, as in 12,34,567.
    grouped = rf"[1-9]\d{{0,2}}(?:[{group}]\d{{2}})*(?:[{group}]\d{{3}})+"
    digits = rf"(?:\d+|{grouped})(?:[{mark}]\d*)?|[{mark}]\d+"
    return re.compile(rf"[+-]?(?:{digits})(?:e[+-]?\d+)?|[+-]?inf(?:inity)?", re.ASCII)


_NUMBER_PATTERNS = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}


class Basis(Enum):
    """Why a table is thought to have its decimal mark."""

    FORMAT = auto()
    STATED = auto()
    COLUMNS = auto()
    SEPARATOR = auto()
    COORDINATES = auto()
    """These are often pasted in from elsewhere, so they say little of the amounts."""
    NOTHING = auto()


class Mark(NamedTuple):
    """The decimal mark to go by when a column does not show its own; '' for none."""

    sign: str = "."
    basis: Basis = Basis.FORMAT


POINT = Mark()


def _tidy(text: str) -> str:
    text = text.strip().lower().replace("−", "-")
    return _GAPS.sub("", _CURRENCY.sub("", text))


def _read(text: str, mark: str) -> float | None:
    """The value if `mark` is the decimal mark, or None if the text does not fit that."""
    if not _NUMBER_PATTERNS[mark].fullmatch(text):
        return None
    thousands_mark = "," if mark == "." else "."
    return float(text.replace(thousands_mark, "").replace(",", "."))


def _read_both_ways(text: str) -> tuple[float | None, float | None]:
    """The value with a decimal point, and with a decimal comma."""
    tidy = _tidy(text)
    if tidy in EMPTY:
        return np.nan, np.nan
    return _read(tidy, "."), _read(tidy, ",")


def is_error_word(cell: object) -> bool:
    """Whether a cell is #N/A, #DIV/0! or the like."""
    return isinstance(cell, str) and bool(_ERROR_WORD.fullmatch(cell.strip()))


def possible_values(cells: Sequence[object]) -> Array:
    """(cells, 2) the values with a decimal point and with a comma; NaN where there is none."""
    readings = {
        cell: (cell, cell) if isinstance(cell, (int, float)) else _read_both_ways(str(cell))
        for cell in set(cells)
    }
    values = np.array([readings[cell] for cell in cells], dtype=float)
    return np.where(np.isinf(values), np.nan, values)


def decimal_mark(cells: Sequence[object]) -> str:
    """The decimal mark that some cells prove, or '' if they prove none or both."""
    proven = set()
    for cell in cells:
        if isinstance(cell, str):
            point, comma = _read_both_ways(cell)
            if (point is None) != (comma is None):
                proven.add("," if point is None else ".")
    return proven.pop() if len(proven) == 1 else ""


def parse_numbers(
    cells: Sequence[object],
    where: Callable[[int], str],
    mark: Mark,
    lenient: bool = False,
    progress: Progress = SILENT,
) -> Array:
    """Floats, with NaN for empty cells and, if `lenient`, for any other text.

    All cells share one decimal mark. '1,234' or '1.234' is settled by the other cells, then by
    `mark`, and is otherwise an error at `where(index)`.
    """
    kinds = set(map(type, cells))
    if kinds <= {int, float, bool, type(None)}:
        return np.array(cells, dtype=float)
    if kinds == {str}:
        texts = cast("Sequence[str]", cells)
        # Python's own reading is quick and serves most columns, but would take 1_000 for a number.
        if "_" not in "".join(texts) and (mark == POINT or not _may_be_thousands(texts)):
            with suppress(ValueError):
                return np.array([float(text or "nan") for text in texts])
    return _parse_either_mark(cells, where, mark, lenient, progress)


def _may_be_thousands(texts: Sequence[str]) -> bool:
    """Whether there are points, and every one could be a thousands mark."""
    pointed = (text for text in texts if "." in text)
    first = next(pointed, "")
    return bool(_THREE_DECIMALS.fullmatch(first)) and all(map(_THREE_DECIMALS.fullmatch, pointed))


def _is_settled(text: str, mark: Mark, has_whole_numbers: bool) -> bool:
    """Whether the table's mark decides a number such as 1.200, which its column does not."""
    if mark.basis is Basis.STATED:
        return True
    if not mark.sign or mark.sign not in text:
        return mark.basis in (Basis.COLUMNS, Basis.COORDINATES)
    if mark.basis is Basis.FORMAT:
        return True
    # Whatever wrote 340 without decimals would have written 1.2, not 1.200.
    is_padded = has_whole_numbers and _tidy(text).endswith("0")
    return mark.basis is not Basis.COORDINATES and not is_padded


def _parse_either_mark(
    cells: Sequence[object],
    where: Callable[[int], str],
    mark: Mark,
    lenient: bool,
    progress: Progress,
) -> Array:
    """Read every cell both ways, then settle which way is meant."""
    with_point = np.full(len(cells), np.nan)
    with_comma = np.full(len(cells), np.nan)
    # For each mark, the first cell that can be read with no other.
    proof: dict[str, int] = {}
    readings: dict[str, tuple[float | None, float | None]] = {}
    for index, cell in enumerate(cells):
        if cell is None:
            continue
        if isinstance(cell, (int, float)):
            with_point[index] = with_comma[index] = cell
            continue
        text = str(cell)
        if text not in readings:
            readings[text] = _read_both_ways(text)
        point, comma = readings[text]
        if point is not None and comma is not None:
            with_point[index] = point
            with_comma[index] = comma
        elif point is not None:
            proof.setdefault(".", index)
            with_point[index] = point
        elif comma is not None:
            proof.setdefault(",", index)
            with_comma[index] = comma
        elif not lenient and is_error_word(text):
            raise InputError(
                f"{where(index)}: '{text}' is a spreadsheet error, not a number. Correct the "
                "formula, or empty the cell."
            )
        elif not lenient:
            raise InputError(f"{where(index)}: '{text[:60]}' is not a number.")
    for word in readings:
        if is_error_word(word):
            progress.warn(f"{where(cells.index(word))}: the error '{word}' counts as empty.")
        elif word.strip() and _tidy(word) in EMPTY:
            progress.guess(f"{where(cells.index(word))}: took '{word}' as empty, here and below.")

    if "." in proof and "," in proof:
        point_cell, comma_cell = proof["."], proof[","]
        raise InputError(
            f"{where(comma_cell)}: '{cells[comma_cell]}' has a decimal comma, but "
            f"'{cells[point_cell]}' has a decimal point. Use one decimal mark throughout."
        )
    if proof:
        return with_point if "." in proof else with_comma
    return _by_table_mark(cells, with_point, with_comma, where, mark, progress)


def _by_table_mark(
    cells: Sequence[object],
    with_point: Array,
    with_comma: Array,
    where: Callable[[int], str],
    mark: Mark,
    progress: Progress,
) -> Array:
    """The values of a column that does not show its own decimal mark."""
    ambiguous = np.flatnonzero((with_point != with_comma) & ~np.isnan(with_point)).tolist()
    has_whole_numbers = bool(((with_point == with_comma) & (with_point != 0)).any())
    for index in ambiguous:
        if not _is_settled(str(cells[index]), mark, has_whole_numbers):
            raise InputError(
                f"{where(index)}: '{cells[index]}' could mean {with_point[index]:g} or "
                f"{with_comma[index]:g}. Save the table without thousands marks, and with two or "
                "four decimals rather than three."
            )
    values = with_comma if mark.sign == "," else with_point
    if ambiguous and mark.basis not in (Basis.STATED, Basis.FORMAT):
        first = ambiguous[0]
        progress.guess(
            f"{where(first)}: took '{mark.sign}' as the decimal mark, so '{cells[first]}' is "
            f"{values[first]:g}."
        )
    return values

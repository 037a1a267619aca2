"""Numbers as people write them: decimal commas, thousands marks, or nothing at all."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Callable, NamedTuple

import numpy as np

from ..arrays import Array
from ..errors import InputError

EMPTY = frozenset(["", "null", "none", "nan", "na", "n/a", "#n/a", "-", "\\n", "<na>"])
_GAPS = re.compile(r"(?<=\d)[ \u00a0\u202f\u2009'’](?=\d{3}(?!\d))")
_CURRENCY = re.compile(r"^[$€£]\s*|\s*[$€£]$")
_STYLES = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group}]\d{{2}})*(?:[{group}]\d{{3}})+)"
        rf"(?:[{mark}]\d*)?|[{mark}]\d+)(?:e[+-]?\d+)?|[+-]?inf(?:inity)?",
        re.ASCII,
    )
    for mark, group in ((".", ","), (",", "."))
}


class Mark(NamedTuple):
    """The decimal mark to go by when a column does not show its own; '' for none."""

    sign: str = "."
    is_proven: bool = False
    """Whether other columns show it, which also settles what the other sign means."""


POINT = Mark()


def _tidy(text: str) -> str:
    return _GAPS.sub("", _CURRENCY.sub("", text.strip().lower().replace("−", "-")))


def _read(text: str, mark: str) -> float | None:
    """The value if `mark` is the decimal mark, or None if the text does not fit that."""
    if not _STYLES[mark].fullmatch(text):
        return None
    return float(text.replace("," if mark == "." else ".", "").replace(",", "."))


def decimal_mark(cells: Sequence[object]) -> str:
    """The decimal mark that some cells prove, or '' if they prove none or both."""
    proven = set()
    for cell in cells:
        if isinstance(cell, str):
            fits = [mark for mark in ".," if _read(_tidy(cell), mark) is not None]
            proven.update(fits if len(fits) == 1 else [])
    return proven.pop() if len(proven) == 1 else ""


def parse_numbers(
    cells: Sequence[object], where: Callable[[int], str], mark: Mark, lenient: bool = False
) -> Array:
    """Floats, with NaN for empty cells and, if `lenient`, for any other text.

    All cells share one decimal mark. '1,234' or '1.234' is settled by the other cells, then by
    `mark`, and is otherwise an error at `where(index)`.
    """
    kinds = set(map(type, cells))
    if kinds <= {int, float, bool, type(None)}:
        return np.array(cells, dtype=float)
    if mark.sign == "." and kinds == {str} and "_" not in "".join(cells):  # type: ignore[arg-type]
        try:
            return np.array([float(cell or "nan") for cell in cells])  # type: ignore[arg-type]
        except ValueError:
            kinds.clear()

    values = np.full((2, len(cells)), np.nan)
    proof: dict[int, int] = {}
    readings: dict[str, tuple[float | None, float | None]] = {}
    for index, cell in enumerate(cells):
        if cell is None or isinstance(cell, (int, float)):
            values[:, index] = np.nan if cell is None else cell
            continue
        text = str(cell)
        if text not in readings:
            tidy = _tidy(text)
            readings[text] = (
                (np.nan,) * 2 if tidy in EMPTY else (_read(tidy, "."), _read(tidy, ","))
            )
        point, comma = readings[text]
        if point is None and comma is None:
            if not lenient:
                raise InputError(f"{where(index)}: '{text[:60]}' is not a number.")
        elif point is None or comma is None:
            proof.setdefault(int(point is None), index)
            values[:, index] = comma if point is None else point
        else:
            values[:, index] = point, comma
    if len(proof) == 2:
        raise InputError(
            f"{where(proof[1])}: '{cells[proof[1]]}' has a decimal comma, but "
            f"'{cells[proof[0]]}' has a decimal point. Use one decimal mark throughout."
        )
    if proof:
        return values[next(iter(proof))]
    for index in np.flatnonzero((values[0] != values[1]) & ~np.isnan(values[0])).tolist():
        if not (mark.is_proven or (mark.sign and mark.sign in str(cells[index]))):
            raise InputError(
                f"{where(index)}: '{cells[index]}' could mean {values[0, index]:g} or "
                f"{values[1, index]:g}. Save the table without thousands marks, and with two or "
                "four decimals rather than three."
            )
    return values[int(mark.sign == ",")]

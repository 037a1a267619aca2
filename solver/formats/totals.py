"""Rows that add up other rows."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .axis_titles import is_coordinate
from .numbers import possible_values

_WORDS = (
    "(?:grand|sub|sous)?[ -]?total(?:s|e|es|i|t)?|totaux|(?:sub|eind)?totaal|sum|summa|suma|soma"
    "|somme|somma|(?:zwischen|gesamt|end)?summe|(?:ins)?gesamt|(?:gesamt)?ergebnis|overall|razem"
    "|ogółem|celkem|yhteensä|i alt|összesen|toplam|итого|всего|合计|总计|小计|合計|総計|小計|합계|Σ"
)
_LABEL = re.compile(rf"\W*(?:(?:{_WORDS})\b.*|.*\s(?:{_WORDS})\W*|all(?: \w+s)?)", re.IGNORECASE)
_LABEL_COLUMNS = 8
_COMPARED_COLUMNS = 50
# With more than this, the word is part of the places' names.
_MOST_LABELS = 2000
# A total of unrounded amounts differs a little from the sum of those that are shown.
_ROUNDING_SHARE = 1e-3

Columns = Sequence[Sequence[object]]


class Totals(NamedTuple):
    """Indices of rows."""

    sums: list[int]
    doubtful: list[int]
    """Named like a total, but neither a sum nor a place with coordinates."""


def is_total_label(cell: object) -> bool:
    return isinstance(cell, str) and not cell[:1].isdigit() and bool(_LABEL.fullmatch(cell.strip()))


def is_empty(cell: object) -> bool:
    return cell is None or not str(cell).strip()


def _labelled_rows(columns: Columns) -> list[int]:
    rows: set[int] = set()
    for column in columns[:_LABEL_COLUMNS]:
        if labels := set(filter(is_total_label, set(column))):
            rows.update(row for row, cell in enumerate(column) if cell in labels)
    return sorted(rows) if len(rows) <= _MOST_LABELS else []


def _groups(row: int, is_plain: Array, keys: list[Array]) -> Iterator[Array]:
    """The sets of rows that a total may cover: all, the block above or below, or those alike."""
    plain = np.flatnonzero(is_plain)
    yield plain
    breaks = np.flatnonzero(~is_plain)
    start = max(breaks[breaks < row], default=-1)
    end = min(breaks[breaks > row], default=len(is_plain))
    yield np.arange(start + 1, row, dtype=np.intp)
    yield np.arange(row + 1, end, dtype=np.intp)
    for key in keys:
        yield plain[key[plain] == key[row]]


def _matches(values: Array, row: int, group: Array) -> Array:
    """For each column of (columns, rows, readings) values, whether the row holds the sum."""
    own = values[:, row]
    sums = np.nansum(values[:, group], axis=1)
    return np.isclose(own, sums, rtol=_ROUNDING_SHARE, atol=0).any(axis=1)


def find_totals(header: Sequence[str], columns: Columns) -> Totals:
    """Rows named like a total that are sums, and a last row with no name that is one."""
    count = len(columns[0]) if columns else 0
    if count < 2:
        return Totals([], [])
    labelled = _labelled_rows(columns)
    last = count - 1
    is_nameless = is_empty(columns[0][last]) and not is_empty(columns[0][last - 1])
    suspects = sorted({*labelled, last}) if is_nameless else labelled
    if not suspects:
        return Totals([], [])

    compared = columns[:_COMPARED_COLUMNS]
    values = np.array([possible_values(column) for column in compared])
    keys = [np.array(column, dtype=object) for column in columns[:2]]
    are_coordinates = np.array([is_coordinate(title) for title in header[: len(compared)]])
    is_plain = np.ones(count, dtype=bool)
    is_plain[suspects] = False
    totals = Totals([], [])
    for row in suspects:
        is_number = np.isfinite(values[:, row]).any(axis=1)
        is_amount = is_number & (values[:, row] != 0).any(axis=1)
        # Beside its sums, a named total may hold a mean or the id of its group.
        needed = max(1, is_amount.sum() / 2 if row in labelled else is_amount.sum())
        coordinates = is_amount & are_coordinates
        matches = (_matches(values, row, group) for group in _groups(row, is_plain, keys))
        if any(match[is_amount].sum() >= needed and match[coordinates].all() for match in matches):
            totals.sums.append(row)
        elif row in labelled and is_amount.any() and not coordinates.any():
            totals.doubtful.append(row)
    return _less_coincidences(totals, columns)


def _less_coincidences(totals: Totals, columns: Columns) -> Totals:
    """A name that is not a sum in most of its rows is a place, and so in all of them."""

    def label(row: int) -> tuple[object, ...]:
        cells = (column[row] for column in columns[:_LABEL_COLUMNS])
        return tuple(cell if is_total_label(cell) else None for cell in cells)

    as_sum = Counter(map(label, totals.sums))
    as_place = Counter(map(label, totals.doubtful))
    sums = [row for row in totals.sums if as_sum[label(row)] > as_place[label(row)]]
    return Totals(sums, sorted({*totals.sums, *totals.doubtful} - set(sums)))

"""Rows that repeat an earlier row."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Sequence

import numpy as np

from ..arrays import Array
from ..ids import clean_id
from .tables import Table

# QGIS adds these when it saves or merges layers, so they differ between copies of a row.
_BOOKKEEPING = ("fid", "ogc_fid", "objectid", "layer", "path")


def copies(table: Table, keys: Sequence[Hashable], ignored: str | None = None) -> Array:
    """For each row, whether an earlier one has its key, and its cells outside `ignored`."""
    compared = [
        column
        for title, column in zip(table.header, table.columns)
        if title != ignored and title.lower() not in _BOOKKEEPING
    ]
    counts = Counter(keys)
    seen = set()
    is_copy = np.zeros(len(keys), dtype=bool)
    for row, key in enumerate(keys):
        if counts[key] > 1:
            content = (key, *(clean_id(column[row]) for column in compared))
            is_copy[row] = content in seen
            seen.add(content)
    return is_copy


def is_listed_twice(keys: Sequence[Hashable], is_copy: Array) -> bool:
    """Whether the second half of the rows is a copy of the first, as when pasted twice."""
    half = len(keys) // 2
    return len(set(keys)) > 1 and keys[:half] == keys[half:] and bool(is_copy[half:].all())

"""The candidates' own attributes, carried into a site output behind our fields."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...solver.arrays import finite_or
from ...solver.formats.tables import Table
from ...solver.formats.titles import plain_name
from ..inputs.places.places import Places
from ..run import Run
from .vectors import Features, points

# Our tools read these as results, and file formats claim the last few.
_RESERVED = (
    *("rank", "util", "first_load", "load", "size", "used", "shadow", "first_min", "second_min"),
    *("from_comp", "from_own", "from_away"),
    *("top_share", "letter", "state", "fid", "ogc_fid", "geom", "geometry", "wkt"),
)
_LONGEST_NAME = 10
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9]\d{0,14})(\.\d+)?", re.ASCII)


def typed_cells(cells: Sequence[Any], is_from_text: bool) -> Any:
    """Numbers if every cell is one. In a text file, '007' stays text."""
    filled = [cell for cell in cells if cell not in (None, "")]
    if is_from_text and all(_PLAIN_NUMBER.fullmatch(str(cell)) for cell in filled):
        cells = [None if cell in (None, "") else float(cell) for cell in cells]
        is_whole = not any("." in str(cell) for cell in filled)
    elif all(isinstance(cell, (int, float)) for cell in filled):
        is_whole = all(isinstance(cell, int) for cell in filled)
    else:
        return list(cells)
    if not filled:
        return [None] * len(cells)
    if is_whole:
        is_empty = [cell in (None, "") for cell in cells]
        values = [0 if empty else int(cell) for cell, empty in zip(cells, is_empty)]
        return np.ma.masked_array(values, is_empty, dtype=np.int64)
    return np.array([np.nan if cell in (None, "") else cell for cell in cells], dtype=float)


def typed_columns(table: Table) -> dict[str, Any]:
    is_from_text = table.row_word != "feature"
    return {
        title: typed_cells(cells, is_from_text)
        for title, cells in zip(table.header, table.columns)
        if title and title != "fid"
    }


def _free_name(name: str, taken: set[str]) -> str:
    """A shapefile cuts names, so they must differ within their first ten characters."""
    free, number = name, 1
    while plain_name(free) in taken or plain_name(free[:_LONGEST_NAME]) in taken:
        number += 1
        ending = f"_{number}"
        free = name[: _LONGEST_NAME - len(ending)] + ending
    return free


def _are_equal(ours: Any, theirs: Any) -> bool:
    """An empty number equals any that is not finite, as both are written as NULL."""
    if isinstance(ours, np.ndarray) and isinstance(theirs, np.ndarray):
        own = np.ma.filled(theirs.astype(float), np.nan)
        return bool(np.array_equal(finite_or(ours, np.nan), own, equal_nan=True))
    return list(map(str, ours)) == list(map(str, theirs))


def stacked(tables: Sequence[Table]) -> Table:
    """One below the other, with the columns of all."""
    titles = {plain_name(title): title for table in tables for title in table.header}
    columns: list[Sequence[object]] = []
    for title in titles.values():
        cells: list[object] = []
        for table in tables:
            found = table.find(title)
            cells += table.columns[table.header.index(found)] if found else [None] * len(table)
        columns.append(cells)
    rows = [number for table in tables for number in table.row_numbers]
    return replace(tables[0], header=list(titles.values()), columns=columns, row_numbers=rows)


def with_attributes(
    run: Run, features: Features, table: Table, but: Sequence[str] = ()
) -> Features:
    """`table` has a row for each feature. A field whose name is taken gets a number after it.

    The fields named in `but` are left out.
    """
    columns, carried = dict(features.columns), []
    taken = {plain_name(name) for name in (*columns, *_RESERVED)}
    for title, values in typed_columns(table).items():
        is_there = title in columns and _are_equal(columns[title], values)
        if not is_there and title not in but:
            name = _free_name(title, taken)
            taken.add(plain_name(name))
            columns[name] = values
            carried.append(name)
    run.record.inputs.carried_fields = carried
    return replace(features, columns=columns)


def site_points(run: Run, sites: Places, /, **columns: Any) -> Features:
    """A point for each site, with its id, these columns, and then its own attributes."""
    features = points(sites.points, sites.frame.crs, site_id=sites.ids, **columns)
    return with_attributes(run, features, sites.table)

"""Places that a layer lists twice. Two customers at one address are not such places."""

from __future__ import annotations

import numpy as np

from ....solver.errors import counted, listed
from ....solver.formats.repeats import copies, is_listed_twice
from ....solver.formats.titles import bare_name
from ....solver.record.record import Caution, Doubt
from ..layers.reader import Reader, Rows

_NAMES = ("name", "customer", "customername", "company", "consumer", "supplier", "site", "sitename")


def _shapes(rows: Rows) -> list[bytes]:
    return [bytes(shape.asWkb()) for shape in rows.geometries] or [b""] * len(rows.table)


def without_copies(reader: Reader, rows: Rows, id_field: str) -> Rows:
    """A row with the id, the place and all the values of an earlier one is that row."""
    ids = rows.table.ids(id_field)
    if len(set(ids)) == len(ids):
        return rows
    is_copy = copies(rows.table, list(zip(ids, _shapes(rows))))
    if not is_copy.any():
        return rows
    names = listed(dict.fromkeys(ids[row] for row in np.flatnonzero(is_copy)))
    text = (
        f"{reader.name}: left out {counted(int(is_copy.sum()), 'duplicate row')}, with the same "
        f"id, place and values as another: {names}."
    )
    remedy = "If these are different places, give each an id of its own."
    reader.run.caution(Caution(Doubt.OTHER, text, remedy))
    kept = np.flatnonzero(~is_copy)
    geometries = [rows.geometries[row] for row in kept if rows.geometries]
    return Rows(rows.table.take(kept), geometries, rows.crs)


def warn_of_copies(reader: Reader, rows: Rows, id_field: str | None) -> None:
    """Rows that are alike in name, place and values; or with no name, if all rows have a copy."""
    if not rows.geometries:
        return
    table = rows.table
    name_field = next((title for title in table.header if bare_name(title) in _NAMES), None)
    names = table.ids(name_field, required=False) if name_field else [""] * len(table)
    keys = list(zip(names, _shapes(rows)))
    is_copy = copies(table, keys, id_field)
    if not is_listed_twice(keys, is_copy):
        is_copy &= np.array([bool(name) for name in names])
    doubled = [row for row in np.flatnonzero(is_copy) if not rows.geometries[row].isEmpty()]
    if doubled:
        labels = table.labels(name_field)
        named = listed(dict.fromkeys(labels[row] for row in doubled))
        text = (
            f"{reader.name} seems to have {counted(len(doubled), 'duplicate row')}, with the same "
            f"place and values as another: {named}. Every row is counted."
        )
        reader.run.caution(Caution(Doubt.OTHER, text, "Delete those that are duplicates."))

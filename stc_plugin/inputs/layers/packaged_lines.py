"""A whole line layer straight from its GeoPackage, several times faster than feature by feature.

Whatever QGIS might show otherwise than the file has it is left to QGIS: a selection, a filter,
unsaved edits, joined fields, a view, and fields that are not plain numbers or text.
"""

from __future__ import annotations

import sqlite3
from collections.abc import Sequence
from contextlib import closing
from typing import Any, NamedTuple

import numpy as np
from qgis.core import QgsGeometry, QgsProviderRegistry

from ....solver.arrays import Array, expand, offsets
from ....solver.network.roads import Lines
from ....solver.progress import Progress
from ...sources import Source
from .geometry import LINE, ONE_PART_LINE, POINT_BYTES, from_wkb, line_arrays

ROWS_PER_BATCH = 10_000
# More rows than this at once would keep waking the garbage collector.
_ROWS_PER_FETCH = 250
_CELL_TYPES = {
    **dict.fromkeys(("INTEGER", "INT", "MEDIUMINT"), int),
    **dict.fromkeys(("REAL", "DOUBLE"), float),
    "TEXT": str,
}
# In QGIS's words. JSON is text in the file, but QGIS parses it.
_PLAIN_TYPE_NAMES = {"Integer", "Integer64", "Real", "String"}
# A geometry is a header, whose flags say which envelope it holds, and then WKB.
_FLAGS_BYTE = 3
_HEADER_BYTES = np.array([8, 40, 56, 56, 72, 8, 8, 8], dtype=np.intp)
_COUNT_BYTES = 4


class Packaged(NamedTuple):
    ids: list[int]
    columns: list[list[object]]
    lines: Lines


class _Query(NamedTuple):
    """Selects the id, the geometry and then the fields, whose cells should have these types."""

    sql: str
    cell_types: list[type]


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _query(store: sqlite3.Connection, layer: str | None, fields: Sequence[str]) -> _Query | None:
    shapes = dict(store.execute("SELECT table_name, column_name FROM gpkg_geometry_columns"))
    if not layer and len(shapes) == 1:
        (layer,) = shapes
    if layer is None or layer not in shapes:
        return None
    described = store.execute("SELECT name, type, pk FROM pragma_table_info(?)", [layer]).fetchall()
    types = {name: _CELL_TYPES.get(kind.upper().partition("(")[0]) for name, kind, _ in described}
    keys = [name for name, _, is_key in described if is_key]
    cell_types = [kind for kind in map(types.get, fields) if kind]
    if len(keys) != 1 or types[keys[0]] is not int or len(cell_types) < len(fields):
        return None
    names = ", ".join(map(_quoted, [keys[0], shapes[layer], *fields]))
    # The names are the file's own, and quoted.
    return _Query(f"SELECT {names} FROM {_quoted(layer)} ORDER BY 1", cell_types)  # nosec B608


def _begin_with(data: Array, starts: Array, prefix: bytes) -> Array:
    found = data.take(starts[:, None] + np.arange(len(prefix), dtype=np.intp), mode="clip")
    return (found == np.frombuffer(prefix, np.uint8)).all(axis=1)


def _plain_lines(blobs: Sequence[bytes]) -> Lines | None:
    """All at once. None unless each geometry is one flat, straight line."""
    data = np.frombuffer(b"".join(blobs), np.uint8)
    bounds = offsets(np.fromiter(map(len, blobs), np.intp, len(blobs)))
    flags = data.take(bounds[:-1] + _FLAGS_BYTE, mode="clip")
    wkb = bounds[:-1] + _HEADER_BYTES[flags >> 1 & 7]
    for prefix in (LINE, ONE_PART_LINE):
        first = wkb + len(prefix) + _COUNT_BYTES
        counts = (bounds[1:] - first) // POINT_BYTES
        if counts.min() >= 2 and _begin_with(data, wkb, prefix).all():
            line, vertex = expand(counts)
            at_each_byte = np.lib.stride_tricks.sliding_window_view(data, POINT_BYTES)
            points = at_each_byte[first[line] + POINT_BYTES * vertex].view("<f8")
            return Lines(points, offsets(counts), np.arange(len(blobs), dtype=np.intp))
    return None


def _geometry(blob: bytes | None) -> QgsGeometry:
    if not blob or len(blob) <= _FLAGS_BYTE:
        return QgsGeometry()
    return from_wkb(blob[_HEADER_BYTES[blob[_FLAGS_BYTE] >> 1 & 7] :])


def _lines(blobs: Sequence[bytes]) -> Lines:
    plain = _plain_lines(blobs) if all(blobs) else None
    return plain or Lines(*line_arrays([_geometry(blob) for blob in blobs]))


def _has_only(cells: Sequence[object], kind: type) -> bool:
    """SQLite lets any cell hold any type, and QGIS would convert it."""
    return set(map(type, cells)) <= {kind, type(None)}


def _next_batch(cursor: sqlite3.Cursor) -> list[list[Any]]:
    """As columns, which are empty after the last row."""
    columns: list[list[Any]] = [[] for _ in cursor.description]
    while len(columns[0]) < ROWS_PER_BATCH and (rows := cursor.fetchmany(_ROWS_PER_FETCH)):
        for column, cells in zip(columns, zip(*rows)):
            column += cells
    return columns


def _read(
    store: sqlite3.Connection, query: _Query, count: int, progress: Progress
) -> Packaged | None:
    ids: list[int] = []
    columns: list[list[object]] = [[] for _ in query.cell_types]
    parts = []
    cursor = store.execute(query.sql)
    while (batch := _next_batch(cursor))[0]:
        some_ids, blobs, *cells = batch
        if not all(map(_has_only, [blobs, *cells], [bytes, *query.cell_types])):
            return None
        lines = _lines(blobs)
        parts.append((lines.points, np.diff(lines.starts), lines.feature + len(ids)))
        ids += some_ids
        for column, some in zip(columns, cells):
            column += some
        progress.update(len(ids) / count)
    if len(ids) != count:
        return None
    points, sizes, feature = (np.concatenate(part) for part in zip(*parts))
    return Packaged(ids, columns, Lines(points, offsets(sizes), feature))


def packaged_lines(source: Source, fields: Sequence[str], progress: Progress) -> Packaged | None:
    """The same rows and lines as QGIS would give, or None if QGIS must be asked."""
    path = source.path
    if source.provider != "ogr" or path is None or path.suffix.lower() != ".gpkg":
        return None
    is_altered = source.is_filtered or source.is_edited or set(fields) & set(source.added_fields)
    count = source.features.featureCount()
    if is_altered or count <= 0:
        return None
    shown_types = {field.name(): field.typeName() for field in source.features.fields()}
    if not {shown_types.get(name) for name in fields} <= _PLAIN_TYPE_NAMES:
        return None
    address = QgsProviderRegistry.instance().decodeUri("ogr", source.uri)
    if not {part for part, value in address.items() if value} <= {"path", "layerName"}:
        return None
    try:
        with closing(
            sqlite3.connect(f"{path.absolute().as_uri()}?mode=ro", timeout=0, uri=True)
        ) as store:
            query = _query(store, address.get("layerName"), fields)
            return query and _read(store, query, count, progress)
    except sqlite3.Error:
        return None

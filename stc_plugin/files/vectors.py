"""Columns and geometries to QGIS features."""

from __future__ import annotations

import math
import struct
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from qgis.core import (
    Qgis,
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsField,
    QgsFields,
    QgsWkbTypes,
)
from qgis.PyQt import QtCore

from ...solver.arrays import Array, blocks
from ...solver.formats.tables import shield
from ..inputs.layers.copies import Shapes
from ..inputs.layers.geometry import from_wkb, line_wkb

_TYPES = QtCore.QMetaType.Type if Qgis.QGIS_VERSION_INT >= 33800 else QtCore.QVariant
_TEXT = _TYPES.QString if Qgis.QGIS_VERSION_INT >= 33800 else _TYPES.String
# Cancel is looked for between batches, and a feature may be a large polygon.
_FEATURES_PER_BATCH = 1000


@dataclass(frozen=True)
class Features:
    """A column is a list of text, or an array. NaN, inf and masked integers become NULL."""

    columns: Mapping[str, Any]
    kind: Any = QgsWkbTypes.Type.NoGeometry
    wkb: Sequence[bytes | None] = ()
    crs: QgsCoordinateReferenceSystem | None = None

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    def fields(self, for_spreadsheet: bool = False) -> QgsFields:
        fields = QgsFields()
        for name, column in self.columns.items():
            fields.append(QgsField(shield(name) if for_spreadsheet else name, _field_type(column)))
        return fields

    def batches(self, for_spreadsheet: bool = False) -> Iterator[list[QgsFeature]]:
        fields = self.fields()
        for rows in blocks(len(self), 1, _FEATURES_PER_BATCH):
            cells = [_cells(column[rows], for_spreadsheet) for column in self.columns.values()]
            batch = []
            for index, row in enumerate(zip(*cells), rows.start):
                feature = QgsFeature(fields)
                feature.setAttributes(list(row))
                if self.wkb and (wkb := self.wkb[index]):
                    feature.setGeometry(from_wkb(wkb))
                batch.append(feature)
            yield batch


def whole_number_field(name: str) -> QgsField:
    return QgsField(name, _TYPES.LongLong)


def _field_type(column: Any) -> Any:
    if not isinstance(column, np.ndarray) or column.dtype.kind not in "fib":
        return _TEXT
    if column.dtype.kind == "f":
        return _TYPES.Double
    return _TYPES.LongLong if np.ma.isMaskedArray(column) else _TYPES.Int


def _cells(column: Any, for_spreadsheet: bool) -> list[Any]:
    kind = _field_type(column)
    if kind == _TYPES.Double:
        return [value if math.isfinite(value) else None for value in column.tolist()]
    if kind != _TEXT:
        return column.astype(np.int64).tolist()
    texts = [None if text is None else str(text) for text in column]
    return [shield(text) if text and for_spreadsheet else text for text in texts]


def points(xy: Array, crs: QgsCoordinateReferenceSystem, **columns: Any) -> Features:
    """From (n, 2) or (n, 3) coordinates; NaN gives no geometry."""
    form, code, kind = "<BIdd", 1, QgsWkbTypes.Type.Point
    if xy.shape[1] == 3:
        form, code, kind = "<BIddd", 1001, QgsWkbTypes.Type.PointZ
    wkb = [None if math.isnan(row[0]) else struct.pack(form, 1, code, *row) for row in xy.tolist()]
    return Features(columns, kind, wkb, crs)


def lines(paths: Any, crs: QgsCoordinateReferenceSystem, **columns: Any) -> Features:
    wkb = [line_wkb(path) if np.isfinite(path).all() else None for path in paths]
    return Features(columns, QgsWkbTypes.Type.LineString, wkb, crs)


def polygons(shapes: Sequence[Any], crs: QgsCoordinateReferenceSystem, **columns: Any) -> Features:
    """From Shapely polygons and multi-polygons."""
    one_part = struct.pack("<BII", 1, 6, 1)
    wkb = [one_part + shape.wkb if shape.geom_type == "Polygon" else shape.wkb for shape in shapes]
    return Features(columns, QgsWkbTypes.Type.MultiPolygon, wkb, crs)


def copied(shapes: Shapes) -> Features:
    kind = next(shape.wkbType() for shape in shapes.geometries if not shape.isEmpty())
    wkb = [shape.asWkb().data() for shape in shapes.geometries]
    return Features({"row": np.arange(len(wkb)), **shapes.columns}, kind, wkb, shapes.frame.crs)


def pair_table(
    names: Sequence[str], rows: Sequence[str], columns: Sequence[str], amounts: Array
) -> Features:
    """The cells of a matrix that are not zero, in long form under three column names."""
    row, column = np.nonzero(amounts)
    cells = [rows[i] for i in row], [columns[j] for j in column], amounts[row, column]
    return Features(dict(zip(names, cells)))

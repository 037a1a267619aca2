"""Layers that a report only shows, read as they are."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from qgis.core import QgsGeometry

from ....solver.arrays import Array
from ....solver.errors import InputError
from ...run import Run
from .geometry import Frame, line_arrays
from .reader import Reader

_MAY_LACK = ("minutes",)


@dataclass(frozen=True)
class Shapes:
    frame: Frame
    geometries: list[QgsGeometry]
    columns: dict[str, Any]

    def take(self, rows: Array) -> Shapes:
        columns = {
            name: values[rows] if isinstance(values, np.ndarray) else [values[row] for row in rows]
            for name, values in self.columns.items()
        }
        return Shapes(self.frame, [self.geometries[row] for row in rows], columns)

    def ends_in(self, target: Frame) -> tuple[Array, Array, Array]:
        """Which shapes are lines, and the (n, 2) first and last points of those."""
        points, starts, feature = line_arrays(self.geometries)
        first, last = points[starts[:-1]], points[starts[1:] - 1]
        return feature, self.frame.carry(first, target), self.frame.carry(last, target)

    def corners_in(self, target: Frame) -> Array:
        """(n, 2) two corners of each shape's box."""
        boxes = [shape.boundingBox() for shape in self.geometries if not shape.isEmpty()]
        corners = [(b.xMinimum(), b.yMinimum(), b.xMaximum(), b.yMaximum()) for b in boxes]
        return self.frame.carry(np.reshape(corners, (-1, 2)), target)


def has_features(run: Run, parameter: str) -> bool:
    source = run.sources.get(parameter)
    return source is not None and (source.features is None or source.features.featureCount() != 0)


def read_shapes(
    run: Run, parameter: str, numbers: tuple[str, ...] = (), texts: tuple[str, ...] = ()
) -> Shapes:
    reader = Reader(run, parameter)
    rows = reader.read([reader.find(name) for name in (*numbers, *texts)], geometry=True)
    frame = Frame.of(run, rows.crs, reader.name)
    if all(geometry.isEmpty() for geometry in rows.geometries):
        raise InputError(f"No feature of {reader.name} has a geometry.")
    columns: dict[str, Any] = {}
    for name in numbers:
        is_lacking = name in _MAY_LACK and not reader.find(name)
        columns[name] = np.full(len(rows.table), np.nan) if is_lacking else rows.table.numbers(name)
    columns.update({name: rows.table.ids(name, required=False) for name in texts})
    return Shapes(frame, rows.geometries, columns)

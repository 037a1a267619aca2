"""Valid, flat geometries in ground metres, whatever CRS they came in."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from qgis.core import (
    QgsCoordinateTransform,
    QgsCsException,
    QgsFeatureRequest,
    QgsGeometry,
    QgsWkbTypes,
)

from ....solver.arrays import Array
from ....solver.errors import InputError, counted
from ....solver.network.ground import unbroken_longitudes
from ...run import Run
from ...sources import Source
from .geometry import Frame, flattened
from .reader import source_features

AREA = QgsWkbTypes.GeometryType.PolygonGeometry
LINE = QgsWkbTypes.GeometryType.LineGeometry
_MIXED = QgsWkbTypes.GeometryType.UnknownGeometry


def equal_area_frame(frame: Frame, points: Array) -> Frame:
    """Areas are true in it, and lengths are within 0.1% up to 500 km from these points' middle."""
    degrees = frame.carry(points, frame.degrees)
    longitude = (np.median(unbroken_longitudes(degrees[:, 0])) + 180) % 360 - 180
    centre = f"+lon_0={longitude:.1f} +lat_0={np.median(degrees[:, 1]):.1f}"
    return frame.in_crs(f"PROJ:+proj=laea {centre} +datum=WGS84 +units=m")


class Carrier:
    """Copies geometries from one frame into another."""

    def __init__(self, origin: Frame, target: Frame) -> None:
        self._origin = origin
        self._transform = QgsCoordinateTransform(origin.crs, target.crs, origin.context)

    def __call__(self, shape: QgsGeometry) -> QgsGeometry:
        moved = QgsGeometry(shape)
        try:
            moved.transform(self._transform)
        except QgsCsException:
            raise self._origin.misfit() from None
        if not (moved.boundingBox().isFinite() or moved.isEmpty()):
            raise self._origin.misfit()
        return moved


def repaired(shape: QgsGeometry) -> QgsGeometry:
    """The valid polygons of a shape. Empty if it encloses nothing."""
    valid = shape.makeValid()
    parts = [part for part in valid.asGeometryCollection() if part.type() == AREA]
    return QgsGeometry.unaryUnion(parts) if parts else QgsGeometry()


def report_repairs(run: Run, name: str, count: int) -> None:
    if count:
        run.progress.doubt(f"{name}: repaired {counted(count, 'invalid polygon')}.")


def listed_sources(run: Run, parameter: str) -> list[Source]:
    """The vector layers of a list, in its order."""
    prefix = f"{parameter}_"
    for name, raster in run.rasters.items():
        if name.startswith(prefix):
            raise InputError(
                f"{run.label(parameter)}: '{raster.name}' is a raster. Polygonize it first."
            )
    sources = [source for name, source in run.sources.items() if name.startswith(prefix)]
    for source in sources:
        if source.uri.lower().endswith((".osm", ".pbf")):
            raise InputError(
                f"{run.label(parameter)}: '{source.name}' is a whole OpenStreetMap file. "
                "Add one of its layers, and filter it to the features that you mean."
            )
    return sources


def ground_shapes(run: Run, source: Source, ground: Frame) -> Iterator[QgsGeometry]:
    """A layer's points, lines or polygons."""
    name = f"Layer '{source.name}'"
    if source.features is None or source.features.wkbType() == QgsWkbTypes.Type.NoGeometry:
        raise InputError(f"{name} has no geometry.")
    carry = Carrier(Frame.of(run, source.features.sourceCrs(), name), ground)
    request = QgsFeatureRequest().setSubsetOfAttributes([])
    repair_count = 0
    for feature in source_features(source, request, run.progress, None):
        if feature.geometry().isEmpty():
            continue
        whole = carry(flattened(feature.geometry()))
        for shape in whole.asGeometryCollection() if whole.type() == _MIXED else [whole]:
            usable = shape
            if shape.type() == AREA and not shape.isGeosValid():
                repair_count += 1
                usable = repaired(shape)
            if not usable.isEmpty():
                yield usable
    report_repairs(run, name, repair_count)

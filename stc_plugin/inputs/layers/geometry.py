"""QGIS geometries to coordinate arrays, and coordinates from one CRS to another."""

from __future__ import annotations

import struct
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsGeometry,
    QgsWkbTypes,
)

from ....solver.arrays import Array, blocks, offsets
from ....solver.errors import InputError
from ....solver.network.ground import from_degrees, metres_between, to_degrees, unbroken_longitudes
from ....solver.progress import SILENT, Progress
from ...crs import make_crs, wgs84
from ...run import Run

LINE = struct.pack("<BI", 1, 2)
ONE_PART_LINE = struct.pack("<BII", 1, 5, 1) + LINE
POINT_BYTES = 16
_LINE_HEADER_BYTES = 9
_POINTS_PER_TRANSFORM = 100_000
_FLAT_POLYGONS = (QgsWkbTypes.Type.Polygon, QgsWkbTypes.Type.MultiPolygon)
_MOST_DEGREES = (360, 90)
# Scales that differ by less than these shares count as equal, and as true.
_SQUARE_WITHIN = 0.01
_TRUE_WITHIN = 0.005
_UTM_ZONE_DEGREES = 6
# A region across 180° that is wider than this is mapped in the Pacific's Mercator, not in UTM.
_WIDEST_UTM_DEGREES = 20
_PACIFIC_MERCATOR = "EPSG:3832"


def from_wkb(wkb: bytes) -> QgsGeometry:
    geometry = QgsGeometry()
    geometry.fromWkb(wkb)
    return geometry


def line_wkb(points: Array) -> bytes:
    return LINE + struct.pack("<I", len(points)) + np.asarray(points, "<f8").tobytes()


def _is_finite(points: Array) -> Array:
    return np.isfinite(points[:, 0]) & np.isfinite(points[:, 1])


def _transformed(points: Array, transform: QgsCoordinateTransform) -> Array:
    """The points travel as one line, which is much the fastest. If one fails, all are NaN."""
    line = from_wkb(line_wkb(points))
    try:
        line.transform(transform)
    except QgsCsException:
        return np.full(points.shape, np.nan)
    return np.frombuffer(line.asWkb().data(), "<f8", offset=_LINE_HEADER_BYTES).reshape(-1, 2)


@dataclass(frozen=True)
class Frame:
    """A layer's CRS, with the name to blame if its coordinates make no sense in it."""

    crs: QgsCoordinateReferenceSystem
    name: str
    context: QgsCoordinateTransformContext
    waiting: Progress = SILENT
    """Lets Cancel end a wait for the main thread."""

    @classmethod
    def of(cls, run: Run, crs: QgsCoordinateReferenceSystem, name: str) -> Frame:
        if not crs.isValid():
            raise InputError(f"{name} has no CRS. Set it under Layer Properties > Source.")
        return cls(crs, name, run.context.transformContext(), run.progress)

    @property
    def degrees(self) -> Frame:
        return replace(self, crs=wgs84())

    def in_crs(self, definition: str) -> Frame:
        """The same layer's frame in another CRS, given as for `make_crs`."""
        return replace(self, crs=make_crs(definition, self.waiting))

    def misfit(self) -> InputError:
        return InputError(
            f"{self.name} has coordinates that do not fit its CRS ({self.crs.authid()}). "
            "Set the right one under Layer Properties > Source."
        )

    def _carry(self, points: Array, target: Frame, progress: Progress = SILENT) -> Array:
        """A point that does not fit either CRS becomes NaN, and others may with it."""
        moved = np.array(points, dtype=float)
        if self.crs.isGeographic():
            moved[(np.abs(moved) > _MOST_DEGREES).any(axis=1)] = np.nan
        if self.crs != target.crs:
            transform = QgsCoordinateTransform(self.crs, target.crs, self.context)
            fitting = np.flatnonzero(_is_finite(moved))
            for rows in blocks(len(fitting), 1, _POINTS_PER_TRANSFORM):
                # A slice is much quicker than a list of rows.
                some = rows if len(fitting) == len(moved) else fitting[rows]
                moved[some] = _transformed(moved[some], transform)
                progress.update(rows.stop / len(fitting))
        moved[~_is_finite(moved)] = np.nan
        return moved

    def carry(self, points: Array, target: Frame, progress: Progress = SILENT) -> Array:
        """(n, 2) points in the target's CRS."""
        moved = self._carry(points, target, progress)
        if np.isnan(moved).any():
            raise self.misfit()
        return moved

    def carry_or_nan(self, points: Array, target: Frame) -> Array:
        """Like `carry`, with NaN for just the points that do not fit. Slow if there are many."""
        moved = self._carry(points, target)
        for index in np.flatnonzero(np.isnan(moved[:, 0])):
            moved[index] = self._carry(points[index, None], target)[0]
        return moved

    def to_ground(self, points: Array, progress: Progress = SILENT) -> Array:
        return from_degrees(self.carry(points, self.degrees, progress))

    def from_ground(self, points: Array) -> Array:
        return self.degrees.carry(to_degrees(points), self)

    def unit_metres(self, points: Array) -> tuple[float, float]:
        """The ground length of a map unit, eastward and northward, amid these points."""
        centre = (points.min(axis=0) + points.max(axis=0)) / 2
        step = 1e-3 if self.crs.isGeographic() else 100.0
        ground = self.to_ground(centre + np.array([[0, 0], [step, 0], [0, step]]))
        east, north = metres_between(ground[1:], ground[0]) / step
        if self.crs.isGeographic() or abs(east / north - 1) > _SQUARE_WITHIN:
            return float(east), float(north)
        # Square cells in a projected CRS, and round ones where its metres are nearly true.
        scale = 1.0 if abs(east - 1) < _TRUE_WITHIN else float(east + north) / 2
        return scale, scale

    def _utm(self, longitude: float, latitude: float) -> Frame:
        first_zone = 32601 if latitude >= 0 else 32701
        zones_east = int((longitude + 180) % 360 // _UTM_ZONE_DEGREES)
        return self.in_crs(f"EPSG:{first_zone + zones_east}")

    def _is_cut_at_180(self, latitude: float) -> bool:
        """Whether a step across 180° is longer on the map than a step a hundred times its size."""
        steps = np.array([[179, latitude], [179.995, latitude], [-179.995, latitude]])
        beside, across = np.linalg.norm(
            np.diff(self.degrees.carry_or_nan(steps, self), axis=0), axis=1
        )
        return bool(across > beside)

    def unbroken(self, points: Array) -> Frame:
        """This frame, unless its edge at 180° parts the points: then one that keeps them whole."""
        degrees = self._carry(points, self.degrees)
        degrees = degrees[np.isfinite(degrees).all(axis=1)]
        if not len(degrees):
            return self
        longitudes, latitude = unbroken_longitudes(degrees[:, 0]), float(np.median(degrees[:, 1]))
        width = np.ptp(longitudes)
        is_regional = width < 180
        if not (is_regional and longitudes.max() >= 180 and self._is_cut_at_180(latitude)):
            return self
        if width > _WIDEST_UTM_DEGREES:
            return self.in_crs(_PACIFIC_MERCATOR)
        return self._utm(float(np.median(longitudes)), latitude)

    def for_maps(self, points: Array) -> Frame:
        """A projected frame that keeps the points whole: this one, or else their UTM zone."""
        if not self.crs.isGeographic():
            return self.unbroken(points)
        longitude = np.median(unbroken_longitudes(points[:, 0]))
        return self._utm(float(longitude), float(np.median(points[:, 1])))

    def carry_polygons(
        self, polygons: list[list[Array]], target: Frame, progress: Progress = SILENT
    ) -> list[list[Array]]:
        rings = [ring for polygon in polygons for ring in polygon]
        if not rings:
            return []
        starts = offsets([len(ring) for ring in rings])
        moved = iter(np.split(self.carry(np.vstack(rings), target, progress), starts[1:-1]))
        return [[next(moved) for _ in polygon] for polygon in polygons]


def flattened(shape: QgsGeometry) -> QgsGeometry:
    """With curves made straight, and without Z or M."""
    if shape.wkbType() in _FLAT_POLYGONS or shape.isNull():
        return shape
    flat = shape.constGet().segmentize()
    flat.dropZValue()
    flat.dropMValue()
    return QgsGeometry(flat)


def _flat_parts(geometry: QgsGeometry, kind: QgsWkbTypes.GeometryType) -> list[QgsGeometry]:
    parts = flattened(geometry).asGeometryCollection()
    return [part for part in parts if part.type() == kind and not part.isEmpty()]


def line_arrays(
    geometries: Sequence[QgsGeometry], progress: Progress = SILENT
) -> tuple[Array, Array, Array]:
    """Every line part's vertices as (points, starts), and the feature that each part is from."""
    chunks, owners = [], []
    for index, geometry in enumerate(geometries):
        wkb = geometry.asWkb().data()
        if wkb.startswith(LINE):
            parts = [wkb[_LINE_HEADER_BYTES:]]
        elif wkb.startswith(ONE_PART_LINE):
            parts = [wkb[2 * _LINE_HEADER_BYTES :]]
        else:
            lines = _flat_parts(geometry, QgsWkbTypes.GeometryType.LineGeometry)
            parts = [line.asWkb().data()[_LINE_HEADER_BYTES:] for line in lines]
        for part in parts:
            if len(part) >= 2 * POINT_BYTES:
                chunks.append(part)
                owners.append(index)
        if not index % 20_000:
            progress.update(index / len(geometries))
    starts = offsets(np.fromiter(map(len, chunks), np.intp) // POINT_BYTES)
    return np.frombuffer(b"".join(chunks), "<f8").reshape(-1, 2), starts, np.array(owners, np.intp)


def polygon_rings(geometry: QgsGeometry) -> list[list[Array]]:
    """Each polygon of a geometry as its rings, the outer one first."""
    polygons = []
    for part in _flat_parts(geometry, QgsWkbTypes.GeometryType.PolygonGeometry):
        wkb, offset, rings = part.asWkb().data(), 9, []
        while offset < len(wkb):
            (count,) = struct.unpack_from("<I", wkb, offset)
            rings.append(np.frombuffer(wkb, "<f8", 2 * count, offset + 4).reshape(-1, 2))
            offset += 4 + POINT_BYTES * count
        if len(rings[0]) > 3:
            polygons.append([ring for ring in rings if len(ring) > 3])
    return polygons


def flat_multipolygon(geometry: QgsGeometry) -> bytes:
    """The WKB of a geometry's polygons."""
    parts = _flat_parts(geometry, QgsWkbTypes.GeometryType.PolygonGeometry)
    return struct.pack("<BII", 1, 6, len(parts)) + b"".join(part.asWkb().data() for part in parts)


def _whole_across_180(geometry: QgsGeometry) -> QgsGeometry:
    """A shape in degrees, with longitudes past 180 if that makes it a regional one."""
    if geometry.boundingBox().width() <= 180:
        return geometry
    shifted = QgsGeometry(geometry)
    for index, vertex in enumerate(geometry.vertices()):
        if vertex.x() < 0:
            shifted.moveVertex(vertex.x() + 360, vertex.y(), index)
    return shifted if shifted.boundingBox().width() < 180 else geometry


def _middle(geometry: QgsGeometry) -> QgsGeometry:
    centre = geometry.centroid()
    is_area = geometry.type() == QgsWkbTypes.GeometryType.PolygonGeometry
    if is_area and not geometry.contains(centre):
        inside = geometry.pointOnSurface()
        centre = centre if inside.isEmpty() else inside
    return geometry if centre.isEmpty() else centre


def place_points(
    geometries: Sequence[QgsGeometry], progress: Progress = SILENT, in_degrees: bool = False
) -> Array:
    """One point for each geometry: its centroid, or a point inside if that lies outside it."""
    points = np.full((len(geometries), 2), np.nan)
    for index, geometry in enumerate(geometries):
        if not index % 200:
            progress.check()
        if geometry.isEmpty():
            continue
        shape = geometry
        if geometry.constGet().nCoordinates() > 1:
            shape = _whole_across_180(geometry) if in_degrees else geometry
            vertex = _middle(shape).vertexAt(0)
        else:
            vertex = geometry.vertexAt(0)
        points[index] = vertex.x(), vertex.y()
        if shape is not geometry and vertex.x() > 180:
            points[index, 0] -= 360
    return points

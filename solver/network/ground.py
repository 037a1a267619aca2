"""Positions in metres on the ground.

Longitudes and latitudes become three-dimensional Earth-centred coordinates. Straight-line
distances between those are true everywhere, with no map projection to choose. Two-dimensional
points are taken as metres on a plane.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Array, blocks
from ..progress import SILENT, map_threads

BLOCK_POINTS = 1 << 15
MINUTES_PER_METRE_AT_1_KMH = 0.06
# Sites nearer to each other than this are on one spot.
SAME_PLACE_METRES = 1.0
_EQUATOR_METRES = 6_378_137.0
_ECCENTRICITY_SQUARED = 6.69437999014e-3
_MEAN_RADIUS_METRES = 6_371_008.8


def travel_minutes(metres: Array, kmh: Array | float) -> Array:
    return metres * MINUTES_PER_METRE_AT_1_KMH / kmh


def _on_ellipsoid(lon_lat: Array) -> Array:
    lon, lat = np.radians(lon_lat).T
    sine = np.sin(lat)
    normal = _EQUATOR_METRES / np.sqrt(1 - _ECCENTRICITY_SQUARED * sine**2)
    ring = normal * np.cos(lat)
    height = normal * (1 - _ECCENTRICITY_SQUARED) * sine
    return np.column_stack([ring * np.cos(lon), ring * np.sin(lon), height])


def from_degrees(lon_lat: Array) -> Array:
    """(n, 2) longitudes and latitudes to (n, 3) metres on the WGS 84 ellipsoid."""
    if len(lon_lat) <= BLOCK_POINTS:
        return _on_ellipsoid(lon_lat)
    points = np.empty((len(lon_lat), 3))

    def fill(rows: slice) -> None:
        points[rows] = _on_ellipsoid(lon_lat[rows])

    map_threads(fill, list(blocks(len(points), 1, BLOCK_POINTS)), SILENT)
    return points


def to_degrees(points: Array) -> Array:
    """The inverse of `from_degrees` for points on or near the ellipsoid."""
    x, y, z = points.T
    lat = np.arctan2(z, (1 - _ECCENTRICITY_SQUARED) * np.hypot(x, y))
    return np.degrees(np.column_stack([np.arctan2(y, x), lat]))


def unbroken_longitudes(longitudes: Array) -> Array:
    """The same meridians within the narrowest range, which runs past 180 if it crosses there."""
    wrapped = (longitudes + 180) % 360 - 180
    eastward = np.sort(wrapped)
    gaps = np.diff(eastward, prepend=eastward[-1] - 360)
    westernmost = eastward[gaps.argmax()]
    return np.where(wrapped < westernmost, wrapped + 360, wrapped)


def metres_between(a: Array, b: Array) -> Array:
    """Distances along the ground between points that broadcast against each other."""
    step = a - b
    chord = np.sqrt(np.einsum("...i,...i", step, step))
    if step.shape[-1] == 2:
        return chord
    return 2 * _MEAN_RADIUS_METRES * np.arcsin(np.minimum(1, chord / (2 * _MEAN_RADIUS_METRES)))


def metres_aside(points: Array, feet: Array) -> Array:
    """Level distances to points on a segment, which dips under the curve of the Earth."""
    step = points - feet
    if step.shape[1] == 3:
        up = points / np.linalg.norm(points, axis=1, keepdims=True)
        step -= up * np.einsum("ij,ij->i", step, up)[:, None]
    return np.linalg.norm(step, axis=1)


def segment_metres(points: Array, starts: Array) -> Array:
    """The distance from each vertex to the next; zero at the last vertex of a line."""
    metres = np.append(metres_between(points[1:], points[:-1]), 0.0)
    metres[starts[1:] - 1] = 0
    return metres


def line_metres(points: Array, starts: Array) -> Array:
    """The length of each line, where line i owns points[starts[i]:starts[i + 1]]."""
    return np.add.reduceat(segment_metres(points, starts), starts[:-1])

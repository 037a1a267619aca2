"""Polygons of one ring, projected and measured together, which is far faster than one by one."""

from __future__ import annotations

import struct
from collections.abc import Sequence

import numpy as np
from qgis.core import QgsGeometry

from ....solver.arrays import Array, offsets
from .geometry import POINT_BYTES, Frame, from_wkb

_ONE_RING = struct.pack("<BII", 1, 3, 1)
_ONE_PART = struct.pack("<BII", 1, 6, 1) + _ONE_RING
_COUNT_BYTES = 4
_LEAST_POINTS = 4
# A turn as slight as this may be rounding, so GEOS has to judge the ring.
_LEAST_TURN_RADIANS = 1e-6


def _ring_bytes(shape: QgsGeometry) -> bytes:
    """The coordinates of a flat polygon of one ring. Empty for any other shape."""
    wkb, ring = shape.asWkb().data(), b""
    if wkb.startswith(_ONE_RING):
        ring = wkb[len(_ONE_RING) + _COUNT_BYTES :]
    elif wkb.startswith(_ONE_PART):
        ring = wkb[len(_ONE_PART) + _COUNT_BYTES :]
    is_closed = ring[:POINT_BYTES] == ring[-POINT_BYTES:]
    return ring if is_closed and len(ring) >= _LEAST_POINTS * POINT_BYTES else b""


def _shoelace(points: Array, starts: Array) -> tuple[Array, Array]:
    """Each ring's area, |Σ x[i]·y[i+1] − y[i]·x[i+1]| / 2, and whether it is star-shaped.

    Such a ring winds once round its middle without turning back, so it cannot cross itself.
    """
    sizes, firsts, lasts = np.diff(starts), starts[:-1], starts[1:] - 1
    middles = (np.add.reduceat(points, firsts) - points[lasts]) / (sizes - 1)[:, None]
    x, y = (points - np.repeat(middles, sizes, axis=0)).T
    next_x, next_y = np.roll(x, -1), np.roll(y, -1)
    cross = x * next_y - y * next_x
    turn = np.arctan2(cross, x * next_x + y * next_y)
    cross[lasts] = turn[lasts] = 0
    winding_angle = np.add.reduceat(turn, firsts)
    onward = turn * np.repeat(np.sign(winding_angle), sizes)
    is_onward = (onward > _LEAST_TURN_RADIANS) & (onward < np.pi - _LEAST_TURN_RADIANS)
    is_onward[lasts] = True
    winds_once = np.isclose(np.abs(winding_angle), 2 * np.pi)
    areas = np.abs(np.add.reduceat(cross, firsts)) / 2
    return areas, winds_once & np.logical_and.reduceat(is_onward, firsts)


class Outlines:
    """Shapes in ground metres. An area of 0 marks one that is not a polygon of one ring."""

    def __init__(self, shapes: Sequence[QgsGeometry], frame: Frame, ground: Frame) -> None:
        rings = [_ring_bytes(shape) for shape in shapes]
        sizes = np.fromiter(map(len, rings), np.intp) // POINT_BYTES
        points = frame.carry(np.frombuffer(b"".join(rings), "<f8").reshape(-1, 2), ground)
        self._bytes = points.astype("<f8").tobytes()
        self._starts = offsets(sizes * POINT_BYTES)
        self.square_metres = np.zeros(len(shapes))
        self.is_surely_valid = np.zeros(len(shapes), dtype=bool)
        self.boxes = np.zeros((len(shapes), 4))
        """West, south, east, north."""
        if len(points):
            has_ring = sizes > 0
            starts = offsets(sizes[has_ring])
            self.square_metres[has_ring], self.is_surely_valid[has_ring] = _shoelace(points, starts)
            self.boxes[has_ring, :2] = np.minimum.reduceat(points, starts[:-1])
            self.boxes[has_ring, 2:] = np.maximum.reduceat(points, starts[:-1])

    def shape(self, index: int) -> QgsGeometry:
        ring = self._bytes[self._starts[index] : self._starts[index + 1]]
        return from_wkb(_ONE_RING + struct.pack("<I", len(ring) // POINT_BYTES) + ring)

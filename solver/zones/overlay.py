"""The share of each consumer that lies in each district.

Districts are valid Shapely shapes. Where they overlap, the smallest takes the ground. Each result
is (districts + 1, consumers): the last row is outside all districts, and each column sums to 1.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.sparse import csr_matrix

from ..arrays import Array
from ..libraries import require
from ..progress import Progress

# A piece under this share of both its consumer and its district comes of unlike outlines.
_SLIVER = 0.01


def _smallest_first(districts: Sequence[Any]) -> Array:
    return np.argsort([shape.area for shape in districts], kind="stable")


def _meet(boxes: Array, shape: Any) -> Array:
    """Which of (n, 4) boxes meet that of the shape."""
    west, south, east, north = shape.bounds
    across = (boxes[:, 0] <= east) & (boxes[:, 2] >= west)
    return across & (boxes[:, 1] <= north) & (boxes[:, 3] >= south)


def _holds(shape: Any, points: Array) -> Array:
    """A point on the outline counts as inside."""
    shapely, (x, y) = require("shapely"), points.T.copy()
    if hasattr(shapely, "intersects_xy"):
        shapely.prepare(shape)
        return shapely.intersects_xy(shape, x, y)
    vectorized = require("shapely.vectorized")
    return vectorized.contains(shape, x, y) | vectorized.touches(shape, x, y)


def district_of(districts: Sequence[Any], points: Array, progress: Progress) -> Array:
    """The row of each of (n, 2) points."""
    outside, boxes = len(districts), np.hstack([points, points])
    row = np.full(len(points), outside, dtype=np.intp)
    for index in _smallest_first(districts):
        progress.check()
        near = np.flatnonzero(_meet(boxes, districts[index]) & (row == outside))
        if len(near):
            row[near[_holds(districts[index], points[near])]] = index
    return row


def _as_shares(row: Array, consumer: Array, weight: Array, district_count: int) -> csr_matrix:
    whole = np.bincount(consumer, weight)
    shape = (district_count + 1, len(whole))
    return csr_matrix((weight / whole[consumer], (row, consumer)), shape=shape)


def shares_by_points(
    districts: Sequence[Any], points: Array, consumer: Array, weight: Array, progress: Progress
) -> csr_matrix:
    """Every consumer has one or more of the (n, 2) points, each with a positive weight."""
    return _as_shares(district_of(districts, points, progress), consumer, weight, len(districts))


def shares_by_area(
    districts: Sequence[Any], areas: Sequence[Any], progress: Progress
) -> csr_matrix:
    """Each consumer's demand is taken to be spread evenly over its valid, non-empty area."""
    boxes, sizes = np.array([area.bounds for area in areas]), [area.area for area in areas]
    rests = dict(enumerate(areas))
    pieces: list[tuple[int, int, float]] = []
    for index in _smallest_first(districts):
        district = districts[index]
        prepared, size = require("shapely.prepared").prep(district), district.area
        for consumer in np.flatnonzero(_meet(boxes, district)).tolist():
            progress.check()
            rest = rests.get(consumer)
            if rest is None or not prepared.intersects(rest):
                continue
            if prepared.contains(rest):
                pieces.append((index, consumer, rests.pop(consumer).area))
                continue
            rests[consumer] = rest.difference(district)
            piece = rest.area - rests[consumer].area
            if piece > _SLIVER * min(sizes[consumer], size):
                pieces.append((index, consumer, piece))
    placed = {consumer for _, consumer, _ in pieces}
    for consumer, size in enumerate(sizes):
        outside = rests[consumer].area if consumer in rests else 0.0
        if consumer not in placed:
            pieces.append((len(districts), consumer, size))
        elif outside > _SLIVER * size:
            pieces.append((len(districts), consumer, outside))
    row, consumers, weight = map(np.array, zip(*pieces))
    return _as_shares(row, consumers, weight, len(districts))

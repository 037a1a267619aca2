"""The pieces of a region that water or empty ground keeps apart."""

from __future__ import annotations

from functools import partial

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array, mask_of
from ..network.roads import components
from ..progress import Progress, interruptibly

_LEAST_GAP_METRES = 1000.0
# A gap is no gap unless it is this many times the usual distance between neighbours.
_LEAST_GAP_SPACINGS = 2.5
_SPACING_SAMPLE = 2000
# So many islands stay apart, however few zones are asked for.
_ALWAYS_APART = 12
_CUBES_PER_GAP = 4
_BEYOND_EARTH_METRES = 1e8


def _distinct_rows(rows: Array) -> tuple[Array, Array]:
    """The index of one row of each kind, and the kind of every row."""
    order = np.lexsort(rows.T)
    is_first = np.append(True, np.diff(rows[order], axis=0).any(axis=1))
    kind = np.empty(len(rows), dtype=np.int64)
    kind[order] = np.cumsum(is_first, dtype=np.int64) - 1
    return order[is_first], kind


def _single_linkage(points: Array, gap_metres: float) -> Array:
    """One point stands for each small cube, which bounds the pairs however dense the points."""
    chosen, cube = _distinct_rows(np.floor(points * (_CUBES_PER_GAP / gap_metres)))
    pairs = cKDTree(points[chosen]).query_pairs(gap_metres, output_type="ndarray")
    return components(len(chosen), *pairs.T)[cube]


def _first_gap(points: Array) -> float:
    sample = points[:: max(1, len(points) // _SPACING_SAMPLE)]
    nearest = cKDTree(points, balanced_tree=False).query(sample, k=2)[0][:, 1]
    spacing = float(np.median(nearest)) if len(points) > _ALWAYS_APART else 0.0
    return max(_LEAST_GAP_METRES, _LEAST_GAP_SPACINGS * spacing)


def _relabelled(points: Array, labels: Array, is_lost: Array) -> Array:
    """The labels, with each lost point given that of the nearest other."""
    labels = labels.copy()
    if is_lost.any():
        nearest = cKDTree(points[~is_lost]).query(points[is_lost])[1]
        labels[is_lost] = labels[~is_lost][nearest]
    return labels


def _main_lands(points: Array, amounts: Array, land: Array, most: int) -> Array:
    """Beyond the `most` fullest lands, a point counts with the nearest of those.

    Some rasters have nodata wherever nobody lives, which makes an island of every farm.
    """
    fullest = np.argsort(-np.bincount(land, amounts), kind="stable")[:most]
    return _relabelled(points, land, ~np.isin(land, fullest))


def part_banks(points: Array, amounts: Array, piece: Array, bank: Array, most: int) -> Array:
    """Pieces divided by water. Beyond `most`, the emptiest banks count with the nearest other."""
    one_of_each, part = _distinct_rows(np.column_stack([piece, bank]))
    fullest = np.argsort(-np.bincount(part, amounts), kind="stable")
    is_spare = ~mask_of(len(fullest), np.unique(piece[one_of_each][fullest], return_index=True)[1])
    spare_count = max(0, most - int(piece.max()) - 1)
    is_lost = np.isin(part, fullest[is_spare][spare_count:])
    return _relabelled(np.column_stack([points, piece * _BEYOND_EARTH_METRES]), part, is_lost)


def find_pieces(
    points: Array, amounts: Array, land: Array | None, zone_count: int, progress: Progress
) -> tuple[Array, float]:
    """Each point's piece, and the width in metres from which an empty gap divides.

    Every piece needs a zone, so the gap doubles until they take about half of the zones at most.
    """
    most = max(_ALWAYS_APART, zone_count // 2)
    gap_metres = interruptibly(partial(_first_gap, points), progress)
    while True:
        piece = interruptibly(partial(_single_linkage, points, gap_metres), progress)
        if piece.max() < most:
            break
        gap_metres *= 2
    if land is not None:
        most_lands = max(min(zone_count, _ALWAYS_APART), zone_count // 4)
        land = interruptibly(partial(_main_lands, points, amounts, land, most_lands), progress)
        piece = _distinct_rows(np.column_stack([piece, land]))[1]
    return piece, gap_metres

"""A thin-plate smoothing spline, evaluated on a grid tile by tile."""

from __future__ import annotations

import numpy as np
from scipy.interpolate import BarycentricInterpolator
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from ..arrays import Array, blocks
from ..progress import Progress

# More points than this are fitted as overlapping halves, which keeps every solve short.
PATCH_POINTS = 2500
# Each half takes this share of the points, and they blend between these quantiles of x.
_HALF_SHARE = 0.62
_BLEND_QUANTILES = (0.45, 0.55)
TILE_CELLS = 48
TILE_NODES = 14


def _kernel(a: Array, b: Array) -> Array:
    """r²·ln r between two sets of points."""
    squared = cdist(a, b, "sqeuclidean")
    # Keeps the logarithm finite at r = 0, where the kernel is zero.
    squared += 1e-300
    kernel = np.log(squared)
    kernel *= squared
    kernel *= 0.5
    return kernel


def _mesh(xs: Array, ys: Array) -> Array:
    return np.column_stack([np.tile(xs, len(ys)), np.repeat(ys, len(xs))])


def _chebyshev(axis: Array) -> tuple[Array, Array]:
    """A few nodes that span an axis, and the matrix that carries values from them to it."""
    if len(axis) <= TILE_NODES:
        return axis, np.eye(len(axis))
    unit = np.cos(np.linspace(0, np.pi, TILE_NODES))
    middle, half = (axis[0] + axis[-1]) / 2, (axis[-1] - axis[0]) / 2
    carry = BarycentricInterpolator(unit, np.eye(TILE_NODES))((axis - middle) / half)
    return middle + half * unit, carry


def _fit(
    points: Array, values: Array, ridge: Array, progress: Progress
) -> tuple[Array, float, Array]:
    """For points centred on zero: each one's weight, and the plane's level and (2,) slope."""
    count = len(points)
    # Points in a line fix a slope along it only.
    _, spread, axes = np.linalg.svd(points, full_matrices=False)
    axes = axes[spread > 1e-6 * max(spread[0], 1e-9)]
    trend = np.column_stack([np.ones(count), points @ axes.T])
    terms = trend.shape[1]
    system = np.block(
        [
            [_kernel(points, points) + np.diag(ridge), trend],
            [trend.T, np.zeros((terms, terms))],
        ]
    )
    progress.check()
    solution = np.linalg.solve(system, np.append(values, np.zeros(terms)))
    weights = solution[:count]
    level = solution[count]
    slope = solution[count + 1 :] @ axes
    return weights, level, slope


def _patch(
    points: Array, values: Array, ridge: Array, xs: Array, ys: Array, progress: Progress
) -> Array:
    """One spline through all the points.

    Far points add something smooth to a tile, so their sum is taken at a few Chebyshev nodes
    and interpolated. Only near points are summed at every cell.
    """
    origin = points.mean(axis=0)
    size = max(float(np.ptp(points, axis=0).max()), 1e-9)
    points = (points - origin) / size
    xs = (xs - origin[0]) / size
    ys = (ys - origin[1]) / size
    weights, level, slope = _fit(points, values, ridge / size**2, progress)

    surface = level + slope[0] * xs + slope[1] * ys[:, None]
    across = [(columns, *_chebyshev(xs[columns])) for columns in blocks(len(xs), 1, TILE_CELLS)]
    for rows in blocks(len(ys), 1, TILE_CELLS):
        y_nodes, y_carry = _chebyshev(ys[rows])
        for columns, x_nodes, x_carry in across:
            progress.check()
            centre = xs[columns].mean(), ys[rows].mean()
            reach = max(np.ptp(xs[columns]), np.ptp(ys[rows]))
            near = np.abs(points - centre).max(axis=1) <= reach
            far = _kernel(_mesh(x_nodes, y_nodes), points[~near]) @ weights[~near]
            tile = y_carry @ far.reshape(len(y_nodes), -1) @ x_carry.T
            close = _kernel(_mesh(xs[columns], ys[rows]), points[near]) @ weights[near]
            surface[rows, columns] += tile + close.reshape(tile.shape)
        progress.update(rows.stop / len(ys))
    return surface


def _partition_of_unity(
    points: Array, values: Array, ridge: Array, xs: Array, ys: Array, progress: Progress
) -> Array:
    """One spline, or a west and an east half that fade into each other."""
    if len(points) <= PATCH_POINTS:
        return _patch(points, values, ridge, xs, ys, progress)
    width, height = np.quantile(points, 0.9, axis=0) - np.quantile(points, 0.1, axis=0)
    if height > width:
        # Swap the axes, so that the cut is always across the long side.
        return _partition_of_unity(points[:, ::-1], values, ridge, ys, xs, progress).T
    order = np.argsort(points[:, 0], kind="stable")
    low, high = np.quantile(points[:, 0], _BLEND_QUANTILES)
    step = np.clip((xs - low) / max(high - low, 1e-9), 0, 1)
    # Smoothstep, which leaves no crease where the blend starts or ends.
    east_weight = step * step * (3 - 2 * step)
    count = int(_HALF_SHARE * len(points))
    halves = [(order[:count], 1 - east_weight), (order[-count:], east_weight)]
    surface = np.zeros((len(ys), len(xs)))
    for half, (some, weight) in enumerate(halves):
        used = weight > 0
        if used.any():
            part = progress.part(half / 2, (half + 1) / 2)
            fitted = _partition_of_unity(
                points[some], values[some], ridge[some], xs[used], ys, part
            )
            surface[:, used] += weight[used] * fitted
    return surface


def spline(
    points: Array, values: Array, xs: Array, ys: Array, smoothing: float, progress: Progress
) -> Array:
    """(ys, xs) values of f = plane + Σ w·r²·ln r, where (K + diag λ)·w + plane = values.

    λ is `smoothing` times the squared median spacing of the points, so that it has no unit.
    At 0 the surface passes through every point.
    """
    gaps = cKDTree(points).query(points, k=[2])[0] if len(points) > 1 else np.ones(1)
    ridge = np.full(len(points), smoothing * np.median(gaps) ** 2)
    return _partition_of_unity(points, values, ridge, xs, ys, progress)

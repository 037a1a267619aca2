"""Array types and small array helpers used across the solver.

NumPy 1 on Windows makes 32-bit integers unless told otherwise, and they overflow in silence. So
every array of indices is given its type, and two indices become one through `pair_keys`.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .errors import InputError

Array = NDArray[Any]

BLOCK_CELLS = 1 << 19


def as_numbers(name: str, values: Any) -> Array:
    try:
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be an array of numbers.") from error


def blocks(count: int, width: int, cells: int = BLOCK_CELLS) -> Iterator[slice]:
    """Slices over `count` rows of `width` columns, each of about `cells` cells."""
    step = max(1, cells // max(1, width))
    for start in range(0, count, step):
        yield slice(start, min(count, start + step))


def expand(counts: Array) -> tuple[Array, Array]:
    """For groups of the given sizes: each member's group, and its position in the group."""
    group = np.repeat(np.arange(len(counts), dtype=np.intp), counts)
    starts = offsets(counts)[:-1]
    return group, np.arange(len(group), dtype=np.intp) - np.repeat(starts, counts)


def offsets(sizes: Array | Sequence[int]) -> Array:
    """For groups laid end to end: group i is offsets[i]:offsets[i + 1]."""
    bounds = np.zeros(len(sizes) + 1, dtype=np.intp)
    np.cumsum(sizes, dtype=np.intp, out=bounds[1:])
    return bounds


def pair_keys(major: Array, minor: Array, minor_count: int) -> Array:
    """major × minor_count + minor in 64 bits, whatever the types given. `np.divmod` undoes it."""
    return major.astype(np.int64, copy=False) * minor_count + minor


def mask_of(count: int, *indices: Array) -> Array:
    """(count,) true at all the given indices."""
    mask = np.zeros(count, dtype=bool)
    for some in indices:
        mask[some] = True
    return mask


def run_starts(keys: Array) -> Array:
    """Where each run of equal keys begins."""
    first = np.ones(len(keys), dtype=bool)
    first[1:] = keys[1:] != keys[:-1]
    return np.flatnonzero(first)


def finite_or(values: Array, fill: float = 0.0) -> Array:
    """The values, with `fill` in place of infinities and NaN."""
    return np.where(np.isfinite(values), values, fill)


def log_of(values: Array) -> Array:
    """The natural logarithm, with −inf at zero and no warning."""
    with np.errstate(divide="ignore"):
        return np.log(values)


def log_sum_exp(values: Array, axis: int) -> Array:
    """ln Σ exp along an axis. Overwrites `values`, which SciPy's version copies several times."""
    top = finite_or(values.max(axis=axis, keepdims=True, initial=-np.inf))
    values -= top
    return log_of(np.exp(values, out=values).sum(axis=axis)) + top.squeeze(axis)

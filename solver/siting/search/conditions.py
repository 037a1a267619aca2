"""A caller's conditions on the sites, checked and made into arrays."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...arrays import Array, blocks
from ...choice.problem import Problem
from ...errors import InfeasibleError, InputError
from ...ids import id_order
from ...limits import check_matrix
from ...network.ground import metres_between


def check_count(count: int | None) -> None:
    if count is not None and (count < 1 or count != int(count)):
        raise InputError("The count must be a whole number of 1 or more.")


def consumer_names(ids: Sequence[object] | None, count: int) -> list[object]:
    names: list[object] = list(range(1, count + 1) if ids is None else ids)
    if len(names) != count:
        raise InputError(f"consumer_ids needs one id for each of the {count} consumers.")
    return names


def close_pairs(
    points: Any, count: int, kept: Array, metres: float, standing: Array
) -> Array | None:
    """(kept, kept) which sites break the spacing, or None if there is no spacing.

    `standing` masks the kept sites that exist or are required. They cannot be asked to keep apart.
    """
    if not metres > 0:
        return None
    if np.shape(points) not in ((count, 2), (count, 3)):
        raise InputError("A minimum spacing needs site_points: one point in metres for each site.")
    check_matrix(len(kept), len(kept), copies=0.5)
    points = np.asarray(points, dtype=float)[kept]
    close = np.empty((len(kept), len(kept)), dtype=bool)
    for rows in blocks(len(kept), len(kept)):
        close[rows] = metres_between(points[rows, None], points) < metres
    np.fill_diagonal(close, False)
    close[np.ix_(standing, standing)] = False
    return close


def site_mask(name: str, sites: Any, count: int) -> Array:
    mask = np.zeros(count, dtype=bool)
    try:
        if len(sites):
            mask[np.asarray(sites)] = True
    except IndexError as error:
        raise InputError(f"{name} must be indices of the {count} sites, or a mask.") from error
    return mask


def not_excluded(problem: Problem, is_required: Array, is_excluded: Array) -> Array:
    """Site indices in order of id, so that ties fall the same way whatever the row order."""
    is_both = is_required & is_excluded
    if is_both.any():
        raise InfeasibleError(
            f"These sites are both required and excluded: {problem.names(is_both)}."
        )
    if is_excluded.all():
        raise InfeasibleError("Every site is excluded.")
    order = id_order(problem.site_ids)
    return order[~is_excluded[order]]

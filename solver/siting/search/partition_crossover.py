"""Partition crossover, or iterative partial transcription (Möbius and others, 1999).

Where two layouts differ, their sites fall into districts that share no demand. Each district can
be taken from either layout, whatever is done in the others, so long as the count adds up.
"""

from __future__ import annotations

from typing import Callable

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components

from ...arrays import Array


def _best_districts(gains: Array, extra_sites: Array) -> tuple[int, ...]:
    """The districts that gain most together, while their extra sites sum to zero."""
    best: dict[int, tuple[float, tuple[int, ...]]] = {0: (0.0, ())}
    for district, (gain, extra) in enumerate(zip(gains.tolist(), extra_sites.tolist())):
        for count, (total, taken) in list(best.items()):
            rival_total, _ = best.get(count + extra, (-np.inf, ()))
            if total + gain > rival_total:
                best[count + extra] = total + gain, (*taken, district)
    return best[0][1]


def _saved(districts: Array, count: int, savings: csr_matrix) -> Array:
    """(count,) what these sites save in each district, where all demand takes its best."""
    site = np.repeat(np.arange(len(districts), dtype=np.intp), np.diff(savings.indptr))
    best_first = np.argsort(-savings.data, kind="stable")
    _, first = np.unique(savings.indices[best_first], return_index=True)
    best = best_first[first]
    return np.bincount(districts[site[best]], savings.data[best], count)


def partition_crossover(
    one: Array,
    other: Array,
    savings_of: Callable[[Array, Array], csr_matrix],
    fixed: Array,
    too_close: Array | None,
) -> Array:
    """A layout that costs no more than either. A site that stays keeps its place in `one`.

    `savings_of(sites, kept)` is (sites, N): what each would save, if anything, over the kept sites.
    """
    is_shared = np.isin(one, other)
    slots = np.flatnonzero(~is_shared)
    if not len(slots):
        return one
    leaving, joining = one[slots], np.setdiff1d(other, one)
    changing = np.append(leaving, joining)
    savings = savings_of(changing, one[is_shared])
    savings.eliminate_zeros()
    is_saving = savings.astype(bool)
    linked = is_saving @ is_saving.T
    if too_close is not None:
        linked += csr_matrix(too_close[np.ix_(changing, changing)])
    count, districts = connected_components(linked, directed=False)
    old, new = np.split(districts, 2)
    before = _saved(old, count, savings[: len(slots)]) - np.bincount(old, fixed[leaving], count)
    after = _saved(new, count, savings[len(slots) :]) - np.bincount(new, fixed[joining], count)
    extra_sites = np.bincount(new, minlength=count) - np.bincount(old, minlength=count)
    taken = _best_districts(after - before, extra_sites)
    child = one.copy()
    child[slots[np.isin(old, taken)]] = joining[np.isin(new, taken)]
    return child

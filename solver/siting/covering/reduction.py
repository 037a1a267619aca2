"""A smaller covering problem with the same optimum: no dominated sites, and like consumers as one.

Among addresses, nine sites in ten cover nothing that one of their neighbours does not cover too.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...choice.reach import distinct_rows
from ...progress import Progress
from ..search.candidate_set import CandidateSet
from ..search.rules import Sites
from .covered_demand import CoveredDemand


def undominated(covers: Array, progress: Progress) -> Array:
    """The sites that cover something, unless one other site covers all of it; of equals, one."""
    sizes = covers.sum(axis=1, dtype=np.intp)
    left = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]
    if not len(left):
        return left
    bits = np.packbits(covers, axis=1)
    first = covers.argmax(axis=1)
    last = covers.shape[1] - 1 - covers[:, ::-1].argmax(axis=1)
    kept = []
    while len(left):
        progress.check()
        largest, left = left[0], left[1:]
        kept.append(largest)
        # Two consumers of each site rule most of them out, before whole rows are compared.
        suspects = np.flatnonzero(covers[largest, first[left]] & covers[largest, last[left]])
        covers_more = (bits[left[suspects]] & ~bits[largest]).any(axis=1)
        left = np.delete(left, suspects[~covers_more])
    return np.sort(np.array(kept, dtype=np.intp))


class Reduction(NamedTuple):
    candidates: CandidateSet
    covering: CoveredDemand
    kept: Array
    """Where each of these candidates is among the original ones."""

    def restored(self, sites: Sites) -> Sites:
        return tuple(self.kept[list(sites)].tolist())


def reduce_covering(candidates: CandidateSet, covering: CoveredDemand, count: int) -> Reduction:
    """At least `count` sites stay, if there are so many."""
    rules, covers = candidates.rules, covering.covers
    kept = np.arange(len(covers), dtype=np.intp)
    if candidates.problem.has_capacities:
        return Reduction(candidates, covering, kept)
    # Under a spacing, a dominated site may fit where the better one does not.
    if rules.too_close is None:
        is_missed = ~covers[rules.required].any(axis=0)
        is_kept = rules.required.copy()
        is_kept[undominated(covers & is_missed, covering.progress)] = True
        lacking = max(0, count - np.count_nonzero(is_kept))
        is_kept[np.flatnonzero(~is_kept)[:lacking]] = True
        kept = np.flatnonzero(is_kept)
    groups, group_of = distinct_rows(covers[kept].T)
    amount = np.bincount(group_of, covering.amount)
    merged = CoveredDemand(np.ascontiguousarray(groups.T), amount, covering.progress)
    return Reduction(candidates.only(kept), merged, kept)

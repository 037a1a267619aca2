"""A quick Lagrangian bound on one layout's transportation problem, with its capacities relaxed.

    Σ G·min_k (c + β[k]) − Σ C·β

is true for any prices β ≥ 0. A few dozen steps bring it near the linear program's answer, in a
small part of the time.
"""

from __future__ import annotations

import numpy as np

from ...arrays import Array
from ...progress import Progress
from ..search.nodes import ROUNDING, lowered
from ..search.volume_algorithm import Aim, DualPoint, volume_algorithm

_STEPS = 60
# The steps aim this share of the cost above the cutoff, or would slow as they near it.
_OVERSHOOT = 0.01
_FURTHEST_AIM = 0.3


def transportation_bound(
    cost: Array, amount: Array, capacity: Array, start: Array, cutoff: float, progress: Progress
) -> tuple[float, Array]:
    """The bound and its (sites,) prices, for (sites, N) costs. It stops at the `cutoff`."""
    by_pair = np.ascontiguousarray(cost.T)
    row_starts = np.arange(len(amount), dtype=np.intp) * len(capacity)
    room = np.maximum(np.minimum(capacity, amount.sum()), np.finfo(float).tiny)

    def dual_at(price: Array) -> DualPoint:
        progress.check()
        priced = by_pair + price
        site = priced.argmin(axis=1)
        least, rent = priced.take(row_starts + site), room @ price
        bound = amount @ least - rent - 100 * ROUNDING * (amount @ np.abs(least) + rent)
        spare = 1 - np.bincount(site, amount, len(room)) / room
        return DualPoint(float(lowered(bound)), site[:0], 1 + spare)

    first = dual_at(start).bound
    if first >= cutoff:
        return first, start
    size = amount @ np.abs(by_pair.min(axis=1))
    target = min(cutoff + _OVERSHOOT * size, first + _FURTHEST_AIM * size)
    price, _ = volume_algorithm(dual_at, room, start, 0, Aim(cutoff, target, _STEPS, (0.0, np.inf)))
    return dual_at(price).bound, price

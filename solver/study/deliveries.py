"""Demand in the parts that one site delivers to one consumer.

A capacity or logit choice splits a consumer among sites. Its mean time then hides the long trips.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..choice.layout import OVERFLOW_NOISE


@dataclass(frozen=True)
class Deliveries:
    """One entry for each part. They are in order of consumer, and then the quickest first."""

    consumer: Array
    site: Array
    """An index into the problem's sites."""
    amount: Array
    running_total: Array
    """Of its consumer's parts, up to and including this one."""
    minutes: Array
    unit_cost: Array
    """Both legs and the site's charge."""
    is_notable: Array
    """Whether it is large enough to count as the longest trip."""

    def quickest(self, amounts: Array) -> Array:
        """How much of each part is among the quickest (Q,) amounts of its consumer."""
        excess = np.maximum(self.running_total - amounts[self.consumer], 0)
        return np.maximum(self.amount - excess, 0)


def deliveries_of(
    sites: Array, flows: Array, minutes: Array, unit_cost: Array, least_share: float
) -> Deliveries:
    """From (sites, Q) arrays. A part under `least_share` of its consumer is not notable."""
    by_time = np.argsort(minutes, axis=0, kind="stable")
    sorted_flows = np.take_along_axis(flows, by_time, axis=0)
    consumer, place = np.nonzero(sorted_flows.T > 0)
    row = by_time[place, consumer]
    amount = flows[row, consumer]
    least = np.minimum(max(least_share, OVERFLOW_NOISE) * flows.sum(axis=0), flows.max(axis=0))
    return Deliveries(
        consumer=consumer,
        site=sites[row],
        amount=amount,
        running_total=np.cumsum(sorted_flows, axis=0, dtype=float)[place, consumer],
        minutes=minutes[row, consumer],
        unit_cost=unit_cost[row, consumer],
        is_notable=amount >= least[consumer],
    )


@dataclass(frozen=True)
class Changes:
    """Parts with one time in each of two layouts. It is NaN where a layout does not serve them."""

    consumer: Array
    amount: Array
    before: Array
    after: Array
    is_notable: Array

    @property
    def gain(self) -> Array:
        return self.before - self.after

    @property
    def notable_gains(self) -> Array:
        return self.gain[self.is_notable]


def _covering(parts: Deliveries, is_its_end: Array, consumer: Array) -> tuple[Array, Array]:
    """The minutes of the part that holds each piece, and whether there is a notable one."""
    part = np.cumsum(is_its_end, dtype=np.intp) - is_its_end
    is_held = np.append(parts.consumer, -1)[part] == consumer
    minutes = np.where(is_held, np.append(parts.minutes, np.nan)[part], np.nan)
    return minutes, is_held & np.append(parts.is_notable, False)[part]


def changes_between(before: Deliveries, after: Deliveries, demand: Array) -> Changes:
    """Each consumer's quickest units in one layout are set against its quickest in the other.

    So its (Q,) demand is cut into pieces wherever a part of either layout ends.
    """
    consumer = np.append(before.consumer, after.consumer)
    ends = np.append(before.running_total, after.running_total)
    order = np.lexsort((ends, consumer))
    consumer, ends, is_before = consumer[order], ends[order], order < len(before.consumer)
    is_first = np.diff(consumer, prepend=-1) > 0
    amount = np.where(is_first, ends, np.diff(ends, prepend=0))
    old, is_old_notable = _covering(before, is_before, consumer)
    new, is_new_notable = _covering(after, ~is_before, consumer)
    real = amount > OVERFLOW_NOISE * demand[consumer]
    is_notable = is_old_notable & is_new_notable
    return Changes(consumer[real], amount[real], old[real], new[real], is_notable[real])

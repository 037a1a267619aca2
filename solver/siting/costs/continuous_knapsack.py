"""Each site's continuous knapsack: it fills its capacity C with the pairs of greatest margin.

    gain = Σ G·max(0, margin − β) + β·C

This dual is an upper bound for any β ≥ 0, and exact where β is the margin of the last pair to fit.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Array

# The next floor leaves a site about this many times the demand that it can hold.
_SPARE = 1.4


class KnapsackSolution(NamedTuple):
    gain: Array
    """(sites,)"""
    price: Array
    floor: Array
    """(sites,) for the next call, if the margins will be much the same."""
    site: Array
    pair: Array
    amount: Array
    """Row i says that site[i] takes amount[i] of pair[i]."""


def _solve_above(
    margin: Array, amount: Array, capacity: Array, floor: Array
) -> tuple[KnapsackSolution, Array]:
    """Also which sites had room for more than the margins above their floor."""
    cells = np.flatnonzero(margin > floor[:, None])
    site = cells // margin.shape[1]
    value = margin.take(cells)
    # One key sorts by site, and within each by falling margin.
    order = np.argsort(site - value / (2 * value.max(initial=0)))
    value = value.take(order)
    pair = cells.take(order) - site * margin.shape[1]
    offered = amount.take(pair)
    before = np.append(0.0, np.cumsum(offered, dtype=float))
    edges = np.searchsorted(site, np.arange(len(margin) + 1, dtype=np.intp))
    start, end = before[edges[:-1]], edges[1:]
    values = np.append(value, 0.0)

    def margin_at(load: Array) -> Array:
        last = np.searchsorted(before, start + load, side="right") - 1
        return np.where(last < end, np.maximum(values[last], floor), floor)

    price = margin_at(capacity)
    surplus = offered * np.maximum(value - price.take(site), 0)
    gain = np.bincount(site, surplus, len(margin)) + price * capacity
    taken = np.minimum(np.maximum((start + capacity).take(site) - before[:-1], 0), offered)
    next_floor = np.maximum(0, price - _SPARE * (price - margin_at(_SPARE * capacity)))
    is_short = (price == floor) & (floor > 0)
    return KnapsackSolution(gain, price, next_floor, site, pair, taken), is_short


def solve_knapsacks(
    margin: Array, amount: Array, capacity: Array, floor: Array
) -> KnapsackSolution:
    """`margin` is (sites, N). A (sites,) `floor` under the price only saves sorting."""
    knapsacks, is_short = _solve_above(margin, amount, capacity, floor)
    if not is_short.any():
        return knapsacks
    short = np.flatnonzero(is_short)
    again, _ = _solve_above(margin[short], amount, capacity[short], np.zeros(len(short)))
    knapsacks.gain[short], knapsacks.floor[short] = again.gain, again.floor
    knapsacks.price[short] = again.price
    knapsacks.amount[is_short[knapsacks.site]] = 0
    return knapsacks._replace(
        site=np.append(knapsacks.site, short[again.site]),
        pair=np.append(knapsacks.pair, again.pair),
        amount=np.append(knapsacks.amount, again.amount),
    )

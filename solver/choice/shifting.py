"""Shift and swap local search for generalised assignment: first to fit, then to save money."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..progress import Progress

# Swaps are tried among this many consumers: those nearest to preferring another site.
_MOST_SWAPPING = 120
_MOST_MOVES = 400
# A gain under this share of the size of what it changes is rounding.
_ROUNDING = 1e-12


class _Moves(NamedTuple):
    """Row i sends a consumer to a site, and its partner the other way. A shift is its own."""

    consumer: Array
    partner: Array
    source: Array
    target: Array
    amount: Array
    """The net load that goes from the source to the target."""
    cost: Array


def _moves(cost: Array, amount: Array, site_of: Array, swapping: Array) -> _Moves:
    change = cost - cost[site_of, np.arange(len(amount), dtype=np.intp)]
    is_elsewhere = np.arange(len(cost), dtype=np.intp)[:, None] != site_of
    target, shifted = np.nonzero(np.isfinite(change) & is_elsewhere)
    homes = site_of[swapping]
    one_way = change[np.ix_(homes, swapping)]
    both_ways = one_way + one_way.T
    row, column = np.nonzero(np.isfinite(both_ways) & (homes[:, None] < homes))
    one, other = swapping[row], swapping[column]
    consumer = np.append(shifted, one)
    return _Moves(
        consumer=consumer,
        partner=np.append(shifted, other),
        source=site_of[consumer],
        target=np.append(target, site_of[other]),
        amount=np.append(amount[shifted], amount[one] - amount[other]),
        cost=np.append(change[target, shifted], both_ways[row, column]),
    )


def _best_repair(moves: _Moves, excess: Array) -> int | None:
    """The least cost for the fall in squared overload, which lets it pass through full sites."""
    before = np.maximum(excess, 0) ** 2
    relief = before[moves.source] + before[moves.target]
    relief -= np.maximum(excess[moves.source] - moves.amount, 0) ** 2
    relief -= np.maximum(excess[moves.target] + moves.amount, 0) ** 2
    helpful = np.flatnonzero(relief > _ROUNDING * before.max())
    if not len(helpful):
        return None
    return int(helpful[(moves.cost[helpful] / relief[helpful]).argmin()])


def _best_saving(moves: _Moves, excess: Array, noise: float) -> int | None:
    fits = (excess[moves.source] <= moves.amount) & (excess[moves.target] <= -moves.amount)
    saving = np.flatnonzero(fits & (moves.cost < -noise))
    return int(saving[moves.cost[saving].argmin()]) if len(saving) else None


def shifted_to_fit(
    cost: Array, reduced_cost: Array, amount: Array, room: Array, site_of: Array, progress: Progress
) -> Array | None:
    """A site for each consumer within the room, starting from `site_of`. None if none is found.

    `cost` and `reduced_cost` are (K, Q) money for a whole consumer.
    """
    site_of = site_of.copy()
    regret = np.sort(reduced_cost, axis=0)[:2].sum(axis=0) / amount
    swapping = np.argsort(regret, kind="stable")[:_MOST_SWAPPING]
    noise = _ROUNDING * np.abs(cost.min(axis=0)).sum()
    for _ in range(_MOST_MOVES):
        progress.check()
        excess = np.bincount(site_of, amount, len(room)) - room
        if excess.max() > 0:
            moves = _moves(reduced_cost, amount, site_of, swapping)
            move = _best_repair(moves, excess)
        else:
            moves = _moves(cost, amount, site_of, swapping)
            move = _best_saving(moves, excess, noise)
        if move is None:
            break
        site_of[moves.partner[move]] = moves.source[move]
        site_of[moves.consumer[move]] = moves.target[move]
    return site_of if (np.bincount(site_of, amount, len(room)) <= room).all() else None

"""Greedy construction, and local search by add, drop and swap moves that bounds screen first."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from typing import Callable

import numpy as np

from ...arrays import Array
from ..costs.objective import PRECISION, Objective
from ..search.nodes import lowered
from ..search.rules import NEARLY_ALL, Sites
from .move_bounds import MoveBounds, logit_move_bounds, move_bounds


def greedy(objective: Objective, pool: Array) -> Sites:
    """Add the most promising site until the count is reached or adding no longer pays."""
    rules = objective.rules
    sites = tuple(np.flatnonzero(rules.required).tolist())
    while len(sites) != rules.count:
        options = pool[rules.clear_of(sites)[pool]]
        if not len(options):
            break
        bounds = move_bounds(objective, np.array(sites, dtype=np.intp), options, swaps=False)
        newcomer = int(options[(bounds.add + objective.fixed[options]).argmin()])
        grown = tuple(sorted((*sites, newcomer)))
        if rules.count is None and objective.estimate(sites) <= objective.estimate(grown) < np.inf:
            break
        sites = grown
    return sites


def _totals_after(values: Array, sites: Array, pool: Array) -> Array:
    """(open + 1, pool + 1) sums over the open sites after each move.

    Nothing is subtracted, since taking a huge value out of a sum leaves only its rounding.
    """
    held = np.append(values[sites], 0)
    before = np.append(0, np.cumsum(held[:-1]))
    after = np.append(np.cumsum(held[:0:-1])[::-1], 0)
    return (before + after)[:, None] + np.append(values[pool], 0)


def _move_table(objective: Objective, bounds: MoveBounds, sites: Array, pool: Array) -> Array:
    """(open + 1, pool + 1) bounds; the last row drops no site and the last column adds none."""
    rules = objective.rules
    table = np.block([[bounds.swap, bounds.drop[:, None]], [bounds.add, np.inf]])
    table = lowered(table + _totals_after(objective.fixed, sites, pool))
    table[:-1][rules.required[sites]] = np.inf
    if rules.count:
        # Only swaps keep the count.
        table[-1, :] = np.inf
        table[:, -1] = np.inf
    if rules.too_close is not None:
        clash = np.pad(rules.too_close[np.ix_(sites, pool)], ((0, 1), (0, 1)))
        clashes_left = clash.sum(axis=0) - clash.astype(np.intp)
        table[clashes_left > 0] = np.inf
    total = objective.routes.amount.sum()
    room = np.minimum(rules.capacity, total)
    after = _totals_after(room, sites, pool)
    return np.where(after < total * NEARLY_ALL, np.inf, table)


def _rank_in_row(table: Array) -> Array:
    return table.argsort(axis=1).argsort(axis=1)


def _neighbours(objective: Objective, current: Sites, pool: Array, limit: float) -> Iterator[Sites]:
    """Layouts one move away whose bound is under the limit, the most promising first."""
    sites = np.array(current, dtype=np.intp)
    pool = np.setdiff1d(pool, current)
    table = _move_table(objective, move_bounds(objective, sites, pool, swaps=True), sites, pool)
    row, column = np.nonzero(table < limit)
    bound = table[row, column]
    if objective.model == "cheapest" and not objective.is_capacitated:
        order = np.argsort(bound, kind="stable")
    else:
        # Bounds differ in tightness from row to row, so take the best of each row in turn.
        turn = _rank_in_row(table)
        if objective.model == "actual" and objective.logit:
            soft = logit_move_bounds(objective, objective.logit, sites, pool, swaps=True)
            turn = np.minimum(turn, _rank_in_row(_move_table(objective, soft, sites, pool)))
        order = np.lexsort((bound, turn[row, column]))
    for dropped, added in zip(row[order], column[order]):
        # Slices, since the last row and column lie past the end: they drop or add nothing.
        staying = current[:dropped] + current[dropped + 1 :]
        joining = pool[added : added + 1].tolist()
        yield tuple(sorted([*staying, *joining]))


def improve(
    objective: Objective, sites: Sites, pool: Array, offer: Callable[[Sites], object], tries: int
) -> Sites:
    """Take improving moves until `tries` promising ones in a row bring nothing."""
    while (cost := objective.estimate(sites)) < np.inf:
        offer(sites)
        limit = cost - PRECISION * abs(cost)
        trials = islice(_neighbours(objective, sites, pool, limit), tries)
        better = next((trial for trial in trials if objective.estimate(trial, limit) < limit), None)
        if better is None:
            break
        sites = better
    return sites

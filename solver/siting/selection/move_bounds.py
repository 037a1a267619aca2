"""Bounds on the cost of every layout one move away, so that few need their true cost."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix

from ...arrays import Array, blocks, finite_or
from ...choice.logit import Logit
from ..costs.objective import CACHED_CELLS, Objective

# No path counts as one this many times dearer than any other, so that sums stay finite.
NO_PATH_FACTOR = 1e4
# A supplier that sends nothing is given this much, to be divided by.
LEAST_SENT = 1e-300


@dataclass(frozen=True)
class MoveBounds:
    """Lower bounds on the transport cost after a move, which hold under capacities too."""

    add: Array
    """(pool,)"""
    drop: Array
    """(open,)"""
    swap: Array
    """(open, pool)"""


def move_bounds(objective: Objective, sites: Array, pool: Array, *, swaps: bool) -> MoveBounds:
    """The moves between the open `sites` and the `pool`. Without `swaps`, only additions."""
    if objective.model != "perceived":
        return _cheapest_move_bounds(objective, sites, pool, swaps, slack=0.0)
    if objective.logit and not objective.is_sharp:
        return logit_move_bounds(objective, objective.logit, sites, pool, swaps=swaps)
    # A log-sum over n sites is at most ln n below their least cost.
    slack = np.log(len(sites) + 1) / objective.per_money * objective.routes.amount.sum()
    return _cheapest_move_bounds(objective, sites, pool, swaps, slack)


def logit_move_bounds(
    objective: Objective, logit: Logit, sites: Array, pool: Array, *, swaps: bool
) -> MoveBounds:
    """By Jensen, Σ_q G·ln(1 + y) ≤ W·ln(1 + Σ_q G·y / W), where a supplier sends W."""
    demand = objective.demand
    sent = np.maximum(demand.sum(axis=1, keepdims=True), LEAST_SENT)
    phi = logit.phi(pool)
    omega = objective.omega[:, pool]

    def bounds(kept: Array) -> tuple[float, Array]:
        """For the kept sites alone, and with each site of the pool."""
        objective.progress.check()
        z = objective.z(kept)
        alone = objective.floor - np.vdot(demand, np.log(z))
        gain = sent * np.log1p(omega * ((demand / sent / z) @ phi.T))
        return alone / objective.per_money, (alone - gain.sum(axis=0)) / objective.per_money

    droppable = len(sites) if swaps else 0
    drop = np.empty(droppable)
    swap = np.empty((droppable, len(pool)))
    for index in range(droppable):
        drop[index], swap[index] = bounds(np.delete(sites, index))
    _, add = bounds(sites)
    return MoveBounds(add, drop, swap)


def _best_two(objective: Objective, sites: Array) -> tuple[Array, Array, Array]:
    """(N,) for each pair: the position of its best site, that site's cost, and the next cost."""
    rows = objective.routes.rows(sites)
    pairs = np.arange(rows.shape[1], dtype=np.intp)
    dearest = objective.span + finite_or(rows).max(initial=0)
    no_path = np.abs(objective.problem.charge).max() + NO_PATH_FACTOR * dearest
    # Two more rows give each pair a best and a second, however few sites are open.
    rows = np.vstack([np.minimum(rows, no_path), np.full((2, len(pairs)), no_path)])
    owner = rows.argmin(axis=0)
    best = rows[owner, pairs]
    rows[owner, pairs] = np.inf
    return owner, best, rows.min(axis=0)


def _cheapest_move_bounds(
    objective: Objective, sites: Array, pool: Array, swaps: bool, slack: float
) -> MoveBounds:
    """Exact for the cheapest site without capacities, by Whitaker's fast interchange."""
    amount = objective.routes.amount
    pairs = np.arange(len(amount), dtype=np.intp)
    owner, best, second = _best_two(objective, sites)
    droppable = len(sites) if swaps else 0
    # The one row past the sites owns the pairs that reach none of them.
    owns = csr_matrix((amount, (owner, pairs)), (len(sites) + 1, len(amount)))[:droppable]
    add = np.empty(len(pool))
    loss = np.empty((droppable, len(pool)))
    for some in blocks(len(pool), len(amount), CACHED_CELLS):
        objective.progress.check()
        cost = objective.routes.rows(pool[some])
        joined = np.minimum(cost, best)
        add[some] = joined @ amount
        if swaps:
            np.minimum(cost, second, out=cost)
            cost -= joined
            loss[:, some] = owns @ cost.T
    drop = amount @ best + owns @ (second - best)
    return MoveBounds(add - slack, drop - slack, add + loss - slack)

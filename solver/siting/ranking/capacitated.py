"""Elimination under capacities, where every round must be solved, from the last round's prices."""

from __future__ import annotations

import numpy as np

from ...arrays import Array
from ...choice.capacity import TOLERANCE, solve_prices
from ...choice.logit import Logit
from ...choice.problem import Problem
from ...choice.reach import Reach
from ...progress import Progress

# Loads or prices this close, relatively, are tied; the solver's own error is well below it.
TIE = 1e-6
# Closed sites are dropped from the arrays once fewer than this share of those held are open.
REBUILD_SHARE = 0.85


def _weakest(load: Array, beta: Array, id_rank: Array) -> int:
    """The least load; of equals, such as full sites of one size, the least in demand."""
    tied = np.flatnonzero(load <= load.min() * (1 + TIE))
    tied = tied[beta[tied] <= beta[tied].min() + TIE]
    return int(tied[id_rank[tied].argmax()])


def eliminate_with_capacities(
    problem: Problem, demand: Array, id_rank: Array, progress: Progress
) -> tuple[Array, Array, Array, int]:
    """The sites from worst to best, their highest and first loads, and how many survive.

    It stops when the others could not carry the demand without the weakest.
    """
    reach = Reach(problem, demand)
    count = problem.site_count
    if shortage := reach.shortage(problem.capacity):
        raise shortage.error(problem, "Add capacity, or do not use the site capacities.")
    capacity = problem.capacity.copy()
    is_open = np.ones(count, dtype=bool)
    beta = np.zeros(count)
    load = np.zeros(count)
    highest = np.zeros(count)
    held = np.arange(count, dtype=np.intp)
    logit = Logit(problem, demand, progress)
    closed: list[int] = []

    def close_weakest() -> None:
        sites = np.flatnonzero(is_open)
        weakest = int(sites[_weakest(load[sites], beta[sites], id_rank[sites])])
        closed.append(weakest)
        is_open[weakest] = False
        capacity[weakest] = 0

    while True:
        is_first_round = not closed
        open_count = count - len(closed)
        if open_count < REBUILD_SHARE * len(held):
            held = np.flatnonzero(is_open)
            logit = Logit(problem.only(held), demand, progress)
        warm_start = None if is_first_round else beta[held]
        prices = solve_prices(logit, capacity[held], progress.quiet(), warm_start)
        beta[held] = prices.beta
        load[held] = prices.split.load
        is_full = np.abs(load - capacity) <= TOLERANCE * demand.sum()
        load = np.where(is_full & (beta > 0), capacity, np.minimum(load, capacity))
        highest = np.maximum(highest, load)
        if is_first_round:
            first_load = load.copy()
        close_weakest()
        # Early rounds have more sites, and take longer.
        progress.update(1 - (open_count / count) ** 1.5)
        if open_count == 1 or reach.shortage(capacity):
            break
    # The last round's sites all survive, and are ranked by that round's loads.
    survivors = open_count
    while is_open.any():
        close_weakest()
    return np.array(closed, dtype=np.intp), highest, first_load, survivors

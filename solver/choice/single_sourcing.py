"""Single sourcing: all of a consumer's demand, from every supplier, takes one site."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Array, finite_or
from ..errors import InfeasibleError, figure, listed
from .layout import Layout, summarise
from .problem import Problem
from .reach import ROUNDING


def single_sourcing_problem(
    problem: Problem, demand: Array, consumer_ids: Sequence[object]
) -> Problem:
    """A problem of one leg, in which a site costs each consumer what its whole demand would pay.

        minutes[k,q] = t[k,q] + truck_charge·Σ_p G[p,q]·t[p,k] / Σ_p G[p,q]

    With rounds, t[k,q] is the problem's `costed_minutes`, and the result has no rounds of its own.
    The minutes are inf where the site is too small for the consumer, or out of a supplier's reach.
    """
    amount = demand.sum(axis=0)
    mix = demand / np.where(amount > 0, amount, 1)
    minutes = problem.costed_minutes + problem.truck_charge * (
        finite_or(problem.first_minutes).T @ mix
    )
    lacks_supplier = np.isinf(problem.first_minutes).T.astype(float) @ demand > 0
    minutes[lacks_supplier] = np.inf
    is_parted = np.isinf(minutes).all(axis=0) & (amount > 0)
    if is_parted.any():
        names = listed(consumer_ids[consumer] for consumer in np.flatnonzero(is_parted))
        raise InfeasibleError(
            f"No one site links these consumers with all of their suppliers: {names}. "
            "Add a site that does, or let consumers be split."
        )
    largest = np.where(np.isfinite(minutes), problem.capacity[:, None], 0).max(axis=0)
    least_room = amount * (1 - ROUNDING)
    if (least_room > largest).any():
        names = listed(
            f"{consumer_ids[q]} (demand {figure(amount[q])}, capacity {figure(largest[q])})"
            for q in np.flatnonzero(least_room > largest)
        )
        raise InfeasibleError(
            f"These consumers are larger than every site that may serve them: {names}. "
            "Add capacity, divide them, or let consumers be split."
        )
    minutes[problem.capacity[:, None] < least_room] = np.inf
    no_haul = np.zeros((1, problem.site_count))
    return replace(
        problem, demand=amount[None], first_minutes=no_haul, second_minutes=minutes, rounds=None
    )


def single_sourcing_layout(problem: Problem, demand: Array, site_of: Array) -> Layout:
    """`site_of` is the site of each consumer that has some of the (P, Q) `demand`, in order."""
    amount = demand.sum(axis=0)
    takes = np.zeros(problem.second_minutes.shape)
    takes[site_of, np.flatnonzero(amount)] = 1
    # One more unit of room is worth nothing or a whole consumer's move, so it has no price.
    price = np.where(problem.capacity < amount.sum(), np.nan, 0.0)
    unserved = (problem.demand - demand).sum(axis=0)
    return summarise(problem, demand @ takes.T, takes * amount, price, unserved)

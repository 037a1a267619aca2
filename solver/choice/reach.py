"""Whether capacities can carry the demand, given which sites each pair can reach."""

from __future__ import annotations

from copy import copy
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_matrix

from ..arrays import Array
from ..errors import ConvergenceError, InfeasibleError, counted
from ..limits import check_memory
from ..network.roads import components
from .problem import Problem

# A shortfall under this share of the demand is rounding.
ROUNDING = 1e-11
# HiGHS's tolerances are absolute, so it sees the demand scaled to this total.
SCALED_DEMAND = 1e4


def distinct_rows(rows: Array) -> tuple[Array, Array]:
    """The distinct rows of a boolean matrix, and which of them each row is."""
    packed = np.ascontiguousarray(np.packbits(rows, axis=1))
    keys = packed.view(f"V{packed.shape[1]}").ravel()
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    return rows[first], which.ravel()


def _minimum_cut(sites: Array, amounts: Array, room: Array, total: float) -> Array:
    """(K,) the sites in the minimum cut, when each group sends its amount to its `sites`."""
    # Sites that the same groups reach are one kind, and pool their room.
    kinds, kind = distinct_rows(sites.T)
    column_kind, column_group = np.nonzero(kinds)
    columns = np.arange(len(column_kind), dtype=np.intp)
    rows = np.append(column_kind, len(kinds) + column_group)
    limits = np.append(np.bincount(kind, room), amounts) * (SCALED_DEMAND / total)
    matrix = coo_matrix(
        (np.ones(len(rows)), (rows, np.tile(columns, 2))), (len(limits), len(columns))
    )
    flow = linprog(-np.ones(len(columns)), A_ub=matrix, b_ub=limits, method="highs-ds")
    if not flow.success:
        raise ConvergenceError(f"The capacity check failed: {flow.message}")
    # A limit's marginal is −1 in the cut and 0 outside it.
    is_in_cut = flow.ineqlin.marginals[: len(kinds)] < -0.5
    return is_in_cut[kind]


@dataclass(frozen=True)
class Shortage:
    """Some demand reaches only `sites`, whose capacity is less."""

    demand: float
    capacity: float
    sites: Array

    def error(self, problem: Problem, remedy: str) -> InfeasibleError:
        capacity, demand = f"{self.capacity:,.10g}", f"{self.demand:,.10g}"
        if self.sites.all():
            return InfeasibleError(
                f"The sites cannot carry the demand: capacity {capacity}, demand {demand}. {remedy}"
            )
        return InfeasibleError(
            f"Part of the demand can reach only {counted(int(self.sites.sum()), 'site')} "
            f"({problem.names(self.sites)}), with too little room: capacity {capacity}, "
            f"demand {demand}. {remedy}"
        )


class Reach:
    """The demand, grouped by the set of sites that it can use."""

    def __init__(self, problem: Problem, demand: Array) -> None:
        first, supplier = distinct_rows(np.isfinite(problem.first_minutes))
        second, consumer = distinct_rows(np.isfinite(problem.second_minutes).T)
        pair = (supplier[:, None] * len(second) + consumer).ravel()
        amounts = np.bincount(pair, demand.ravel())
        used = np.flatnonzero(amounts)
        check_memory(
            100 * len(used) * problem.site_count,
            "Checking which demand can reach which capacity",
            "Fill in the missing travel times, or use fewer sites.",
        )
        first_row, second_row = np.divmod(used, len(second))
        self.sites, group = distinct_rows(first[first_row] & second[second_row])
        """(groups, K) whether a group can use a site."""
        self.amounts = np.bincount(group, amounts[used])

    def markets(self) -> Array:
        """(K,) equal for sites that compete, directly or through others."""
        group, site = np.nonzero(self.sites)
        count = self.sites.shape[1]
        return components(count + len(self.amounts), site, count + group)[:count]

    def is_carried(self, sites: Array, capacity: Array) -> bool:
        """Whether just these sites leave no shortage. Most cases need no linear program."""
        usable = self.sites[:, sites[capacity > 0]]
        if not usable.any(axis=1).all():
            return False
        total = self.amounts.sum()
        room = np.minimum(capacity[capacity > 0], total)
        if room.min() >= total:
            return True
        # It is enough that each group's demand fits when shared in proportion to the room.
        if ((self.amounts / (usable @ room)) @ usable).max() <= 1:
            return True
        few = copy(self)
        few.sites, group = distinct_rows(usable)
        few.amounts = np.bincount(group, self.amounts)
        return few.shortage(room) is None

    def shortage(self, capacity: Array) -> Shortage | None:
        """The worst shortfall under (K,) capacities."""
        return self._overflow(capacity) or self._stranded(capacity)

    def _stranded(self, capacity: Array) -> Shortage | None:
        """Demand that reaches no room at all. However small, that is not rounding."""
        stranded = ~self.sites[:, capacity > 0].any(axis=1)
        if not stranded.any():
            return None
        return Shortage(float(self.amounts[stranded].sum()), 0.0, self.sites[stranded].any(axis=0))

    def _overflow(self, capacity: Array) -> Shortage | None:
        """By maximum flow and its minimum cut."""
        total = self.amounts.sum()
        room = np.minimum(capacity, total)
        # A group with an unlimited site needs no other.
        needy = ~self.sites[:, room >= total].any(axis=1)
        sites = self.sites[needy]
        amounts = self.amounts[needy]
        cut = sites.any(axis=0)
        if room[sites.all(axis=0)].sum() >= amounts.sum() - ROUNDING * total:
            return None
        if len(amounts) > 1:
            cut &= _minimum_cut(sites, amounts, room, total)
        confined = float(amounts[~sites[:, ~cut].any(axis=1)].sum())
        if confined - room[cut].sum() <= ROUNDING * total:
            return None
        return Shortage(confined, float(room[cut].sum()), cut)

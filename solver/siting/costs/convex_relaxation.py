"""The convex relaxation of perceived cost: min f·x − Σ G·ln Z(x) / θ, for levels x from 0 to 1.

For any z > 0, ln Z ≤ ln z − 1 + Z/z. So wherever SLSQP stops, the tangent there gives a true bound
that is linear in the sites (the Frank–Wolfe bound), at the price of one matrix product.
"""

from __future__ import annotations

import warnings
from dataclasses import replace
from typing import Any, Callable, ClassVar

import numpy as np
from scipy.optimize import minimize

from ...arrays import Array
from ...choice.logit import Logit
from ..search.nodes import ROUNDING, Bound, Node, Subproblem
from .objective import Objective

NEWCOMERS = 10
# The optimiser is dense; with more sites open than this, the Lagrangian bound serves.
MOST_OPEN = 60
# Levels that spread over many more sites than open are slow to settle, and give a weak bound.
MOST_PARTLY_OPEN = 50
# A trace of every site keeps the logarithm tame at the bounds.
TRACE = 1e-7
# A parent's levels may leave demand with no site, so the first round shares out this much more.
FIRST_TRACES = 1e-4
# A site below this level is shut.
LEAST_LEVEL = 1e-6
# Rounds end when they could close less than this share of the gap.
WORTHWHILE = 0.02
# The optimiser's tolerance is absolute, so it sees the demand scaled to this total.
SCALED_TOTAL = 100

Smooth = Callable[[Array], tuple[float, Array]]
"""A cost and its slope."""


def drawn_by(omega: Array, phi: Array, ratio: Array) -> Array:
    """(sites,) the load of each if it were open, where `ratio` is G / Z."""
    return (omega * (ratio @ phi.T)).sum(axis=0)


def _constraints(subproblem: Subproblem, among: Array) -> list[dict[str, Any]]:
    """The count, spacing and quotas, for the levels of the free sites at positions `among`."""
    node = subproblem.node
    constraints: list[dict[str, Any]] = []
    if subproblem.count is not None:
        ones = np.ones(len(among))
        constraints.append(
            {"type": "eq", "fun": lambda x: x.sum() - subproblem.count, "jac": lambda _: ones}
        )
    if subproblem.group is not None:
        group = subproblem.group[among]
        member = (np.unique(group)[:, None] == group).astype(float)
        constraints.append(
            {"type": "ineq", "fun": lambda x: 1 - member @ x, "jac": lambda _: -member}
        )
    if node.quotas:
        rows, room = [], []
        for region, least, most in node.quotas:
            inside, held = region[node.free[among]].astype(float), region[node.opened].sum()
            rows += [inside, -inside]
            room += [held - least, most - held]
        table = np.array(rows)
        constraints.append(
            {"type": "ineq", "fun": lambda x: table @ x + room, "jac": lambda _: table}
        )
    return constraints


def _working_set(subproblem: Subproblem, level: Array, reduced: Array) -> Array:
    """Positions of the sites worth optimising: the open, the picked, and the next best few."""
    working = level > LEAST_LEVEL
    picked = subproblem.pick(reduced)
    if picked is not None:
        working[picked[:MOST_OPEN]] = True
    outside = np.flatnonzero(~working)
    newcomers = outside[reduced[outside].argsort(kind="stable")[:NEWCOMERS]]
    working[newcomers] = True
    return np.flatnonzero(working)


class ConvexRelaxation:
    rounds = 12
    optimiser: ClassVar[dict[str, float]] = {"ftol": 1e-6, "maxiter": 60}

    def __init__(self, objective: Objective, logit: Logit) -> None:
        self.objective = objective
        self.logit = logit
        self.total = objective.demand.sum()

    def start(self, sites: Array) -> dict[int, float]:
        return dict.fromkeys(sites.tolist(), 1.0)

    def _cost_of_levels(self, opened: Array, free: Array) -> Smooth:
        objective = self.objective
        demand = objective.demand
        unit = SCALED_TOTAL / self.total
        held = objective.z(opened)
        omega = objective.omega[:, free]
        phi = self.logit.phi(free)
        fixed = objective.fixed[free] * objective.per_money

        def cost(x: Array) -> tuple[float, Array]:
            objective.progress.check()
            z = held + (omega * (x + TRACE)) @ phi
            slope = fixed - drawn_by(omega, phi, demand / z)
            return unit * (fixed @ x - np.vdot(demand, np.log(z))), unit * slope

        return cost

    def _settle(self, subproblem: Subproblem, level: Array, among: Array) -> Array:
        """The best levels for the free sites at positions `among`."""
        cost = self._cost_of_levels(subproblem.node.opened, subproblem.node.free[among])
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Values in x were outside bounds")
            found = minimize(
                cost,
                level,
                jac=True,
                method="SLSQP",
                bounds=[(0, 1)] * len(among),
                constraints=_constraints(subproblem, among),
                options=self.optimiser,
            )
        return np.clip(found.x, 0, 1) if np.isfinite(found.x).all() else level

    def _z(self, node: Node, level: Array) -> Array:
        used = node.free[level > 0]
        partly = (self.objective.omega[:, used] * level[level > 0]) @ self.logit.phi(used)
        return self.objective.z(node.opened) + partly

    def _gains(self, sites: Array, drawn: Array) -> Array:
        """What a tangent credits to sites that would draw these loads."""
        return drawn

    def _tangent(
        self, node: Node, omega: Array, phi: Array, level: Array, trace: float
    ) -> tuple[float, Array]:
        """The base and the (free,) reduced costs of the tangent at these levels, in money."""
        objective = self.objective
        demand = objective.demand
        fixed = objective.fixed * (1 - ROUNDING)
        z = self._z(node, level) + (omega * trace) @ phi
        ratio = demand / z
        log_z = np.log(z)
        held = drawn_by(objective.omega[:, node.opened], self.logit.phi(node.opened), ratio)
        held_gain = self._gains(node.opened, held).sum()
        tangent = objective.floor - np.vdot(demand, log_z) + self.total - held_gain
        size = abs(objective.floor) + np.vdot(demand, np.abs(log_z)) + self.total + held_gain
        base = (tangent - ROUNDING * size) / objective.per_money + fixed[node.opened].sum()
        gains = self._gains(node.free, drawn_by(omega, phi, ratio)) / objective.per_money
        return base, fixed[node.free] - gains * (1 + ROUNDING)

    def bound(self, subproblem: Subproblem, cutoff: float, target: float, effort: int) -> Bound:
        node, free = subproblem.node, subproblem.node.free
        omega = self.objective.omega[:, free]
        phi = self.logit.phi(free)
        level = np.array([node.warm.get(site, 0.0) for site in free.tolist()])
        best = Bound.unknown(node)
        for turn in range(self.rounds * effort):
            is_first = turn == 0
            trace = FIRST_TRACES / len(free) if is_first else TRACE
            base, reduced = self._tangent(node, omega, phi, level, trace)
            value = base + subproblem.least(reduced)
            if not value > -np.inf:
                break
            warm = dict(zip(free[level > 0].tolist(), level[level > 0].tolist()))
            if value > best.value:
                best = Bound(value, base, reduced, level, warm)
            else:
                # The parent's levels may give the better bound, but they break this node's rules.
                best = replace(best, level=level, warm=warm)
            # What is left to gain is the gap between the tangent's least and its value here.
            left = base + reduced @ level - value
            is_stalled = not is_first and left < WORTHWHILE * (cutoff - value)
            if best.value >= cutoff or is_stalled:
                break
            among = _working_set(subproblem, level, reduced)
            if len(among) > MOST_PARTLY_OPEN + 2 * level.sum():
                break
            # A tenth of the way to even levels, so that no site starts on its bound.
            start = 0.9 * level[among] + 0.1 * (subproblem.count or 1) / len(among)
            level = np.zeros(len(free))
            level[among] = self._settle(subproblem, start, among)
            level[level < LEAST_LEVEL] = 0
        return best

"""The convex relaxation of perceived cost under capacities.

A site that is open to level x has room for C·x, at a price β ≥ 0. If it would draw a load g with
free room, a tangent credits it with g·exp(−β) + C·β. That is true for any β and least at ln(g/C),
and the bound is again linear in the sites.
"""

from __future__ import annotations

from typing import ClassVar

import numpy as np

from ...arrays import Array, finite_or, log_of
from ...choice.logit import Logit
from ..search.nodes import Node
from .convex_relaxation import SCALED_TOTAL, TRACE, ConvexRelaxation, Smooth, drawn_by
from .objective import LEAST_Z, Objective

_MOST_PASSES = 30
# Prices are settled once they change by less than this, summed over the sites' levels.
_SETTLED = 1e-3
# No finite price empties a site that has no room.
_MOST_PRICE = 30.0


class CapacitatedConvex(ConvexRelaxation):
    # The prices are settled only roughly, so finer levels would be noise.
    rounds = 4
    optimiser: ClassVar[dict[str, float]] = {"ftol": 1e-3, "maxiter": 15}

    def __init__(self, objective: Objective, logit: Logit) -> None:
        super().__init__(objective, logit)
        self._capacity = np.minimum(objective.problem.capacity, self.total)
        self._log_capacity = log_of(self._capacity)
        self._price = np.zeros(len(self._capacity))
        """Each site's last, as a start for the next."""

    def _gains(self, sites: Array, drawn: Array) -> Array:
        overload = np.log(drawn + LEAST_Z) - self._log_capacity[sites]
        price = self._price[sites] = finite_or(np.clip(overload, 0, _MOST_PRICE))
        return drawn * np.exp(-price) + self._capacity[sites] * price

    def _balanced(
        self, sites: Array, omega: Array, phi: Array, level: Array
    ) -> tuple[Array, Array]:
        """Z and the (sites,) gains, at prices that keep each load near its room."""
        for _ in range(_MOST_PASSES):
            self.objective.progress.check()
            price = self._price[sites]
            z = (omega * (level * np.exp(-price))) @ phi + LEAST_Z
            gains = self._gains(sites, drawn_by(omega, phi, self.objective.demand / z))
            if np.abs(self._price[sites] - price) @ level < _SETTLED:
                break
        return z, gains

    def _cost_of_levels(self, opened: Array, free: Array) -> Smooth:
        objective = self.objective
        sites, held = np.append(opened, free), len(opened)
        omega, phi = objective.omega[:, sites], self.logit.phi(sites)
        fixed = objective.fixed[free] * objective.per_money
        unit = SCALED_TOTAL / self.total

        def cost(x: Array) -> tuple[float, Array]:
            level = np.append(np.ones(held), x + TRACE)
            z, gains = self._balanced(sites, omega, phi, level)
            transport = self.total - np.vdot(objective.demand, np.log(z)) - gains @ level
            return unit * (fixed @ x + transport), unit * (fixed - gains[held:])

        return cost

    def _z(self, node: Node, level: Array) -> Array:
        sites = np.append(node.opened, node.free[level > 0])
        levels = np.append(np.ones(len(node.opened)), level[level > 0])
        omega, phi = self.objective.omega[:, sites], self.logit.phi(sites)
        return self._balanced(sites, omega, phi, levels)[0]

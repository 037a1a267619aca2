"""Static user equilibrium by bi-conjugate Frank-Wolfe (Mitradjieva and Lindberg, 2013).

    minutes(v) = free·(1 + b·(v / capacity)^power)

Flows minimise Σ ∫ (minutes + extra) dv. The relative gap is (Σ v·cost − Σ trips·least cost) over
Σ v·cost; it bounds how far that objective is from its least.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from ..arrays import Array
from ..errors import InputError
from ..progress import SILENT, Progress
from .graph import Network
from .routes import all_or_nothing
from .skims import Leg


@dataclass(frozen=True)
class Delays:
    """The BPR function's (A,) terms. `extra`, toll and distance in minutes, only steers routes."""

    free_minutes: Array
    capacity: Array
    b: Array
    power: Array
    extra: Array

    def minutes(self, flow: Array) -> Array:
        return self.free_minutes * (1 + self.b * (flow / self.capacity) ** self.power)

    def cost(self, flow: Array) -> Array:
        return self.minutes(flow) + self.extra

    def slope(self, flow: Array) -> Array:
        ratio = np.maximum(flow / self.capacity, 1e-9)
        return self.free_minutes * self.b * self.power * ratio ** (self.power - 1) / self.capacity

    def objective(self, flow: Array) -> float:
        delay = (self.minutes(flow) - self.free_minutes) / (self.power + 1)
        return float(flow @ (self.free_minutes + self.extra + delay))


@dataclass(frozen=True)
class Equilibrium:
    flow: Array
    minutes: Array
    gap: float
    objective: float
    iterations: int
    no_path: Array
    """(Z, Z) the trips that could not be assigned."""
    local: float
    """Trips that start and end at one spot, and so use no road."""


def _conjugate_target(
    slope: Array, flow: Array, auxiliary: Array, earlier: list[Array], step: float
) -> Array:
    """A mix of the all-or-nothing flows and the last targets, conjugate to the last directions."""
    if not earlier:
        return auxiliary
    toward = slope * (auxiliary - flow)
    older_weight = 0.0
    if len(earlier) == 2:
        older = step * earlier[0] + (1 - step) * earlier[1] - flow
        bend = older @ (slope * (earlier[1] - earlier[0]))
        if bend:
            older_weight = max(0.0, -(older @ toward) / bend)
    last = earlier[0] - flow
    curvature = last @ (slope * last)
    last_weight = 0.0
    if curvature:
        last_weight = max(0.0, -(last @ toward) / curvature + older_weight * step / (1 - step))
    mixed = auxiliary + last_weight * earlier[0] + older_weight * earlier[-1]
    return mixed / (1 + last_weight + older_weight)


def _line_search(delays: Delays, flow: Array, target: Array) -> float:
    def slope(step: float) -> float:
        return delays.cost((1 - step) * flow + step * target) @ (target - flow)

    if slope(0) >= 0:
        return 0.0
    if slope(1) <= 0:
        return 1.0
    return brentq(slope, 0, 1, xtol=1e-14)


def assign_traffic(
    network: Network,
    delays: Delays,
    trips: Array,
    gap: float = 1e-4,
    max_iterations: int = 1000,
    progress: Progress = SILENT,
) -> Equilibrium:
    """Equilibrium flows for (Z, Z) trips between the network's places. Check the gap reached."""
    is_local = network.spot[:, None] == network.spot
    moving = np.where(is_local, 0, trips)
    places = np.arange(len(trips), dtype=np.intp)

    def load(cost: Array) -> tuple[Array, Array]:
        # The copies of an arc are one road, with one cost and one flow.
        cost = np.where(network.original >= 0, cost[network.original], 0.0)
        return all_or_nothing(network, cost, Leg(places, places), moving, progress)

    flow, _ = load(delays.cost(np.zeros(len(network.tail))))
    with np.errstate(over="ignore", invalid="ignore"):
        worst_flow = np.full(len(flow), trips.sum(dtype=float))
        if not np.isfinite(delays.objective(worst_flow)):
            raise InputError("Delays overflow. Check the capacities and the BPR coefficients.")
    earlier: list[Array] = []
    step = 0.0
    done = 0.0
    iteration = 0
    while True:
        cost = delays.cost(flow)
        auxiliary, no_path = load(cost)
        spent = float(cost @ flow)
        reached = max(0.0, float(cost @ (flow - auxiliary))) / (spent or 1.0)
        if reached <= gap or iteration == max_iterations:
            break
        iteration += 1
        done = max(done, (gap / reached) ** 0.5, iteration / max_iterations)
        progress.update(done)
        target = _conjugate_target(delays.slope(flow), flow, auxiliary, earlier, step)
        if cost @ (target - flow) >= 0:
            # The mix leads uphill, so start again with a plain Frank-Wolfe step.
            target = auxiliary
            earlier = []
        step = _line_search(delays, flow, target)
        flow = (1 - step) * flow + step * target
        earlier = [target, *earlier[:1]] if 0 < step < 1 else []
    return Equilibrium(
        flow=flow,
        minutes=delays.minutes(flow),
        gap=reached,
        objective=delays.objective(flow),
        iterations=iteration,
        no_path=no_path,
        local=float(trips[is_local].sum(dtype=float)),
    )

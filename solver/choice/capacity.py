"""Logit choice under hard capacities (Logit-MP), through its dual.

    minimise  D(β) = Σ G·ln Σ_k exp(−u − β[k]) + Σ C·β    over β ≥ 0

The gradient is C − load and the Hessian is diag(load) − overlap. A few passes of successive
coordinate descent come first, and damped Newton steps finish.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, finite_or, log_of
from ..errors import ConvergenceError
from ..progress import Progress
from .logit import Logit, Split
from .problem import Problem

TOLERANCE = 1e-9
"""The greatest error in any load, as a share of the demand."""
MAX_STEPS = 300
DESCENT_PASSES = 4
# Where disutilities span more than this, prices are first found under softer choice.
SOFT_SPAN = 150.0


@dataclass(frozen=True)
class Prices:
    beta: Array
    """(K,) in units of disutility; zero at a closed site."""
    split: Split


class _Dual:
    def __init__(self, logit: Logit, capacity: Array) -> None:
        self.logit, self.total = logit, logit.demand.sum()
        self.closed = np.where(capacity > 0, 0, np.inf)
        self.limited = (capacity > 0) & (capacity < self.total)
        self.capacity = np.where(self.limited, capacity, self.total)

    def at(self, beta: Array) -> Prices:
        return Prices(beta, self.logit.split(beta + self.closed))

    def value(self, prices: Prices) -> float:
        return prices.split.log_sum() + float(self.capacity @ prices.beta)

    def excess(self, prices: Prices) -> Array:
        """Load over capacity, or room at a site that has a price."""
        over = prices.split.load - self.capacity
        return np.where(prices.beta > 0, over, np.maximum(over, 0)) * self.limited

    def error(self, prices: Prices) -> float:
        return float(np.abs(self.excess(prices)).max() / self.total)

    def descend(self, prices: Prices) -> Prices:
        """w ← min(1, w·C/load)."""
        step = np.maximum(log_of(prices.split.load / self.capacity), -30)
        return self.at(np.maximum(0, prices.beta + step) * self.limited)


def _bounded_step(hessian: Array, excess: Array, beta: Array) -> Array:
    """Minimise ½·d·H·d − excess·d with β + d ≥ 0. Active sets settle, since H is an M-matrix."""
    held = np.zeros(len(beta), dtype=bool)
    for _ in range(len(beta) + 1):
        step, free = np.where(held, -beta, 0.0), ~held
        step[free] = np.linalg.solve(hessian[np.ix_(free, free)], (excess - hessian @ step)[free])
        now_held = np.where(held, hessian @ step > excess, beta + step < 0)
        if (now_held == held).all():
            break
        held = now_held
    return np.maximum(step, -beta)


def _newton(dual: _Dual, prices: Prices, tolerance: float, progress: Progress) -> Prices:
    """Levenberg–Marquardt steps: the damping falls while the quadratic model holds."""
    value, damping = dual.value(prices), 0.3
    first_error = error = dual.error(prices)
    for _ in range(MAX_STEPS):
        if error <= tolerance:
            break
        progress.update(max(0, np.log(first_error / error) / np.log(first_error / tolerance)))
        excess, load = dual.excess(prices), prices.split.load
        free = np.flatnonzero((prices.beta > 0) | (excess > 0))
        hessian = np.diag(load[free]) - prices.split.overlap(free)
        scale = np.maximum(load, dual.capacity)[free]
        misfit = np.abs(excess[free] / scale).max()
        for _ in range(25):
            ridge = np.diag(scale * max(damping * misfit, 1e-13))
            step = _bounded_step(hessian + ridge, excess[free], prices.beta[free])
            beta = prices.beta.copy()
            beta[free] += step
            trial = dual.at(beta)
            trial_value = dual.value(trial)
            hoped = excess[free] @ step - step @ hessian @ step / 2
            noise = 1e-14 * (abs(value) + dual.total * (1 + beta.max()))
            # Near the end the gain drowns in rounding, and only the loads can tell.
            quality = (value - trial_value) / hoped if hoped > noise else dual.error(trial) < error
            damping *= 0.25 if quality > 0.7 else 1 if quality > 0.25 else 5
            if quality > 0.01:
                break
        else:
            trial, damping = dual.descend(prices), 1.0
            trial_value = dual.value(trial)
        prices, value, error = trial, trial_value, dual.error(trial)
    return prices


def _refine(dual: _Dual, beta: Array, tolerance: float, progress: Progress) -> Prices:
    prices = dual.at(beta * dual.limited)
    for _ in range(DESCENT_PASSES):
        before = dual.error(prices)
        if before <= tolerance:
            return prices
        prices = dual.descend(prices)
        if dual.error(prices) > 0.7 * before:
            break
    return _newton(dual, prices, tolerance, progress)


def cost_span(problem: Problem) -> float:
    """An upper limit, in money, on how much the costs of two routes can differ."""
    first = problem.first_cost()
    second = finite_or(problem.second_minutes).max() * problem.hourly_cost / 60
    return float(np.ptp(first[np.isfinite(first)]) + second)


def _softer(logit: Logit) -> Iterator[tuple[float, Logit]]:
    """Ever sharper versions of a model, short of itself, each with its share of the sensitivity."""
    span = cost_span(logit.problem) * logit.per_money
    for level in range(int(np.ceil(np.log(max(span / SOFT_SPAN, 1)) / np.log(4))), 0, -1):
        problem = replace(logit.problem, sensitivity=logit.problem.sensitivity / 4**level)
        yield 0.25**level, Logit(problem, logit.demand, logit.progress)


def solve_prices(
    logit: Logit,
    capacity: Array,
    progress: Progress,
    start: Array | None = None,
    tolerance: float = TOLERANCE,
) -> Prices:
    """The prices at which no site is over capacity and every priced site is full.

    A capacity of zero closes a site. The capacities must be able to carry the demand.
    """
    dual = _Dual(logit, capacity)
    if start is not None:
        prices = _refine(dual, start, tolerance, progress)
        if dual.error(prices) <= tolerance:
            return prices
    beta = np.zeros(len(capacity))
    for share, soft in _softer(logit) if dual.limited.any() else ():
        beta = _refine(_Dual(soft, capacity), beta * share, 1e-6, progress.quiet()).beta / share
    prices = _refine(dual, beta, tolerance, progress)
    if not dual.error(prices) <= tolerance:
        raise ConvergenceError(
            f"The capacity model did not converge: a load is off by {dual.error(prices):.1e} of "
            f"the demand, against a tolerance of {tolerance:g}. No result is given. Lower the "
            "sensitivity, or use the cheapest-site choice."
        )
    return prices

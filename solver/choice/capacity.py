"""Logit choice under hard capacities (Logit-MP), through its dual.

    minimise  D(β) = Σ G·ln Σ_k exp(−u − β[k]) + Σ C·β    over β ≥ 0

The gradient is C − load and the Hessian is diag(load) − overlap. A few Sinkhorn passes
(successive coordinate descent) come first, and Levenberg–Marquardt steps on the (K,) β finish.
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
from .rebased import Rebased, RebasedSplit

TOLERANCE = 1e-9
"""The greatest error in any load, as a share of the demand."""
MAX_STEPS = 300
SINKHORN_PASSES = 4
# Sinkhorn gives way to Newton once a pass leaves more than this share of the error.
SLOW_SINKHORN = 0.7
# An empty site's price would otherwise fall without limit in one pass.
GREATEST_FALL = 30
FIRST_DAMPING = 0.3
DAMPING_TRIES = 25
# Keeps the Hessian invertible where all the sites of a market are full.
LEAST_RIDGE = 1e-13
# A step's gain ratio is its gain as a share of what the quadratic model predicted.
GOOD_GAIN_RATIO = 0.7
FAIR_GAIN_RATIO = 0.25
LEAST_GAIN_RATIO = 0.01
# Each round of ε-scaling is this many times sharper than the last.
SHARPENING = 4
# Prices under softened choice are only a start.
SOFT_TOLERANCE = 1e-6
# Where disutilities span more than this, prices are first found under softer choice.
SOFT_SPAN = 150.0
# Where they span more than this, a price added to a route loses digits that the loads need.
FAR_SPAN = 1e5
# A cost this many times that of a short trip is taken for a stand-in for "no route".
UNUSUAL = 1e5


@dataclass(frozen=True)
class Prices:
    beta: Array
    """(K,) in units of disutility; zero at a closed site."""
    split: Split


class _Dual:
    """Given a `base`, the prices that it takes and gives are offsets from that."""

    def __init__(self, logit: Logit, capacity: Array, base: Array | None = None) -> None:
        self.logit = logit
        self.total = logit.demand.sum()
        self.closed = np.where(capacity > 0, 0, np.inf)
        self.limited = (capacity > 0) & (capacity < self.total)
        self.capacity = np.where(self.limited, capacity, self.total)
        self.base = np.zeros(len(capacity))
        self.rebased = None
        if base is not None:
            self.base = self.where_limited(base)
            self.rebased = Rebased(logit, self.base + self.closed)

    def where_limited(self, values: Array) -> Array:
        """The values, with zero at the sites whose capacity cannot bind."""
        return np.where(self.limited, values, 0.0)

    def at(self, beta: Array) -> Prices:
        if self.rebased:
            return Prices(beta, RebasedSplit(self.rebased, beta))
        return Prices(beta, self.logit.split(beta + self.closed))

    def value(self, prices: Prices) -> float:
        return prices.split.varying_log_sum() + float(self.capacity @ prices.beta)

    def excess(self, prices: Prices) -> Array:
        """Load over capacity, or room at a site that has a price."""
        over = prices.split.load - self.capacity
        has_price = prices.beta > -self.base
        return self.where_limited(np.where(has_price, over, np.maximum(over, 0)))

    def error(self, prices: Prices) -> float:
        return float(np.abs(self.excess(prices)).max() / self.total)

    def sinkhorn_step(self, prices: Prices) -> Prices:
        """w ← min(1, w·C/load), with w = exp(−β)."""
        step = np.maximum(log_of(prices.split.load) - np.log(self.capacity), -GREATEST_FALL)
        return self.at(self.where_limited(np.maximum(-self.base, prices.beta + step)))


def _active_set_step(hessian: Array, excess: Array, beta: Array) -> Array:
    """Minimise ½·d·H·d − excess·d with β + d ≥ 0. Active sets settle, since H is an M-matrix."""
    held = np.zeros(len(beta), dtype=bool)
    for _ in range(len(beta) + 1):
        free = ~held
        step = np.where(held, -beta, 0.0)
        step[free] = np.linalg.solve(hessian[np.ix_(free, free)], (excess - hessian @ step)[free])
        now_held = np.where(held, hessian @ step > excess, beta + step < 0)
        if (now_held == held).all():
            break
        held = now_held
    return np.maximum(step, -beta)


def _next_damping(damping: float, gain_ratio: float) -> float:
    if gain_ratio > GOOD_GAIN_RATIO:
        return damping / 4
    if gain_ratio > FAIR_GAIN_RATIO:
        return damping
    return damping * 5


def _damped_step(
    dual: _Dual, prices: Prices, value: float, error: float, damping: float
) -> tuple[Prices, float, float]:
    """Better prices than these, whose `value` and `error` are given; their value; the damping."""
    excess = dual.excess(prices)
    load = prices.split.load
    price = dual.base + prices.beta
    free = np.flatnonzero((price > 0) | (excess > 0))
    hessian = np.diag(load[free]) - prices.split.overlap(free)
    scale = np.maximum(load, dual.capacity)[free]
    residual = np.abs(excess[free] / scale).max()
    for _ in range(DAMPING_TRIES):
        ridge = np.diag(scale * max(damping * residual, LEAST_RIDGE))
        step = _active_set_step(hessian + ridge, excess[free], price[free])
        beta = prices.beta.copy()
        beta[free] = np.where(step > -price[free], beta[free] + step, -dual.base[free])
        trial = dual.at(beta)
        trial_value = dual.value(trial)
        predicted = excess[free] @ step - step @ hessian @ step / 2
        noise = 1e-14 * (abs(value) + dual.total * (1 + np.abs(beta).max()))
        # Near the end the gain drowns in rounding, and only the loads can tell.
        if predicted > noise:
            gain_ratio = (value - trial_value) / predicted
        else:
            gain_ratio = 1.0 if dual.error(trial) < error else 0.0
        damping = _next_damping(damping, gain_ratio)
        if gain_ratio > LEAST_GAIN_RATIO:
            return trial, trial_value, damping
    # No damping helped, so fall back on Sinkhorn and start the damping afresh.
    trial = dual.sinkhorn_step(prices)
    return trial, dual.value(trial), 1.0


def _newton(dual: _Dual, prices: Prices, tolerance: float, progress: Progress) -> Prices:
    """Levenberg–Marquardt steps: the damping falls while the quadratic model holds."""
    value = dual.value(prices)
    damping = FIRST_DAMPING
    first_error = error = dual.error(prices)
    for _ in range(MAX_STEPS):
        if error <= tolerance:
            break
        # So far from the base, the digits that were to be kept are lost again.
        if dual.rebased and np.abs(prices.beta).max() > FAR_SPAN:
            break
        progress.update(max(0, np.log(first_error / error) / np.log(first_error / tolerance)))
        prices, value, damping = _damped_step(dual, prices, value, error, damping)
        error = dual.error(prices)
    return prices


def _refine(dual: _Dual, beta: Array, tolerance: float, progress: Progress) -> Prices:
    prices = dual.at(dual.where_limited(beta))
    for _ in range(SINKHORN_PASSES):
        before = dual.error(prices)
        if before <= tolerance:
            return prices
        prices = dual.sinkhorn_step(prices)
        if dual.error(prices) > SLOW_SINKHORN * before:
            break
    return _newton(dual, prices, tolerance, progress)


def cost_span(problem: Problem) -> float:
    """An upper limit, in money, on how much the costs of two routes can differ."""
    first = problem.first_cost()
    minutes = problem.costed_minutes
    second = minutes.max(initial=0, where=np.isfinite(minutes)) * problem.hourly_cost / 60
    return float(np.ptp(first[np.isfinite(first)]) + second)


def usual_span(problem: Problem) -> float:
    """The span of costs without huge ones, which seldom carry goods. A guide, and no limit."""
    first = problem.first_cost()
    first -= finite_or(first.min(axis=1, keepdims=True))
    second = problem.second_cost()
    for leg in (second, first.T):
        shortest = leg.min(axis=0, initial=np.inf, where=leg > 0)
        shortest = shortest[np.isfinite(shortest)]
        if len(shortest):
            limit = UNUSUAL * np.quantile(shortest, 0.25, method="lower")
            spans = (costs.max(initial=0, where=costs <= limit) for costs in (first, second))
            return float(sum(spans))
    return 0.0


def _epsilon_scaling(logit: Logit, span: float) -> Iterator[tuple[float, Logit]]:
    """Ever sharper versions of a model, short of itself, each with its share of the sensitivity."""
    rounds = int(np.ceil(np.log(max(span / SOFT_SPAN, 1)) / np.log(SHARPENING)))
    for level in range(rounds, 0, -1):
        share = (1 / SHARPENING) ** level
        problem = replace(logit.problem, sensitivity=logit.problem.sensitivity * share)
        yield share, Logit(problem, logit.demand, logit.progress)


def _settle(
    logit: Logit, capacity: Array, beta: Array, span: float, tolerance: float, progress: Progress
) -> tuple[Prices, float]:
    """The prices found from a start at `beta`, and the error in their loads."""
    # A huge cost that all sites share widens no span, but takes as many digits.
    is_far = max(span, np.abs(finite_or(logit.first)).max()) > FAR_SPAN
    if is_far:
        dual = _Dual(logit, capacity, base=beta)
        found = _refine(dual, np.zeros(len(beta)), tolerance, progress)
    else:
        dual = _Dual(logit, capacity)
        found = _refine(dual, beta, tolerance, progress)
    return Prices(dual.base + found.beta, found.split), dual.error(found)


def _starts(
    logit: Logit, capacity: Array, given: Array | None, span: float, progress: Progress
) -> Iterator[Array]:
    """Prices to start from, each dearer to find than the last. `span` is in disutility."""
    if given is not None:
        yield given
    is_far = span > FAR_SPAN
    # Softening over a huge span takes a dozen more rounds, needed only if huge routes carry goods.
    usual = usual_span(logit.problem) * logit.per_money if is_far else span
    for tried in sorted({min(usual, span), span}):
        beta = np.zeros(len(capacity))
        # Even a sliver of load can call for a huge change of price, too far for the last round.
        tolerance = TOLERANCE if tried > FAR_SPAN else SOFT_TOLERANCE
        for share, soft in _epsilon_scaling(logit, tried):
            prices, _ = _settle(
                soft, capacity, beta * share, span * share, tolerance, progress.quiet()
            )
            beta = prices.beta / share
        yield beta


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
    none_can_bind = (capacity[capacity > 0] >= logit.demand.sum()).all()
    if none_can_bind:
        free = _Dual(logit, capacity).at(np.zeros(len(capacity)))
        if free.split.faint_log_z.min(initial=0) > -FAR_SPAN:
            return free
        return _Dual(logit, capacity, base=free.beta).at(free.beta)
    span = cost_span(logit.problem) * logit.per_money
    for beta in _starts(logit, capacity, start, span, progress):
        prices, error = _settle(logit, capacity, beta, span, tolerance, progress)
        if error <= tolerance:
            return prices
    raise ConvergenceError(
        f"The capacity model did not converge: a load is off by {error:.1e} of "
        f"the demand, against a tolerance of {tolerance:g}. No result is given. Lower the "
        "sensitivity, or use the cheapest-site choice."
    )

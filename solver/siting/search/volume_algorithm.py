"""Lagrange multipliers by the volume algorithm (Barahona and Anbil, 2000).

It is subgradient ascent on a dual L(λ), for N relaxed constraints of weights w. The direction d is
a running average of the subgradients, and the same average of the chosen sites estimates a
fractional solution. From the best λ so far, it tries Polyak's step

    λ + step_factor · (target − L(λ)) / Σ w·d² · d
"""

from __future__ import annotations

from typing import Callable, NamedTuple, Union

import numpy as np

from ...arrays import Array

# The step factor's start and limits.
FIRST_FACTOR = 0.3
LEAST_FACTOR = 1e-4
MOST_FACTOR = 2.0
# It grows after a better bound, the more if the new subgradient agrees with the direction so far.
FAST_GROWTH = 1.3
SLOW_GROWTH = 1.05
# It shrinks after each run of this many steps without one.
PATIENCE = 6
SHRINKAGE = 0.66
# The weight of the newest step in the running averages.
LEAST_BLEND = 0.04
MOST_BLEND = 0.3
# A direction whose squared length is under this share of the demand leads nowhere.
LEAST_LENGTH = 1e-18

Limits = tuple[float, Union[float, Array]]


class DualPoint(NamedTuple):
    """The subproblem's solution at some multipliers."""

    bound: float
    chosen: Array
    served: Array
    """How many times over the chosen sites take each unit. The subgradient is 1 minus this."""


class Aim(NamedTuple):
    cutoff: float
    """The bound at which to stop."""
    target: float
    """A known cost, which sets the length of the steps."""
    steps: int
    limits: Limits | None = None
    """The least and the most that a multiplier may be."""


def _blend(amount: Array, direction: Array, subgradient: Array) -> float:
    """The weight of `subgradient` that makes the new direction shortest, within limits."""
    change = amount * (direction - subgradient)
    length = change @ (direction - subgradient)
    if length > 0:
        return min(MOST_BLEND, max(LEAST_BLEND, change @ direction / length))
    return MOST_BLEND


def _projected(limits: Limits | None, multipliers: Array, direction: Array) -> Array:
    """The direction, without the parts that lead straight out of the limits."""
    if limits is None:
        return direction
    is_blocked = np.where(direction < 0, multipliers <= limits[0], multipliers >= limits[1])
    return np.where(is_blocked, 0.0, direction)


def volume_algorithm(
    dual_at: Callable[[Array], DualPoint | None],
    amount: Array,
    multipliers: Array,
    site_count: int,
    aim: Aim,
) -> tuple[Array, Array]:
    """Better (N,) multipliers for the weights `amount`, and the sites' average levels."""
    best = -np.inf
    trial = multipliers
    step_factor = FIRST_FACTOR
    failures = 0
    total = amount.sum()
    direction = np.zeros(len(multipliers))
    level = np.zeros(site_count)
    for step in range(aim.steps):
        point = dual_at(trial)
        if point is None or not np.isfinite(point.bound):
            break
        subgradient = 1.0 - point.served
        agrees = (amount * subgradient) @ direction >= 0
        blend = 1.0 if step == 0 else _blend(amount, direction, subgradient)
        direction += blend * (subgradient - direction)
        level *= 1 - blend
        level[point.chosen] += blend
        if point.bound > best:
            best = point.bound
            multipliers, best_subgradient = trial, subgradient
            failures = 0
            step_factor = min(MOST_FACTOR, step_factor * (FAST_GROWTH if agrees else SLOW_GROWTH))
        else:
            failures += 1
            if failures % PATIENCE == 0:
                step_factor *= SHRINKAGE
        projected = _projected(aim.limits, multipliers, direction)
        if failures and direction.any() and not projected.any():
            # A long step has turned the direction out of the limits, so start again with less.
            direction, step_factor = best_subgradient.copy(), step_factor * SHRINKAGE**3
            projected = _projected(aim.limits, multipliers, direction)
        length = amount @ projected**2
        if best >= aim.cutoff or length < LEAST_LENGTH * total or step_factor < LEAST_FACTOR:
            break
        trial = multipliers + step_factor * (aim.target - best) / length * projected
        if aim.limits:
            trial = np.clip(trial, *aim.limits)
    return multipliers, level

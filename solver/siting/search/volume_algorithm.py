"""Good Lagrangian payments, by the volume algorithm (Barahona and Anbil, 2000)."""

from __future__ import annotations

from typing import Callable, NamedTuple, Union

import numpy as np

from ...arrays import Array

# The pace is the share taken of the step that would reach the target if the bound were linear.
FIRST_PACE = 0.3
LEAST_PACE = 1e-4
MOST_PACE = 2.0
# It grows after a better bound, the more if the new slope agrees with the direction so far.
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


class Response(NamedTuple):
    """What the sites do under some payments."""

    bound: float
    chosen: Array
    served: Array
    """How many times over the chosen sites take each unit of demand."""


class Aim(NamedTuple):
    enough: float
    """The bound at which to stop."""
    target: float
    """A known cost, which sets the length of the steps."""
    steps: int
    limits: Limits | None = None
    """The least and the most that may be paid."""


def _blend(amount: Array, direction: Array, unmet: Array) -> float:
    """The weight of `unmet` that makes the new direction shortest, within limits."""
    change = amount * (direction - unmet)
    length = change @ (direction - unmet)
    if length > 0:
        return min(MOST_BLEND, max(LEAST_BLEND, change @ direction / length))
    return MOST_BLEND


def _within(limits: Limits | None, pay: Array, direction: Array) -> Array:
    """The direction, without the parts that lead straight out of the limits."""
    if limits is None:
        return direction
    is_blocked = np.where(direction < 0, pay <= limits[0], pay >= limits[1])
    return np.where(is_blocked, 0.0, direction)


def ascend(
    respond: Callable[[Array], Response | None],
    amount: Array,
    pay: Array,
    site_count: int,
    aim: Aim,
) -> tuple[Array, Array]:
    """Better payments per unit of each `amount`, and how far each site opens on average."""
    best = -np.inf
    trial = pay
    pace = FIRST_PACE
    failures = 0
    total = amount.sum()
    direction = np.zeros(len(pay))
    level = np.zeros(site_count)
    for step in range(aim.steps):
        response = respond(trial)
        if response is None or not np.isfinite(response.bound):
            break
        unmet = 1.0 - response.served
        agrees = (amount * unmet) @ direction >= 0
        blend = 1.0 if step == 0 else _blend(amount, direction, unmet)
        direction += blend * (unmet - direction)
        level *= 1 - blend
        level[response.chosen] += blend
        if response.bound > best:
            best = response.bound
            pay, slope = trial, unmet
            failures = 0
            pace = min(MOST_PACE, pace * (FAST_GROWTH if agrees else SLOW_GROWTH))
        else:
            failures += 1
            if failures % PATIENCE == 0:
                pace *= SHRINKAGE
        way = _within(aim.limits, pay, direction)
        if failures and direction.any() and not way.any():
            # A long step has turned the direction out of the limits, so start again with less.
            direction, pace = slope.copy(), pace * SHRINKAGE**3
            way = _within(aim.limits, pay, direction)
        length = amount @ way**2
        if best >= aim.enough or length < LEAST_LENGTH * total or pace < LEAST_PACE:
            break
        trial = pay + pace * (aim.target - best) / length * way
        if aim.limits:
            trial = np.clip(trial, *aim.limits)
    return pay, level

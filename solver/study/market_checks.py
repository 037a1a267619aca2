"""What is odd about a market's result. Each check gives a caution or None."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..choice.problem import Problem
from ..errors import counted, figure
from ..record.record import Caution, Doubt
from .checks import LOW_SHARPNESS, fit_the_sensitivity

# Attractions whose medians differ by more than this factor are probably in different units.
UNLIKE = 10.0


def flat_market(sensitivity: float, trip_minutes: float) -> Caution | None:
    """For the logit decay."""
    sharpness = sensitivity * trip_minutes / 60
    if not 0 < sharpness < LOW_SHARPNESS:
        return None
    return Caution(
        Doubt.FLAT_SHARES,
        f"Shares are flat: at a sensitivity of {sensitivity:g}, a site that is a whole mean trip "
        f"({trip_minutes:.3g} minutes) farther still draws {np.exp(-sharpness):.0%} as much. So "
        "the number of sites decides the share, and they huddle in the middle.",
        fit_the_sensitivity(trip_minutes),
    )


def over_capacity(opened: Problem, load: Array) -> Caution | None:
    is_over = load > opened.capacity
    if not is_over.any():
        return None
    excess = (load - opened.capacity)[is_over].sum()
    return Caution(
        Doubt.OVER_CAPACITY,
        f"Capacities are not applied to market shares. The demand won exceeds the capacity at "
        f"{counted(int(is_over.sum()), 'site')} ({opened.names(is_over)}), by {figure(excess)} in "
        "all.",
        "Enlarge them, or expect a smaller share.",
    )


def unlike_attractions(ours: Array, theirs: Array) -> Caution | None:
    own, other = float(np.median(ours)), float(np.median(theirs))
    if 1 / UNLIKE <= own / other <= UNLIKE:
        return None
    return Caution(
        Doubt.UNLIKE_ATTRACTIONS,
        f"A typical site of ours has an attraction of {figure(own)}, and a competitor one of "
        f"{figure(other)}.",
        "Give both in the same unit.",
    )

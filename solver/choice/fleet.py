"""The stops, rounds, hours and vehicles that a layout's deliveries need."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Array, as_numbers
from ..errors import InputError
from .problem import Problem
from .rounds import Rounds

# A count that is whole but for rounding must not gain or lose a vehicle.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class RoundsEstimate:
    """(sites,) the work of each open site in the whole period."""

    stops: Array
    rounds: Array
    vehicles: Array
    """Whole vehicles on a working day. Each drives as many whole rounds as fit in its shift."""
    line_haul_minutes: Array
    between_minutes: Array
    standing_minutes: Array
    pair_rounds: Array
    """(sites, Q) the rounds that fall to each consumer. Each drives there and back."""
    pair_local_trips: Array
    """(sites, Q) the drives from one stop to the next around each consumer."""

    @property
    def total_minutes(self) -> Array:
        return self.line_haul_minutes + self.between_minutes + self.standing_minutes


def _vehicles(rounds: Rounds, round_count: Array, minutes: Array) -> Array:
    """(sites,) for so many rounds, which take so many minutes in all."""
    vehicles = (round_count > 0).astype(np.intp)
    if np.isinf(rounds.shift_hours):
        return vehicles
    busy = minutes > 0
    mean_round_minutes = minutes[busy] / round_count[busy]
    rounds_a_shift = np.maximum(1, np.floor(rounds.shift_minutes / mean_round_minutes + _ROUNDING))
    shifts_a_day = round_count[busy] / rounds_a_shift / rounds.working_days
    vehicles[busy] = np.ceil(shifts_a_day * (1 - _ROUNDING))
    return vehicles


def estimate_rounds(problem: Problem, sites: Any, flows: Any) -> RoundsEstimate:
    """For the indices of the open `sites`, and the (sites, Q) `second_flows` of their layout."""
    if problem.rounds is None:
        raise InputError("This problem has no rounds. Give it some with Problem(rounds=...).")
    sites = np.asarray(sites, dtype=np.intp)
    rounds, minutes = problem.rounds.only(sites), problem.second_minutes[sites]
    flows = as_numbers("flows", flows)
    if flows.shape != minutes.shape:
        raise InputError(f"The flows must have the shape {minutes.shape}, not {flows.shape}.")
    if flows[np.isinf(minutes)].any():
        raise InputError("Some flows go to a consumer that their site cannot serve in a shift.")
    stop = rounds.per_stop(minutes)
    stops = flows / rounds.units_per_stop
    pair_rounds, local_trips = stops * stop.rounds, stops * stop.local_share
    round_count = pair_rounds.sum(axis=1)
    line_haul = (stops * stop.line_haul_minutes).sum(axis=1)
    between = (local_trips * rounds.between_minutes).sum(axis=1)
    standing = stops.sum(axis=1) * rounds.stop_minutes
    return RoundsEstimate(
        stops=stops.sum(axis=1),
        rounds=round_count,
        vehicles=_vehicles(rounds, round_count, line_haul + between + standing),
        line_haul_minutes=line_haul,
        between_minutes=between,
        standing_minutes=standing,
        pair_rounds=pair_rounds,
        pair_local_trips=local_trips,
    )

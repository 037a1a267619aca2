"""Delivery rounds, by Daganzo's continuous approximation with a shift added.

For a consumer with a line haul of h minutes out and back, and l minutes between its stops:

    stops a round    m = max(1, min(load / drop, (shift − h) / (stop + l)))
    minutes a stop   h / m + l·min(1, m − 1) + stop

A round of one stop has no local travel. A cluster with fewer than m stops a day bears alone the
part of the line haul that crosses its gap. The cost is one number for each site and consumer, so
the bounds of the cheapest-site model hold.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, as_numbers, blocks
from ..errors import InputError


class PerStop(NamedTuple):
    """(sites, Q) what falls to one stop."""

    rounds: Array
    line_haul_minutes: Array
    local_share: Array
    """Of the way to the next stop: 0 in a round of one stop, and 1 from two stops on."""


@dataclass(frozen=True, init=False, eq=False)
class Rounds:
    """A vehicle carries `load` units, leaves `drop_size` at a stop, and is back within its shift.

    `working_days` are those of the period that the demand is for. `between_minutes` is the time
    from one stop to the next around each consumer: a number or (Q,). `return_minutes` (K, Q) is the
    way back to each site, if it differs from the way out.
    `between_metres` (Q,) is the way from one stop to the next. It has no say in the cost.
    `cluster_stops` (Q,) are the stops a day of each consumer's cluster; without them, every round
    can be filled. `gap_minutes` (Q,) is the way from the cluster to other stops that could fill its
    round; without it, there are none.
    """

    load: float
    drop_size: float
    stop_minutes: float
    shift_hours: float
    working_days: float
    between_minutes: Array
    return_minutes: Array | None
    between_metres: Array | None
    cluster_stops: Array | None
    gap_minutes: Array | None

    def __init__(
        self,
        load: float,
        drop_size: float,
        stop_minutes: float = 5.0,
        shift_hours: float = 8.0,
        working_days: float = 1.0,
        *,
        between_minutes: Any,
        return_minutes: Any = None,
        between_metres: Any = None,
        cluster_stops: Any = None,
        gap_minutes: Any = None,
    ) -> None:
        self.__dict__.update(
            load=float(load),
            drop_size=float(drop_size),
            stop_minutes=float(stop_minutes),
            shift_hours=float(shift_hours),
            working_days=float(working_days),
            between_minutes=as_numbers("between_minutes", between_minutes),
        )
        optional = {
            "return_minutes": return_minutes,
            "between_metres": between_metres,
            "cluster_stops": cluster_stops,
            "gap_minutes": gap_minutes,
        }
        for name, values in optional.items():
            self.__dict__[name] = None if values is None else as_numbers(name, values)
        self._check_values()

    def _check_values(self) -> None:
        if not (0 < self.load < np.inf and 0 < self.drop_size < np.inf):
            raise InputError("The vehicle's load and the drop size must be above zero.")
        if not 0 < self.working_days < np.inf:
            raise InputError("The number of working days must be above zero.")
        if not 0 <= self.stop_minutes < np.inf:
            raise InputError("The time at a stop must be zero minutes or more.")
        if not self.shift_minutes > self.stop_minutes:
            raise InputError(
                f"A shift of {self.shift_hours:g} hours leaves no time to drive after a stop of "
                f"{self.stop_minutes:g} minutes. Give a longer shift, or a shorter stop."
            )
        if not (np.isfinite(self.between_minutes) & (self.between_minutes >= 0)).all():
            raise InputError("The time between stops must be finite, and zero or more.")
        if self.return_minutes is not None and not (self.return_minutes >= 0).all():
            raise InputError("Return times must be zero or more. Use inf where there is no path.")
        for values in (self.cluster_stops, self.gap_minutes):
            if values is not None and not (values >= 0).all():
                raise InputError("A cluster's stops and its gap must be zero or more.")

    def check_shapes(self, sites: int, consumers: int) -> None:
        for name in ("between_minutes", "cluster_stops", "gap_minutes"):
            if np.shape(getattr(self, name)) not in ((), (consumers,)):
                raise InputError(
                    f"{name} needs one number, or one for each of the {consumers} consumers."
                )
        if self.return_minutes is not None and self.return_minutes.shape != (sites, consumers):
            raise InputError(
                f"return_minutes needs a row for each of the {sites} sites, and a column for each "
                f"of the {consumers} consumers."
            )

    @property
    def shift_minutes(self) -> float:
        return 60 * self.shift_hours

    @property
    def units_per_stop(self) -> float:
        """A drop that is larger than the load takes several visits, and each is a stop."""
        return min(self.drop_size, self.load)

    def stops_per_day(self, demand: Array) -> Array:
        """(Q,) from a (Q,) or (P, Q) demand. Under 1 for a consumer that is not visited daily."""
        return np.atleast_2d(demand).sum(axis=0) / (self.units_per_stop * self.working_days)

    def only(self, sites: Array | slice) -> Rounds:
        """The same rounds from just these sites."""
        if self.return_minutes is None:
            return self
        return replace(self, return_minutes=self.return_minutes[sites])

    def _out_and_back(self, minutes: Array) -> Array:
        return minutes + (minutes if self.return_minutes is None else self.return_minutes)

    def fit_shift(self, minutes: Array) -> Array:
        """(K, Q) whether there is time to drive out for these `minutes`, stop once and return."""
        line_haul = self._out_and_back(minutes)
        return np.isfinite(line_haul) & (line_haul + self.stop_minutes <= self.shift_minutes)

    def beyond_shift(self, minutes: Array) -> Array:
        """(Q,) the consumers that some site has a path to, but no shift can reach and return from.

        Give the (K, Q) minutes that the problem was made from: its own have no such paths.
        """
        return np.isfinite(minutes).any(axis=0) & ~self.fit_shift(minutes).any(axis=0)

    def _within_cluster(self, stops: Array, line_haul: Array) -> Array:
        """The stops that share a line haul, where a full round would have these `stops`."""
        if self.cluster_stops is None:
            return stops
        own_stops = np.clip(self.cluster_stops, 1, stops)
        alone = np.ones(line_haul.shape)
        if self.gap_minutes is not None:
            crossing = 2 * self.gap_minutes
            np.divide(crossing, line_haul, out=alone, where=crossing < line_haul)
        return np.maximum(1 / (alone / own_stops + (1 - alone) / stops), 1)

    def per_stop(self, minutes: Array) -> PerStop:
        """Where there is no path, the values are finite and mean nothing."""
        line_haul = np.where(np.isfinite(minutes), self._out_and_back(minutes), 0.0)
        each = self.stop_minutes + self.between_minutes
        by_shift = np.full(line_haul.shape, np.inf)
        np.divide(self.shift_minutes - line_haul, each, out=by_shift, where=each > 0)
        stops = np.clip(by_shift, 1, self.load / self.units_per_stop)
        stops = self._within_cluster(stops, line_haul)
        return PerStop(1 / stops, line_haul / stops, np.minimum(stops - 1, 1))

    def costed_minutes(self, minutes: Array) -> Array:
        """(K, Q) the one-way time at which a full load to one place costs as much for a unit."""
        costed = np.empty(minutes.shape)
        for rows in blocks(*minutes.shape):
            stop = self.only(rows).per_stop(minutes[rows])
            driving = stop.line_haul_minutes + stop.local_share * self.between_minutes
            costed[rows] = (driving + self.stop_minutes) * (self.load / self.units_per_stop / 2)
        costed[np.isinf(minutes)] = np.inf
        return costed

"""The siting problem: who needs what, how far apart things are, and what sites offer."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Array, as_numbers, blocks
from ..errors import InputError, sampled
from ..ids import clean_id
from ..progress import Progress, interruptibly
from .rounds import Rounds


@dataclass(frozen=True, init=False, eq=False)
class Problem:
    """P suppliers, K candidate sites and Q consumers.

        cost        c[p,k,q] = hourly_cost·(truck_charge·t[p,k] + t[k,q]) + charge[k]
        disutility  u[p,k,q] = sensitivity·c / hourly_cost − ln attraction[k]

    with t in hours. `demand` is (P, Q), `first_minutes` (P, K) and `second_minutes` (K, Q), with
    inf where there is no path. For one leg, give a (Q,) demand and no `first_minutes`.
    `capacity` (inf is unlimited), `charge` and `attraction` are numbers or (K,) arrays.
    `site_ids` name the sites in messages and break ties; they default to 1 … K.

    With `rounds`, t[k,q] in the cost is `costed_minutes`, and a vehicle costs
    hourly_cost·load / 2 an hour. `second_minutes` stay real times, but a pair that no shift can
    reach and return from has no path.

    All arrays become double precision. Only with `compact` do `second_minutes` that are in single
    precision stay so, which `rank_sites` alone is made for. A problem made from this one, as by
    `only` or `replace`, is in double precision again.
    """

    demand: Array
    first_minutes: Array
    second_minutes: Array
    site_ids: tuple[str, ...]
    truck_charge: float
    sensitivity: float
    hourly_cost: float
    capacity: Array
    charge: Array
    attraction: Array
    rounds: Rounds | None

    def __init__(
        self,
        *,
        demand: Any,
        second_minutes: Any,
        first_minutes: Any = None,
        site_ids: Sequence[object] | None = None,
        truck_charge: float = 5.0,
        sensitivity: float = 1.0,
        hourly_cost: float = 1.0,
        capacity: Any = np.inf,
        charge: Any = 0.0,
        attraction: Any = 1.0,
        compact: bool = False,
        rounds: Rounds | None = None,
    ) -> None:
        demand = np.atleast_2d(as_numbers("demand", demand))
        stays_single = compact and getattr(second_minutes, "dtype", None) == np.float32
        if not stays_single:
            second_minutes = as_numbers("second_minutes", second_minutes)
        second = np.atleast_2d(second_minutes)
        count = len(second)
        if first_minutes is None:
            first_minutes = np.zeros((len(demand), count))
        ids = range(1, count + 1) if site_ids is None else site_ids
        self.__dict__.update(
            demand=demand,
            first_minutes=as_numbers("first_minutes", first_minutes),
            second_minutes=second,
            site_ids=tuple(clean_id(name) for name in ids),
            truck_charge=float(truck_charge),
            sensitivity=float(sensitivity),
            hourly_cost=float(hourly_cost),
            rounds=rounds,
        )
        for name, value in (("capacity", capacity), ("charge", charge), ("attraction", attraction)):
            self.__dict__[name] = per_site(name, value, count)
        self._check_shapes()
        self._check_values()
        if rounds is not None:
            rounds.check_shapes(*second.shape)
            self.__dict__["second_minutes"] = np.where(rounds.fit_shift(second), second, np.inf)

    def _check_shapes(self) -> None:
        count = self.site_count
        wanted = (len(self.demand), count), (count, self.demand.shape[-1])
        found = self.first_minutes.shape, self.second_minutes.shape
        if self.demand.ndim != 2 or found != wanted or len(self.site_ids) != count:
            raise InputError(
                f"Demand of shape {self.demand.shape} and {len(self.site_ids)} sites do not fit "
                f"travel times of shapes {found[0]} and {found[1]}."
            )
        if not self.second_minutes.size or not self.demand.size:
            raise InputError("A problem needs at least one supplier, site and consumer.")
        if len(set(self.site_ids)) < count:
            raise InputError("Site ids must differ from each other.")

    def _check_values(self) -> None:
        if not (np.isfinite(self.demand).all() and self.demand.min() >= 0):
            raise InputError("Demand must be finite and not negative.")
        if not self.demand.any():
            raise InputError("All demand is zero, so there is nothing to carry.")
        if not (self.first_minutes.min() >= 0 and self.second_minutes.min() >= 0):
            raise InputError("Travel times must be zero or more. Use inf where there is no path.")
        if not (0 < self.sensitivity < np.inf and 0 < self.hourly_cost < np.inf):
            raise InputError("The sensitivity and the hourly cost must be above zero.")
        if not 0 <= self.truck_charge < np.inf:
            raise InputError("The truck charge must be zero or more.")
        is_attractive = np.isfinite(self.attraction) & (self.attraction > 0)
        for rule, holds in (
            ("Capacity must be zero or more.", self.capacity >= 0),
            ("The charge must be a finite number.", np.isfinite(self.charge)),
            ("Attraction must be above zero.", is_attractive),
        ):
            if not holds.all():
                raise InputError(f"{rule} It is not at these sites: {self.names(~holds)}.")

    @property
    def site_count(self) -> int:
        return len(self.second_minutes)

    @property
    def has_capacities(self) -> bool:
        """Whether any capacity could bind."""
        return bool((self.capacity < self.demand.sum()).any())

    def names(self, sites: Array) -> str:
        """The ids of some sites, given as indices or a mask, for a message."""
        return sampled(np.array(self.site_ids, dtype=object)[sites])

    def first_cost(self) -> Array:
        """(P, K) money per unit to reach and use a site."""
        minutes = self.first_minutes
        weighted = np.full(minutes.shape, np.inf)
        np.multiply(minutes, self.truck_charge, out=weighted, where=np.isfinite(minutes))
        return weighted * (self.hourly_cost / 60) + self.charge

    @cached_property
    def costed_minutes(self) -> Array:
        """(K, Q) what the hourly cost is paid for. Without rounds, these are `second_minutes`."""
        if self.rounds is None:
            return self.second_minutes
        return self.rounds.costed_minutes(self.second_minutes)

    def costs_only(self) -> Problem:
        """A problem of the same costs with no rounds, whose minutes need not be real times."""
        if self.rounds is None:
            return self
        return replace(self, second_minutes=self.costed_minutes, rounds=None)

    def second_cost(self, sites: Array | slice = slice(None)) -> Array:
        """(sites, Q) money per unit to deliver."""
        return np.multiply(self.costed_minutes[sites], self.hourly_cost / 60, dtype=float)

    def reachable(self) -> Array:
        """(P, Q) whether some site links the pair."""
        if self.first_minutes.max() < np.inf and self.second_minutes.max() < np.inf:
            return np.ones(self.demand.shape, dtype=bool)
        first = np.isfinite(self.first_minutes).astype(np.float32)
        links = np.zeros(self.demand.shape, dtype=np.float32)
        for rows in blocks(*self.second_minutes.shape):
            links += first[:, rows] @ np.isfinite(self.second_minutes[rows]).astype(np.float32)
        return links > 0

    def within(self, max_minutes: float | None) -> Problem:
        """The same problem with no path where a delivery would take longer."""
        if max_minutes is None:
            return self
        minutes = self.second_minutes
        return replace(self, second_minutes=np.where(minutes <= max_minutes, minutes, np.inf))

    def only(self, sites: Array) -> Problem:
        """The same problem with just these sites. With all of them, it shares the times."""
        is_all = np.array_equal(sites, np.arange(self.site_count, dtype=np.intp))
        rows = slice(None) if is_all else sites
        fewer = replace(
            self,
            first_minutes=self.first_minutes[:, sites],
            second_minutes=self.second_minutes[rows],
            site_ids=tuple(self.site_ids[k] for k in sites),
            capacity=self.capacity[sites],
            charge=self.charge[sites],
            attraction=self.attraction[sites],
            rounds=None if self.rounds is None else self.rounds.only(sites),
        )
        if self.rounds is not None and "costed_minutes" in vars(self):
            # A search asks for many layouts, whose rounds need not be costed again.
            vars(fewer)["costed_minutes"] = self.costed_minutes[rows]
        return fewer

    def closing(self, closed: Array) -> Problem:
        """With no path through the (K,) `closed` sites. Unlike `only`, it copies no times."""
        return replace(self, first_minutes=np.where(closed, np.inf, self.first_minutes))


def per_site(name: str, value: Any, count: int) -> Array:
    """A number or a (K,) array as a (K,) array."""
    values = as_numbers(name, value)
    if values.shape not in ((), (count,)):
        raise InputError(f"{name} needs one number, or one for each of the {count} sites.")
    return np.broadcast_to(values, (count,)).copy()


def servable_demand(problem: Problem, progress: Progress) -> Array:
    """(P, Q) the demand that can reach a site. It is an error if none can."""
    demand = np.where(interruptibly(problem.reachable, progress), problem.demand, 0.0)
    if not demand.any() and problem.rounds is not None:
        raise InputError(
            "No demand can be served: no site that its supplier reaches can deliver and return "
            f"within a shift of {problem.rounds.shift_hours:g} hours. Give a longer shift, add "
            "nearer sites, or check the travel times."
        )
    if not demand.any():
        raise InputError(
            "No demand can be served: no site can be reached from a supplier and also reach its "
            "consumers. Check the roads' directions, or the ids in the travel-time matrices."
        )
    return demand


def refuse_logit_rounds(problem: Problem) -> None:
    if problem.rounds is not None:
        raise InputError(
            "Delivery rounds can be costed only in the cheapest-site model. Logit choice shares "
            "each consumer among the sites, so the rounds of several sites would serve the same "
            "streets. Choose the cheapest site, or give no drop size."
        )

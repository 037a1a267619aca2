"""What a layout means for each consumer, and two layouts compared like for like."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, finite_or
from ..choice.layout import OVERFLOW_NOISE
from ..choice.problem import Problem
from ..siting.selection.choose import Plan
from .deliveries import Deliveries, deliveries_of

_ROUND_MINUTES = (1, 2, 3, 5, 10, 15, 20, 30, 45, 60, 90, 120, 180, 240, 360, 480, 720, 1440)
_USUAL_COUNT = 3
# A time standard of this many mean trips leaves some demand out, but not most.
_STANDARD_TRIPS = 1.5
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Service:
    """(Q,) arrays. A consumer with no demand gets its nearest site, so that maps have no holes.

    Minutes are NaN, and the site is −1, where a consumer cannot be served.
    """

    demand: Array
    served: Array
    minutes: Array
    """The mean over its parts. Judge by `deliveries` whether they are in time."""
    site: Array
    """The main one, as an index into the problem's sites."""
    deliveries: Deliveries

    @property
    def longest_minutes(self) -> Array:
        parts, longest = self.deliveries, self.minutes.copy()
        np.maximum.at(longest, parts.consumer[parts.is_notable], parts.minutes[parts.is_notable])
        return longest

    def minutes_to_serve(self, amount: float) -> float:
        """The least time within which so much is served. Infinite if less is served at all."""
        parts = self.deliveries
        order = np.argsort(parts.minutes)
        reached = np.cumsum(parts.amount[order], dtype=float)
        place = np.searchsorted(reached, amount * (1 - _ROUNDING))
        return float(np.append(parts.minutes[order], np.inf)[place])

    def beyond(self, amounts: Array) -> Array:
        """(Q,) by how much these amounts exceed what is served, rounding apart."""
        excess = amounts - self.served
        return np.where(excess > OVERFLOW_NOISE * self.demand, excess, 0.0)


def service_of(problem: Problem, plan: Plan, least_share: float = 0.0) -> Service:
    """A part under `least_share` of its consumer does not count as the longest trip."""
    layout, opened = plan.layout, problem.only(plan.sites)
    flows, times = layout.second_flows, finite_or(opened.second_minutes)
    served = flows.sum(axis=0)
    minutes = (flows * times).sum(axis=0) / np.where(served > 0, served, np.nan)
    money_per_minute = problem.hourly_cost / 60
    haul = finite_or(layout.first_mean_minutes) * problem.truck_charge * money_per_minute
    unit_cost = (haul + opened.charge)[:, None] + finite_or(opened.second_cost())
    deliveries = deliveries_of(plan.sites, flows, times, unit_cost, least_share)
    site = np.where(served > 0, plan.sites[flows.argmax(axis=0)], -1)
    nearest = opened.second_minutes.min(axis=0)
    is_idle = ~problem.demand.any(axis=0) & np.isfinite(nearest)
    site[is_idle] = plan.sites[opened.second_minutes[:, is_idle].argmin(axis=0)]
    minutes[is_idle] = nearest[is_idle]
    return Service(problem.demand.sum(axis=0), served, minutes, site, deliveries)


@dataclass(frozen=True)
class Figures:
    site_count: int
    served: float
    transport_cost: float
    site_cost: float
    mean_minutes: float
    worst_minutes: float
    """Of all that it serves."""
    share_in_time: float
    """Of all demand, served or not."""

    @property
    def cost(self) -> float:
        return self.transport_cost + self.site_cost


def figures_of(plan: Plan, service: Service, amounts: Array, cutoff_minutes: float) -> Figures:
    """Transport and the mean time are for these (Q,) amounts, which the layout must serve.

    Where it serves more, its quickest parts count: else the other layout would gain by dropping
    the slow ones.
    """
    parts = service.deliveries
    weight = parts.quickest(amounts)
    in_time = parts.amount[parts.minutes <= cutoff_minutes].sum()
    return Figures(
        site_count=len(plan.sites),
        served=float(service.served.sum()),
        transport_cost=float(weight @ parts.unit_cost),
        site_cost=plan.fixed_cost + plan.size_cost,
        mean_minutes=float(weight @ parts.minutes / (weight.sum() or np.nan)),
        worst_minutes=float(parts.minutes[parts.is_notable].max(initial=0)),
        share_in_time=float(in_time / service.demand.sum()),
    )


def mean_minutes(plan: Plan) -> float:
    """Of all that it delivers."""
    load = plan.layout.load
    return float(np.nansum(load * plan.layout.second_mean_minutes) / (load.sum() or np.nan))


def served_by_both(one: Service, other: Service) -> Array:
    """A layout must not look cheap for leaving out those who are dear to serve."""
    return np.minimum(one.served, other.served)


def round_minutes(minutes: float) -> float:
    return float(min(_ROUND_MINUTES, key=lambda value: abs(value - minutes)))


def round_standard(service: Service) -> float:
    """A round number of minutes within which about four fifths of the demand is served."""
    return round_minutes(service.minutes_to_serve(0.8 * service.served.sum()))


def default_cutoff(trip_minutes: float, count: int | None) -> float:
    """A round time standard. Each of n sites has ground about 1/√n of the region across."""
    return round_minutes(_STANDARD_TRIPS * trip_minutes / np.sqrt(count or _USUAL_COUNT))

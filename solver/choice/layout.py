"""What happens when a given set of sites is open."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, finite_or
from ..errors import InputError
from ..limits import check_matrix
from ..progress import SILENT, Progress
from .capacity import solve_prices
from .cheapest import solve_hitchcock
from .logit import Logit
from .problem import Problem, refuse_logit_rounds, servable_demand
from .reach import Reach, Shortage

CHOICES = ("logit", "cheapest")
# Overflow under this share of a consumer's demand is the solver's error, not a lack of room.
OVERFLOW_NOISE = 1e-7


@dataclass(frozen=True)
class Layout:
    """Flows and costs with every site of a problem open."""

    load: Array
    shadow: Array
    """(K,) what one more unit of capacity is worth, in money. NaN where the capacity is zero."""
    first_flows: Array
    """(P, K)."""
    second_flows: Array
    """(K, Q)."""
    first_mean_minutes: Array
    second_mean_minutes: Array
    """(K,) weighted by flow; NaN at an unused site."""
    unserved: Array
    """(Q,) demand with no path to a site, or no room at one."""
    first_leg_cost: float
    second_leg_cost: float
    charge_cost: float

    @property
    def total_cost(self) -> float:
        return self.first_leg_cost + self.second_leg_cost + self.charge_cost


def _with_overflow(problem: Problem, shortage: Shortage) -> Problem:
    """One more site, equally near to all, that takes exactly what does not fit."""
    suppliers, consumers = problem.demand.shape
    return replace(
        problem.costs_only(),
        first_minutes=np.column_stack([problem.first_minutes, np.zeros(suppliers)]),
        second_minutes=np.vstack([problem.costed_minutes, np.zeros(consumers)]),
        site_ids=None,  # type: ignore[arg-type]
        capacity=np.append(problem.capacity, shortage.demand - shortage.capacity),
        charge=np.append(problem.charge, 0),
        attraction=np.append(problem.attraction, 1),
    )


def solve_flows(
    problem: Problem, demand: Array, choice: str, progress: Progress
) -> tuple[Array, Array, Array]:
    """The flows on both legs, and the prices in money, for demand that fits."""
    if choice == "logit":
        logit = Logit(problem, demand, progress)
        prices = solve_prices(logit, problem.capacity, progress)
        return prices.split.first_flows, prices.split.second_flows(), prices.beta / logit.per_money
    routes = solve_hitchcock(problem, demand, progress)
    first = np.zeros(problem.first_minutes.shape)
    second = np.zeros(problem.second_minutes.shape)
    np.add.at(first, (routes.supplier, routes.site), routes.amount)
    np.add.at(second, (routes.site, routes.consumer), routes.amount)
    return first, second, routes.price


def summarise(
    problem: Problem, first: Array, second: Array, price: Array, unserved: Array
) -> Layout:
    load = first.sum(axis=0)
    inbound = (first * finite_or(problem.first_minutes)).sum(axis=0)
    outbound = (second * finite_or(problem.second_minutes)).sum(axis=1)
    costed = outbound
    if problem.rounds is not None:
        costed = (second * finite_or(problem.costed_minutes)).sum(axis=1)
    divisor = np.where(load > 0, load, np.nan)
    return Layout(
        load=load,
        shadow=np.where(problem.capacity > 0, price, np.nan),
        first_flows=first,
        second_flows=second,
        first_mean_minutes=inbound / divisor,
        second_mean_minutes=outbound / divisor,
        unserved=unserved,
        first_leg_cost=float(inbound.sum() * problem.truck_charge * problem.hourly_cost / 60),
        second_leg_cost=float(costed.sum() * problem.hourly_cost / 60),
        charge_cost=float(load @ problem.charge),
    )


def _markets(reach: Reach, shortage: Shortage | None) -> Array:
    """(K,) equal for sites whose prices can be compared. Those that are short stand apart."""
    markets = reach.markets()
    if shortage is None:
        return markets
    return np.where(shortage.sites, markets + markets.max() + 1, markets)


def _above_lowest(price: Array, markets: Array, is_open: Array) -> Array:
    """Each price less the lowest at an open site of its market."""
    price = price.copy()
    for market in np.unique(markets[price > 0]):
        members = markets == market
        price[members] -= price[members & is_open].min()
    return price


def evaluate_layout(
    problem: Problem,
    *,
    choice: str = "logit",
    serve_what_fits: bool = False,
    progress: Progress = SILENT,
) -> Layout:
    """Split the demand among all sites, by 'logit' or 'cheapest' choice, under the capacities.

    Too little capacity is an error, unless `serve_what_fits`: then as much as possible is served,
    and what is dearest to serve tends to be left. Where every site of a market is full, only
    differences between shadow prices are fixed, and the lowest is given as zero.
    """
    if choice not in CHOICES:
        raise InputError(f"The choice must be 'logit' or 'cheapest', not {choice!r}.")
    if choice == "logit":
        refuse_logit_rounds(problem)
    count = problem.site_count
    check_matrix(count, problem.demand.shape[1], copies=5)
    demand = servable_demand(problem, progress)
    unserved = (problem.demand - demand).sum(axis=0)
    if not problem.has_capacities:
        return summarise(problem, *solve_flows(problem, demand, choice, progress), unserved)

    reach = Reach(problem, demand)
    shortage = reach.shortage(problem.capacity)
    if shortage and not serve_what_fits:
        raise shortage.error(problem, "Add capacity, or choose to serve what fits.")
    solved = _with_overflow(problem, shortage) if shortage else problem
    first, second, price = solve_flows(solved, demand, choice, progress)
    if shortage:
        overflow = second[count]
        unserved += np.where(overflow > OVERFLOW_NOISE * demand.sum(axis=0), overflow, 0)
    price = _above_lowest(price[:count], _markets(reach, shortage), problem.capacity > 0)
    return summarise(problem, first[:, :count], second[:count], price, unserved)

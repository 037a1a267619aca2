"""The cost of a set of sites under each model."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ...arrays import Array, blocks, finite_or, log_sum_exp
from ...choice.capacity import cost_span, solve_prices
from ...choice.layout import solve_flows, summarise
from ...choice.logit import Logit
from ...choice.problem import Problem
from ...errors import InputError
from ...progress import Progress
from ..search.rules import Rules, Sites
from .pricing import transportation_bound

MODELS = ("perceived", "actual", "cheapest")
# Tables of (sites, pairs) are held whole up to this many cells.
TABLE_CELLS = 4_000_000
# Up to this span of disutility, products of exponentials cannot underflow.
PLAIN_SPAN = 250.0
# Blocks of this many cells stay in the processor's cache.
CACHED_CELLS = 1 << 18
# Added to Z, so that a pair with no route still has a logarithm.
LEAST_Z = 1e-250
# Choice is sharp where the mean site has under this share of the nearest one's weight.
SHARP_WEIGHT = 0.08
SAMPLED_SITES = 200
PRECISION = 1e-14
"""Costs that differ by less than this share of what a layout pays are equal but for rounding.

It is the tolerance of "optimal" for least cost. It is this fine because a prohibitive cost that
every layout pays would otherwise hide real differences. Covered and captured demand have no such
part, and their bounds give up 1e-13 for their long sums, so `MaximisingSearch` uses 1e-10.
"""


class Routes:
    """The cost per unit of each site for each of the N pairs that have demand."""

    def __init__(self, problem: Problem, demand: Array, with_attraction: bool) -> None:
        self.supplier, self.consumer = np.nonzero(demand)
        self.amount = demand[self.supplier, self.consumer]
        self._problem = problem
        self._first = problem.first_cost().T
        self._first[problem.capacity == 0] = np.inf
        if with_attraction:
            weight = np.log(problem.attraction) * problem.hourly_cost / problem.sensitivity
            self._first = self._first - weight[:, None]
        self.table_sites = max(40, TABLE_CELLS // len(self.amount))
        """How many sites fit in one table."""
        self._table: Array | None = None
        if problem.site_count <= self.table_sites:
            self._table = self.rows(np.arange(problem.site_count, dtype=np.intp))

    def rows(self, sites: Array) -> Array:
        """A fresh (sites, N) array."""
        if self._table is not None:
            return self._table.take(sites, axis=0)
        rows = self._problem.second_cost(sites).take(self.consumer, axis=1)
        rows += self._first[sites].take(self.supplier, axis=1)
        return rows

    def column(self, pair: int) -> Array:
        """(K,) one pair's cost at every site."""
        hours = self._problem.costed_minutes[:, self.consumer[pair]] / 60
        return hours * self._problem.hourly_cost + self._first[:, self.supplier[pair]]


class Objective:
    """Call it with some sites for their cost. Each set is worked out only once."""

    def __init__(
        self,
        problem: Problem,
        demand: Array,
        model: str,
        fixed: Array,
        rules: Rules,
        progress: Progress,
    ) -> None:
        self.problem = problem
        self.demand = demand
        self.model = model
        self.choice = "cheapest" if model == "cheapest" else "logit"
        self.fixed = fixed
        self.rules = rules
        self.progress = progress
        self.per_money = problem.sensitivity / problem.hourly_cost
        self.is_capacitated = problem.has_capacities
        self.routes = Routes(problem, demand, with_attraction=model == "perceived")
        self.span = cost_span(problem) or 1.0
        disutility_span = self.span * self.per_money + np.ptp(np.log(problem.attraction))
        has_plain_products = self.choice == "logit" and disutility_span < PLAIN_SPAN
        self.logit = Logit(problem, demand) if has_plain_products else None
        """None if choice is too sharp for plain products."""
        if self.logit:
            self.first_floor = finite_or(self.logit.first.min(axis=1))
            self.omega = np.exp(self.first_floor[:, None] - self.logit.first)
            floors = self.first_floor[:, None] + self.logit.second_floor
            self.floor = float(np.vdot(demand, floors))
            """Σ G·u that the scaling of Ω and Φ took out."""
        self._known: dict[Sites, float] = {}
        self._estimates: dict[Sites, tuple[float, float]] = {}
        """Each with the limit at which it was stopped."""
        self._price = np.zeros(problem.site_count)
        """(K,) what room at each site was worth in the last layout that held it."""

    @cached_property
    def is_sharp(self) -> bool:
        """Whether to search as for the cheapest site, since consumers weigh only a few sites."""
        if self.logit is None:
            return True
        # With many pairs for each consumer, matrix products are too much quicker to be given up.
        if len(self.demand) > 1 and self.problem.site_count > self.routes.table_sites:
            return False
        sample = slice(None, None, 1 + self.problem.site_count // SAMPLED_SITES)
        weight = self.logit.phi(sample).mean(axis=0)
        return bool(np.average(weight, weights=self.demand.sum(axis=0)) < SHARP_WEIGHT)

    def __call__(self, sites: Sites) -> float:
        """The objective in money; inf if the sites are not allowed."""
        if sites not in self._known:
            self.progress.check()
            self._known[sites] = self._cost(sites) if self.rules.allows(sites) else np.inf
        return self._known[sites]

    def estimate(self, sites: Sites, limit: float = np.inf) -> float:
        """No more than the cost. It is the cost, or near it, unless it is at least the limit."""
        if sites in self._known or not (self.is_capacitated and self.model == "cheapest"):
            return self(sites)
        value, stopped_at = self._estimates.get(sites, (-np.inf, -np.inf))
        if not stopped_at <= value < limit:
            return value
        if not self.rules.allows(sites):
            return self(sites)
        chosen = np.array(sites, dtype=np.intp)
        fixed = self.fixed[chosen].sum()
        cost, capacity = self.routes.rows(chosen), self.problem.capacity[chosen]
        amount, start, rest = self.routes.amount, self._price[chosen], limit - fixed
        with np.errstate(over="ignore", invalid="ignore"):
            bound, price = transportation_bound(cost, amount, capacity, start, rest, self.progress)
        if bound + fixed < limit:
            self._price[chosen] = price
        self._estimates[sites] = bound + fixed, limit
        return float(bound + fixed)

    def _cost(self, sites: Sites) -> float:
        chosen = np.array(sites, dtype=np.intp)
        cost = self.transport(chosen) + self.fixed[chosen].sum()
        # To pass over a layout of unknown cost would leave a hole in the proof.
        if not np.isfinite(cost):
            raise InputError(
                "The cost of these sites is too large to work out: "
                f"{self.problem.names(chosen)}. "
                "Use smaller costs, or exclude the sites that must not open."
            )
        return float(cost)

    def tolerance(self, sites: Sites, cost: float) -> float:
        """How much of a layout's `cost` may be rounding. Only what it pays counts."""
        chosen = np.array(sites, dtype=np.intp)
        # Charges and the worth of variety can be negative, and cancel the rest.
        size = self.routes.amount @ np.abs(self.least(chosen)) + self.fixed[chosen].sum()
        if self.model == "perceived":
            size += self.routes.amount.sum() / self.per_money
        return PRECISION * float(max(size, abs(cost)))

    def z(self, sites: Array) -> Array:
        """(P, Q) Ω Φ over some sites, kept above zero."""
        if self.logit is None:
            raise ValueError("choice is too sharp for plain products")
        return self.omega[:, sites] @ self.logit.phi(sites) + LEAST_Z

    def transport(self, sites: Array) -> float:
        if not self.is_capacitated and self.model != "actual":
            if self.logit:
                return (self.floor - np.vdot(self.demand, np.log(self.z(sites)))) / self.per_money
            return float(self.routes.amount @ self.least(sites))
        if self.model == "perceived":
            problem, quiet = self.problem.only(sites), self.progress.quiet()
            prices = solve_prices(Logit(problem, self.demand, quiet), problem.capacity, quiet)
            dual = prices.split.log_sum() + prices.beta @ finite_or(problem.capacity)
            return float(-dual / self.per_money)
        return self.paid(sites, self.choice)

    def paid(self, sites: Array, choice: str) -> float:
        """What the goods pay to go through these sites under a choice, within the capacities."""
        problem = self.problem.only(sites)
        flows = solve_flows(problem, self.demand, choice, self.progress.quiet())
        return summarise(problem, *flows, unserved=np.zeros(0)).total_cost

    def least(self, sites: Array) -> Array:
        """(N,) each pair's least cost per unit, or its perceived cost, without capacities."""
        parts = blocks(len(sites), len(self.routes.amount), TABLE_CELLS)
        tables = (self.routes.rows(sites[some]) for some in parts)
        if self.model == "perceived":
            log_sums = [log_sum_exp(table * -self.per_money, 0) for table in tables]
            return log_sum_exp(np.array(log_sums), 0) / -self.per_money
        return np.min([table.min(axis=0) for table in tables], axis=0)

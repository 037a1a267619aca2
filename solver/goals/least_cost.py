"""The least cost: the p-median problem, or with fixed costs the facility location problem."""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, blocks, finite_or, mask_of
from ..choice.layout import OVERFLOW_NOISE, evaluate_layout
from ..errors import InfeasibleError
from ..progress import Progress
from ..siting.selection import screening
from ..siting.selection.choose import Plan, choose_sites
from .question import Answer, Question, is_no_more

# Logit choice sends a trace of every consumer's goods through every site, however far.
_LEAST_LOGIT_SHARE = 0.01
# Screening starts no further round after this share of the time limit.
_SCREENING_SHARE = 0.6


@dataclass(frozen=True)
class LeastCost(Question):
    """Minimise transport + charges + the open sites' fixed costs + the cost of their size."""

    model: str = "cheapest"
    ranking: Array | None = None
    """From an earlier answer, to start the search from."""
    max_minutes: float | None = None
    whole_consumers: bool = False
    """Only `choose` and `whole_cost` keep them whole."""
    consumer_ids: Sequence[object] | None = None
    may_screen: bool = False
    """Whether a large search may rule candidates out first, which leaves them with no rank."""

    worse_than_today = "The change asked for costs more than today: {best_number}."

    @property
    def prices_sites(self) -> bool:
        return bool(self.terms.fixed[~self.terms.excluded].any())

    @property
    def choice(self) -> str:
        return "cheapest" if self.model == "cheapest" else "logit"

    def choose(self, count: int | None, seconds: float, progress: Progress) -> Answer:
        is_plain = self.model == "cheapest" and self.max_minutes is None
        if self.may_screen and is_plain and count and not self.spacing_metres:
            return self._choose_screened(count, seconds, progress)
        return self._search(count, seconds, progress)

    def _choose_screened(self, count: int, seconds: float, progress: Progress) -> Answer:
        """The bound and the proof hold for all the candidates, and not just those searched."""
        stop, screened = time.monotonic() + seconds, None
        if screening.suits(self.problem, self.terms, count):
            share = _SCREENING_SHARE * seconds
            screened = screening.screen(self.problem, self.terms, count, share, progress)
        if screened is None:
            return self._search(count, seconds, progress)
        terms = replace(self.terms, excluded=~mask_of(self.problem.site_count, screened.left))
        narrowed = replace(self, terms=terms, ranking=screened.left)
        found = narrowed._search(count, max(0.0, stop - time.monotonic()), progress)
        bound = min(max(found.bound, screened.bound), screened.bound_of_rest, found.objective)
        is_optimal = found.is_optimal and is_no_more(found.objective, screened.bound_of_rest)
        proof = replace(found.solution, lower_bound=bound, is_optimal=is_optimal)
        return replace(found, bound=bound, gap=proof.gap, is_optimal=is_optimal, solution=proof)

    def _search(self, count: int | None, seconds: float, progress: Progress) -> Answer:
        found = choose_sites(
            self.problem,
            count=count,
            model=self.model,
            fixed_cost=self.terms.fixed,
            size_cost=self.terms.per_unit,
            ranking=self.ranking,
            max_minutes=self.max_minutes,
            whole_consumers=self.whole_consumers,
            consumer_ids=self.consumer_ids,
            **self.search_arguments(seconds, progress),
        )
        return Answer(
            found.sites,
            found.layout,
            found.objective,
            found.fixed_cost,
            found.size_cost,
            sought=found.objective,
            bound=found.lower_bound,
            gap=found.gap,
            is_optimal=found.is_optimal,
            solution=found,
        )

    def warm_started(self, earlier: Answer) -> Question:
        """A search tries the head of the ranking as a layout, so the earlier sites go there."""
        ranking = earlier.sites[np.argsort(-earlier.layout.load, kind="stable")]
        if (rest := earlier.solution.ranking) is not None:
            ranking = np.append(ranking, rest[~np.isin(rest, ranking)])
        return replace(self, ranking=ranking)

    @property
    def least_trip_share(self) -> float:
        return _LEAST_LOGIT_SHARE if self.choice == "logit" else 0.0

    def plan(self, sites: Array, progress: Progress, serve_what_fits: bool = False) -> Plan:
        """Its objective is its actual cost."""
        plain, own = self.problem.only(sites).within(self.max_minutes), self.terms.only(sites)
        priced = replace(plain, charge=plain.charge + own.per_unit)
        layout = evaluate_layout(
            priced, choice=self.choice, serve_what_fits=serve_what_fits, progress=progress.quiet()
        )
        fixed, size = float(own.fixed.sum()), float(layout.load @ own.per_unit)
        layout = replace(layout, charge_cost=float(layout.load @ plain.charge))
        return Plan(sites, layout, layout.total_cost + fixed + size, fixed, size)

    def loss(self, sites: Array, served: float, progress: Progress) -> float:
        """Infinite if these sites cannot serve as much as `served`."""
        opened = self.problem.only(sites).within(self.max_minutes)
        reached = self.problem.demand[opened.reachable()].sum()
        if reached < served * (1 - 1e-9):
            return np.inf
        try:
            return self.plan(sites, progress).actual_cost
        except InfeasibleError:
            return np.inf

    def whole_cost(self, sites: Array, seconds: float, progress: Progress) -> float:
        """With each consumer whole at one of these sites. Infinite if no way to do so is found."""
        is_open = np.isin(np.arange(self.problem.site_count, dtype=np.intp), sites)
        terms = replace(self.terms, required=is_open, excluded=~is_open)
        fixed = replace(self, terms=terms, spacing_metres=0.0, ranking=None, whole_consumers=True)
        try:
            return fixed.choose(len(sites), seconds, progress.quiet()).actual_cost
        except InfeasibleError:
            return np.inf

    def loss_of(self, plan: Plan) -> float:
        return plan.actual_cost

    def least_losses(self, plan: Plan, others: Array, progress: Progress) -> Array:
        """(K,) with each candidate beside the others, by cheapest site with no capacities."""
        problem, terms = self.problem, self.terms
        demand = problem.demand * problem.only(plan.sites).reachable()
        supplier, consumer = np.nonzero(demand)
        amount, first = demand[supplier, consumer], (problem.first_cost() + terms.per_unit).T

        def routes(sites: Array | slice) -> Array:
            return problem.second_cost(sites)[:, consumer] + first[sites][:, supplier]

        without = np.full(len(amount), np.inf)
        for some in blocks(len(others), len(amount)):
            without = np.minimum(without, routes(others[some]).min(axis=0))
        costs = terms.fixed + terms.fixed[others].sum()
        for some in blocks(problem.site_count, len(amount)):
            progress.check()
            costs[some] += np.minimum(routes(some), without) @ amount
        return costs

    @property
    def are_least_losses_exact(self) -> bool:
        return self.choice == "cheapest" and not self.problem.has_capacities

    def trial_count(self, asked: int | None, chosen: int) -> int | None:
        return asked

    def credible(self, chosen: Answer, found: dict[int, Answer]) -> dict[int, Answer]:
        """Without those that serve less, or that a short search left worse than fewer sites.

        Further sites may cost more to have, but should not add to the other costs as well.
        """
        kept: dict[int, Answer] = {}
        served = chosen.layout.load.sum() * (1 - OVERFLOW_NOISE)
        for count, best in sorted({len(chosen.sites): chosen, **found}.items()):
            is_beaten = not best.is_optimal and any(
                best.objective - fewer.objective > max(0, best.fixed_cost - fewer.fixed_cost)
                for fewer in kept.values()
            )
            if best is chosen or (best.layout.load.sum() >= served and not is_beaten):
                kept[count] = best
        return kept

    def changes(self, is_count_free: bool) -> Iterator[tuple[str, Question]]:
        problem, terms = self.problem, self.terms
        optional = terms.fixed[~terms.excluded & ~terms.required]
        do_site_costs_matter = optional.any() and (is_count_free or np.ptp(optional) > 0)
        has_hauls = problem.truck_charge > 0 and finite_or(problem.first_minutes).any()
        for factor, of_hauls, of_sites in (
            (0.5, "Hauling from suppliers costs half as much", "Sites cost half as much"),
            (2.0, "Hauling from suppliers costs twice as much", "Sites cost twice as much"),
        ):
            if has_hauls:
                changed = replace(problem, truck_charge=factor * problem.truck_charge)
                yield of_hauls, replace(self, problem=changed)
            if do_site_costs_matter:
                yield of_sites, replace(self, terms=replace(terms, fixed=factor * terms.fixed))

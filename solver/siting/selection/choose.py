"""How many sites, where and how large."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...arrays import Array
from ...choice.layout import Layout, evaluate_layout
from ...choice.problem import Problem, per_site, refuse_logit_rounds, servable_demand
from ...choice.reach import Reach
from ...choice.single_sourcing import single_sourcing_layout, single_sourcing_problem
from ...deadline import Deadline
from ...errors import InfeasibleError, InputError, figure
from ...limits import check_matrix
from ...progress import SILENT, Progress, interruptibly
from ..costs.objective import MODELS, Objective
from ..ranking.elimination import rank_sites
from ..search.bulletin import named, stoppable, with_bulletins
from ..search.conditions import check_count, close_pairs, consumer_names, not_excluded, site_mask
from ..search.feasibility import SEARCH_SECONDS, first_allowed
from ..search.rules import Rules, Sites
from ..search.terms import Terms
from . import p_median
from .max_minutes import DeliveryLimit
from .search import LeastCostSearch
from .single_sourcing import SingleSourceSearch


@dataclass(frozen=True)
class Plan:
    """Some open sites and what they cost, in money."""

    sites: Array
    """Indices into the problem's sites. The layout's arrays follow this order."""
    layout: Layout
    objective: float
    """The cost that the model minimises, construction included."""
    fixed_cost: float
    size_cost: float

    @property
    def actual_cost(self) -> float:
        return self.layout.total_cost + self.fixed_cost + self.size_cost


@dataclass(frozen=True)
class Selection(Plan):
    lower_bound: float
    """No allowed layout has a lower objective."""
    is_optimal: bool
    top_ranked: Plan | None
    """As many of elimination's best sites, if they meet the conditions."""
    ranking: Array | None = None
    """The sites that are not excluded, best first, if there was time to rank them."""

    @property
    def gap(self) -> float:
        """How far the objective could be from the best, as a share of the actual cost."""
        return (self.objective - self.lower_bound) / (abs(self.actual_cost) or 1.0)


def check_request(model: str, count: int | None, max_minutes: float | None, is_whole: bool) -> None:
    if model not in MODELS:
        raise InputError(f"The model must be one of {', '.join(MODELS)}, not {model!r}.")
    check_count(count)
    if max_minutes is not None and not max_minutes >= 0:
        raise InputError("The longest delivery time must be zero minutes or more.")
    if is_whole and model != "cheapest":
        raise InputError(
            "Consumers can be kept whole only in the cheapest-site model: logit choice shares "
            "each one among the sites. Choose the cheapest site, or let consumers be split."
        )


@dataclass(frozen=True)
class _Candidates:
    """The sites that are not excluded. The search numbers sites in this order."""

    indices: Array
    """Where each is among the caller's sites."""
    problem: Problem
    priced: Problem
    """The same, with the cost of size passed on to shippers as a charge."""
    terms: Terms
    demand: Array
    """(P, Q) what must be served."""

    @property
    def sunk_cost(self) -> float:
        """What every layout pays for the required sites."""
        return float(self.terms.fixed[self.terms.required].sum())

    @property
    def avoidable_cost(self) -> Array:
        """The fixed costs without the sunk ones, whose huge sum could drown the differences."""
        return np.where(self.terms.required, 0.0, self.terms.fixed)

    def in_order_of(self, ranking: Array) -> Array:
        """Their own numbers, sorted by a list of the caller's sites. Those not in it come last."""
        place = {site: position for position, site in enumerate(np.asarray(ranking).tolist())}
        places = [place.get(site, len(place)) for site in self.indices.tolist()]
        return np.argsort(places, kind="stable")


def _candidates(
    problem: Problem, count: int | None, terms: Terms, max_minutes: float | None, progress: Progress
) -> _Candidates:
    kept = not_excluded(problem, terms.required, terms.excluded)
    fixed, per_unit = terms.fixed, terms.per_unit
    has_valid_costs = np.isfinite(fixed + per_unit) & (fixed >= 0) & (per_unit >= 0)
    is_faulty = ~has_valid_costs & ~terms.excluded
    if is_faulty.any():
        raise InputError(
            f"Construction costs must be zero or more. They are not at: {problem.names(is_faulty)}."
        )
    if count is None and not fixed[kept].any():
        raise InputError("Give a count of sites, or fixed costs so that the count can be found.")
    check_matrix(len(kept), problem.demand.shape[1], copies=6)
    plain = problem.only(kept)
    priced = replace(plain, charge=plain.charge + per_unit[kept])
    demand = _timely_demand(priced, max_minutes, progress)
    return _Candidates(kept, plain, priced, terms.only(kept), demand)


@dataclass(frozen=True)
class _Request:
    count: int | None
    model: str
    spacing_metres: float
    too_close: Array | None
    standing: Array
    site_points: Array | None
    """Of the candidates, if there is a spacing."""
    max_minutes: float | None
    is_whole: bool
    consumer_ids: Sequence[object]
    seconds: float


def _timely_demand(problem: Problem, max_minutes: float | None, progress: Progress) -> Array:
    """(P, Q) the demand that must be served."""
    demand = servable_demand(problem, progress)
    if max_minutes is None:
        return demand
    demand = demand * interruptibly(problem.within(max_minutes).reachable, progress)
    if not demand.any():
        raise InfeasibleError(
            f"No demand has an allowed site within {max_minutes:g} minutes. "
            "Allow longer deliveries, or add sites."
        )
    return demand


def _first_layout(
    rules: Rules, priced: Problem, demand: Array, request: _Request, progress: Progress
) -> Sites:
    spacing_metres = request.spacing_metres
    if request.max_minutes is None:
        return first_allowed(rules, priced, spacing_metres, progress)
    problem = replace(priced, demand=demand)
    if request.is_whole:
        # Only the sites that could take a consumer whole count, but at their delivery times.
        whole = single_sourcing_problem(priced, demand, request.consumer_ids)
        minutes = np.where(np.isinf(whole.second_minutes), np.inf, priced.second_minutes)
        problem = replace(whole, second_minutes=minutes)
    seconds = max(request.seconds, SEARCH_SECONDS)
    return DeliveryLimit(
        problem, rules, request.max_minutes, spacing_metres, request.site_points, seconds, progress
    ).first_layout()


def _begin_search(
    candidates: _Candidates, request: _Request, progress: Progress
) -> LeastCostSearch:
    """A search that holds one allowed layout, unless whole consumers do not fit at once."""
    priced = candidates.priced.within(request.max_minutes)
    demand = candidates.demand
    if request.is_whole:
        priced = single_sourcing_problem(priced, demand, request.consumer_ids)
        demand = priced.demand
    reach = Reach(priced, demand)
    required = candidates.terms.required
    rules = Rules(
        request.count,
        required,
        request.too_close,
        priced.capacity,
        reach,
        standing=request.standing,
    )
    fixed = candidates.avoidable_cost
    objective = Objective(priced, demand, request.model, fixed, rules, progress.quiet())
    start = _first_layout(rules, candidates.priced, candidates.demand, request, progress)
    if request.is_whole:
        return SingleSourceSearch(objective, start)
    kind = p_median.PMedianSearch if p_median.suits(objective) else LeastCostSearch
    return kind(objective, start, objective(start))


class _Run:
    """One search, told in the caller's terms: with the sunk costs, and by the caller's indices."""

    def __init__(
        self, search: LeastCostSearch, candidates: _Candidates, progress: Progress
    ) -> None:
        self.search, self.candidates, self.progress = search, candidates, progress.quiet()

    def _cost_and_gap(self) -> tuple[float, float]:
        cost = self.search.cost
        return cost + self.candidates.sunk_cost, cost - self.search.lower_bound

    def _best_so_far(self) -> str:
        """From what the search already knows, since a new solve would delay Cancel."""
        if not self.search.has_layout:
            return "No layout had been found yet."
        layout = named(self.candidates.problem, self.search.incumbent)
        cost, gap = self._cost_and_gap()
        best = f"The best layout so far had {layout} and a cost of {figure(cost)}."
        if self.search.objective.model == "perceived":
            best = f"The best layout so far had {layout} and a perceived cost of {figure(cost)}."
        if not np.isfinite(gap):
            return f"{best} No bound was proven yet."
        return f"{best} That is proven to be within {figure(gap)} of the least possible."

    def standing(self) -> str:
        if not self.search.has_layout:
            return ""
        cost, gap = self._cost_and_gap()
        if self.search.objective.model == "perceived" or cost <= 0:
            # A perceived cost has no natural zero, so a share of it would mislead.
            return f"best objective {figure(cost)}, at most {figure(gap)} above the least possible"
        return f"best cost {figure(cost)}, gap {gap / cost:.2%}"

    def search_within(self, limited: Progress, ranked: Array | None) -> Array | None:
        """Gives elimination's order of the sites, if there was time to find it."""
        search, problem = self.search, self.candidates.problem
        uncapacitated = replace(problem, capacity=np.full(problem.site_count, np.inf))
        search.objective.progress = limited
        with stoppable(self._best_so_far):
            search.begin()
            if ranked is None:
                ranked = rank_sites(uncapacitated, progress=limited).order
            search.run(ranked)
        # The layouts that were found must still be costed, however late it is.
        search.objective.progress = self.progress
        return ranked

    def _plan(self, sites: Sites) -> Plan:
        search, candidates, chosen = self.search, self.candidates, np.array(sites, dtype=np.intp)
        if isinstance(search, SingleSourceSearch):
            opened = candidates.priced.only(chosen)
            layout = single_sourcing_layout(opened, candidates.demand, search.assignment(sites))
        else:
            opened = search.objective.problem.only(chosen)
            layout = evaluate_layout(opened, choice=search.objective.choice, progress=self.progress)
        # The cost of size steered the flows as a charge, but is reported as construction.
        own_charges = float(layout.load @ candidates.problem.charge[chosen])
        return Plan(
            sites=candidates.indices[chosen],
            layout=replace(layout, charge_cost=own_charges),
            objective=search.cost_of(sites) + candidates.sunk_cost,
            fixed_cost=float(candidates.terms.fixed[chosen].sum()),
            size_cost=float(layout.load @ candidates.terms.per_unit[chosen]),
        )

    def selection(self, ranked: Array | None) -> Selection:
        search = self.search
        top = () if ranked is None else search.rules.take(ranked, len(search.incumbent))
        if top:
            search.offer_rival(top)
        if isinstance(search, SingleSourceSearch) and not search.has_layout:
            raise search.refusal()
        return Selection(
            **vars(self._plan(search.incumbent)),
            top_ranked=self._plan(top) if top and search.cost_of(top) < np.inf else None,
            lower_bound=search.lower_bound + self.candidates.sunk_cost,
            is_optimal=search.is_done,
            ranking=None if ranked is None else self.candidates.indices[ranked],
        )


def choose_sites(
    problem: Problem,
    *,
    count: int | None = None,
    model: str = "perceived",
    fixed_cost: Any = 0.0,
    size_cost: Any = 0.0,
    required: Any = (),
    excluded: Any = (),
    min_spacing_metres: float = 0.0,
    site_points: Any = None,
    time_limit_seconds: float = 60.0,
    progress: Progress = SILENT,
    ranking: Array | None = None,
    max_minutes: float | None = None,
    whole_consumers: bool = False,
    consumer_ids: Sequence[object] | None = None,
    existing: Any = (),
) -> Selection:
    """Open `count` sites, or as many as pay, for the least transport and construction cost.

    The `model` is 'perceived' or 'actual' cost under logit choice, or the 'cheapest' site.
    `fixed_cost` is per site and `size_cost` per unit of load; the latter is passed on to shippers
    as a charge. `required` and `excluded` are site indices. All demand that can reach a site
    that is not excluded must be served. At the time limit the best layout so far is returned.
    If the search is cancelled, the message of `Cancelled` names that layout, its cost and its gap.
    The `ranking` of an earlier result for a like problem saves ranking the sites again.

    No delivery, from site to consumer, takes over `max_minutes`; demand with no allowed site that
    near is left unserved. With `whole_consumers`, in the 'cheapest' model, each consumer takes all
    its goods from one site. `consumer_ids` name consumers in messages; they default to 1 … Q.

    No spacing applies between sites that are required or `existing`.
    """
    run: _Run | None = None
    telling = with_bulletins(progress, lambda: run.standing() if run else "")
    deadline = Deadline(time_limit_seconds, telling.on_progress)
    site_count = problem.site_count
    terms = Terms(
        per_site("fixed_cost", fixed_cost, site_count),
        per_site("size_cost", size_cost, site_count),
        site_mask("required", required, site_count),
        site_mask("excluded", excluded, site_count),
    )
    check_request(model, count, max_minutes, whole_consumers)
    if model != "cheapest":
        refuse_logit_rounds(problem)
    candidates = _candidates(problem, count, terms, max_minutes, progress)
    kept = candidates.indices
    standing = (terms.required | site_mask("existing", existing, site_count))[kept]
    too_close = close_pairs(site_points, site_count, kept, min_spacing_metres, standing)
    request = _Request(
        count=None if count is None else int(count),
        model=model,
        spacing_metres=min_spacing_metres,
        too_close=too_close,
        standing=standing,
        site_points=None if too_close is None else np.asarray(site_points, dtype=float)[kept],
        max_minutes=max_minutes,
        is_whole=whole_consumers,
        consumer_ids=consumer_names(consumer_ids, problem.demand.shape[1]),
        seconds=time_limit_seconds,
    )

    run = _Run(_begin_search(candidates, request, progress), candidates, progress)
    ranked = None if ranking is None else candidates.in_order_of(ranking)
    return run.selection(run.search_within(deadline.limit(progress), ranked))

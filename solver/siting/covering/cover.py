"""Maximal covering (MCLP), the fewest sites for a target (LSCP, if it is all) and p-center."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Callable, NamedTuple

import numpy as np

from ...arrays import Array
from ...choice.layout import Layout, evaluate_layout, summarise
from ...choice.problem import Problem, servable_demand
from ...choice.reach import distinct_rows
from ...deadline import Deadline, TimeUp
from ...errors import InfeasibleError, InputError, counted, figure
from ...progress import SILENT, Progress
from ..search.bisection import Bisection, Verdict, fewest_sites, reaching, verdict_of
from ..search.bulletin import named, stoppable
from ..search.candidate_set import ROUNDING_SHARE, CandidateSet, Solution, check_share
from ..search.conditions import check_count
from ..search.maximising import MaximisingSearch, maximise
from ..search.rules import Sites
from .covered_demand import CapacitatedCoveredDemand, CoveredDemand
from .reduction import reduce_covering
from .set_covering import set_cover_verdict
from .ties import TieBreaker

GOALS = ("most_demand", "fewest_sites", "worst_trip")
# The rest of the time limit is kept for breaking ties.
_SEARCH_SHARE = 0.92


@dataclass(frozen=True)
class CoveringSolution(Solution):
    """The layout serves only the demand that is covered; the rest is its `unserved`."""

    cutoff_minutes: float
    """The time that was asked for, or the worst trip."""
    out_of_reach: Array
    """(Q,) the demand that no allowed site could cover."""

    @property
    def covered(self) -> float:
        return float(self.layout.load.sum())


class _Answer(NamedTuple):
    sites: Sites
    objective: float
    bound: float
    is_optimal: bool
    cutoff_minutes: float
    holds: Callable[[Sites], bool]
    """Whether another layout of as many sites does as well."""


def _columns(matrix: Array, columns: Array) -> Array:
    """Stored by rows. If they are all of the columns, a large matrix is not copied."""
    if np.array_equal(columns, np.arange(matrix.shape[1], dtype=np.intp)):
        return np.ascontiguousarray(matrix)
    return np.take(matrix, columns, axis=1)


class _Trips:
    """The deliveries to be covered: each consumer's demand, split by where it can come from."""

    def __init__(self, candidates: CandidateSet, progress: Progress) -> None:
        self.candidates, self.progress = candidates, progress
        problem = self.problem = candidates.problem
        demand = servable_demand(problem, progress)
        supplied, group_of = distinct_rows(np.isfinite(problem.first_minutes))
        by_group = np.zeros((len(supplied), demand.shape[1]))
        np.add.at(by_group, group_of, demand)
        group, consumer = np.nonzero(by_group)
        is_usable = _columns(supplied.T & (problem.capacity > 0)[:, None], group)
        minutes = _columns(problem.second_minutes, consumer)
        if not is_usable.all():
            minutes = np.where(is_usable, minutes, np.inf)
        is_reached = np.isfinite(minutes).any(axis=0)
        if not is_reached.any():
            raise InfeasibleError("No site that the demand can reach has any capacity.")
        self.minutes = _columns(minutes, np.flatnonzero(is_reached))
        self.amount = by_group[group, consumer][is_reached]
        self.consumer = consumer[is_reached]

    def costed_minutes(self) -> Array:
        """What the trips cost, in the shape of their minutes."""
        if self.problem.rounds is None:
            return self.minutes
        costed = _columns(self.problem.costed_minutes, self.consumer)
        return np.where(np.isfinite(self.minutes), costed, np.inf)

    def covering(self, radius: float, is_all_needed: bool = False) -> CoveredDemand:
        """If all is needed, it leaves out what cannot be covered, and the rest counts alike."""
        covers, amount = self.minutes <= radius, self.amount
        if is_all_needed:
            is_coverable = covers.any(axis=0)
            covers, amount = _columns(covers, np.flatnonzero(is_coverable)), amount[is_coverable]
        if self.problem.has_capacities:
            return CapacitatedCoveredDemand(covers, amount, self.problem.capacity, self.progress)
        weights = np.ones(len(amount)) if is_all_needed else amount
        return CoveredDemand(covers, weights, self.progress)

    def out_of_reach(self, radius: float) -> Array:
        demand = self.problem.demand.sum(axis=0)
        is_coverable = (self.minutes <= radius).any(axis=0)
        rest = demand - np.bincount(self.consumer, self.amount * is_coverable, len(demand))
        return np.where(rest > ROUNDING_SHARE * demand, rest, 0.0)


def _nearly(amount: float, covering: CoveredDemand) -> float:
    """What counts as that much, but for rounding."""
    return amount - min(ROUNDING_SHARE * amount, 0.01 if covering.is_whole else np.inf)


def _at_least(covering: CoveredDemand, need: float) -> Callable[[Sites], bool]:
    def holds(sites: Sites) -> bool:
        # Leaving out the capacities is much quicker, and rules most layouts out.
        return CoveredDemand.__call__(covering, sites) >= need and covering(sites) >= need

    return holds


def _most_demand(trips: _Trips, count: int, radius: float, limited: Progress) -> _Answer:
    covering = trips.covering(radius)
    reduced = reduce_covering(trips.candidates, covering, count)
    found = maximise(reduced.candidates, reduced.covering, count, limited)
    sites = reduced.restored(found.incumbent)
    holds = _at_least(covering, found.value - found.tolerance)
    return _Answer(sites, found.value, found.upper_bound, found.is_done, radius, holds)


def _need(trips: _Trips, radius: float, share: float | None) -> float | None:
    """The demand to cover, or None for all that can be. An impossible target is an error."""
    covering, total = trips.covering(radius), float(trips.problem.demand.sum())
    all_sites = tuple(range(len(trips.minutes)))
    coverable, possible = CoveredDemand.__call__(covering, all_sites), covering(all_sites)
    need = possible if share is None else share * total
    if possible and _nearly(need, covering) <= possible:
        return None if need >= coverable * (1 - 1e-14) else need
    part = f"{figure(possible)} of {figure(total)} ({np.floor(1e4 * possible / total) / 100:g}%)"
    most = (
        f"With every site open, a cover of {part} within {radius:g} minutes is the most "
        "that is possible."
    )
    if possible < _nearly(coverable, covering):
        most = (
            f"With every site open, a cover of {part} within {radius:g} minutes is the most "
            "that the capacities allow."
        )
    advice = "Lower the target, allow more time, or add sites."
    raise InfeasibleError(f"The target cannot be reached. {most} {advice}")


def _fewest_sites(trips: _Trips, radius: float, share: float | None, limited: Progress) -> _Answer:
    part = _need(trips, radius, share)
    covering = trips.covering(radius, is_all_needed=part is None)
    need = _nearly(covering.amount.sum() if part is None else part, covering)
    attempt = set_cover_verdict if part is None else verdict_of
    reduced = reduce_covering(trips.candidates, covering, count=1)
    fewest = fewest_sites(reduced.candidates, reduced.covering, need, limited, attempt)
    sites = reduced.restored(fewest.sites)
    holds = _at_least(covering, need)
    return _Answer(sites, fewest.high, fewest.low, fewest.is_done, radius, holds)


class _Radii:
    """The times that a worst trip can take, in order, as the steps of a bisection."""

    def __init__(self, trips: _Trips) -> None:
        self._trips, minutes = trips, trips.minutes
        least = minutes.min(axis=0).max()
        self.minutes = np.unique(minutes[np.isfinite(minutes) & (minutes >= least)])

    def covering(self, step: int) -> tuple[CoveredDemand, float]:
        """With what it needs."""
        covering = self._trips.covering(self.minutes[step], is_all_needed=True)
        return covering, _nearly(covering.amount.sum(), covering)

    def step_of(self, sites: Sites) -> int:
        """Of sites that can serve everyone."""
        trips = self._trips
        own = trips.minutes[list(sites)]
        nearest = own.min(axis=0).max()
        options = np.unique(own[np.isfinite(own) & (own >= nearest)])
        low, high = 0, len(options) - 1 if trips.problem.has_capacities else 0
        capacity = trips.problem.capacity[list(sites)]
        while low < high:
            trips.progress.check()
            middle = (low + high) // 2
            covers = own <= options[middle]
            covering = CapacitatedCoveredDemand(covers, trips.amount, capacity, SILENT)
            if covering(tuple(range(len(sites)))) >= _nearly(trips.amount.sum(), covering):
                high = middle
            else:
                low = middle + 1
        return int(np.searchsorted(self.minutes, options[low]))


def _worst_trip(trips: _Trips, count: int, limited: Progress) -> _Answer:
    """The p-center problem, by bisection on the radius with a set covering problem at each."""
    rules, start = trips.candidates.exactly(count, trips.progress)
    radii = _Radii(trips)
    anywhere, need = radii.covering(-1)
    search = MaximisingSearch(anywhere, rules, start, need)
    search.offer(anywhere.greedy(rules))
    anywhere.progress = limited
    unit = "units of demand" if trips.problem.has_capacities else "consumers"
    demand, sites = f"{figure(need)} {unit}", counted(count, "site")
    start = reaching(
        search,
        f"No layout was found in the time limit that serves all {demand} from {sites}.",
        f"No layout that meets the conditions serves all {demand} from {sites}.",
    )

    def attempt(step: int, visits: float) -> tuple[Verdict, Sites]:
        limited.check()
        covering, need = radii.covering(step)
        covering.progress = limited
        return set_cover_verdict(MaximisingSearch(covering, rules, shortest.sites, need), visits)

    def best_so_far() -> str:
        layout, worst = named(trips.problem, shortest.sites), radii.minutes[shortest.high]
        return f"The best layout so far had {layout} and a worst trip of {figure(worst)} minutes."

    shortest = Bisection(0, start, attempt, radii.step_of)
    with stoppable(best_so_far):
        shortest.run()
    worst, least = radii.minutes[[shortest.high, shortest.low]].tolist()
    holds = _at_least(*radii.covering(shortest.high))
    return _Answer(shortest.sites, worst, least, shortest.is_done, worst, holds)


def covered_layout(problem: Problem, cutoff_minutes: float, progress: Progress = SILENT) -> Layout:
    """With every site open, as much demand as can be is served within the time, at least cost."""
    minutes = np.where(problem.second_minutes <= cutoff_minutes, problem.second_minutes, np.inf)
    minutes[problem.capacity == 0] = np.inf
    within = replace(problem, second_minutes=minutes)
    if (within.reachable() & (problem.demand > 0)).any():
        return evaluate_layout(within, choice="cheapest", serve_what_fits=True, progress=progress)
    first, second = np.zeros(problem.first_minutes.shape), np.zeros(minutes.shape)
    return summarise(within, first, second, np.zeros(len(minutes)), problem.demand.sum(axis=0))


def _check_request(goal: str, count: int | None, radius: float | None, share: float | None) -> None:
    if goal not in GOALS:
        raise InputError(f"The goal must be one of {', '.join(GOALS)}, not {goal!r}.")
    check_count(count)
    check_share(share)
    if goal != "fewest_sites" and count is None:
        raise InputError("This goal needs a count of sites.")
    if goal != "worst_trip" and (radius is None or not 0 <= radius < np.inf):
        raise InputError("This goal needs a cutoff of zero minutes or more.")


def cover_demand(
    problem: Problem,
    goal: str = "most_demand",
    *,
    count: int | None = None,
    cutoff_minutes: float | None = None,
    target_share: float | None = None,
    required: Any = (),
    excluded: Any = (),
    min_spacing_metres: float = 0.0,
    site_points: Any = None,
    time_limit_seconds: float = 60.0,
    progress: Progress = SILENT,
    existing: Any = (),
) -> CoveringSolution:
    """Choose sites by the time from site to consumer, under the problem's capacities.

        most_demand     `count` sites that cover most demand within `cutoff_minutes`
        fewest_sites    the fewest that cover `target_share` of all demand (0 to 1) within
                        `cutoff_minutes`; with no target, all that can be covered
        worst_trip      `count` sites whose longest trip to any demand with a path is shortest

    The objective is that demand, that number, or those minutes. A count includes the `required`
    sites. Ties go to the least travel, which with rounds is the vehicles' time. The other
    arguments are as for `choose_sites`.

    No spacing applies between sites that are required or `existing`.
    """
    deadline = Deadline(time_limit_seconds, progress.on_progress)
    limited = Deadline(_SEARCH_SHARE * time_limit_seconds, progress.on_progress).limit(progress)
    _check_request(goal, count, cutoff_minutes, target_share)
    candidates = CandidateSet.of(
        problem, required, excluded, min_spacing_metres, site_points, existing
    )
    quiet, radius = progress.quiet(), cutoff_minutes or 0.0
    trips = _Trips(candidates, quiet)
    if goal == "most_demand":
        answer = _most_demand(trips, count or 0, radius, limited)
    elif goal == "fewest_sites":
        answer = _fewest_sites(trips, radius, target_share, limited)
    else:
        answer = _worst_trip(trips, count or 0, limited)

    radius = answer.cutoff_minutes
    rules, remaining = candidates.rules, deadline.limit(progress)
    travel = trips.costed_minutes()
    ties = TieBreaker(answer.sites, rules, travel, trips.amount, answer.holds, remaining)
    with suppress(TimeUp), np.errstate(over="ignore"):
        ties.run()
    chosen = np.array(ties.sites, dtype=np.intp)
    # Short of a proof, a layout with less travel may also meet the goal better.
    objective = answer.objective
    if goal == "most_demand":
        objective = max(objective, trips.covering(radius)(ties.sites))
    elif goal == "worst_trip" and not answer.is_optimal:
        radii = _Radii(trips)
        objective = radius = float(radii.minutes[radii.step_of(ties.sites)])
    return CoveringSolution(
        sites=candidates.indices[chosen],
        layout=covered_layout(candidates.problem.only(chosen), radius, quiet),
        objective=float(objective),
        bound=float(answer.bound),
        is_optimal=bool(answer.is_optimal),
        cutoff_minutes=radius,
        out_of_reach=trips.out_of_reach(radius),
    )

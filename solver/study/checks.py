"""What is odd about a result, and which setting to change. Each check gives a caution or None."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import Array, log_sum_exp
from ..choice.problem import Problem
from ..choice.region import fitted_sensitivity
from ..errors import counted, figure, listed
from ..goals.least_cost import LeastCost
from ..network.ground import metres_between
from ..progress import Progress
from ..record.record import Caution, Doubt
from ..siting.selection.choose import Plan

# The paper's sensitivity times its mean trip is about 1. Well below that, distance hardly counts.
LOW_SHARPNESS = 0.6
# Shares are flat if the main site is less than this far from an even share toward all.
FLAT = 0.25
# A site is empty with less than this share of the average load.
EMPTY = 0.02
# Neighbours are nearer than this share of the usual distance between so many sites.
NEIGHBOURLY = 0.3
# A site is pinned if it is within this share of the mean trip of as near a supplier as any.
PINNED = 0.15
NOTABLE_SAVING = 0.01
_MOST_SITES_SAMPLED = 10
_WHOLE_SECONDS = 1.0
_MOST_DROPS = 25


def _main_share(problem: Problem) -> float:
    """The share of its goods that a pair sends by its main site, on average, without capacities."""
    per_money = problem.sensitivity / problem.hourly_cost
    first = np.log(problem.attraction) - per_money * problem.first_cost()
    second, main, total = -per_money * problem.second_cost(), 0.0, 0.0
    for supplier, amounts in enumerate(problem.demand):
        utility = first[supplier, :, None] + second
        best = utility.max(axis=0)
        reached = np.isfinite(best)
        main += amounts[reached] @ np.exp(best[reached] - log_sum_exp(utility[:, reached], 0))
        total += amounts[reached].sum()
    return main / total if total else 1.0


def fit_the_sensitivity(trip_minutes: float) -> str:
    fitted = fitted_sensitivity(trip_minutes)
    return f"Set the sensitivity to 0, which fits it ({fitted:g}), or calibrate it."


def flat_shares(problem: Problem, sites: Array, trip_minutes: float) -> Caution | None:
    """`sites` are the result's, the most used first."""
    sites = sites[:_MOST_SITES_SAMPLED]
    if len(sites) < 2 or not 0 < problem.sensitivity * trip_minutes / 60 < LOW_SHARPNESS:
        return None
    share, even = _main_share(problem.only(sites)), 1 / len(sites)
    if share > even + FLAT * (1 - even):
        return None
    return Caution(
        Doubt.FLAT_SHARES,
        f"Demand hardly prefers a near site: of {len(sites)} sites, its main one gets only "
        f"{share:.0%}. A sensitivity of {problem.sensitivity:g} is too low for a region whose mean "
        f"trip takes {trip_minutes:.3g} minutes, so sites huddle in the middle.",
        fit_the_sensitivity(trip_minutes),
    )


def pinned_to_suppliers(problem: Problem, sites: Array, trip_minutes: float) -> Caution | None:
    """With a truck charge of 1 or more, no site can beat one at a supplier's gate.

    That does not hold for rounds, which seldom leave full.
    """
    if problem.rounds or problem.truck_charge < 1 or len(sites) in (0, problem.site_count):
        return None
    minutes = problem.first_minutes[np.isfinite(problem.first_minutes).any(axis=1)]
    beyond_nearest = (minutes[:, sites] - minutes.min(axis=1, keepdims=True)).min(axis=0)
    pinned = int((beyond_nearest <= PINNED * trip_minutes).sum())
    if pinned < min(len(sites), len(minutes)) / 2 or not pinned:
        return None
    return Caution(
        Doubt.PINNED_TO_SUPPLIERS,
        f"The truck charge of {problem.truck_charge:g} pins sites to the suppliers ({pinned} of "
        f"{len(sites)}): hauling to a site costs no less than the trips to consumers.",
        "Where bulk haulage is the cheaper leg, set the truck charge below 1, such as 0.3.",
    )


def only_sites_in_reach(opened: Problem) -> Array:
    """(K,) the sites that some demand has a road to, and to no other."""
    reaches = np.isfinite(opened.second_minutes) & opened.demand.any(axis=0)
    return reaches[:, reaches.sum(axis=0) == 1].any(axis=1)


def empty_sites(
    load: Array, names: Sequence[str], is_free: Array, is_count_given: bool, is_needed: Array
) -> Caution | None:
    """A site that `is_needed` is never too small."""
    is_empty = (load < EMPTY * load.mean()) & ~is_needed
    empty = [names[site] for site in np.flatnonzero(is_empty)]
    if not empty:
        return None
    remedies = []
    if is_count_given and (is_empty & is_free).any():
        remedies.append("Lower the number of sites.")
    if (is_empty & ~is_free).any():
        remedies.append("Leave a site free to close, to see whether it is needed.")
    return Caution(
        Doubt.EMPTY_SITES,
        f"Next to no demand goes to {counted(len(empty), 'site')}: {listed(empty, 3)}.",
        " ".join(remedies),
    )


def neighbours(
    points: Array, names: Sequence[str], is_free: Array, consumers: Array, amounts: Array
) -> Caution | None:
    """Points are in metres. Two sites that were both required are the user's own business."""
    centre = amounts @ consumers / amounts.sum()
    radius = np.sqrt(amounts @ metres_between(consumers, centre) ** 2 / amounts.sum())
    limit, pairs = NEIGHBOURLY * radius / np.sqrt(len(points)), []
    for site in range(len(points)):
        metres = metres_between(points[:site], points[site])
        for other in np.flatnonzero((metres < limit) & (is_free[:site] | is_free[site])):
            pairs.append(f"{names[other]} and {names[site]} ({figure(metres[other])} m)")
    if not pairs:
        return None
    return Caution(
        Doubt.NEIGHBOURS,
        f"Some sites are neighbours: {listed(pairs, 3)}.",
        "If that is no use to you, set a least distance between sites.",
    )


def _leanest(question: LeastCost, plan: Plan, progress: Progress) -> tuple[int, float]:
    """The best count and cost among some that drop the least used sites. It is no optimum."""
    is_required = question.terms.required[plan.sites]
    order = plan.sites[np.lexsort((-plan.layout.load, ~is_required))]
    fewest, served = max(1, int(is_required.sum())), plan.layout.load.sum()
    counts = np.unique(np.geomspace(fewest, len(order), _MOST_DROPS).round().astype(np.intp))
    best = len(order), plan.actual_cost
    for count in counts[-2::-1].tolist():
        cost = question.loss(order[:count], served, progress)
        # Split demand never costs more, so only a saving that it shows needs the slower search.
        if question.whole_consumers and cost < best[1]:
            cost = question.whole_cost(order[:count], _WHOLE_SECONDS, progress)
        if np.isinf(cost):
            break
        if cost < best[1]:
            best = count, cost
    return best


def fewer_sites_pay(
    question: LeastCost, plan: Plan, is_count_free: bool, progress: Progress
) -> Caution | None:
    if question.model == "cheapest" and not question.terms.fixed[plan.sites].any():
        return None
    count, cost = _leanest(question, plan, progress)
    if cost > (1 - NOTABLE_SAVING) * plan.actual_cost:
        return None
    finding = (
        f"{count} of these sites alone would cost {figure(cost)}, against "
        f"{figure(plan.actual_cost)} for all {len(plan.sites)}."
    )
    text = f"Fewer sites would cost less: {finding}"
    remedy = "Raise the time limit." if is_count_free else "Lower the number of sites."
    if is_count_free and question.model == "perceived":
        text = f"Perceived cost values having a choice. In money, {finding}"
        remedy = "To find the number that pays, minimise the actual cost."
    return Caution(Doubt.FEWER_SITES_PAY, text, remedy)


def too_far_to_serve(
    question: LeastCost, plan: Plan, names: Sequence[str], has_other_cause: Array | bool = False
) -> Caution | None:
    """`names` are the consumers'. Those with another cause for being unserved are left out."""
    unserved = np.where(has_other_cause, 0.0, plan.layout.unserved)
    if question.max_minutes is None or not unserved.any():
        return None
    largest_first = np.argsort(-unserved, kind="stable")[: np.count_nonzero(unserved)]
    share = unserved.sum() / question.problem.demand.sum()
    return Caution(
        Doubt.TOO_FAR_TO_SERVE,
        f"Demand of {figure(unserved.sum())} ({share:.2%}) has no allowed site within "
        f"{question.max_minutes:g} minutes. It is unserved, and in no cost. It lies at "
        f"{counted(len(largest_first), 'consumer')}: {listed(names[q] for q in largest_first)}.",
        "Allow longer trips, or add candidates near them.",
    )


def every_consumer_open(count: int, remedy: str) -> Caution:
    return Caution(
        Doubt.EVERY_CONSUMER_OPEN,
        f"Every one of the {count:,} consumers is open as a site, so trips cost next to nothing.",
        remedy,
    )

"""The sites that win most demand from competitors, or the fewest that win a target share."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...arrays import Array, as_numbers, finite_or, log_sum_exp
from ...choice.layout import summarise
from ...choice.problem import Problem, per_site
from ...deadline import Deadline
from ...errors import InfeasibleError, InputError, figure
from ...progress import SILENT, Progress
from ..search.bisection import fewest_sites
from ..search.candidate_set import ROUNDING_SHARE, CandidateSet, Solution, check_share
from ..search.conditions import check_count
from ..search.maximising import MaximisingSearch, maximise
from ..search.rules import Sites
from .captured_demand import CapturedDemand

DECAYS = ("logit", "huff")
HUFF_LEAST_MINUTES = 1.0
"""A power of zero minutes would be an endless weight."""
# A site whose weight is e to this power times its rivals' has all of the demand.
_MOST_LOG_RATIO = 100.0


@dataclass(frozen=True)
class Market:
    """The logarithm of each choice's weight for each consumer; −inf where there is no path."""

    own: Array
    """(K, Q)."""
    competitors: Array
    """(C, Q)."""
    staying_away: float

    @property
    def rivals(self) -> Array:
        return log_sum_exp(np.vstack([self.competitors, self.away_row]), 0)

    @property
    def away_row(self) -> Array:
        return np.full((1, self.own.shape[1]), self.staying_away)

    def shares(self, sites: Array) -> tuple[Array, Array, Array]:
        """Each consumer's shares for these own sites, for each competitor, and for no site."""
        weights = np.vstack([self.own[sites], self.competitors, self.away_row])
        total = log_sum_exp(weights.copy(), 0)
        shares = np.exp(weights - finite_or(total))
        shares[-1, ~np.isfinite(total)] = 1
        return shares[: len(sites)], shares[len(sites) : -1], shares[-1]


@dataclass(frozen=True)
class CaptureSolution(Solution):
    """The layout's `unserved` is the demand that goes to competitors or stays away."""

    from_competitors: Array
    from_own: Array
    from_staying_away: Array
    """(sites,) where each new site's load went before. Zero for the required sites."""
    load_before: Array
    """(sites,) with only the required sites open."""
    competitor_load_before: Array
    competitor_load: Array
    """(C,)."""
    staying_away: float
    market: Market
    """Over all of the problem's sites."""

    @property
    def captured(self) -> float:
        return float(self.layout.load.sum())


def _competitor_minutes(given: Any, consumers: int) -> Array:
    if given is None or not np.size(given):
        return np.zeros((0, consumers))
    minutes = np.atleast_2d(as_numbers("competitor_minutes", given))
    if minutes.ndim != 2 or minutes.shape[1] != consumers:
        raise InputError(
            f"competitor_minutes needs a row for each competitor and {consumers} columns, one for "
            f"each consumer. Its shape is {minutes.shape}."
        )
    if not minutes.min() >= 0:
        raise InputError("Travel times must be zero or more. Use inf where there is no path.")
    return minutes


def _market(
    problem: Problem,
    minutes: Array,
    attraction: Any,
    power: float | None,
    away: float | None,
    usual: float,
) -> Market:
    """With a `power` it is Huff's decay, and else the logit model's."""
    attraction = per_site("competitor_attraction", attraction, len(minutes))
    if not (np.isfinite(attraction) & (attraction > 0)).all():
        raise InputError("The attraction of every competitor must be above zero.")
    if not len(minutes) and away is None:
        raise InputError("Give competitors, or a time at which half of the demand stays away.")
    if away is not None and not 0 <= away < np.inf:
        raise InputError("The time at which half of the demand stays away must be zero or more.")
    if not 0 < usual < np.inf:
        raise InputError("The usual attraction must be above zero.")

    def decay(times: Array) -> Array:
        if power is None:
            return -problem.sensitivity * times / 60
        return -power * np.log(np.maximum(times, HUFF_LEAST_MINUTES))

    charge_minutes = 60 * problem.charge / problem.hourly_cost
    own = decay(problem.second_minutes + charge_minutes[:, None])
    own += np.log(problem.attraction)[:, None]
    is_supplied = np.isfinite(problem.first_minutes).any(axis=0)
    own[~is_supplied | (problem.capacity == 0)] = -np.inf
    staying_away = -np.inf if away is None else float(decay(np.array(away)) + np.log(usual))
    return Market(own, decay(minutes) + np.log(attraction)[:, None], staying_away)


def _capturing(candidates: CandidateSet, market: Market, progress: Progress) -> CapturedDemand:
    amount = candidates.problem.demand.sum(axis=0)
    own = market.own[candidates.indices][:, amount > 0]
    with np.errstate(invalid="ignore"):
        log_ratio = np.where(np.isfinite(own), own - market.rivals[amount > 0], -np.inf)
    ratio = np.exp(np.minimum(log_ratio, _MOST_LOG_RATIO))
    return CapturedDemand(np.ascontiguousarray(ratio), amount[amount > 0], progress)


def _fewest_sites(
    candidates: CandidateSet, capturing: CapturedDemand, share: float, limited: Progress
) -> tuple[Sites, int]:
    """With a lower bound on their number."""
    total = capturing.amount.sum()
    need = share * total * (1 - ROUNDING_SHARE)
    possible = capturing.upper_bound
    if need > possible:
        raise InfeasibleError(
            f"The target cannot be reached. With every site open, {figure(possible)} of "
            f"{figure(total)} ({np.floor(1e4 * possible / total) / 100:g}%) is the most that "
            "can be won. Lower the target, or add sites."
        )
    fewest = fewest_sites(candidates, capturing, need, limited)
    # Of the layouts with so few sites, the one that wins most.
    search = MaximisingSearch(capturing, candidates.at_most(fewest.high), fewest.sites)
    search.run_in_time(candidates.problem)
    return search.incumbent, fewest.low


def capture_of(
    problem: Problem, market: Market, sites: Array, is_required: Array, **proof: Any
) -> CaptureSolution:
    """A new site draws on each consumer's earlier choices in proportion to their shares."""
    amount = problem.demand.sum(axis=0)
    own, competitors, away = market.shares(sites)
    # Goods come from the suppliers that the demand names.
    first, second = problem.demand @ own.T, own * amount
    unserved = np.maximum(amount - second.sum(axis=0), 0)
    layout = summarise(problem.only(sites), first, second, np.zeros(len(sites)), unserved)
    own_before, competitors_before, away_before = market.shares(sites[is_required])
    new_flows = layout.second_flows * ~is_required[:, None]
    load_before = np.zeros(len(sites))
    load_before[is_required] = own_before @ amount
    return CaptureSolution(
        sites=sites,
        layout=layout,
        from_competitors=new_flows @ competitors_before.sum(axis=0),
        from_own=new_flows @ own_before.sum(axis=0),
        from_staying_away=new_flows @ away_before,
        load_before=load_before,
        competitor_load_before=competitors_before @ amount,
        competitor_load=competitors @ amount,
        staying_away=float(away @ amount),
        market=market,
        **proof,
    )


def _check_request(count: int | None, share: float | None, decay: str, power: float) -> None:
    check_count(count)
    check_share(share)
    if (count is None) == (share is None):
        raise InputError("Give either a count of sites or a target share.")
    if decay not in DECAYS:
        raise InputError(f"The decay must be 'logit' or 'huff', not {decay!r}.")
    if not 0 < power < np.inf:
        raise InputError("Huff's power must be above zero.")


def capture_market(
    problem: Problem,
    competitor_minutes: Any = None,
    *,
    count: int | None = None,
    target_share: float | None = None,
    competitor_attraction: Any = 1.0,
    decay: str = "logit",
    huff_power: float = 2.0,
    stay_away_minutes: float | None = None,
    usual_attraction: float = 1.0,
    required: Any = (),
    excluded: Any = (),
    min_spacing_metres: float = 0.0,
    site_points: Any = None,
    time_limit_seconds: float = 60.0,
    progress: Progress = SILENT,
    existing: Any = (),
) -> CaptureSolution:
    """Open `count` sites that win most demand, or the fewest that win `target_share` (0 to 1).

    `competitor_minutes` is (competitors, consumers). A site's weight is its attraction times
    exp(−sensitivity·hours) under the 'logit' decay, or minutes to the power −`huff_power` under
    'huff'. Our own sites' charges count as time. Staying away weighs as much as a site of
    `usual_attraction` at `stay_away_minutes`. The first leg and capacities above zero play no part.

    The objective is the demand that all our sites win, or their number. A count includes the
    `required` sites. The other arguments are as for `choose_sites`.

    No spacing applies between sites that are required or `existing`.
    """
    limited = Deadline(time_limit_seconds, progress.on_progress).limit(progress)
    _check_request(count, target_share, decay, huff_power)
    if problem.rounds is not None:
        raise InputError(
            "Market share cannot take delivery rounds, because its consumers travel to the sites. "
            "Choose another goal, or give no drop size."
        )
    minutes = _competitor_minutes(competitor_minutes, problem.demand.shape[1])
    candidates = CandidateSet.of(
        problem, required, excluded, min_spacing_metres, site_points, existing
    )
    power = huff_power if decay == "huff" else None
    market = _market(
        problem, minutes, competitor_attraction, power, stay_away_minutes, usual_attraction
    )
    capturing = _capturing(candidates, market, progress.quiet())
    if count:
        search = maximise(candidates, capturing, count, limited)
        sites, is_optimal = search.incumbent, search.is_done
        objective, bound = search.value, search.upper_bound
    else:
        sites, bound = _fewest_sites(candidates, capturing, target_share or 1.0, limited)
        objective, is_optimal = len(sites), len(sites) == bound
    chosen = np.array(sites, dtype=np.intp)
    proof = {"objective": float(objective), "bound": float(bound), "is_optimal": bool(is_optimal)}
    is_required = candidates.rules.required[chosen]
    return capture_of(problem, market, candidates.indices[chosen], is_required, **proof)

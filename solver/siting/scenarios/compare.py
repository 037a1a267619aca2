"""Rank the sites under many assumptions, and see which hold up."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array, as_numbers, log_of
from ...choice.problem import Problem
from ...errors import InfeasibleError, InputError
from ...ids import id_order
from ...limits import check_count, check_memory
from ...progress import SILENT, Progress
from ..ranking.elimination import rank_sites
from .workers import map_problem

MAX_SCENARIOS = 100_000
SHOWN = 6
MAX_SPREAD = 10
# A 32-bit rank, its copy for the median, and whether it is in the top.
_BYTES_PER_RANK = 9


@dataclass(frozen=True)
class Scenario:
    truck_charge: float
    sensitivity: float
    demand_spread: float
    draw: tuple[int, int]
    """The seed of its demand."""

    def applied_to(self, problem: Problem) -> Problem:
        """Each supplier's and each consumer's amounts get a log-normal factor with mean 1."""
        random = np.random.RandomState(self.draw)
        sigma = np.sqrt(np.log1p(self.demand_spread**2))
        log_mean = -(sigma**2) / 2
        supplier_count, consumer_count = problem.demand.shape
        supplier_factors = random.lognormal(log_mean, sigma, supplier_count)
        consumer_factors = random.lognormal(log_mean, sigma, consumer_count)
        demand = problem.demand * consumer_factors
        # A lone supplier's factor would only scale the whole demand.
        if supplier_count > 1:
            demand = demand * supplier_factors[:, None]
        return replace(
            problem, demand=demand, truck_charge=self.truck_charge, sensitivity=self.sensitivity
        )


@dataclass(frozen=True)
class Comparison:
    scenarios: list[Scenario]
    ranks: Array
    """(scenarios, K). The other arrays are (K,)."""
    best_rank: Array
    median_rank: Array
    worst_rank: Array
    top_share: Array
    """The share of scenarios in which a site is in the top N."""
    order: Array
    """Site indices, the most robust first: by `top_share`, then median and worst rank."""
    lowest_utilisation: Array
    typical_utilisation: Array
    """The geometric mean."""
    shown: dict[int, Array]
    """The utilisation in up to six scenarios that span the values, by scenario index."""
    over_capacity: list[Scenario]
    """The draws whose demand the sites cannot hold. They are in none of the figures above."""


def _values(name: str, given: Sequence[float] | None, own: float) -> Array:
    return np.unique(own if given is None else as_numbers(name, given))


def _latin_fractions(random: np.random.RandomState, count: int) -> Array:
    """One side of a Latin hypercube: a value from each of `count` equal parts of 0 to 1."""
    return (random.permutation(count) + random.random_sample(count)) / count


def _sampled_scenarios(
    charges: Array, sensitivities: Array, spread: float, samples: int, seed: int
) -> list[Scenario]:
    """Charges drawn evenly over their range, and sensitivities evenly on a log scale."""
    random = np.random.RandomState(seed)
    charge_fractions = _latin_fractions(random, samples)
    sensitivity_fractions = _latin_fractions(random, samples)
    drawn_charges = charges[0] + charge_fractions * (charges[-1] - charges[0])
    ratio = sensitivities[-1] / sensitivities[0]
    drawn_sensitivities = sensitivities[0] * ratio**sensitivity_fractions
    drawn = zip(drawn_charges.tolist(), drawn_sensitivities.tolist())
    return [
        Scenario(charge, sensitivity, spread, (seed, draw))
        for draw, (charge, sensitivity) in enumerate(drawn)
    ]


def _scenarios(
    charges: Array, sensitivities: Array, spread: float, draws: int, samples: int, seed: int
) -> list[Scenario]:
    if not (len(charges) and np.isfinite(charges).all() and charges.min() >= 0):
        raise InputError("Truck charges must be numbers of zero or more.")
    if not (len(sensitivities) and np.isfinite(sensitivities).all() and sensitivities.min() > 0):
        raise InputError("Sensitivities must be numbers above zero.")
    if not 0 <= spread <= MAX_SPREAD:
        raise InputError(
            f"The demand spread must be a fraction from 0 to {MAX_SPREAD}: 20% is 0.2."
        )
    if not (draws >= 1 and samples >= 0 and 0 <= seed < 2**32):
        raise InputError("The samples and the seed must be zero or more, and draws at least 1.")
    count = scenario_count(len(charges) * len(sensitivities), spread, draws, samples)
    draws = draws if spread else 1
    check_count(count, MAX_SCENARIOS, "Scenarios", "Use fewer values or draws, or a sample.")
    if samples:
        return _sampled_scenarios(charges, sensitivities, spread, samples, seed)
    grid = itertools.product(sensitivities.tolist(), charges.tolist(), range(draws))
    return [
        Scenario(charge, sensitivity, spread, (seed, draw)) for sensitivity, charge, draw in grid
    ]


def _spanning(scenarios: list[Scenario]) -> list[int]:
    """Up to six scenarios, each as far as possible from those before it."""
    values = np.array([(each.truck_charge, np.log(each.sensitivity)) for each in scenarios])
    values = (values - values.min(axis=0)) / np.maximum(np.ptp(values, axis=0), 1e-12)
    # Longer than any true distance in the unit square, and longest for the lowest values.
    distance = 10 - values.sum(axis=1)
    picked = []
    for _ in range(min(SHOWN, len(scenarios))):
        farthest = int(distance.argmax())
        picked.append(farthest)
        distance = np.minimum(distance, np.linalg.norm(values - values[farthest], axis=1))
        distance[picked] = -1
        only_repeats_remain = distance.max() == 0
        if only_repeats_remain and len(picked) > 1:
            break
    return picked


def _rank(problem: Problem, scenario: Scenario, progress: Progress) -> tuple[Array, Array] | str:
    """The ranks and the utilisation, or why a draw does not fit."""
    try:
        ranking = rank_sites(scenario.applied_to(problem), progress=progress)
    except InfeasibleError as error:
        if not scenario.demand_spread:
            raise
        return str(error)
    return ranking.rank, ranking.utilisation


def scenario_count(mixes: int, demand_spread: float, draws: int, samples: int) -> int:
    return samples or mixes * (draws if demand_spread else 1)


def compare_scenarios(
    problem: Problem,
    *,
    truck_charges: Sequence[float] | None = None,
    sensitivities: Sequence[float] | None = None,
    demand_spread: float = 0.0,
    draws: int = 10,
    samples: int = 0,
    seed: int = 1,
    top: int = 10,
    executor: Executor | None = None,
    progress: Progress = SILENT,
) -> Comparison:
    """Rank the sites for every mix of the values, or for `samples` drawn from their ranges.

    `demand_spread` is the coefficient of variation of each supplier's and each consumer's
    amounts; on a grid every mix meets the same `draws` of it. An `executor` may be any
    `concurrent.futures` executor or a Dask client, and does not change the results.
    """
    charges = _values("truck_charges", truck_charges, problem.truck_charge)
    thetas = _values("sensitivities", sensitivities, problem.sensitivity)
    if top < 1:
        raise InputError("The top must be 1 site or more.")
    scenarios = _scenarios(charges, thetas, demand_spread, draws, samples, seed)
    count = problem.site_count
    check_memory(_BYTES_PER_RANK * len(scenarios) * count, "The rankings", "Use fewer scenarios.")

    to_show = _spanning(scenarios)
    shown = {}
    ranks = np.empty((len(scenarios), count), dtype=np.int32)
    lowest = np.full(count, np.inf)
    log_total = np.zeros(count)
    fitting: list[Scenario] = []
    over_capacity, refusal, is_map_owed = [], "", False
    for index, outcome in enumerate(map_problem(_rank, problem, scenarios, executor, progress)):
        # A map that was meant for a draw that does not fit goes to the next one that does.
        is_map_owed |= index in to_show
        if isinstance(outcome, str):
            over_capacity.append(scenarios[index])
            refusal = outcome
            continue
        ranks[len(fitting)], utilisation = outcome
        lowest = np.minimum(lowest, utilisation)
        log_total += log_of(utilisation)
        if is_map_owed:
            shown[len(fitting)], is_map_owed = utilisation, False
        fitting.append(scenarios[index])
    if not fitting:
        raise InfeasibleError(f"No draw of the demand fits the capacities. In the last: {refusal}")

    scenarios, ranks = fitting, ranks[: len(fitting)]
    shown = shown or {len(fitting) - 1: utilisation}
    median_rank = np.median(ranks, axis=0)
    worst_rank = ranks.max(axis=0)
    top_share = (ranks <= top).mean(axis=0)
    id_rank = np.argsort(id_order(problem.site_ids))
    return Comparison(
        scenarios=scenarios,
        ranks=ranks,
        best_rank=ranks.min(axis=0),
        median_rank=median_rank,
        worst_rank=worst_rank,
        top_share=top_share,
        order=np.lexsort((id_rank, worst_rank, median_rank, -top_share)),
        lowest_utilisation=lowest,
        typical_utilisation=np.exp(log_total / len(scenarios)),
        shown=shown,
        over_capacity=over_capacity,
    )

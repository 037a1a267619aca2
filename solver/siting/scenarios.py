"""Rank the sites under many assumptions, and see which hold up."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, log_of
from ..choice.problem import Problem, as_numbers
from ..errors import InfeasibleError, InputError
from ..ids import id_order
from ..limits import check_count, check_memory
from ..progress import SILENT, Progress
from .elimination import rank_sites
from .workers import map_problem

MAX_SCENARIOS = 100_000
SHOWN = 6


@dataclass(frozen=True)
class Scenario:
    truck_charge: float
    sensitivity: float
    demand_spread: float
    draw: tuple[int, int]
    """The seed of its demand."""

    def applied_to(self, problem: Problem) -> Problem:
        """Each supplier's and each consumer's amounts get a log-normal factor with mean 1."""
        random, sigma = np.random.RandomState(self.draw), np.sqrt(np.log1p(self.demand_spread**2))
        rows, columns = (random.lognormal(-(sigma**2) / 2, sigma, n) for n in problem.demand.shape)
        demand = problem.demand * columns * (rows[:, None] if len(rows) > 1 else 1)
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


def _values(name: str, given: Sequence[float] | None, own: float) -> Array:
    return np.unique(own if given is None else as_numbers(name, given))


def _scenarios(
    charges: Array, sensitivities: Array, spread: float, draws: int, samples: int, seed: int
) -> list[Scenario]:
    if not (len(charges) and np.isfinite(charges).all() and charges.min() >= 0):
        raise InputError("Truck charges must be numbers of zero or more.")
    if not (len(sensitivities) and np.isfinite(sensitivities).all() and sensitivities.min() > 0):
        raise InputError("Sensitivities must be numbers above zero.")
    if not 0 <= spread <= 10:
        raise InputError("The demand spread must be a fraction from 0 to 10: 20% is 0.2.")
    if not (draws >= 1 and samples >= 0 and 0 <= seed < 2**32):
        raise InputError("The samples and the seed must be zero or more, and draws at least 1.")
    draws = draws if spread else 1
    count = samples or len(charges) * len(sensitivities) * draws
    check_count(count, MAX_SCENARIOS, "Scenarios", "Use fewer values or draws, or a sample.")
    if not samples:
        grid = itertools.product(sensitivities.tolist(), charges.tolist(), range(draws))
        return [Scenario(a, theta, spread, (seed, draw)) for theta, a, draw in grid]
    # A Latin hypercube: each range is cut into equal parts, and each part is used once.
    random = np.random.RandomState(seed)
    u, v = ((random.permutation(samples) + random.random_sample(samples)) / samples for _ in "uv")
    a = charges[0] + u * (charges[-1] - charges[0])
    theta = sensitivities[0] * (sensitivities[-1] / sensitivities[0]) ** v
    return [
        Scenario(*pair, spread, (seed, i)) for i, pair in enumerate(zip(a.tolist(), theta.tolist()))
    ]


def _spanning(scenarios: list[Scenario]) -> list[int]:
    """Up to six scenarios, each as far as possible from those before it."""
    values = np.array([(s.truck_charge, np.log(s.sensitivity)) for s in scenarios])
    values = (values - values.min(axis=0)) / np.maximum(np.ptp(values, axis=0), 1e-12)
    picked, distance = [], 10 - values.sum(axis=1)
    for _ in range(min(SHOWN, len(scenarios))):
        picked.append(int(distance.argmax()))
        distance = np.minimum(distance, np.linalg.norm(values - values[picked[-1]], axis=1))
        distance[picked] = -1
        if distance.max() == 0 and len(picked) > 1:
            break
    return picked


def _rank(problem: Problem, scenario: Scenario, progress: Progress) -> tuple[Array, Array]:
    try:
        ranking = rank_sites(scenario.applied_to(problem), progress=progress)
    except InfeasibleError as error:
        drawn = " This demand was drawn at random, so less uncertainty may also do."
        raise InfeasibleError(f"{error}{drawn * bool(scenario.demand_spread)}") from None
    return ranking.rank, ranking.utilisation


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
    scenarios, count = (
        _scenarios(charges, thetas, demand_spread, draws, samples, seed),
        problem.site_count,
    )
    check_memory(9 * len(scenarios) * count, "The rankings", "Use fewer scenarios.")
    ranks, wanted, shown = (
        np.empty((len(scenarios), count), dtype=np.int32),
        _spanning(scenarios),
        {},
    )
    lowest, logs = np.full(count, np.inf), np.zeros(count)
    for index, (rank, utilisation) in enumerate(
        map_problem(_rank, problem, scenarios, executor, progress)
    ):
        ranks[index], lowest, logs = (
            rank,
            np.minimum(lowest, utilisation),
            logs + log_of(utilisation),
        )
        if index in wanted:
            shown[index] = utilisation
    median, worst, share = np.median(ranks, axis=0), ranks.max(axis=0), (ranks <= top).mean(axis=0)
    order = np.lexsort((np.argsort(id_order(problem.site_ids)), worst, median, -share))
    typical = np.exp(logs / len(scenarios))
    return Comparison(
        scenarios, ranks, ranks.min(axis=0), median, worst, share, order, lowest, typical, shown
    )

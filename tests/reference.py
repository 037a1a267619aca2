"""Slow, obvious versions of the solver's routines, and seeded random problems."""

import numpy as np
from scipy.special import logsumexp
from stc_siting.solver import Problem


def worked_example(**changes):
    return Problem(
        demand=[[30, 20], [10, 40]],
        first_minutes=60 * np.array([[1, 2, 3], [3, 1, 2]]),
        second_minutes=60 * np.array([[1, 2], [1, 1], [2, 1]]),
        **{"truck_charge": 1, **changes},
    )


def random_problem(seed, sites=12, suppliers=3, consumers=9, cut=0.0, **changes):
    """Places in a square two hours wide. `cut` is the share of pairs with no path."""
    random = np.random.default_rng(seed)
    p, k, q = (random.uniform(0, 120, (count, 2)) for count in (suppliers, sites, consumers))
    first, second = (np.linalg.norm(a[:, None] - b, axis=2) for a, b in ((p, k), (k, q)))
    for minutes in (first, second):
        minutes[random.random(minutes.shape) < cut] = np.inf
    first[0, 0], second[0, 0] = min(first[0, 0], 50), min(second[0, 0], 50)
    demand = random.uniform(1, 100, (suppliers, consumers)) * (
        random.random((suppliers, consumers)) > 0.2
    )
    demand[0, 0] = 10
    values = {
        "truck_charge": 2,
        "hourly_cost": 3,
        "charge": random.uniform(0, 1, sites),
        "attraction": random.uniform(0.5, 2, sites),
        **changes,
    }
    return Problem(demand=demand, first_minutes=first, second_minutes=second, **values)


def cost(problem):
    """(P, K, Q) money per unit."""
    hours = (problem.truck_charge * problem.first_minutes[..., None] + problem.second_minutes) / 60
    return problem.hourly_cost * hours + problem.charge[:, None]


def disutility(problem):
    scaled = problem.sensitivity * cost(problem) / problem.hourly_cost
    return scaled - np.log(problem.attraction)[:, None]


def log_flows(problem, penalty=0.0):
    """(P, K, Q) ln g."""
    utility = -disutility(problem) - np.reshape(penalty, (-1, 1))
    with np.errstate(divide="ignore", invalid="ignore"):
        logs = utility - logsumexp(utility, axis=1, keepdims=True) + np.log(problem.demand)[:, None]
    return np.where(np.isnan(logs), -np.inf, logs)


def eliminate(problem):
    """(rank, utilisation) by solving every round on the three-index array."""
    count = problem.site_count
    penalty, rank, utilisation = np.zeros(count), np.zeros(count, int), np.zeros(count)
    for place in range(count, 0, -1):
        with np.errstate(divide="ignore"):
            load = logsumexp(log_flows(problem, penalty), axis=(0, 2))
        utilisation = np.maximum(utilisation, np.exp(load))
        load[rank > 0] = np.inf
        site = np.flatnonzero(load <= load.min() + 1e-9)[-1]
        rank[site], penalty[site] = place, np.inf
    return rank, utilisation


def floyd_warshall(count, tail, head, minutes, blocked=()):
    times = np.full((count, count), np.inf)
    np.minimum.at(times, (tail, head), minutes)
    np.fill_diagonal(times, 0)
    for via in set(range(count)) - set(blocked):
        times = np.minimum(times, times[:, via, None] + times[via])
    return times

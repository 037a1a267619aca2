"""Beasley's OR-Library instances and the San Francisco case, as problems."""

import csv

import numpy as np
from scipy.sparse.csgraph import shortest_path
from stc_siting.solver import Problem


def one_leg(cost, demand, **options):
    """At 60 an hour, a minute is one unit of money."""
    return Problem(demand=demand, second_minutes=cost, hourly_cost=60, **options)


def median_problem(count, edges):
    lengths = np.zeros((count, count))
    for a, b, length in edges:
        lengths[a, b] = lengths[b, a] = length
    return one_leg(shortest_path(lengths), np.ones(count))


def pmed(path):
    (count, _, sites), *edges = np.array(path.read_text().split(), dtype=int).reshape(-1, 3)
    return median_problem(count, np.array(edges) - (1, 1, 0)), {"count": int(sites)}


def plant(path):
    numbers = np.array(path.read_text().split(), dtype=float)
    sites = int(numbers[0])
    capacity, fixed = numbers[2 : 2 + 2 * sites].reshape(-1, 2).T
    customers = numbers[2 + 2 * sites :].reshape(-1, sites + 1)
    demand = customers[:, 0]
    limit = np.inf if path.parent.name == "uncap" else capacity
    return one_leg(customers[:, 1:].T / demand, demand, capacity=limit), {"fixed_cost": fixed}


def instances(data, kind):
    """Each instance's name, problem, options for choose_sites, and published optimum."""
    with open(data / "orlib" / kind / "optima.csv") as file:
        for row in csv.DictReader(file):
            path = data / "orlib" / kind / f"{row['instance']}.txt"
            yield row["instance"], *(pmed if kind == "pmed" else plant)(path), float(row["optimum"])


def san_francisco(data):
    with open(next((data / "san-francisco").glob("SF_network_distance*"))) as file:
        rows = list(csv.DictReader(file))
    stores = list(dict.fromkeys(row["name"] for row in rows))
    demand = {row["DestinationName"]: float(row["demand"]) for row in rows}
    metres = {(row["name"], row["DestinationName"]): float(row["distance"]) for row in rows}
    cost = [[metres[store, tract] for tract in demand] for store in stores]
    return one_leg(cost, list(demand.values()), site_ids=stores)


def generated_median(count=900, seed=1):
    """By Beasley's recipe: count² / 50 random edges of length 1 to 100."""
    random, size = np.random.RandomState(seed), count**2 // 50
    ends = random.randint(0, count, (size, 2))
    return median_problem(count, np.column_stack([ends, random.randint(1, 101, size)]))

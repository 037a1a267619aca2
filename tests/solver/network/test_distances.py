"""Lengths of quickest paths, against Floyd and Warshall's method."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from stc_siting.solver.network.distances import road_kilometres
from stc_siting.solver.network.graph import build_network
from stc_siting.solver.network.roads import Roads
from stc_siting.solver.network.skims import Leg

TOWNS = 14


def slow_kilometres(points, ends, minutes, two_way):
    best = np.full((TOWNS, TOWNS, 2), np.inf)
    best[range(TOWNS), range(TOWNS)] = 0
    for (a, b), time, both in zip(ends, minutes, two_way):
        for start, end in [(a, b), (b, a)] if both else [(a, b)]:
            if time < best[start, end, 0]:
                best[start, end] = time, np.linalg.norm(points[a] - points[b]) / 1000
    for via, start, end in itertools.product(range(TOWNS), repeat=3):
        through = best[start, via] + best[via, end]
        if through[0] < best[start, end, 0]:
            best[start, end] = through
    return best[..., 1]


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("destinations", [TOWNS, 3])
def test_kilometres_are_those_of_the_quickest_path(seed, destinations):
    random = np.random.default_rng(seed)
    points = random.uniform(0, 50_000, (TOWNS, 2))
    chain = [(town, town + 1) for town in range(TOWNS - 1)]
    ends = np.array(chain + [random.choice(TOWNS, 2, replace=False) for _ in range(9)])
    minutes, two_way = random.uniform(1, 30, len(ends)), random.random(len(ends)) < 0.4
    starts = 2 * np.arange(len(ends) + 1, dtype=np.intp)
    roads = Roads(points[ends.ravel()], starts, minutes, np.ones(len(ends), bool), two_way)
    leg = Leg(np.arange(TOWNS, dtype=np.intp), np.arange(destinations, dtype=np.intp))
    found = road_kilometres(roads, build_network(roads, points), leg)
    assert_allclose(found, slow_kilometres(points, ends, minutes, two_way)[:, :destinations])


def test_a_road_that_is_slow_one_way_is_avoided_that_way():
    points = np.array([[0, 0], [3000, 0], [0, 0], [1500, 2000], [3000, 0]], dtype=float)
    both = np.ones(2, bool)
    uphill = np.array([9.0, 1.0])
    starts = np.array([0, 2, 5], dtype=np.intp)
    roads = Roads(points, starts, np.array([3.0, 5.0]), both, both, backward_factor=uphill)
    ends = np.arange(2, dtype=np.intp)
    found = road_kilometres(roads, build_network(roads, points[:2]), Leg(ends, ends))
    assert_allclose(found, [[0, 3], [5, 0]])

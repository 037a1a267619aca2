"""The searches that look at only some of the sites, against every site and every layout."""

from itertools import combinations

import numpy as np
import pytest
from stc_siting.solver import Problem, capture_market, cover_demand
from stc_siting.solver.progress import SILENT
from stc_siting.solver.siting.capture import captured_demand
from stc_siting.solver.siting.covering.reduction import undominated
from stc_siting.solver.siting.search.maximising import MaximisingSearch


@pytest.mark.parametrize("seed", range(12))
def test_the_undominated_sites_are_the_first_of_each_maximal_set(seed):
    rng = np.random.default_rng(seed)
    covers = rng.random((60, 3 + seed)) < 0.05 * seed
    sets = [set(np.flatnonzero(row)) for row in covers]
    expected = [
        site
        for site, own in enumerate(sets)
        if own and own not in sets[:site] and not any(own < other for other in sets)
    ]
    assert undominated(covers, SILENT).tolist() == expected


def test_the_count_is_met_where_one_site_dominates_all():
    problem = Problem(demand=[1, 1, 1], second_minutes=[[1, 9, 9], [9, 2, 9], [3, 3, 3], [9, 9, 9]])
    found = cover_demand(problem, count=3, cutoff_minutes=5)
    assert (found.sites.tolist(), found.objective, found.is_optimal) == ([0, 1, 2], 3, True)


def test_a_dominated_site_opens_where_the_better_one_breaks_the_spacing():
    problem = Problem(demand=[1, 1, 5], second_minutes=[[1, 1, 9], [1, 9, 9], [9, 9, 1]])
    points = [[0, 0], [500, 0], [50, 0]]
    found = cover_demand(
        problem, count=2, cutoff_minutes=5, min_spacing_metres=100, site_points=points
    )
    assert (found.sites.tolist(), found.objective) == ([1, 2], 6)


@pytest.mark.parametrize("seed", range(8))
def test_a_small_core_of_sites_still_proves_the_greatest_capture(seed, monkeypatch):
    monkeypatch.setattr(captured_demand, "_CORE_INTAKE", 1)
    monkeypatch.setattr(MaximisingSearch, "local_search", lambda *_: None)
    monkeypatch.setattr(captured_demand.CapturedDemand, "greedy", lambda *_: (0, 1, 2))
    rng = np.random.default_rng(seed)
    points, homes = rng.uniform(0, 30, (18, 2)), rng.uniform(0, 30, (25, 2))
    minutes = np.linalg.norm(points[:, None] - homes, axis=2)
    ours, theirs, demand = minutes[:16], minutes[16:], rng.uniform(1, 9, 25)
    spacing = 6.0 * (seed % 2)

    def won(sites):
        if min(np.hypot(*(points[a] - points[b])) for a, b in combinations(sites, 2)) < spacing:
            return 0
        pull = np.exp(-ours[list(sites)] / 4).sum(axis=0)
        return demand @ (pull / (pull + np.exp(-theirs / 4).sum(axis=0)))

    problem = Problem(demand=demand, second_minutes=ours, sensitivity=15)
    found = capture_market(
        problem, theirs, count=3, min_spacing_metres=spacing, site_points=points[:16]
    )
    best = max(map(won, combinations(range(16), 3)))
    assert found.is_optimal and (found.objective, found.bound) == pytest.approx((best, best))

"""A longest delivery time and whole consumers, against enumeration."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
import reference
from stc_siting.solver import Problem, SitingError, choose_sites, deadline
from stc_siting.solver.choice import generalised_assignment
from stc_siting.solver.errors import InfeasibleError


def test_too_few_sites_are_told_what_is_possible():
    places = np.array([0.0, 10, 20, 30, 40, 500])
    problem = Problem(demand=np.ones(6), second_minutes=abs(places[:5, None] - places))
    with pytest.raises(InfeasibleError, match=r"with 2 sites \(the fewest pos.* 20 minutes \(the"):
        choose_sites(problem, count=1, max_minutes=10)
    assert choose_sites(problem, count=2, max_minutes=10).layout.unserved.tolist() == [0] * 5 + [1]


def whole_case(seed):
    problem = reference.random_problem(seed, 5, consumers=8, cut=0.08 * (seed % 4 == 3))
    random = np.random.default_rng(seed)
    capacity = problem.demand.sum() * random.uniform(0.28, 0.42, 5)
    terms = {
        "count": 3 if seed % 3 else None,
        "fixed_cost": random.uniform(0, 900, 5),
        "max_minutes": 85 if seed % 2 else None,
    }
    return replace(problem, capacity=capacity), terms


def best_whole(problem, count, fixed_cost, max_minutes):
    """Over every assignment of consumers to sites."""
    late = problem.second_minutes > (max_minutes or np.inf)
    cost = np.where(late, np.inf, reference.cost(problem))
    demand = problem.demand * np.isfinite(cost).any(axis=1)
    cost = (np.where(demand[:, None] > 0, cost, 0) * demand[:, None]).sum(axis=0)
    site_count, consumer_count = cost.shape
    best = np.inf
    for size in [count] if count else range(1, site_count + 1):
        ways = np.indices([size] * consumer_count).reshape(consumer_count, -1).T
        loads = np.column_stack([(ways == site) @ demand.sum(axis=0) for site in range(size)])
        for sites in map(list, itertools.combinations(range(site_count), size)):
            fitting = ways[(loads <= problem.capacity[sites]).all(axis=1)]
            costs = cost[sites][fitting, np.arange(consumer_count)].sum(axis=1)
            best = min(best, costs.min(initial=np.inf) + fixed_cost[sites].sum())
    return best


def choose_whole(problem, **terms):
    return choose_sites(problem, model="cheapest", whole_consumers=True, **terms)


@pytest.mark.parametrize("seed", range(20))
def test_the_best_whole_assignment_is_found(seed, monkeypatch):
    if seed % 5 == 0:
        monkeypatch.setattr(generalised_assignment, "MOST_DETOURS", 4)
    problem, terms = whole_case(seed)
    best = best_whole(problem, **terms)
    if np.isinf(best):
        with pytest.raises(InfeasibleError):
            choose_whole(problem, **terms)
        return
    found = choose_whole(problem, **terms)
    assert found.is_optimal
    assert (found.objective, found.actual_cost, found.lower_bound) == pytest.approx([best] * 3)
    assert (found.layout.second_flows > 0).sum(axis=0).max() == 1
    assert (found.layout.load <= problem.capacity[found.sites]).all()


@pytest.mark.parametrize("seed", [2, 4, 8, 10])
def test_a_whole_search_cut_short_has_a_true_bound(seed, monkeypatch):
    problem, terms = whole_case(seed)
    best = best_whole(problem, **terms)
    monkeypatch.setattr(
        generalised_assignment.GeneralisedAssignment,
        "tighten",
        lambda _, ceiling, progress: progress.check(),
    )
    for checks in (0, 60, 3000):
        ticks = itertools.count()
        monkeypatch.setattr(deadline.time, "monotonic", ticks.__next__)
        try:
            found = choose_whole(problem, time_limit_seconds=checks, **terms)
        except InfeasibleError as error:
            assert "none was proven impossible" in str(error)
            continue
        assert found.lower_bound <= best * (1 + 1e-12) <= found.objective * (1 + 2e-12)
        assert not found.is_optimal


def test_what_cannot_be_kept_whole_is_refused():
    problem = Problem(demand=[4, 4, 4], second_minutes=np.ones((2, 3)), capacity=6)
    with pytest.raises(InfeasibleError, match="No allowed layout can keep"):
        choose_whole(problem, count=2)
    with pytest.raises(InfeasibleError, match=r"larger than every site.*: y \(demand 7"):
        choose_whole(replace(problem, demand=[1, 7, 1]), count=2, consumer_ids="xyz")
    with pytest.raises(SitingError, match="only in the cheapest-site model"):
        choose_sites(problem, count=2, whole_consumers=True)

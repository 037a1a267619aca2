from dataclasses import replace
from functools import partial

import numpy as np
import pytest
import reference
from numpy.testing import assert_allclose, assert_array_equal
from stc_siting.solver import Problem, Progress, SitingError, rank_sites
from stc_siting.solver.arrays import blocks
from stc_siting.solver.choice import logit, region
from stc_siting.solver.errors import Cancelled
from stc_siting.solver.siting.ranking import lazy
from stc_siting.solver.siting.ranking.groups import grouped_order


def test_worked_example():
    ranking = rank_sites(reference.worked_example())
    assert_allclose(ranking.first_load, [32.07774, 52.31651, 15.60575], atol=1e-5)
    assert_allclose(ranking.utilisation, [35.02082, 100, 15.60575], atol=1e-5)
    assert ranking.rank.tolist() == [2, 1, 3]


@pytest.mark.parametrize("sensitivity", [0.1, 1, 30, 400, 20_000])
@pytest.mark.parametrize("cut", [0, 0.5])
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("sizes", [{}, {"GROUP": 2, "WINDOW": 5, "BATCH": 1}])
def test_lazy_elimination_equals_solving_every_round(seed, cut, sensitivity, sizes, monkeypatch):
    """Small sizes bring groups and several windows into play on a small problem."""
    for name, size in sizes.items():
        monkeypatch.setattr(lazy, name, size)
    problem = reference.random_problem(seed, sites=30, cut=cut, sensitivity=sensitivity)
    rank, utilisation = reference.eliminate(problem)
    ranking = rank_sites(problem)
    assert_array_equal(ranking.rank, rank)
    assert_allclose(ranking.utilisation, utilisation, rtol=1e-8, atol=1e-300)
    assert ranking.served + ranking.unserved == pytest.approx(problem.demand.sum())
    assert ranking.first_load.sum() == pytest.approx(ranking.served)


@pytest.mark.parametrize("sensitivity", [1, 3000])
def test_split_gives_both_legs_and_the_overlap(sensitivity):
    problem = reference.random_problem(1, cut=0.3, sensitivity=sensitivity)
    split = logit.Logit(problem, problem.demand).split()
    flows = np.exp(reference.log_flows(problem))
    assert_allclose(split.first_flows, flows.sum(axis=2), atol=1e-8)
    assert_allclose(split.second_flows(), flows.sum(axis=0), atol=1e-8)
    overlap = np.einsum("pkq,plq->kl", flows, flows / np.maximum(problem.demand, 1e-9)[:, None])
    assert_allclose(split.overlap(np.arange(12)), overlap, atol=1e-8)


def test_a_matrix_too_large_to_store_twice_gives_the_same_ranking(monkeypatch):
    problem = reference.random_problem(2, sites=70, consumers=37, sensitivity=5)
    monkeypatch.setattr(logit, "STORED_CELLS", 0)
    assert_array_equal(rank_sites(problem).rank, reference.eliminate(problem)[0])


@pytest.mark.parametrize("sensitivity", [5, 20_000])
@pytest.mark.parametrize("stored", [0, 10**6])
def test_compact_times_are_ranked_in_double_precision(sensitivity, stored, monkeypatch):
    monkeypatch.setattr(logit, "STORED_CELLS", stored)
    exact = reference.random_problem(2, sites=20, consumers=70, cut=0.2, sensitivity=sensitivity)
    compact = replace(exact, second_minutes=exact.second_minutes.astype(np.float32), compact=True)
    assert compact.second_minutes.dtype == np.float32
    for derived in (replace(compact), compact.only(np.arange(3)), compact.within(30)):
        assert derived.second_minutes.dtype == float
    rank, utilisation = reference.eliminate(replace(compact))
    ranking = rank_sites(compact)
    assert_array_equal(ranking.rank, rank)
    assert_allclose(ranking.utilisation, utilisation, rtol=1e-9, atol=1e-300)


def test_groups_hold_neighbours_whatever_their_ids():
    spots = np.random.default_rng(0).permutation(23)
    order = grouped_order(np.abs(spots - np.array([[0.0], [np.inf]])), 4)
    assert spots[order[:20]].reshape(4, 5).T.ravel().tolist() == list(range(20))
    assert sorted(order) == list(range(23))


def test_the_mean_trip_finds_each_nearest_site_across_blocks(monkeypatch):
    monkeypatch.setattr(region, "blocks", partial(blocks, cells=60))
    random = np.random.default_rng(0)
    minutes, demand = random.integers(0, 9, (11, 20)) * 1.0, random.random(20)
    weights = np.bincount(minutes.argmin(axis=0), demand, 11)
    expected = weights @ minutes @ demand / demand.sum() ** 2
    assert region.mean_trip_minutes(demand, minutes) == pytest.approx(expected)


def test_a_site_listed_twice_survives_under_its_lower_id_in_any_row_order():
    base = reference.worked_example()
    for rows, ids in (([0, 1, 1, 2], "1 10 9 3"), ([1, 2, 1, 0], "9 3 10 1")):
        problem = Problem(
            demand=base.demand,
            first_minutes=base.first_minutes[:, rows],
            second_minutes=base.second_minutes[rows],
            site_ids=ids.split(),
            truck_charge=1,
        )
        assert [problem.site_ids[k] for k in rank_sites(problem).order] == ["9", "10", "1", "3"]


def test_the_unit_of_demand_does_not_matter():
    problem = reference.random_problem(3)
    tiny = replace(problem, demand=problem.demand * 1e-9)
    assert_array_equal(rank_sites(tiny).rank, rank_sites(problem).rank)


def test_demand_with_no_path_is_unserved_even_when_trucks_are_free():
    problem = Problem(
        demand=[[5], [7]], first_minutes=[[10], [np.inf]], second_minutes=[[10]], truck_charge=0
    )
    ranking = rank_sites(problem)
    assert (ranking.served, ranking.unserved) == (5, 7)


def test_cancelling_stops_the_run():
    seen = []
    with pytest.raises(Cancelled):
        rank_sites(
            reference.random_problem(0), progress=Progress(seen.append, lambda: len(seen) > 2)
        )
    assert len(seen) == 3


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"demand": [[0, 0], [0, 0]]}, "zero"),
        ({"demand": [[1, -1], [0, 0]]}, "negative"),
        ({"demand": [[1, 2, 3]]}, "do not fit"),
        ({"demand": "many"}, "numbers"),
        ({"second_minutes": np.full((3, 2), np.nan)}, "Use inf"),
        ({"second_minutes": np.full((3, 2), np.inf)}, "No demand can be served"),
        ({"attraction": [1, 0, 1]}, "sites: 2"),
        ({"capacity": [1, 2]}, "each of the 3"),
        ({"sensitivity": 0}, "above zero"),
        ({"site_ids": [7, 7.0, 8]}, "differ"),
    ],
)
def test_bad_problems_are_explained(changes, words):
    with pytest.raises(SitingError, match=words):
        rank_sites(replace(reference.worked_example(), **changes))

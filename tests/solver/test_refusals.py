"""What the exported functions say to a request that has no sense, or no answer."""

from dataclasses import replace

import numpy as np
import pytest
from stc_siting.solver import Problem, capture_market, choose_sites, cover_demand, thermal_surface
from stc_siting.solver.errors import InfeasibleError, InputError

PLACES = np.array([0.0, 10, 20, 30, 40])
STREET = Problem(demand=np.ones(5), second_minutes=abs(PLACES[:, None] - PLACES))
POINTS = np.column_stack([1000 * PLACES, np.zeros(5)])


@pytest.mark.parametrize(
    ("goal", "request_", "words"),
    [
        ("nearest", {"count": 1}, "must be one of .*not 'nearest'"),
        ("most_demand", {"cutoff_minutes": 5}, "needs a count"),
        ("worst_trip", {}, "needs a count"),
        ("most_demand", {"count": 1}, "needs a cutoff"),
        ("fewest_sites", {"cutoff_minutes": -1}, "needs a cutoff"),
        ("fewest_sites", {"cutoff_minutes": np.nan}, "needs a cutoff"),
    ],
)
def test_cover_demand_names_what_is_wrong(goal, request_, words):
    with pytest.raises(InputError, match=words):
        cover_demand(STREET, goal, **request_)


def test_sites_with_no_room_cover_nothing():
    with pytest.raises(InfeasibleError, match="has any capacity"):
        cover_demand(replace(STREET, capacity=np.zeros(5)), "worst_trip", count=1)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"competitor_minutes": [[1, 2]]}, r"5 columns.*\(1, 2\)"),
        ({"competitor_minutes": [[1, 2, 3, 4, -5]]}, "zero or more"),
        ({"competitor_minutes": [[1, 2, 3, 4, np.nan]]}, "zero or more"),
        ({"competitor_attraction": 0}, "attraction of every competitor"),
        ({"competitor_minutes": None}, "Give competitors"),
        ({"stay_away_minutes": -1}, "stays away must be zero or more"),
        ({"target_share": 0.5}, "either a count of sites or a target"),
        ({"count": None}, "either a count of sites or a target"),
        ({"decay": "gravity"}, "not 'gravity'"),
        ({"decay": "huff", "huff_power": 0}, "power must be above zero"),
    ],
)
def test_capture_market_names_what_is_wrong(change, words):
    with pytest.raises(InputError, match=words):
        capture_market(STREET, **{"competitor_minutes": [PLACES], "count": 1, **change})


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"model": "nearest"}, "must be one of .*not 'nearest'"),
        ({"max_minutes": -1}, "zero minutes or more"),
        ({"max_minutes": np.nan}, "zero minutes or more"),
    ],
)
def test_choose_sites_names_what_is_wrong(change, words):
    with pytest.raises(InputError, match=words):
        choose_sites(STREET, count=1, **change)


def test_a_delivery_time_that_nobody_is_within():
    with pytest.raises(InfeasibleError, match="No demand has an allowed site within 3 minutes"):
        choose_sites(Problem(demand=[1.0], second_minutes=[[4.0]]), count=1, max_minutes=3)


def test_a_conflict_of_the_conditions_also_names_the_delivery_time():
    with pytest.raises(InfeasibleError, match="Deliveries may take at most 10 minutes"):
        choose_sites(STREET, count=1, required=[0, 1], max_minutes=10)


def test_a_spacing_that_no_number_of_sites_can_keep_leaves_only_a_longer_time():
    with pytest.raises(InfeasibleError, match=r"With 1 site, this demand needs 20 min") as refusal:
        choose_sites(STREET, count=1, max_minutes=5, min_spacing_metres=15_000, site_points=POINTS)
    assert "It can be done" not in str(refusal.value)


def test_a_free_number_of_sites_keeps_both_the_time_and_the_spacing():
    """The middle site covers most, but is too near to each of the two that can cover all."""
    minutes = [[1, 1, 1, 9, 9, 9], [9, 1, 1, 1, 1, 9], [9, 9, 9, 1, 1, 1]]
    problem = Problem(demand=np.ones(6), second_minutes=minutes)
    found = choose_sites(
        problem, fixed_cost=1, max_minutes=5, min_spacing_metres=15_000, site_points=POINTS[:3]
    )
    assert sorted(found.sites) == [0, 2]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"values": [1, 2]}, "points and n values"),
        ({"points": [(0, 0), (900, 0), (np.nan, 900)]}, "no coordinates"),
        ({"values": [np.nan] * 3}, "No point has a value"),
        ({"method": "kriging"}, "not 'kriging'"),
        ({"power": 0}, "must be above zero"),
        ({"smoothing": -1}, "smoothing not negative"),
        ({"mask": []}, "no polygons"),
        ({"mask": [[np.array([(0, 0), (900, 0), (0, 9), (0, 0)])]]}, "smaller cell size"),
    ],
)
def test_thermal_surface_names_what_is_wrong(change, words):
    given = {"points": [(0, 0), (900, 0), (0, 900)], "values": [1, 2, 3], "cell_metres": 100}
    with pytest.raises(InputError, match=words):
        thermal_surface(**given | change, crs="EPSG:32633")

import numpy as np
import pytest
import reference
from numpy.testing import assert_allclose
from stc_siting.solver import make_example
from stc_siting.solver.network import ground, snapping
from stc_siting.solver.network.graph import JoinRules, build_network
from stc_siting.solver.network.junctions import _close_pairs, _distinct_spots
from stc_siting.solver.network.roads import Roads
from stc_siting.solver.network.skims import Leg, skim
from stc_siting.solver.network.snapping import nearest_segments


def all_minutes(roads, places, **rules):
    everyone = np.arange(len(places))
    network = build_network(roads, np.array(places, dtype=float), JoinRules(**rules))
    return skim(roads, network, [Leg(everyone, everyone)])[0]


@pytest.mark.parametrize("block", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_skims_equal_floyd_warshall(seed, block):
    random = np.random.default_rng(seed)
    nodes = random.uniform(0, 1e4, (30, 2))
    tail = np.append(np.arange(30), random.integers(0, 30, 40))
    head = (tail + random.integers(1, 30, 70)) % 30
    minutes = random.uniform(0, 9, 70) * (random.random(70) > 0.15)
    both = random.random(70) > 0.6
    points = np.stack([nodes[tail], nodes[head]], axis=1).reshape(-1, 2)
    roads = Roads(points, 2 * np.arange(71), minutes, np.ones(70, bool), both)
    expected = reference.floyd_warshall(
        30,
        np.append(tail, head[both]),
        np.append(head, tail[both]),
        np.append(minutes, minutes[both]),
        range(8) if block else (),
    )
    assert_allclose(all_minutes(roads, nodes[:8], block_zones=block), expected[:8, :8], atol=1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_snapping_finds_the_nearest_of_all_segments(seed):
    random = np.random.default_rng(seed)
    starts = random.uniform(0, 5000, (200, 2))
    steps = random.normal(0, 1, (200, 2)) * random.lognormal(4, 1.5, (200, 1))
    places = random.uniform(-500, 5500, (150, 2))
    vertices = np.stack([starts, starts + steps], axis=1).reshape(-1, 2)
    place, _, metres = nearest_segments(vertices, 2 * np.arange(200), places)
    along = np.clip(((places[:, None] - starts) * steps).sum(2) / (steps**2).sum(1), 0, 1)
    expected = np.linalg.norm(places[:, None] - starts - along[..., None] * steps, axis=2).min(1)
    assert_allclose(metres, expected[place], atol=1e-6)
    assert set(place) == set(range(150))


def test_a_zone_joins_both_directions_of_a_road_stored_as_two_links():
    points = np.array([[0, 0], [1000, 0], [1000, 0], [0, 0]], dtype=float)
    roads = Roads(
        points, np.array([0, 2, 4]), np.array([10, 20]), np.ones(2, bool), np.zeros(2, bool)
    )
    assert_allclose(all_minutes(roads, [(200, 0), (700, 0)]), [[0, 5], [10, 0]])


def test_a_generous_tolerance_loses_no_time_on_a_finely_drawn_road():
    points = np.column_stack([np.arange(101.0), np.zeros(101)])
    roads = Roads(points, np.array([0, 101]), np.array([10.0]), np.ones(1, bool), np.ones(1, bool))
    assert all_minutes(roads, [(0, 0), (100, 0)], tolerance_metres=5)[0, 1] == pytest.approx(10)


def test_ground_distances_match_published_lengths_of_a_degree():
    equator = ground.from_degrees(np.array([[0, 0], [1, 0], [0, -0.5], [0, 0.5]]))
    assert ground.metres_between(equator[0], equator[1]) == pytest.approx(111_319.5, abs=0.5)
    assert ground.metres_between(equator[2], equator[3]) == pytest.approx(110_574.3, abs=0.5)
    spot = np.array([[-87.6, 41.9]])
    assert_allclose(ground.to_degrees(ground.from_degrees(spot)), spot, atol=1e-12)


@pytest.mark.parametrize("seed", range(1, 9))
def test_the_example_is_seeded_and_connected(seed):
    problem = make_example(seed).problem()
    assert np.isfinite(problem.second_minutes).all() and np.isfinite(problem.first_minutes).all()
    assert_allclose(make_example(seed).demand, problem.demand)


@pytest.mark.parametrize("width", [2, 3])
def test_equal_vertices_share_a_spot_even_where_others_tie_in_one_coordinate(width):
    points = np.random.default_rng(0).integers(0, (3, 3, 40)[-width:], (120, width)) * 1.0
    _, first, spot = np.unique(points[:, ::-1], axis=0, return_index=True, return_inverse=True)
    assert [found.tolist() for found in _distinct_spots(points)] == [
        spot.ravel().tolist(),
        first.tolist(),
    ]


@pytest.mark.parametrize("reach", [0.01, 2, 30])
def test_close_pairs_are_all_those_within_reach(reach):
    spots = np.random.default_rng(0).uniform(0, (3, 3, 200), (80, 3))
    spots = spots[spots[:, -1].argsort()]
    is_close = np.triu(np.linalg.norm(spots[:, None] - spots, axis=2) <= reach, 1)
    assert sorted(_close_pairs(spots, reach).T.tolist()) == np.argwhere(is_close).tolist()


@pytest.mark.parametrize("asides", [(0, 0), (0.05, 0.13), (0.13, 0.05)])
def test_two_ends_that_meet_join_a_road_if_either_lies_on_it(asides):
    first, second = asides
    points = np.array([[0, 0], [900, 0], [500, first], [400, 500], [500, second], [600, 500]])
    both_ways = np.ones(3, dtype=bool)
    roads = Roads(points, 2 * np.arange(4), np.array([9.0, 1, 2]), both_ways, both_ways)
    assert_allclose(all_minutes(roads, points[[0, 3, 5]])[0], [0, 6, 7])


def test_ground_positions_are_the_same_in_blocks(monkeypatch):
    degrees = np.random.default_rng(0).uniform(-90, 90, (20, 2))
    whole = ground.from_degrees(degrees)
    monkeypatch.setattr(ground, "BLOCK_POINTS", 7)
    assert_allclose(ground.from_degrees(degrees), whole, rtol=1e-15)


def test_segments_within_reach_are_the_same_in_blocks(monkeypatch):
    random = np.random.default_rng(0)
    vertices, places = random.uniform(0, 1000, (2, 60, 2))
    question = vertices, 2 * np.arange(30), places, random.uniform(0, 80, 60)
    whole = snapping.segments_within(*question)
    monkeypatch.setattr(snapping, "BLOCK_SEGMENTS", 7)
    assert len(whole[0]) > 30 and np.array_equal(snapping.segments_within(*question), whole)

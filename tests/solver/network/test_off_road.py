"""Places that are nearer to each other than their ways to the road."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from stc_siting.solver.areas.search import BoundedDijkstra
from stc_siting.solver.network import off_road
from stc_siting.solver.network.distances import road_kilometres
from stc_siting.solver.network.graph import arc_minutes, build_network
from stc_siting.solver.network.memory import SkimMemory
from stc_siting.solver.network.roads import Roads
from stc_siting.solver.network.routes import route_flows
from stc_siting.solver.network.skims import Leg, skim
from stc_siting.solver.progress import SILENT

SOUTH, NORTH = [(0, 0), (30_000, 0)], [(0, 2000), (30_000, 2000)]
BRIDGE = [(0, 0), (0, 2000)]
MINUTES_PER_METRE_OFF_ROAD = 0.003


def roads_of(*lines):
    """Two-way, at a kilometre a minute."""
    ends, both = np.array(lines, dtype=float), np.ones(len(lines), bool)
    minutes = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1) / 1000
    starts = 2 * np.arange(len(lines) + 1, dtype=np.intp)
    return Roads(ends.reshape(-1, 2), starts, minutes, both, both)


def joined(roads, places):
    every = np.arange(len(places), dtype=np.intp)
    return build_network(roads, np.array(places, dtype=float)), Leg(every, every)


def minutes(roads, places, memory=None):
    network, leg = joined(roads, places)
    return skim(roads, network, [leg], memory=memory)[0]


def scattered(seed):
    places = np.random.default_rng(seed).uniform((0, -1500), (4000, 3500), (80, 2))
    return np.vstack([places, [(2000, 960), (2000, 1040), (0, 0)]])


@pytest.mark.parametrize("metres", [20, 300, 2000])
def test_places_beside_one_road_go_straight(metres):
    roads, places = roads_of(SOUTH), [(9000, 3000), (9000 + metres, 3000)]
    assert minutes(roads, places)[0, 1] == pytest.approx(metres * MINUTES_PER_METRE_OFF_ROAD)
    assert road_kilometres(roads, *joined(roads, places))[0, 1] == pytest.approx(metres / 1000)


def test_the_time_has_no_step_as_a_place_moves_away():
    places = [(9000 + step, 3000) for step in range(0, 8000, 20)]
    found = minutes(roads_of(SOUTH), places)[0]
    assert np.diff(found).min() > 0 and np.diff(found).max() < 0.15
    assert found[-1] == pytest.approx(18 + 7.98)


def test_next_door_places_that_join_different_roads_do_not_go_round():
    found = minutes(roads_of(SOUTH, NORTH, BRIDGE), [(20_000, 990), (20_000, 1010)])
    assert found[0, 1] == pytest.approx(0.06)


def test_places_on_two_banks_still_pay_for_the_bridge():
    found = minutes(roads_of(SOUTH, NORTH, BRIDGE), [(20_000, 850), (20_000, 1150)])
    # 300 m straight, and a drive of 42 minutes less the time for the 1,400 m that are saved.
    assert found[0, 1] == pytest.approx(0.9 + 42 - 4.2)


def test_unconnected_roads_stay_unconnected():
    roads, places = roads_of(SOUTH, NORTH), [(20_000, 990), (20_000, 1010)]
    assert np.isinf(minutes(roads, places)[0, 1])
    assert np.isinf(road_kilometres(roads, *joined(roads, places))[0, 1])


def test_a_place_too_far_from_the_roads_gets_no_path_from_its_neighbour():
    roads = roads_of(SOUTH)
    network, leg = joined(roads, [(9000, 4990), (9000, 5010)])
    network = replace(network, access_minutes=np.array([14.97, np.inf]))
    assert np.isinf(skim(roads, network, [leg])[0][0, 1])


def test_remembered_times_are_not_taken_for_the_other_side_of_the_road():
    roads, memory = roads_of(SOUTH), SkimMemory()
    assert minutes(roads, [(9000, 1000), (9020, 1000)], memory)[0, 1] == pytest.approx(0.06)
    assert minutes(roads, [(9000, 1000), (9020, -1000)], memory)[0, 1] == pytest.approx(6.02)


@pytest.mark.parametrize("seed", range(3))
def test_the_search_finds_every_near_pair(seed, monkeypatch):
    monkeypatch.setattr(off_road, "_BLOCK_PAIRS", 200)
    places = scattered(seed)
    network, leg = joined(roads_of(SOUTH, NORTH, BRIDGE), places)
    found = np.zeros((len(places), len(places)), dtype=int)
    for near in off_road.near_pairs(network, leg.origins, leg.destinations):
        found[near.cells] += 1
    metres, way = np.linalg.norm(places[:, None] - places, axis=2), network.snap_metres
    assert (found == (metres < way[:, None] + way - 1e-5)).all()


@pytest.mark.parametrize("seed", range(3))
def test_minutes_kilometres_flows_and_areas_agree(seed):
    roads, places = roads_of(SOUTH, NORTH, BRIDGE), scattered(seed)
    network, leg = joined(roads, places)
    matrix, on_each = minutes(roads, places), arc_minutes(roads, network)
    flows = np.random.default_rng(seed).random(matrix.shape)
    on_arcs, off_metres = route_flows(network, on_each, leg, flows, SILENT)
    driven = on_arcs @ on_each
    assert driven + off_metres * MINUTES_PER_METRE_OFF_ROAD == pytest.approx((flows * matrix).sum())
    kilometres = road_kilometres(roads, network, leg)
    assert driven + off_metres / 1000 == pytest.approx((flows * kilometres).sum())

    sites = np.flatnonzero(network.snap_metres > 500)[:3]
    search = BoundedDijkstra(roads, network, False, 1000.0, sites)
    assert_allclose(search.place_minutes(sites, leg.destinations), matrix[sites].min(0), atol=1e-9)

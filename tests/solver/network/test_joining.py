"""How roads join each other, and how places join them. Roads take a minute a kilometre."""

from unittest.mock import Mock

import numpy as np
import pytest
import reference
from numpy.testing import assert_allclose
from stc_siting.solver.network import ground
from stc_siting.solver.network.assignment import Delays, assign_traffic
from stc_siting.solver.network.gaps import note_gaps
from stc_siting.solver.network.graph import JoinRules, arc_minutes, build_network
from stc_siting.solver.network.roads import Roads
from stc_siting.solver.network.routes import route_flows
from stc_siting.solver.network.skims import Leg, skim
from stc_siting.solver.progress import SILENT

INF = np.inf
MAIN = [(0, 0), (10_000, 0)]


def make_roads(lines, is_noded=False, **fields):
    points = np.array([point for line in lines for point in line], dtype=float)
    starts = np.cumsum([0] + [len(line) for line in lines])
    both_ways = [True] * len(lines)
    minutes = ground.line_metres(points, starts) / 1000
    fields = {"minutes": minutes, "forward": both_ways, "backward": both_ways, **fields}
    arrays = {name: np.array(values) for name, values in fields.items()}
    return Roads(points, starts, is_noded=is_noded, **arrays)


def join(roads, places, **rules):
    return build_network(roads, np.array(places, dtype=float), JoinRules(access_kmh=60, **rules))


def all_minutes(roads, places, heavy=False, **rules):
    everyone = np.arange(len(places))
    return skim(roads, join(roads, places, **rules), [Leg(everyone, everyone, heavy)])[0]


def trip(roads, start, end, **rules):
    return pytest.approx(all_minutes(roads, [start, end], **rules)[0, 1], abs=1e-6)


@pytest.mark.parametrize("heavy, there", [(False, 2), (True, 4)])
def test_the_way_back_has_its_own_speed(heavy, there):
    factors = {"backward_factor": [3.0], "heavy_backward_factor": [3.0]}
    roads = make_roads([MAIN], heavy_minutes=[20.0], **factors)
    minutes = all_minutes(roads, [(1000, 0), (3000, 0)], heavy)
    assert_allclose(minutes, [[0, there], [3 * there, 0]])


@pytest.mark.parametrize(
    "fields, expected",
    [
        ({}, 2),
        ({"off_ground": [False, True]}, 2),
        ({"levels": [(1.0, 1), (0, 1)]}, 2),
        ({"levels": [(1.0, 1), (0, 0)]}, INF),
        ({"off_ground": [True, False]}, INF),
        ({"is_noded": True}, INF),
        ({"end_nodes": [(0, 1), (2, 3)]}, INF),
        ({"backward": [False, True]}, 2),
    ],
)
def test_a_road_that_ends_on_another_joins_it_unless_the_data_say_no(fields, expected):
    roads = make_roads([MAIN, [(1000, 1000), (1000, 0)]], **fields)
    assert trip(roads, (0, 0), (1000, 1000)) == expected


@pytest.mark.parametrize("tolerance, expected", [(5, 1.997), (2, INF)])
def test_the_tolerance_closes_a_gap_to_the_side_of_a_road(tolerance, expected):
    roads = make_roads([MAIN, [(1000, 1000), (1000, 3)]])
    assert trip(roads, (0, 0), (1000, 1000), tolerance_metres=tolerance) == expected


def test_an_end_joins_a_long_road_that_dips_under_the_curve_of_the_earth():
    points = ground.from_degrees(np.array([(0, 0), (0.4, 0), (0.1, 0.01), (0.1, 0)]))
    roads = make_roads([points[:2], points[2:]], minutes=[4.0, 1.0])
    assert all_minutes(roads, points[[0, 2]])[0, 1] == pytest.approx(2, abs=1e-3)


@pytest.mark.parametrize("seed", range(10))
def test_tees_give_the_times_of_roads_drawn_with_those_vertices(seed):
    random = np.random.default_rng(seed)
    lines = [[np.array(point, dtype=float) for point in MAIN]]
    for _ in range(12):
        end = random.uniform(-5000, 5000, 2)
        target = lines[random.integers(len(lines))]
        foot = target[0] + random.uniform(0.05, 0.95) * (target[-1] - target[0])
        target.insert(1, foot)
        target.sort(key=lambda point, first=target[0]: np.linalg.norm(point - first))
        lines.append([foot, end])
    places = [line[-1] for line in lines] + list(random.uniform(-2000, 2000, (6, 2)))
    bare = make_roads([[line[0], line[-1]] for line in lines])
    expected = all_minutes(make_roads(lines, is_noded=True), places)
    assert_allclose(all_minutes(bare, places), expected, atol=1e-5)
    assert np.isfinite(expected).all()


BEND = [[(1000, -1000), (1000, 0)], [(1000, 0), (1000, 1000)]]
WAY_ROUND = [(1000, 1000), (10_000, 1000), (10_000, 0)]


@pytest.mark.parametrize(
    "lines, ways, expected, made",
    [
        ([], "===", 2, 1),
        ([WAY_ROUND], "====", 22, 0),
        ([[(1000, 1000), (5000, 1000), (5000, 0)]], "====", 12, 1),
        ([WAY_ROUND], "=>>=", 22, 0),
        ([WAY_ROUND], "=><=", 2, 1),
        ([WAY_ROUND], "===x", INF, 0),
        ([WAY_ROUND], "=>x=", INF, 0),
    ],
    ids=["cut off", "way round", "by a tee", "one-way", "dead end", "closed afar", "closed here"],
)
def test_ends_that_meet_on_a_road_join_it_only_if_cut_off(lines, ways, expected, made):
    forward, backward = [way in "=>" for way in ways], [way in "=<" for way in ways]
    roads = make_roads([MAIN, *BEND, *lines], forward=forward, backward=backward)
    ends = [(1000, -1000), (0, 0)]
    assert trip(roads, *ends) == expected
    assert len(join(roads, ends).gaps.line) == made


SIDE, FORK = BEND[1], [(1000, 0), (500, 1000)]


@pytest.mark.parametrize(
    "lines, is_two_way, overpasses",
    [
        ([SIDE, SIDE], True, 0),
        ([SIDE, SIDE[::-1]], False, 0),
        ([SIDE, FORK], True, 0),
        ([SIDE, SIDE[::-1], FORK, FORK[::-1]], False, 0),
        ([[SIDE[0], *SIDE], [*FORK[::-1], FORK[0]]], True, 0),
        ([[SIDE[0], *SIDE]], True, 0),
        (BEND, True, 1),
        ([*BEND, *BEND, FORK], True, 1),
    ],
    ids=[
        "twice",
        "one-way pair",
        "fork",
        "fork of pairs",
        "repeats",
        "lone repeat",
        "over",
        "over twice",
    ],
)
def test_ends_that_leave_to_one_side_are_a_tee_and_others_are_counted(
    lines, is_two_way, overpasses
):
    far_round = [(1000, 1000), (10_000, 1000), (10_000, 0)]
    backward = [True, True] + [is_two_way] * len(lines)
    roads = make_roads([MAIN, far_round, *lines], backward=backward)
    assert trip(roads, (0, 0), (1000, 1000)) == (20 if overpasses else 2)
    progress = Mock()
    note_gaps(join(roads, [(0, 0)]).gaps, progress)
    (note,) = progress.note.call_args_list
    assert ("overpass at 1 spot" if overpasses else "Made 1 junction") in note.args[0]


@pytest.mark.parametrize("lines", [BEND, BEND[:1]])
@pytest.mark.parametrize("by_field", [False, True])
def test_nothing_joins_the_side_of_a_models_link(lines, by_field):
    fields = {"from_zone": [False] * (len(lines) + 1)} if by_field else {}
    roads = make_roads([MAIN, *lines], **fields)
    assert trip(roads, (1000, -1000), (0, 0), block_zones=not by_field) == INF


@pytest.mark.parametrize(
    "lines, metres",
    [
        ([[(1000, 1000), (1000, 0)]], [0]),
        ([[(1000, 1000), (1000, 3)], MAIN[::-1]], [3]),
        ([[(1000, 1000), (1000, 3)], [(1000, -1000), (1000, -4)]], [7]),
        ([[(0, 1000), (0, 2)], [(2000, 1000), (2000, 3)]], [2, 3]),
        ([[(0, 1000), (0, 0.001)]], []),
        ([[(0, 1000), (0, 2)], [(0, 2), (0, 0)]], []),
    ],
    ids=["tee", "drawn twice", "from both sides", "to a vertex", "rounding", "tiny road"],
)
def test_each_made_junction_is_listed_once_with_its_gap(lines, metres):
    gaps = join(make_roads([MAIN, *lines]), [(0, 0)], tolerance_metres=5).gaps
    assert sorted(gaps.metres) == pytest.approx(metres, abs=1e-3)


def test_spans_count_the_drawn_vertices_only():
    lines = [MAIN, [(1000, 1000), (1000, 500), (1000, 0)]]
    network = join(make_roads(lines, barriers=[(1000.0, 500)]), [(0, 0)])
    spans = np.unique(np.sort(network.span), axis=0)
    assert_allclose(spans, [(0, 0.1), (0.1, 1), (2, 3), (3, 4)])


def test_ends_on_different_levels_do_not_join():
    arms = [[(-1000, 0), (0, 0)], [(0, 0), (1000, 0)], [(0, -1000), (0, 0)], [(0, 0), (0, 1000)]]
    ramp = [(1000, 0), (1000, 1000), (0, 1000)]
    roads = make_roads([*arms, ramp], levels=[(0.0, 0), (0, 0), (0, 1), (1, 0), (0, 0)])
    assert trip(roads, (-1000, 0), (0, 1000)) == 4


@pytest.mark.parametrize(
    "fields, expected",
    [
        ({}, 2),
        ({"off_ground": [False, True]}, INF),
        ({"off_ground": [False, True], "is_noded": True}, 2),
        ({"levels": [(0.0, 0), (1, 1)]}, INF),
    ],
)
def test_a_vertex_shared_with_an_overpass_is_no_junction(fields, expected):
    lines = [[(-1000, 0), (0, 0), (1000, 0)], [(0, -1000), (0, 0), (0, 1000)]]
    assert trip(make_roads(lines, **fields), (-1000, 0), (0, 1000)) == expected


@pytest.mark.parametrize(
    "street", [[[(0, 0), (500, 0), (1000, 0)]], [[(0, 0), (500, 0)], [(500, 0), (1000, 0)]]]
)
@pytest.mark.parametrize("barrier, expected", [((500, 0.001), 5.8), ((500, 1), 0.2)])
def test_a_barrier_on_a_vertex_cuts_the_road(street, barrier, expected):
    way_round = [(0, 0), (0, 2000), (1000, 2000), (1000, 0)]
    roads = make_roads([*street, way_round], barriers=[barrier])
    assert trip(roads, (400, 0), (600, 0)) == expected
    assert np.isfinite(all_minutes(roads, [(500, 0), (500, 10), (0, 0)])).all()


@pytest.mark.parametrize(
    "place, metres", [((5000, 490), 490), ((5000, 500), 500), ((9000, 3000), 0)]
)
def test_a_place_joins_a_motorway_only_if_no_ordinary_road_is_near(place, metres):
    motorway = [[(0, 0), (0, 500), (5000, 500)], [(5000, 500), (9000, 3000), (9000, 9000)]]
    roads = make_roads([MAIN, *motorway], no_stopping=[False, True, True])
    assert join(roads, [place]).snap_metres[0] == pytest.approx(metres)


def test_a_travel_models_zone_stays_on_its_motorway_node():
    lines = [MAIN, [(0, 0), (0, 500)]]
    roads = make_roads(lines, no_stopping=[False, True], end_nodes=[(0, 1), (0, 2)])
    assert join(roads, [(0, 500)]).on_node.all()


def test_a_ferry_links_an_island_and_takes_nobody_on_at_sea():
    lines = [MAIN, [(0, 0), (0, 8000)], [(0, 8000), (1500, 8000)]]
    roads = make_roads(lines, is_ferry=[False, True, False])
    network = join(roads, [(1000, 8010), (10, 3000)])
    assert network.join_part.tolist() == [0, 0]
    assert_allclose(network.snap_metres, [10, 3000])


@pytest.mark.parametrize(
    "cut_off, part",
    [
        ([(0, 3000), (1500, 3000)], -1),
        ([(400, 3000), (700, 3000)], 0),
        ([(500, 50), (500, 2400)], 0),
        ([(0, 4900), (1500, 4900)], 0),
    ],
    ids=["island", "car park", "gap in the drawing", "island further off"],
)
def test_only_an_island_keeps_a_place_from_the_network(cut_off, part):
    assert join(make_roads([MAIN, cut_off]), [(500, 2900)]).join_part[0] == part


WAY_ROUND = [(-1000, 0), (0, 0), (0, 5000), (1000, 5000), (1000, 0), (2000, 0)]
SHORT_CUT = [(0, 0), (1000, 0)]


def test_a_local_road_serves_its_own_places_and_no_others():
    roads = make_roads([WAY_ROUND, SHORT_CUT], local_only=[False, True])
    places = [(-1000, 0), (2000, 0), (200, 0), (700, 10), (700, -10)]
    minutes = all_minutes(roads, places)
    assert_allclose(minutes[0], [0, 13, 1.2, 1.71, 1.71])
    assert_allclose(minutes[3], [1.71, 1.31, 0.51, 0, 0.02])
    assert_allclose(minutes, minutes.T)


@pytest.mark.parametrize("beyond_metres", [500, 30_000])
def test_public_roads_beyond_a_local_one_are_not_stranded(beyond_metres):
    far_end = (0, 1000 + beyond_metres)
    lines = [MAIN, [(0, 0), (0, 1000)], [(0, 1000), far_end]]
    roads = make_roads(lines, local_only=[False, True, False])
    assert trip(roads, MAIN[1], far_end) == 11 + beyond_metres / 1000
    assert trip(roads, far_end, MAIN[1]) == 11 + beyond_metres / 1000


def random_town(seed):
    """A public ring of 12 nodes, and local roads among those and 10 more."""
    random = np.random.default_rng(seed)
    nodes = random.uniform(0, 1e4, (22, 2))
    tail = np.concatenate([np.arange(22), random.integers(0, 22, 12)])
    head = np.concatenate([(np.arange(12) + 1) % 12, (tail[12:] + random.integers(1, 22, 22)) % 22])
    roads = make_roads(
        nodes[np.column_stack([tail, head])],
        minutes=random.uniform(1, 9, 34),
        backward=random.random(34) > 0.3,
        local_only=np.arange(34) >= 12,
    )
    return roads, nodes, tail, head


@pytest.mark.parametrize("seed", range(15))
def test_local_roads_are_driven_only_at_the_ends_of_a_trip(seed):
    roads, nodes, tail, head = random_town(seed)

    def least(chosen):
        back = chosen & roads.backward
        arcs = np.append(tail[chosen], head[back]), np.append(head[chosen], tail[back])
        minutes = np.append(roads.minutes[chosen], roads.minutes[back])
        return reference.floyd_warshall(22, *arcs, minutes, ())

    local, public = least(roads.local_only), least(~roads.local_only)
    leaving, arriving = local.copy(), local.copy()
    leaving[:12] = np.where(np.eye(22), 0, INF)[:12]
    arriving[:, :12] = np.where(np.eye(22), 0, INF)[:, :12]
    to_public = (leaving[:, :, None] + public).min(axis=1)
    expected = (to_public[:, :, None] + arriving).min(axis=1)
    assert_allclose(all_minutes(roads, nodes), expected)


@pytest.mark.parametrize("seed", range(5))
def test_local_roads_strand_nobody(seed):
    roads, nodes, tail, head = random_town(seed)
    lines = nodes[np.column_stack([tail, head])]
    local_only = np.random.default_rng(seed).random(34) > 0.5
    restricted = make_roads(lines, backward=roads.backward, local_only=local_only)
    free = all_minutes(make_roads(lines, backward=roads.backward), nodes)
    round_trip = np.isfinite(free + free.T)
    assert np.isfinite(all_minutes(restricted, nodes)[round_trip]).all()


def test_traffic_to_and_from_a_local_road_shares_it():
    roads = make_roads([WAY_ROUND, SHORT_CUT], local_only=[False, True])
    network = join(roads, [(-1000, 0), (2000, 0), (200, 0), (700, 0)])
    trips = np.zeros((4, 4))
    trips[0, 3], trips[2, 1], trips[0, 1] = 1, 2, 4
    free = arc_minutes(roads, network)
    ones = np.ones(len(free))
    assigned = assign_traffic(network, Delays(free, ones, 0 * ones, ones, 0 * ones), trips).flow
    routed, _ = route_flows(network, free, Leg(np.arange(4), np.arange(4)), trips, SILENT)
    assert_allclose(assigned, routed)
    assert assigned[network.line == 1].max() == 3
    assert not assigned[~network.is_original].any()

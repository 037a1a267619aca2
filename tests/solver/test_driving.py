"""Realistic speeds of cars and lorries, and their delays at nodes."""

from dataclasses import replace

import numpy as np
import pytest
from stc_siting.solver.formats.tables import Table
from stc_siting.solver.network.graph import build_network
from stc_siting.solver.network.roads import Lines
from stc_siting.solver.network.skims import Leg, skim
from stc_siting.solver.progress import SILENT
from stc_siting.solver.ways.assembly import assemble_roads
from stc_siting.solver.ways.controls import control_of, controls_at
from stc_siting.solver.ways.fields import Choices
from stc_siting.solver.ways.modes import CAR, LIMITS, LORRY

WEST, MIDDLE, EAST, NORTH, SOUTH = (-1000, 0), (0, 0), (1000, 0), (0, 1000), (0, -1000)
BEFORE = (-20, 0)
MAIN, SIDE = [WEST, BEFORE, MIDDLE, EAST], [NORTH, MIDDLE, SOUTH]
# Two kilometres at nine tenths of 50 km/h.
FREE = 160.0


def roads_of(shapes, fields, mode=CAR, **choices):
    starts = np.cumsum([0, *map(len, shapes)])
    lines = Lines(np.vstack(shapes).astype(float), starts, np.arange(len(shapes)))
    table = Table("roads", list(fields), list(fields.values()), range(len(shapes)))
    return assemble_roads(table, lines, Choices(mode=mode, **choices), SILENT).roads


def seconds(roads, *places, heavy=False):
    """From the first place to the second."""
    network = build_network(roads, np.array(places, dtype=float))
    return 60 * skim(roads, network, [Leg(np.array([0]), np.array([1]), heavy)])[0][0, 0]


def crossroads(side="residential", mode=CAR, fields=None, **choices):
    tags = {"highway": ["primary", side], "maxspeed": ["50", "50"]}
    return roads_of([MAIN, SIDE], tags | (fields or {}), mode, **choices)


def with_node(roads, spot, **tags):
    controls = controls_at(np.array([spot], dtype=float), [control_of(tags)])
    return replace(roads, hindrance=roads.hindrance._replace(controls=controls))


def town(highway="residential", both_ways_apart=False, step=100):
    ticks = range(-1500, 1501, step)
    shapes = [[(x, y) for x in ticks] for y in ticks] + [[(x, y) for y in ticks] for x in ticks]
    if both_ways_apart:
        shapes += [shape[::-1] for shape in shapes]
    one_way = "yes" if both_ways_apart else "no"
    return shapes, {"highway": [highway] * len(shapes), "oneway": [one_way] * len(shapes)}


def test_the_limits_have_no_delay():
    assert seconds(crossroads(mode=LIMITS), NORTH, SOUTH) == pytest.approx(144)


@pytest.mark.parametrize(
    ("side", "on_main", "on_side"),
    [("residential", 0.25, 4), ("tertiary", 0.5, 3), ("primary", 1.5, 1.5), ("service", 0, 4)],
)
def test_the_lower_road_gives_way(side, on_main, on_side):
    roads = crossroads(side)
    assert seconds(roads, WEST, EAST) == pytest.approx(FREE + on_main)
    assert seconds(roads, SOUTH, NORTH) == pytest.approx(FREE + on_side)


def test_a_footway_and_a_split_make_no_junction():
    assert seconds(crossroads("footway"), WEST, EAST) == pytest.approx(FREE)
    split = roads_of([[WEST, MIDDLE], [MIDDLE, EAST]], {"highway": ["residential", "primary"]})
    assert seconds(split, WEST, EAST) == pytest.approx(3600 / 30 + 3600 / 70)


def test_only_traffic_toward_a_junction_waits():
    assert seconds(crossroads(), NORTH, MIDDLE) == pytest.approx(FREE / 2 + 4)
    assert seconds(crossroads(), MIDDLE, NORTH) == pytest.approx(FREE / 2)


def test_other_places_change_no_time():
    roads = crossroads()
    alone = seconds(roads, (0, 500), EAST)
    assert alone == pytest.approx(0.75 * FREE + 2)
    assert seconds(roads, (0, 500), EAST, (0, 10), (0, 700), (300, 0)) == pytest.approx(alone)


@pytest.mark.parametrize(
    ("spot", "tags", "on_main", "on_side"),
    [
        (MIDDLE, {"highway": "traffic_signals"}, 2.5, 2.5),
        (BEFORE, {"highway": "traffic_signals"}, 1.25, 0),
        (MIDDLE, {"highway": "stop"}, 0, 2),
        (BEFORE, {"traffic_calming": "hump"}, 2, 0),
        (BEFORE, {"highway": "crossing", "crossing": "unmarked"}, 0, 0),
        ((500, 500), {"highway": "traffic_signals"}, 0, 0),
    ],
)
def test_controls(spot, tags, on_main, on_side):
    plain = crossroads()
    roads = with_node(plain, spot, **tags)
    for ends, lost in (((WEST, EAST), on_main), ((EAST, WEST), on_main), ((NORTH, SOUTH), on_side)):
        assert seconds(roads, *ends) - seconds(plain, *ends) == pytest.approx(lost)


def test_a_town_is_slower_and_has_signals_unless_the_map_shows_them_elsewhere():
    roads = roads_of(*town("secondary"))
    trip = (-500, 0), (500, 0)
    mapped = with_node(roads, (1500, 1500), highway="traffic_signals")
    assert seconds(mapped, *trip) == pytest.approx(3600 / 50 + 10 * 1.5, rel=0.01)
    assert seconds(roads, *trip) - seconds(mapped, *trip) == pytest.approx(10 * 2.5, rel=0.05)


def test_roads_that_are_drawn_once_each_way_take_the_same_time():
    once, twice = (roads_of(*town("secondary", apart, step=300)) for apart in (False, True))
    assert 0 < once.hindrance.built_up.max() < 1
    assert seconds(twice, (-600, 0), (600, 0)) == pytest.approx(seconds(once, (-600, 0), (600, 0)))
    bend = roads_of([MAIN, MAIN[::-1]], {"oneway": ["yes", "yes"]})
    assert seconds(bend, WEST, EAST) == pytest.approx(FREE)


@pytest.mark.parametrize("mode", [CAR, LORRY])
@pytest.mark.parametrize(
    ("fields", "choices", "expected"),
    [
        ({"minutes": [3, 3]}, {}, 180),
        ({"own": [100, 100]}, {"speed": "own"}, 72),
        ({"speed": [100, 100]}, {}, 72),
        ({}, {"speed": "maxspeed"}, 144),
        ({"minutes": [None, 3]}, {}, 180),
    ],
)
def test_stated_times_and_speeds_are_kept(mode, fields, choices, expected):
    roads = crossroads(mode=mode, fields=fields, **choices)
    assert seconds(roads, NORTH, SOUTH) == pytest.approx(expected)


def test_a_stated_lorry_time_is_kept():
    roads = crossroads(mode=LORRY, fields={"own": [3, 3]}, heavy_time="own", has_heavy_leg=True)
    assert seconds(roads, NORTH, SOUTH, heavy=True) == pytest.approx(180)


def test_a_plain_layer_has_limits_and_the_faster_road_has_priority():
    equal = roads_of([MAIN, SIDE], {"name": ["a", "b"]})
    assert seconds(equal, NORTH, SOUTH) == pytest.approx(FREE + 1.5)
    posted = roads_of([MAIN, SIDE], {"maxspeed": [80, None]})
    assert seconds(posted, NORTH, SOUTH) == pytest.approx(FREE + 4)
    assert seconds(posted, WEST, EAST) == pytest.approx(100 + 0.25)


def test_a_lorry_is_slower_and_has_a_top_speed():
    assert seconds(crossroads(mode=LORRY), NORTH, SOUTH) == pytest.approx(FREE / 0.95 + 6)
    fast = {"highway": ["trunk"], "maxspeed": ["120"]}
    assert seconds(roads_of([MAIN], fast, LORRY), WEST, EAST) == pytest.approx(90)
    fast["maxspeed:hgv"] = ["50"]
    assert seconds(roads_of([MAIN], fast, LORRY), WEST, EAST) == pytest.approx(FREE)
    assert seconds(roads_of([MAIN], fast, CAR), WEST, EAST) == pytest.approx(7200 / 108)


def test_congestion_lengthens_the_delays_too():
    assert seconds(crossroads(congestion=2), NORTH, SOUTH) == pytest.approx(2 * (FREE + 4))

"""Layers and roads as people bring them, each with its right answer."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsGeometry,
    QgsProcessingFeatureSourceDefinition,
)
from qgis_helpers import box, by_id, column, layer, refused, reprojected, run, wkt
from skim_helpers import INF, KM, minutes, skim


def approx(value):
    return pytest.approx(value, abs=1e-4)


@pytest.mark.parametrize(
    "crs",
    ["EPSG:32633", "PROJ:+proj=utm +zone=33 +datum=WGS84 +units=us-ft", "EPSG:4326", "EPSG:3857"],
)
def test_a_kilometre_at_60_takes_a_minute_in_any_crs(crs, project):
    project.setCrs(QgsCoordinateReferenceSystem("EPSG:3857"))
    assert minutes(reprojected(layer([KM], speed=[60]), crs))[0, 1] == approx(1)


def test_a_layer_with_no_crs_or_the_wrong_one_is_named():
    zones, roads = layer(KM, "zones", id=[1, 2]), layer([KM], "roads")
    refused("'roads' has no CRS", "skims", NETWORK=layer([KM], "roads", ""), ORIGINS=zones)
    for crs, words in (
        ("", "has no CRS"),
        ("EPSG:4326", "do not fit"),
        ("EPSG:3857", "over 5,000 m"),
    ):
        refused(
            f"'zones' .*{words}", "skims", NETWORK=roads, ORIGINS=layer(KM, "zones", crs, id=[1, 2])
        )


@pytest.mark.parametrize(
    ("speed", "kmh"),
    [(50, 50), ("50", 50), ("30 mph", 48.28032), ("50;70", 50), ("walk", 5), ("42,5 km/h", 42.5)]
    + [(unusable, None) for unusable in (None, 0, -1, "signals")],
)
def test_speed_spellings(speed, kmh):
    times, result = skim(layer([KM], speed=[speed]), DEFAULT_SPEED=20)
    assert times[0, 1] == approx(60 / (kmh or 20))
    assert ("1 road with no usable time or speed" in result["log"]) == (kmh is None)


@pytest.mark.parametrize(
    ("codes", "expected"),
    [
        (["yes", "YES", 1, 1.0, "F", "ft"], (1, INF)),
        (["-1", -1, "t", "TF"], (INF, 1)),
        (["no", 0, "B", "b", None], (1, 1)),
    ],
)
def test_direction_spellings(codes, expected):
    for code in codes:
        times = minutes(layer([KM], oneway=[code]))
        assert (times[0, 1], times[1, 0]) == approx(expected)


def test_unknown_directions_are_counted_and_own_codes_can_be_set():
    roads = layer([KM, KM], way=["yse", "yse"])
    times, result = skim(roads, DIRECTION_FIELD="way", DEFAULT_DIRECTION=0)
    assert "'yse' (2)" in result["log"] and times[1, 0] == INF
    assert minutes(roads, DIRECTION_FIELD="way", BACKWARD_CODES="x, YSE")[0, 1] == INF


@pytest.mark.parametrize("packed", [False, True])
def test_an_openstreetmap_extract_is_recognised(packed):
    ways = [
        [(0, 0), (1000, 0), (2000, 0)],
        [(1000, -500), (1000, 0), (1000, 1000)],
        [(0, 0), (1000, 1000)],
        [(0, 0), (1000, 1000)],
        [(2000, 0), (3000, 0), (3000, 1000), (2000, 1000), (2000, 0)],
    ]
    tags = {
        "oneway": [None] * 5,
        "maxspeed": [None, "30", None, "200", "60"],
        "access": [None, None, None, "private", None],
        "junction": [None] * 4 + ["roundabout"],
    }
    if packed:
        rows = [
            [f'"{tag}"=>"{cells[i]}"' for tag, cells in tags.items() if cells[i]] for i in range(5)
        ]
        tags = {"other_tags": [",".join(row) for row in rows]}
    roads = layer(ways, highway=["residential", "primary", "footway", "service", "primary"], **tags)
    times, result = skim(roads, [(0, 0), (1000, 1000), (2000, 0), (3000, 0)])
    assert times[0, 1] == approx(60 / 25 + 60 / 30)
    assert (times[2, 3], times[3, 2]) == approx((1, 3))
    assert "left out 2 ways" in result["log"]


def test_a_highway_field_of_route_numbers_is_not_openstreetmap():
    assert minutes(layer([KM], highway=["I-90"]))[0, 1] == approx(1)


def test_ends_a_millimetre_apart_join_and_a_crossing_is_a_bridge():
    roads = layer([KM, [(1000.001, 0), (2000, 0)], [(500, -1000), (500, 1000)]])
    assert minutes(roads, [(0, 0), (2000, 0), (500, 1000)])[0].tolist() == approx([0, 2, INF])


def test_the_quickest_parallel_link_counts_and_zero_minutes_connect():
    roads = layer([KM, KM, KM, [(1000, 0), (2000, 0)]], minutes=[7, 5, 9, 0])
    assert minutes(roads, [(0, 0), (2000, 0)])[0, 1] == 5


def test_each_leg_is_measured_in_its_own_direction_and_lorries_can_differ():
    a, b, c = (0, 0), (1000, 0), (0, 1000)
    roads = layer(
        [[a, b], [b, c], [c, a]], minutes=[1, 2, 4], lorry=[10, None, None], dir=["F"] * 3
    )
    inputs = {
        "NETWORK": roads,
        "SUPPLIERS": layer([a], id=["p"]),
        "CANDIDATES": layer([b], id=["k"]),
    }
    inputs["CONSUMERS"] = layer([a], id=["q"], demand=[1])
    for heavy, first in ((None, 1), ("lorry", 10)):
        sites = run("evaluatelayout", **inputs, HEAVY_TIME_FIELD=heavy)["OUTPUT"]
        assert column(sites, "first_min") + column(sites, "second_min") == approx([first, 6])


@pytest.mark.parametrize("decoy", [[(400, 25), (520, 25)], [(0, 0), (400, 25), (520, 25)]])
def test_a_zone_joins_the_main_network_past_a_stub_or_a_trap(decoy):
    roads = layer([KM, decoy], oneway=["no", "yes" if len(decoy) == 3 else "no"])
    times, result = skim(
        roads, [(500, 20), (1000, 0)], ACCESS_SPEED=6, DIAGNOSTICS="TEMPORARY_OUTPUT"
    )
    assert (times[0, 1], times[1, 0]) == approx((0.7, 0.7))
    assert column(result["DIAGNOSTICS"], "kind") == ["join", "join", "cut-off road"]
    assert column(result["DIAGNOSTICS"], "metres")[0] == pytest.approx(20, abs=0.01)


def test_zones_join_a_long_link_at_their_nearest_points_and_share_its_time():
    roads = layer([[(0, 0), (50_000, 0)]], minutes=[100])
    times = minutes(roads, [(0, 0), (25_000, 100), (26_000, -200)], ACCESS_SPEED=6)
    assert_allclose([times[0, 1], times[1, 2], times[2, 2]], [51, 5, 0], atol=0.01)


def test_a_far_zone_is_named():
    zones = layer([(0, 0), (0, 100_000)], "zones", id=["near", "far"])
    refused(
        "'zones' has 1 origin over 5,000 m .*: far[.]", "skims", NETWORK=layer([KM]), ORIGINS=zones
    )


def test_two_networks_share_nothing_and_all_demand_is_accounted_for():
    roads = layer([KM, [(0, 500), (900, 500)]])
    zones = layer([(100, 10), (800, 10), (100, 490)], id=[1, 2, 3], demand=[1, 2, 4])
    times, result = skim(roads, zones, DIAGNOSTICS="TEMPORARY_OUTPUT")
    assert np.isinf(times).sum() == result["NO_PATH"] == 4
    assert by_id(result["DIAGNOSTICS"], "network", "kind") == {
        "join": 1,
        "join off the main network": 2,
        "separate network": 2,
    }
    result = run("ranksites", NETWORK=roads, CONSUMERS=zones, SUPPLIERS=layer([(0, 0)], id=[9]))
    assert by_id(result["OUTPUT"], "first_load")["3"] == 0
    assert "Demand 7: 3 served, 4 unserved" in result["log"]


def inner(shape):
    return wkt(shape).partition("(")[2][:-1]


def test_curves_parts_and_heights_all_work_and_empty_features_are_named():
    with_zm = ", ".join(f"{point} 900 7" for point in inner(KM).split(", "))
    parts = f"MultiLineString(({inner([(0, 0), (250, 0)])}), ({inner([(250, 0), (1000, 0)])}))"
    arc = f"CircularString({inner([(0, 0), (500, 500), (1000, 0)])})"
    assert minutes(layer([f"LineStringZM({with_zm})"]))[0, 1] == approx(1)
    assert minutes(layer([arc]))[0, 1] == pytest.approx(np.pi / 2, rel=1e-3)
    roads = layer([parts, None], minutes=[8, 1])
    zones = layer([box(-5, -5, 5, 5), None, box(495, -5, 505, 5)], id=["a", "gone", "c"])
    times, result = skim(roads, zones)
    assert times[0, 1] == approx(4)
    assert (
        "1 origin with no geometry: gone" in result["log"]
        and "1 road with no line: 2" in result["log"]
    )


def test_only_selected_roads_are_used(project):
    roads = project.addMapLayer(layer([KM, KM], minutes=[1, 5]))
    roads.selectByExpression("minutes = 5")
    assert minutes(QgsProcessingFeatureSourceDefinition(roads.id(), True))[0, 1] == 5


def test_two_zones_at_one_spot_keep_their_ids_and_demand():
    zones = layer([(500, 50), (500, 50), (0, 0)], id=["a", "b", "c"], demand=[1, 2, 4])
    assert minutes(layer([KM]), zones)[0, 1] == 0
    result = run("ranksites", NETWORK=layer([KM]), CONSUMERS=zones)
    assert sorted(column(result["OUTPUT"], "site_id")) == ["a", "b", "c"] and result["SERVED"] == 7


def test_node_ids_decide_where_roads_meet():
    lines = [KM, [(1000, 0), (2000, 0)], [(1003, 4), (2000, 0)]]
    roads = layer(lines, minutes=[1, 1, 5], a=[1, 7, 2], b=[2, 3, 3])
    zones = [(0, 0), (2000, 0)]
    assert minutes(roads, zones)[0, 1] == 2
    assert minutes(roads, zones, FROM_NODE_FIELD="a", TO_NODE_FIELD="b")[0, 1] == 6


def test_blocked_zones_carry_no_through_traffic():
    roads = layer([KM, [(1000, 0), (2000, 0)], [(0, 0), (1000, 900), (2000, 0)]], minutes=[1, 1, 9])
    zones = [(0, 0), (1000, 0), (2000, 0)]
    times, result = skim(roads, zones)
    assert times[0, 2] == 2 and "Every zone sits on a road node" in result["log"]
    assert minutes(roads, zones, BLOCK_ZONES=True)[0].tolist() == [0, 1, 9]


def test_straight_lines_are_offered_and_labelled():
    zones = layer(KM, id=[1, 2], demand=[1, 1])
    refused("tick 'Without roads", "ranksites", CONSUMERS=zones)
    assert minutes(None, STRAIGHT_LINES=True, DETOUR=1.5)[0, 1] == approx(1.5)
    result = run("ranksites", CONSUMERS=zones, STRAIGHT_LINES=True)
    assert (
        "straight-line" in result["OUTPUT"].metadata().title() and "not road times" in result["log"]
    )


def test_input_past_a_limit_or_the_memory_is_refused(monkeypatch):
    zones = layer(KM, id=[1, 2])
    with monkeypatch.context() as patch:
        patch.setattr("stc_siting.stc_plugin.inputs.roads.roads.MAX_LINKS", 1)
        refused("2 is over the limit of 1. Clip", "skims", NETWORK=layer([KM, KM]), ORIGINS=zones)
    monkeypatch.setattr("stc_siting.solver.limits.installed_bytes", lambda: 40)
    refused("2 by 2 places would need .*Use fewer", "skims", NETWORK=layer([KM]), ORIGINS=zones)


def test_a_second_run_reuses_the_times_until_anything_is_edited():
    roads, zones = layer([KM], minutes=[3.25], dir=["B"]), layer([(0, 50), (1000, 0)], id=[1, 2])

    def again(**options):
        times, result = skim(roads, zones, ACCESS_SPEED=3, **options)
        return times[0, 1], "Reused the travel times" in result["log"]

    assert [again(), again()] == [(approx(4.25), False), (approx(4.25), True)]
    roads.startEditing()
    roads.changeAttributeValue(1, 0, 4.25)
    assert again() == (approx(5.25), False)
    zones.startEditing()
    zones.changeGeometry(1, QgsGeometry.fromWkt(wkt((0, 100))))
    assert again() == (approx(6.25), False)
    assert again(BACKWARD_CODES="B")[0] == INF


def test_model_settings_do_not_touch_the_times(example):
    run("ranksites", **example)
    assert run("ranksites", **example, TRUCK_CHARGE=2)["log"].count("Reused the travel times") == 2

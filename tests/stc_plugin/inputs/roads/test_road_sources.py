"""Tags and fields of every form of road data, each with the time that a lorry would need."""

import json
from xml.sax.saxutils import quoteattr

import numpy as np
import pytest
from qgis.core import QgsVectorLayer
from qgis_helpers import box, column, layer, refused, reprojected, run
from skim_helpers import INF, KM, minutes, skim

DETOUR = [(0, 0), (0, 5000), (1000, 5000), (1000, 0)]
MAIN = {"highway": "primary", "maxspeed": "60"}


def about(value):
    return pytest.approx(value, rel=2e-3)


def packed(ways):
    """A layer as GDAL reads an extract."""
    texts = [
        ",".join(f'"{k}"=>"{v}"' for k, v in tags.items() if k != "highway") for _, tags in ways
    ]
    classes = [tags.get("highway") for _, tags in ways]
    return layer([line for line, _ in ways], highway=classes, other_tags=texts)


def there_and_back(roads, **options):
    times = minutes(roads, **options)
    return times[0, 1], times[1, 0]


def short_cut(tags, **options):
    """The minutes each way over a 1 km way with these tags, or else round 11 km."""
    return there_and_back(packed([(KM, {**MAIN, **tags}), (DETOUR, MAIN)]), **options)


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({"motor_vehicle": "agricultural;forestry"}, (11, 11)),
        ({"access": "no", "hgv": "yes"}, (1, 1)),
        ({"access": "yes", "hgv": "no"}, (11, 11)),
        ({"hgv": "unknown", "vehicle": "no"}, (11, 11)),
        ({"hgv:backward": "no"}, (1, 11)),
        ({"oneway": "yes", "oneway:hgv": "no"}, (1, 1)),
        ({"oneway": "reversible"}, (11, 11)),
        ({"oneway": "alternating"}, (1, 1)),
        ({"smoothness": "impassable"}, (11, 11)),
        ({"impassable": "yes"}, (11, 11)),
        ({"maxspeed:forward": "30"}, (2, 1)),
        ({"maxspeed:backward": "20", "oneway": "-1"}, (11, 3)),
        ({"maxspeed": "DE:rural"}, (0.6, 0.6)),
        ({"maxspeed": "RU:urban"}, (1, 1)),
        ({"maxspeed": "DE:zone30"}, (2, 2)),
        ({"maxspeed": "GB:nsl_single"}, (60 / 96.56, 60 / 96.56)),
        ({"maxspeed": "signals", "maxspeed:type": "FR:rural"}, (0.75, 0.75)),
        ({"surface": "dirt"}, (3, 3)),
        ({"maxweight": "3.5"}, (1, 1)),
    ],
)
def test_tags(tags, expected):
    assert short_cut(tags) == about(expected)


@pytest.mark.parametrize(
    "tags", [{"hgv": "destination"}, {"vehicle": "private;delivery"}, {"highway": "track"}]
)
def test_a_road_for_access_serves_its_own_places_and_no_others(tags):
    round_it = [(-1000, 0), *DETOUR, (2000, 0)]
    roads = packed([(round_it, MAIN), (KM, {**MAIN, **tags})])
    times = minutes(roads, [(-1000, 0), (2000, 0), (500, 0)])
    assert (times[0, 1], times[0, 2], times[2, 1]) == about((13, 1.5, 1.5))


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({"hgv": "yes", "duration": "00:07"}, 7),
        ({"motorcar": "yes", "duration": "0:07:30"}, 7.5),
        ({"motor_vehicle": "yes", "duration": "PT8M"}, 8),
        ({"duration": "9"}, 9),
        ({}, 3),
        ({"foot": "yes", "duration": "2"}, 11),
        ({"motorcar": "yes", "hgv": "no", "duration": "2"}, 11),
    ],
)
def test_ferries(tags, expected):
    times, result = skim(packed([(KM, {"route": "ferry", **tags}), (DETOUR, MAIN)]))
    assert times[0, 1] == about(expected)
    assert ("do not say whether they take lorries" in result["log"]) == (set(tags) <= {"duration"})


def extract(folder, node_tags):
    """A street with a tagged node in its middle, and a way round five times as long."""
    corners = {1: (0, 0), 2: (0.005, 0), 3: (0.01, 0), 4: (0, 0.02), 5: (0.01, 0.02)}

    def tagged(tags):
        return "".join(f"<tag k={quoteattr(k)} v={quoteattr(v)}/>" for k, v in tags.items())

    text = ['<?xml version="1.0"?><osm version="0.6">']
    for node, (x, y) in corners.items():
        tags = tagged(node_tags) if node == 2 else ""
        text.append(f'<node id="{node}" lon="{10 + x}" lat="{y}">{tags}</node>')
    for way, nodes in enumerate(([1, 2, 3], [1, 4, 5, 3]), 1):
        refs = "".join(f'<nd ref="{node}"/>' for node in nodes)
        text.append(f'<way id="{way}">{refs}{tagged(MAIN)}</way>')
    path = folder / "town.osm"
    path.write_text("\n".join([*text, "</osm>"]))
    return QgsVectorLayer(f"{path}|layername=lines", "town", "ogr")


@pytest.mark.parametrize(
    ("tags", "blocks"),
    [
        ({"barrier": "bollard"}, True),
        ({"barrier": "bollard", "motor_vehicle": "yes"}, False),
        ({"barrier": "gate"}, False),
        ({"barrier": "gate", "access": "private"}, True),
        ({"barrier": "gate", "locked": "yes"}, True),
        ({"barrier": "toll_booth"}, False),
        ({"barrier": "height_restrictor", "maxheight": "2.2"}, True),
        ({"barrier": "height_restrictor", "maxheight": "4.5"}, False),
    ],
)
def test_barrier_nodes(tmp_path, tags, blocks):
    zones = layer(["Point(10 0)", "Point(10.01 0)"], "zones", "EPSG:4326", id=[1, 2])
    time = minutes(extract(tmp_path, tags), zones, LORRY_HEIGHT=4)[0, 1]
    assert time == about(5.536 if blocks else 1.113)


@pytest.mark.parametrize(
    ("tags", "seconds"),
    [
        ({"highway": "traffic_signals"}, 1.25),
        ({"traffic_calming": "hump"}, 2),
        ({"railway": "level_crossing"}, 4),
        ({"barrier": "toll_booth"}, 15),
        ({"highway": "bus_stop"}, 0),
    ],
)
def test_nodes_that_cost_a_car_time(tmp_path, tags, seconds):
    zones = layer(["Point(10 0)", "Point(10.01 0)"], "zones", "EPSG:4326", id=[1, 2])
    time = minutes(extract(tmp_path, tags), zones, TRAVEL_MODE=1)[0, 1]
    assert time == pytest.approx(1.1132 / 0.9 + seconds / 60, abs=0.002)


def rule(kind, **when):
    return {"access_type": kind, "when": when, "between": None}


HEAVY = [{"dimension": "weight", "comparison": "greater_than", "value": 7.5, "unit": "t"}]


@pytest.mark.parametrize(
    ("subtype", "kind", "rules", "expected"),
    [
        ("road", "primary", [], (1, 1)),
        ("road", "motorway", [], (1, 1)),
        ("road", "footway", [], (11, 11)),
        ("rail", "standard_gauge", [], (11, 11)),
        ("road", "primary", [rule("denied", heading="backward")], (1, 11)),
        ("road", "primary", [rule("denied", heading="forward", mode=["bicycle"])], (1, 1)),
        ("road", "primary", [rule("denied"), rule("allowed", mode=["hgv"])], (1, 1)),
        ("road", "primary", [rule("allowed", recognized=["as_private"])], (11, 11)),
        ("road", "primary", [rule("denied", during="Su 08:00-12:00")], (1, 1)),
        ("road", "primary", [rule("denied", vehicle=HEAVY)], (11, 11)),
    ],
)
def test_overture(subtype, kind, rules, expected):
    speed = json.dumps([{"max_speed": {"value": 60, "unit": "km/h"}}])
    fields = {"subtype": [subtype, "road"], "class": [kind, "primary"], "speed_limits": [speed] * 2}
    roads = layer([KM, DETOUR], access_restrictions=[json.dumps(rules), None], **fields)
    assert there_and_back(roads, LORRY_WEIGHT=18) == about(expected)


def test_overture_rules_that_were_cut_short_are_refused():
    roads = layer([KM], subtype=["road"], access_res=['[{"access_t'], **{"class": ["primary"]})
    refused("feature 1, column 'access_res'", "skims", NETWORK=roads, ORIGINS=layer(KM, id=[1, 2]))


PRIMARY = ["primary"] * 2
SIXTY = [60, 60]


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        (
            {"highway": PRIMARY, "maxspeed": SIXTY, "oneway": ["yes", ""], "direction": ["", ""]},
            (1, 11),
        ),
        ({"speed": SIXTY, "oneway": ["yes", ""], "direction": ["North", ""]}, (1, 11)),
        ({"speed": [None, None], "kph": SIXTY}, (1, 1)),
        ({"highway": PRIMARY, "maxspeed": SIXTY, "motor_vehi": ["no", ""]}, (11, 11)),
        ({"highway": PRIMARY, "maxspeed": SIXTY, "maxspeed_f": [30, None]}, (2, 1)),
        (
            {"fclass": PRIMARY, "maxspeed": SIXTY, "oneway": ["T", "B"], "bridge": ["F", "F"]},
            (11, 1),
        ),
        ({"highway": PRIMARY, "speed_kph": [30, 60], "oneway": ["True", "False"]}, (2, 11)),
        ({"highway": PRIMARY, "speed_kph": SIXTY, "travel_tim": [90, 660]}, (1.5, 1.5)),
        ({"highway": ["['primary', 'trunk']"] * 2, "maxspeed": ["['30', '60']", "60"]}, (2, 2)),
        ({"cost_s": [60, 660], "reverse_cost_s": [-60, 660]}, (1, 11)),
        ({"cost_s": [-60, 660], "reverse_cost_s": [120, 660], "one_way": [-1, 2]}, (11, 2)),
        ({"cost_s": [60, 660], "reverse_cost_s": [60, 660], "tag_id": [119, 106]}, (11, 11)),
        ({"cost_s": [60, 660], "reverse_co": [0.01, 0.1], "one_way": [1, 0]}, (1, 11)),
        ({"speed": SIXTY, "DIR_TRAVEL": ["F", "B"]}, (1, 11)),
        ({"speed": SIXTY, "AJOSUUNTA": [3, 2]}, (11, 1)),
        ({"VIT_MOY_VL": SIXTY, "SENS": ["Sens direct", "Double sens"]}, (1, 11)),
    ],
)
def test_the_forms_in_which_roads_arrive(fields, expected):
    times, result = skim(layer([KM, DETOUR], **fields), DEFAULT_SPEED=7)
    assert (times[0, 1], times[1, 0]) == about(expected)
    assert "One-way roads in" in result["log"] and "not used" not in result["log"]


def test_an_extract_of_mostly_tracks_is_still_openstreetmap():
    tracks = [[(0, 0), (-500, -100 * grade)] for grade in range(1, 6)]
    classes = ["footway", "primary", *(f"track_grade{grade}" for grade in range(1, 6))]
    roads = layer([KM, DETOUR, *tracks], fclass=classes, maxspeed=[0, 60, 0, 0, 0, 0, 0])
    times = minutes(roads, [*KM, (-500, -500)])
    assert (times[0, 1], times[0, 2]) == about((11, 0.7071 * 60 / 5))


@pytest.mark.parametrize(
    ("field", "kind"),
    [
        ("Fahrtrichtung", "direction"),
        ("TRAF_DIR", "direction"),
        ("SpeedLimit", "speed"),
        ("VELOCIDAD", "speed"),
        ("StartLevel", "level"),
        ("PRE_DIR", None),
        ("owner", None),
    ],
)
def test_a_field_that_looks_useful_and_is_not_used_is_named(field, kind):
    log = skim(layer([KM], **{field: ["2"]}))[1]["log"]
    assert f"'{field}' looks like a {kind}, and was not" in log if kind else "looks like" not in log


def test_level_fields_keep_an_overpass_apart():
    arms = [[(-1000, 0), (0, 0)], KM, [(0, -1000), (0, 0)], [(0, 0), (0, 1000)]]
    lines = [*arms, [(1000, 0), (1000, 1000), (0, 1000)]]
    roads = layer(lines, F_ZLEV=[0, 0, 0, 1, 0], T_ZLEV=[0, 0, 1, 0, 0])
    assert minutes(roads, [(-1000, 0), (0, 1000)])[0, 1] == about(4)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"speed": [999]}, "over 200 km/h, up to 999"),
        ({"minutes": [1 / 60]}, "over 200 km/h"),
        ({"minutes": [60]}, "under 3 km/h"),
        ({"minutes": [12]}, None),
        ({"minutes": [0]}, None),
    ],
)
def test_speeds_that_no_vehicle_has(fields, words):
    log = skim(layer([KM], **fields))[1]["log"]
    assert words in log if words else "would be driven" not in log


@pytest.mark.parametrize(
    ("field", "time"), [("minutes", "0:01:30"), ("time_s", "00:01:30"), ("time (mm:ss)", "1:30")]
)
def test_a_roads_time_may_be_a_duration(field, time):
    assert minutes(layer([KM], **{field: [time]}), TIME_FIELD=field)[0, 1] == about(1.5)


def test_a_roads_time_in_days_names_the_workbook_as_a_cause():
    assert "fraction of a day" in skim(layer([KM], minutes=[1 / 1440]))[1]["log"]


@pytest.mark.parametrize(
    ("tags", "lorry", "expected"),
    [
        ({"maxweight": "7.5"}, {"LORRY_WEIGHT": 7.5}, 1),
        ({"maxweight": "7.5 t"}, {"LORRY_WEIGHT": 12}, 11),
        ({"maxweight": "10 st"}, {"LORRY_WEIGHT": 9.5}, 11),
        ({"maxweight": "12000 kg"}, {"LORRY_WEIGHT": 11}, 1),
        ({"maxheight": "12'6\\\""}, {"LORRY_HEIGHT": 4}, 11),
        ({"maxheight": "13'6\\\""}, {"LORRY_HEIGHT": 4}, 1),
        ({"maxheight": "default"}, {"LORRY_HEIGHT": 4}, 1),
    ],
)
def test_limits_in_tags(tags, lorry, expected):
    assert short_cut(tags, **lorry)[0] == about(expected)


def test_limits_in_fields():
    roads = layer([KM, DETOUR], max_weight=[7.5, 0], room_ft=[12, None])
    assert minutes(roads, LORRY_WEIGHT=7)[0, 1] == about(1)
    assert minutes(roads, LORRY_WEIGHT=40)[0, 1] == about(11)
    assert minutes(roads, LORRY_HEIGHT=4, HEIGHT_LIMIT_FIELD="room_ft")[0, 1] == about(11)
    assert "the lorry's height has no effect" in skim(roads, LORRY_HEIGHT=4)[1]["log"]


def test_a_lorry_limit_and_a_limit_by_direction_each_hold_where_they_are_lower():
    tags = {**MAIN, "maxspeed:backward": "20", "maxspeed:hgv": "30"}
    a, b = (layer([spot], id=["x"], demand=[1]) for spot in KM)
    for supplier, site, expected in ((a, b, 2), (b, a, 3)):
        inputs = {"SUPPLIERS": supplier, "CANDIDATES": site, "CONSUMERS": site}
        sites = run("evaluatelayout", NETWORK=packed([(KM, tags)]), **inputs)["OUTPUT"]
        assert column(sites, "first_min") == about([expected])


@pytest.mark.parametrize("crs", ["EPSG:32633", "EPSG:4326"])
@pytest.mark.parametrize(
    ("shape", "speed", "expected"),
    [
        (box(400, -50, 600, 50), None, 11),
        (box(400, -50, 600, 50), 6, 0.8 + 2),
        (box(400, -50, 600, 50), 100, 1),
        ((500, 20), 0, 11),
        ([(500, -20), (500, 20)], None, 11),
        (KM, None, 11),
        (box(400, 500, 600, 600), None, 1),
    ],
)
def test_closures_and_slow_zones(shape, speed, expected, crs):
    roads = reprojected(layer([KM, DETOUR]), crs)
    times, result = skim(roads, CLOSURES=layer([shape], speed=[speed]))
    assert times[0, 1] == about(expected)
    assert ("touch no road" in result["log"]) == (expected == 1 and speed is None)


def test_a_closure_cuts_roads_that_meet_by_their_node_ids():
    roads = layer([KM], from_node=[1], to_node=[2])
    times = minutes(roads, [*KM, (100, 0)], CLOSURES=layer([box(400, -50, 600, 50)]))
    assert times[0].tolist() == about([0, INF, 0.1])


def test_congestion_slows_roads_and_not_ferries_and_is_recorded():
    ferry = ([(1000, 0), (2000, 0)], {"route": "ferry", "duration": "10"})
    roads = packed([(KM, MAIN), ferry, ([(2000, 0), (3000, 0)], MAIN)])
    zones = layer([(0, 0), (3000, 0)], id=[1, 2], demand=[1, 1])
    assert np.ravel(minutes(roads, zones, CONGESTION=1.5)) == about([0, 13, 13, 0])
    sites = run("ranksites", NETWORK=roads, CONSUMERS=zones, CONGESTION=1.5)["OUTPUT"]
    assert "times × 1.5 for congestion" in sites.metadata().abstract()

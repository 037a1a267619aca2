"""The time between stops, seen in the cost of rounds whose vehicle costs 1 a minute."""

import numpy as np
import pytest
from qgis.core import QgsVectorLayer
from qgis_helpers import box, layer, reprojected, run

ROUNDS = {"DROP_SIZE": 1, "VAN_COST": 60, "WORKING_DAYS": 1, "DEMAND_FIELD": "demand", "CHOICE": 1}
# One endless round with no standing, so that local travel is the whole cost.
ENDLESS = {"VAN_LOAD": 1e6, "STOP_MINUTES": 0, "SHIFT_HOURS": 24}
BY_KM = {"STRAIGHT_LINES": True, "DETOUR": 1, "DEFAULT_SPEED": 60}
DOORS = [(x, y) for x in range(0, 1000, 100) for y in range(0, 1000, 100)]


def minutes(consumers, **more):
    more.setdefault("CANDIDATES", layer([(450, 400)], id=["depot"]))
    return run("evaluatelayout", CONSUMERS=consumers, **ROUNDS | ENDLESS | more)["TOTAL_COST"]


def doors(places=DOORS):
    return layer(places, id=list(range(len(places))), demand=[1] * len(places))


def streets(kmh, far_end, far_kmh=120):
    """A grid, and a road to the west."""
    steps = range(0, 1000, 100)
    lines = [[(x, y) for y in steps] for x in steps] + [[(x, y) for x in steps] for y in steps]
    return layer([*lines, [(0, 0), (far_end, 0)]], speed=[kmh] * len(lines) + [far_kmh])


def test_the_pace_is_that_of_the_local_roads():
    straight = minutes(doors(), **BY_KM)
    quick, slow = (minutes(doors(), NETWORK=streets(kmh, -50_000)) for kmh in (60, 15))
    assert straight < quick < 1.5 * straight
    assert slow == pytest.approx(4 * quick, rel=0.03)


def test_a_long_road_to_one_stop_counts_more_than_once():
    slow_track = streets(60, -2000, 6)
    with_farm = minutes(doors([*DOORS, (-2000, 0)]), NETWORK=slow_track)
    # The track takes 20 minutes each way.
    assert 25 < with_farm - minutes(doors(), NETWORK=slow_track) < 42


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857"])
def test_a_polygon_spreads_its_stops(crs):
    zone = reprojected(layer([box(-550, -600, 1450, 1400)], id=[1], demand=[400]), crs)
    assert minutes(zone, **BY_KM) == pytest.approx(400 * 0.057, rel=0.01)


def test_our_own_zones_spread_their_stops():
    zone = layer([(450, 400)], id=[1], demand=[400], spread_m=[2000 / np.pi**0.5 / 1.5])
    assert minutes(zone, **BY_KM) == pytest.approx(400 * 0.057, rel=0.01)


@pytest.mark.parametrize("has_geometry", [True, False])
def test_a_matrix_file_alone_gives_the_pace(tmp_path, has_geometry):
    sites = [(-50, -50), (950, -50), (-50, 950), (950, 950), (450, 450)]
    rows = [
        f"{site},{door},{np.hypot(x - east, y - north) / 250}"
        for site, (x, y) in enumerate(sites)
        for door, (east, north) in enumerate(DOORS)
    ]
    (tmp_path / "times.csv").write_text("\n".join(["origin,destination,minutes", *rows]))
    depots = layer(sites, id=list(range(5)))
    consumers = doors() if has_geometry else layer(id=list(range(100)), demand=[1] * 100)
    found = minutes(consumers, CANDIDATES=depots, SECOND_LEG=tmp_path / "times.csv")
    expected = 4 * minutes(doors(), CANDIDATES=depots, **BY_KM)
    assert found == pytest.approx(expected, rel=0.01 if has_geometry else 0.1)


def test_grouping_buildings_into_zones_keeps_the_cost(data):
    extract = data / "liechtenstein" / "liechtenstein.osm.pbf"
    shapes = QgsVectorLayer(f"{extract}|layername=multipolygons").getFeatures()
    points = [shape.geometry().centroid().asWkt() for shape in shapes if shape["building"]][::3]
    buildings = layer(points, crs="EPSG:4326", demand=[1] * len(points))
    parcels = {
        "NETWORK": f"{extract}|layername=lines",
        "TRAVEL_MODE": 1,
        "MAX_SNAP": 1e5,
        "CANDIDATES": layer(["Point(9.51 47.168)"], crs="EPSG:4326", id=["Schaan"]),
        "VAN_LOAD": 200,
        "STOP_MINUTES": 2,
        "SHIFT_HOURS": 8,
        "WORKING_DAYS": 2,
    }
    zones = run("demandzones", POINTS=buildings, COUNT=200)["OUTPUT"]
    assert minutes(zones, **parcels) == pytest.approx(minutes(buildings, **parcels), rel=0.1)


def with_village(count, depots, town=DOORS):
    """The minutes that a village at 60 km adds, with rounds of 50 stops of 5 minutes."""
    vans = BY_KM | {"VAN_LOAD": 50, "STOP_MINUTES": 5, "SHIFT_HOURS": 8}
    vans["CANDIDATES"] = layer([(x, 0) for x in depots], id=depots)
    village = [(60_000 + 50 * step, 0) for step in range(count)]
    return minutes(doors(town + village), **vans) - (minutes(doors(town), **vans) if town else 0)


@pytest.mark.parametrize("count", [1, 3, 10, 11])
def test_a_village_with_its_own_depot_pays_for_no_drive_to_the_town(count):
    assert with_village(count, [0, 55_000]) == pytest.approx(10 + 5.1 * count, rel=0.03)


@pytest.mark.parametrize(("count", "town"), [(1, DOORS), (12, DOORS), (1, []), (12, [])])
def test_too_few_stops_to_fill_a_round_pay_for_the_whole_drive(count, town):
    assert with_village(count, [0], town) == pytest.approx(120 + 5.1 * count, rel=0.03)

"""Public data with default settings and no preparation."""

import csv

import numpy as np
import pytest
from qgis.core import QgsCoordinateReferenceSystem
from qgis_helpers import column, layer, native, run


def test_porto_alegre_from_raw_roads_and_population(data):
    folder = data / "porto-alegre"
    with open(folder / "poa_hexgrid.csv") as file:
        people = sum(float(row["population"] or 0) for row in csv.DictReader(file))
    result = run(
        "ranksites",
        NETWORK=folder / "roads.gpkg",
        CONSUMERS=folder / "poa_hexgrid.csv",
        SUPPLIERS=folder / "poa_points_of_interest.csv",
        SURFACE="TEMPORARY_OUTPUT",
    )
    islanders = 1224
    assert (result["SERVED"], result["UNSERVED"]) == pytest.approx((people - islanders, islanders))
    assert "on an island or other cut-off roads: 13 consumers" in result["log"]
    assert "read as OpenStreetMap" in result["log"] and result["OUTPUT"].featureCount() == 1227


def test_cook_county_tracts_on_the_chicago_roads(data, chicago):
    tracts = data / "cook-county" / "CookCensusTracts.shp"
    result = run(
        "ranksites", NETWORK=chicago["NETWORK"], CONSUMERS=tracts, SURFACE="TEMPORARY_OUTPUT"
    )
    people = sum(filter(None, column(tracts, "POPULATION")))
    assert (result["SERVED"], result["UNSERVED"]) == pytest.approx((people, 0))


def test_lima_from_gmns(data):
    extra = dict.fromkeys(("ZONES", "TRIPS"), "TEMPORARY_OUTPUT")
    model = run("importnetwork", NET_FILE=data / "gmns-lima" / "link.csv", **extra)
    assert "they are in feet" in model["log"]
    assert column(model["OUTPUT"], "minutes")[0] == pytest.approx(277 / 5280 / 25 * 60)
    result = run(
        "ranksites", NETWORK=model["OUTPUT"], CONSUMERS=model["ZONES"], DEMAND=model["TRIPS"]
    )
    with open(data / "gmns-lima" / "demand.csv") as file:
        trips = sum(float(row["total"]) for row in csv.DictReader(file))
    assert (result["SERVED"], result["UNSERVED"]) == pytest.approx((trips, 0))


def test_chicago_times_match_the_published_checks(chicago):
    ends = {"ORIGINS": chicago["SUPPLIERS"], "DESTINATIONS": chicago["CONSUMERS"]}
    path = run("skims", NETWORK=chicago["NETWORK"], BLOCK_ZONES=True, **ends)["OUTPUT"]
    with open(path, encoding="utf-8-sig") as file:
        first = next(csv.DictReader(file))
    assert (first["origin"], first["destination"]) == ("1779", "1")
    assert float(first["minutes"]) == pytest.approx(107.5182, abs=1e-4)


def test_porto_alegre_times_agree_with_qgis(data, project):
    # QGIS 3.22 scales its speeds by the unit of the project's CRS.
    project.setCrs(QgsCoordinateReferenceSystem("EPSG:31982"))
    project.setEllipsoid("EPSG:7030")
    roads = native(
        "extractbyexpression",
        INPUT=str(data / "porto-alegre" / "roads.gpkg"),
        EXPRESSION="highway NOT IN ('footway', 'path', 'steps') "
        "AND coalesce(oneway, 'no') IN ('yes', 'no')",
    )
    # QGIS 3.22 closes a road with no speed, and does not give it the default.
    roads = native(
        "fieldcalculator", INPUT=roads, FIELD_NAME="kmh", FORMULA="coalesce(maxspeed, 35)"
    )
    mains = [f.geometry().vertexAt(0) for f in roads.getFeatures("highway = 'secondary'")][::90]
    points = layer([p.asWkt() for p in mains], crs="EPSG:4326", id=list(range(len(mains))))
    same = {
        "DIRECTION_FIELD": "oneway",
        "SPEED_FIELD": "kmh",
        "TOLERANCE": 0,
    }
    path = run("skims", NETWORK=roads, ORIGINS=points, PRESET=2, FORM=1, **same)["OUTPUT"]
    ours = np.genfromtxt(path, delimiter=",", skip_header=1)[:, 1:]
    compared = 0
    for origin in (0, 7):
        start = f"{mains[origin].x()!r},{mains[origin].y()!r} [EPSG:4326]"
        ends = {"START_POINT": start, "END_POINTS": points}
        paths = native(
            "shortestpathpointtolayer", INPUT=roads, STRATEGY=1, VALUE_FORWARD="yes", **ends, **same
        )
        for end, hours in zip(column(paths, "id"), column(paths, "cost")):
            if hours is not None:
                assert ours[origin, end] == pytest.approx(60 * hours, rel=1e-5)
                compared += 1
    assert compared > 20


def test_comoros_zones_hold_everyone(data):
    zones = run("demandzones", RASTER=data / "comoros" / "population_2020.tif", COUNT=50)["OUTPUT"]
    assert round(sum(column(zones, "demand"))) == 869_595 and zones.featureCount() == 50

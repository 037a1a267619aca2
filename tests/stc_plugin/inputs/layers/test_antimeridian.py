"""A region on both sides of 180° is one region."""

import pytest
from qgis.core import QgsRasterLayer
from qgis_helpers import by_id, layer, opened, reprojected, run

WEST = ["Point(179.92 -16.8)", "Point(179.97 -16.72)", "Point(179.95 -16.88)"]
EAST = ["Point(-179.92 -16.8)", "Point(-179.97 -16.74)", "Point(-179.95 -16.86)"]
ANY_CRS = pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857", "EPSG:3460"])
SURFACE = {"SURFACE": "TEMPORARY_OUTPUT", "STRAIGHT_LINES": True}


def villages(crs, shapes=(*WEST, *EAST)):
    numbers = list(range(1, len(shapes) + 1))
    return reprojected(layer(shapes, crs="EPSG:4326", id=numbers, demand=numbers), crs)


def assert_local(path):
    raster = QgsRasterLayer(str(path))
    assert not raster.crs().isGeographic()
    assert 15_000 < raster.extent().width() < 50_000
    return raster


@ANY_CRS
@pytest.mark.parametrize("tool", ["ranksites", "comparescenarios"])
def test_a_surface_covers_just_the_region(tool, crs):
    raster = assert_local(run(tool, CONSUMERS=villages(crs), **SURFACE)["SURFACE"])
    assert raster.crs().authid() == ("EPSG:3460" if crs == "EPSG:3460" else "EPSG:32701")


def test_the_consumers_alone_may_reach_across():
    inputs = {"CONSUMERS": villages("EPSG:4326"), "CANDIDATES": villages("EPSG:4326", WEST)}
    assert_local(run("ranksites", **inputs, **SURFACE)["SURFACE"])


@ANY_CRS
def test_hot_spots_lie_on_a_surface_whose_mask_is_split(crs):
    halves = [
        f"Polygon(({near} -17, {edge} -17, {edge} -16.6, {near} -16.6, {near} -17))"
        for near, edge in ((179.85, 180), (-179.85, -180))
    ]
    inputs = {"INPUT": villages(crs), "FIELD": "demand", "MASK": layer(halves, crs="EPSG:4326")}
    result = run("surface", **inputs, **SURFACE, HOTSPOTS="TEMPORARY_OUTPUT")
    raster, spots = assert_local(result["SURFACE"]), opened(result["HOTSPOTS"])
    assert spots.crs() == raster.crs()
    assert raster.extent().contains(spots.extent().center())


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857"])
def test_a_study_is_mapped_in_one_piece(crs, tmp_path):
    roads = layer(
        [
            "LineString(179.92 -16.8, 179.97 -16.72, -179.97 -16.74, -179.92 -16.8, -179.95 "
            "-16.86, "
            "179.95 -16.88, 179.92 -16.8)"
        ],
        crs="EPSG:4326",
    )
    inputs = {"CONSUMERS": villages(crs), "NETWORK": reprojected(roads, crs), "COUNT": 2}
    result = run("sitingstudy", **inputs, MIN_SPACING=12_000, FOLDER=tmp_path / "study")
    sites = opened(result["OUTPUT"])
    assert sites.crs().authid() == "EPSG:32701"
    assert len(by_id(sites, "lon")) == 2
    deliveries = opened(f"{tmp_path}/study/study.gpkg|layername=deliveries")
    assert 0 < deliveries.extent().width() < 25_000
    first, second = (feature.geometry() for feature in sites.getFeatures())
    assert 12_000 < first.distance(second) < 25_000


def test_a_zone_drawn_across_180_stands_in_its_own_middle():
    zones = [
        f"Polygon(({west} -17, {east} -17, {east} -16.9, {west} -16.9, {west} -17))"
        for west, east in ((179.8, 179.95), (179.95, -179.85))
    ]
    result = run("ranksites", CONSUMERS=villages("EPSG:4326", zones), **SURFACE)
    assert_local(result["SURFACE"])
    middles = [site.geometry().asPoint().x() for site in opened(result["OUTPUT"]).getFeatures()]
    assert sorted(middles) == pytest.approx([-179.95, 179.875])

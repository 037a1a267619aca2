"""The ground that maps paint, whatever shapes the places come in."""

import json

import numpy as np
import pytest
from qgis.core import (
    QgsGeometry,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsRasterLayer,
)
from qgis.PyQt.QtCore import QSize
from qgis_helpers import UTM, box, layer, opened, reprojected, run, wkt
from report_helpers import study
from stc_siting.solver.formats.raster import read_raster

SPOTS = [(500 * i, 500 * j) for i in range(6) for j in range(6)]
TERRACES = [(10 * i, 30 * j) for i in range(12) for j in range(3)]


def square(x, y, side):
    return box(x - side / 2, y - side / 2, x + side / 2, y + side / 2)


def rings(polygon):
    return polygon.removeprefix("Polygon")[1:-1]


def house_and_sheds(x, y):
    parts = (f"({rings(square(x + east, y, 10))})" for east in (-40, 0, 40))
    return f"MultiPolygon({', '.join(parts)})"


def places(shapes, path):
    """A file that holds any kinds of geometry."""
    geometries = [json.loads(QgsGeometry.fromWkt(wkt(shape)).asJson()) for shape in shapes]
    rows = [{"type": "Feature", "properties": {"demand": 1}, "geometry": g} for g in geometries]
    crs = {"type": "name", "properties": {"name": UTM}}
    path.write_text(json.dumps({"type": "FeatureCollection", "crs": crs, "features": rows}))
    return str(path)


def painted_km2(consumers):
    path = run("ranksites", CONSUMERS=consumers, STRAIGHT_LINES=True, SURFACE="TEMPORARY_OUTPUT")[
        "SURFACE"
    ]
    surface = read_raster(path)
    return np.isfinite(surface.values).sum() * np.prod(surface.grid.cell_metres) / 1e6


NOT_ZONES = {
    "footprints": (SPOTS, [square(*spot, 12) for spot in SPOTS]),
    "parcels": (SPOTS, [square(*spot, 150) for spot in SPOTS]),
    "blocks between streets": (SPOTS, [square(*spot, 460) for spot in SPOTS]),
    "several parts": (SPOTS, [house_and_sheds(*spot) for spot in SPOTS]),
    "terraces": (TERRACES, [square(*spot, 10) for spot in TERRACES]),
    "zones and points": (SPOTS, [square(*spot, 500) for spot in SPOTS[:24]] + SPOTS[24:]),
    "zones and a house": (
        [*SPOTS, (3500, 0)],
        [*(square(*spot, 500) for spot in SPOTS), square(3500, 0, 12)],
    ),
}


@pytest.mark.parametrize("kind", NOT_ZONES)
def test_shapes_that_are_not_zones_paint_the_ground_of_their_points(kind, tmp_path):
    points, shapes = NOT_ZONES[kind]
    expected = painted_km2(places(points, tmp_path / "points.geojson"))
    km2 = painted_km2(places(shapes, tmp_path / "shapes.geojson"))
    assert km2 == pytest.approx(expected, rel=0.05)


def test_zones_keep_their_outline_their_lake_and_their_island(tmp_path):
    zones = [square(*spot, 500) for spot in SPOTS]
    zones[14] = f"Polygon({rings(zones[14])}, {rings(square(*SPOTS[14], 400))})"
    km2 = painted_km2(places([*zones, square(5000, 0, 500)], tmp_path / "zones.geojson"))
    assert km2 == pytest.approx(37 * 0.25 - 0.16, rel=0.01)


def test_a_studys_areas_from_footprints_in_degrees_are_those_from_points(tmp_path):
    def areas(shapes, name):
        consumers = reprojected(layer(shapes, demand=[1] * len(shapes)), "EPSG:4326")
        study(CONSUMERS=consumers, STRAIGHT_LINES=True, COUNT=2, FOLDER=tmp_path / name)
        store = tmp_path / name / "study.gpkg"
        tables = [opened(f"{store}|layername={key}") for key in ("catchments", "minutes")]
        return [sum(row.geometry().area() for row in table.getFeatures()) for table in tables]

    points, footprints = NOT_ZONES["footprints"]
    expected = areas(points, "points")
    assert min(expected) > 2500**2
    assert areas(footprints, "footprints") == pytest.approx(expected, rel=0.05)


def inked_pixels(shown):
    settings = QgsMapSettings()
    settings.setLayers([shown])
    settings.setDestinationCrs(shown.crs())
    settings.setExtent(shown.extent().buffered(shown.extent().width() / 10))
    settings.setOutputSize(QSize(200, 200))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    image = job.renderedImage()
    return sum(image.pixelColor(x, y).lightness() < 230 for x, y in np.ndindex(200, 200))


@pytest.mark.parametrize("crs", ["EPSG:3857", "EPSG:4326"])
def test_footprints_show_in_a_layer_of_catchments_as_points_do(crs, tmp_path):
    def inked(shapes, name):
        consumers = reprojected(layer(shapes, demand=[1] * len(shapes)), crs)
        path = str(tmp_path / f"{name}.gpkg")
        run("choosesites", CONSUMERS=consumers, STRAIGHT_LINES=True, COUNT=2, CATCHMENTS=path)
        return inked_pixels(opened(path))

    points, footprints = NOT_ZONES["footprints"]
    assert inked(footprints, "footprints") > 0.8 * inked(points, "points") > 0


def test_a_surface_with_a_mask_opens_in_every_tool(format_2, tmp_path):
    heat, sites = str(format_2 / "heat.tif"), str(format_2 / "ranked.gpkg")
    masked = QgsRasterLayer(heat)
    assert masked.bandCount() == 2
    values = read_raster(heat).values
    block = masked.dataProvider().block(1, masked.extent(), masked.width(), masked.height())
    stored = np.frombuffer(bytes(block.data()), np.float32).reshape(values.shape)
    np.testing.assert_array_equal(values, np.where(stored < 0, np.nan, stored))

    picture, report = tmp_path / "mountains.png", tmp_path / "report.pdf"
    run("mountainview", SURFACE=heat, SITES=sites, IMAGE=str(picture))
    run("planningreport", SURFACE=heat, SITES=sites, MOUNTAINS=False, OUTPUT=str(report))
    assert picture.stat().st_size and report.stat().st_size
    best = run("landprice", SURFACE=heat, PRICE_RASTER=heat, SUITABILITY="TEMPORARY_OUTPUT")
    np.testing.assert_array_equal(
        np.isnan(read_raster(best["SUITABILITY"]).values), np.isnan(values)
    )

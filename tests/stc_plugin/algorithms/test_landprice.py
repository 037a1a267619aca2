import numpy as np
import pytest
from qgis.core import QgsRasterLayer
from qgis.PyQt.QtCore import QCoreApplication
from qgis_helpers import EAST, NORTH, box, by_id, column, layer, refused, reprojected, run
from stc_siting.solver import write_geotiff
from stc_siting.solver.formats.raster import read_raster
from stc_siting.solver.surface.grid import Grid, Surface
from surface_helpers import CORNERS, NAME, peaks

SQUARES = [box(x - 2000, y - 2000, x + 2000, y + 2000) for x, y in CORNERS]


def at_corners(path):
    raster = read_raster(path)
    return raster.grid.sample(raster.values, np.add(CORNERS, (EAST, NORTH)))


@pytest.mark.parametrize("form", ["polygons", "points", "raster"])
def test_a_missing_price_is_unknown_in_every_form(tmp_path, form):
    prices = [None, 10.0, 50.0, 5.0]
    if form == "raster":
        grid = Grid(EAST, NORTH + 10_000, 5000, 5000, 2, 2)
        write_geotiff(
            tmp_path / "p.tif", Surface(np.array([[50, 5], [np.nan, 10]]), grid, "EPSG:32633")
        )
        given = {"PRICE_RASTER": tmp_path / "p.tif"}
    else:
        shapes = SQUARES if form == "polygons" else CORNERS
        given = {"LAND_PRICE": reprojected(layer(shapes, price=prices), "EPSG:4326")}
    outputs = {"SUITABILITY": tmp_path / "s.tif", "BIVARIATE": tmp_path / "b.tif"}
    result = run(
        "landprice",
        **peaks(tmp_path),
        **given,
        **outputs,
        PRICED_SITES="TEMPORARY_OUTPUT",
        WEIGHT=0.8,
    )
    score = at_corners(outputs["SUITABILITY"])
    assert np.isnan(score[0]) and score[1] > score[3] > 0 and score[1] > score[2]
    assert at_corners(outputs["BIVARIATE"])[[0, 1]].tolist() == [10, 8]
    assert column(result["PRICED_SITES"], "price") == [None, *map(pytest.approx, prices[1:])]
    assert by_id(result["PRICED_SITES"], "unbeaten") == {NAME: 0, "b": 1, "c": 0, "d": 1}
    assert column(result["OUTPUT"], "best_site")[0] == "b"
    assert column(result["OUTPUT"], "price")[0] == pytest.approx(10, rel=0.05)


def test_excluded_land_holds_no_area_and_no_unbeaten_site(tmp_path):
    inputs = {"LAND_PRICE": layer(SQUARES, price=[1, 2, 9, 9]), "EXCLUSIONS": layer(SQUARES[:1])}
    result = run("landprice", **peaks(tmp_path), **inputs, PRICED_SITES="TEMPORARY_OUTPUT")
    assert column(result["OUTPUT"], "best_site") == ["b"]
    assert column(result["OUTPUT"], "area_ha") == [pytest.approx(480, rel=0.02)]
    assert column(result["PRICED_SITES"], "unbeaten") == [0, 1, 0, 0]
    nothing = run(
        "landprice", **peaks(tmp_path), **inputs, MIN_AREA=1000, OUTPUT=tmp_path / "a.gpkg"
    )
    assert column(nothing["OUTPUT"], "rank") == []


def test_prices_that_miss_the_surface_are_explained(tmp_path):
    far = layer([box(5e4, 0, 6e4, 1e4)], price=[3])
    refused("No land under the surface has a price", "landprice", **peaks(tmp_path), LAND_PRICE=far)


def overlay(slope, **more):
    prices = layer([box(0, 0, 4000, 2000), box(0, 2000, 4000, 3000)], price=[10.0, 50.0])
    return {"SURFACE": run("surface", **slope)["SURFACE"], "LAND_PRICE": prices, **more}


def plots(**columns):
    corners = [(3500, 500), (500, 2500), (3500, 3500), (9000, 500), (2500, 500)]
    shapes = [box(x, y, x + 300, y + 300) for x, y in corners]
    return layer(shapes, plot_id=["best", "poor", "unpriced", "far", "wet"], **columns)


def test_plots_are_ranked_in_any_crs_and_the_others_say_why_not(slope):
    given = reprojected(plots(owner=list("abcde")), "EPSG:4326")
    flood = layer([box(2400, 400, 2550, 900)], id=[1])
    inputs = overlay(slope, PLOTS=given, EXCLUSIONS=flood, RANKED_PLOTS="TEMPORARY_OUTPUT")
    result = run("landprice", **inputs)
    ranked = result["RANKED_PLOTS"]
    assert column(ranked, "rank") == [1, 2, None, None, None]
    reasons = ["price unknown", "outside the surface", "on excluded land"]
    assert column(ranked, "unranked")[2:] == reasons
    assert column(ranked, "owner") == list("abcde")
    assert "Best first: best (" in result["log"]


def test_a_plots_own_price_is_not_mixed_with_the_land_price(slope):
    given = plots(price=[0.0, 900.0, 100.0, 5.0, None])
    inputs = overlay(slope, PLOTS=given, RANKED_PLOTS="TEMPORARY_OUTPUT")
    assert column(run("landprice", **inputs)["RANKED_PLOTS"], "rank") == [None, 2, 1, None, None]


@pytest.mark.parametrize("is_grouped", [False, True])
def test_the_class_map_is_loaded_below_the_roads(slope, project, is_grouped):
    from qgis import processing

    rasters = {"BIVARIATE": "TEMPORARY_OUTPUT", "SUITABILITY": "TEMPORARY_OUTPUT"}
    inputs = overlay(slope, OUTPUT="TEMPORARY_OUTPUT", **rasters)
    root = project.layerTreeRoot()
    parent = root.addGroup("Study") if is_grouped else root
    for shown in layer([[(0, 0), (9, 9)]], "roads"), QgsRasterLayer(inputs["SURFACE"], "heat"):
        parent.addLayer(project.addMapLayer(shown, False))
    processing.runAndLoadResults("stc:landprice", inputs)
    QCoreApplication.processEvents()
    names = [node.name() for node in root.findLayers()]
    assert names[1:] == ["roads", "Utilisation and price classes", "Suitability", "heat"]

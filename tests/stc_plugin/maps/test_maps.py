"""The surface's outlines, the land-price overlay and the mountain view."""

import json
import re
import shutil
import sys
import zipfile

import numpy as np
import pytest
from matplotlib.image import imread
from qgis.core import QgsProject
from qgis_helpers import EAST, NORTH, box, by_id, column, layer, refused, reprojected, run
from stc_siting.solver import write_geotiff
from stc_siting.solver.formats.raster import read_raster
from stc_siting.solver.surface.grid import Grid, Surface

NAME = "</script><b>x</b> $\\x$"
CORNERS = [(2000, 2000), (8000, 2000), (2000, 8000), (8000, 8000)]
SQUARES = [box(x - 2000, y - 2000, x + 2000, y + 2000) for x, y in CORNERS]


def peaks(folder, crs="EPSG:32633"):
    """Strong sites in the south, weak ones in the north."""
    sites = layer(
        CORNERS, site_id=[NAME, "b", "c", "d"], rank=[1, 2, 3, 4], util=[900, 700, 30, 20]
    )
    sites, path = reprojected(sites, crs), folder / "surface.tif"
    run("surface", INPUT=sites, MASK=layer([box(0, 0, 1e4, 1e4)]), CELL_SIZE=100, SURFACE=path)
    return {"SITES": sites, "SURFACE": path}


def at_corners(path):
    raster = read_raster(path)
    return raster.grid.sample(raster.values, np.add(CORNERS, (EAST, NORTH)))


def test_contours_and_hot_spots_surround_the_peaks(tmp_path):
    outputs = dict.fromkeys(("CONTOURS", "HOTSPOTS"), "TEMPORARY_OUTPUT")
    result = run("surface", INPUT=peaks(tmp_path)["SITES"], HOT_SHARE=20, **outputs)
    assert {50, 100, 200, 500} <= set(column(result["CONTOURS"], "level"))
    assert column(result["HOTSPOTS"], "peak") == pytest.approx([900, 700], rel=0.01)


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


def page_figure(path):
    return json.loads(re.search(r'Plotly.newPlot\("view", (.*)\);</script>', path.read_text())[1])


@pytest.mark.parametrize(
    "crs", ["EPSG:32633", "EPSG:4326", "PROJ:+proj=utm +zone=33 +datum=WGS84 +units=ft"]
)
def test_mountains_have_the_same_shape_in_any_crs(tmp_path, crs):
    forms = {"IMAGE": tmp_path / "m.png", "HTML": tmp_path / "m.html"}
    run("mountainview", **peaks(tmp_path, crs), **forms, TITLE=NAME, BEARING=0)
    terrain = page_figure(forms["HTML"])["data"][0]
    assert np.ptp(terrain["x"]) == pytest.approx(9.9, abs=0.15)
    assert np.nanmax(np.array(terrain["z"], dtype=float)) == pytest.approx(2.45, abs=0.05)
    picture = imread(forms["IMAGE"])[300:1600, :, :3]
    rows = [
        np.nonzero(mask)[0]
        for mask in (picture.sum(2) < 0.9, picture[..., 1] - picture[..., 2] > 0.25)
    ]
    assert min(map(len, rows)) > 30_000 and rows[0].mean() > rows[1].mean()


def test_the_page_is_offline_and_names_stay_text(tmp_path):
    run("mountainview", **peaks(tmp_path), HTML=tmp_path / "m.html", TITLE=NAME)
    page = (tmp_path / "m.html").read_text()
    assert len(page) > 1e6 and "<script src" not in page[:2000] and "<b>x</b>" not in page
    flags = page_figure(tmp_path / "m.html")["layout"]["scene"]["annotations"]
    assert "#1 · &lt;/script&gt;&lt;b&gt;x&lt;/b&gt; $\\x$" in [flag["text"] for flag in flags]


def test_the_scene_can_be_moved_and_has_the_surface_as_terrain(tmp_path):
    run("mountainview", **peaks(tmp_path, "EPSG:4326"), SCENE=tmp_path / "here" / "m.qgz")
    shutil.move(tmp_path / "here", tmp_path / "there")
    project = QgsProject()
    assert project.read(str(tmp_path / "there" / "m.qgz"))
    assert [lay.isValid() for lay in project.mapLayers().values()] == [True] * 3
    text = zipfile.ZipFile(tmp_path / "there" / "m.qgz").read("m.qgs").decode()
    terrain = project.mapLayer(re.search(r'<generator[^>]* layer="([^"]+)"', text)[1])
    assert np.nanmax(read_raster(terrain.source()).values) == pytest.approx(245, rel=0.03)
    assert ".stc-" not in text


def test_a_failed_form_loses_no_other(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "plotly", None)
    result = run(
        "mountainview", **peaks(tmp_path), IMAGE=tmp_path / "m.png", HTML=tmp_path / "m.html"
    )
    assert "needs the Python library plotly" in result["log"] and "HTML" not in result
    assert imread(result["IMAGE"]).shape[:2] == (1920, 2700)

import json
import re
import shutil
import sys
import zipfile

import numpy as np
import pytest
from matplotlib.image import imread
from qgis.core import QgsProject
from qgis_helpers import run
from stc_siting.solver.formats.raster import read_raster
from surface_helpers import NAME, peaks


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

"""The zip as users get it: in the desktop, from the command line, and short of libraries."""

import shutil
import subprocess
import sys
import zipfile

import numpy as np
import pytest
from desktop_helpers import clean_environment, in_the_desktop, package
from matplotlib.image import imread
from qgis_helpers import box, column, layer, reprojected, run

pytestmark = pytest.mark.desktop

UTM_IN_FEET = "PROJ:+proj=utm +zone=33 +datum=WGS84 +units=us-ft"


def test_the_zip_has_one_folder_and_nothing_that_the_repository_refuses(root, tmp_path):
    names = zipfile.ZipFile(package(root, tmp_path)).namelist()
    assert {name.split("/")[0] for name in names} == {"stc_siting"}
    assert {"stc_siting/LICENSE", "stc_siting/metadata.txt"} <= set(names)
    assert not [name for name in names if "__pycache__" in name or "/tests/" in name]


def test_the_desktop_installs_runs_twice_cancels_and_unloads(root, tmp_path):
    package(root, tmp_path)
    seen = in_the_desktop("dialogs", tmp_path)
    assert seen["home"].startswith(str(tmp_path))
    assert seen["example"][0] == "Suppliers (made up)"
    assert seen["ranked"].index("Ranked sites") < seen["ranked"].index("Roads (made up)")
    assert seen["ranked"].index("Roads (made up)") < seen["ranked"].index("Utilisation")
    assert seen["renderers"] == ["RuleRenderer"] * 2 + ["singlebandpseudocolor"] * 2
    assert seen["log"].count("Best sites, with their utilisation: 177") == 2
    assert "Cancelled" in seen["cancelled"] and "Traceback" not in seen["cancelled"]
    for tool, file in (("planningreport", "report.pdf"), ("layerstoreport", "model.pdf")):
        text = subprocess.check_output(["pdftotext", tmp_path / file, "-"], text=True)
        assert "Best sites" in text and "72,742" in text, seen[tool]
    assert len(seen["layouts"]) == 2
    assert seen["study"].count("Open 2 sites: A") == 2 and "Traceback" not in seen["study"]
    assert seen["groups"][0] == "Siting study" and seen["groups"].count("Siting study") == 1
    assert seen["batch"] == ["batch2.gpkg", "batch5.gpkg"]
    assert seen["left"] == [] and seen["unloaded"]
    assert seen["deprecated"] == []


@pytest.mark.parametrize(
    ("units", "crs"), [("metres", "EPSG:32633"), ("feet", UTM_IN_FEET), ("degrees", "EPSG:4326")]
)
def test_the_3d_project_opens_on_coloured_mountains(units, crs, tmp_path):
    places = [(5000, 5000), (2000, 2000), (8000, 2000), (2000, 8000), (8000, 8000)]
    sites = layer(places, site_id=list("abcde"), rank=[1, 2, 3, 4, 5], util=[900, 40, 30, 25, 20])
    sites = reprojected(sites, crs)
    surface = tmp_path / "surface.tif"
    run("surface", INPUT=sites, MASK=layer([box(0, 0, 1e4, 1e4)]), CELL_SIZE=100, SURFACE=surface)
    run("mountainview", SITES=sites, SURFACE=surface, SCENE=tmp_path / "scene.qgz")
    in_the_desktop("scene", tmp_path, prefix=f"{units}-")

    picture = imread(tmp_path / "scene.png")[..., :3]
    red, green, blue = np.moveaxis(picture, 2, 0)
    colourfulness = np.ptp(picture, axis=2)
    lowland = (red > 0.6) & (green > blue + 0.15)
    summit = (blue > green + 0.15) & (red > green) & (green < 0.2)
    lettering = (colourfulness < 0.12) & (picture.max(axis=2) < 0.5)
    assert lowland.mean() > 0.05
    assert summit.mean() > 0.002
    # The camera aims at the ground under the summit, so flat terrain would have it at half height.
    summit_rows, _ = np.nonzero(summit)
    assert np.median(summit_rows) < 0.42 * len(picture)
    assert lettering.sum() > 200


def test_the_command_line_ranks_the_example(root, tmp_path, example):
    package(root, tmp_path, "--install", tmp_path / ".local/share/QGIS/QGIS3/profiles/default")
    program = shutil.which("qgis_process.bin") or "qgis_process"
    environment = clean_environment(tmp_path, QT_QPA_PLATFORM="offscreen")
    values = [f"{name}={value}" for name, value in example.items()]
    for arguments in (
        ["plugins", "enable", "stc_siting"],
        ["run", "stc:ranksites", "--", *values, "OUTPUT=r.gpkg", "SURFACE=s.tif"],
    ):
        subprocess.run(
            [program, *arguments], env=environment, cwd=tmp_path, capture_output=True, check=True
        )
    assert column(tmp_path / "r.gpkg", "site_id")[0] == "177"
    assert (tmp_path / "s.qml").exists()


@pytest.mark.parametrize(("library", "tool"), [("scipy", "ranksites"), ("shapely", "example")])
def test_the_plugin_loads_without_a_library_and_names_it(library, tool, tmp_path):
    script = f"""
import sys
sys.modules[{library!r}] = None
from stc_siting.stc_plugin.headless import start
start()
from qgis import processing
processing.run("stc:{tool}", {{"FOLDER": {str(tmp_path)!r}}})
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert f"needs the Python library {library}" in done.stderr

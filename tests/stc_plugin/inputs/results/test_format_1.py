"""What the release 841a201 stored keeps working."""

import shutil

import pytest
from qgis_helpers import pdf_text, run
from stc_siting.solver.record.lines import settings
from stc_siting.solver.record.storage import from_json, to_json
from stc_siting.stc_plugin.maps.project import open_file
from stc_siting.stc_plugin.metadata import read_record


@pytest.fixture
def stored(format_1, tmp_path, project):
    return shutil.copytree(format_1, tmp_path / "stored")


def test_its_outputs_count_as_ours_and_are_replaced(stored, example):
    run("example", FOLDER=stored / "example", SEED=2)
    files = {"OUTPUT": stored / "rough.shp", "SURFACE": stored / "heat.tif"}
    assert "not written" not in run("ranksites", **example, **files, TRUCK_CHARGE=3)["log"]
    for path in files.values():
        assert "Truck charge: 3" in open_file(path).metadata().history()
    assert "SCENE" in run("mountainview", SURFACE=files["SURFACE"], SCENE=stored / "scene.qgz")
    pages = len(list(stored.glob("pages*.png")))
    run("planningreport", SITES=stored / "ranked.gpkg", OUTPUT=stored / "pages.png")
    assert len(list(stored.glob("pages*.png"))) < pages


@pytest.mark.parametrize(
    "file",
    [
        *("ranked.gpkg", "heat.tif", "rough.shp", "rough_heat.tif", "chosen.gpkg", "out.gpkg"),
        *("silos.geojson", "robust.gpkg", "lowest.tif", "areas.gpkg", "jammed.gpkg"),
    ],
)
def test_every_stored_line_survives_the_migration(format_1, file):
    metadata = open_file(format_1 / file).metadata()
    stated = dict(line.split(": ", 1) for line in metadata.history())
    record = read_record(metadata)
    assert settings(record) == stated and not metadata.links()
    assert settings(from_json(to_json(record))) == stated


def report_text(stored, **files):
    inputs = {name: stored / file for name, file in files.items()}
    run("planningreport", **inputs, MOUNTAINS=False, OUTPUT=stored / "r.pdf")
    return pdf_text(stored / "r.pdf")


def test_its_results_make_whole_reports(stored):
    land = {"AREAS": "areas.gpkg", "LAND_MAP": "classes.tif"}
    text = report_text(stored, SITES="ranked.gpkg", SURFACE="heat.tif", **land)
    for words in (
        "1 177 45.37589, -27.08559 72,742",
        "Truck charge 5",
        "Made-up example",
        "Thirds of price",
        "A1",
    ):
        assert words in text
    assert "different runs" not in text
    text = report_text(stored, SITES="chosen.gpkg", FIRST_FLOWS="in.gpkg", SECOND_FLOWS="out.gpkg")
    for words in ("proven optimal", "Spacing at least 500 m", "Fixed cost of a site 100"):
        assert words in text
    assert "best in 3 scenarios" in report_text(stored, SITES="robust.gpkg", SURFACE="lowest.tif")


def test_its_doubts_become_cautions(stored, example):
    text = report_text(stored, SITES="rough.shp", SURFACE="heat.tif")
    assert "straight-line estimates" in text and "different runs" in text
    ranked = run("ranksites", **example | {"NETWORK": stored / "jammed.gpkg"})
    assert "has not converged" in ranked["log"]

"""The record that is stored with every output, and the cautions that travel with it."""

import json
import re
import sys
import types

import pytest
from osgeo import gdal
from qgis.core import QgsApplication
from qgis_helpers import pdf_text, run
from stc_siting.solver.record.storage import from_json, record_beside, to_json
from stc_siting.stc_plugin import catalogue
from stc_siting.stc_plugin.algorithms.base import Tool
from stc_siting.stc_plugin.maps.project import open_file
from stc_siting.stc_plugin.metadata import read_record

pytestmark = pytest.mark.usefixtures("project")


def report(folder, **inputs):
    run("planningreport", **inputs, MOUNTAINS=False, OUTPUT=folder / "r.pdf")
    return pdf_text(folder / "r.pdf")


def test_every_output_of_a_run_holds_the_same_record(example, tmp_path):
    files = {"OUTPUT": "a.gpkg", "CATCHMENTS": "b.shp", "REPORT": "c.html"}
    files = {name: tmp_path / file for name, file in files.items()}
    memory = {"SECOND_FLOWS": "TEMPORARY_OUTPUT"}
    result = run("choosesites", **example, **files, **memory, COUNT=2, MODEL=2, MIN_SPACING=900)
    record = read_record(open_file(files["OUTPUT"]).metadata())
    assert (record.tool, record.model.goal, record.model.truck_charge) == (
        "choosesites",
        "cheapest",
        5,
    )
    assert (record.constraints.count, record.constraints.spacing_metres) == (2, 900)
    assert record.outcome.transport_cost == result["TOTAL_COST"] and record.proof.is_optimal
    assert record.inputs.consumers.count == 252 and "Made-up" in record.credits[0]
    assert read_record(open_file(files["CATCHMENTS"]).metadata()) == record
    assert read_record(result["SECOND_FLOWS"].metadata()) == record
    embedded = re.search('id="stc-record">(.*?)</script>', files["REPORT"].read_text())
    assert from_json(embedded[1]) == record


def test_a_redrawn_surface_still_belongs_to_its_sites(example, tmp_path):
    sites = run("ranksites", **example)["OUTPUT"]
    surface = run("surface", INPUT=sites, SURFACE=tmp_path / "s.tif", METHOD=1)["SURFACE"]
    tagged = from_json(gdal.Open(surface).GetMetadataItem("STC_RECORD"))
    assert tagged.origin == read_record(sites.metadata()).run_id != tagged.run_id
    text = report(tmp_path, SITES=sites, SURFACE=surface)
    assert "different runs" not in text and "spline, smoothing" in text


def test_flows_of_another_run_are_named_on_the_page(example, tmp_path):
    one, other = (
        run("choosesites", **example, COUNT=count, MODEL=2, SECOND_FLOWS="TEMPORARY_OUTPUT")
        for count in (1, 2)
    )
    text = report(tmp_path, SITES=one["OUTPUT"], SECOND_FLOWS=other["SECOND_FLOWS"])
    assert "The sites and the flows to consumers come from different runs" in text


@pytest.mark.parametrize(("choice", "is_named"), [(0, True), (1, False)])
def test_costs_of_different_models_are_not_compared_in_silence(
    example, region, tmp_path, choice, is_named
):
    chosen = run("choosesites", **example, COUNT=2, MODEL=2)["OUTPUT"]
    planned = run("evaluatelayout", **example, CANDIDATES=region["SILOS"], CHOICE=choice)["OUTPUT"]
    text = report(tmp_path, SITES=chosen, SECOND_SITES=planned)
    assert ("costs do not compare" in text) == is_named


def test_an_unfinished_assignment_is_named_in_all_that_rests_on_it(example, region, tmp_path):
    traffic = {"NETWORK": region["ROADS"], "ZONES": region["ZONES"], "TRIPS": region["TRIPS"]}
    roads = run("assigntraffic", **traffic, MAX_ITERATIONS=1, OUTPUT=tmp_path / "j.gpkg")["OUTPUT"]
    page = tmp_path / "c.html"
    chosen = run("choosesites", **example | {"NETWORK": roads}, COUNT=1, MODEL=2, REPORT=page)
    assert "has not converged" in page.read_text()
    assert "has not converged" in report(tmp_path, SITES=chosen["OUTPUT"])
    # Roads that are only drawn, or are assigned afresh, pass on no doubt.
    assert "converged" not in report(
        tmp_path, SITES=run("ranksites", **example)["OUTPUT"], NETWORK=roads
    )
    assert "converged" not in run("assigntraffic", **traffic | {"NETWORK": roads})["log"]


@pytest.mark.parametrize("name", ["m.csv", "m.omx"])
def test_straight_lines_are_named_through_a_matrix_file(region, tmp_path, name):
    matrix = tmp_path / name
    run("skims", ORIGINS=region["ZONES"], STRAIGHT_LINES=True, OUTPUT=matrix)
    ranked = run("ranksites", CONSUMERS=region["ZONES"], SECOND_LEG=matrix)
    assert "straight-line estimates" in report(tmp_path, SITES=ranked["OUTPUT"])
    matrix.write_bytes(matrix.read_bytes() + b"\n")
    assert record_beside(matrix).cautions == []


@pytest.mark.parametrize("stored", ["{", '{"format": 99}', '{"format": 2, "inputs": 3}'])
def test_a_record_that_cannot_be_read_falls_back_on_the_history(example, tmp_path, stored):
    sites = run("ranksites", **example)["OUTPUT"]
    metadata = sites.metadata()
    link = metadata.links()[0]
    link.description = stored
    metadata.setLinks([link])
    metadata.addHistoryItem("Client: Grain board")
    sites.setMetadata(metadata)
    text = report(tmp_path, SITES=sites)
    assert "Truck charge 5" in text and "Client Grain board" in text and "from its history" in text


def test_fields_of_a_later_release_are_passed_over(example):
    record = read_record(run("ranksites", **example)["OUTPUT"].metadata())
    stored = json.loads(to_json(record))
    stored["model"]["weather"] = "fair"
    assert from_json(json.dumps(stored)) == record


def test_a_tool_needs_only_its_module_and_a_line_in_the_catalogue(monkeypatch):
    module = types.ModuleType("stc_siting.stc_plugin.algorithms.double")

    class Algorithm(Tool):
        """Doubles a number."""

        __module__ = module.__name__

        def define(self, form):
            form.number("NUMBER", "Number", "Any.", 1.0)

        def execute(self, run, outputs):
            return {"TWICE": 2 * run.number("NUMBER")}

    module.Algorithm = Algorithm
    provider = QgsApplication.processingRegistry().providerById("stc")
    try:
        with monkeypatch.context() as added:
            added.setitem(sys.modules, module.__name__, module)
            added.setitem(catalogue.TOOLS, "double", catalogue.Entry("Double", "data"))
            provider.refreshAlgorithms()
            assert run("double", NUMBER=4)["TWICE"] == 8
            assert provider.algorithm("double").svgIconPath().endswith("stc.svg")
    finally:
        provider.refreshAlgorithms()

"""Names that mean something in a URI, in XML or in a layer's address."""

import pytest
from qgis.core import QgsProcessingOutputLayerDefinition, QgsVectorLayer
from qgis_helpers import column, layer, pdf_text, refused, run
from report_helpers import nothing_drawn

NAMES = ['Client%20A "b" it\'s', 'a "b" it\'s #1 ?c=d & e|f <g> 5%']
pytestmark = pytest.mark.parametrize("name", NAMES)


@pytest.fixture
def job():
    zones = layer([(0, 0), (3000, 0), (0, 4000)], id=[1, 2, 3], demand=[5, 6, 7])
    return {"CONSUMERS": zones, "STRAIGHT_LINES": True}


def assert_opens(project, path):
    assert project.read(str(path)) and project.mapLayers()
    assert [one.source() for one in project.mapLayers().values() if not one.isValid()] == []


@pytest.mark.usefixtures("no_web_maps")
def test_a_study_runs_twice_and_its_project_opens(job, tmp_path, project, name):
    job |= {"CELL_SIZE": 200, "FOLDER": tmp_path / name}
    with nothing_drawn():
        run("sitingstudy", **job, COUNT=1)
    result = run("sitingstudy", **job, COUNT=2)
    assert all(one.isValid() for one in project.mapLayers().values())
    sites = QgsVectorLayer(result["OUTPUT"])
    assert sites.featureCount() == 2 and sites.labelsEnabled()
    assert "Siting study" in pdf_text(result["REPORT"])
    assert_opens(project, tmp_path / name / "study.qgz")


def test_an_output_is_loaded_and_serves_as_an_input(job, tmp_path, project, name):
    from qgis import processing

    path = tmp_path / name / f"{name}.gpkg"
    output = QgsProcessingOutputLayerDefinition(str(path), project)
    surface = str(path.with_name(f"heat {name}.tif"))
    ranked = processing.runAndLoadResults(
        "stc:ranksites", job | {"OUTPUT": output, "SURFACE": surface, "CELL_SIZE": 200}
    )
    (sites,) = [one for one in project.mapLayers().values() if isinstance(one, QgsVectorLayer)]
    assert column(sites, "rank") == [1, 2, 3]
    best = {"SITES": ranked["OUTPUT"], "SURFACE": surface}
    report = run("planningreport", **best, MOUNTAINS=False, OUTPUT=path.with_suffix(".pdf"))
    assert "straight lines" in pdf_text(report["OUTPUT"]).lower()
    refused("is an input", "ranksites", **job, CANDIDATES=path, OUTPUT=path)
    scene = run("mountainview", **best, SCENE=path.with_suffix(".qgz"))["SCENE"]
    assert_opens(project, scene)


def test_the_example_gives_matrices_and_layers_that_read_back(tmp_path, name):
    folder = tmp_path / name
    region = run("example", FOLDER=folder)
    job = {"CONSUMERS": region["ZONES"], "CANDIDATES": region["SILOS"]}
    by_road = run("ranksites", **job, NETWORK=region["ROADS"])["OUTPUT"]
    trips = {"ORIGINS": region["SILOS"], "DESTINATIONS": region["ZONES"]}
    for matrix, sites in ((".csv", ".shp"), (".omx", ".geojson")):
        times = run("skims", **trips, NETWORK=region["ROADS"], OUTPUT=folder / (name + matrix))
        ranked = run("ranksites", **job, SECOND_LEG=times["OUTPUT"], OUTPUT=folder / (name + sites))
        assert column(ranked["OUTPUT"], "site_id") == column(by_road, "site_id")
    links = run("importnetwork", NET_FILE=region["GMNS"], OUTPUT=folder / "links.gpkg")["OUTPUT"]
    assert len(column(links, "minutes")) > 100

"""Our own output layers as inputs give the figures that the original layers give."""

import pytest
from qgis.core import QgsVectorLayer
from qgis_helpers import by_id, column, layer, refused, run
from report_helpers import study

pytestmark = pytest.mark.usefixtures("project")

IDS = [f"z{number:02}" for number in range(12)]


@pytest.fixture(scope="module")
def given(qgis_application):
    spots = [(3000 * x, 3000 * y) for x in range(4) for y in range(3)]
    return {
        "CONSUMERS": layer(spots, id=IDS, population=[10 * (n + 1) for n in range(12)]),
        "SUPPLIERS": layer([(0, 7000), (6000, -900)], id=["p", "q"], supply=[1, 9]),
        "EXISTING": layer([(500, 0)], id=["old"], capacity=[60], attraction=[4]),
        "STRAIGHT_LINES": True,
    }


@pytest.fixture(scope="module")
def table(given, tmp_path_factory):
    """The address of each table of a study."""
    folder = tmp_path_factory.mktemp("study")
    study(**given, COUNT=3, TIME_LIMIT=3, FOLDER=folder)
    return lambda name: f"{folder}/study.gpkg|layername={name}"


@pytest.fixture
def zones(given):
    return {"CONSUMERS": given["CONSUMERS"], "STRAIGHT_LINES": True}


def test_a_study_s_consumers_and_suppliers_give_the_same_ranks(given, zones, table):
    first = run("ranksites", **zones, SUPPLIERS=given["SUPPLIERS"])["OUTPUT"]
    again = {"CONSUMERS": table("consumers"), "SUPPLIERS": table("suppliers")}
    second = run("ranksites", **zones | again)["OUTPUT"]
    assert by_id(second, "util") == pytest.approx(by_id(first, "util"))


@pytest.mark.parametrize("suffix", [".gpkg", ".shp"])
def test_catchments_are_consumers_or_their_demand(zones, tmp_path, suffix):
    path = tmp_path / f"catchments{suffix}"
    run("coverdemand", **zones, COUNT=2, CUTOFF=6, CATCHMENTS=path)
    path.with_suffix(".qmd").unlink(missing_ok=True)
    assert None in column(path, "site_id")
    right = by_id(run("ranksites", **zones)["OUTPUT"], "util")
    for role in ("CONSUMERS", "DEMAND"):
        assert by_id(run("ranksites", **zones | {role: path})["OUTPUT"], "util") == right
    supplied = zones | {"SUPPLIERS": layer([(0, 0)], id=["p"]), "DEMAND": path}
    refused("which supplier", "ranksites", **supplied)


def test_the_sites_of_today_keep_their_capacity_and_attraction(given, zones, table):
    job = zones | {"COUNT": 1, "STAY_AWAY": 10}
    right = run("marketshare", **job, EXISTING=given["EXISTING"])["OUTPUT"]
    again = run("marketshare", **job, EXISTING=table("today"))["OUTPUT"]
    assert by_id(again, "load") == by_id(right, "load")
    assert by_id(again, "capacity")["old"] == 60


def test_a_replacement_of_two_sites_is_one_candidate(zones, table):
    listed = column(table("replacements"), "site_id")
    assert len(set(listed)) < len(listed)
    found = run("ranksites", **zones, CANDIDATES=table("replacements"))
    assert sorted(column(found["OUTPUT"], "site_id")) == sorted(set(listed))
    assert "lacks 'capacity'" in found["log"]


def test_competitors_keep_their_ids_and_attraction(zones):
    rivals = layer([(9000, 6500), (9000, 300)], id=["r", "s"], attraction=[3, 1])
    job = zones | {"COUNT": 1, "LOSSES": "TEMPORARY_OUTPUT"}
    first = run("marketshare", **job, COMPETITORS=rivals)["LOSSES"]
    second = run("marketshare", **job, COMPETITORS=first)["LOSSES"]
    assert by_id(second, "lost", "competitor") == by_id(first, "lost", "competitor")


def test_service_areas_are_consumers_and_no_flow_is_a_road(zones, table):
    roads = layer([[(0, 0), (9000, 0)], [(0, 0), (0, 6000)]], speed=[30, 30])
    job = {"CONSUMERS": zones["CONSUMERS"], "NETWORK": roads, "MAX_SNAP": 20_000}
    areas = run("serviceareas", **job, SITES=table("today"))["OUTPUT"]
    found = run("evaluatelayout", **zones | {"CONSUMERS": areas}, CANDIDATES=table("replacements"))
    assert found["SERVED"] == pytest.approx(sum(column(areas, "demand")))
    warning = "Use the original roads"
    assert warning not in run("ranksites", **job)["log"]
    assert warning in run("ranksites", **job | {"NETWORK": table("deliveries")})["log"]


def test_sites_chosen_among_consumers_are_not_drawn_as_consumers(zones, table, project, tmp_path):
    job = zones | {"CONSUMERS": table("consumers"), "COUNT": 2, "MODEL": 2}
    path = run("choosesites", **job, OUTPUT=tmp_path / "sites.gpkg")["OUTPUT"]
    sites = project.addMapLayer(QgsVectorLayer(path, "Sites"))
    assert "served" in sites.fields().names()
    assert "Also took" not in run("planningreport", SITES=sites, OUTPUT=tmp_path / "r.pdf")["log"]


def test_the_empty_capacities_of_chosen_sites_are_not_stated_as_limits(zones):
    chosen = run("choosesites", **zones, COUNT=2, MODEL=2)["OUTPUT"]
    evaluated = run("evaluatelayout", **zones, CANDIDATES=chosen, CHOICE=1)["OUTPUT"]
    assert by_id(evaluated, "load") == by_id(chosen, "load")
    assert "Site capacity: field 'capacity'" not in evaluated.metadata().history()

"""Junctions that the roads do not draw are counted and shown, and a travel model gains none."""

import csv

import pytest
from qgis.core import QgsMapRendererSequentialJob, QgsMapSettings, QgsRectangle
from qgis.PyQt.QtCore import QSize
from qgis_helpers import by_id, column, layer, native, run
from skim_helpers import INF, skim

TEE = [[(0, 0), (3000, 0)], [(1000, 1000), (1000, 3)]]
ENDS = [(0, 0), (1000, 1000)]


def made(result):
    return [f for f in result["DIAGNOSTICS"].getFeatures() if f["kind"] == "made junction"]


def test_a_made_junction_is_in_the_log_and_the_diagnostics():
    _, result = skim(layer(TEE), ENDS, TOLERANCE=5, DIAGNOSTICS="TEMPORARY_OUTPUT")
    assert "Made 1 junction " in result["log"] and "3.00 m" in result["log"]
    (junction,) = made(result)
    assert (junction["id"], junction["network"]) == ("2", 1)
    assert junction["metres"] == pytest.approx(3, abs=0.01)
    assert junction.geometry().length() == pytest.approx(3, abs=0.01)


def test_a_junction_with_no_gap_can_be_seen_on_the_map():
    roads = layer([TEE[0], [(1000, 1000), (1000, 0)]])
    _, result = skim(roads, ENDS, DIAGNOSTICS="TEMPORARY_OUTPUT")
    diagnostics = result["DIAGNOSTICS"]
    settings = QgsMapSettings()
    settings.setLayers([diagnostics])
    settings.setDestinationCrs(diagnostics.crs())
    settings.setOutputSize(QSize(41, 41))
    spot = made(result)[0].geometry().boundingBox()
    settings.setExtent(QgsRectangle(spot).buffered(100))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    assert job.renderedImage().pixelColor(20, 20).name() != "#ffffff"


def test_a_model_network_gains_no_junction():
    times, result = skim(
        layer(TEE), ENDS, TOLERANCE=5, BLOCK_ZONES=True, DIAGNOSTICS="TEMPORARY_OUTPUT"
    )
    assert times[0, 1] == INF
    assert "made junction" not in column(result["DIAGNOSTICS"], "kind")
    assert "Made " not in result["log"]


@pytest.fixture(scope="module")
def plain_chicago(chicago):
    links = native("retainfields", INPUT=chicago["NETWORK"], FIELDS=["minutes", "direction"])
    return {**chicago, "NETWORK": links, "TIME_FIELD": "minutes"}


@pytest.mark.parametrize("charge", ["5", "2"])
def test_chicago_as_plain_lines_equals_the_plain_elimination(plain_chicago, data, charge):
    with open(data / "tntp/chicago-regional/expected_ranking.csv") as file:
        expected = [row for row in csv.DictReader(file) if row["truck_charge"] == charge]
    ranked = run("ranksites", **plain_chicago, TRUCK_CHARGE=charge)["OUTPUT"]
    rank, util = by_id(ranked, "rank"), by_id(ranked, "util")
    assert expected
    for row in expected:
        assert rank[row["zone"]] == int(row["rank"])
        assert util[row["zone"]] == pytest.approx(float(row["utilisation"]), rel=1e-6)


def test_chicagos_overpasses_stay_apart_without_zone_blocking(chicago, plain_chicago):
    def all_minutes(roads):
        ends = {"ORIGINS": chicago["SUPPLIERS"], "DESTINATIONS": chicago["CONSUMERS"]}
        result = run("skims", NETWORK=roads, TIME_FIELD="minutes", **ends)
        assert ("overpass at 11 spots" in result["log"]) == (roads is plain_chicago["NETWORK"])
        with open(result["OUTPUT"], encoding="utf-8-sig") as file:
            return [float(row["minutes"]) for row in csv.DictReader(file)]

    by_node_fields = all_minutes(chicago["NETWORK"])
    assert all_minutes(plain_chicago["NETWORK"]) == pytest.approx(by_node_fields, abs=1e-6)

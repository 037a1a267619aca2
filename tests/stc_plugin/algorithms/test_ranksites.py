import csv

import numpy as np
import pytest
from numpy.testing import assert_allclose
from qgis.core import QgsProcessingFeatureSourceDefinition, QgsRasterLayer
from qgis_helpers import (
    EAST,
    NORTH,
    Log,
    box,
    by_id,
    column,
    layer,
    opened,
    refused,
    reprojected,
    run,
    worked_example,
)
from stc_siting.solver import make_example, rank_sites
from stc_siting.solver.formats.raster import read_raster
from stc_siting.solver.network import skims
from stc_siting.stc_plugin.algorithms import ranksites


def test_worked_example_from_matrix_files(tmp_path):
    result = run("ranksites", **worked_example(tmp_path))
    assert column(result["OUTPUT"], "site_id") == ["b", "a", "c"]
    assert column(result["OUTPUT"], "rank") == [1, 2, 3]
    assert_allclose(column(result["OUTPUT"], "util"), [100, 35.02082, 15.60575], atol=1e-5)
    assert_allclose(
        column(result["OUTPUT"], "first_load"), [52.31651, 32.07774, 15.60575], atol=1e-5
    )
    assert "100 served, 0 unserved" in result["log"] and "b (100), a (35.02)" in result["log"]


def test_layers_give_the_ranking_of_the_python_api_in_any_crs(example):
    region = make_example()
    expected = dict(zip(region.zone_ids, rank_sites(region.problem()).utilisation))
    plain = by_id(run("ranksites", **example)["OUTPUT"], "util")
    assert plain == pytest.approx(expected, rel=0.02)
    for name, crs in (("CONSUMERS", "EPSG:4326"), ("NETWORK", "EPSG:3857")):
        example[name] = reprojected(example[name], crs)
    assert by_id(run("ranksites", **example)["OUTPUT"], "util") == pytest.approx(plain, rel=1e-6)


def test_demand_from_fields_is_shared_in_proportion_to_supply(tmp_path):
    inputs = worked_example(tmp_path)
    inputs["DEMAND"] = layer(supplier=list("PPQQ"), consumer=list("xyxy"), amount=[10, 15, 30, 45])
    expected = by_id(run("ranksites", **inputs)["OUTPUT"], "util")
    inputs.update(
        DEMAND=None,
        CONSUMERS=layer([(0, 0), (9, 9)], id=["x", "y"], demand=[40, 60]),
        SUPPLIERS=layer([(0, 0), (9, 9)], id=["P", "Q"], supply=[1, 3]),
    )
    assert by_id(run("ranksites", **inputs)["OUTPUT"], "util") == pytest.approx(expected)


def test_without_suppliers_there_is_one_leg():
    zones = layer([(0, 0), (60_000, 0)], id=[1, 2], demand=[10, 30])
    roads = layer([[(0, 0), (60_000, 0)]], minutes=[60.0])
    loads = by_id(run("ranksites", CONSUMERS=zones, NETWORK=roads)["OUTPUT"], "first_load")
    near = 1 / (1 + np.exp(-1))
    assert loads["1"] == pytest.approx(10 * near + 30 * (1 - near))


def test_selected_consumers_leave_the_rest_of_the_demand_table_out(tmp_path, project):
    inputs = worked_example(tmp_path)
    zones = project.addMapLayer(inputs["CONSUMERS"])
    zones.selectByExpression("id = 'y'")
    inputs["CONSUMERS"] = QgsProcessingFeatureSourceDefinition(zones.id(), True)
    result = run("ranksites", **inputs)
    assert result["SERVED"] == 60 and "left out 40 of 100" in result["log"]


def test_the_surface_is_clipped_to_the_mask_and_keeps_its_style(tmp_path):
    mask = reprojected(layer([box(0, 0, 1000, 3000), box(1500, 0, 2000, 500)]), "EPSG:4326")
    path = tmp_path / "s.tif"
    run("ranksites", **worked_example(tmp_path), MASK=mask, CELL_SIZE=10, SURFACE=path)
    surface = read_raster(path)
    probes = np.array([(994, 1000), (1700, 200), (1700, 2000)]) + np.array([EAST, NORTH])
    peak, corner, outside = surface.grid.sample(surface.values, probes)
    assert peak == pytest.approx(100, rel=0.01) and 15 < corner < 100 and np.isnan(outside)
    raster = QgsRasterLayer(str(path))
    assert raster.crs().authid() == "EPSG:32633" and raster.rasterUnitsPerPixelX() == pytest.approx(
        10
    )
    lightness = [colour.lightness() for _, colour in raster.renderer().legendSymbologyItems()]
    assert len(lightness) > 3 and lightness == sorted(lightness, reverse=True)


def test_cells_are_square_on_the_ground_for_a_layer_in_degrees(tmp_path):
    points = reprojected(layer([(0, 0), (5000, 0), (0, 5000)], util=[1, 2, 3]), "EPSG:4326")
    run("surface", INPUT=points, CELL_SIZE=100, METHOD=1, SURFACE=tmp_path / "s.tif")
    grid = read_raster(tmp_path / "s.tif").grid
    assert grid.cell_width / grid.cell_height == pytest.approx(2, rel=0.01)
    assert grid.cell_height == pytest.approx(100 / 111_412, rel=1e-3)


def test_progress_rises_steadily_to_the_end(example):
    log = Log()
    run("ranksites", log, **example, SURFACE="TEMPORARY_OUTPUT")
    assert log.percents == sorted(log.percents) and log.percents[-1] == 100
    assert len(log.percents) > 20


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"CONSUMER_ID": "nope"}, "'zones' has no field 'nope'"),
        ({"FIRST_LEG": None}, "no travel times from suppliers to sites"),
        ({"SUPPLIERS": None}, "no suppliers"),
        ({"DEMAND": None}, "Choose a field under 'Demand"),
        ({"SECOND_LEG": "missing.csv"}, "no file missing.csv"),
        ({"SURFACE": "TEMPORARY_OUTPUT", "CELL_SIZE": 0.01}, "Use .* m or more"),
    ],
)
def test_bad_input_is_named(tmp_path, changes, words):
    refused(words, "ranksites", **{**worked_example(tmp_path), **changes})


def test_chicago_matches_the_published_ranking_and_the_papers_finding(chicago, data, tmp_path):
    with open(data / "tntp/chicago-regional/expected_ranking.csv") as file:
        expected = list(csv.DictReader(file))
    gates = np.array(
        [list(f.geometry().asPoint()) for f in opened(chicago["SUPPLIERS"]).getFeatures()]
    )
    feet = {}
    for charge in ("5", "2"):
        result = run("ranksites", **chicago, TRUCK_CHARGE=charge, SURFACE=tmp_path / "s.tif")
        rank, util = (by_id(result["OUTPUT"], field) for field in ("rank", "util"))
        for row in (row for row in expected if row["truck_charge"] == charge):
            assert rank[row["zone"]] == int(row["rank"])
            assert util[row["zone"]] == pytest.approx(float(row["utilisation"]), rel=1e-6)
        best = np.array([list(f.geometry().asPoint()) for f in result["OUTPUT"].getFeatures()])[:50]
        feet[charge] = np.linalg.norm(best[:, None] - gates, axis=2).min(axis=1).mean()
    assert feet["2"] > 1.5 * feet["5"]
    surface = read_raster(tmp_path / "s.tif")
    lake, loop = surface.grid.sample(surface.values, np.array([(760e3, 1920e3), (685e3, 1900e3)]))
    assert np.isnan(lake) and loop > 0


def test_a_huge_ranking_without_capacities_takes_single_precision(monkeypatch):
    seen = []

    def spy(problem, progress):
        seen.append(problem.second_minutes.dtype)
        return rank_sites(problem)

    monkeypatch.setattr(skims, "DOUBLE_PAIRS", 8)
    monkeypatch.setattr(ranksites, "rank_sites", spy)
    spots = [(0, 0), (1000, 0), (3000, 0)]
    zones = layer(spots, id=[1, 2, 3], demand=[1, 5, 2], capacity=[9, 9, 9])
    inputs = {"CONSUMERS": zones, "NETWORK": layer([spots], speed=[50]), "SURFACE": None}
    single, double = (
        by_id(run("ranksites", **inputs, USE_CAPACITY=used)["OUTPUT"], "util")
        for used in (False, True)
    )
    assert seen == [np.float32, np.float64]
    assert single == pytest.approx(double, rel=1e-7)

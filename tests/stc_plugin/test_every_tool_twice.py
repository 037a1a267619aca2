"""Every tool, twice from its dialog in one session, with the worker threads ended in between."""

import json
import re
from pathlib import Path

import pytest
from desktop_helpers import in_the_desktop, package
from osgeo import gdal
from qgis.core import QgsApplication
from qgis_helpers import native, opened, pdf_text, run
from stc_siting.stc_plugin.catalogue import TOOLS

pytestmark = pytest.mark.desktop

LAYERS = ("ZONES", "SUPPLIERS", "SILOS", "ROADS", "LAND", "PARCELS")
TIME_OF_RUN = re.compile(r"\d{4}-\d\d-\d\d( \d\d:\d\d)?")


def inputs_in_degrees(region, folder):
    """For each tool. In degrees, the tools must make a CRS that the session has not yet seen."""
    zones, suppliers, silos, roads, land, parcels = (
        native(
            "reprojectlayer",
            INPUT=region[name],
            TARGET_CRS="EPSG:4326",
            OUTPUT=str(folder / f"{name}.gpkg"),
        )
        for name in LAYERS
    )
    some = {"EXPRESSION": "$id % 8 = 0", "OUTPUT": str(folder / "towns.gpkg")}
    towns = native("extractbyexpression", INPUT=zones, **some)
    few = {"EXPRESSION": "$id % 50 = 0", "OUTPUT": str(folder / "plots.gpkg")}
    plots = native("extractbyexpression", INPUT=parcels, **few)
    one_leg = {"CONSUMERS": towns, "CANDIDATES": silos, "NETWORK": roads}
    two_legs = {**one_leg, "SUPPLIERS": suppliers}
    ranked = {"SITES": str(folder / "ranked.gpkg"), "SURFACE": str(folder / "ranked.tif")}
    run("ranksites", **one_leg, OUTPUT=ranked["SITES"], SURFACE=ranked["SURFACE"], CELL_SIZE=1000)
    box = opened(silos).extent()
    extent = f"{box.xMinimum()},{box.xMaximum()},{box.yMinimum()},{box.yMaximum()} [EPSG:4326]"
    study = {**one_leg, "CANDIDATES": plots, "COUNT": 2, "ZONE_COUNT": 12, "CELL_SIZE": 1000}
    saved = run("sitingstudy", **study, FOLDER=str(folder / "saved"))["FOLDER"]
    first_two = {"EXPRESSION": "$id <= 16", "OUTPUT": str(folder / "offers.gpkg")}
    offers = native("extractbyexpression", INPUT=towns, **first_two)
    return {
        "sitingstudy": study,
        "compareoptions": {"STUDY": saved, "OPTIONS": offers},
        "example": {},
        "importnetwork": {"NET_FILE": region["GMNS"]},
        "demandzones": {"POINTS": zones, "COUNT": 20},
        "demandfromtrips": {"TRIPS": region["TRIPS"], "CONSUMERS": zones, "SUPPLIERS": suppliers},
        "findplots": {"EXTENT": extent, "CELL_SIZE": 4000, "NETWORK": roads},
        "skims": {"ORIGINS": silos, "NETWORK": roads},
        "serviceareas": {"SITES": silos, "NETWORK": roads, "CELL_SIZE": 1000},
        "assigntraffic": {"NETWORK": roads, "ZONES": zones, "TRIPS": region["TRIPS"], "GAP": 0.1},
        "ranksites": {**one_leg, "CELL_SIZE": 1000},
        "evaluatelayout": two_legs,
        "choosesites": {**one_leg, "COUNT": 2, "USE_CAPACITY": False},
        "coverdemand": {**one_leg, "COUNT": 2, "CUTOFF": 20},
        "marketshare": {**one_leg, "COUNT": 2, "COMPETITORS": suppliers},
        "calibrate": {**two_legs, "CONSUMERS": zones, "OBSERVED": region["SHIPMENTS"]},
        "comparescenarios": {**one_leg, "SENSITIVITIES": "3 9", "CELL_SIZE": 1000},
        "surface": {"INPUT": ranked["SITES"], "CELL_SIZE": 1000},
        "mountainview": ranked,
        "landprice": {**ranked, "LAND_PRICE": land, "PLOTS": plots},
        "planningreport": {**ranked, "NETWORK": roads},
        "layerstoreport": one_leg,
    }


def every_output(tool, folder):
    """Vector layers are temporary, and all else goes into the folder."""
    folder.mkdir(parents=True)
    outputs = {}
    algorithm = QgsApplication.processingRegistry().algorithmById(f"stc:{tool}")
    for number, output in enumerate(algorithm.destinationParameterDefinitions()):
        if output.type() == "sink":
            outputs[output.name()] = "TEMPORARY_OUTPUT"
        elif output.type() == "folderDestination":
            outputs[output.name()] = str(folder)
        else:
            outputs[output.name()] = str(folder / f"{number}.{output.defaultFileExtension()}")
    return outputs


def stored(path):
    """What a file holds that two runs must agree on. Every map in it must have a CRS."""
    if path.suffix == ".pdf":
        return TIME_OF_RUN.sub("", pdf_text(path))
    if path.suffix == ".csv":
        return path.read_bytes()
    if path.suffix == ".tif":
        raster = gdal.Open(str(path))
        assert raster.GetProjection(), path
        return raster.GetProjection(), raster.GetGeoTransform(), raster.ReadRaster()
    if path.suffix == ".gpkg":
        store, tables = gdal.OpenEx(str(path), gdal.OF_VECTOR), {}
        for table in map(store.GetLayer, range(store.GetLayerCount())):
            if table.GetGeometryColumn():
                crs = table.GetSpatialRef()
                assert crs and (crs.IsProjected() or crs.GetAuthorityCode(None) == "4326"), path
                tables[table.GetName()] = crs.ExportToWkt(), [row.ExportToJson() for row in table]
        return tables
    return None


def files_in(folder):
    return {path.relative_to(folder): stored(path) for path in Path(folder).rglob("*.*")}


def test_every_tool_gives_the_same_on_its_second_run(root, region, tmp_path):
    inputs = inputs_in_degrees(region, tmp_path)
    assert set(inputs) >= set(TOOLS)
    runs = {
        tool: [{**given, **every_output(tool, tmp_path / turn / tool)} for turn in "ab"]
        for tool, given in inputs.items()
    }
    (tmp_path / "runs.json").write_text(json.dumps(runs))
    package(root, tmp_path)
    seen = in_the_desktop("twice", tmp_path)

    for tool in inputs:
        first, second = seen[tool]
        for one in (first, second):
            assert one["has_results"] and "Traceback" not in one["log"], one["log"]
            assert [layer["name"] for layer in one["layers"] if layer["crs"] == ""] == [], tool
        assert first["layers"] == second["layers"], tool
        files = files_in(tmp_path / "a" / tool)
        assert files == files_in(tmp_path / "b" / tool), tool
        assert files or first["layers"], tool
    assert seen["opened_in_a_task"] == [] and seen["deprecated"] == []

"""Outputs that get in the way of one another, or of what is there."""

import os

import pytest
from osgeo import gdal
from qgis.core import QgsVectorLayer
from qgis_helpers import layer, native, refused


@pytest.fixture
def job():
    zones = layer([(0, 0), (3000, 0), (0, 4000)], id=[1, 2, 3], demand=[5, 6, 7])
    return {"CONSUMERS": zones, "STRAIGHT_LINES": True}


def test_two_outputs_cannot_share_a_file(job, tmp_path):
    path = tmp_path / "both.shp"
    refused("Two outputs would be written", "evaluatelayout", **job, OUTPUT=path, CATCHMENTS=path)
    assert not path.exists()


def test_two_outputs_cannot_share_a_style(job, tmp_path):
    paths = {"OUTPUT": tmp_path / "both.shp", "CATCHMENTS": tmp_path / "both.geojson"}
    refused("share the style file both.qml", "evaluatelayout", **job, **paths)


def test_a_folder_is_not_replaced_by_a_file(job, tmp_path):
    (tmp_path / "sites.gpkg").mkdir()
    refused("is a folder", "ranksites", **job, OUTPUT=tmp_path / "sites.gpkg")


def test_a_read_only_file_stays(job, tmp_path, monkeypatch):
    """Root may write any file, so the system's answer is made up."""
    path, access = tmp_path / "sites.csv", os.access
    path.write_text("mine")
    monkeypatch.setattr(os, "access", lambda at, *how, **k: at != path and access(at, *how, **k))
    refused("is read-only", "ranksites", **job, OUTPUT=path)
    assert path.read_text() == "mine"


def test_the_table_of_a_shapefile_that_is_no_input_stays(job, tmp_path):
    native("savefeatures", INPUT=job["CONSUMERS"], OUTPUT=str(tmp_path / "own.shp"))
    refused("is a part of own.shp", "ranksites", **job, OUTPUT=tmp_path / "own.dbf")


def test_a_query_may_read_any_table_of_its_file(job, tmp_path):
    path = str(tmp_path / "own.gpkg")
    native("savefeatures", INPUT=job["CONSUMERS"], OUTPUT=path, LAYER_NAME="zones")
    job["CONSUMERS"] = QgsVectorLayer(f"{path}|subset=SELECT * FROM zones")
    refused("is an input", "ranksites", **job, OUTPUT=f"ogr:dbname='{path}' table=\"new\" (geom)")


def test_a_table_of_a_database_is_not_written_while_it_is_read(job, tmp_path):
    path = str(tmp_path / "own.sqlite")
    saved = native("savefeatures", INPUT=job["CONSUMERS"], OUTPUT=str(tmp_path / "zones.shp"))
    gdal.VectorTranslate(path, saved, format="SQLite", datasetCreationOptions=["SPATIALITE=YES"])
    address = f"dbname='{path}' table=\"zones\" (geometry)"
    job["CONSUMERS"] = QgsVectorLayer(address, "zones", "spatialite")
    refused("an input of this run", "ranksites", **job, OUTPUT=f"spatialite:{address}")

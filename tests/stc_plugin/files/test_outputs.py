import errno
import os
import sys

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from qgis.core import QgsPointXY, QgsRasterLayer, QgsVectorLayer
from qgis_helpers import EAST, NORTH, Log, column, layer, refused, run, worked_example
from stc_siting.solver import thermal_surface, write_geotiff
from stc_siting.solver.formats import raster
from stc_siting.stc_plugin.maps.project import open_file


def contents(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def files(tmp_path):
    folder = tmp_path / "résultats à voir"
    return {"OUTPUT": folder / "r.gpkg", "SURFACE": folder / "s.tif"}


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson"])
def test_a_file_keeps_every_row_and_field_and_its_style_and_settings(tmp_path, suffix):
    path = tmp_path / "où ça" / f"meilleurs sites é.{suffix}"
    run("ranksites", **worked_example(tmp_path), OUTPUT=path)
    sites = open_file(path)
    assert sites.fields().names()[-5:] == ["site_id", "rank", "util", "first_load", "id"]
    assert column(sites, "util") == pytest.approx([100, 35.02082, 15.60575], abs=1e-5)
    assert sites.renderer().rootRule().children()[0].label() == "Best site"
    assert sites.labelsEnabled() and "Truck charge: 1" in sites.metadata().history()


def test_a_table_of_a_geopackage_is_written_beside_the_others(tmp_path):
    inputs, path = worked_example(tmp_path), tmp_path / "all.gpkg"
    for name in ("one", "two"):
        run("ranksites", **inputs, OUTPUT=f"ogr:dbname='{path}' table=\"{name}\" (geom)")
    for name in ("one", "two"):
        assert column(f"{path}|layername={name}", "site_id") == ["b", "a", "c"]


def test_a_second_run_onto_loaded_outputs_shows_the_new_values(tmp_path, files, project):
    inputs = worked_example(tmp_path)
    run("ranksites", **inputs, **files)
    sites = project.addMapLayer(QgsVectorLayer(str(files["OUTPUT"])))
    surface = project.addMapLayer(QgsRasterLayer(str(files["SURFACE"])))
    peak = QgsPointXY(EAST + 1000, NORTH + 1000)
    assert column(sites, "util")[0] == pytest.approx(100)
    assert surface.dataProvider().sample(peak, 1)[0] == pytest.approx(100, rel=0.02)
    inputs["DEMAND"] = layer(supplier=list("PPQQ"), consumer=list("xyxy"), amount=[3, 2, 1, 4])
    run("ranksites", **inputs, **files)
    assert column(sites, "util")[0] == pytest.approx(10)
    assert surface.dataProvider().sample(peak, 1)[0] == pytest.approx(10, rel=0.02)
    assert surface.renderer().classificationMax() < 15


@pytest.mark.parametrize("percent", [1, 30, 70, 90])
def test_a_cancelled_run_leaves_the_old_files_and_nothing_else(example, files, percent):
    run("ranksites", **example, **files, CELL_SIZE=1000)
    before = contents(files["OUTPUT"].parent)
    refused("Cancelled", "ranksites", log=Log(percent), **example, **files, TRUCK_CHARGE=1)
    assert contents(files["OUTPUT"].parent) == before


@pytest.mark.parametrize("fails", ["writing", "moving"])
def test_a_full_disk_or_locked_file_leaves_the_old_files(tmp_path, files, monkeypatch, fails):
    inputs = worked_example(tmp_path)
    run("ranksites", **inputs, **files)
    before, replace = contents(files["OUTPUT"].parent), os.replace

    def failing(source, target):
        if str(target).endswith("s.tif") and (fails == "writing") != ("-old" in str(target)):
            raise OSError(errno.ENOSPC, "No space left on device")
        replace(source, target)

    monkeypatch.setattr(os, "replace", failing)
    refused("No space left", "ranksites", **inputs, **files, SENSITIVITY=3)
    assert contents(files["OUTPUT"].parent) == before


def test_an_output_never_overwrites_an_input(example):
    refused("is an input", "ranksites", **example, OUTPUT=example["CONSUMERS"])


def test_rasterio_and_gdal_write_and_read_the_same_raster(tmp_path, monkeypatch):
    surface = thermal_surface([(0, 0), (900, 0), (0, 700)], [1, 2, 3], crs="EPSG:32633")
    assert raster.backend() == "rasterio"
    write_geotiff(tmp_path / "rasterio.tif", surface)
    with monkeypatch.context() as hidden:
        hidden.setitem(sys.modules, "rasterio", None)
        assert raster.backend() == "gdal"
        write_geotiff(tmp_path / "gdal.tif", surface)
        by_gdal = raster.read_raster(tmp_path / "rasterio.tif")
    for back in (by_gdal, raster.read_raster(tmp_path / "gdal.tif")):
        assert_array_equal(back.values, surface.values)
        assert back.grid == surface.grid and "32633" in back.crs and np.isnan(back.values).any()


def test_a_rasterio_wheel_is_never_imported_inside_qgis(tmp_path, monkeypatch):
    (tmp_path / "rasterio.libs").mkdir()
    (tmp_path / "rasterio").mkdir()
    (tmp_path / "rasterio" / "__init__.py").write_text("raise SystemExit")
    monkeypatch.delitem(sys.modules, "rasterio", raising=False)
    monkeypatch.syspath_prepend(tmp_path)
    assert raster.backend() == "gdal"

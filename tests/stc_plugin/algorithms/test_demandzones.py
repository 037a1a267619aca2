import numpy as np
import pytest
from osgeo import gdal, osr
from qgis_helpers import Log, box, column, layer, opened, refused, reprojected, run
from report_helpers import study
from stc_siting.solver.formats import raster_windows


def raster(path, cells, geotransform=(179.9, 0.005, 0, -17, 0, -0.005)):
    """Stored as (value - 1) × 2, with 999 for nodata."""
    rows, columns = cells.shape
    options = ["TILED=YES", "BLOCKXSIZE=16", "BLOCKYSIZE=16"]
    made = gdal.GetDriverByName("GTiff").Create(
        str(path), columns, rows, 1, gdal.GDT_Float64, options
    )
    made.SetGeoTransform(geotransform)
    made.SetProjection(osr.SRS_WKT_WGS84_LAT_LONG)
    band = made.GetRasterBand(1)
    band.SetNoDataValue(999)
    band.SetScale(0.5)
    band.SetOffset(1)
    band.WriteRaster(0, 0, columns, rows, np.nan_to_num((cells - 1) * 2, nan=999).tobytes())
    return path


@pytest.mark.parametrize("backend", ["rasterio", "gdal"])
def test_a_scaled_raster_across_180_in_many_windows(tmp_path, monkeypatch, backend):
    pytest.importorskip("rasterio" if backend == "rasterio" else "osgeo")
    monkeypatch.setattr("stc_siting.solver.formats.raster.backend", lambda: backend)
    monkeypatch.setattr(raster_windows, "_WINDOW_CELLS", 256)
    cells = np.random.default_rng(1).choice([np.nan, -5, 0, 2, 3, 40, 41, 42], (50, 40))
    zones = run("demandzones", RASTER=raster(tmp_path / "a.tif", cells), COUNT=30)["OUTPUT"]
    assert sum(column(zones, "demand")) == cells[cells > 0].sum() and zones.featureCount() == 30
    for zone in zones.getFeatures():
        x, y = zone.geometry().asPoint()
        assert cells[int((-17 - y) / 0.005), int((x - 179.9) / 0.005)] > 0


def test_points_either_side_of_180_are_neighbours():
    points = layer(["Point(179.999 -17)", "Point(-179.999 -17)"], crs="EPSG:4326", id=[1, 2])
    assert column(run("demandzones", POINTS=points, COUNT=1)["OUTPUT"], "demand") == [2]


def test_buildings_with_codes_for_unknown():
    houses = [box(x, 0, x + 10, 10) for x in (0, 50, 100, 150, 9000)]
    result = run("demandzones", POINTS=layer(houses, pop=[3, 4, -99, None, 5]), COUNT=1)
    assert column(result["OUTPUT"], "demand") == [7, 5]
    assert "counts as nobody, for 2 features" in result["log"]


@pytest.mark.parametrize("river", [box(140, -50, 141, 50), [(140, -50), (140, 50)]])
def test_water_divides_or_the_log_says_that_it_does_not(river):
    homes = layer([(x * 100, 0) for x in range(10)], pop=[1] * 10)
    asked = {"POINTS": homes, "WATER": reprojected(layer([river]), "EPSG:4326")}
    assert column(run("demandzones", COUNT=2, **asked)["OUTPUT"], "demand") == [8, 2]
    assert "in 1 of 1 zone" in run("demandzones", COUNT=1, **asked)["log"]


def test_what_cannot_be_zoned_is_refused(tmp_path):
    refused("Give either", "demandzones")
    refused("Give either", "sitingstudy", COUNT=1, FOLDER=tmp_path)
    for name, value in (("zero.tif", 0.0), ("nodata.tif", np.nan)):
        empty = raster(tmp_path / name, np.full((4, 4), value))
        refused("no cell above zero", "demandzones", RASTER=empty)
    cut = raster(tmp_path / "cut.tif", np.ones((64, 64)))
    cut.write_bytes(cut.read_bytes()[:9000])
    refused("Cannot read the raster", "demandzones", RASTER=cut)


def test_a_study_groups_too_many_consumers_before_it_asks_for_roads(tmp_path):
    homes, log = layer([(x * 300, 0) for x in range(40)], pop=[5] * 40), Log()
    asked = {"CONSUMERS": homes, "COUNT": 1, "ZONE_COUNT": 6, "FOLDER": tmp_path}
    refused("no travel times", "sitingstudy", log=log, **asked)
    assert any("40 consumers, which are grouped into zones" in line for line in log.lines)


def test_a_study_from_a_raster(tmp_path):
    people, folder = raster(tmp_path / "pop.tif", np.full((5, 8), 5.0)), tmp_path / "study"
    asked = {"DEMAND_RASTER": people, "STRAIGHT_LINES": True, "COUNT": 1, "ZONE_COUNT": 4}
    report = study(FOLDER=folder, **asked)
    assert report.result["SERVED"] == pytest.approx(200)
    assert opened(f"{folder}/study.gpkg|layername=consumers").featureCount() == 4
    assert "grouped into 4 zones" in report.text

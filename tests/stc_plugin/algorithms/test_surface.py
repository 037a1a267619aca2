import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsRasterLayer
from qgis_helpers import box, column, layer, refused, reprojected, run
from stc_siting.solver.formats.raster import read_raster
from surface_helpers import peaks


def test_contours_and_hot_spots_surround_the_peaks(tmp_path):
    outputs = dict.fromkeys(("CONTOURS", "HOTSPOTS"), "TEMPORARY_OUTPUT")
    result = run("surface", INPUT=peaks(tmp_path)["SITES"], HOT_SHARE=20, **outputs)
    assert {50, 100, 200, 500} <= set(column(result["CONTOURS"], "level"))
    assert column(result["HOTSPOTS"], "peak") == pytest.approx([900, 700], rel=0.01)


def test_water_is_left_out_and_other_cells_keep_their_values(slope):
    whole = read_raster(run("surface", **slope)["SURFACE"]).values
    lake = reprojected(layer([box(1000, 1000, 2000, 2000)], id=[1]), "EPSG:4326")
    dry = read_raster(run("surface", WATER=lake, **slope)["SURFACE"]).values
    is_lake = np.isnan(dry) & np.isfinite(whole)
    assert is_lake.sum() == 100
    np.testing.assert_array_equal(dry[~is_lake], whole[~is_lake])
    refused("covers the whole surface", "surface", WATER=slope["MASK"], **slope)


def test_a_saved_thermal_map_is_one_plain_band_drawn_blended(slope):
    path = run("surface", **(slope | {"CELL_SIZE": 50}))["SURFACE"]
    heat = QgsRasterLayer(path)
    assert heat.resampleFilter().zoomedInResampler() is not None
    drawn = heat.renderer().block(1, heat.extent(), 80, 80).image()
    assert drawn.pixelColor(0, 40).alpha() == drawn.pixelColor(40, 40).alpha() == 255
    assert heat.bandCount() == 1
    raster = gdal.Open(path)
    assert raster.GetRasterBand(1).GetMaskFlags() == gdal.GMF_NODATA
    assert np.isfinite(read_raster(path).values).all()

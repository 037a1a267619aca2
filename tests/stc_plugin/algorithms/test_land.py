"""The example's land, ranked plots, and the edge and water of thermal maps."""

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsRasterLayer
from qgis.PyQt.QtCore import QCoreApplication
from qgis_helpers import box, column, layer, refused, reprojected, run
from shapely.geometry import Polygon
from shapely.ops import unary_union
from stc_siting.solver.example import make_example
from stc_siting.solver.example_land import make_land
from stc_siting.solver.formats.raster import read_raster
from stc_siting.solver.surface.edge import Edge
from stc_siting.stc_plugin.maps.mountain.page import _mesh


def test_the_examples_land_fits_its_river_and_towns():
    example = make_example()
    land = make_land(example)
    parcels = [Polygon(corners) for corners in land.parcels]
    ground, river, flood = unary_union(parcels), Polygon(example.river), Polygon(land.flood_zone)
    assert np.isclose(ground.area, sum(parcel.area for parcel in parcels))
    assert not ground.intersects(river)
    assert flood.buffer(1).contains(river)
    assert 10 < sum(flood.intersects(parcel) for parcel in parcels) < len(parcels) / 4
    people = land.population.grid.sample(land.population.values, example.zone_points)
    is_rural = np.array(example.zone_towns) == "Countryside"
    assert people[~is_rural].mean() > 4 * people[is_rural].mean()


@pytest.fixture
def slope():
    """A surface over a 4 km square that rises to the east."""
    corners = [(0, 0), (4000, 0), (0, 4000), (4000, 4000)]
    points = layer(corners, util=[1.0, 9.0, 1.0, 9.0])
    mask = layer([box(0, 0, 4000, 4000)], id=[1])
    return {"INPUT": points, "MASK": mask, "CELL_SIZE": 100, "SURFACE": "TEMPORARY_OUTPUT"}


def overlay(slope, **more):
    prices = layer([box(0, 0, 4000, 2000), box(0, 2000, 4000, 3000)], price=[10.0, 50.0])
    return {"SURFACE": run("surface", **slope)["SURFACE"], "LAND_PRICE": prices, **more}


def plots(**columns):
    corners = [(3500, 500), (500, 2500), (3500, 3500), (9000, 500), (2500, 500)]
    shapes = [box(x, y, x + 300, y + 300) for x, y in corners]
    return layer(shapes, plot_id=["best", "poor", "unpriced", "far", "wet"], **columns)


def test_plots_are_ranked_in_any_crs_and_the_others_say_why_not(slope):
    given = reprojected(plots(owner=list("abcde")), "EPSG:4326")
    flood = layer([box(2400, 400, 2550, 900)], id=[1])
    inputs = overlay(slope, PLOTS=given, EXCLUSIONS=flood, RANKED_PLOTS="TEMPORARY_OUTPUT")
    result = run("landprice", **inputs)
    ranked = result["RANKED_PLOTS"]
    assert column(ranked, "rank") == [1, 2, None, None, None]
    reasons = ["price unknown", "outside the surface", "on excluded land"]
    assert column(ranked, "unranked")[2:] == reasons
    assert column(ranked, "owner") == list("abcde")
    assert "Best first: best (" in result["log"]


def test_a_plots_own_price_is_not_mixed_with_the_land_price(slope):
    given = plots(price=[0.0, 900.0, 100.0, 5.0, None])
    inputs = overlay(slope, PLOTS=given, RANKED_PLOTS="TEMPORARY_OUTPUT")
    assert column(run("landprice", **inputs)["RANKED_PLOTS"], "rank") == [None, 2, 1, None, None]


@pytest.mark.parametrize("is_grouped", [False, True])
def test_the_class_map_is_loaded_below_the_roads(slope, project, is_grouped):
    from qgis import processing

    rasters = {"BIVARIATE": "TEMPORARY_OUTPUT", "SUITABILITY": "TEMPORARY_OUTPUT"}
    inputs = overlay(slope, OUTPUT="TEMPORARY_OUTPUT", **rasters)
    root = project.layerTreeRoot()
    parent = root.addGroup("Study") if is_grouped else root
    for shown in layer([[(0, 0), (9, 9)]], "roads"), QgsRasterLayer(inputs["SURFACE"], "heat"):
        parent.addLayer(project.addMapLayer(shown, False))
    processing.runAndLoadResults("stc:landprice", inputs)
    QCoreApplication.processEvents()
    names = [node.name() for node in root.findLayers()]
    assert names[1:] == ["roads", "Utilisation and price classes", "Suitability", "heat"]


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


def octagon():
    rows, columns = np.abs(np.indices((121, 121)) - 60)
    return rows + columns <= 85


def test_the_web_page_does_not_bridge_a_narrow_river():
    inside = octagon()
    inside[:, 59:61] = False
    drawn, _ = _mesh(inside)
    assert not drawn[60, 59:61].any()


def test_the_edge_of_a_disc_of_cells_is_round():
    places = np.indices((80, 80), dtype=float)
    radius = np.linalg.norm(places - 40, axis=0)
    rim = places[:, (radius >= 30) & (radius < 31)]
    snapped = Edge(radius < 30).snap(rim)
    before, after = (np.linalg.norm(ring - 40, axis=0) for ring in (rim, snapped))
    assert after.std() < 0.6 * before.std()
    assert abs(after.mean() - 30) < 0.2

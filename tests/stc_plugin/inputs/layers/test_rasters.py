import numpy as np
import pytest
from osgeo import gdal, osr
from qgis.core import QgsRasterLayer, QgsRasterRange, QgsSingleBandGrayRenderer
from qgis_helpers import Log, column, layer, refused, run
from stc_siting.solver.formats.raster import NorthUp, open_band, read_raster
from stc_siting.solver.formats.stated_units import per_area, suggests_density

X, Y, CRS = 500_000, 5_000_000, "EPSG:32632"
PLACE = (X, 10, 0, Y + 200, 0, -10)
TENS = np.full((20, 20), 10.0)
RAMP = np.tile(np.arange(20) * 0.3, (20, 1))


@pytest.fixture(params=["rasterio", "gdal"])
def backend(request, monkeypatch):
    pytest.importorskip("rasterio" if request.param == "rasterio" else "osgeo")
    monkeypatch.setattr("stc_siting.solver.formats.raster.backend", lambda: request.param)


@pytest.fixture
def tif(tmp_path):
    def write(*bands, name="pop", place=PLACE, crs=CRS, kind=gdal.GDT_Float32, size=None, **last):
        """`last` names setters of the last band, such as UnitType."""
        path, (rows, columns) = str(tmp_path / f"{name}.tif"), bands[0].shape
        options = ["SPARSE_OK=YES", "TILED=YES"]
        driver = gdal.GetDriverByName("GTiff")
        file = driver.Create(path, size or columns, size or rows, len(bands), kind, options)
        reference = osr.SpatialReference()
        reference.SetFromUserInput(crs)
        file.SetProjection(reference.ExportToWkt())
        file.SetGeoTransform(place)
        for setter, value in last.items():
            getattr(file.GetRasterBand(len(bands)), f"Set{setter}")(value)
        for number, cells in enumerate(bands, 1):
            band = file.GetRasterBand(number)
            band.WriteRaster(0, 0, columns, rows, cells.tobytes(), buf_type=gdal.GDT_Float64)
        return path

    return write


def square(west, south, side):
    corners = ((0, 0), (1, 0), (1, 1), (0, 1), (0, 0))
    ring = ",".join(f"{X + west + i * side} {Y + south + j * side}" for i, j in corners)
    return f"Polygon(({ring}))"


class Warnings(Log):
    def __init__(self):
        super().__init__()
        self.warnings = []

    def pushWarning(self, text):
        self.warnings.append(text)


def people(**parameters):
    log = Warnings()
    zones = run("demandzones", log, COUNT=3, **parameters)["OUTPUT"]
    return sum(column(zones, "demand")), " ".join(log.warnings)


def plots(field, parcels=None, **parameters):
    log, land = Warnings(), layer(parcels or [square(40, 40, 120)], crs=CRS)
    found = run("findplots", log, PARCELS=land, MAX_SLOPE=99, **parameters)["OUTPUT"]
    return column(found, field), " ".join(log.warnings)


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("Persons per square kilometer", "km²"),
        ("hab/km²", "km²"),
        ("people km-2", "km²"),
        ("POP10_SQMI", "square mile"),
        ("PopPerHa", "ha"),
        ("density_km2", "km²"),
        ("floor_m2", None),
        ("area_ha", None),
        ("pop_2020_1km2", None),
        ("population_hamburg", None),
    ],
)
def test_units_of_density(text, unit):
    assert getattr(per_area(text), "name", None) == unit


def test_words_that_only_resemble_density():
    assert not any(map(suggests_density, ["residents", "pop_denmark", "gardens", "pop_den_haag"]))


def test_a_stated_density_is_multiplied_by_true_areas(tif, backend):
    world = np.ones((180, 360))
    path = tif(world, place=(-180, 1, 0, 90, 0, -1), crs="EPSG:4326", UnitType="persons/km2")
    assert people(RASTER=path)[0] == pytest.approx(510.07e6, rel=1e-3)


def test_a_likely_density_is_warned_of_unless_the_unit_says_counts(tif):
    total, warnings = people(RASTER=tif(TENS, name="pop_density"))
    assert total == 4000 and "seems to hold a density" in warnings
    assert people(RASTER=tif(TENS, name="density", UnitType="people per pixel")) == (4000, "")


def test_a_density_field():
    areas = layer([square(0, 0, 2000)], crs=CRS, pop_per_km2=[50.0], pop_density=[50.0])
    assert people(POINTS=areas, DEMAND_FIELD="pop_per_km2")[0] == pytest.approx(200, rel=2e-3)
    total, warnings = people(POINTS=areas, DEMAND_FIELD="pop_density")
    assert total == 50 and "seems to be a density" in warnings


def test_the_layers_nodata_beats_the_files(tif, backend):
    cells = TENS.copy()
    cells[:, :2], cells[:, 2] = 65535, 7
    shown = QgsRasterLayer(tif(cells, NoDataValue=7), "pop")
    assert "code for nodata" in people(RASTER=shown)[1]
    shown.dataProvider().setUserNoDataValue(1, [QgsRasterRange(65535, 65535)])
    assert people(RASTER=shown) == (3400, "")
    shown.dataProvider().setUseSourceNoDataValue(1, False)
    assert people(RASTER=shown)[0] == 3540


def test_the_band_shown_is_read_and_the_others_are_named(tif, backend):
    path = tif(TENS, 2 * TENS, 3 * TENS, Description="old")
    total, warnings = people(RASTER=path)
    assert total == 4000 and "not read: 2, 3 (old)" in warnings
    shown = QgsRasterLayer(path, "pop")
    shown.setRenderer(QgsSingleBandGrayRenderer(shown.dataProvider(), 2))
    assert people(RASTER=shown) == (8000, "")


def test_an_alpha_band_of_floats_hides_cells(tif, backend):
    path = tif(TENS, 255 * np.eye(20), ColorInterpretation=gdal.GCI_AlphaBand)
    assert people(RASTER=path) == (200, "")


def test_pictures_and_impossible_totals_are_refused(tif, backend):
    refused("is a picture", "demandzones", RASTER=tif(TENS, TENS, TENS, kind=gdal.GDT_Byte))
    palette = gdal.ColorTable()
    palette.SetColorEntry(10, (200, 0, 0, 255))
    path = tif(TENS, name="map", kind=gdal.GDT_Byte, ColorTable=palette)
    refused("is a picture", "demandzones", RASTER=path)
    refused("no region could have", "demandzones", RASTER=tif(3e38 * np.eye(20), name="a"))
    refused("no region could have", "demandzones", RASTER=tif(1e7 * TENS, name="people"))


@pytest.mark.parametrize(
    "stated", [{"UnitType": "ft"}, {"crs": f"{CRS}+6360"}, {"Description": "Height (feet)"}]
)
def test_heights_in_feet(tif, backend, stated):
    slopes, warnings = plots("slope_pct", ELEVATION=tif(RAMP / 0.3048, name="dem", **stated))
    assert slopes == pytest.approx([3], rel=0.01) and not warnings


def test_a_name_that_suggests_feet_is_warned_of(tif):
    assert "suggests feet" in plots("slope_pct", ELEVATION=tif(RAMP, name="dem_ft"))[1]


def test_the_layers_elevation_properties_beat_the_file(tif):
    shown = QgsRasterLayer(tif(TENS, 10 * RAMP, UnitType="ft"), "dem")
    heights = shown.elevationProperties()
    if not hasattr(heights, "setBandNumber"):
        pytest.skip("Rasters have elevation properties from QGIS 3.26 on.")
    heights.setEnabled(True)
    heights.setBandNumber(2)
    heights.setZScale(0.1)
    assert plots("slope_pct", ELEVATION=shown)[0] == pytest.approx([3], rel=0.01)


def test_scattered_parcels_on_rasters_past_the_limit_of_cells(tif):
    parcels = [square(40, 40, 120), square(70_000, -70_000, 120)]
    heights = tif(RAMP, name="dem", size=8000)
    assert plots("slope_pct", parcels, ELEVATION=heights)[0] == pytest.approx([3, 0], abs=0.02)
    prices = tif(1e4 * TENS, name="price", size=8000, UnitType="EUR/ha")
    assert plots("price", parcels, PRICE_RASTER=prices)[0][0] == pytest.approx(10)


@pytest.mark.parametrize("place", [PLACE, (X, 10, 0, Y, 0, 10)])
def test_sampling_by_tiles_matches_the_whole_raster(tif, backend, monkeypatch, place):
    monkeypatch.setattr("stc_siting.solver.formats.raster._TILE_SIDE", 6)
    random = np.random.default_rng(1)
    path = tif(random.random((20, 20)), place=place)
    points, whole = random.uniform(-30, 230, (300, 2)) + np.array([X, Y]), read_raster(path)
    with open_band(path) as band:
        found = NorthUp(band).sample(points)
    np.testing.assert_array_equal(found, whole.grid.sample(whole.values, points))


def test_a_price_rasters_name_may_state_its_unit(tif):
    prices = tif(1e4 * TENS, name="eur_per_ha")
    assert plots("price", PRICE_RASTER=prices)[0] == pytest.approx([10])


def test_a_price_that_looks_like_nodata_is_warned_of(tif):
    assert "code for nodata" in plots("price", PRICE_RASTER=tif(6553.5 * TENS, name="price"))[1]


def test_a_slope_from_a_small_part_of_a_plot_is_warned_of(tif):
    holed = np.where(np.arange(20) < 8, RAMP, np.nan)
    for heights in (tif(holed, name="holed"), tif(RAMP[:, :8].copy(), name="cut")):
        slopes, warnings = plots("slope_pct", ELEVATION=heights)
        assert slopes == pytest.approx([3], rel=0.01) and "less than half" in warnings


def test_one_parcel_past_the_limit_of_cells(tif, monkeypatch):
    cells = np.random.default_rng(1).random((20, 20))
    monkeypatch.setattr("stc_siting.solver.formats.raster.MAX_CELLS", 100)
    monkeypatch.setattr("stc_siting.solver.surface.slope._TILE_SIDE", 5, raising=False)
    right = 100 * np.hypot(*np.gradient(cells, 10))[4:16, 4:16].mean()
    assert plots("slope_pct", ELEVATION=tif(cells))[0] == pytest.approx([right], rel=1e-3)


def test_what_was_made_from_heights_is_warned_of(tif):
    for made in ({"name": "dem_hillshade"}, {"name": "Slope"}, {"UnitType": "degrees"}):
        assert "not heights" in plots("slope_pct", ELEVATION=tif(RAMP, **made))[1]
    assert not plots("slope_pct", ELEVATION=tif(RAMP, name="north_slope_dem"))[1]


def test_a_unit_that_is_no_plain_count_is_warned_of(tif):
    for unit in ("thousands of persons", "1000 persons", "%", "m"):
        assert "plain counts" in people(RASTER=tif(TENS, UnitType=unit))[1]
    assert not people(RASTER=tif(TENS, UnitType="persons per 1000 m cell"))[1]

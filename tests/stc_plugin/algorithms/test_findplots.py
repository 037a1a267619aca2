import numpy as np
import pytest
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsGeometry,
    QgsVectorLayer,
)
from qgis_helpers import (
    EAST,
    NORTH,
    UTM,
    Log,
    box,
    by_id,
    column,
    layer,
    opened,
    refused,
    reprojected,
    run,
)
from stc_siting.solver.formats.raster import write_geotiff
from stc_siting.solver.surface.grid import Grid, Surface
from stc_siting.stc_plugin.inputs.layers.geometry import Frame
from stc_siting.stc_plugin.inputs.layers.outlines import Outlines
from stc_siting.stc_plugin.metadata import read_record

ALL = {"REJECTED": "TEMPORARY_OUTPUT", "FUNNEL": "TEMPORARY_OUTPUT"}


def plots(source, field):
    return by_id(source, field, "plot_id")


def town():
    shapes = {
        "good": box(0, 0, 200, 200),
        "cut": box(300, 0, 700, 200),
        "wet": box(0, 300, 200, 500),
        "small": box(800, 0, 850, 50),
        "thin": box(0, 600, 900, 630),
        "far": box(0, 3000, 200, 3200),
    }
    return {
        "PARCELS": layer(list(shapes.values()), id=list(shapes), price=[10, 20, 0, 1, 1, 1]),
        "EXCLUSIONS": [
            layer([box(-50, 250, 250, 550)], "flood"),
            layer([[(550, -90), (550, 290)]], "pipe"),
        ],
        "BUFFERS": "0 10",
        "NETWORK": layer(
            [[(0, -100), (900, -100)], [(0, 2990), (900, 2990)]], highway=["primary", "track"]
        ),
    }


@pytest.mark.parametrize("crs", [(UTM,) * 3, ("EPSG:4326", "EPSG:3857", "EPSG:3035")])
def test_each_test_removes_its_plot_in_any_mix_of_crss(crs):
    given = town()
    given["PARCELS"] = reprojected(given["PARCELS"], crs[0])
    given["NETWORK"] = reprojected(given["NETWORK"], crs[1])
    given["EXCLUSIONS"] = [reprojected(*pair) for pair in zip(given["EXCLUSIONS"], crs[1:])]
    done = run("findplots", **given, **ALL)
    areas = {"good": 4, "cut-1": 4.8, "cut-2": 2.8}
    assert plots(done["OUTPUT"], "area_ha") == pytest.approx(areas, rel=1e-4)
    assert plots(done["OUTPUT"], "land_cost")["cut-2"] == pytest.approx(560_000, rel=1e-4)
    assert column(done["OUTPUT"], "road_m") == pytest.approx([100] * 3, abs=0.1)
    reasons = {name: text.split()[0] for name, text in plots(done["REJECTED"], "reason").items()}
    assert reasons == {"wet": "Inside", "small": "Smaller", "thin": "Narrower", "far": "Over"}
    assert plots(done["REJECTED"], "price")["wet"] is None
    assert column(done["FUNNEL"], "left") == [6, 5, 5, 6, 5, 4, 3]
    steps = read_record(done["OUTPUT"].metadata()).sieve.steps
    assert [step.removed for step in steps] == column(done["FUNNEL"], "removed")


def test_bad_polygons_and_clashing_fields_lose_nothing(tmp_path):
    ring = [(0, 0), (400, 400), (400, 0), (0, 400), (0, 0)]
    bow_tie = "Polygon((" + ", ".join(f"{EAST + x} {NORTH + y}" for x, y in ring) + "))"
    fields = {"fid": [7, 7, 8], "area_ha": ["a", "b", "c"], "site_id": ["x"] * 3}
    parcels = layer([bow_tie, box(500, 0, 700, 200), None], id=["p", "p-1", "q"], **fields)
    done = run("findplots", PARCELS=parcels, OUTPUT=tmp_path / "plots.gpkg", **ALL)
    assert "repaired 1 invalid polygon" in done["log"]
    assert plots(done["OUTPUT"], "area_ha_2") == {"p-2": "a", "p-3": "a", "p-1": "b"}
    assert column(done["OUTPUT"], "src_fid") == [7, 7, 7]
    assert plots(done["REJECTED"], "reason") == {"q": "No polygon"}
    zones, road = layer([(0, 0)], demand=[1]), layer([[(0, 0), (900, 0)]])
    ranked = run("ranksites", CONSUMERS=zones, NETWORK=road, CANDIDATES=done["OUTPUT"])
    assert sorted(column(ranked["OUTPUT"], "site_id")) == ["p-1", "p-2", "p-3"]


def test_slope_nearness_and_a_price_layer(tmp_path):
    heights = np.tile(np.maximum(0, np.arange(40.0) - 15) * 2, (20, 1))
    grid = Grid(EAST - 40, NORTH + 300, 20, 20, 20, 40)
    write_geotiff(tmp_path / "dem.tif", Surface(heights, grid, UTM))
    done = run(
        "findplots",
        PARCELS=town()["PARCELS"],
        ELEVATION=tmp_path / "dem.tif",
        NEAR=[layer([(-30, 100)], "rail")],
        DISTANCES="50",
        LAND_PRICE=reprojected(layer([box(-10, -10, 250, 250)], price=[3]), "EPSG:4326"),
        **ALL,
    )
    assert plots(done["OUTPUT"], "price") == {"good": 3}
    assert column(done["OUTPUT"], "near1_m") == pytest.approx([30], abs=0.01)
    assert plots(done["REJECTED"], "slope_pct")["cut"] == pytest.approx(10, rel=0.01)
    assert "no slope for 2 plots" in done["log"]


def test_a_detailed_exclusion_leaves_no_slivers():
    lake = layer([(500, 500)])
    shape = next(lake.getFeatures()).geometry().buffer(300, 500)
    done = run(
        "findplots", PARCELS=layer([box(0, 0, 1000, 1000)]), EXCLUSIONS=[layer([shape.asWkt()])]
    )
    (plot,) = done["OUTPUT"].getFeatures()
    assert plot["area_ha"] == pytest.approx(100 - np.pi * 9 / 0.9996**2, rel=1e-4)
    assert plot.geometry().constGet().ringCount() == 2


def test_a_grid_stays_whole_across_180():
    extent = "179.99,180.01,-16.81,-16.8 [EPSG:4326]"
    made = run("findplots", EXTENT=extent, CELL_SIZE=100)["OUTPUT"]
    assert made.extent().width() < 2300
    assert column(made, "area_ha") == pytest.approx([1] * made.featureCount(), rel=1e-3)
    assert made.featureCount() > 200


def test_openstreetmap_land_use_is_recognised(tmp_path):
    corners = [(0, 0), (0.002, 0), (0.002, 0.002), (0, 0.002)]
    nodes = [f'<node id="{i}" lon="{x}" lat="{y}"/>' for i, (x, y) in enumerate(corners, 1)]
    ring = "".join(f'<nd ref="{i}"/>' for i in (1, 2, 3, 4, 1))
    uses = enumerate(("industrial", "cemetery"), 1)
    ways = [f'<way id="{i}">{ring}<tag k="landuse" v="{use}"/></way>' for i, use in uses]
    path = tmp_path / "town.osm"
    path.write_text(f'<?xml version="1.0"?><osm version="0.6">{"".join(nodes + ways)}</osm>')
    done = run("findplots", PARCELS=path)
    assert plots(done["OUTPUT"], "landuse") == {"w1": "industrial"}
    assert "industrial (1)" in done["log"]
    for use, left in (("cemetery", 0), ("quarry", 1)):
        excluded = QgsVectorLayer(f"{path}|layername=multipolygons|subset=landuse = '{use}'")
        assert (
            run("findplots", PARCELS=path, EXCLUSIONS=[excluded])["OUTPUT"].featureCount() == left
        )


def test_rings_measured_together_agree_with_geos():
    random = np.random.default_rng(0)
    rings = [random.integers(0, 9, (size, 2)) * 50 for size in random.integers(3, 7, 300)]
    star = [(0, 100), (59, -81), (-95, 31), (95, 31), (-59, -81)]
    texts = [", ".join(f"{x} {y}" for x, y in [*ring, ring[0]]) for ring in (*rings, star)]
    shapes = [QgsGeometry.fromWkt(f"Polygon(({text}))") for text in texts]
    frame = Frame(QgsCoordinateReferenceSystem(UTM), "", QgsCoordinateTransformContext())
    outlines = Outlines(shapes, frame, frame)
    assert outlines.square_metres == pytest.approx([shape.area() for shape in shapes], abs=1e-6)
    sure = np.flatnonzero(outlines.is_surely_valid)
    assert len(sure) > 50 and all(shapes[index].isGeosValid() for index in sure)


def test_with_no_plot_left_the_funnel_says_why(tmp_path):
    done = run("findplots", **town(), MIN_AREA=99, OUTPUT=tmp_path / "none.gpkg")
    assert not opened(done["OUTPUT"]).featureCount()
    assert "lost to: Smaller than 99 ha" in done["log"]


def test_bad_questions_are_refused_and_a_run_can_be_cancelled():
    refused("either parcels or", "findplots")
    refused("over the limit", "findplots", EXTENT="10,14,50,54 [EPSG:4326]", CELL_SIZE=10)
    refused("3 numbers for 2 layers", "findplots", **town() | {"BUFFERS": "1 2 3"})
    refused("type numbers", "findplots", **town() | {"BUFFERS": "-5"})
    refused("Cancelled", "findplots", log=Log(cancel_at=30), **town())


def test_prices_per_hectare_come_out_per_square_metre():
    prices = layer([box(-1000, -1000, 5000, 5000)], price=[30_000])
    done = run("findplots", PARCELS=town()["PARCELS"], LAND_PRICE=prices, PRICE_UNIT=1)
    assert set(column(done["OUTPUT"], "price")) == {3}
    assert "taken to be per hectare; their median is 30,000" in done["log"]

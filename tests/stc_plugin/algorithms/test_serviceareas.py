import csv

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsGeometry, QgsProcessingException, QgsVectorFileWriter
from qgis_helpers import Log, box, column, layer, opened, refused, run, wkt
from stc_siting.stc_plugin.metadata import read_record

LIMITS = [1.5, 3, 4.5]
CELL = 20


def areas(roads, sites=((0, 0),), **options):
    sites = layer(list(sites), "sites", id=list(range(len(sites))))
    options = {"DEFAULT_SPEED": 60, "CELL_SIZE": CELL, **options}
    return run("serviceareas", NETWORK=roads, SITES=sites, **options)


def bands_at(result, points):
    """For each point, the bands that hold it."""
    shapes = [(row["band"], row.geometry()) for row in opened(result["OUTPUT"]).getFeatures()]
    assert all(shape.isNull() or shape.isGeosValid() for _, shape in shapes)
    spots = [QgsGeometry.fromWkt(wkt(tuple(point))) for point in points]
    return [[band for band, shape in shapes if shape.contains(spot)] for spot in spots]


@pytest.mark.parametrize(("metres", "limits"), [(4000, [1, 2, 3, 4]), (40_000, [10, 20, 30, 40])])
def test_automatic_bands_suit_the_region(metres, limits):
    step = metres // 100
    road = layer([[(x, 0), (x + step, 0)] for x in range(0, metres, step)])
    assert column(areas(road, BANDS=" Auto", CELL_SIZE=100)["OUTPUT"], "to_min") == limits
    assert column(areas(road, CELL_SIZE=100)["OUTPUT"], "to_min") == [5, 10, 15]


def test_the_sites_come_as_a_layer_of_their_own():
    road = layer([[(0, 0), (1000, 0)]])
    result = areas(road, [(0, 0), (900, 0)], SITE_POINTS="TEMPORARY_OUTPUT")
    assert column(result["SITE_POINTS"], "site_id") == ["0", "1"]


def town(random):
    """Blocks of 400 m, with one-way and destination-only streets of many speeds."""
    corners = [(400 * x, 400 * y) for x in range(5) for y in range(5)]
    streets = [[(x, y), (x + 400, y)] for x, y in corners if x < 1600]
    streets += [[(x, y), (x, y + 400)] for x, y in corners if y < 1600]
    count = len(streets)
    return layer(
        streets,
        highway=["residential"] * count,
        maxspeed=random.choice(["15", "30", "50"], count).tolist(),
        oneway=random.choice(["yes", "no", "no"], count).tolist(),
        access=random.choice(["destination", *["yes"] * 5], count).tolist(),
    )


def matrix_minutes(roads, sites, points, toward):
    """(sites, points)."""
    ends = [layer([tuple(p) for p in side], id=list(range(len(side)))) for side in (sites, points)]
    origins, destinations = reversed(ends) if toward else ends
    result = run("skims", NETWORK=roads, ORIGINS=origins, DESTINATIONS=destinations, FORM=1)
    with open(result["OUTPUT"], encoding="utf-8-sig") as file:
        rows = list(csv.reader(file))[1:]
    minutes = np.array([[float(cell or "inf") for cell in row[1:]] for row in rows])
    return minutes.T if toward else minutes


@pytest.mark.parametrize("toward", [False, True])
def test_a_point_lies_in_the_band_of_its_matrix_time_up_to_a_cell(toward):
    random = np.random.default_rng(5)
    roads, sites = town(random), [(130, 420), (1230, 1100)]
    points = random.uniform(0, 1600, (200, 2))
    steps = [(0, 0), *((x, y) for x in (-CELL, 0, CELL) for y in (-CELL, 0, CELL))]
    around = (points[:, None] + steps).reshape(-1, 2)
    minutes = matrix_minutes(roads, sites, around, toward).reshape(2, len(points), -1)
    band = np.searchsorted(LIMITS, minutes) + 1
    consumers = layer([tuple(point) for point in points], demand=[2.0] * len(points))
    asked = {"BANDS": "3,1.5,4.5 min", "TOWARD": toward, "CONSUMERS": consumers, "REACH": 600}

    merged, nearest = areas(roads, sites, **asked), band.min(axis=0)
    is_clear = np.ptp(nearest, axis=1) == 0
    assert is_clear.mean() > 0.6
    expected = [[number] if number <= 3 else [] for number in nearest[is_clear, 0]]
    assert bands_at(merged, points[is_clear]) == expected
    assert column(merged["OUTPUT"], "demand") == [2 * sum(nearest[:, 0] == b) for b in (1, 2, 3)]

    each = areas(roads, sites, MERGE=False, **asked)
    is_clear = (np.ptp(band, axis=2) == 0).all(axis=0)
    expected = [[number for number in pair if number <= 3] for pair in band[:, is_clear, 0].T]
    assert bands_at(each, points[is_clear]) == expected
    within = [2 * sum(own[:, 0] <= b) for own in band for b in (1, 2, 3)]
    assert column(each["OUTPUT"], "cum_demand") == within


def test_a_long_road_is_cut_part_way_and_far_ground_and_water_are_left_out():
    water = layer([box(500, -500, 700, 500)])
    result = areas(layer([[(0, 0), (90_000, 0)]]), BANDS="2 4", WATER=water)
    points = [(1950, 0), (2050, 0), (3950, 0), (4050, 0), (100, 280), (100, 320), (600, 0)]
    assert bands_at(result, points) == [[1], [2], [2], [], [1], [], []]
    output = opened(result["OUTPUT"])
    assert read_record(output.metadata()).tool == "serviceareas"
    legend = [item.label() for item in output.renderer().legendSymbolItems()]
    assert legend == ["Up to 2 min", "2 to 4 min"]


def test_a_bridge_has_no_halo_but_leads_on():
    lines = [[(0, 0), (1000, 0)], [(1000, 0), (3000, 0)], [(3000, 0), (4000, 0)]]
    roads = layer(lines, highway=["primary"] * 3, bridge=[None, "yes", None])
    assert bands_at(areas(roads, BANDS="30"), [(500, 9), (2000, 9), (3500, 9)]) == [[1], [], [1]]


def test_a_cell_on_a_junction_does_not_block_it():
    roads = layer([[(0, 0), (1000, 0)], [(1000, 0), (2000, 0)], [(2000, 0), (3000, 0)]])
    result = areas(roads, BANDS="9", BLOCK_ZONES=True, TOLERANCE=30)
    assert bands_at(result, [(2500, 0)]) == [[1]]


def test_a_band_with_no_ground_keeps_its_row():
    result = areas(layer([[(0, 0), (1000, 0)]]), BANDS="20 30")
    assert [row.hasGeometry() for row in opened(result["OUTPUT"]).getFeatures()] == [True, False]


def test_areas_stay_whole_across_180():
    roads = layer(["LineString(179.99 -17, -179.99 -17)"], crs="EPSG:4326")
    sites = layer(["Point(179.99 -17)"], crs="EPSG:4326")
    result = run("serviceareas", NETWORK=roads, SITES=sites, BANDS="30")
    assert column(result["OUTPUT"], "area_km2") == pytest.approx([1.56], abs=0.02)


@pytest.mark.parametrize(
    ("words", "options"),
    [
        ("one number or two", {"BANDS": "5,10"}),
        ("holds '0'", {"BANDS": "0 5"}),
        ("holds 'nan'", {"BANDS": "nan"}),
        ("is empty", {"BANDS": " "}),
        ("limit of 20", {"BANDS": " ".join(map(str, range(1, 30)))}),
        ("Use larger cells", {"CELL_SIZE": 1}),
        ("No road on which", {"BANDS": "1", "sites": [(0, 2000)]}),
    ],
)
def test_bad_input_is_refused(words, options):
    options = dict(options)
    sites = layer(options.pop("sites", [(0, 0)]))
    refused(words, "serviceareas", NETWORK=layer([[(0, 0), (9000, 0)]]), SITES=sites, **options)


def test_cancel_leaves_no_file(tmp_path):
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        areas(layer([[(0, 0), (900, 0)]]), log=Log(cancel_at=30), OUTPUT=tmp_path / "a.gpkg")
    assert not list(tmp_path.iterdir())


def test_a_bare_path_to_an_extract_gives_its_lines(tmp_path):
    path = tmp_path / "town.osm"
    path.write_text(
        '<?xml version="1.0"?>\n<osm version="0.6"><node id="1" lat="60" lon="15"/>'
        '<node id="2" lat="60" lon="15.02"/><way id="3"><nd ref="1"/><nd ref="2"/>'
        '<tag k="highway" v="primary"/></way></osm>'
    )
    assert bands_at(areas(path, BANDS="9"), [(900, 0)]) == [[1]]


@pytest.mark.parametrize("suffix", [".osm", ".gpkg"])
def test_the_water_of_an_extract_is_left_out_unless_it_is_dry(tmp_path, suffix):
    water = '<tag k="natural" v="water"/>'
    ponds = [water, '<tag k="landuse" v="reservoir"/>', water + '<tag k="intermittent" v="yes"/>']
    nodes = ['<node id="1" lat="60" lon="15"/><node id="2" lat="60" lon="15.02"/>']
    ways = ['<way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="primary"/></way>']
    for number, tags in enumerate(ponds, 1):
        west = 15 + 0.004 * number
        corners = [(west, 60.0005), (west + 0.002, 60.0005), (west + 0.001, 60.002)]
        for corner, (lon, lat) in enumerate(corners):
            nodes.append(f'<node id="{number}{corner}" lat="{lat}" lon="{lon}"/>')
        ring = "".join(f'<nd ref="{number}{corner}"/>' for corner in (0, 1, 2, 0))
        ways.append(f'<way id="{number}0">{ring}{tags}</way>')
    path = tmp_path / "town.osm"
    path.write_text(f'<?xml version="1.0"?>\n<osm version="0.6">{"".join(nodes + ways)}</osm>')
    if suffix == ".gpkg":
        gdal.VectorTranslate(str(path.with_suffix(suffix)), str(path))
    result = areas(f"{path.with_suffix(suffix)}|layername=lines", BANDS="9")
    assert bands_at(result, [(279, 110), (502, 110), (725, 110)]) == [[], [], [1]]


def test_a_bare_path_to_a_geopackage_gives_its_only_line_layer(tmp_path):
    path = tmp_path / "town.gpkg"
    options = QgsVectorFileWriter.SaveVectorOptions()
    for name, shape in (("depots", (0, 0)), ("streets", [(0, 0), (1000, 0)])):
        options.layerName, made = name, layer([shape])
        QgsVectorFileWriter.writeAsVectorFormatV3(made, str(path), made.transformContext(), options)
        options.actionOnExistingFile = QgsVectorFileWriter.CreateOrOverwriteLayer
    assert bands_at(areas(path, BANDS="9"), [(900, 0)]) == [[1]]


def shore_town():
    """Blocks of 100 m east of x = 0, a park of 500 m amid them, and a lone road to the north."""
    lines = range(0, 1600, 100)
    corners = [(x, y) for x in lines for y in lines if not (500 < x < 1000 and 500 < y < 1000)]
    steps = [((x, y), end) for x, y in corners for end in ((x + 100, y), (x, y + 100))]
    streets = [list(step) for step in steps if step[1] in corners]
    return layer([*streets, [(700, 1500), (700, 4000)]])


def test_a_town_ends_at_its_streets_unless_the_water_is_given():
    roads = shore_town()
    verge, offshore, park, country = (-30, 750), (-90, 750), (750, 750), (980, 3000)
    points = [verge, offshore, park, country]
    assert bands_at(areas(roads, BANDS="30"), points) == [[1], [], [1], [1]]
    lake = layer([box(-900, 0, -200, 1500)])
    assert bands_at(areas(roads, BANDS="30", WATER=lake), points) == [[1]] * 4


def test_a_shore_road_has_no_halo_where_the_streets_behind_it_are_out_of_time():
    result = areas(shore_town(), [(0, 750)], BANDS="0.2", ACCESS_SPEED=200)
    assert bands_at(result, [(-30, 750), (-200, 750)]) == [[1], []]

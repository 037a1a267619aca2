"""A reader can tell where a site is, and what stands on a plot."""

from xml.sax.saxutils import quoteattr

import pytest
from osgeo import gdal
from qgis_helpers import box, column, layer, pdf_text, run
from report_helpers import report_of, study

MAIN_STREET = ([(0, 0), (2000, 0), (4000, 0)], {"highway": "residential", "name": "Main Street"})
PLOTS = [(1900, 100, 2100, 200), (3800, 100, 4000, 200)]


def ring(west, south, east, north):
    return [(west, south), (east, south), (east, north), (west, north), (west, south)]


def town(x, y, name, kind="village"):
    return [(x, y)], {"place": kind, "name": name}


def extract(folder, *things, suffix=".osm"):
    """The lines of a file of Main Street and these nodes and ways, in the metres of `layer`."""
    numbers, nodes, ways = {}, [], []
    for number, (points, tags) in enumerate((MAIN_STREET, *things), 1):
        text = "".join(f"<tag k={quoteattr(k)} v={quoteattr(v)}/>" for k, v in tags.items())
        for x, y in points:
            if (number, x, y) not in numbers:
                numbers[number, x, y] = len(numbers) + 1
                place = f'lon="{15 + x / 55_778:.7f}" lat="{60 + y / 111_367:.7f}"'
                own = text if len(points) == 1 else ""
                nodes.append(f'<node id="{len(numbers)}" {place}>{own}</node>')
        if len(points) > 1:
            refs = "".join(f'<nd ref="{numbers[number, x, y]}"/>' for x, y in points)
            ways.append(f'<way id="{number}">{refs}{text}</way>')
    path = folder / "region.osm"
    path.write_text(f'<?xml version="1.0"?>\n<osm version="0.6">{"".join(nodes + ways)}</osm>')
    if suffix == ".gpkg":
        gdal.VectorTranslate(str(path.with_suffix(suffix)), str(path), dstSRS="EPSG:3857")
    return f"{path.with_suffix(suffix)}|layername=lines"


def question(roads):
    """The best site is the consumer in the middle."""
    consumers = layer([(100, 50), (2000, 50), (3900, 50)], id=[1, 2, 3], demand=[1, 5, 1])
    return {"CONSUMERS": consumers, "NETWORK": roads, "COUNT": 1}


def stored(report, table, field):
    return list(column(report.result["OUTPUT"].replace("=sites", f"={table}"), field))


@pytest.mark.parametrize(
    "tags",
    [
        {"power": "line"},
        {"waterway": "canal"},
        {"railway": "rail"},
        {"boundary": "administrative"},
        {"route": "ferry", "motor_vehicle": "yes"},
        {"highway": "proposed"},
        {"highway": "primary", "tunnel": "yes"},
    ],
)
def test_a_site_is_named_after_a_street_that_can_be_used(tmp_path, tags):
    nearer = [(0, 60), (4000, 60)], {"name": "Other", **tags}
    assert stored(study(**question(extract(tmp_path, nearer))), "sites", "name") == [
        "near Main Street"
    ]


BOUNDARY = {"boundary": "administrative", "admin_level": "8", "name": "Ash Parish"}


@pytest.mark.parametrize(
    ("things", "name"),
    [
        ([town(2300, 0, "Oak"), town(1200, 0, "Elm")], "in Oak, near Main Street"),
        ([town(0, 0, "Oak"), town(2000, 70, "Meadow", "locality")], "near Main Street"),
        (
            [town(0, 0, "Metro", "city"), town(2500, 0, "Docks", "suburb")],
            "in Docks, near Main Street",
        ),
        (
            [town(2300, 0, "Oak"), town(1200, 0, "Elm"), (ring(0, -500, 2200, 500), BOUNDARY)],
            "in Elm, near Main Street",
        ),
        (
            [town(2300, 0, "Oak"), (ring(0, -500, 2200, 500), BOUNDARY)],
            "in Ash Parish, near Main Street",
        ),
    ],
)
def test_a_site_is_in_the_nearest_town_on_its_side_of_a_boundary(tmp_path, things, name):
    assert f"A ({name})" in study(**question(extract(tmp_path, *things))).page_one.text


def test_an_existing_site_with_no_name_says_where_it_is(tmp_path):
    roads = extract(tmp_path, town(0, 100, "Oak"))
    today = layer([(0, 20), (4000, 20)], id=[7, 8], name=["", "Depot"])
    text = study(EXISTING=today, **question(roads)).page_one.text
    assert "Site 7 (in Oak, near Main Street)" in text
    assert "Depot (" not in text


def test_the_planning_report_names_the_town(tmp_path):
    roads = extract(tmp_path, town(2300, 0, "Oak"))
    sites = run("choosesites", **question(roads))["OUTPUT"]
    report = report_of("planningreport", SITES=sites, NETWORK=roads)
    assert "in Oak, near Main Street" in report.text


@pytest.mark.parametrize("suffix", [".osm", ".gpkg"])
def test_a_plot_gives_its_land_use_and_buildings(tmp_path, suffix):
    roads = extract(
        tmp_path,
        (ring(1800, 80, 2200, 300), {"landuse": "industrial"}),
        (ring(1910, 110, 1960, 150), {"building": "yes"}),
        # Half of this one is on the plot, and only a sliver of the next.
        (ring(2050, 110, 2150, 150), {"building": "warehouse"}),
        (ring(1980, 199, 2000, 260), {"building": "yes"}),
        (ring(1970, 110, 1990, 150), {"building": "no"}),
        (ring(500, 300, 900, 600), {"natural": "water"}),
        (ring(500, -600, 900, -300), {"natural": "water", "intermittent": "yes"}),
        ([(3000, -900), (3000, 900)], {"waterway": "river"}),
        town(2300, 0, "Oak"),
        suffix=suffix,
    )
    report = study(CANDIDATES=layer([box(*plot) for plot in PLOTS], id=[1, 2]), **question(roads))
    assert "Plot A is built on: it has 2 buildings, on 20% of its area" in report.page_one.text
    assert report.row("Land use")[:2] == ["industrial", "unknown"]
    assert report.row("Buildings")[:2] == ["2, on 20% of it", "none mapped"]
    assert len(stored(report, "water", "row")) == 2
    assert stored(report, "towns", "name") == ["Oak"]


@pytest.mark.parametrize(("side", "buildings"), [(20, "1, on 2% of it"), (90, "unknown")])
def test_consumers_are_buildings_only_if_they_are_footprints(side, buildings):
    corners = [(100, -300), (1950, 105), (2300, 400)]
    report = study(
        CONSUMERS=layer([box(x, y, x + side, y + side) for x, y in corners], id=[1, 2, 3]),
        CANDIDATES=layer([box(*plot) for plot in PLOTS], id=[1, 2], zoning=["B2", "B8"]),
        NETWORK=layer([MAIN_STREET[0]], speed=[50]),
        COUNT=1,
    )
    assert report.row("Buildings")[0].replace(".0%", "%") == buildings
    assert report.row("Land use")[:2] == ["B2", "B8"]
    assert ("is built on" in report.page_one.text) == (side == 20)


@pytest.mark.usefixtures("only_the_pdf")
def test_a_map_leaves_out_the_lesser_of_two_names_that_crowd(tmp_path, project):
    towns = town(900, 200, "Lesser", "hamlet"), town(1000, 300, "Greater"), town(3300, 200, "Far")
    path = run("sitingstudy", FOLDER=tmp_path / "study", **question(extract(tmp_path, *towns)))
    text = pdf_text(path["REPORT"])
    assert [name in text for name in ("Greater", "Far", "Lesser")] == [True, True, False]

"""A client reads names for codes, each fact once, and no map of ground that was not judged."""

import pytest
from qgis_helpers import box, by_id, layer, run
from report_helpers import study
from stc_siting.solver.study.naming import distinct_names

pytestmark = pytest.mark.usefixtures("project")


def along(*kilometres, **columns):
    return layer([(1000 * km, 0) for km in kilometres], **columns)


def on_road(**job):
    road = [(1000 * km, 0) for km in range(0, 101, 10)]
    return study(NETWORK=layer([road], speed=[60.0], name=["High Street"]), **job)


def test_one_unserved_parcel_is_said_once():
    homes = layer([(0, 0), (10_000, 0), (20_000, 0), (30_000, 0), (40_000, 0), (20_000, 12_000)])
    text = on_road(
        CONSUMERS=homes, CANDIDATES=along(0, 20), COUNT=1, DEMAND_UNIT="parcels"
    ).page_one.text
    assert "not served at all: 1 (in parcels)." in text
    assert "no link" not in text


@pytest.mark.parametrize("prices", [{}, {"land_cost": [8000.0, 9000]}])
def test_a_payback_says_if_it_leaves_out_the_land(prices):
    plots = [box(x - 50, -50, x + 50, 50) for x in (100_000, 70_000)]
    text = on_road(
        CONSUMERS=along(0, 100, demand=[1000.0, 1000]),
        CANDIDATES=layer(plots, id=["p", "q"], **prices),
        EXISTING=along(0, name=["Old"]),
        COUNT=1,
        BUILD_COST=200_000,
        CURRENCY="EUR",
    ).page_one.text
    assert "pays back" in text
    assert ("leaves out the land" in text) == (not prices)


def test_a_code_is_the_last_resort():
    sites = {
        "Spar": ("Spar", "Oak", "Hill"),
        "Coop in Elm": ("Coop", "Elm", "Hill"),
        "Coop near Mill": ("Coop", "Oak", "Mill"),
        "Coop (1693757753)": ("Coop", "Oak", "Quay"),
        "Coop (1693757754)": ("Coop", "Oak", "Quay"),
        "Site in Ash": ("", "Ash", "Quay"),
        "Site 1693757756": ("", "", ""),
    }
    names, towns, streets = zip(*sites.values())
    ids = [str(1693757750 + index) for index in range(len(sites))]
    assert distinct_names(names, ids, towns, streets) == list(sites)


def test_competitors_and_unnamed_sites_show_no_long_code(tmp_path):
    report = on_road(
        CONSUMERS=along(0, 30, 60, 100),
        EXISTING=along(10, id=["761534692"]),
        COMPETITORS=along(50, 90, id=["1693757751", "1693757752"], name=["Coop", "Spar"]),
        COUNT=1,
        GOAL=4,
        FOLDER=tmp_path,
    )
    assert report.row("Competitor: Coop")
    assert report.row("Ours: Site near High Street")
    names = by_id(f"{tmp_path / 'study.gpkg'}|layername=competitors", "name", "competitor")
    assert names == {"1693757751": "Coop", "1693757752": "Spar"}


@pytest.mark.parametrize(("step", "is_drawn"), [(1, False), (9, True)])
def test_a_thermal_map_needs_candidates_all_over_the_region(step, is_drawn):
    report = on_road(
        CONSUMERS=along(*range(0, 101, 5)), CANDIDATES=along(*range(0, 12 * step, step)), COUNT=1
    )
    assert ("left out" not in report.section("Where terminals do well").text) == is_drawn
    assert "how much the whole cost would change" in report.section("Room to move").text


@pytest.mark.parametrize(("columns", "unit"), [({}, "places"), ({"demand": [2.0] * 6}, "units")])
def test_zones_keep_the_unit_of_their_features(tmp_path, columns, unit):
    homes, zones = along(0, 1, 50, 51, 99, 100, **columns), str(tmp_path / "zones.gpkg")
    run("demandzones", POINTS=homes, COUNT=3, OUTPUT=zones)
    for consumers in ({"CONSUMERS": zones}, {"CONSUMERS": homes, "ZONE_COUNT": 3}):
        assert f"Load ({unit})" in on_road(COUNT=1, **consumers).page_one.text

import numpy as np
import pytest
from qgis_helpers import box, column, layer, refused, reprojected, wkt
from report_helpers import study
from stc_siting.stc_plugin.reports.content import Table

NINE_IN_TEN = "Nine in ten served within (minutes)"
SPOTS = [(1000 * step, 0) for step in range(6)]
DEMAND = [10, 20, 30, 40, 50, 60]


def town(**changes):
    """Six places a minute apart. Today's site is at one end, and the candidate at the other."""
    return {
        "CONSUMERS": layer(SPOTS, demand=DEMAND),
        "NETWORK": layer([list(pair) for pair in zip(SPOTS, SPOTS[1:])], minutes=[1.0] * 5),
        "TIME_FIELD": "minutes",
        "EXISTING": layer(SPOTS[:1], name=["Old"]),
        "CANDIDATES": layer(SPOTS[-1:], name=["New"]),
        "COUNT": 1,
        "CUTOFF": 1.5,
        "DISTRICTS": layer([strip(0, 1), strip(2, 4)], code=["a", "b"], name=["West", "Middle"]),
        **changes,
    }


def strip(first, last):
    return box(1000 * first - 500, -500, 1000 * last + 500, 500)


def stored(content, *fields):
    table = f"{content.result['FOLDER']}/study.gpkg|layername=districts"
    return [list(row) for row in zip(*(column(table, field) for field in fields))]


@pytest.mark.parametrize("goal", [0, 1])
def test_districts_and_the_outside_add_up_to_page_one(goal):
    districts = reprojected(town()["DISTRICTS"], "EPSG:4326")
    content = study(**town(GOAL=goal, DISTRICTS=districts))
    assert stored(content, "name") == [["Middle"], ["West"], ["Outside all districts"]]
    figures = stored(content, "demand", "today_min", "minutes", "today_in", "within")
    expected = [
        [120, 380 / 120, 190 / 120, 0, 50 / 120],
        [30, 2 / 3, 2 / 3, 1, 1],
        [60, 5, 0, 0, 1],
    ]
    assert np.array(figures) == pytest.approx(np.array(expected), abs=1e-6)
    assert content.row("All demand") == ["210", "14.3%", "66.7%", "3.3", "1.0"]
    mean = "Mean trip (minutes)" if goal else "Mean delivery (minutes)"
    assert content.row(mean)[:2] == ["3.3", "1.0"]
    assert content.row(NINE_IN_TEN)[:2] == ["5.0", "2.0"]
    assert (
        "within 1.5 minutes: Middle (41.7% of 120 units), against 66.7% overall."
        in content.page_one.text
    )


def test_page_one_names_the_outside_only_if_it_is_behind_every_district():
    text = study(**town(DISTRICTS=layer([strip(0, 1)], name=["West"]))).page_one.text
    assert "Every district has 100%" in text
    assert "Outside all districts, the share is only 61.1% of 180 units." in text
    assert "Outside all" not in study(**town()).page_one.text


def test_unserved_demand_is_shown_and_puts_its_district_first():
    existing = layer(SPOTS[:1], name=["Old"], capacity=[30])
    candidates = layer(SPOTS[-1:], name=["New"], capacity=[60])
    content = study(**town(GOAL=1, EXISTING=existing, CANDIDATES=candidates, CUTOFF=0.5))
    rows = stored(content, "name", "demand", "unserved", "today_unserved", "minutes")
    assert rows[0] == ["Middle", 120, pytest.approx(120), pytest.approx(120), None]
    assert content.row("Middle") == ["120", "0%", "0%", "–", "–", "120"]
    assert content.row(NINE_IN_TEN) == ["under 90% served", "under 90% served", "–"]


def test_untidy_districts_keep_a_row_each_and_count_demand_once():
    corners = [(4500, -500), (5900, 500), (5900, -500), (4500, 500), (4500, -500)]
    bow_tie = f"Polygon({wkt(corners).removeprefix('LineString')})"
    shapes = [strip(0, 3), strip(1, 1), strip(4, 4), bow_tie, None]
    content = study(**town(DISTRICTS=layer(shapes, NOM=["Centre", "Centre", None, "=Tie", "Lost"])))
    expected = {"Centre (1)": 80, "Centre (2)": 20, "Unnamed (3)": 50, "=Tie": 60}
    assert dict(stored(content, "name", "demand")) == expected
    assert "the demand counts once, in the smallest" in content.text


def test_zones_and_polygons_are_shared_among_the_districts_that_they_cross():
    grouped = study(**town(ZONE_COUNT=2))
    assert sorted(stored(grouped, "demand")) == [[pytest.approx(n)] for n in (30, 60, 120)]
    areas = study(**town(CONSUMERS=layer([strip(0, 2), strip(3, 3)], demand=[90, 5])))
    assert dict(stored(areas, "name", "demand")) == pytest.approx({"West": 60, "Middle": 35})
    assert "time of its zone" in grouped.text
    assert "shared by area" in areas.text


def test_many_districts_make_a_short_table():
    spots = [(100 * step, 0) for step in range(40)]
    districts = layer([box(x - 50, -50, x + 50, 50) for x, _ in spots], ward=list(range(40)))
    content = study(**town(CONSUMERS=layer(spots, demand=[1] * 40), DISTRICTS=districts))
    assert len(content.table("District")) == 14
    assert content.row("28 other districts")[0] == "28"
    assert len(stored(content, "name")) == 40
    assert len(content.section("District by district").blocks(Table)[0].in_full.rows) == 41


def test_a_market_is_judged_by_the_share_won():
    content = study(**town(GOAL=4, COMPETITORS=layer(SPOTS[2:3], name=["Rival"])))
    section = content.section("District by district")
    won = float(section.blocks(Table)[0].rows[-1][3].value)
    assert won == pytest.approx(100 * content.result["SERVED"] / sum(DEMAND))
    means = content.row("Mean trip of the demand won (minutes)")[:2]
    assert section.row("All demand")[3:] == means
    assert "served" not in section.text.lower()


def test_of_an_extract_the_finest_full_level_of_boundaries_is_taken():
    areas = layer(
        [strip(0, 5), strip(0, 2), strip(3, 5), strip(0, 0), strip(1, 1), strip(2, 2)],
        name=["Land", "West", "East", "Quarter", "Other quarter", "House"],
        admin_level=["2", "8", "8", "10", "10", None],
        boundary=["administrative"] * 5 + [None],
        building=[None] * 5 + ["yes"],
    )
    assert dict(stored(study(**town(DISTRICTS=areas)), "name", "demand")) == {
        "West": 60,
        "East": 150,
    }


def test_districts_elsewhere_are_refused():
    far = town(DISTRICTS=layer([strip(50, 51)], name=["Far"]), FOLDER="TEMPORARY_OUTPUT")
    refused("No consumer lies in a district", "sitingstudy", **far)

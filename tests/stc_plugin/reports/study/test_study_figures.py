"""A report's figures compare like with like, and count split deliveries part by part."""

import pytest
from qgis_helpers import box, by_id, layer
from report_helpers import study
from stc_siting.solver.record.words import percent
from stc_siting.stc_plugin.reports.comparison import Measure

pytestmark = pytest.mark.usefixtures("project")
ROAD = [(1000 * km, 0) for km in range(0, 101, 10)]
# One euro for each unit and minute.
MONEY = {"CURRENCY": "EUR", "VAN_LOAD": 2, "VAN_COST": 60}


def along(*kilometres, **columns):
    return layer([(1000 * km, 0) for km in kilometres], **columns)


def on_road(**job):
    """A kilometre takes a minute."""
    return study(NETWORK=layer([ROAD], speed=[60.0]), **job)


@pytest.mark.parametrize("goal", [0, 1, 3])
def test_a_split_town_is_judged_part_by_part(goal):
    report = on_road(
        CONSUMERS=along(0, 80, id=["town", "farm"], demand=[700.0, 100]),
        CANDIDATES=along(0, 80, id=["west", "east"], capacity=[500.0, 400]),
        CAPACITY_FIELD="capacity",
        COUNT=2,
        CUTOFF=30,
        GOAL=goal,
    )
    name = {0: "Longest delivery", 3: "Worst trip"}.get(goal, "Longest trip")
    longest = f"{name} (minutes)"
    assert report.row(longest) == ["80.0"]
    assert report.row("Demand within 30 minutes")[0] in ("75%", "75.0%")
    catchments = [list(row.values())[1:] for row in report.table("Area of")]
    assert catchments == [["1", "62%", "100%", "0.0"], ["2", "38%", "33%", "80.0"]]
    assert report.row("Over 45 min") == ["200", "25%"]


def test_a_trace_under_logit_choice_is_not_the_longest_delivery():
    towns = along(0, 10, 100, id=list("abc"), demand=[500.0, 100, 500])
    report = on_road(CONSUMERS=towns, COUNT=2, CHOICE=0, SENSITIVITY=6)
    assert report.row("Longest delivery (minutes)") == ["10.0"]


def test_those_whom_a_full_depot_still_serves_lose_nothing():
    report = on_road(
        CONSUMERS=along(0, 20, id=["town", "farm"], demand=[400.0, 100]),
        EXISTING=along(0, name=["Old"], capacity=[50.0]),
        CANDIDATES=along(20, id=["new"], capacity=[900.0]),
        COUNT=1,
        **MONEY,
    )
    assert "transport goes from 0 to 0 EUR per year" in report.page_one.text
    assert report.row("Served only in future") == ["450", "90%"]
    assert report.row("Longest delivery (minutes)") == ["0.0", "20.0", "–"]
    assert report.row("Vehicle-km per year")[2] == "–"


def with_an_island(**job):
    towns = layer([*ROAD[::5], (50_000, 30_000)], id=list("abcd"), demand=[900.0, 900, 900, 2])
    return study(
        NETWORK=layer([ROAD, [(49_000, 30_000), (51_000, 30_000)]], speed=[60.0, 60.0]),
        CONSUMERS=towns,
        EXISTING=layer([(40_000, 0), (50_000, 30_000)], name=["Main", "Isle"]),
        KEEP_EXISTING=False,
        FIXED_COST=200_000,
        **MONEY,
        **job,
    )


def test_the_depot_of_a_small_island_is_no_saving():
    report = with_an_island()
    assert report.result["UNSERVED"] == 0
    # Only the move from kilometre 40 to 50 saves anything.
    assert "9,000 EUR per year" in report.page_one.text


def test_giving_up_a_small_island_saves_no_driving():
    report = with_an_island(GOAL=1, COUNT=1, CUTOFF=50)
    assert report.row("Served only today")[0] == "2"
    assert report.row("Longest delivery (minutes)")[2] == "–"
    assert "Vehicle-km" not in report.page_one.text


@pytest.mark.parametrize(
    ("more", "span"),
    [
        ({"BUILD_COST": 200_000}, "10 years"),
        ({"BUILD_COST": 200_000, "LAND_RATE": 0}, "10 years"),
        ({}, "8 years"),
        ({"BUILD_COST": 400_000_000, "PERIOD": "day"}, "11 years"),
    ],
)
def test_payback_counts_the_price_of_land_and_not_its_interest(more, span):
    """The new site saves 100,000 of transport a period."""
    plots = [box(x - 50, -50, x + 50, 50) for x in (100_000, 70_000)]
    report = on_road(
        CONSUMERS=along(0, 100, id=list("ab"), demand=[1000.0, 1000]),
        CANDIDATES=layer(plots, id=["p", "q"], land_cost=[800_000.0, 900_000]),
        EXISTING=along(0, name=["Old"]),
        COUNT=1,
        **MONEY,
        **more,
    )
    assert f" in {span}." in report.page_one.text


def test_growth_along_a_line_is_tried_at_its_two_ends():
    report = on_road(CONSUMERS=along(0, 100, id=list("ab"), demand=[550.0, 450]), COUNT=1)
    rows = report.table("If", "Proposal worse by")
    regrets = {row["If"].split()[1]: row["Proposal worse by"] for row in rows}
    assert regrets == {"east": percent(450 * 1.3 / 550 - 1), "west": "0%"}


def test_a_candidate_a_few_metres_away_is_no_replacement():
    report = on_road(
        CONSUMERS=along(0, 50, 100, id=list("abc"), demand=[100.0, 300, 100]),
        CANDIDATES=along(50, 50.04, 60, id=["best", "beside", "far"]),
        COUNT=1,
    )
    assert [row["km away"] for row in report.table("km away")] == ["", "10.0"]


def test_the_layer_of_consumers_has_the_longest_part(tmp_path):
    on_road(
        CONSUMERS=along(0, 80, id=["town", "farm"], demand=[700.0, 100]),
        CANDIDATES=along(0, 80, id=["west", "east"], capacity=[500.0, 400]),
        CAPACITY_FIELD="capacity",
        COUNT=2,
        FOLDER=tmp_path,
    )
    (package,) = tmp_path.glob("*.gpkg")
    longest = by_id(f"{package}|layername=consumers", "worst_min", "consumer")
    assert longest == pytest.approx({"town": 80, "farm": 0}, abs=0.1)


@pytest.mark.parametrize(
    ("measure", "change"),
    [
        (Measure("", [0, 5]), "+5"),
        (Measure("", [1e-4, 5], "{:.1f}".format), "+5.0"),
        (Measure("", [float("nan"), 0.5], is_share=True), "–"),
        (Measure("", [0.636, 0.644], percent, is_share=True), "under 1 point"),
        (Measure("", [0.476, 0.744], percent, is_share=True), "+26 points"),
        (Measure("", [0.0514, 0.744], percent, is_share=True), "+68.9 points"),
        (Measure("", [0.5, 0.49], percent, is_share=True), "−1 point"),
    ],
)
def test_a_change_is_never_a_share_of_nothing(measure, change):
    assert measure.change == change

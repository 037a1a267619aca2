"""Where people come to the site, nothing that a reader sees speaks of goods."""

import re

import pytest
from qgis.core import QgsVectorLayer
from qgis_helpers import box, layer
from report_helpers import report_of, study
from stc_siting.stc_plugin.maps.atlas import Atlas

pytestmark = pytest.mark.usefixtures("project")

CAR, FOOT = 1, 4
BARRED = re.compile(
    r"goods|deliver\w*|shipp\w*|terminal\w*|\bload\w*|vehicle\w*|supplier\w*|lorr\w+|truck|haul\w*"
    r"|\bcarr[yi]\w*|\bdriv\w+",
    re.IGNORECASE,
)


def along(*metres, **columns):
    return layer([(x, 0) for x in metres], **columns)


def town(**more):
    street = [(x, 0) for x in range(0, 6001, 500)]
    return {
        "NETWORK": layer([street], highway=["residential"]),
        "CONSUMERS": along(0, 1000, 2500, 4000, 6000, population=[300.0, 200, 100, 400, 50]),
        "DEMAND_FIELD": "population",
        "TRAVEL_MODE": FOOT,
        "COUNT": 1,
    } | more


@pytest.fixture
def legends(monkeypatch):
    """The titles and legend entries of the layers that are written meanwhile."""
    texts, add = [], Atlas.add

    def add_and_read(atlas, key, content, title, style):
        add(atlas, key, content, title, style)
        shown = atlas._openers[key](atlas._outputs.scratch_address)
        texts.append(title)
        if style and isinstance(shown, QgsVectorLayer):
            style(shown)
            texts.extend(item.label() for item in shown.renderer().legendSymbolItems())

    monkeypatch.setattr(Atlas, "add", add_and_read)
    return texts


def assert_speaks_of_walking(report, legends):
    # Paths, and the name of a result in QGIS's own list of them, are no words of ours.
    log = re.sub(r"\S*[/\\]\S*|'VEHICLES'", "", report.result["log"])
    assert BARRED.findall(" ".join([report.text, *legends, log])) == []
    assert "people's trips to the site, on foot at 5 km/h" in " ".join(report.paragraphs()[:3])
    assumed = report.section("What was assumed").text
    assert "5 km/h" in assumed and "Turn restrictions are not read." in assumed
    assert report.facts["Travel"] == "on foot at 5 km/h"


@pytest.mark.parametrize("goal", range(5))
def test_a_study_under_every_goal(goal, legends):
    plots = layer([box(x - 50, -50, x + 50, 50) for x in (1000, 2500, 4000, 6000)])
    job = town(GOAL=goal, CUTOFF=15, CANDIDATES=plots)
    if goal:
        job["EXISTING"] = along(0, name=["Old school"])
    if goal == 4:
        job["COMPETITORS"] = along(5000)
    report = study(**job)
    assert_speaks_of_walking(report, legends)
    assert len(legends) > 10
    if goal < 3:
        assert "within 15 minutes on foot" in report.paragraphs()[0]


@pytest.mark.parametrize(
    ("tool", "settings"),
    [
        ("choosesites", {"MAX_MINUTES": 60, "MODEL": 0}),
        ("choosesites", {"MODEL": 2}),
        ("coverdemand", {"CUTOFF": 15}),
        ("marketshare", {}),
    ],
)
def test_a_tool_and_the_planning_report_of_its_sites(tool, settings, legends):
    job = town(**settings)
    if tool == "marketshare":
        job["COMPETITORS"] = along(5000)
    report = report_of(tool, **job)
    assert_speaks_of_walking(report, [])
    planning = report_of("planningreport", SITES=report.result["OUTPUT"], NETWORK=job["NETWORK"])
    assert_speaks_of_walking(planning, legends)
    assert any("area: demand" in text for text in legends)


def test_deliveries_by_car_keep_their_words_and_state_the_delays():
    report = study(**town(TRAVEL_MODE=CAR))
    assert "Times are for trips from the site, by car." in report.page_one.text
    assert "Mean delivery (minutes)" in report.page_one.text
    assumed = report.section("What was assumed").text
    assert "90% of the speed limit" in assumed and "lost at signals" in assumed
    assert "Turn restrictions" in assumed
    assert "flows freely" not in assumed


def test_coverage_from_the_site_speaks_of_trips():
    report = study(**town(TRAVEL_MODE=0, GOAL=1, CUTOFF=6))
    assert BARRED.findall(report.text) == []
    assert "Times are for" not in report.text


def test_one_more_school_among_many():
    street = [(x, 0) for x in range(0, 40_001, 1000)]
    schools = list(range(0, 35_000, 1000))
    job = town(
        NETWORK=layer([street], highway=["residential"]),
        CONSUMERS=along(*schools, 40_000, population=[100.0] * 35 + [35]),
        CANDIDATES=along(37_000, 40_000),
        EXISTING=along(*schools),
    )
    report = study(**job, GOAL=1, CUTOFF=15)
    assert "Keep 35 existing sites." in report.paragraphs()[0]
    assert "All 35 existing sites had to stay open." in report.section("What was assumed").text
    room = report.section("Room to move").text
    assert "by under 0.1%, 0.2% or 0.5%." in room
    assert "within 1% of the best" not in report.text
    assert "gain over today is only 1.0%. No better layout" in report.text


def test_walkers_use_no_van_and_their_own_speeds_are_named():
    roads = layer([[(0, 0), (6000, 0)]], pace=[3.0])
    report = study(**town(NETWORK=roads, SPEED_FIELD="pace", VAN_LOAD=10, VAN_COST=50))
    assert report.result["OBJECTIVE"] == pytest.approx(
        (300 * 2.5 + 200 * 1.5 + 400 * 1.5 + 50 * 3.5) / 3, rel=1e-3
    )
    assert "no effect where people come" in report.result["log"]
    assert BARRED.findall(report.text) == [] and "CO₂" not in report.text
    assert "own values in 'pace'" in report.section("What was assumed").text


@pytest.mark.parametrize(("given", "kg"), [({}, "0"), ({"VAN_CO2": 0.01}, "0.01")])
def test_a_cargo_bicycle_emits_nothing_by_default(given, kg):
    report = study(**town(TRAVEL_MODE=3, TRIP_DIRECTION=1, VAN_LOAD=10, **given))
    assert report.facts["Delivery vehicle"] == f"carries 10, {kg} kg of CO₂ a km"

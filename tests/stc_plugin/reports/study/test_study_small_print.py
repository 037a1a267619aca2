"""What a result rests on: own zones, the settings that had a say, the date and the credits."""

from datetime import date
from pathlib import Path

import pytest
from qgis_helpers import layer
from report_helpers import report_of, study

pytestmark = pytest.mark.usefixtures("project")
OSM = "© OpenStreetMap contributors"
PLACES = [(10_000 * number, 0) for number in range(5)]
OWN_ZONES = "own zones in no time"


def street(demand=(60, 60, 60, 60, 240), aside=0, **fields):
    """Places by one road that takes a minute a kilometre."""
    places = [(east, aside) for east, _ in PLACES]
    return {
        "CONSUMERS": layer(places, id=list(range(5)), demand=list(demand)),
        "NETWORK": layer([PLACES], **(fields or {"speed": [60]})),
        "COUNT": 1,
    }


def test_moving_a_depot_20_metres_far_from_the_road_saves_next_to_nothing():
    depot = layer([(20_020, 3000)], name=["Old"])
    job = street((60, 0, 180, 0, 60), aside=3000)
    result = study(**job, EXISTING=depot, KEEP_EXISTING=False).result
    # Two trips of 38 minutes, and 0.06 minutes to the depot's own zone.
    assert result["BASELINE_COST"] == pytest.approx(76.18, rel=2e-3)
    assert result["TOTAL_COST"] == pytest.approx(76, rel=2e-3)


def test_page_one_says_how_much_of_a_saving_rests_on_own_zones():
    # The new site saves 240 hours. With 5 minutes within its zone of 1,440, it saves 120.
    job = street((0, 0, 0, 60, 1440)) | {"EXISTING": layer(PLACES[3:4], name=["Old"])}
    text = study(**job).page_one.text
    assert "50% of the gain rests on" in text and "the gain is 120 unit-hours" in text


def test_a_gain_in_cover_may_rest_wholly_on_own_zones():
    job = street() | {"EXISTING": layer(PLACES[:1], name=["Old"]), "GOAL": 1}
    assert "All of the gain rests on" in study(**job, CUTOFF=4).page_one.text
    assert OWN_ZONES not in study(**job, CUTOFF=6).page_one.text


def test_with_no_sites_today_the_score_is_given_with_own_zones():
    # 60 hours, and 5 minutes for each of 600.
    assert "the whole cost is 110 unit-hours" in study(**street((0, 0, 0, 360, 600))).page_one.text


@pytest.mark.parametrize("goal", [2, 3])
def test_the_other_goals_are_scored_with_own_zones(goal):
    job = {
        2: {"CUTOFF": 4, "COUNT": None},
        3: {"COUNT": 5},
    }[goal]
    assert OWN_ZONES in study(**street() | job, GOAL=goal).page_one.text


def test_a_competitor_in_the_same_zone_is_slowed_alike():
    job = street((0, 0, 0, 0, 240)) | {"GOAL": 4, "SENSITIVITY": 20}
    assert "is 50.0%" in study(**job, COMPETITORS=layer([(41_000, 0)])).page_one.text


def test_own_zones_are_not_mentioned_for_sites_between_the_zones():
    sites = layer([(25_000, 0), (39_000, 0)], id=["a", "b"])
    assert OWN_ZONES not in study(**street(), CANDIDATES=sites).text


def test_the_settings_that_had_a_say_are_stated():
    settings = {"DEFAULT_SPEED": 4.8, "ACCESS_SPEED": 3, "MAX_SNAP": 900, "TOLERANCE": 2}
    facts = study(**street(aside=100, highway=["footway"]), PRESET=2, **settings).facts
    assert facts["Default speed"] == "4.8 km/h, on 1 road"
    assert facts["Speed to the nearest road"] == "3 km/h"
    assert facts["Greatest distance to a road"] == "900 m"
    assert facts["Road ends join within"] == "2 m"
    assert facts["Road preset"].startswith("None")


def test_the_settings_that_had_no_say_are_left_out():
    idle = {"DEFAULT_SPEED": 4.8, "ACCESS_SPEED": 3, "SENSITIVITY": 7, "TIME_LIMIT": 33}
    facts = study(**street(), SPEED_FIELD="speed", **idle).facts
    assert facts["Road speed (km/h)"] == "field 'speed'"
    names = {
        "Default speed",
        "Speed to the nearest road",
        "Sensitivity",
        "Time limit of the search",
    }
    assert not names & set(facts)
    assert study(**street(), CHOICE=0, SENSITIVITY=7).facts["Sensitivity"] == "7 per hour"


def test_a_time_limit_that_cut_the_search_short_is_stated():
    places = [(977 * n % 9000, 613 * n * n % 9000) for n in range(60)]
    job = {"CONSUMERS": layer(places, demand=[1] * 60), "STRAIGHT_LINES": True, "COUNT": 7}
    assert report_of("choosesites", **job, TIME_LIMIT=0).facts["Time limit of the search"] == "0 s"


@pytest.mark.parametrize("fields", [{"highway": ["footway"]}, {"fclass": ["primary"]}])
def test_openstreetmap_is_credited_whatever_the_preset(fields):
    assert study(**street(**fields), PRESET=2).report.record.credits == [OSM]


def test_openstreetmap_is_credited_for_places_and_not_for_route_numbers():
    job = street(highway=["A7"], speed=[60]) | {"PRESET": 2}
    assert not study(**job).report.record.credits
    shops = layer(PLACES[:1], osm_id=["17"])
    assert study(**job, EXISTING=shops).report.record.credits == [OSM]


def test_the_report_has_its_date():
    first_day, report = date.today(), study(**street())
    day = report.report.record.date
    assert first_day <= date.fromisoformat(day) <= date.today()
    assert f"<time>{day}</time>" in Path(report.result["HTML"]).read_text("utf-8")

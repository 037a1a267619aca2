"""Delivery rounds in the study, Choose and Evaluate, against arithmetic by hand."""

import numpy as np
import pytest
from qgis_helpers import by_id, column, layer, opened, refused, run
from report_helpers import study
from stc_siting.solver.network.local_travel import LocalTravel
from stc_siting.solver.record.record import Doubt
from stc_siting.solver.record.storage import from_json, to_json
from stc_siting.stc_plugin.algorithms.steps import rounds as steps

CHEAPEST = {"evaluatelayout": {"CHOICE": 1}, "choosesites": {"MODEL": 2, "COUNT": 1}}
BY_KM = {"STRAIGHT_LINES": True, "DETOUR": 1, "DEFAULT_SPEED": 60}
VANS = {"DROP_SIZE": 2, "VAN_LOAD": 200, "VAN_COST": 60, "WORKING_DAYS": 1}


@pytest.fixture
def three_minutes_apart(monkeypatch):
    """The time between stops has tests of its own."""

    def between_stops(_run, _parties, _joined, stops, _minutes):
        return LocalTravel(np.full(len(stops), 3.0), np.full(len(stops), 1000.0))

    monkeypatch.setattr(steps, "between_stops", between_stops)


def two_towns(far_km=120, **more):
    """100 and 60 stops of two units, at a minute for each km from the depot."""
    places = [(40_000, 0), (0, 1000 * far_km)]
    return {
        "CONSUMERS": layer(places, id=["near", "far"], parcels=[200, 120]),
        "DEMAND_FIELD": "parcels",
        "CANDIDATES": layer([(0, 0)], id=["depot"]),
        **BY_KM,
        **more,
    }


def result_of(tool, **inputs):
    if tool == "sitingstudy":
        return study(**{"COUNT": 1} | inputs).result
    return run(tool, **CHEAPEST[tool] | inputs)


def evaluate(**inputs):
    return result_of("evaluatelayout", **inputs)


def about(value):
    return pytest.approx(value, rel=2e-3)


@pytest.mark.usefixtures("three_minutes_apart")
class TestByHand:
    @pytest.mark.parametrize("tool", ["sitingstudy", *CHEAPEST])
    def test_the_shift_ends_a_round(self, tool):
        # Rounds of 400 / 8 and 240 / 8 stops: two of each, and each a whole shift.
        result = result_of(tool, **two_towns(**VANS | {"WORKING_DAYS": 1.1}))
        assert result["TOTAL_COST"] == about(4 * 480)
        assert result["VEHICLES"] == 4 and column(result["OUTPUT"], "vehicles") == [4]
        assert column(result["OUTPUT"], "second_min") == [about(70)]
        assert "Time at a stop: 5 minutes, the default" in result["log"]

    def test_the_load_ends_a_round(self):
        result = evaluate(**two_towns(**VANS | {"VAN_LOAD": 20, "STOP_MINUTES": 1}))
        assert result["TOTAL_COST"] == about(10 * 80 + 6 * 240 + 160 * (3 + 1))

    @pytest.mark.parametrize(
        ("given", "cost", "words"),
        [
            ({"VAN_COST": 60}, 32 * 60, "only the shift ends a round"),
            ({}, 32, "an hour of a vehicle counts as 1"),
            ({"VAN_LOAD": 200, "HOURLY_COST": 0.5}, 32 * 50, "delivery vehicle costs 50"),
        ],
    )
    def test_a_missing_load_or_cost_is_stated(self, given, cost, words):
        result = evaluate(**two_towns(DROP_SIZE=2, **given))
        assert result["TOTAL_COST"] == about(cost) and words in result["log"]

    def test_an_unpriced_study_is_in_vehicle_hours(self):
        report = study(**two_towns(DROP_SIZE=2, COUNT=1))
        assert "32 vehicle-hours" in report.text
        assert report.facts["Working days"] == "250, the default for a year"

    @pytest.mark.parametrize(("period", "vehicles"), [("Day", 10), ("week", 2), ("year", 1)])
    def test_working_days_follow_the_period(self, period, vehicles):
        # 100 / 10.5 rounds of a whole shift to the near town. The far one is out of reach.
        inputs = two_towns(DROP_SIZE=2, PERIOD=period, SHIFT_HOURS=(80 + 8 * 10.5) / 60)
        assert evaluate(**inputs)["VEHICLES"] == vehicles

    def test_the_way_back_follows_one_way_streets(self):
        out, back = [(0, 0), (10_000, 0)], [(10_000, 0), (10_000, 30_000), (0, 30_000), (0, 0)]
        roads = layer(
            [out, back], oneway=["yes", "yes"], highway=["primary"] * 2, maxspeed=[60] * 2
        )
        consumers = layer([(10_000, 0)], parcels=[200])
        result = evaluate(**two_towns(**VANS, NETWORK=roads, CONSUMERS=consumers))
        assert result["TOTAL_COST"] == about(2 * (10 + 70) + 100 * 8)
        assert column(result["OUTPUT"], "second_min") == [about(10)]

    def test_a_matrix_file_and_a_haul(self, tmp_path):
        (tmp_path / "out.csv").write_text("minutes,near,far\ndepot,120,40\n")
        inputs = two_towns(**VANS, SUPPLIERS=layer([(-30_000, 0)]), TRUCK_CHARGE=0.5)
        result = evaluate(**inputs, SECOND_LEG=tmp_path / "out.csv")
        haul = 320 * 0.5 * 0.5 * (2 * 60 / 200)
        assert result["TOTAL_COST"] == about(haul + 480 * (100 / 30 + 60 / 50))

    @pytest.mark.parametrize("tool", ["sitingstudy", *CHEAPEST])
    def test_a_consumer_beyond_the_shift_is_named(self, tool):
        result = result_of(tool, **two_towns(far_km=239, **VANS))
        assert (result["TOTAL_COST"], result["UNSERVED"]) == (about(2 * 480), 120)
        assert "No shift of 8 h can reach 1 consumer (far)" in result["log"]
        assert "no road" not in result["log"].lower()

    def test_cost_and_coverage_choose_by_their_own_minutes(self):
        # The mean trip is least at the near town, but the far rounds are then nearly all driving.
        sites = layer([(0, 0), (0, 110_000)], id=["town", "between"])
        consumers = layer([(0, 0), (0, 220_000)], parcels=[200, 120])
        inputs = two_towns(**VANS, CANDIDATES=sites, CONSUMERS=consumers, COUNT=1)
        by_cost = study(**inputs).result
        assert column(by_cost["OUTPUT"], "site_id") == ["between"]
        assert by_cost["TOTAL_COST"] == about(480 * 160 / 32.5)
        by_time = study(**inputs, GOAL=1, CUTOFF=30).result
        assert column(by_time["OUTPUT"], "site_id") == ["town"]
        assert by_time["TOTAL_COST"] == pytest.approx(800 + 480 * 60 / 5, rel=0.02)


@pytest.mark.parametrize("tool", ["sitingstudy", *CHEAPEST])
def test_without_a_drop_size_there_are_no_vehicles_but_a_caution(tool):
    vans = {"VAN_LOAD": 200, "VAN_COST": 60}
    result = result_of(tool, **two_towns(**vans))
    assert result["TOTAL_COST"] == about(80 + 0.6 * 240)
    assert result["VEHICLES"] is None
    assert "vehicles" not in opened(result["OUTPUT"]).fields().names()
    assert "carries 250 times what a typical consumer" in result["log"]
    assert "To cost the deliveries as rounds, give 'Rounds: drop size" in result["log"]


def test_full_loads_get_no_caution():
    assert "rounds" not in evaluate(**two_towns(VAN_LOAD=200, PERIOD="day"))["log"]


@pytest.mark.parametrize(
    ("words", "tool", "changed"),
    [
        ("logit model cannot take", "evaluatelayout", {"CHOICE": 0}),
        ("logit model cannot take", "choosesites", {"MODEL": 1}),
        ("logit model cannot take", "sitingstudy", {"CHOICE": 0}),
        ("Market share cannot take", "sitingstudy", {"GOAL": 4, "STAY_AWAY": 9}),
        ("people come to the site", "choosesites", {"TRAVEL_MODE": 4}),
        ("period 'season' is not known", "sitingstudy", {"PERIOD": "season", "WORKING_DAYS": None}),
        ("'week' cannot hold 250", "evaluatelayout", {"PERIOD": "week", "WORKING_DAYS": 250}),
        ("can reach any consumer and return: far, near", "evaluatelayout", {"SHIFT_HOURS": 1}),
        ("leaves no time to drive", "evaluatelayout", {"STOP_MINUTES": 480}),
        ("paid by the vehicle's hour", "evaluatelayout", {"VAN_LOAD": None, "VAN_COST": None}),
    ],
)
def test_what_cannot_take_rounds_says_so(words, tool, changed):
    own = CHEAPEST.get(tool, {"COUNT": 1, "FOLDER": "TEMPORARY_OUTPUT"})
    refused(words, tool, **two_towns(**VANS, HOURLY_COST=2) | own | changed)


def test_too_few_sites_for_the_shifts_is_blamed_on_the_shift():
    inputs = two_towns(far_km=300, **VANS, CANDIDATES=None, MODEL=2, COUNT=1)
    refused("within a shift.* and return: far[.]", "choosesites", **inputs)


def test_the_longest_delivery_is_not_blamed_for_the_shift():
    log = result_of("choosesites", **two_towns(far_km=239, **VANS, CUTOFF=300))["log"]
    assert "can reach 1 consumer (far)" in log and "no allowed site within" not in log


def test_whom_only_todays_shifts_miss_is_named():
    today = layer([(0, 0)], id=["old"])
    inputs = two_towns(far_km=239, **VANS, CANDIDATES=None, EXISTING=today, COUNT=1)
    assert "1 consumer (far) from today's sites and return" in study(**inputs).page_one.text


def test_evaluate_agrees_with_the_study():
    rng = np.random.default_rng(3)
    spots = [(0, 0), (9000, 2000), (15_000, 15_000), (3000, 14_000)]
    homes = layer(rng.uniform(0, 16_000, (60, 2)).tolist(), parcels=[2500] * 60)
    common = {"CONSUMERS": homes, "DEMAND_FIELD": "parcels", "STRAIGHT_LINES": True}
    common |= {"SUPPLIERS": layer([(-9000, 0)]), "TRUCK_CHARGE": 0.4}
    common |= {"DROP_SIZE": 2, "VAN_LOAD": 150, "VAN_COST": 40}
    sites = layer(spots[1:], id=list("abc"), capacity=[60_000] * 3)
    common["CAPACITY_FIELD"] = "capacity"
    today = layer(spots[:1], id=["old"], capacity=[150_000])
    report = study(**common, CANDIDATES=sites, EXISTING=today, COUNT=1)
    found = report.result
    again = evaluate(**common, CANDIDATES=found["OUTPUT"], CANDIDATE_ID="site_id")
    assert again["TOTAL_COST"] == pytest.approx(found["TOTAL_COST"])
    assert by_id(again["OUTPUT"], "vehicles") == by_id(found["OUTPUT"], "vehicles")
    before = evaluate(**common, CANDIDATES=today)
    assert before["TOTAL_COST"] == pytest.approx(found["BASELINE_COST"])

    record = from_json(to_json(report.report.record))
    assert record.rounds.today.vehicles == before["VEHICLES"]
    assert record.rounds.proposal.vehicles == found["VEHICLES"] > 1
    assert record.rounds.proposal.standing_minutes == pytest.approx(75_000 * 5)
    assert Doubt.ROUNDS_WOULD_FIT not in [caution.doubt for caution in record.cautions]

"""A study from before study.json opens with the question that it answered."""

from dataclasses import replace

import pytest
from stc_siting.solver.record.record import Choosing, Zoning
from stc_siting.stc_plugin.goals.registry import GOALS
from stc_siting.stc_plugin.inputs.results import format_2_study
from stc_siting.stc_plugin.inputs.results.saved_study import open_study
from stc_siting.stc_plugin.maps.project import open_file
from stc_siting.stc_plugin.metadata import read_record


@pytest.fixture
def market(format_2):
    return replace(read_record(open_file(format_2 / "market.gpkg").metadata()), tool="sitingstudy")


@pytest.fixture
def opened(format_2, market, monkeypatch):
    """Opens the release's study as if it held the market's record, as that is by then."""
    monkeypatch.setattr(format_2_study, "_record", lambda _database: market)
    return lambda: open_study(format_2 / "study")


@pytest.mark.parametrize(
    ("stored", "label"),
    [
        ("cheapest", "Least cost"),
        ("most_demand", "Most demand within the time"),
        ("fewest_sites", "Fewest sites"),
        ("worst_trip", "Shortest worst trip"),
        ("market_share", "Market share"),
        ("fewest_for_share", "Market share"),
    ],
)
def test_it_keeps_its_goal(market, opened, stored, label):
    market.model.goal = stored
    assert GOALS[opened().parameters["GOAL"]].inputs.label == label


def test_it_keeps_its_market_and_asks_for_its_competitors_and_raster(market, opened):
    market.choosing = Choosing(huff_power=1.5, stay_away_minutes=20.0)
    market.constraints.target_share = 0.57
    market.inputs.zoning = Zoning("people", True, 900.0, 40, 1, 0.0, 50.0, 1)
    saved = opened()
    wanted = {"TARGET": 57, "DECAY": 1, "HUFF_POWER": 1.5, "STAY_AWAY": 20, "ZONE_COUNT": 40}
    assert {name: saved.parameters.get(name) for name in wanted} == wanted
    asked_for = {fault.parameter for fault in saved.faults}
    assert asked_for == {"DEMAND_RASTER", "NETWORK", "EXISTING", "COMPETITORS"}
    assert "DEMAND_FIELD" not in saved.parameters

"""With rounds, all pages give the same figure for the same thing."""

import re

import pytest
from qgis_helpers import layer
from report_helpers import report_of, study

pytestmark = pytest.mark.usefixtures("project")
SECTION = "Vehicles and rounds"


def along(*metres, **columns):
    return layer([(x, 0) for x in metres], **columns)


def parcels(**job):
    """Two streets of 40 houses, 60 km apart. A kilometre takes a minute, and a minute costs 1."""
    houses = [start + 100 * house for start in (0, 60_000) for house in range(40)]
    return {
        "NETWORK": layer([[(1000 * km, 0) for km in range(71)]], speed=[60.0]),
        "CONSUMERS": along(*houses, demand=[1.0] * 80),
        "PERIOD": "day",
        "DROP_SIZE": 1,
        "VAN_LOAD": 20,
        "VAN_COST": 60,
        "SHIFT_HOURS": 4.5,
    } | job


def second_depot(**job):
    sites = {"EXISTING": along(0, name=["Old"]), "CANDIDATES": along(30_000, 60_000)}
    return study(**parcels(COUNT=1, CURRENCY="EUR", **sites, **job))


def figures(part, label):
    return [float(cell.replace(",", "")) for cell in part.row(label)[:2]]


def test_hours_cost_and_kilometres_agree():
    report = second_depot(BUILD_COST=120_000)
    page_one, rounds = report.page_one, report.section(SECTION)
    assert page_one.row("Vehicles needed") == rounds.row("Vehicles needed")
    today, proposed = figures(rounds, "Vehicles needed")
    assert today > proposed == report.result["VEHICLES"] == 2
    assert figures(rounds, "Stops a round") == [20, 20]
    assert rounds.row("– standing") == ["6.67", "6.67", "none"]
    # Each street takes two rounds, out and back, and its middle is 1.95 km from its start.
    line_haul = figures(rounds, "– reaching the area")
    assert line_haul == pytest.approx([4 * (1.95 + 61.95) / 60, 8 * 1.95 / 60], rel=0.005)
    between = figures(rounds, "– driving between stops")
    driven = [60 * (far + near) for far, near in zip(line_haul, between)]
    assert min(between) > 0.05
    assert figures(page_one, "Vehicle-km per day") == pytest.approx(driven, rel=0.01)
    cost = [60 * hours for hours in figures(rounds, "Vehicle-hours per day")]
    assert figures(page_one, "Cost (EUR per day)") == pytest.approx(cost, rel=0.005)
    assert figures(page_one, "Longest delivery (minutes)") == [63.9, 3.9]
    by_site = rounds.table("Proposed", "Vehicles")
    assert [(row["Proposed"], row["Vehicles"]) for row in by_site] == [("A", "1"), ("Old", "1")]
    assert "direct drive" in page_one.text
    # The saving is 240 a day: four ways of 60 minutes.
    assert "pays back in 2 years" in page_one.text
    standing_share = 400 / cost[1]
    assert f"takes {standing_share:.0%} of the vehicles' hours" in page_one.text
    margin = re.search(r"stays within ([\d.]+)% of the best", report.text)[1]
    assert float(margin) == pytest.approx(1 - standing_share, abs=0.003)
    assert "estimates" in rounds.text
    assert "do not fill" not in rounds.text
    assert "trip of its own" not in report.text
    assert "go out full" not in report.text


def test_a_site_with_less_than_a_round_a_day_is_named():
    one_street = along(*range(0, 60_000, 750), demand=[1.0] * 80)
    rounds = second_depot(CONSUMERS=one_street, VAN_LOAD=100, SHIFT_HOURS=12).section(SECTION)
    assert "do not fill a round at A and Old." in rounds.text


def test_without_a_drop_size_no_page_has_a_fleet():
    report = second_depot(DROP_SIZE=None, SHIFT_HOURS=8)
    assert SECTION not in report.headings
    assert "Vehicles needed" not in report.text
    assert "direct drive" not in report.text


def test_choose_and_the_planning_report_give_the_same_rounds(tmp_path):
    sites = str(tmp_path / "sites.gpkg")
    job = parcels(CANDIDATES=along(0, 30_000, 60_000), COUNT=2, MODEL=2, OUTPUT=sites)
    chosen = report_of("choosesites", **job)
    planning = report_of("planningreport", SITES=sites)
    for label in ("Vehicles needed", "Vehicle-hours per day", "– reaching the area"):
        assert chosen.section(SECTION).row(label) == planning.section(SECTION).row(label)
    for report in (chosen, planning):
        assert [row["Vehicles"] for row in report.table("Site", "Vehicles")] == ["1", "1"]
        assert "direct drive" in report.text

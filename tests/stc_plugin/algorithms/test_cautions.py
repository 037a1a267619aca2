"""The checks that every result goes through."""

import pytest
from qgis_helpers import layer, run
from report_helpers import report_of
from stc_siting.stc_plugin.reports.content import Tone

pytestmark = pytest.mark.usefixtures("project")


@pytest.fixture
def one_leg(region):
    return {"CONSUMERS": region["ZONES"], "NETWORK": region["ROADS"]}


def test_a_huddle_is_pointed_out_in_the_log_and_in_both_reports():
    town = layer([(300 * x, 0) for x in range(21)], id=list(range(21)), demand=[1] * 21)
    chosen = report_of("choosesites", CONSUMERS=town, STRAIGHT_LINES=True, COUNT=3)
    planning = report_of("planningreport", SITES=chosen.result["OUTPUT"])
    cautions = [" ".join(report.paragraphs(Tone.CAUTION)) for report in (chosen, planning)]
    for text in (chosen.result["log"], *cautions):
        assert "Set the sensitivity to 0" in text and "Some sites are neighbours" in text


def test_sites_at_a_suppliers_gate_are_pointed_out(one_leg):
    job = {**one_leg, "SUPPLIERS": layer(["Point(463000 4998000)"], crs="EPSG:32626", id=["P"])}
    log = run("choosesites", **job, COUNT=3, MODEL=2)["log"]
    assert "pins sites to the suppliers" in log and "Next to no demand goes to 2 sites" in log
    assert "pins sites" in run("ranksites", **job, SENSITIVITY=0)["log"]


def test_a_sound_result_draws_no_caution(example):
    result = run("choosesites", **example, COUNT=3, MODEL=2, TRUCK_CHARGE=0.3, FIXED_COST=100)
    assert not [line for line in result["OUTPUT"].metadata().history() if "Caution" in line]


def test_too_many_sites_are_pointed_out(one_leg):
    assert (
        "Fewer sites would cost less"
        in run("choosesites", **one_leg, COUNT=4, MODEL=2, FIXED_COST=9000)["log"]
    )
    assert "Every one of the 252 consumers" in run("evaluatelayout", **one_leg, CHOICE=1)["log"]
    assert "Every one of the 252" in run("choosesites", **one_leg, MODEL=2, FIXED_COST=1e-6)["log"]

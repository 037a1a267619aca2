"""Page one says what a layout fails to serve, and why."""

import pytest
from qgis_helpers import layer
from report_helpers import study
from stc_siting.stc_plugin.reports.content import Tone

WEST, MIDDLE, EAST, ISLE, QUAY = (0, 0), (20_000, 0), (40_000, 0), (20_000, 9000), (22_000, 9000)
MOST_DEMAND, FEWEST_SITES, WORST_TRIP = 1, 2, 3
CLOSING = {"COUNT": 0, "KEEP_EXISTING": False}


def region(on_isle=0):
    """Three towns of 100, twenty minutes apart, and an island."""
    towns, demand = [WEST, MIDDLE, EAST, ISLE], [100, 100, 100, on_isle]
    count = 4 if on_isle else 3
    return {
        "CONSUMERS": layer(towns[:count], id=list("wmei")[:count], demand=demand[:count]),
        "NETWORK": layer([[WEST, MIDDLE, EAST], [ISLE, QUAY]], speed=[60, 60]),
    }


def lead(report):
    return report.paragraphs(Tone.LEAD)[0]


@pytest.mark.parametrize(
    "goal", [{"GOAL": MOST_DEMAND}, {"GOAL": FEWEST_SITES}, {"GOAL": FEWEST_SITES, "TARGET": 90}]
)
def test_a_site_whose_capacity_is_needed_cannot_close(goal):
    existing = layer([WEST, (30_000, 0)], name=["West", "Big"], capacity=[100, 200])
    report = study(**region(), EXISTING=existing, CUTOFF=5, **goal, **CLOSING)
    assert "None of today's sites can close without a loss." in lead(report)
    assert report.result["SERVED"] == pytest.approx(300)


def test_one_of_two_depots_stays_on_an_island_that_neither_covers():
    existing = layer([WEST, QUAY, (21_500, 9000)], name=["West", "Quay", "Pier"])
    report = study(**region(50), EXISTING=existing, GOAL=MOST_DEMAND, CUTOFF=1, **CLOSING)
    assert lead(report).startswith("Close Quay. Keep Pier and West.")
    assert "1 site kept to go on serving today's customers" in lead(report)
    assert report.result["SERVED"] == pytest.approx(350)


def test_serving_less_is_said_first():
    report = study(
        **region(),
        EXISTING=layer([(10_000, 0)], name=["Big"], capacity=[300]),
        CANDIDATES=layer([WEST], name=["Small"], capacity=[100]),
        GOAL=MOST_DEMAND,
        CUTOFF=5,
        COUNT=1,
        KEEP_EXISTING=False,
    )
    assert lead(report).startswith("This layout stops serving 200 units")


def test_a_candidate_too_near_a_kept_site_is_named():
    existing = layer([(5000, 0)], name=["Old"])
    report = study(**region(), EXISTING=existing, COUNT=1, MIN_SPACING=10_000)
    assert "1 candidate ruled out" in lead(report)
    assert "too near a site that must be open: w." in report.text


def test_a_worst_trip_says_whom_it_leaves_out():
    report = study(**region(20), EXISTING=layer([WEST], name=["Old"]), GOAL=WORST_TRIP, COUNT=2)
    assert "That leaves out 6.2% of the demand" in lead(report)
    assert "the candidates there were ruled out" in report.page_one.text
    assert "existing site kept and 1 candidate ruled out" in report.section("How sure").text


def test_an_islands_only_depot_is_not_called_idle():
    existing = layer([MIDDLE, ISLE], name=["Main", "Isle"])
    assert "Next to no demand" not in study(**region(1), EXISTING=existing, COUNT=1).text


def test_a_lack_of_capacity_is_given_as_the_cause():
    candidates = layer([WEST, MIDDLE, EAST], name=list("PQR"), capacity=[60, 60, 60])
    report = study(**region(), CANDIDATES=candidates, GOAL=FEWEST_SITES, CUTOFF=5, TARGET=90)
    assert "the capacity of all open sites is only 180 units" in report.page_one.text
    assert "Every place has a candidate" not in report.text


def test_no_number_is_called_best_while_more_sites_do_better():
    existing = layer([WEST, (30_000, 0)], name=["West", "Between"])
    text = lead(study(**region(), EXISTING=existing, GOAL=WORST_TRIP, COUNT=1, KEEP_EXISTING=False))
    assert "worse than today: it takes 2 sites to do as well as today." in text

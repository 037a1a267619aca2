"""Page one can say no, prefers what stands, and speaks to the client."""

import pytest
from qgis_helpers import layer
from report_helpers import report_of, study
from stc_siting.stc_plugin.reports.content import Tone

PLACES = [(10_000 * number, 0) for number in range(5)]
LEAST_COST, MOST_DEMAND, FEWEST_SITES, WORST_TRIP, MARKET_SHARE = range(5)


def street(*existing, demand=(10, 10, 10, 10, 10)):
    """Five places, ten minutes apart, with today's sites at some."""
    return {
        "CONSUMERS": layer(PLACES, id=[1, 2, 3, 4, 5], demand=list(demand)),
        "NETWORK": layer([PLACES], speed=[60]),
        "EXISTING": layer([PLACES[k] for k in existing], name=[f"Old{k}" for k in existing]),
    }


def lead(report):
    return report.paragraphs(Tone.LEAD)[0]


def test_a_site_that_gains_nothing_is_not_advised():
    text = lead(study(**street(2), COUNT=1, GOAL=MOST_DEMAND, CUTOFF=25))
    assert text.startswith(
        "The change asked for gains nothing over today: the best number of sites is 1, as today."
    )
    assert "Open" not in text


def test_todays_number_is_not_called_best_if_two_more_sites_halve_the_worst_trip():
    text = lead(study(**street(2), COUNT=1, GOAL=WORST_TRIP))
    assert text.startswith(
        "The change asked for gains nothing over today, but 3 sites in all would."
    )
    assert "Open" not in text


def test_a_dearer_proposal_gives_the_number_that_pays():
    # A second site saves 3.3 hours at most.
    text = lead(study(**street(2), COUNT=2, FIXED_COST=100))
    assert text.startswith(
        "The change asked for costs more than today: the best number of sites is 1, as today."
    )


def test_fewer_new_sites_that_gain_as_much_come_first():
    text = lead(study(**street(1), GOAL=MOST_DEMAND, CUTOFF=11, COUNT=3))
    assert text.startswith("Fewer than 4 sites would do at least as well")
    assert "the best number of new sites is 1." in text


def test_a_gain_is_advised():
    assert lead(study(**street(1), GOAL=MOST_DEMAND, CUTOFF=11, COUNT=1)).startswith("Open 1 new")


def test_the_fewest_sites_keep_what_stands_though_others_travel_less():
    places = street(0, 4, demand=(1, 50, 1, 50, 1))
    text = lead(study(**places, GOAL=FEWEST_SITES, CUTOFF=11, KEEP_EXISTING=False))
    assert text.startswith("Open 1 new site") and text.count("Old") == 2
    assert "Keep Old" in text and "Close Old" in text
    assert "keeps all of today's sites has 1 new site (demand within 11 minutes: 100%)" in text


@pytest.mark.parametrize(
    "goal",
    [
        {"GOAL": LEAST_COST},
        {"GOAL": LEAST_COST, "FIXED_COST": 1},
        {"GOAL": MOST_DEMAND, "CUTOFF": 11},
        {"GOAL": FEWEST_SITES, "CUTOFF": 11},
        {"GOAL": WORST_TRIP},
    ],
)
def test_no_new_site_asks_which_can_close(goal):
    places = street(0, 2, 4, demand=(10, 0, 0, 0, 10))
    text = lead(study(**places, COUNT=0, KEEP_EXISTING=False, **goal))
    assert text.startswith("Close Old2. Keep Old0 and Old4.")


def test_the_existing_layer_may_be_the_candidates():
    places = street(0, 1, 3)
    places["CANDIDATES"] = places["EXISTING"]
    text = lead(study(**places, GOAL=FEWEST_SITES, CUTOFF=11, KEEP_EXISTING=False))
    assert text.startswith("Close Old") and "No new site" in text


def test_a_market_closes_sites_only_down_to_a_target():
    market = {"COMPETITORS": layer(PLACES[2:3], name=["Rival"]), "KEEP_EXISTING": False, "COUNT": 0}
    text = lead(study(**street(0, 4), GOAL=MARKET_SHARE, **market))
    assert text.startswith("None of today's sites can close without a loss.")
    assert report_of("marketshare", **street(0, 4), TARGET=10, **market).result["OBJECTIVE"] == 1


@pytest.mark.parametrize("tool, goal", [("sitingstudy", FEWEST_SITES), ("coverdemand", 1)])
def test_a_target_out_of_reach_gives_what_is_possible(tool, goal):
    asked = {"GOAL": goal, "CUTOFF": 11, "TARGET": 95, "COUNT": 0, "KEEP_EXISTING": False}
    report = report_of(tool, **street(0, 1), **asked)
    assert lead(report).startswith(
        "The target of 95% cannot be reached: with all of today's sites open, 60.0% is the most."
    )
    assert report.result["OBJECTIVE"] == 1 and "reach the target of 95%" not in report.text


def test_a_share_out_of_reach_gives_what_is_possible():
    rival, candidate = layer(PLACES[:1], name=["Rival"]), layer([(2, 0)], id=["Next door"])
    report = report_of(
        "marketshare", **street(0), COMPETITORS=rival, CANDIDATES=candidate, TARGET=90
    )
    assert lead(report).startswith("The target of 90% cannot be reached")
    assert "66.7% is the most" in lead(report) and report.result["OBJECTIVE"] == 2


def test_a_target_that_the_spacing_forbids_gives_the_highest_that_it_allows():
    places = street(0)
    del places["EXISTING"]
    report = study(**places, GOAL=FEWEST_SITES, CUTOFF=1, TARGET=100, MIN_SPACING=15_000)
    assert "the highest target reached is 60%" in lead(report)
    assert report.result["OBJECTIVE"] == 3


def test_page_one_has_the_findings_and_the_last_pages_the_remedies():
    report = study(**street(0, 4, demand=(10, 10, 10, 0, 0)), COUNT=1, CURRENCY="CHF")
    first = report.page_one.text
    assert "Next to no demand goes to 1 site: Old4." in first
    assert "the money figures may be far out" in first
    assert "free to close" not in first and "Set '" not in first
    assert "free to close" in report.text and "Set '" in report.text
    assert "or the truck charge" not in report.text

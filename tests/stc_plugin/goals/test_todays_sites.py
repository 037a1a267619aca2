"""A study says only what its question, its trials and its search can show."""

import pytest
from qgis_helpers import layer
from report_helpers import study
from stc_siting.solver.record.lines import settings
from stc_siting.solver.record.proof import brief_proof
from stc_siting.solver.record.record import Interpolation, Model, Proof, Record
from stc_siting.solver.record.words import percent_below

PLACES = [(10_000 * number, 0) for number in range(5)]


@pytest.fixture(scope="module")
def report():
    """Two stations cover 301 of 399 in 11 minutes, and both are needed."""
    return study(
        CONSUMERS=layer(PLACES, id=[1, 2, 3, 4, 5], demand=[100, 100, 98, 1, 100]),
        NETWORK=layer([PLACES], speed=[60]),
        EXISTING=layer([PLACES[0], PLACES[4]], name=["West", "East"]),
        KEEP_EXISTING=False,
        COUNT=0,
        GOAL=2,
        CUTOFF=11,
        TARGET=95,
    )


def test_the_most_that_is_possible_reads_as_the_proposal_does(report):
    assert "75.4% is the most" in report.text and "That puts 75.4%" in report.text


@pytest.mark.parametrize(
    "share, limit, text",
    [(0.7529, 0.95, "75.3%"), (0.9497, 0.95, "94.97%"), (0.5699, 0.57, "56.99%")],
)
def test_a_share_is_never_rounded_up_to_the_target(share, limit, text):
    assert percent_below(share, limit) == text


def test_a_missed_target_is_stated_and_not_claimed(report):
    assert report.facts["Target"] == "95% of the demand, which was not reached"
    assert "does as well with fewer sites" in report.text
    assert "reaches the target" not in report.text


def test_with_no_new_site_nothing_is_said_of_candidates(report):
    assert "None of today's sites can cover any of it." in report.page_one.text
    assert "candidate" not in report.text.lower()
    assert not {"Sites", "Excluded sites"} & set(report.facts)


def test_trials_with_nothing_to_choose_give_only_the_score(report):
    assert report.row("Trips take 20% longer") == ["50.1%"]
    assert "2 of 2" not in report.text and "0% worse" not in report.text


def test_settings_that_shaped_no_page_are_stored_but_not_listed(report):
    idle = {"Delivery cost", "Transport and charges", "Construction", "Choice"}
    assert idle <= set(settings(report.report.record))
    assert not (idle | {"Surface", "Utilisation"}) & set(report.facts)


def test_the_mask_and_the_water_are_among_the_settings():
    lines = settings(Record(surface=Interpolation("idw", True, 50, mask="Land", water="Lakes")))
    assert lines["Surface clipped to"] == "'Land'"
    assert lines["Water left out of the surface"] == "'Lakes'"


@pytest.mark.parametrize("gap, words", [(1.0, "too short to tell"), (0.04, "up to 4.0% less")])
def test_page_one_quotes_only_a_gap_that_tells_something(gap, words):
    record = Record(model=Model(goal="cheapest"), proof=Proof(False, gap_share=gap))
    assert words in brief_proof(record, 3, None, "")


def test_with_no_new_site_the_consumers_are_not_timed_as_candidates(report):
    barred = report.report.record.constraints.barred_for
    assert not {"2", "3", "4"} & {name for names in barred.values() for name in names}

"""A right number must not mislead."""

import pytest
import qgis.utils
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsPointXY,
    QgsProject,
)
from qgis.gui import QgsMapCanvas
from qgis_helpers import EAST, NORTH, UTM, layer, run
from report_helpers import report_of, study

pytestmark = pytest.mark.usefixtures("project")
PLACES = [(10_000 * number, 0) for number in range(5)]


def street(demand=(60, 60, 60, 60, 240), places=PLACES):
    """Places on one road that takes a minute a kilometre."""
    return {
        "CONSUMERS": layer(places, id=list(range(len(places))), demand=list(demand)),
        "NETWORK": layer([places], speed=[60], name=["Long Road"]),
    }


def test_a_saving_is_split_between_moving_sites_and_having_more():
    depot = layer(PLACES[:1], name=["Old"])
    job = {"EXISTING": depot, "KEEP_EXISTING": False, "COUNT": 2, "FIXED_COST": 10}
    report = study(**street(), **job, CUTOFF=1)
    # Today costs 230, the best single site 110, and the best two 50.
    for words in (
        "saves 78% of today's cost, or 180 per year",
        "With 1 site, as today, the best layout would save 52%",
        "No other choice of 2 sites costs less",
        "within 1 minute ",
    ):
        assert words in report.page_one.text
    gains = "88% of the demand is reached over 5 minutes sooner than today, and 12% over 5 minutes"
    assert gains in report.section("Who gains").text
    assert "With only 4 candidates" in report.section("Where terminals do well").text
    assert len(report.table("Area of", "Longest (minutes)")) == 2
    assert report.section("How sure").table("Furthest shift (km)")


def test_a_study_with_no_choice_claims_no_proof_and_no_change():
    text = study(**street(), EXISTING=layer(PLACES[:1], name=["Old"]), COUNT=0).text
    assert "That is today's layout" in text and "How long deliveries take" in text
    assert "There was nothing to choose" in text
    for words in ("goes from", "costs less:", "chosen afresh", "Who gains", "proven optimal"):
        assert words not in text


def test_costs_for_different_demand_are_not_compared():
    depot = layer(PLACES[:1], name=["Old"], capacity=[120])
    text = study(**street(), EXISTING=depot, COUNT=1).text
    assert "(unit-hours) 10 40 –" in text and "75% is served only in future" in text


@pytest.mark.usefixtures("no_web_maps")
def test_a_close_map_stays_close_when_far_ground_is_nearly_as_good(tmp_path):
    """The second site saves so little that it could stand anywhere for under 5%."""
    places = [(-60_000, 0), (0, 0), (30_000, 0), (30_100, 0), (30_200, 0), (30_300, 0)]
    job = street([1, 9000, 10, 10, 10, 10], places)
    run("sitingstudy", FOLDER=tmp_path, **job, COUNT=2, FIXED_COST=300)
    assert "Of them new" not in (tmp_path / "report.html").read_text()
    saved = QgsProject()
    assert saved.read(str(tmp_path / "study.qgz"))
    assert saved.layoutManager().layouts()[0].itemById("Room B").extent().width() < 30_000


def test_the_canvas_turns_to_a_study_that_is_out_of_view(monkeypatch):
    canvas = QgsMapCanvas()
    canvas.setDestinationCrs(QgsCoordinateReferenceSystem(UTM))

    class Desktop:
        def mapCanvas(self):
            return canvas

        def mapCanvases(self):
            return [canvas]

    monkeypatch.setattr(qgis.utils, "iface", Desktop())
    text = report_of("sitingstudy", **street(), COUNT=5).text
    assert canvas.extent().contains(QgsPointXY(EAST + 20_000, NORTH))
    assert "No other candidate is free" in text and "A further site pays" not in text


def test_a_planning_report_leaves_out_columns_that_say_nothing():
    sites = run("choosesites", **street(), COUNT=2, MODEL=2)["OUTPUT"]
    first_site = report_of("planningreport", SITES=sites).table("Site")[0]
    assert " ".join(first_site) == "Site Where Latitude, longitude Load (units) Minutes out"

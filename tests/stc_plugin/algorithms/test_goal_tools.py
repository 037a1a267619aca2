"""Cover demand and Win market share, on a street whose answers can be worked out by hand."""

import time

import pytest
from qgis.core import QgsProcessingException
from qgis_helpers import Log, by_id, column, layer, pdf_text, refused, run
from report_helpers import report_of

TEMPORARY = "TEMPORARY_OUTPUT"


@pytest.fixture
def street(tmp_path):
    """Consumers in a plain table. No site is within 10 minutes of z."""
    times = tmp_path / "times.csv"
    times.write_text("minutes,w,x,y,z\na,2,8,20,40\nb,20,9,3,30\nold,4,30,30,50\nrival,4,8,6,10\n")
    return {
        "CONSUMERS": layer(id=list("wxyz"), demand=[40, 30, 20, 10]),
        "CANDIDATES": layer([(0, 0), (3000, 0)], id=list("ab")),
        "SECOND_LEG": times,
    }


@pytest.fixture
def market(street):
    return street | {"COMPETITORS": layer([(900, 0)], id=["rival"]), "DECAY": 1, "HUFF_POWER": 1}


def old_site():
    return layer([(0, 500)], id=["old"])


def test_demand_left_out_is_told_from_demand_that_no_site_can_cover(street):
    report = report_of("coverdemand", **street, COUNT=1, CUTOFF=10, UNCOVERED=TEMPORARY)
    result = report.result
    assert (result["OBJECTIVE"], result["BOUND"], result["OPTIMAL"]) == (70, 70, 1)
    assert by_id(result["UNCOVERED"], "no_site", "consumer") == {"y": 0, "z": 10}
    for text in (result["log"], report.text):
        assert "10 units (10%) cannot be covered" in text and "covers more demand" in text
        assert "cost" not in text


def test_new_sites_come_on_top_of_the_existing_ones(street):
    result = run("coverdemand", **street, EXISTING=old_site(), COUNT=1, CUTOFF=10)
    assert by_id(result["OUTPUT"], "state") == {"b": "new", "old": "kept"}
    assert "The existing sites alone cover 40 units" in result["log"]


@pytest.mark.parametrize(
    ("asked", "objective"),
    [
        ({"GOAL": 1, "CUTOFF": 10}, 2),
        ({"GOAL": 1, "CUTOFF": 10, "TARGET": 70}, 1),
        ({"GOAL": 2, "COUNT": 1}, 30),
    ],
)
def test_each_goal_has_its_own_objective(street, asked, objective):
    assert run("coverdemand", **street, **asked, UNCOVERED=TEMPORARY)["OBJECTIVE"] == objective


@pytest.mark.parametrize("fields", [{"status": ["excluded", ""]}, {"capacity": [45, 60]}])
def test_status_and_capacity_change_the_cover(street, fields):
    street["CANDIDATES"] = layer([(0, 0), (3000, 0)], id=list("ab"), **fields)
    result = run("coverdemand", **street, COUNT=1, CUTOFF=10)
    assert by_id(result["OUTPUT"], "load") == pytest.approx({"b": 50})


def test_what_cannot_be_answered_is_refused(street, market):
    refused("needs 'Covered within", "coverdemand", **street, COUNT=1)
    refused("With no rival", "marketshare", **street, COUNT=1)
    refused("Give one of", "marketshare", **market, COUNT=1, TARGET=50)
    market["COMPETITORS"] = layer([(900, 0)], id=["a"])
    refused("share ids with our sites", "marketshare", **market, COUNT=1)


def test_a_new_sites_load_is_what_the_others_lose(market):
    result = run(
        "marketshare", **market, EXISTING=old_site(), STAY_AWAY=20, COUNT=1, LOSSES=TEMPORARY
    )
    load, before = (by_id(result["OUTPUT"], field) for field in ("load", "before"))
    from_comp, from_own, from_away = (
        sum(column(result["OUTPUT"], f"from_{source}")) for source in ("comp", "own", "away")
    )
    assert from_comp == pytest.approx(sum(column(result["LOSSES"], "lost")))
    assert from_own == pytest.approx(before["old"] - load["old"])
    assert from_comp + from_own + from_away == pytest.approx(load["a"])
    assert "Site a takes" in result["log"]


def test_competitors_may_have_a_matrix_and_an_attraction_of_their_own(market, tmp_path):
    times = tmp_path / "theirs.csv"
    times.write_text("minutes,w,x,y,z\na,2,8,20,40\n")
    market["COMPETITORS"] = layer(id=["a"], attraction=[3])
    market["CANDIDATES"] = layer([(0, 0)], id=["a"], capacity=[20])
    result = run("marketshare", **market, COMPETITOR_TIMES=times, COUNT=1, SENSITIVITY=0)
    assert "sensitivity" not in result["log"]
    assert result["OBJECTIVE"] == pytest.approx(25)
    assert "Capacities are not applied" in result["log"]


def test_flat_shares_draw_a_caution_unless_the_sensitivity_is_fitted(market):
    market |= {"DECAY": 0, "COUNT": 1}
    assert "Shares are flat" in run("marketshare", **market)["log"]
    assert "Shares are flat" not in run("marketshare", **market, SENSITIVITY=0)["log"]


def test_the_planning_report_speaks_of_the_goal(market):
    sites = run("marketshare", **market, TARGET=55)["OUTPUT"]
    text = report_of("planningreport", SITES=sites).text
    assert "With 2 sites, we win" in text and "reaches the target with fewer sites" in text
    assert "cost" not in text and "not show the catchments and the competitors" in text


def on_the_ground(inputs):
    points = [(0, 100), (1000, 900), (3000, 200), (5000, 2000)]
    return inputs | {"CONSUMERS": layer(points, id=list("wxyz"), demand=[40, 30, 20, 10])}


def test_the_planning_report_maps_the_competitors_of_the_same_run(market, project, tmp_path):
    wanted = {"COUNT": 1, "LOSSES": TEMPORARY, "CATCHMENTS": TEMPORARY}
    market = on_the_ground(market)
    other = run("marketshare", **market | {"COMPETITORS": None}, STAY_AWAY=9, **wanted)
    result = run("marketshare", **market, **wanted)
    project.addMapLayers([other["CATCHMENTS"], result["LOSSES"]])
    report = run("planningreport", SITES=result["OUTPUT"], OUTPUT=tmp_path / "plan.pdf")
    text = pdf_text(report["OUTPUT"])
    assert "Competitor (area: loss)" in text and "does not show the catchments." in text


@pytest.mark.usefixtures("project")
def test_the_planning_report_maps_uncovered_demand_given_as_context(street, tmp_path):
    files = {name: str(tmp_path / f"{name}.gpkg") for name in ("CATCHMENTS", "UNCOVERED")}
    sites = run("coverdemand", **on_the_ground(street), COUNT=1, CUTOFF=10, **files)["OUTPUT"]
    report = run(
        "planningreport", SITES=sites, CONTEXT=[*files.values()], OUTPUT=tmp_path / "a.pdf"
    )
    text = pdf_text(report["OUTPUT"])
    assert "No candidate is in reach" in text and "Served from" in text and "not show" not in text


@pytest.mark.usefixtures("project")
def test_the_planning_report_paints_no_catchment_over_uncovered_ground(example, tmp_path):
    result = run("coverdemand", **example, COUNT=2, CUTOFF=20, SECOND_FLOWS=TEMPORARY)
    shown = {"SITES": result["OUTPUT"], "SECOND_FLOWS": result["SECOND_FLOWS"]}
    text = pdf_text(run("planningreport", **shown, OUTPUT=tmp_path / "plan.pdf")["OUTPUT"])
    assert "covered within 20 minutes" in text and "Served from" not in text


def test_a_calibration_feeds_straight_in(example, region):
    places = {name: example[name] for name in ("CONSUMERS", "SUPPLIERS", "NETWORK")}
    fit = run(
        "calibrate",
        **places,
        CANDIDATES=region["SILOS"],
        OBSERVED=region["SHIPMENTS"],
        ATTRIBUTE_FIELDS=["capacity"],
        SITES=TEMPORARY,
    )
    fitted = {"COMPETITORS": fit["SITES"], "SENSITIVITY": fit["SENSITIVITY"]}
    result = run("marketshare", **example, **fitted, COUNT=1)
    assert "Competitor attraction (relative): took 'attraction'" in result["log"]


class CancelsTheSearch(Log):
    def setProgressText(self, text):
        if text == "Choosing the sites":
            self.cancelled_at = time.monotonic()
            self.cancel()


@pytest.mark.parametrize("tool", ["coverdemand", "marketshare"])
def test_cancel_answers_within_a_second(example, tool):
    log = CancelsTheSearch()
    asked = {"CUTOFF": 15} if tool == "coverdemand" else {"STAY_AWAY": 15}
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run(tool, log, **example, **asked, COUNT=12)
    assert time.monotonic() - log.cancelled_at < 1


def test_catchments_with_no_place_do_not_stop_a_planning_report(street, project, tmp_path):
    result = run("coverdemand", **street, COUNT=1, CUTOFF=10, CATCHMENTS=TEMPORARY)
    project.addMapLayer(result["CATCHMENTS"])
    report = run("planningreport", SITES=result["OUTPUT"], OUTPUT=tmp_path / "plan.pdf")
    assert "does not show the catchments" in report["log"]

from pathlib import Path

import pytest
from qgis_helpers import box, column, layer, refused, run, worked_example
from report_helpers import report_of
from stc_siting.stc_plugin.reports.content import Picture

CHEAPEST = {"MODEL": 2, "REPORT": "TEMPORARY_OUTPUT"}


def chosen(result):
    return column(result["OUTPUT"], "site_id")


def reported(**parameters):
    """The results, and the text of the report."""
    report = report_of("choosesites", **parameters)
    return report.result, report.text


def test_one_site_is_proven_best_and_has_the_size_it_needs(tmp_path):
    result, text = reported(
        **worked_example(tmp_path),
        **CHEAPEST,
        COUNT=1,
        CATCHMENTS="TEMPORARY_OUTPUT",
    )
    assert chosen(result) == ["b"] and column(result["OUTPUT"], "size") == [100]
    assert (result["OBJECTIVE"], result["LOWER_BOUND"], result["OPTIMAL"]) == pytest.approx(
        (250, 250, 1)
    )
    assert "proven optimal" in text and "Suppliers to sites 150" in text
    assert column(result["CATCHMENTS"], "site_id") == ["b", "b"]


@pytest.mark.parametrize(("fixed", "sites", "total"), [(29, ["a", "b"], 278), (31, ["b"], 281)])
def test_fixed_costs_decide_the_count(tmp_path, fixed, sites, total):
    result = run("choosesites", **worked_example(tmp_path), **CHEAPEST, FIXED_COST=fixed)
    assert chosen(result) == sites and result["TOTAL_COST"] == pytest.approx(total)


def test_status_and_spacing_are_obeyed(tmp_path):
    inputs = worked_example(tmp_path, status=[None, "Candidate", "REQUIRED"])
    assert chosen(run("choosesites", **inputs, COUNT=2, MODEL=2, MIN_SPACING=1500)) == ["a", "c"]
    refused("spacing of 2,500 m; a count of 2", "choosesites", **inputs, COUNT=2, MIN_SPACING=2500)
    inputs = worked_example(tmp_path, status=[0, -1, 0])
    assert chosen(run("choosesites", **inputs, COUNT=2)) == ["a", "c"]
    refused(
        "found 'maybe'", "choosesites", **worked_example(tmp_path, status=["maybe"] * 3), COUNT=1
    )


@pytest.mark.parametrize("source", ["field", "layer"])
def test_land_price_enters_the_cost_and_an_unknown_price_is_not_cheap(tmp_path, source):
    inputs = worked_example(tmp_path, land=[2.0, None, 90.0]) | {"SITE_PRICE_FIELD": "land"}
    if source == "layer":
        prices = layer([box(0, -9, 2000, 9), box(0, 1900, 2000, 2100)], price=[2, 90])
        inputs.update(SITE_PRICE_FIELD=None, LAND_PRICE=prices)
    result = run(
        "choosesites", **inputs, **CHEAPEST, COUNT=1, LAND_AREA=10, LAND_PER_UNIT=0.1, SIZE_COST=1
    )
    assert chosen(result) == ["a"] and "Excluded 1 site with no land price: b" in result["log"]
    assert result["CONSTRUCTION_COST"] == pytest.approx(2 * 10 + 100 * (1 + 2 * 0.1))
    refused("go together", "choosesites", **inputs, COUNT=1)


def test_a_run_that_is_cut_short_never_says_optimal(example):
    result, text = reported(**example, COUNT=5, MODEL=1, TIME_LIMIT=0.5)
    assert result["LOWER_BOUND"] < result["OBJECTIVE"] and not result["OPTIMAL"]
    assert "optimal" not in text and "not proven" in text


def test_the_chart_the_saving_and_the_planning_report(example, tmp_path, project):
    report = report_of("choosesites", **example, COUNT=3, CURVE=4)
    result, text = report.result, report.text
    assert len(report.blocks(Picture)) == 1
    assert text.count(" optimal ") == 4 and "top-ranked sites of elimination" in text
    assert chosen(run("choosesites", **example, COUNT=3)) == chosen(result)
    run("planningreport", SITES=result["OUTPUT"], OUTPUT=tmp_path / "r.pdf")
    layout = project.layoutManager().layouts()[0]
    assert any("proven optimal" in item.text() for item in layout.items() if hasattr(item, "text"))


def test_names_stay_text_in_the_report():
    zones = layer([(0, 0), (900, 0)], "<i>z</i>", id=["<b>x</b>", "y"], demand=[2, 1])
    result = run("choosesites", CONSUMERS=zones, STRAIGHT_LINES=True, COUNT=1, **CHEAPEST)
    page = Path(result["REPORT"]).read_text()
    assert "&lt;b&gt;x" in page and "<b>" not in page and "<i>" not in page


def test_it_says_when_fewer_sites_cost_less_money(tmp_path):
    inputs = worked_example(tmp_path) | {"FIXED_COST": 5}
    result, text = reported(**inputs)
    assert result["OUTPUT"].featureCount() == 3
    fewer = run("choosesites", **inputs, MODEL=1)
    words = f"of these sites alone would cost {fewer['TOTAL_COST']:.4g}"
    assert words in result["log"] and words in text
    assert "alone would cost" not in fewer["log"]


def test_demand_beyond_the_longest_delivery_is_named_and_left(tmp_path):
    inputs = worked_example(tmp_path, status=[0, -1, -1]) | CHEAPEST
    report = report_of("choosesites", **inputs, COUNT=1, CUTOFF=90)
    result = report.result
    assert (result["SERVED"], result["UNSERVED"]) == (40, 60)
    assert "1 consumer: y" in report.text
    assert report.facts["Longest delivery allowed"] == "90 minutes"


def test_consumers_stay_whole(tmp_path):
    inputs = worked_example(tmp_path, room=[70, 50, 70]) | {"CAPACITY_FIELD": "room", "COUNT": 2}
    result, text = reported(**inputs, **CHEAPEST, WHOLE=True, SECOND_FLOWS="TEMPORARY_OUTPUT")
    assert sorted(column(result["OUTPUT"], "load")) == [40, 60] and result["OPTIMAL"]
    assert result["SECOND_FLOWS"].featureCount() == 2 and "whole at one site" in text
    assert "no shadow price" in result["log"]
    refused("only in the cheapest-site model", "choosesites", **inputs, WHOLE=True)


@pytest.mark.parametrize(("room", "fewer_pay"), [(70, True), (45, False)])
def test_fewer_sites_pay_only_if_they_can_keep_consumers_whole(room, fewer_pay):
    zones = layer([(0, 0), (900, 0), (0, 900)], id=list("abc"), demand=[30] * 3, room=[room] * 3)
    asked = {"COUNT": 3, "FIXED_COST": 100, "CAPACITY_FIELD": "room", "WHOLE": True}
    result = run("choosesites", CONSUMERS=zones, STRAIGHT_LINES=True, **CHEAPEST, **asked)
    assert ("2 of these sites alone would cost" in result["log"]) == fewer_pay


def test_a_label_clears_the_largest_marker():
    zones = layer([(0, 0), (900, 0)], id=["a", "b"], demand=[2, 1])
    sites = run("choosesites", CONSUMERS=zones, STRAIGHT_LINES=True, COUNT=1, **CHEAPEST)["OUTPUT"]
    assert sites.labeling().settings().dist > 6.5 / 2

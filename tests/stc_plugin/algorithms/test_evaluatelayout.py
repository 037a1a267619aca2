import numpy as np
import pytest
from qgis.core import QgsRenderContext
from qgis_helpers import box, by_id, column, layer, refused, run, worked_example

LAYERS = dict.fromkeys(("FIRST_FLOWS", "SECOND_FLOWS", "CATCHMENTS"), "TEMPORARY_OUTPUT")


def test_worked_example(tmp_path):
    inputs = worked_example(tmp_path, capacity=[40, 35, None])
    result = run("evaluatelayout", **inputs, **LAYERS, MIN_FLOW=0)
    sites = result["OUTPUT"]
    assert column(sites, "load") == pytest.approx([40, 35, 25])
    assert column(sites, "shadow") == pytest.approx([0.03163, 0.86462, 0], abs=1e-5)
    assert column(sites, "capacity") == [40, 35, None]
    assert column(sites, "used") == [pytest.approx(1), pytest.approx(1), None]
    assert column(sites, "second_min")[1] == pytest.approx(60)
    legs = [result[name] for name in ("FIRST_FLOWS", "SECOND_FLOWS")]
    hours = sum(np.dot(column(leg, "flow"), column(leg, "minutes")) / 60 for leg in legs)
    assert result["TOTAL_COST"] == pytest.approx(hours)
    assert by_id(result["CATCHMENTS"], "site_id", "consumer") == {"x": "a", "y": "b"}


def test_small_flows_are_left_off_and_their_sum_is_stated(tmp_path):
    result = run("evaluatelayout", **worked_example(tmp_path), **LAYERS, MIN_FLOW=30)
    rest = 100 - sum(column(result["FIRST_FLOWS"], "flow"))
    assert rest > 1 and f"left off 3 small ones that sum to {rest:.4g}" in result["log"]


def test_cheapest_choice_has_the_same_outputs(tmp_path):
    result = run("evaluatelayout", **worked_example(tmp_path), **LAYERS, CHOICE=1)
    assert result["TOTAL_COST"] == pytest.approx(30 * 2 + 20 * 3 + 10 * 2 + 40 * 2)
    assert sum(column(result["SECOND_FLOWS"], "flow")) == pytest.approx(100)


def test_charge_and_attraction_cancel_when_they_should(tmp_path):
    plain = column(run("evaluatelayout", **worked_example(tmp_path))["OUTPUT"], "load")
    inputs = worked_example(tmp_path, fee=[6, None, 0], pull=[float(np.exp(2)), 1, None])
    result = run(
        "evaluatelayout", **inputs, CHARGE_FIELD="fee", ATTRACTION_FIELD="pull", HOURLY_COST=3
    )
    assert column(result["OUTPUT"], "load") == pytest.approx(plain)


def test_short_capacity_is_refused_or_mapped_as_unserved(tmp_path):
    inputs = worked_example(tmp_path, capacity=[30, 25, 25])
    inputs["CONSUMERS"] = layer([box(0, 0, 9, 9), box(9, 0, 20, 9)], id=["x", "y"])
    for tool in ("evaluatelayout", "ranksites"):
        refused("capacity 80, demand 100", tool, **inputs)
    result = run("evaluatelayout", **inputs, **LAYERS, SERVE_WHAT_FITS=True)
    assert (result["SERVED"], result["UNSERVED"]) == pytest.approx((80, 20))
    assert sum(column(result["CATCHMENTS"], "unserved")) == pytest.approx(20)
    assert next(result["CATCHMENTS"].getFeatures()).geometry().area() == pytest.approx(81, rel=0.01)


def test_ranking_with_capacities_says_where_it_stopped(tmp_path):
    result = run("ranksites", **worked_example(tmp_path, capacity=[60, 55, 50]))
    assert by_id(result["OUTPUT"], "util") == pytest.approx({"b": 55, "a": 45, "c": 15.60575})
    assert "Stopped at 2 sites" in result["log"]


def test_a_site_name_stays_text_in_style_expressions(tmp_path):
    name = 'O\'Hare\\ "x") OR (1'
    zones = layer([(0, 0), (9000, 0)], id=[name, "b"], demand=[1, 1])
    result = run("evaluatelayout", CONSUMERS=zones, STRAIGHT_LINES=True, **LAYERS)
    catchments, context = result["CATCHMENTS"], QgsRenderContext()
    renderer = catchments.renderer()
    renderer.startRender(context, catchments.fields())
    for feature in catchments.getFeatures():
        context.expressionContext().setFeature(feature)
        rules = renderer.rootRule().rulesForFeature(feature, context)
        assert [rule.label() for rule in rules] == [feature["consumer"]]
    renderer.stopRender(context)

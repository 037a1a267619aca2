import math
from pathlib import Path

import pytest
from qgis.core import (
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
)
from qgis_helpers import Log, by_id, column, layer, refused, run, worked_example
from report_helpers import report_of


@pytest.fixture
def observed(example, region):
    places = {name: value for name, value in example.items() if name != "DEMAND"}
    return places | {"CANDIDATES": region["SILOS"], "OBSERVED": region["SHIPMENTS"]}


def test_the_examples_coefficients_are_recovered_and_reported(observed):
    result = run("calibrate", **observed, REPORT="TEMPORARY_OUTPUT", SITES="TEMPORARY_OUTPUT")
    assert (result["SENSITIVITY"], result["TRUCK_CHARGE"]) == pytest.approx((3, 2), rel=0.15)
    page = Path(result["REPORT"]).read_text()
    for words in (
        "Standard error",
        "in proportion to its amount",
        "McFadden",
        "Northfield",
        "data:image",
    ):
        assert words in page
    assert sum(column(result["SITES"], "modelled")) == pytest.approx(
        sum(column(result["SITES"], "observed"))
    )


def test_the_calibrated_model_reproduces_its_loads_in_another_tool(observed):
    result = run("calibrate", **observed, ATTRIBUTE_FIELDS=["capacity"], SITES="TEMPORARY_OUTPUT")
    sites = result["SITES"]
    sites.dataProvider().deleteAttributes([sites.fields().indexOf("capacity")])
    sites.updateFields()
    fitted = {name: result[name] for name in ("SENSITIVITY", "TRUCK_CHARGE")}
    inputs = observed | fitted | {"CANDIDATES": sites, "DEMAND": observed["OBSERVED"]}
    assert by_id(run("evaluatelayout", **inputs)["OUTPUT"], "load") == pytest.approx(
        by_id(sites, "modelled")
    )


def test_the_results_feed_another_tool_in_a_model(observed, example):
    from qgis import processing

    source, model = QgsProcessingModelChildParameterSource, QgsProcessingModelAlgorithm("fit")
    for name, values in (("calibrate", observed), ("ranksites", example)):
        child = QgsProcessingModelChildAlgorithm(f"stc:{name}")
        child.setChildId(name)
        for key, value in values.items():
            child.addParameterSources(key, [source.fromStaticValue(value)])
        for key in ("SENSITIVITY", "TRUCK_CHARGE") * (name == "ranksites"):
            child.addParameterSources(key, [source.fromChildOutput("calibrate", key)])
        model.addChildAlgorithm(child)
    log = Log()
    processing.run(model, {}, feedback=log)
    fitted = run("calibrate", **observed)
    direct = run(
        "ranksites", **example, **{key: fitted[key] for key in ("SENSITIVITY", "TRUCK_CHARGE")}
    )
    assert (
        next(line for line in direct["log"].splitlines() if line.startswith("Best sites"))
        in log.lines
    )


def test_an_unidentified_coefficient_is_explained_and_never_passed_on(tmp_path):
    inputs = worked_example(tmp_path)
    inputs["FIRST_LEG"].write_text("hours,a,b,c\nP,1,1,1\nQ,2,2,2\n")
    shipments = layer(
        supplier=list("PPQ"), site=list("abc"), consumer=list("xxx"), amount=[5, 5, 1]
    )
    report = report_of("calibrate", **inputs, OBSERVED=shipments)
    result = report.result
    assert result["SENSITIVITY"] == pytest.approx(1.609438) and math.isnan(result["TRUCK_CHARGE"])
    assert "cannot identify the truck charge" in report.text
    refused(
        "Truck charge.* is not a number",
        "ranksites",
        **inputs | {"TRUCK_CHARGE": result["TRUCK_CHARGE"]},
    )
    stray = layer(supplier=["P"], site=["z"], consumer=["x"])
    refused("not found among the sites: z", "calibrate", **inputs, OBSERVED=stray)


def test_amounts_under_another_name_are_never_passed_over(tmp_path):
    inputs = worked_example(tmp_path) | {"SITES": "TEMPORARY_OUTPUT"}
    ends = {"supplier": list("PPQ"), "site": list("abc"), "consumer": list("xxx")}
    weighed = layer(**ends, kg=[5, 7, 1])
    refused("no column 'amount', but has: kg", "calibrate", **inputs, OBSERVED=weighed)
    result = run("calibrate", **inputs, OBSERVED=weighed, AMOUNT_FIELD="kg")
    assert column(result["SITES"], "observed") == [5, 7, 1]
    assert "counts as one shipment" in run("calibrate", **inputs, OBSERVED=layer(**ends))["log"]


def test_forgotten_suppliers_are_pointed_out(observed, example):
    for tool, inputs in (("calibrate", observed), ("ranksites", example)):
        assert "no suppliers are given" in run(tool, **inputs | {"SUPPLIERS": None})["log"]

"""Calibration and scenarios, through the tools."""

import math
from pathlib import Path

import pytest
from qgis.core import (
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
)
from qgis_helpers import Log, by_id, column, layer, opened, refused, run, worked_example
from report_helpers import report_of
from stc_siting.solver.formats.raster import read_raster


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


def test_scenarios_sum_up_single_runs_on_times_found_once(example):
    files = dict.fromkeys(("SURFACE", "MEAN_SURFACE", "REPORT"), "TEMPORARY_OUTPUT")
    result = run("comparescenarios", **example, **files, TRUCK_CHARGES="1,5; 5", TOP=3)
    assert result["log"].count("Road speed") == 1
    singles = [
        by_id(run("ranksites", **example, TRUCK_CHARGE=a)["OUTPUT"], "rank") for a in (1.5, 5)
    ]
    for site in result["OUTPUT"].getFeatures():
        ranks = [single[site["site_id"]] for single in singles]
        assert [site[f] for f in ("best_rank", "med_rank", "worst_rank")] == [
            min(ranks),
            sum(ranks) / 2,
            max(ranks),
        ]
        assert site["top_share"] == sum(rank <= 3 for rank in ranks) / 2
    lowest, typical = (read_raster(result[name]).values for name in ("SURFACE", "MEAN_SURFACE"))
    assert (lowest < typical).any() and not (lowest > typical * 1.0001).any()
    assert "data:image" in Path(result["REPORT"]).read_text()


@pytest.mark.parametrize(
    ("text", "words"),
    [("2,5", "one number or two"), ("low high", "not a list"), ("-1 2", "zero or more")],
)
def test_bad_lists_of_values_are_explained(tmp_path, text, words):
    refused(words, "comparescenarios", **worked_example(tmp_path), TRUCK_CHARGES=text)


def test_the_data_tools_run_on_the_example(region):
    model = run("importnetwork", NET_FILE=region["GMNS"], ZONES="TEMPORARY_OUTPUT")
    assert model["OUTPUT"].featureCount() == 2 * opened(region["ROADS"]).featureCount()
    demand = run(
        "demandfromtrips",
        TRIPS=region["TRIPS"],
        CONSUMERS=model["ZONES"],
        SUPPLIERS=region["SUPPLIERS"],
    )
    assert sum(column(demand["OUTPUT"], "amount")) == sum(column(region["TRIPS"], "trips"))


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


def test_a_study_that_can_show_nothing_says_so(tmp_path):
    log = run("comparescenarios", **worked_example(tmp_path), TRUCK_CHARGES="4", SAMPLES=3)["log"]
    assert "Nothing varies" in log and "all are in the top 10" in log


def test_a_guessed_capacity_field_can_be_ignored(tmp_path):
    tight = worked_example(tmp_path, capacity=[34, 33, 33])
    assert "exceeds the capacities" in run("comparescenarios", **tight, DEMAND_SPREAD=30)["log"]
    assert by_id(run("ranksites", **tight, USE_CAPACITY=False)["OUTPUT"], "util")[
        "b"
    ] == pytest.approx(100)

"""Defaults that fit the region, the checks of every result, and the sites' own attributes."""

import pytest
from qgis.core import QgsApplication
from qgis_helpers import by_id, column, layer, opened, pdf_text, run
from report_helpers import report_of
from stc_siting.stc_plugin.reports.content import Tone

pytestmark = pytest.mark.usefixtures("project")


@pytest.fixture
def one_leg(region):
    return {"CONSUMERS": region["ZONES"], "NETWORK": region["ROADS"]}


@pytest.mark.parametrize(
    ("tool", "name", "in_dialog", "in_script"),
    [
        *((tool, "SENSITIVITY", 0, 1) for tool in ("ranksites", "choosesites", "layerstoreport")),
        ("choosesites", "MODEL", 2, 0),
        ("evaluatelayout", "CHOICE", 1, 0),
    ],
)
def test_dialogs_open_on_other_values_than_scripts_get(tool, name, in_dialog, in_script):
    parameter = (
        QgsApplication.processingRegistry().algorithmById(f"stc:{tool}").parameterDefinition(name)
    )
    assert (parameter.defaultValueForGui(), parameter.defaultValue()) == (in_dialog, in_script)


def test_a_sensitivity_of_zero_is_fitted_and_typing_it_gives_the_same(one_leg):
    fitted, typed = (run("ranksites", **one_leg, SENSITIVITY=value) for value in (0, 17))
    assert "region: 17 per hour" in fitted["log"] and "too low" not in fitted["log"]
    assert by_id(fitted["OUTPUT"], "util") == by_id(typed["OUTPUT"], "util")
    assert "Sensitivity: 17, 3." in run("comparescenarios", **one_leg, SENSITIVITIES="0 3")["log"]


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
    assert "pins sites to the suppliers" in log and "Next to nothing passes through 2 sites" in log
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


@pytest.mark.parametrize("suffix", ["gpkg", "shp"])
@pytest.mark.parametrize("tool", ["ranksites", "evaluatelayout", "comparescenarios"])
def test_sites_carry_their_attributes_behind_our_fields(tool, suffix, tmp_path):
    own = {
        "owner": ["=me", None],
        "rank": [9, 8],
        "first_loader": [1.5, None],
        "deed": [2**40, None],
    }
    sites = layer([(0, 0), (900, 0)], id=["a", "b"], demand=[5, 1], **own)
    path = run(tool, CONSUMERS=sites, STRAIGHT_LINES=True, OUTPUT=tmp_path / f"r.{suffix}")[
        "OUTPUT"
    ]
    assert by_id(path, "owner") == {"a": "=me", "b": None} and by_id(path, "rank_2") == {
        "a": 9,
        "b": 8,
    }
    assert by_id(path, "deed") == {"a": 2**40, "b": None} and by_id(path, "first_lo_2")["a"] == 1.5
    assert opened(path).fields().indexOf("site_id") <= 1


def test_a_carried_field_switches_no_constraint_on(tmp_path):
    (tmp_path / "z.csv").write_text(
        "id,lon,lat,demand,capacity,zip\na,9,50,5,1,007\nb,9.1,50,1,1,12\n"
    )
    job = {"CONSUMERS": tmp_path / "z.csv", "STRAIGHT_LINES": True}
    ranked = run("ranksites", **job, USE_CAPACITY=False)["OUTPUT"]
    assert column(ranked, "zip") == ["007", "12"] and column(ranked, "capacity") == [1, 1]
    result = run("evaluatelayout", **job, CANDIDATES=ranked)
    assert result["SERVED"] == pytest.approx(6) and "to use 'capacity'" in result["log"]


def test_the_planning_report_letters_names_and_compares_layouts(example, region, tmp_path, project):
    job = {**example, "TRUCK_CHARGE": 0.3, "USE_CAPACITY": False}
    flows = dict.fromkeys(("FIRST_FLOWS", "SECOND_FLOWS"), "TEMPORARY_OUTPUT")
    chosen = run("choosesites", **job, **flows, COUNT=3, MODEL=2)
    today = run("evaluatelayout", **job, CANDIDATES=region["SILOS"], CHOICE=1)
    inputs = {name: chosen[name] for name in flows} | {
        "SITES": chosen["OUTPUT"],
        "NETWORK": region["ROADS"],
    }
    run("planningreport", **inputs, SECOND_SITES=today["OUTPUT"], OUTPUT=tmp_path / "r.pdf")
    text = pdf_text(tmp_path / "r.pdf")
    for words in ("Sites 3 8 +5", "Transport and charges (unit-hours)", "Served from", "Latitude"):
        assert words in text
    assert sorted(column(tmp_path / "r_layers" / "catchments.gpkg", "site")) == list("ABC")
    assert "road" in opened(tmp_path / "r_layers" / "second_flows.gpkg").fields().names()

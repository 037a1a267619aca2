"""The order and length of the dialogs, and what a form may ask of a parameter."""

import pytest
from qgis.core import QgsApplication, QgsProcessingException, QgsProcessingParameterDefinition
from qgis_helpers import Log, run
from stc_siting.stc_plugin.goals.registry import GOALS
from stc_siting.stc_plugin.inputs.headings import HEADING_OF, HEADINGS, headed
from stc_siting.stc_plugin.inputs.topics import Topic, applies, is_main, plain_label, topic_of
from stc_siting.stc_plugin.labels import findable_label

Flag = QgsProcessingParameterDefinition.Flag
LONG = (
    *("sitingstudy", "skims", "serviceareas", "assigntraffic", "ranksites", "evaluatelayout"),
    *("choosesites", "coverdemand", "marketshare", "calibrate", "comparescenarios"),
)
LEAST_COST, MOST_DEMAND, FEWEST_SITES, WORST_TRIP, MARKET_SHARE = range(5)
CAR, LORRY, ON_FOOT = 1, 2, 4
JOBS = {
    "parcel rounds": "SUPPLIERS CANDIDATES EXISTING DROP_SIZE STOP_MINUTES SHIFT_HOURS VAN_LOAD "
    "WORKING_DAYS VAN_COST VAN_CO2 CURRENCY PERIOD DEMAND_UNIT FIXED_COST BUILD_COST LAND_PRICE",
    "stations to close": "GOAL EXISTING KEEP_EXISTING COUNT CUTOFF TARGET TRIP_DIRECTION",
    "schools": "GOAL TRAVEL_MODE DEMAND_FIELD DEMAND_RASTER COUNT CUTOFF CONTEXT",
    "supermarkets": "GOAL COMPETITORS DECAY SENSITIVITY ATTRACTION_FIELD COMPETITOR_ATTRACTION",
}


def inputs(key="sitingstudy"):
    tool = QgsApplication.processingRegistry().algorithmById(f"stc:{key}")
    return {one.name(): one for one in tool.parameterDefinitions() if not one.isDestination()}


def dialog(key="sitingstudy"):
    """The names in view, and those under Advanced."""
    shown = {name: one for name, one in inputs(key).items() if not one.flags() & Flag.FlagHidden}
    folded = [name for name, one in shown.items() if one.flags() & Flag.FlagAdvanced]
    return [name for name in shown if name not in folded], folded


def test_the_dialog_of_the_study_is_short():
    in_view, folded = dialog()
    assert len(in_view) <= 14 and len(folded) <= 45


@pytest.mark.parametrize("job", JOBS)
def test_a_common_job_needs_only_the_dialog(job):
    in_view, folded = dialog()
    assert set(JOBS[job].split()) <= {*in_view, *folded}


def test_what_the_dialog_leaves_out_runs_as_if_it_were_there():
    for name, one in inputs().items():
        if one.flags() & Flag.FlagHidden:
            assert one.guiDefaultValueOverride() in (None, one.defaultValue()), name
            assert one.flags() & Flag.FlagOptional or one.defaultValue() is not None, name


@pytest.mark.parametrize("key", LONG)
def test_long_dialogs_share_one_order_and_name_the_topics(key):
    in_view, folded = dialog(key)
    for names in (in_view, folded):
        assert names == [name for name in HEADING_OF if name in names]
    for name in folded:
        assert inputs(key)[name].description().startswith(f"{HEADING_OF[name].title}: ")


def test_each_name_has_one_heading_and_is_an_input():
    names = [name for heading in HEADINGS for name in heading.names]
    assert len(names) == len(set(names))
    assert set(names) <= {name for key in LONG for name in inputs(key)}


@pytest.mark.parametrize(
    ("title", "label", "expected"),
    [
        ("Rounds", "Rounds: shift (hours)", "Rounds: shift (hours)"),
        ("Land", "Or: land price raster", "Land: or land price raster"),
        ("Land", "A price point", "Land: a price point"),
        ("Map", "IDW power", "Map: IDW power"),
        ("Choice", "Huff's power", "Choice: Huff's power"),
        ("Vehicles", "Lorry: load", "Vehicles: lorry, load"),
    ],
)
def test_a_label_reads_well_under_its_heading(title, label, expected):
    assert headed(title, label) == expected


def test_a_copy_of_a_parameter_keeps_its_topic_and_plain_label():
    currency = inputs()["CURRENCY"].clone()
    assert currency.description() == "Money: currency"
    assert (topic_of(currency), plain_label(currency)) == (Topic.MONEY, "Currency")


@pytest.mark.parametrize("goal", range(len(GOALS)))
def test_a_first_study_has_ten_rows_at_most(goal):
    values = {"GOAL": goal, "CONSUMERS": "zones", "EXISTING": "depots", "KEEP_EXISTING": True}
    rows = {name for name, one in inputs().items() if is_main(one, values) and applies(one, values)}
    assert len(rows) <= 10
    assert {"CONSUMERS", "NETWORK", *getattr(GOALS[goal], "needs", ())} <= rows


@pytest.mark.parametrize(
    ("name", "without", "change"),
    [
        ("COMPETITORS", {}, {"GOAL": MARKET_SHARE}),
        ("TARGET", {"GOAL": MOST_DEMAND}, {"GOAL": FEWEST_SITES}),
        ("COUNT", {"GOAL": FEWEST_SITES}, {"KEEP_EXISTING": False}),
        ("DEMAND_FIELD", {"CONSUMERS": ""}, {"CONSUMERS": "zones"}),
        ("DETOUR", {}, {"DROP_SIZE": 1.0}),
        ("SHIFT_HOURS", {"DROP_SIZE": None}, {"DROP_SIZE": 1.0}),
        ("DROP_SIZE", {"GOAL": MARKET_SHARE}, {"GOAL": WORST_TRIP}),
        ("DROP_SIZE", {"TRAVEL_MODE": ON_FOOT}, {"TRIP_DIRECTION": 1}),
        ("LORRY_WEIGHT", {"TRAVEL_MODE": CAR}, {"TRAVEL_MODE": LORRY}),
        ("LORRY_WEIGHT", {"TRAVEL_MODE": CAR}, {"SUPPLIERS": "mills"}),
    ],
)
def test_an_input_applies_only_where_it_has_a_say(name, without, change):
    assert not applies(inputs()[name], without)
    assert applies(inputs()[name], {**without, **change})


def test_a_message_leads_to_the_panel_only_for_what_the_dialog_lacks():
    assert findable_label(inputs()["PRESET"]) == "Siting panel → Travel → Road preset"
    assert findable_label(inputs()["CURRENCY"]) == "Currency"
    assert findable_label(inputs("skims")["PRESET"]) == "Road preset"


def test_a_refused_study_says_where_the_setting_is(example, tmp_path):
    log = Log()
    with pytest.raises(QgsProcessingException, match="needs 'Siting panel → Money → Lorry from"):
        run("sitingstudy", log, **example, FOLDER=tmp_path / "study", COUNT=1, LORRY_COST=80)
    assert any("The Siting panel has the settings" in line for line in log.lines)

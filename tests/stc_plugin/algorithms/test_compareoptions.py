import shutil
from functools import partial

import pytest
from qgis.core import QgsProcessingContext
from qgis_helpers import Log, box, by_id, column, layer, refused, reprojected, run, worked_example
from report_helpers import study
from stc_siting.stc_plugin.algorithms.steps import reopening
from stc_siting.stc_plugin.files.study_file import point_to
from stc_siting.stc_plugin.inputs.results.saved_study import open_study

pytestmark = pytest.mark.usefixtures("project")
PLACES = [(10_000 * number, 0) for number in range(5)]
OFFERED = (27_000, 300)
MONEY = {"CURRENCY": "€", "VAN_LOAD": 2, "VAN_COST": 30}


@pytest.fixture
def street():
    """Five places, 10 km apart on one road that takes a minute a kilometre."""
    return {
        "CONSUMERS": layer(PLACES, id=[1, 2, 3, 4, 5], demand=[60, 60, 60, 60, 240]),
        "NETWORK": layer([PLACES], speed=[60], name=["Long Road"]),
        "EXISTING": layer(PLACES[:1], id=["old"], name=["Old depot"]),
    }


def saved(folder, **parameters):
    return study(FOLDER=folder, **parameters).result


def compare(folder, options=None, **parameters):
    wanted = {"SITES": "TEMPORARY_OUTPUT", "OPTIONS": options, **parameters}
    return run("compareoptions", STUDY=folder, **wanted)


def figures(result, field="objective"):
    return by_id(result["OUTPUT"], field, "option")


def sites_of(result, option, field="site"):
    rows = zip(*(column(result["SITES"], name) for name in ("option", field, "status")))
    return {name: status for own, name, status in rows if own == option}


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_street_gives_the_figures_worked_by_hand(street, tmp_path):
    result = saved(tmp_path, **street, COUNT=1)
    before = contents(tmp_path)
    options = layer(
        [(35_000, 0), PLACES[3], PLACES[3], (100, 0)],
        option=["Between", "Fourth", "Move", "Move"],
        status=["", "new", "", "closed"],
    )
    found = compare(tmp_path, reprojected(options, "EPSG:4326"), CATCHMENTS="TEMPORARY_OUTPUT")
    hours = {"Today": 220, "Proposal": 40, "Between": 50, "Fourth": 60, "Move": 100}
    assert figures(found) == pytest.approx(hours, rel=1e-4)
    assert figures(found)["Proposal"] == result["OBJECTIVE"]
    assert figures(found)["Today"] == result["BASELINE_COST"]
    assert sites_of(found, "Between", "label") == {"B": "new", "Old depot": "kept"}
    assert sites_of(found, "Move", "label") == {"C": "new", "Old depot": "closed"}
    assert sites_of(found, "Fourth") == {"4": "new", "old": "kept"}
    assert "near Long Road" in sites_of(found, "Between", "name")
    assert column(found["CATCHMENTS"], "option").count("Between") == 2
    assert found["FIGURES"][0] == ["", *hours] and "proposal is best" in found["ANSWER"][0]
    assert contents(tmp_path) == before


# Made only within a test: a layer that is made before QGIS starts leaves it without providers.
ONE_WAY = partial(layer, [PLACES, [PLACES[-1], (20_000, 9000), PLACES[0]]], oneway=["yes", "yes"])
RIVAL = partial(layer, [(33_000, 0)])
PORT = partial(layer, [(40_000, 500)], id=["P"])
MODELS = {
    "cheapest": {},
    "logit": {"CHOICE": 0, "SENSITIVITY": 3},
    "suppliers": {"SUPPLIERS": PORT, "TRUCK_CHARGE": 0.4},
    "lorries and bicycles": {
        "SUPPLIERS": PORT,
        "TRUCK_CHARGE": 0.4,
        "TRAVEL_MODE": 3,
    },
    "toward the site": {"NETWORK": ONE_WAY, "TRIP_DIRECTION": 2},
    "rounds": {"NETWORK": ONE_WAY, "DROP_SIZE": 1, "VAN_LOAD": 20, "VAN_COST": 30},
    "straight lines": {
        "NETWORK": None,
        "STRAIGHT_LINES": True,
        "SUPPLIERS": PORT,
        "TRUCK_CHARGE": 0.4,
    },
}


def with_layers(settings):
    return {name: value() if callable(value) else value for name, value in settings.items()}


@pytest.mark.parametrize("model", MODELS)
def test_an_offered_place_costs_what_evaluate_says(street, tmp_path, model):
    shared = {**street, "CHOICE": 1, **with_layers(MODELS[model])}
    result = saved(tmp_path, **shared, COUNT=1)
    found = compare(tmp_path, layer([OFFERED], name=["Yard"], capacity=[300], charge=[0.01]))
    del shared["EXISTING"]
    sites = layer([OFFERED, PLACES[0]], id=[1, 2], capacity=[300, None], charge=[0.01, None])
    evaluated = run("evaluatelayout", **shared, CANDIDATES=sites)
    assert figures(found)["Yard"] == pytest.approx(evaluated["TOTAL_COST"], rel=1e-7)
    assert figures(found, "vehicles")["Yard"] == evaluated.get("VEHICLES")
    assert figures(found)["Proposal"] == pytest.approx(result["OBJECTIVE"], rel=1e-9)
    assert "no longer scores" not in found["log"]


GOALS = {
    "most demand": {"GOAL": 1, "COUNT": 1, "CUTOFF": 14},
    "fewest sites": {"GOAL": 2, "CUTOFF": 14},
    "worst trip": {"GOAL": 3, "COUNT": 1},
    "market share": {"GOAL": 4, "COUNT": 1, "COMPETITORS": RIVAL, "SENSITIVITY": 5},
}


@pytest.mark.parametrize("goal", GOALS)
def test_every_goal_scores_an_offered_place_as_a_study_of_it_would(street, tmp_path, goal):
    result = saved(tmp_path / "one", **street, **with_layers(GOALS[goal]))
    found = compare(tmp_path / "one", layer([OFFERED], name=["Yard"]))
    forced = saved(
        tmp_path / "two", **street, **with_layers(GOALS[goal]), CANDIDATES=layer([OFFERED], id=[1])
    )
    assert figures(found)["Yard"] == pytest.approx(forced["OBJECTIVE"], rel=1e-9)
    assert figures(found, "cost")["Yard"] == pytest.approx(forced["TOTAL_COST"], rel=1e-9)
    assert figures(found)["Proposal"] == pytest.approx(result["OBJECTIVE"], rel=1e-9)
    assert "no longer scores" not in found["log"]
    again = compare(tmp_path / "one", layer(PLACES[1:2], name=["Pin"]), CHOOSE_REST=True)
    assert sites_of(again, "Pin")["2"] == "new"
    assert figures(again, "new_sites")["Pin"] == GOALS[goal].get("COUNT", 2)


def test_an_option_that_cannot_serve_all_has_no_cost_to_win_with(street, tmp_path):
    street["EXISTING"] = layer(PLACES[:1], capacity=[200])
    saved(tmp_path, **street, COUNT=1)
    found = compare(tmp_path, layer([PLACES[1]], name=["Small"], capacity=[10]))
    assert figures(found)["Small"] is None and figures(found, "unserved")["Small"] == 270
    assert "leaves out 280" in figures(found, "note")["Today"]
    assert "leaves out 270" in " ".join(found["ANSWER"])


def test_an_offered_plot_pays_for_its_land_as_a_candidate_does(street, tmp_path):
    plots = layer(
        [box(x - 50, -50, x + 50, 50) for x in (20_000, 40_000, 30_000)],
        id=["p", "q", "unpriced"],
        price=[1, 2, None],
    )
    prices = layer([box(33_000, -900, 37_000, 900)], price=[3])
    saved(tmp_path, **street, **MONEY, CANDIDATES=plots, LAND_PRICE=prices, COUNT=1)
    shapes = [box(x - 100, -50, x + 100, 50) for x in (25_000, 35_000, 26_000)]
    found = compare(
        tmp_path, layer(shapes, name=["Own", "Mapped", "Unknown"], price=[4, None, None])
    )
    # At 5% a year, on 1 ha for the proposal and on 2 ha for the others.
    land = {"Today": 0, "Proposal": 1000, "Own": 4000, "Mapped": 3000, "Unknown": 1000}
    assert figures(found, "site_cost") == pytest.approx(land, rel=1e-3)
    notes = figures(found, "note")
    assert "Not known for D" in notes["Unknown"] and not notes["Own"] and not notes["Mapped"]

    points = layer(
        [(20_030, 20), (20_030, 20), (30_000, 0), (39_000, 0)],
        name=["Inside", "Cheaper", "Unpriced", "Bare"],
        land_cost=[None, 100, None, None],
    )
    found = compare(tmp_path, points)
    land = {
        "Today": 0,
        "Proposal": 1000,
        "Inside": 500,
        "Cheaper": 5,
        "Unpriced": 1000,
        "Bare": 1000,
    }
    assert figures(found, "site_cost") == pytest.approx(land, rel=1e-3)
    assert sites_of(found, "Inside")["p"] == sites_of(found, "Cheaper")["p"] == "new"
    same = compare(tmp_path, plots)
    assert figures(same)["Option 2"] == figures(same)["Proposal"]


def test_an_offered_place_gets_the_default_costs_and_is_never_free(street, tmp_path):
    prices = layer([box(-900, -900, 41_000, 900)], price=[3])
    costs = {"FIXED_COST": 7, "SIZE_COST": 0.01, "LAND_PRICE": prices, "LAND_AREA": 2}
    saved(tmp_path / "one", **street, **costs, COUNT=1)
    options = layer(
        [OFFERED, OFFERED], name=["Usual", "Own"], fixed_cost=[None, 20], price=[None, 5]
    )
    paid = figures(compare(tmp_path / "one", options), "site_cost")
    assert (paid["Usual"], paid["Own"]) == pytest.approx((7 + 4.8 + 13, 7 + 4.8 + 30))

    sites = layer(PLACES[1:3], id=[1, 2], rent=[50, 60])
    saved(tmp_path / "two", **street, CANDIDATES=sites, FIXED_COST_FIELD="rent", COUNT=1)
    found = compare(tmp_path / "two", layer([OFFERED] * 2, name=["Bare", "Own"], rent=[None, 99]))
    assert figures(found, "site_cost") == {"Today": 0, "Proposal": 60, "Bare": 60, "Own": 99}
    assert "that rests on a cost that is not known. On “Bare”" in " ".join(found["ANSWER"])


def test_with_matrix_files_only_candidates_can_be_tried(tmp_path):
    problem = worked_example(tmp_path)
    saved(tmp_path / "s", **problem, COUNT=1)
    found = compare(tmp_path / "s", layer(option=["Ends", "Ends"], site_id=["a", "c"]))
    assert figures(found) == pytest.approx({"Proposal": 250, "Ends": 280})
    elsewhere = layer([(1000, 1200)], name=["Yard"])
    refused(
        "'Yard' is none. The nearest is 'b', 200 m",
        "compareoptions",
        STUDY=tmp_path / "s",
        OPTIONS=elsewhere,
    )


def test_faulty_options_are_refused_or_named(street, tmp_path):
    saved(tmp_path, **street, COUNT=1, MIN_SPACING=5000)
    for words, options in {
        "nearer to 'Far' than 9,000 m": layer([(0, 9000)], name=["Far"]),
        "cannot be called 'today'": layer([OFFERED], option=["today"]),
        "differ only in capitals": layer([OFFERED] * 2, option=["North", "north"]),
        "'None': It has no open site": layer(PLACES[:1], option=["None"], status=["closed"]),
        "no site to close .* 700 m away": layer([(700, 0)], status=["Closed"]),
        "both opens and closes": layer(PLACES[:1] * 2, option=["X", "X"], status=["closed", ""]),
        "no geometry in feature 2": layer([OFFERED, None], id=[1, 2]),
        "zero or more, found '-5'": layer([OFFERED], capacity=[-5]),
        "at most 50": layer([OFFERED] * 51, id=list(range(51))),
        "keeps no options yet": None,
    }.items():
        refused(words, "compareoptions", STUDY=tmp_path, OPTIONS=options)
    found = compare(tmp_path, layer([(3000, 0), PLACES[0]], name=["Yard", "Yard"]))
    notes = figures(found, "note")
    assert "3,000 m apart, but the study asks for at least 5,000 m" in notes["Yard 1"]
    assert "today's layout" in notes["Yard 2"] and "numbered: Yard" in found["log"]
    refused("holds no siting study", "compareoptions", STUDY=tmp_path / "inputs")


def test_the_rest_is_chosen_around_the_pins_and_kept(street, tmp_path):
    saved(tmp_path, **street, COUNT=2)
    options = layer(
        [(12_000, 0), PLACES[4], PLACES[4]],
        option=["Pin", "Not A", "Pin A"],
        status=["", "closed", ""],
        capacity=[500, None, None],
    )
    found = compare(tmp_path, options, CHOOSE_REST=True, KEEP=True)
    assert sites_of(found, "Pin") == {"5": "new", None: "new", "old": "kept"}
    assert "5" not in sites_of(found, "Not A") and figures(found)["Not A"] == pytest.approx(
        50, 1e-4
    )
    assert figures(found)["Pin A"] == pytest.approx(figures(found)["Proposal"])
    assert open_study(tmp_path).options[0].new_sites[1].values == {"capacity": 500}
    assert figures(compare(tmp_path)) == pytest.approx(figures(found))
    compare(tmp_path, layer([OFFERED], option=["pin"]), KEEP=True)
    assert [option.name for option in open_study(tmp_path).options] == ["pin", "Not A", "Pin A"]


def test_a_study_is_posed_once_until_an_input_changes(street, tmp_path, monkeypatch):
    zones, folder = tmp_path / "zones.csv", tmp_path / "s"
    zones.write_text("id,lon,lat,demand\n1,15,60,1\n2,15.2,60,5\n")
    saved(folder, **{**street, "CONSUMERS": zones}, COUNT=1)
    posed, pose_study = [], reopening.pose_study
    monkeypatch.setattr(reopening, "pose_study", lambda *a: posed.append(1) or pose_study(*a))
    options = layer([(5000, 0)], name=["Yard"])
    first = compare(folder, options, context=QgsProcessingContext())
    refused("Cancelled", "compareoptions", log=Log(cancel_at=1), STUDY=folder, OPTIONS=options)
    assert figures(compare(folder, options)) == figures(first) and len(posed) == 1

    zones.write_text("id,lon,lat,demand\n1,15,60,1\n2,15.2,60,5\n3,15.1,60,22\n")
    answer = " ".join(compare(folder, options)["ANSWER"])
    assert "zones.csv has changed" in answer and "no longer scores" in answer
    zones.unlink()
    refused("zones.csv is missing", "compareoptions", STUDY=folder, OPTIONS=options)


def test_a_folder_of_format_2_is_compared_once_its_layers_are_named(format_2, tmp_path):
    folder = shutil.copytree(format_2 / "study", tmp_path / "study")
    new_site = open_study(folder).proposal.new_sites[0]
    options = layer(
        [f"Point({new_site.longitude} {new_site.latitude})"], crs="EPSG:4326", name=["Same"]
    )
    refused(
        "An earlier STC Siting wrote this folder", "compareoptions", STUDY=folder, OPTIONS=options
    )
    files = {
        "CONSUMERS": "zones.gpkg",
        "NETWORK": "roads.gpkg",
        "EXISTING": "silos.gpkg|subset=fid=1",
    }
    for name, file in files.items():
        point_to(folder, name, str(format_2 / "example" / file))
    found = compare(folder, options)
    assert figures(found)["Same"] == figures(found)["Proposal"]
    assert "no longer scores" not in found["log"]

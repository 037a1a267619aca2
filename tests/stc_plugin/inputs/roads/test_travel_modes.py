"""The travel mode in the tools: who uses which roads, at what speed, and which way."""

import csv
from pathlib import Path

import pytest
from qgis.core import QgsApplication
from qgis_helpers import column, layer, opened, refused, run
from report_helpers import report_of, study
from stc_siting.solver.record.storage import record_beside
from stc_siting.solver.ways import modes

LIMITS, CAR, LORRY, BICYCLE, FOOT = range(5)
FROM_SITE, TO_SITE = 1, 2
A, B = (0, 0), (1000, 0)
ROUND = [B, (1000, 1000), (0, 1000), A]
"""Three kilometres back from B to A."""


def place(point, name):
    return layer([point], id=[name], demand=[10])


def one_way_ring():
    """Nobody may push a bicycle along these roads, so they are one-way for cyclists too."""
    tags = {"highway": ["residential"] * 2, "oneway": ["yes"] * 2, "foot": ["no"] * 2}
    return layer([[A, B], ROUND], **tags)


def short_cut(highway, **tags):
    """A kilometre from A to B, beside a street of three."""
    columns = {key: [value, None] for key, value in tags.items()}
    return layer([[A, B], ROUND], highway=[highway, "residential"], **columns)


def skimmed(roads, start=A, end=B, **options):
    places = {"ORIGINS": place(start, "a"), "DESTINATIONS": place(end, "b")}
    result = run("skims", NETWORK=roads, **places, **options)
    rows = list(csv.reader(Path(result["OUTPUT"]).read_text("utf-8-sig").splitlines()))
    return float(rows[1][2]), result


def minutes(*arguments, **options):
    return pytest.approx(skimmed(*arguments, **options)[0], rel=1e-3)


def evaluated(roads, **options):
    """A site at B and its consumer at A."""
    places = {"CANDIDATES": place(B, "site"), "CONSUMERS": place(A, "home")}
    flows = {"SECOND_FLOWS": "TEMPORARY_OUTPUT", "FIRST_FLOWS": "TEMPORARY_OUTPUT"}
    return run("evaluatelayout", NETWORK=roads, **places, **flows, **options)


def test_every_tool_that_times_roads_shows_the_mode_and_opens_on_a_vehicle():
    tools = QgsApplication.processingRegistry().providerById("stc").algorithms()
    timing = [tool for tool in tools if tool.parameterDefinition("TIME_FIELD")]
    assert "layerstoreport" in [tool.name() for tool in timing]
    for tool in timing:
        mode = tool.parameterDefinition("TRAVEL_MODE")
        assert not mode.flags() & mode.Flag.FlagAdvanced, tool.name()
        assert mode.defaultValue() == LIMITS
        assert mode.guiDefaultValueOverride() in (CAR, LORRY)


def test_remembered_times_are_those_of_the_mode():
    roads = short_cut("footway")
    for _ in range(2):
        assert minutes(roads, TRAVEL_MODE=FOOT) == 60 / modes.FOOT.class_kmh["footway"]
        assert minutes(roads) == 3 * 60 / 25


@pytest.mark.parametrize(
    ("options", "is_toward"),
    [
        ({}, False),
        ({"TRAVEL_MODE": CAR}, False),
        ({"TRAVEL_MODE": CAR, "TRIP_DIRECTION": TO_SITE}, True),
        ({"TRAVEL_MODE": BICYCLE}, True),
        ({"TRAVEL_MODE": BICYCLE, "TRIP_DIRECTION": FROM_SITE}, False),
    ],
)
def test_people_are_timed_toward_the_site(options, is_toward):
    roads, mode = one_way_ring(), options.get("TRAVEL_MODE", LIMITS)
    toward, away = (skimmed(roads, *ends, TRAVEL_MODE=mode)[0] for ends in ((A, B), (B, A)))
    assert away > 2 * toward
    (found,) = column(evaluated(roads, **options)["SECOND_FLOWS"], "minutes")
    assert found == pytest.approx(toward if is_toward else away, rel=1e-3)


@pytest.mark.parametrize(("mode", "is_ours"), [(LIMITS, False), (CAR, True)])
def test_customers_drive_to_our_site_and_to_the_competitors(mode, is_ours):
    """On the ring, our site is the next after the consumer, and the competitor is the last."""
    places = {"CANDIDATES": place(B, "ours"), "COMPETITORS": place((0, 1000), "theirs")}
    given = {"NETWORK": one_way_ring(), "TRAVEL_MODE": mode, "COUNT": 1, "DECAY": 1}
    won = run("marketshare", CONSUMERS=place(A, "home"), **places, **given)["OBJECTIVE"]
    assert won == pytest.approx(9 if is_ours else 1, abs=0.4)


@pytest.mark.parametrize("mode", [CAR, BICYCLE, FOOT])
def test_the_haul_is_by_lorry_and_only_the_lorry_has_a_size(mode):
    roads = short_cut("residential", maxweight="3.5")
    given = {"SUPPLIERS": place(A, "farm"), "LORRY_WEIGHT": 20, "TRAVEL_MODE": mode}
    result = evaluated(roads, **given)
    by_lorry = minutes(roads, TRAVEL_MODE=LORRY, LORRY_WEIGHT=20)
    assert by_lorry != minutes(roads, TRAVEL_MODE=LORRY)
    assert column(result["FIRST_FLOWS"], "minutes") == [by_lorry]
    assert column(result["SECOND_FLOWS"], "minutes") == [minutes(roads, TRAVEL_MODE=mode)]
    assert "no effect" not in result["log"]


def test_a_walkers_speeds_do_not_slow_the_haul():
    roads, farm = layer([[A, B]], pace=[4]), place((0, -100), "farm")
    slow = {"SPEED_FIELD": "pace", "ACCESS_SPEED": 3, "TRAVEL_MODE": FOOT}
    result = evaluated(roads, SUPPLIERS=farm, **slow)
    assert column(result["SECOND_FLOWS"], "minutes") == [pytest.approx(15, rel=1e-3)]
    assert column(result["FIRST_FLOWS"], "minutes") == [
        minutes(roads, (0, -100), TRAVEL_MODE=LORRY)
    ]


def kilometres_of(flows):
    return sum(feature.geometry().length() for feature in opened(flows).getFeatures()) / 1000


def test_a_study_draws_each_leg_on_its_own_roads_and_in_its_own_direction(tmp_path):
    """Cyclists come by the short side, which is shut to lorries. The haul must go round."""
    tags = {"oneway": ["yes", None], "foot": ["no", None], "hgv": ["no", None]}
    roads = layer([[A, B], ROUND], highway=["residential"] * 2, **tags)
    places = {"CONSUMERS": place(A, "home"), "CANDIDATES": place(B, "site")}
    given = {"SUPPLIERS": place(A, "farm"), "NETWORK": roads, "TRAVEL_MODE": BICYCLE}
    study(**places, **given, COUNT=1, FOLDER=tmp_path)
    (package,) = tmp_path.glob("*.gpkg")
    assert kilometres_of(f"{package}|layername=deliveries") == pytest.approx(1, abs=0.01)
    assert kilometres_of(f"{package}|layername=hauls") == pytest.approx(3, abs=0.01)

    result = evaluated(roads, SUPPLIERS=given["SUPPLIERS"], TRAVEL_MODE=BICYCLE)
    flows = {name: result[name] for name in ("FIRST_FLOWS", "SECOND_FLOWS")}
    pdf = tmp_path / "plan" / "report.pdf"
    pdf.parent.mkdir()
    report_of("planningreport", SITES=result["OUTPUT"], NETWORK=roads, OUTPUT=pdf, **flows)
    for name, kilometres in (("first_flows", 3), ("second_flows", 1)):
        (drawn,) = pdf.parent.rglob(f"{name}.gpkg")
        assert "road" in opened(drawn).fields().names()
        assert kilometres_of(drawn) == pytest.approx(kilometres, abs=0.01)


def test_the_way_to_the_road_and_straight_lines_are_at_the_modes_speed_unless_changed():
    roads, off_road, walk = layer([[A, B]]), (0, -1000), {"TRAVEL_MODE": FOOT}
    pace = 60 / modes.FOOT.straight_kmh
    assert minutes(roads, off_road, **walk) == pace + 60 / modes.FOOT.access_kmh
    assert minutes(roads, off_road, ACCESS_SPEED=2, **walk) == pace + 30
    assert minutes(None, STRAIGHT_LINES=True, **walk) == 1.3 * pace
    assert minutes(None, STRAIGHT_LINES=True, DEFAULT_SPEED=3, **walk) == 1.3 * 20


@pytest.mark.parametrize(
    ("mode", "setting"),
    [
        (LIMITS, "DEFAULT_SPEED"),
        (FOOT, "DEFAULT_SPEED"),
        (FOOT, "CONGESTION"),
        (CAR, "LORRY_WEIGHT"),
    ],
)
def test_a_setting_with_no_effect_is_warned_of(mode, setting):
    roads = short_cut("residential", maxweight="3.5")
    found, result = skimmed(roads, TRAVEL_MODE=mode, **{setting: 4})
    usual, plain = skimmed(roads, TRAVEL_MODE=mode)
    assert found == usual
    assert (result["log"].count("no effect"), plain["log"].count("no effect")) == (1, 0)
    assert record_beside(Path(result["OUTPUT"])).travel.conditions is None


def test_a_matrix_of_ours_keeps_its_mode():
    places = {"ORIGINS": place(B, "site"), "DESTINATIONS": place(A, "home")}
    matrix = run("skims", NETWORK=short_cut("footway"), TRAVEL_MODE=FOOT, **places)["OUTPUT"]
    assert "another mode" in evaluated(None, SECOND_LEG=matrix, TRAVEL_MODE=CAR)["log"]
    assert "another mode" not in evaluated(None, SECOND_LEG=matrix, TRAVEL_MODE=FOOT)["log"]


@pytest.mark.parametrize(
    ("text", "toward", "is_way_back"),
    [
        ("origin,destination,minutes\nhome,site,1", 1, False),
        ("origin,destination,minutes\nhome,site,1\nsite,home,3", 1, False),
        ("minutes,home,site\nhome,0,1\nsite,3,0", 1, False),
        ("origin,destination,minutes\nsite,home,3", 3, True),
        ("minutes,home\nsite,3", 3, True),
    ],
)
def test_a_matrix_is_read_the_way_that_people_go(text, toward, is_way_back, tmp_path):
    matrix = tmp_path / "times.csv"
    matrix.write_text(text)
    result = evaluated(None, SECOND_LEG=str(matrix), TRIP_DIRECTION=TO_SITE)
    assert column(result["SECOND_FLOWS"], "minutes") == [toward]
    assert ("read as from them" in result["log"]) == is_way_back
    if "site,3" in text or "home,3" in text:
        assert column(evaluated(None, SECOND_LEG=str(matrix))["SECOND_FLOWS"], "minutes") == [3]


def test_a_matrix_is_not_turned_where_sites_and_consumers_only_share_numbers(tmp_path):
    matrix = tmp_path / "times.csv"
    matrix.write_text("minutes,1,2\n1,1,2\n2,9,9")
    places = {"CANDIDATES": layer([B, (9, 9)], id=[1, 2]), "SECOND_LEG": str(matrix)}
    homes = layer([A, (0, 500)], id=[1, 2], demand=[1, 1])
    report = study(**places, CONSUMERS=homes, COUNT=1, TRAVEL_MODE=BICYCLE, GOAL=1, CUTOFF=3)
    assert "100% of the demand within 3" in report.paragraphs()[0]
    assert "times of the way back" in report.page_one.text


@pytest.mark.parametrize(("mode", "is_mixed"), [(FOOT, False), (CAR, True)])
def test_competitors_times_in_another_mode_are_warned_of(mode, is_mixed):
    home, site, rival = place(A, "home"), place(B, "site"), place((1000, 1000), "rival")
    given = {"NETWORK": short_cut("footway"), "ORIGINS": home}
    ours = run("skims", DESTINATIONS=site, TRAVEL_MODE=FOOT, **given)["OUTPUT"]
    theirs = run("skims", DESTINATIONS=rival, TRAVEL_MODE=mode, **given)["OUTPUT"]
    files = {"SECOND_LEG": ours, "COMPETITOR_TIMES": theirs, "TRAVEL_MODE": FOOT}
    result = run(
        "marketshare", CONSUMERS=home, CANDIDATES=site, COMPETITORS=rival, COUNT=1, **files
    )
    assert ("like with like" in result["log"]) == is_mixed


def test_congestion_does_not_slow_straight_lines_and_says_so():
    straight = {"STRAIGHT_LINES": True, "TRAVEL_MODE": CAR}
    found, result = skimmed(None, CONGESTION=2, **straight)
    usual, plain = skimmed(None, **straight)
    assert found == usual
    assert (result["log"].count("no effect"), plain["log"].count("no effect")) == (1, 0)


@pytest.mark.parametrize(
    ("options", "demand"), [({}, 0), ({"TRIP_DIRECTION": 0}, 10), ({"TOWARD": True}, 10)]
)
def test_service_areas_by_bicycle(options, demand):
    places = {"SITES": place(B, "site"), "CONSUMERS": place(A, "home")}
    given = {"NETWORK": one_way_ring(), "TRAVEL_MODE": BICYCLE, "BANDS": "7", "CELL_SIZE": 100}
    assert column(run("serviceareas", **places, **given, **options)["OUTPUT"], "demand") == [demand]


def test_walkers_are_not_assigned_as_traffic():
    trips = layer(origin=["a"], destination=["b"], trips=[5])
    given = {"ZONES": layer([A, B], id=["a", "b"]), "TRIPS": trips, "DEFAULT_CAPACITY": 9}
    refused("on foot", "assigntraffic", NETWORK=layer([[A, B]]), TRAVEL_MODE=FOOT, **given)

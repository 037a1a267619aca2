"""What narrows the choice of sites is stated with the proof, and never rules out today's sites."""

import pytest
from qgis.core import QgsProcessingException
from qgis_helpers import column, layer, run
from report_helpers import report_of, study

LEAST_COST, MOST_DEMAND, FEWEST_SITES, WORST_TRIP, MARKET_SHARE = range(5)
ISLE = (30_000, 20_000)


def roads():
    """60 km at a kilometre a minute, and an island."""
    lines = [[(x, 0), (x + 5000, 0)] for x in range(0, 60_000, 5000)]
    lines.append([(29_000, 20_000), (31_000, 20_000)])
    return {"NETWORK": layer(lines, speed=[60.0] * 13), "SPEED_FIELD": "speed"}


def along(*km, **fields):
    return layer([(1000 * x, 0) for x in km], **fields)


def with_island(demand):
    points = [(0, 0), (30_000, 0), (60_000, 0), ISLE]
    towns = layer(points, id=["a", "b", "c", "isle"], demand=[100, 100, 100, demand])
    return {"CONSUMERS": towns, **roads()}


def island_depots():
    return {"EXISTING": layer([(25_000, 0), ISLE], id=["Main", "Isle"]), "KEEP_EXISTING": False}


def for_goal(goal):
    return {"GOAL": goal, "CUTOFF": 10, **({"STAY_AWAY": 10} if goal == MARKET_SHARE else {})}


def test_the_most_demand_is_no_less_than_today_with_its_island():
    result = study(**with_island(500), **island_depots(), **for_goal(MOST_DEMAND), COUNT=2).result
    assert (result["OBJECTIVE"], result["BOUND"]) == pytest.approx((600, 600))


@pytest.mark.parametrize("asked", [{"COUNT": 2}, {"FIXED_COST": 1e6}, {"COUNT": 2, "GOAL": 3}])
def test_an_island_that_is_served_today_stays_served(asked):
    report = study(**with_island(1), **island_depots(), **asked)
    assert report.result["UNSERVED"] == 0
    assert "a site in each of 2 areas that no road links" in report.section("How sure").text


def test_too_few_sites_to_serve_what_is_served_today_are_refused():
    with pytest.raises(QgsProcessingException, match="It takes 2 sites, not 1, to go on serving"):
        study(**with_island(1), **island_depots(), COUNT=1)


@pytest.mark.parametrize(
    ("tool", "asked"),
    [
        ("coverdemand", {"CUTOFF": 10}),
        ("marketshare", {"STAY_AWAY": 10}),
        ("sitingstudy", for_goal(MOST_DEMAND)),
        ("sitingstudy", for_goal(MARKET_SHARE)),
    ],
)
def test_a_goal_that_need_not_serve_all_may_choose_an_island(tool, asked):
    report = report_of(tool, **with_island(5000), **asked, COUNT=1)
    assert report.result["OBJECTIVE"] > 400
    assert "ruled out" not in report.text


@pytest.mark.parametrize(
    ("tool", "asked"),
    [("choosesites", {}), ("coverdemand", {"GOAL": 2}), ("sitingstudy", {})],
)
@pytest.mark.parametrize(("islanders", "unserved"), [(10, 10), (200, 0)])
def test_every_tool_gives_an_island_a_site_by_its_demand(tool, asked, islanders, unserved):
    report = report_of(tool, **with_island(islanders), **asked, COUNT=2)
    assert report.result["UNSERVED"] == pytest.approx(unserved)
    assert ("cut off from the sites: isle." in report.text) == bool(unserved)


@pytest.mark.parametrize("goal", [LEAST_COST, MOST_DEMAND, WORST_TRIP, MARKET_SHARE])
@pytest.mark.parametrize("is_kept", [True, False])
def test_existing_sites_need_not_keep_the_spacing(goal, is_kept):
    report = study(
        CONSUMERS=along(0, 15, 60, demand=[100, 100, 100]),
        CANDIDATES=along(5, 40, 60, id=["near", "middle", "far"]),
        EXISTING=along(0, 15, id=["West", "East"]),
        KEEP_EXISTING=is_kept,
        COUNT=1 if is_kept else 3,
        MIN_SPACING=20_000,
        **for_goal(goal),
        **roads(),
    )
    assert report.report.record.constraints.count == 3
    assert column(report.result["OUTPUT"], "load") == pytest.approx([100] * 3, rel=0.2)
    assert "each added site at least 20 km from any other" in report.page_one.text
    assert ("with the 2 existing sites kept," in report.page_one.text) == is_kept


@pytest.mark.parametrize("goal", [LEAST_COST, MOST_DEMAND, MARKET_SHARE])
def test_an_extension_need_not_keep_the_spacing(goal):
    report = study(
        CONSUMERS=along(0, demand=[100]),
        CANDIDATES=along(
            0, 2, 60, id=["wing", "near", "far"], capacity=[60] * 3, attraction=[1] * 3
        ),
        EXISTING=along(0, 15, id=["West", "East"], capacity=[40, 1]),
        COUNT=1,
        MIN_SPACING=20_000,
        **for_goal(goal),
        **roads(),
    )
    assert sorted(column(report.result["OUTPUT"], "site_id")) == ["East", "West", "wing"]


@pytest.mark.parametrize("goal", [LEAST_COST, WORST_TRIP])
def test_a_depot_on_a_small_island_does_not_strand_the_mainland(goal):
    job = {"EXISTING": layer([ISLE], id=["Isle"]), "KEEP_EXISTING": False, "GOAL": goal}
    with pytest.raises(QgsProcessingException, match=r"It takes 2 sites, not 1, .* most demand"):
        study(**with_island(1), **job, COUNT=1)
    assert study(**with_island(1), **job, COUNT=2).result["UNSERVED"] == 0


def test_the_proof_and_the_last_pages_give_every_condition():
    points = [(0, 0), (10_000, 0), (30_000, 0), (40_000, 0), (60_000, 0), (50_000, 9000)]
    sites = layer(
        points,
        id=["twin", "must", "never", "free", "spare", "remote"],
        status=["candidate", "required", "excluded", *["candidate"] * 3],
    )
    report = study(
        CONSUMERS=along(0, 30, 60, demand=[100, 100, 100]),
        CANDIDATES=sites,
        EXISTING=along(0, id=["Depot"]),
        COUNT=2,
        **roads(),
    )
    conditions = "the existing site kept, 1 required site open and 2 candidates ruled out."
    assert f"proven for these candidates, with {conditions}" in report.page_one.text
    assert f"That holds with 3 sites in all, {conditions}" in report.section("How sure").text
    assumed = report.section("What was assumed").text
    for words in ("stay open: Depot.", "status: must.", "status: never.", "road: remote."):
        assert words in assumed
    assert "same place: twin." in assumed


def test_choose_sites_states_its_own_conditions_and_logs_a_long_list_whole():
    ids = [f"s{km:02}" for km in range(40)]
    sites = along(*range(40), id=ids, status=["excluded"] * 35 + ["candidate"] * 5)
    asked = {"COUNT": 2, "MIN_SPACING": 1500, "CUTOFF": 50, "WHOLE": True, "MODEL": 2}
    towns = along(0, 60, demand=[1, 1])
    report = report_of("choosesites", CONSUMERS=towns, CANDIDATES=sites, **asked, **roads())
    assert (
        "That holds with 2 sites in all, sites at least 1.5 km apart, no delivery over 50 minutes, "
        "each consumer whole at one site and 35 candidates ruled out."
    ) in report.text
    assert "s02 and 32 more" in report.text
    assert ", ".join(ids[:35]) in report.result["log"]


def test_a_required_candidate_at_an_existing_site_keeps_that_site_open():
    result = run(
        "coverdemand",
        CONSUMERS=along(60, demand=[1]),
        CANDIDATES=along(0, 60, id=["twin", "far"], status=["required", "candidate"]),
        EXISTING=along(0, id=["Depot"]),
        KEEP_EXISTING=False,
        COUNT=1,
        CUTOFF=10,
        **roads(),
    )
    assert result["OBJECTIVE"] == 0

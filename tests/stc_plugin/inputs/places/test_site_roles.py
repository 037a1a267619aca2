"""Candidates, existing sites and competitors are read alike, and each place counts once."""

import numpy as np
import pytest
from qgis_helpers import box, by_id, column, layer, opened, refused, run, wkt
from report_helpers import study
from stc_siting.stc_plugin.inputs.places.roles import variants_of

pytestmark = pytest.mark.usefixtures("project")

TOWNS_KM = np.array([0, 4, 8, 12])


def at(*kilometres, **columns):
    return layer([(1000 * km, 0) for km in kilometres], **columns)


def street(demand=(60, 60, 60, 60)):
    """A kilometre takes a minute."""
    return {
        "CONSUMERS": at(*TOWNS_KM, id=list("pqrs"), demand=list(demand)),
        "NETWORK": layer([[(1000 * km, 0) for km in range(13)]], speed=[60]),
    }


def market(**layers):
    job = {"DECAY": 1, "COUNT": 1, "CANDIDATES": at(2, id=["new"])}
    return run("marketshare", **street() | job | layers)


def huff(ours, theirs):
    """The demand won; both are {kilometre: attraction}."""

    def pull(shops):
        return sum(size / np.maximum(abs(TOWNS_KM - km), 1) ** 2 for km, size in shops.items())

    return pytest.approx((60 * pull(ours) / (pull(ours) + pull(theirs))).sum(), rel=2e-3)


def test_a_title_may_vary_but_not_in_meaning():
    same = ["Fixed costs", "ANNUAL_FIXED_COST", "FixedCostPerYear", "Site fixed costs (€)"]
    header = [*same, "Monthly fixed cost", "cost"]
    assert variants_of("fixed_cost", header, is_yearly=True) == same
    assert variants_of("fixed_cost", header, is_yearly=False) == [same[0], same[3]]
    assert variants_of("capacity", ["Capacities", "spare capacity"], True) == ["Capacities"]
    assert variants_of("status", ["Store status", "statue"], True) == ["Store status"]


@pytest.mark.parametrize(
    ("title", "cost"), [("Annual fixed costs", 900), ("lease", 900), ("Monthly rent", 5)]
)
def test_an_existing_site_s_cost_is_used_or_named(title, cost):
    sites = {"EXISTING": at(0, id=["old"], **{title: [900]})}
    sites["CANDIDATES"] = at(8, id=["new"], lease=[1])
    result = study(**street(), **sites, COUNT=1, FIXED_COST=5, FIXED_COST_FIELD="lease").result
    assert result["BASELINE_COST"] == pytest.approx(24 + cost, abs=0.05)
    assert (f"did not use '{title}'" in result["log"]) == (cost == 5)


@pytest.mark.parametrize(
    ("title", "cells"),
    [("Status", ["Open", "Permanently closed"]), ("active", ["yes", "no"]), ("active", [1, 0])],
)
def test_closed_sites_serve_nobody(title, cells):
    chosen = {"STATUS_FIELD": title, "CANDIDATES": at(2, id=["new"], **{title: [""]})}
    existing = at(11, 5, id=["own", "gone"], **{title: cells})
    rivals = at(7, 1, id=["rival", "bust"], **{title: cells})
    result = market(**chosen, EXISTING=existing, COMPETITORS=rivals)
    assert result["OBJECTIVE"] == huff({2: 1, 11: 1}, {7: 1})
    assert "closed: gone" in result["log"] and "closed: bust" in result["log"]


@pytest.mark.parametrize(
    ("title", "cell", "stays"),
    [("status", 1, "new"), ("status", "yes", "new"), ("status", "keep", "hq"), ("keep", 1, "hq")],
)
def test_only_a_plain_word_keeps_an_existing_site(title, cell, stays):
    sites = {"EXISTING": at(12, id=["hq"], **{title: [cell]}), "STATUS_FIELD": title}
    sites["CANDIDATES"] = at(0, id=["new"], **{title: [""]})
    job = {"KEEP_EXISTING": False, "COUNT": 1, "CUTOFF": 1}
    result = run("coverdemand", **street((500, 1, 1, 1)), **sites, **job)
    assert column(result["OUTPUT"], "site_id") == [stays]


@pytest.mark.parametrize("tool", ["ranksites", "evaluatelayout", "choosesites"])
def test_a_tool_that_reads_no_status_says_so(tool):
    sites = at(2, 9, id=["a", "b"], status=["open", "closed"])
    chooses = tool == "choosesites"
    log = run(tool, **street(), CANDIDATES=sites, **({"COUNT": 1} if chooses else {}))["log"]
    assert ("did not use 'status'" in log) != chooses


def test_a_rival_s_capacity_and_cost_are_named_as_unused():
    rivals = at(7, id=["rival"], capacity=[5], fixed_cost=[9], charge=[0])
    assert "did not use 'capacity', 'fixed_cost'." in market(COMPETITORS=rivals)["log"]


def test_advice_on_the_rivals_is_a_remedy():
    rivals = at(7, 11, id=["rival", "own"], attraction=[900, 900])
    sites = {"CANDIDATES": at(2, id=["new"], attraction=[1]), "EXISTING": at(11, id=["own"])}
    report = study(**street(), **sites, COMPETITORS=rivals, GOAL=4, COUNT=1)
    remedies = " ".join(caution.remedy for caution in report.report.record.cautions)
    for advice in ("in the same unit", "a name of its own"):
        assert advice in remedies and advice not in report.page_one.text


def test_a_market_needs_an_open_rival():
    with pytest.raises(Exception, match="closed or is our own"):
        market(COMPETITORS=at(7, id=["bust"], status=["closed"]))


@pytest.mark.parametrize(
    ("own", "listed", "stays"),
    [("required", "", "hq"), ("", "required", "hq"), ("open", "", "new"), ("odd", "", "new")],
)
def test_a_required_site_stays_when_others_may_close(own, listed, stays):
    sites = {
        "EXISTING": at(12, 9, id=["hq", "old"], status=[own, ""]),
        "CANDIDATES": at(12, 0, id=["same", "new"], status=[listed, ""]),
    }
    job = {"KEEP_EXISTING": False, "COUNT": 1, "CUTOFF": 1}
    result = run("coverdemand", **street((500, 1, 1, 1)), **sites, **job)
    assert column(result["OUTPUT"], "site_id") == [stays]
    assert ("did not understand" in result["log"]) == (own == "odd")


def test_a_field_chosen_for_the_rivals_serves_our_sites_too():
    result = market(
        CANDIDATES=at(2, id=["new"], plan=[500]),
        EXISTING=at(11, id=["own"], sales=[3000]),
        COMPETITORS=at(7, id=["rival"], sales=[900]),
        ATTRACTION_FIELD="plan",
        COMPETITOR_ATTRACTION="sales",
    )
    assert result["OBJECTIVE"] == huff({2: 500, 11: 3000}, {7: 900})


@pytest.mark.parametrize(("sizes", "usual"), [((400, 800), 600), ((0.5, 2.0), 1)])
def test_a_missing_attraction_is_a_usual_one(sizes, usual):
    result = market(COMPETITORS=at(1, 7, 10, id=list("xyz"), attraction=[None, *sizes]))
    assert result["OBJECTIVE"] == huff({2: usual}, {1: usual, 7: sizes[0], 10: sizes[1]})
    assert result["log"].count("gives no attraction") == (2 if usual > 1 else 0)


@pytest.mark.parametrize("decay", [0, 1])
def test_half_stay_away_from_a_usual_site(decay):
    job = street((0, 0, 60, 0)) | {"CANDIDATES": at(2, id=["new"], attraction=[750])}
    assert market(**job, DECAY=decay, STAY_AWAY=6)["OBJECTIVE"] == pytest.approx(30, abs=0.05)


@pytest.mark.parametrize(
    ("km", "name", "is_rival"), [(11, "", False), (11.04, "Ours", False), (11, "Theirs", True)]
)
def test_our_shop_is_not_its_own_rival(km, name, is_rival):
    rivals = at(7, km, id=["x", "y"], name=["Other", name])
    result = market(EXISTING=at(11, id=["own"], name=["OURS"]), COMPETITORS=rivals)
    assert result["OBJECTIVE"] == huff({2: 1, 11: 1}, {7: 1, 11: int(is_rival)})


def test_most_rivals_may_lie_beyond_the_roads_but_not_all():
    result = market(
        COMPETITORS=at(7, 50, 70, id=["x", "far", "farther"]), LOSSES="TEMPORARY_OUTPUT"
    )
    assert result["OBJECTIVE"] == huff({2: 1}, {7: 1}) and "far, farther" in result["log"]
    assert column(result["LOSSES"], "competitor") == ["x"]
    job = {"COMPETITORS": at(50, 70, id=["x", "y"]), "COUNT": 1}
    refused("from any road", "marketshare", **street(), **job)


def test_a_country_of_rivals_makes_no_strays_of_the_region():
    rivals = at(7, *range(300, 310), id=list(range(11)))
    log = market(COMPETITORS=rivals)["log"]
    remote = [line for line in log.splitlines() if "from the other places" in line]
    assert len(remote) == 1 and "10 competitors" in remote[0]


@pytest.mark.parametrize(("uses_capacity", "chosen"), [(True, "wing"), (False, "east")])
def test_an_extension_is_chosen_for_its_capacity(uses_capacity, chosen):
    sites = {
        "EXISTING": at(0, id=["old"], capacity=[50]),
        "CANDIDATES": at(0, 12, id=["wing", "east"], capacity=[900, 900]),
    }
    result = study(**street((600, 6, 6, 6)), **sites, COUNT=1, USE_CAPACITY=uses_capacity).result
    assert chosen in column(result["OUTPUT"], "site_id")


@pytest.mark.parametrize(("name", "won"), [("wing", {2: 1800}), ("own", {2: 900, 11: 20})])
def test_an_extension_adds_attraction_but_a_repeat_does_not(name, won):
    result = market(
        CANDIDATES=at(2, 11, id=[name, "kiosk"], attraction=[900, 20]),
        EXISTING=at(2, id=["own"], attraction=[900]),
        COMPETITORS=at(7, id=["x"], attraction=[900]),
    )
    assert result["OBJECTIVE"] == huff(won, {7: 900})


def test_a_shared_address_is_opened_once():
    sites = at(4, 4, 12, id=["a", "b", "c"])
    result = market(**street((0, 60, 0, 0)), CANDIDATES=sites, COMPETITORS=at(5, id=["x"]), COUNT=2)
    assert sorted(column(result["OUTPUT"], "site_id")) == ["a", "c"]


def test_plots_on_one_spot_are_not_each_other_s_runner_up(tmp_path):
    shapes = [box(3900, 20, 4100, 220)] * 2 + [box(9000, 20, 9200, 220)]
    plots = layer(shapes, id=["a", "b", "far"], fixed_cost=[1, 2, 2])
    study(**street((1, 600, 1, 1)), CANDIDATES=plots, COUNT=1, FOLDER=tmp_path)
    assert column(f"{tmp_path}/study.gpkg|layername=replacements", "site_id") == ["far"]
    assert column(f"{tmp_path}/study.gpkg|layername=shortlist", "site_id") == ["a", "far"]


def test_stacked_parcels_are_one_plot():
    shapes = [box(0, 0, 200, 200)] * 3 + [box(-100, -100, 300, 300)]
    parcels = layer(shapes, id=["a", "b", "c", "around"], price=[None, 5.0, 5.0, 5.0])
    result = run("findplots", PARCELS=parcels, REJECTED="TEMPORARY_OUTPUT")
    assert sorted(column(result["OUTPUT"], "plot_id")) == ["around", "b"]
    assert sorted(column(result["REJECTED"], "plot_id")) == ["a", "c"]


def test_each_point_of_a_multipoint_is_a_site():
    ends = ", ".join(wkt((x, 0)).removeprefix("Point") for x in (0, 12_000, 0))
    sites = layer([f"MultiPoint({ends})"], id=["ours"])
    result = run("evaluatelayout", **street((10, 20, 30, 40)), CANDIDATES=sites, CHOICE=1)
    assert by_id(result["OUTPUT"], "load") == {"ours-1": 30, "ours-2": 70}


@pytest.mark.parametrize("ids", [("a", "b"), ("b", "a")])
def test_points_among_polygons_are_no_plots_whichever_comes_first(tmp_path, ids):
    rows = zip(ids, (box(3900, 20, 4100, 220), wkt((9000, 0))))
    path = tmp_path / "sites.csv"
    path.write_text("id,WKT\n" + "".join(f'{name},"{shape}"\n' for name, shape in rows))
    sites = opened(path)
    sites.setCrs(at(0, id=["any"]).crs())
    assert "runner-up" not in study(**street(), CANDIDATES=sites, COUNT=1).text.lower()

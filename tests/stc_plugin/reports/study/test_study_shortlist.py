import pytest
from qgis_helpers import box, column, layer, pdf_text, refused, run
from stc_siting.stc_plugin.reports.paper.printer import Printer

pytestmark = pytest.mark.usefixtures("project")


@pytest.fixture(autouse=True)
def no_web_maps(monkeypatch):
    """They take time, and no test here looks at them."""
    monkeypatch.setattr(Printer, "draw_maps", lambda *_: b"")


def street(**fields):
    """1,000 units at one end of a road, and plots of a hectare 10, 20, 30 and 40 minutes away."""
    stops = [(10_000 * number, 0) for number in range(5)]
    outlines = [box(x - 50, -50, x + 50, 50) for x, _ in stops[1:]]
    return {
        "CONSUMERS": layer(stops[:1], id=[1], demand=[1000]),
        "NETWORK": layer([stops], speed=[60]),
        "CANDIDATES": layer(outlines, id=[1, 2, 3, 4], **fields),
        "COUNT": 1,
    }


def shortlist(result, *fields):
    table = result["OUTPUT"].replace("=sites", "=shortlist")
    return [list(column(table, field)) for field in fields]


def test_land_is_set_against_transport_and_an_unknown_price_is_not_a_low_one(tmp_path):
    # Ten minutes cost 1,000 a year, and the land 5% of 100,000, 20,000 and 10,000.
    plots = street(land_cost=[None, 100_000.0, 20_000.0, 10_000.0])
    result = run("sitingstudy", FOLDER=tmp_path, HOURLY_COST=6, CURRENCY="€", **plots)
    assert result["TOTAL_COST"] == pytest.approx(4000, rel=0.01)
    ids, roles, rent, worse = shortlist(result, "site_id", "role", "land_rent", "worse_by")
    assert (list(map(str, ids)), roles) == (["3", "4"], ["chosen", "runner-up"])
    assert rent == pytest.approx([1000, 500])
    assert worse == pytest.approx([0, 500], abs=10)
    text = pdf_text(result["REPORT"])
    for words in ("20,000 € to buy", "assumed 5% a year", "1 plot with no known price", "Plot A"):
        assert words in text


def test_a_price_is_not_added_to_hours(tmp_path):
    plots = street(price=[9e6, None, 1.0, 1.0])
    plots["CONSUMERS"] = layer([(0, 0), (0, 9000)], id=[1, 2], demand=[1000, 250])
    result = run("sitingstudy", FOLDER=tmp_path, PRICE_UNIT=1, **plots)
    assert result["TOTAL_COST"] == pytest.approx(1000 / 6, rel=0.01)
    assert shortlist(result, "land_cost")[0][0] == pytest.approx(9e6, rel=0.01)
    text = pdf_text(result["REPORT"])
    assert "transport is not in money" in text
    assert "unknown" in text
    assert "Not served 250 20%" in text


def test_the_fewest_sites_say_when_a_runner_up_misses_the_target(tmp_path):
    plots = street(land_cost=[9.0, 3.0, 1.0, None]) | {"COUNT": None}
    result = run("sitingstudy", FOLDER=tmp_path, GOAL=2, CUTOFF=15, **plots)
    ids, worse = shortlist(result, "site_id", "worse_by")
    assert (list(map(str, ids)), worse) == (["1", "3"], [0, 1000])
    assert "The target is then missed" in pdf_text(result["REPORT"])


def test_the_fewest_sites_say_when_either_plot_will_do(tmp_path):
    result = run("sitingstudy", FOLDER=tmp_path, GOAL=2, CUTOFF=25, **street() | {"COUNT": None})
    text = pdf_text(result["REPORT"])
    for words in ("no change", "leaves the covered demand as it is", "either plot will do"):
        assert words in text
    assert "To buy" not in text


def test_a_closing_site_is_named_if_it_beats_the_runner_up(tmp_path):
    today = {"EXISTING": layer([(15_000, 0)], id=["Depot"]), "KEEP_EXISTING": False}
    result = run("sitingstudy", FOLDER=tmp_path, GOAL=3, **today, **street())
    assert shortlist(result, "worse_by")[0] == pytest.approx([0, 10], abs=0.1)
    text = pdf_text(result["REPORT"])
    assert "+10.0 minutes" in text
    assert "Keeping Depot open would do better" in text


def test_a_market_target_counts_the_kept_sites(tmp_path):
    # Pulls are 1 / minutes: the plot and the kept site win 5/7, and with the runner-up 3/5.
    market = {"COMPETITORS": layer([(20_000, 0)], id=["Rival"]), "DECAY": 1, "HUFF_POWER": 1}
    plots = street() | {"COUNT": None, "EXISTING": layer([(40_000, 0)], id=["Depot"])}
    result = run("sitingstudy", FOLDER=tmp_path, GOAL=4, TARGET=70, **market, **plots)
    assert shortlist(result, "worse_by")[0] == pytest.approx([0, 1000 * (5 / 7 - 3 / 5)], abs=0.1)
    text = pdf_text(result["REPORT"])
    for words in ("Change in demand won", "−114 units", "The target is then missed"):
        assert words in text


def test_a_required_plot_needs_a_price(tmp_path):
    plots = street(land_cost=[None, 1.0, 1.0, 1.0], status=["required", "", "", ""])
    refused("no land price", "sitingstudy", FOLDER=tmp_path, HOURLY_COST=6, **plots)


@pytest.mark.parametrize("keeps", [True, False])
def test_the_overview_maps_the_existing_sites_that_stay(tmp_path, keeps):
    today = {"EXISTING": layer([(35_000, 0)], id=["Depot"]), "KEEP_EXISTING": keeps}
    both_ends = layer([(0, 0), (40_000, 0)], id=[1, 2], demand=[1000, 1000])
    plots = street() | {"CONSUMERS": both_ends}
    result = run("sitingstudy", FOLDER=tmp_path, GOAL=3, **today, **plots)
    overview = pdf_text(result["REPORT"]).split("The shortlist")[1].split("Plot A")[0]
    assert ("Depot" in overview) == keeps
    assert ("Existing site" in overview) == keeps


def test_a_share_in_time_says_that_it_leaves_out_the_unserved(tmp_path):
    plots = street() | {"CONSUMERS": layer([(0, 0), (0, 9000)], id=[1, 2], demand=[1000, 250])}
    result = run("sitingstudy", FOLDER=tmp_path, CUTOFF=15, **plots)
    text = pdf_text(result["REPORT"])
    assert "100% of the served demand is within 15 minutes" in text
    assert "Served demand within 15 minutes 100%" in text

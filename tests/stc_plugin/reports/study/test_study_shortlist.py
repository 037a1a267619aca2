import pytest
from qgis_helpers import box, column, layer, pdf_text, refused, run
from report_helpers import study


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


def shortlist(report, *fields):
    table = report.result["OUTPUT"].replace("=sites", "=shortlist")
    return [list(column(table, field)) for field in fields]


def test_land_is_set_against_transport_and_an_unknown_price_is_not_a_low_one():
    # Ten minutes cost 1,000 a year, and the land 5% of 100,000, 20,000 and 10,000.
    plots = street(land_cost=[None, 100_000.0, 20_000.0, 10_000.0])
    report = study(HOURLY_COST=6, CURRENCY="€", **plots)
    assert report.result["TOTAL_COST"] == pytest.approx(4000, rel=0.01)
    ids, roles, rent, worse = shortlist(report, "site_id", "role", "land_rent", "worse_by")
    assert (list(map(str, ids)), roles) == (["3", "4"], ["chosen", "runner-up"])
    assert rent == pytest.approx([1000, 500])
    assert worse == pytest.approx([0, 500], abs=10)
    for words in ("20,000 € to buy", "assumed 5% a year", "1 plot with no known price", "Plot A"):
        assert words in report.text


@pytest.mark.parametrize(("shift", "runner_up"), [(5, "3"), (20, "2")])
def test_a_runner_up_may_adjoin_the_plot_but_not_overlap_it(shift, runner_up):
    outlines = [box(x, -50, x + 20, 50) for x in (10_000, 10_000 + shift, 20_000)]
    report = study(**street() | {"CANDIDATES": layer(outlines, id=[1, 2, 3])})
    assert list(map(str, *shortlist(report, "site_id"))) == ["1", runner_up]


def test_a_price_for_the_whole_plot_is_not_multiplied_by_its_area():
    report = study(SITE_PRICE_FIELD="asking_price", **street(asking_price=[5e5, 4e5, 3e5, 2e5]))
    assert shortlist(report, "land_cost")[0] == pytest.approx([5e5, 4e5], rel=0.01)
    assert "price of a whole parcel" in report.text
    assert "costs what its field 'asking_price' says" in report.text


def test_a_price_is_per_the_unit_in_its_name():
    report = study(SITE_PRICE_FIELD="price_ha", **street(price_ha=[5e5, 4e5, 3e5, 2e5]))
    assert shortlist(report, "land_cost")[0] == pytest.approx([5e5, 4e5], rel=0.01)


def test_a_price_is_not_added_to_hours():
    plots = street(price=[9e6, None, 1.0, 1.0])
    plots["CONSUMERS"] = layer([(0, 0), (0, 9000)], id=[1, 2], demand=[1000, 250])
    report = study(PRICE_UNIT=1, **plots)
    assert report.result["TOTAL_COST"] == pytest.approx(1000 / 6, rel=0.01)
    assert shortlist(report, "land_cost")[0][0] == pytest.approx(9e6, rel=0.01)
    assert "transport is not in money" in report.text
    assert "unknown" in report.text
    assert report.row("Not served") == ["250", "20%"]


def test_the_fewest_sites_say_when_a_runner_up_misses_the_target():
    plots = street(land_cost=[9.0, 3.0, 1.0, None]) | {"COUNT": None}
    report = study(GOAL=2, CUTOFF=15, **plots)
    ids, worse = shortlist(report, "site_id", "worse_by")
    assert (list(map(str, ids)), worse) == (["1", "3"], [0, 1000])
    assert "The target is then missed" in report.text


def test_the_fewest_sites_say_when_either_plot_will_do():
    report = study(GOAL=2, CUTOFF=25, **street() | {"COUNT": None})
    for words in ("no change", "leaves the covered demand as it is", "either plot will do"):
        assert words in report.text
    assert "To buy" not in report.text


def test_a_closing_site_is_named_if_it_beats_the_runner_up():
    today = {"EXISTING": layer([(15_000, 0)], id=["Depot"]), "KEEP_EXISTING": False}
    report = study(GOAL=3, **today, **street())
    assert shortlist(report, "worse_by")[0] == pytest.approx([0, 10], abs=0.1)
    assert "+10.0 minutes" in report.text
    assert "Keeping Depot open would do better" in report.text


def test_a_market_target_counts_the_kept_sites():
    # Pulls are 1 / minutes: the plot and the kept site win 5/7, and with the runner-up 3/5.
    market = {"COMPETITORS": layer([(20_000, 0)], id=["Rival"]), "DECAY": 1, "HUFF_POWER": 1}
    plots = street() | {"COUNT": None, "EXISTING": layer([(40_000, 0)], id=["Depot"])}
    report = study(GOAL=4, TARGET=70, **market, **plots)
    assert shortlist(report, "worse_by")[0] == pytest.approx([0, 1000 * (5 / 7 - 3 / 5)], abs=0.1)
    for words in ("Change in demand won", "−114 units", "The target is then missed"):
        assert words in report.text


def test_a_required_plot_needs_a_price(tmp_path):
    plots = street(land_cost=[None, 1.0, 1.0, 1.0], status=["required", "", "", ""])
    refused("no land price", "sitingstudy", FOLDER=tmp_path, HOURLY_COST=6, **plots)


@pytest.mark.parametrize("keeps", [True, False])
@pytest.mark.usefixtures("only_the_pdf")
def test_the_overview_maps_the_existing_sites_that_stay(tmp_path, keeps, project):
    """On paper, since a map's labels and legend come from its layers."""
    today = {"EXISTING": layer([(35_000, 0)], id=["Depot"]), "KEEP_EXISTING": keeps}
    both_ends = layer([(0, 0), (40_000, 0)], id=[1, 2], demand=[1000, 1000])
    plots = street() | {"CONSUMERS": both_ends}
    path = run("sitingstudy", GOAL=3, FOLDER=tmp_path, **today, **plots)["REPORT"]
    overview = pdf_text(path).split("The shortlist")[1].split("Plot A")[0]
    assert ("Depot" in overview) == keeps
    assert ("Existing site" in overview) == keeps


def test_a_share_in_time_counts_the_unserved():
    plots = street() | {"CONSUMERS": layer([(0, 0), (0, 9000)], id=[1, 2], demand=[1000, 250])}
    report = study(CUTOFF=15, **plots)
    assert "80% of the demand is within 15 minutes" in report.text
    assert report.page_one.row("Demand within 15 minutes") == ["80%"]

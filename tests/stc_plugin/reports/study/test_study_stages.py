import pytest
from qgis.core import QgsVectorLayer
from qgis_helpers import layer
from report_helpers import study
from stc_siting.stc_plugin.reports.counts import Curve, cut_axis

TITLE = "The order of building"


def line_study(people=(300, 10, 200), count=2, existing=None, capacity=None, **options):
    """Towns at 0, 10 and 20 km, on a road where a kilometre takes a minute."""
    towns = [(0, 0), (10_000, 0), (20_000, 0)]
    limits = {"capacity": [capacity] * 3} if capacity else {}
    if existing is not None:
        options["EXISTING"] = layer([(existing, 0)], name=["Old"])
    return study(
        CONSUMERS=layer(towns, demand=list(people)),
        CANDIDATES=layer(towns, name=["West", "Middle", "East"], **limits),
        NETWORK=layer([[*towns, (50_000, 0)]], speed=[60]),
        COUNT=count,
        **options,
    )


def stages_of(content):
    sites = QgsVectorLayer(content.result["OUTPUT"])
    return {site["name"]: site["stage"] or None for site in sites.getFeatures()}


def test_the_stages_are_set_against_today():
    content = line_study(people=(300, 0, 240), existing=50_000)
    assert stages_of(content) == {"West": 1, "East": 2, "Old": None}
    assert "The order of building is A, then B." in content.page_one.text
    rows = [list(row.values()) for row in content.section(TITLE).table("Stage")]
    # Today, 300 travel for 50 minutes and 240 for 30. Then only the 240 travel, for 20.
    assert [row[:3] for row in rows] == [
        ["Today", "", "370"],
        ["1", "A", "80"],
        ["2", "B", "0"],
    ]
    assert [row[3:5] for row in rows[1:]] == [["−290", "−290"], ["−80", "−370"]]
    assert "brings 78% of the whole gain" in content.text and "well short" not in content.text


def test_a_stage_says_what_is_not_yet_served_and_claims_no_saving():
    section = line_study(capacity=300).section(TITLE)
    rows = section.table("Stage")
    assert [list(row.values())[-1] for row in rows] == ["210", "0"]
    assert not any(title.startswith("Change") for title in rows[0])
    assert "After stage 1, 41% of the demand still waits" in section.text


def test_what_the_proposal_never_serves_counts_in_every_stage():
    section = line_study(capacity=200, GOAL=1, CUTOFF=5).section(TITLE)
    assert [row["Not yet served (units)"] for row in section.table("Stage")] == ["310", "110"]
    assert "After stage 1, 61% of the demand still waits" in section.text
    assert "After the last stage, 22% is still not served." in section.text


def test_a_stage_that_falls_well_short_is_named():
    text = line_study(people=(300, 150, 290)).section(TITLE).text
    assert "Stage 1 falls well short of the best layout with 1 site: 122 " in text


def test_a_stage_is_set_against_the_gain_that_was_possible():
    # Today's worst trip is 50 minutes. An end town makes it 20, and the middle one 10.
    text = line_study(people=(300, 150, 290), existing=50_000, GOAL=3, MIN_SPACING=15_000).text
    assert "with 1 new site: it brings 75% of that layout's gain." in text


def test_a_stage_that_brings_nothing_is_named():
    content = line_study(people=(300, 10, 200), count=3, GOAL=1, CUTOFF=11)
    assert stages_of(content)["Middle"] == 1
    assert "does not change at stages 2 and 3." in content.section(TITLE).text


def test_one_new_site_is_stage_one_and_needs_no_section():
    content = line_study(count=1)
    assert stages_of(content) == {"West": 1} and "order of building" not in content.text


def test_only_a_flat_curve_gets_an_axis_without_zero():
    assert cut_axis(Curve("", {"": [100, 60, 50]})) is None
    assert cut_axis(Curve("", {"": [100, 95]}, today=(1, 200))) is None
    assert cut_axis(Curve("", {"": [100, 90]})) == pytest.approx((88.5, 103))
    assert cut_axis(Curve("", {"": [99, 100]}, ceiling=100))[1] == 100
    low, high = cut_axis(Curve("", {"": [100, 99.999]}))
    assert high - low > 2

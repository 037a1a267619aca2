from pathlib import Path

import pytest
from qgis.core import QgsExpression, QgsVectorLayer
from qgis_helpers import layer
from report_helpers import report_of, study
from stc_siting.stc_plugin.maps.layout import study_styles
from stc_siting.stc_plugin.reports.content import Maps, Picture, Table


def street_study(existing, count=2, **options):
    """Sixty consumers, 100 m apart, on a road that goes on for 40 km."""
    return study(
        CONSUMERS=layer([(100 * x, 30 * (x % 3)) for x in range(60)], demand=[1.0] * 60),
        NETWORK=layer([[(-40_000, 0), (6000, 0)]]),
        EXISTING=layer(existing, name=[f"Shop {n}" for n in range(len(existing))]),
        COUNT=count,
        **options,
    )


def test_a_long_table_of_kept_sites_leaves_page_one():
    content = street_study([(100 * x + 50, 0) for x in range(25)])
    assert [row["Site"] for row in content.page_one.table("Site", "Where")] == ["A", "B"]
    assert len(content.section("All sites").table("Site", "Where")) == 27
    areas = content.table("Area of")
    assert [row["Area of"] for row in areas] == ["A", "B", "25 other sites"]
    assert sum(int(row["Consumers"]) for row in areas) == 60


def test_many_kept_sites_do_not_swamp_two_new_ones():
    content = street_study([(100 * x + 50, 0) for x in range(40)])
    (table,) = content.section("All sites").blocks(Table)
    assert [row[0] for row in table.rows] == ["A", "B", *["Kept"] * 10]
    loads = sorted((row[3].value for row in table.in_full.rows[2:]), reverse=True)
    assert len(loads) == 40 and [row[3].value for row in table.rows[2:]] == loads[:10]
    assert [row["Of them new"] for row in content.table("Sites", "Of them new")] == list("01234")
    assert "All 40 existing sites had to stay open." in content.text
    assert "Shop 0, Shop 1, Shop 2, Shop 3" not in content.section("What was assumed").text


def test_a_short_table_stays_whole_on_page_one():
    content = street_study([(50, 0), (950, 0)])
    assert len(content.page_one.table("Site", "Where")) == 4
    assert "All sites" not in content.headings


def test_the_overview_shows_a_far_site_that_serves_today():
    view = street_study([(-30_000, 0)], count=1).blocks(Maps)[0].panels[0].view
    (west, _), (east, _) = view.corners
    assert east - west > 35_000


def test_the_flags_of_a_planning_report_have_the_letters_of_its_map(tmp_path):
    result = street_study([(50, 0)], FOLDER=tmp_path / "study").result
    surface = Path(result["FOLDER"]) / "utilisation.tif"
    content = report_of("planningreport", SITES=result["OUTPUT"], SURFACE=surface, MOUNTAINS=True)
    (picture,) = content.blocks(Picture)
    assert sorted(picture.texts[1:]) == ["A", "B", "Shop 0"]


@pytest.mark.parametrize(("kept_count", "is_named"), [(5, True), (200, False)])
def test_existing_sites_give_way_to_new_ones_as_they_grow_many(kept_count, is_named):
    sites = QgsVectorLayer("Point?field=state:string", "sites", "memory")
    study_styles.sites(sites, ["new"] * 2 + ["kept"] * kept_count)
    new, kept = (rule.symbol().size() for rule in sites.renderer().rootRule().children())
    assert (new > 3 * kept) != is_named
    assert ('"name"' in sites.labeling().settings().fieldName) == is_named


@pytest.mark.parametrize(
    ("letter", "map_id", "text"),
    [("B", "Map", "B"), ("AB", "Map", None), ("B", "Room B", "B"), ("B", "Room A", None)],
)
def test_of_many_new_sites_only_the_busiest_are_labelled(letter, map_id, text):
    sites = layer([(0, 0)], state=["new"], letter=[letter], name=["Mill Lane"])
    study_styles.sites(sites, ["new"] * 200)
    context = sites.createExpressionContext()
    context.lastScope().setVariable("map_id", map_id)
    context.setFeature(next(sites.getFeatures()))
    expression = QgsExpression(sites.labeling().settings().fieldName)
    assert (expression.evaluate(context) or None) == text
    assert not expression.hasEvalError()

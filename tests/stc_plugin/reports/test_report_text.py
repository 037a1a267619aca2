"""Users' text on pages and charts: any script, any locale, and fonts that are missing."""

import io
import subprocess
import warnings

import numpy as np
import pytest
from matplotlib.image import imread
from qgis.core import QgsExpression, QgsExpressionContext, QgsFeature, QgsProcessingContext
from qgis.PyQt.QtCore import QLocale
from qgis.PyQt.QtGui import QFont, QTextLayout
from qgis_helpers import box, layer, run
from stc_siting.stc_plugin.maps import styles
from stc_siting.stc_plugin.maps.layout import goal_styles
from stc_siting.stc_plugin.reports.charts import plain_axes
from stc_siting.stc_plugin.reports.direction import left_to_right
from stc_siting.stc_plugin.reports.paper import printer
from stc_siting.stc_plugin.reports.paper.sheet import text_width, wrapped

pytestmark = pytest.mark.usefixtures("no_web_maps", "coarse_mountains")
NO_FONT_HAS = "\U0010fff0"
WARNING = "No installed font can draw \U0010fff0 (U+10FFF0)"
SPOTS = [(0, 0), (1500, 900), (3000, 0)]
LOCALES = ["ar_EG", "de_DE", "fa_IR"]


@pytest.fixture
def use_locale():
    before = QLocale()
    yield lambda name: QLocale.setDefault(QLocale(name))
    QLocale.setDefault(before)


def job(**more):
    towns = layer(SPOTS, id=list("xyz"), demand=[1000, 2500, 4000])
    return {"CONSUMERS": towns, "STRAIGHT_LINES": True, "COUNT": 1, **more}


def study(**parameters):
    """With no project to load its layers into."""
    return run("sitingstudy", context=QgsProcessingContext(), **parameters)


def chart(label):
    file = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "Glyph")
        plain_axes(label, label, (3, 2)).figure.savefig(file, format="png")
    return file.getvalue()


@pytest.mark.parametrize(
    ("text", "other"),
    [("$x$", "$ x$"), (r"$ per \year #1 $", "year"), ("円", "元")],
)
def test_a_chart_draws_its_labels_as_typed(text, other):
    assert chart(text) != chart(other)


def left_to_right_order(text, *words):
    line = QTextLayout(text, QFont())
    line.beginLayout()
    first = line.createLine()
    line.endLayout()
    return sorted(words, key=lambda word: first.cursorToX(text.index(word) + 1)[0])


@pytest.mark.parametrize(
    ("sentence", "order"),
    [
        ("It costs 70 ريال (89%). More", ["70", "ريال", "89", "More"]),
        ("Keep جدة, חיפה. 25 sites close.", ["Keep", "جدة", "חיפה", "25"]),
        ("جدة takes 40 loads.", ["جدة", "takes", "40"]),
        ("Keep חיפה צפון 12 open.", ["Keep", "12", "צפון", "חיפה", "open"]),
    ],
)
def test_only_the_users_words_run_leftwards(sentence, order):
    assert left_to_right_order(left_to_right(sentence), *order) == order


def test_a_sentence_with_no_such_words_is_unchanged():
    assert left_to_right("Keep 東京, Köln (2).") == "Keep 東京, Köln (2)."


@pytest.mark.parametrize("text", ["物流配送中心" * 12, "\U00020bb7野家" * 25])
def test_text_without_spaces_is_broken_to_fit(text):
    lines = wrapped(text, 60, 9).split("\n")
    assert "".join(lines) == text
    assert max(text_width(line, 9) for line in lines) <= 60


def test_no_line_of_a_sentence_turns_round():
    lines = wrapped(left_to_right("Keep " + "جدة and " * 30), 40, 9).split("\n")
    assert len(lines) > 3
    for line in lines:
        if "جدة and" in line and line.index("جدة") < line.index("and"):
            assert left_to_right_order(line, "and", "جدة") == ["جدة", "and"]


def test_a_long_chinese_title_stays_within_the_margins(only_the_pdf, tmp_path):
    report = study(**job(TITLE="物流配送中心" * 8), FOLDER=tmp_path)["REPORT"]
    page = subprocess.check_output(["pdftoppm", "-r", "50", "-png", "-singlefile", report])
    assert imread(io.BytesIO(page))[:, -20:].min() == 1


def test_a_studys_pages_are_the_same_in_any_locale(use_locale, only_the_pdf, tmp_path):
    given, pages = job(), []
    for name in ["en_GB", *LOCALES]:
        use_locale(name)
        report = study(**given, FOLDER=tmp_path / name)["REPORT"]
        pages.append(subprocess.check_output(["pdftoppm", "-r", "50", report]))
    assert [page == pages[0] for page in pages[1:]] == [True] * len(LOCALES)


def label_of(labelled):
    context = QgsExpressionContext()
    context.setFeature(QgsFeature(next(labelled.getFeatures())))
    return QgsExpression(labelled.labeling().settings().fieldName).evaluate(context)


@pytest.mark.parametrize("name", LOCALES)
def test_numbers_in_labels_are_english(use_locale, name):
    use_locale(name)
    for level, text in ((1500.0, "1,500"), (2.5, "2.50")):
        contour = layer([SPOTS], level=[level])
        styles.contours(contour)
        assert label_of(contour) == text
    rival = layer(SPOTS[:1], competitor=["R"], lost=[5.0], lost_share=[0.25])
    goal_styles.competitors(rival, np.array([5.0]))
    assert label_of(rival) == "R\n−25%"


def test_a_title_that_is_also_in_the_project_is_warned_of_once(project, tmp_path):
    assert run("sitingstudy", **job(TITLE=NO_FONT_HAS), FOLDER=tmp_path)["log"].count(WARNING) == 1


@pytest.mark.parametrize("place", ["CURRENCY", "PERIOD", "name", "road"])
def test_a_study_warns_once_of_a_missing_font(only_the_pdf, tmp_path, place):
    given = job(VAN_LOAD=10, VAN_COST=50)
    if place == "name":
        given["EXISTING"] = layer(SPOTS[:1], name=[NO_FONT_HAS])
    elif place == "road":
        # It is far from every site, so its name is on the maps alone.
        far = [(1500, 900), (1500, 4000)], [(1500, 4000), (-3000, 4000)]
        given["CONSUMERS"] = layer([*SPOTS, (-3000, 4000)], id=list("wxyz"), demand=[9, 9, 9, 1])
        given["CANDIDATES"] = layer(SPOTS, name=["North", "Mill", "Quay"])
        given["NETWORK"] = layer([SPOTS, *far], name=["a", "b", NO_FONT_HAS], speed=[30, 30, 90])
        given["STRAIGHT_LINES"] = False
    else:
        given[place] = NO_FONT_HAS
    assert study(**given, FOLDER=tmp_path)["log"].count(WARNING) == 1


def test_our_own_words_draw_no_warning(only_the_pdf, tmp_path):
    assert "font" not in study(**job(), FOLDER=tmp_path / "s")["log"]


def test_pages_without_any_font_are_warned_of(only_the_pdf, tmp_path, monkeypatch):
    monkeypatch.setattr(printer, "qt_has_fonts", lambda: False)
    assert "the pages have no text" in study(**job(), FOLDER=tmp_path)["log"]


@pytest.mark.parametrize("place", ["TITLE", "CREDITS", "name"])
def test_a_planning_report_warns_once(project, tmp_path, place):
    names = ["a", "b", NO_FONT_HAS if place == "name" else "c"]
    sites = layer(SPOTS, site_id=names, rank=[1, 2, 3], util=[90, 70, 3])
    area = layer([box(-500, -500, 3500, 1500)])
    run("surface", INPUT=sites, MASK=area, CELL_SIZE=250, SURFACE=tmp_path / "s.tif")
    given = {"SITES": sites, "SURFACE": tmp_path / "s.tif", place: NO_FONT_HAS}
    assert run("planningreport", **given)["log"].count(WARNING) == 1


@pytest.mark.parametrize(
    "tool", ["choosesites", "coverdemand", "marketshare", "comparescenarios", "calibrate"]
)
def test_a_web_report_warns_once(project, tmp_path, tool):
    names = [NO_FONT_HAS + letter for letter in "abc"]
    given = job(CANDIDATES=layer(SPOTS, id=names), CUTOFF=10, REPORT=tmp_path / "r.html")
    if tool == "marketshare":
        given["COMPETITORS"] = layer([(2000, 2000)], id=["r"])
    if tool == "calibrate":
        used = [name for name in names for _ in "xyz"]
        amounts = [70, 30, 10, 20, 50, 25, 10, 20, 65]
        given["OBSERVED"] = layer(site=used, consumer=list("xyz") * 3, amount=amounts)
    assert run(tool, **given)["log"].count(WARNING) == 1

"""The tab Try a site, on a real map canvas, with no desktop."""

import shutil
import time
from types import SimpleNamespace

import pytest
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsGeometry,
    QgsProject,
    QgsVectorLayer,
)
from qgis.gui import QgsMapCanvas, QgsMapToolPan
from qgis.PyQt.QtCore import QPoint, Qt
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QLabel
from qgis_helpers import UTM, box, column, layer, run, wkt
from report_helpers import nothing_drawn
from stc_siting.stc_plugin.inputs.results.saved_study import open_study
from stc_siting.stc_plugin.panel.trying import TryTab

LEFT, RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton
DEPOT, MIDDLE, EAST, FAR = (0, 0), (3000, 100), (6000, 100), (3000, 9000)


@pytest.fixture(scope="module")
def written(qgis_application, tmp_path_factory):
    """One road, with a depot at its west end and most demand at its east end."""
    folder, stops = tmp_path_factory.mktemp("study"), [(x, 0) for x in range(0, 7000, 1000)]
    plots = [box(x - 400, 20, x + 400, 180) for x in (3000, 5000, 6000)]
    with nothing_drawn():
        run(
            "sitingstudy",
            FOLDER=folder,
            CONSUMERS=layer(stops, demand=[5, 1, 1, 1, 1, 1, 20]),
            NETWORK=layer([list(ends) for ends in zip(stops, stops[1:])], speed=[60] * 6),
            EXISTING=layer([DEPOT], name=["Depot"]),
            CANDIDATES=layer(plots, id=["middle", "near", "east"]),
            COUNT=1,
        )
    return folder


@pytest.fixture
def folder(written, tmp_path):
    return shutil.copytree(written, tmp_path / "study")


@pytest.fixture
def canvas(project):
    canvas = QgsMapCanvas()
    canvas.setRenderFlag(False)
    canvas.resize(600, 600)
    canvas.show()
    canvas.setDestinationCrs(QgsCoordinateReferenceSystem("EPSG:3857"))
    corners = layer([(-2000, -1000), (8000, 10_000)], id=[1, 2])
    canvas.setExtent(canvas.mapSettings().layerExtentToOutputExtent(corners, corners.extent()))
    yield canvas
    canvas.close()


@pytest.fixture
def unseen(canvas, folder):
    tab = TryTab(SimpleNamespace(mapCanvas=lambda: canvas))
    tab.set_study(open_study(folder))
    yield tab
    tab.shut()
    tab.close()


@pytest.fixture
def tab(unseen):
    unseen.show()
    settled(unseen)
    return unseen


def settled(tab):
    """The state of each site, by its id."""
    deadline = time.monotonic() + 60
    while tab.runner.is_running:
        assert time.monotonic() < deadline
        QTest.qWait(2)
    return {
        site.place.site_id if not site.is_existing else site.name: site.state
        for site in tab.trial.sites
    }


def pixel(canvas, place):
    crs = QgsCoordinateReferenceSystem(UTM), canvas.mapSettings().destinationCrs()
    point = QgsGeometry.fromWkt(wkt(place)).asPoint()
    on_map = QgsCoordinateTransform(*crs, QgsProject.instance()).transform(point)
    return canvas.getCoordinateTransform().transform(on_map).toQPointF().toPoint()


def click(canvas, place, button=LEFT):
    QTest.mouseClick(canvas.viewport(), button, pos=pixel(canvas, place))


def drag(canvas, start, end):
    QTest.mousePress(canvas.viewport(), LEFT, pos=pixel(canvas, start))
    QTest.mouseRelease(canvas.viewport(), LEFT, pos=pixel(canvas, end))


def texts(tab):
    return [label.text() for label in tab.answer.findChildren(QLabel)]


def test_nothing_runs_until_the_tab_is_in_view(unseen, canvas):
    assert not unseen.runner.is_running
    assert canvas.layers() == []
    unseen.show()
    assert settled(unseen) == {"east": "new", "Depot": "kept"}
    assert [site.load for site in unseen.trial.sites] == [22, 8]


def test_a_change_waits_for_the_first_run(unseen, canvas):
    ends = []
    unseen.runner.finished.connect(ends.append)
    unseen.show()
    click(canvas, MIDDLE)
    click(canvas, EAST, RIGHT)
    assert settled(unseen) == {"middle": "new", "east": "closed", "Depot": "kept"}
    assert len(ends) == 2


def test_a_click_on_or_beside_a_plot_takes_it_and_only_the_last_change_counts(tab, canvas):
    click(canvas, (3350, 100))
    QTest.mouseClick(canvas.viewport(), LEFT, pos=pixel(canvas, (5000, 100)) + QPoint(0, -9))
    click(canvas, EAST, RIGHT)
    assert settled(tab) == {"middle": "new", "near": "new", "east": "closed", "Depot": "kept"}
    assert [site.is_pinned for site in tab.trial.sites] == [True, True, False, False]
    assert len(column(canvas.layers()[-1], "site")) == 3


def test_a_struck_plot_is_not_chosen_again_until_it_is_restored(tab, canvas):
    click(canvas, EAST, RIGHT)
    settled(tab)
    tab.choose.click()
    assert settled(tab) == {"near": "new", "east": "closed", "Depot": "kept"}
    assert tab.strike.text() == "Restore"
    tab.strike.click()
    settled(tab)
    tab.choose.click()
    assert settled(tab) == {"east": "new", "Depot": "kept"}


def test_the_last_site_can_be_struck_out_to_ask_for_the_next_best(tab, canvas):
    click(canvas, DEPOT, RIGHT)
    click(canvas, EAST, RIGHT)
    assert settled(tab) == {"east": "closed", "Depot": "closed"}
    assert texts(tab) == ["No site is open. Add one, or choose the rest afresh."]
    tab.choose.click()
    assert settled(tab) == {"near": "new", "east": "closed", "Depot": "closed"}


def test_a_site_keeps_its_letter_when_another_is_added(tab, canvas):
    for place in ((1000, 0), MIDDLE):
        click(canvas, place)
        settled(tab)
    lettered = [(site.letter, site.place.site_id) for site in tab.trial.sites[:3]]
    assert lettered == [("A", "east"), ("B", ""), ("C", "middle")]


def test_a_pinned_site_stays(tab, canvas):
    drag(canvas, EAST, MIDDLE)
    settled(tab)
    tab.choose.click()
    assert settled(tab) == {"middle": "new", "Depot": "kept"}
    tab.sites.topLevelItem(0).setCheckState(0, Qt.CheckState.Unchecked)
    tab.choose.click()
    assert settled(tab) == {"east": "new", "Depot": "kept"}


def test_moving_an_existing_site_closes_it_and_today_brings_it_back(tab, canvas):
    drag(canvas, DEPOT, (1000, 0))
    assert settled(tab) == {"east": "new", "": "new", "Depot": "closed"}
    tab.layouts.activated.emit(tab.layouts.findText("Today"))
    assert settled(tab) == {"Depot": "kept"}
    assert "today's layout" in tab.notices.texts[0]


def test_a_refusal_is_said_and_leaves_the_last_good_layout(tab, canvas):
    before = settled(tab), texts(tab), canvas.layers()[-1]
    click(canvas, FAR)
    assert (settled(tab), texts(tab), canvas.layers()[-1]) == before
    assert "road" in tab.notices.texts[0]


def test_an_option_is_kept_compared_and_removed(tab, canvas, folder, monkeypatch):
    drag(canvas, EAST, MIDDLE)
    settled(tab)
    assert not (tab.keep.isEnabled() or tab.compare.isEnabled() or tab.remove.isEnabled())
    tab.name.setText("<b>Plan B")
    tab.keep.click()
    settled(tab)
    [kept] = open_study(folder).options
    assert (kept.name, [site.site_id for site in kept.new_sites]) == ("<b>Plan B", ["middle"])
    opened = []
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: opened.append(url.toLocalFile()))
    with nothing_drawn():
        tab.compare.click()
        settled(tab)
    assert opened == [str(folder / "options.pdf")]
    tab.remove.click()
    assert open_study(folder).options == []
    assert tab.layouts.count() == 2


@pytest.mark.parametrize("leave", [TryTab.hide, TryTab.shut, lambda tab: tab.set_study(None)])
def test_the_map_is_given_back_and_the_project_never_holds_the_trial(
    unseen, canvas, folder, project, leave
):
    keys = ("sites", "roads", "catchments")
    own = [QgsVectorLayer(f"{folder}/study.gpkg|layername={key}", key) for key in keys]
    project.addMapLayers(own)
    pan = QgsMapToolPan(canvas)
    canvas.setMapTool(pan)
    canvas.setLayers(own[:1])
    unseen.show()
    settled(unseen)
    canvas.setLayers(own)
    click(canvas, MIDDLE)
    settled(unseen)
    marks, _, roads, areas = canvas.layers()
    assert (marks.featureCount(), roads, areas.featureCount()) == (3, own[1], 3)
    assert project.count() == 3
    leave(unseen)
    assert (canvas.layers(), canvas.mapTool()) == (own, pan)

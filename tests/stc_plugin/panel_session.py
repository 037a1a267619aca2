"""Runs inside desktop QGIS: an analyst who works the Siting panel with mouse and keys."""

import json
import shutil
import sys
import threading
import traceback

import qgis.utils
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsFeature,
    QgsGeometry,
    QgsPointXY,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QCoreApplication, QEvent, QPoint, Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import (
    QAction,
    QApplication,
    QComboBox,
    QDockWidget,
    QLabel,
    QLineEdit,
    QToolButton,
)

LEFT, RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton
PLAIN = Qt.KeyboardModifier.NoModifier
BACKWARD = QgsCoordinateTransform.ReverseTransform
UTM = "EPSG:32633"
# The window that fits a screen of 1366 by 768, beside a task bar and under its own title.
LAPTOP = (1366, 700)


def click(widget):
    assert widget.isVisible() and widget.isEnabled(), f"cannot click {widget.text()}"
    QTest.mouseClick(widget, LEFT)


def type_into(widget, text):
    box = widget if isinstance(widget, QLineEdit) else widget.findChild(QLineEdit)
    assert box.isVisible() and box.isEnabled(), f"cannot type {text}"
    QTest.mouseClick(box, LEFT)
    QTest.keyClick(box, Qt.Key.Key_A, Qt.KeyboardModifier.ControlModifier)
    QTest.keyClicks(box, str(text))
    QTest.keyClick(box, Qt.Key.Key_Return)


def choose(widget, text):
    box = widget if isinstance(widget, QComboBox) else widget.findChild(QComboBox)
    assert box.isVisible() and box.isEnabled(), f"cannot choose {text}"
    QTest.mouseClick(box, LEFT)
    view, row = box.view(), box.findText(text, Qt.MatchFlag.MatchStartsWith)
    assert row >= 0, f"{text} is not offered"
    # A list that has just dropped down ignores clicks for a moment.
    for key in (Qt.Key.Key_Home, *[Qt.Key.Key_Down] * row, Qt.Key.Key_Return):
        QTest.keyClick(view, key)
    assert box.currentIndex() == row, f"{text} was not taken"


def words_in(widget):
    return [label.text() for label in widget.findChildren(QLabel) if label.isVisible()]


def files_in(folder):
    """Hidden ones too, with their times. SQLite's own companions of an open file are left out."""
    paths = [path for path in folder.rglob("*") if not path.name.endswith(("-wal", "-shm"))]
    return {str(path): path.is_dir() or path.stat().st_mtime_ns for path in paths}


class Gate:
    """Holds a run at the start of one step, until it is cancelled or let go."""

    def __init__(self, title):
        self.reached, self._open = threading.Event(), threading.Event()
        self._run_class = sys.modules["stc_siting.stc_plugin.run"].Run
        self._step = step = self._run_class.step

        def held_step(run, own_title, *span):
            if own_title == title and not self._open.is_set():
                self.reached.set()
                while not (self._open.wait(0.01) or run.feedback.isCanceled()):
                    pass
            return step(run, own_title, *span)

        self._run_class.step = held_step

    def let_go(self):
        self._run_class.step = self._step
        self._open.set()


class Analyst:
    def __init__(self, folder, seen, pause, shoot):
        self.folder, self.seen, self.pause, self.shoot = folder, seen, pause, shoot
        self.iface, self.project = qgis.utils.iface, QgsProject.instance()
        self.window, self.dock = self.iface.mainWindow(), None
        seen["errors"] = []
        sys.excepthook = lambda *error: seen["errors"].extend(traceback.format_exception(*error))

    def work(self):
        self.window.resize(*LAPTOP)
        self.open_the_panel()
        self.fill_in()
        self.run_and_read()
        self.try_sites()
        self.cancel()
        self.open_the_moved_study()
        self.remove_a_layer_during_a_run()
        self.close_the_project_during_a_run()
        self.unload_during_a_run()

    @property
    def tab(self):
        return self.dock.study_tab

    def row(self, name):
        """Its widget, after a click on More if that hides it."""
        widget = self.tab.form.rows[name].widget
        for section in self.tab.form.sections.values():
            if section.isAncestorOf(widget) and not widget.isVisible():
                click(section.more)
        self.tab.area.ensureWidgetVisible(widget)
        return widget

    def turn_to(self, page):
        bar = self.dock.tabs.tabBar()
        QTest.mouseClick(bar, LEFT, PLAIN, bar.tabRect(self.dock.tabs.indexOf(page)).center())

    def settle(self):
        tasks, canvas = QgsApplication.taskManager(), self.iface.mapCanvas()
        self.pause(until=lambda: not (tasks.countActiveTasks() or canvas.isDrawing()))

    def next_check(self):
        arrived = []
        self.tab.checks.checked.connect(lambda: arrived.append(True))
        self.pause(until=lambda: arrived)
        return self.tab.checks.toPlainText()

    def run_up_to(self, step, button):
        gate = Gate(step)
        self.turn_to(self.tab)
        click(button)
        self.pause(until=lambda: gate.reached.is_set() or not self.tab.runner.is_running)
        assert gate.reached.is_set(), self.tab.outcome.texts
        return gate

    def open_the_panel(self):
        action = self.window.findChild(QAction, "StcSitingAction")
        buttons = self.iface.pluginToolBar().findChildren(QToolButton)
        (button,) = (one for one in buttons if one.defaultAction() is action)
        self.pause(until=button.isVisible)
        click(button)
        (self.dock,) = self.window.findChildren(QDockWidget, "StcSitingPanel")
        self.seen["empty"] = self.next_check()

    def add_layers(self, job):
        """The depot is a temporary layer."""
        depot = QgsVectorLayer(f"Point?crs={UTM}&field=name:string", "Depots", "memory")
        feature = QgsFeature(depot.fields())
        feature["name"] = "Old yard"
        feature.setGeometry(QgsGeometry.fromPointXY(self.spot(0, 0)))
        depot.dataProvider().addFeatures([feature])
        files = [QgsVectorLayer(str(job / f"{name}.gpkg"), name) for name in ("Homes", "Streets")]
        self.project.addMapLayers([depot, *files])

    def spot(self, east, north):
        """So many metres from the first home."""
        x, y = json.loads((self.folder / "origin.json").read_text())
        return QgsPointXY(x + 0.9996 * east, y + 0.9996 * north)

    def fill_in(self):
        self.add_layers(self.folder / "job")
        choose(self.row("CONSUMERS"), "Homes")
        choose(self.row("NETWORK"), "Streets")
        choose(self.row("EXISTING"), "Depots")
        type_into(self.row("FOLDER"), self.folder / "job" / "study")
        self.seen["no_count"] = self.next_check()
        type_into(self.row("COUNT"), 2)
        self.seen["ready"] = self.next_check()
        self.seen["has_folder_before"] = (self.folder / "job" / "study").exists()
        self.seen["window"] = [self.window.width(), self.window.height()]
        self.seen["scrolls_by"] = self.tab.area.verticalScrollBar().maximum()
        self.shoot(self.window, "panel-form")

    def run(self, button):
        click(button)
        self.pause(until=lambda: not self.tab.runner.is_running)
        assert self.dock.answer_tab.isVisible(), self.tab.outcome.texts
        return words_in(self.dock.answer_tab)

    def run_and_read(self):
        self.seen["answer"] = self.run(self.tab.run_button)
        self.seen["groups"] = [one.name() for one in self.project.layerTreeRoot().findGroups()]
        self.settle()
        self.shoot(self.window, "panel-answer")

    def to_map(self, crs):
        on_map = self.iface.mapCanvas().mapSettings().destinationCrs()
        return QgsCoordinateTransform(QgsCoordinateReferenceSystem(crs), on_map, self.project)

    def pixel(self, east, north):
        point = self.to_map(UTM).transform(self.spot(east, north))
        return (
            self.iface.mapCanvas().getCoordinateTransform().transform(point).toQPointF().toPoint()
        )

    def note_trial(self, name):
        """Each site's state and place, to the nearest 100 m, and the words under the list."""
        tab, origin = self.dock.try_tab, self.spot(0, 0)
        self.pause(until=lambda: not tab.runner.is_running)
        sites = []
        for site in tab.trial.sites:
            on_map = self.to_map("EPSG:4326").transform(site.point)
            step = self.to_map(UTM).transform(on_map, BACKWARD) - origin
            sites.append([site.state, round(step.x(), -2), round(step.y(), -2)])
        words = words_in(tab.answer)
        self.seen[name] = {"sites": sorted(sites), "words": words, "notices": tab.notices.texts}

    def try_sites(self):
        tab, canvas = self.dock.try_tab, self.iface.mapCanvas().viewport()
        self.turn_to(tab)
        self.note_trial("proposal")
        QTest.mouseClick(canvas, RIGHT, PLAIN, self.pixel(3000, 0))
        self.note_trial("struck")
        QTest.mouseClick(canvas, LEFT, PLAIN, self.pixel(1500, 2000))
        self.note_trial("added")
        QTest.mousePress(canvas, LEFT, PLAIN, self.pixel(1500, 2000))
        QTest.mouseRelease(canvas, LEFT, PLAIN, self.pixel(2500, 0))
        self.note_trial("moved")
        self.settle()
        self.shoot(self.window, "panel-trial")
        type_into(tab.name, "The offer")
        self.note_trial("kept")
        self.pin_and_choose_afresh()

    def pin_and_choose_afresh(self):
        """A site that is moved is pinned. One of two such pins is then taken out."""
        tab, canvas = self.dock.try_tab, self.iface.mapCanvas().viewport()
        QTest.mousePress(canvas, LEFT, PLAIN, self.pixel(3000, 3000))
        QTest.mouseRelease(canvas, LEFT, PLAIN, self.pixel(2500, 3000))
        self.note_trial("both_moved")
        QTest.mouseClick(canvas, LEFT, PLAIN, self.pixel(2500, 3000))
        row = tab.sites.visualItemRect(tab.sites.currentItem())
        pin = QPoint(row.left() + row.height() // 2, row.center().y())
        QTest.mouseClick(tab.sites.viewport(), LEFT, PLAIN, pin)
        click(tab.choose)
        self.note_trial("afresh")

    def cancel(self):
        study = self.folder / "job" / "study"
        before = files_in(study)
        gate = self.run_up_to("Exporting the pages", self.tab.run_button)
        self.shoot(self.window, "panel-running")
        click(self.tab.cancel_button)
        self.pause(until=self.tab.run_button.isVisible)
        gate.let_go()
        self.seen["cancelled"] = self.tab.outcome.texts
        self.seen["around_cancel"] = [before, files_in(study)]

    def open_study(self, folder):
        def answer_the_dialog():
            box = QApplication.activeModalWidget().findChild(QLineEdit, "fileNameEdit")
            # Typed letters would open a list of completions, which takes the keys.
            box.setText(str(folder))
            QTest.keyClick(box, Qt.Key.Key_Return)

        self.turn_to(self.tab)
        QTimer.singleShot(0, answer_the_dialog)
        click(self.tab.open_button)
        assert self.tab.study, self.tab.outcome.texts

    def open_the_moved_study(self):
        self.iface.newProject()
        self.settle()
        study = shutil.move(self.folder / "job", self.folder / "moved") / "study"
        before = files_in(study)
        self.open_study(study)
        self.seen["opened"] = self.next_check()
        layouts = self.dock.try_tab.layouts
        self.seen["layouts"] = [layouts.itemText(row) for row in range(layouts.count())]
        self.seen["faults"] = self.tab.faults.texts
        self.seen["around_opening"] = [before, files_in(study)]
        type_into(self.row("COUNT"), 1)
        self.seen["second_answer"] = self.run(self.tab.copy_button)

    def start_afresh(self, name, step):
        self.iface.newProject()
        self.add_layers(self.folder / "moved")
        self.turn_to(self.tab)
        choose(self.row("CONSUMERS"), "Homes")
        choose(self.row("NETWORK"), "Streets")
        type_into(self.row("COUNT"), 1)
        type_into(self.row("FOLDER"), self.folder / name)
        return self.run_up_to(step, self.tab.run_button)

    def remove_a_layer_during_a_run(self):
        gate = self.start_afresh("removed", "Finding travel times")
        self.project.removeMapLayer(self.project.mapLayersByName("Streets")[0])
        gate.let_go()
        self.pause(until=self.tab.run_button.isVisible)
        self.seen["removed"] = self.tab.outcome.texts

    def close_the_project_during_a_run(self):
        gate = self.start_afresh("closed", "Choosing the sites")
        self.iface.newProject()
        self.pause(until=self.tab.run_button.isVisible)
        gate.let_go()
        self.seen["layers_after_closing"] = self.project.count()

    def unload_during_a_run(self):
        self.start_afresh("unloaded", "Exporting the pages")
        self.dock = None
        self.seen["is_unloaded"] = qgis.utils.unloadPlugin("stc_siting")
        self.seen["has_folder_on_unloading"] = (self.folder / "unloaded").exists()
        QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        self.seen["docks_left"] = len(self.window.findChildren(QDockWidget, "StcSitingPanel"))
        self.iface.newProject()
        assert qgis.utils.loadPlugin("stc_siting") and qgis.utils.startPlugin("stc_siting")
        self.open_the_panel()
        self.open_study(self.folder / "moved" / "study")
        self.seen["reloaded"] = self.next_check()
        self.settle()

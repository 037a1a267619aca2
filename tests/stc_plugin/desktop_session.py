"""Runs inside desktop QGIS: does what STC_ERRAND names, and writes what it saw."""

import faulthandler
import json
import os
import sys
import threading
import time
import traceback
import warnings
from pathlib import Path

import qgis.utils
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QThreadPool, QTimer
from qgis.PyQt.QtWidgets import QApplication, QPushButton, QTextEdit

FOLDER = Path(os.environ["STC_SESSION"])
seen = {"deprecated": []}


def note_warning(message, category, filename, lineno, *_):
    """Noted rather than raised, because a tool may catch an error and go on."""
    is_ours = Path(filename).is_relative_to(FOLDER)
    if is_ours and issubclass(category, DeprecationWarning):
        seen["deprecated"].append(f"{filename}:{lineno}: {message}")


def pause(seconds=0.0, until=lambda: True):
    """Keep the window alive, and return the longest that it went unserved."""
    start = last = time.time()
    longest = 0.0
    while time.time() < start + seconds or not until():
        assert time.time() < start + 90, "timed out"
        QApplication.processEvents()
        time.sleep(0.005)
        longest, last = max(longest, time.time() - last), time.time()
    return longest


def shoot(widget, name):
    pause(0.3)
    widget.grab().save(str(FOLDER / f"{name}.png"))


def open_dialog(tool, **parameters):
    import processing

    dialog = processing.createAlgorithmDialog(tool, parameters)
    dialog.resize(1050, 900)
    dialog.show()
    return dialog


def press_run(dialog, cancel_after=None):
    dialog.runButton().click()
    if cancel_after:
        pause(until=lambda: cancel_after in log_of(dialog))
        dialog.findChild(QPushButton, "buttonCancel").click()
    pause(until=lambda: dialog.runButton().isEnabled())
    pause(0.3)
    return log_of(dialog)


def log_of(dialog):
    return dialog.findChild(QTextEdit, "txtLog").toPlainText()


def tree():
    return [node.name() for node in QgsProject.instance().layerTreeRoot().findLayers()]


def install():
    import pyplugin_installer

    sys.modules["rasterio"] = None
    pyplugin_installer.instance().installFromZipFile(str(FOLDER / "stc_siting.zip"))


def use_the_dialogs():
    import processing

    iface, registry = qgis.utils.iface, QgsApplication.processingRegistry()
    iface.mainWindow().resize(1500, 950)
    install()
    seen["home"] = sys.modules["stc_siting"].__file__

    dialog = open_dialog("stc:example", FOLDER=str(FOLDER / "example"))
    press_run(dialog)
    dialog.close()
    seen["example"] = tree()
    layers = {lay.name().split(" (")[0]: lay for lay in QgsProject.instance().mapLayers().values()}
    inputs = {
        "CONSUMERS": layers["Zones"],
        "SUPPLIERS": layers["Suppliers"],
        "NETWORK": layers["Roads"],
        "DEMAND": layers["Demand"],
    }
    iface.mapCanvas().zoomToFullExtent()
    iface.setActiveLayer(layers["Suppliers"])
    dialog = open_dialog("stc:ranksites", **inputs)
    shoot(dialog, "dialog")
    press_run(dialog)
    seen["log"] = press_run(dialog)
    shoot(dialog, "log")
    dialog.close()
    seen["ranked"] = tree()
    seen["renderers"] = [
        layer.renderer().type()
        for name in ("Ranked sites", "Utilisation")
        for layer in QgsProject.instance().mapLayersByName(name)
    ]
    pause(1, lambda: not iface.mapCanvas().isDrawing())
    shoot(iface.mainWindow(), "window")

    files = {"OUTPUT": str(FOLDER / "r.gpkg"), "SURFACE": str(FOLDER / "s.tif")}
    dialog = open_dialog("stc:ranksites", **inputs, **files, CELL_SIZE=20)
    seen["cancelled"] = press_run(dialog, cancel_after="Drawing the surface")
    shoot(dialog, "cancelled")
    dialog.close()
    seen["left"] = [path.name for path in FOLDER.glob("*") if path.name[:2] in ("r.", "s.", ".s")]

    project = QgsProject.instance()
    best = {"SITES": "Ranked sites", "SURFACE": "Utilisation"}
    best = {name: project.mapLayersByName(title)[0] for name, title in best.items()}
    for tool, values in (
        ("planningreport", {**best, "OUTPUT": str(FOLDER / "report.pdf")}),
        ("layerstoreport", {**inputs, "report:Report": str(FOLDER / "model.pdf")}),
    ):
        dialog = open_dialog(f"stc:{tool}", **values)
        seen[tool] = press_run(dialog)
        dialog.close()
    seen["layouts"] = [layout.name() for layout in project.layoutManager().layouts()]
    job = {"CONSUMERS": layers["Zones"], "NETWORK": layers["Roads"], "COUNT": 2}
    dialog = open_dialog("stc:sitingstudy", **job, FOLDER=str(FOLDER / "study"))
    press_run(dialog)
    seen["study"] = press_run(dialog)
    dialog.close()
    seen["groups"] = [group.name() for group in project.layerTreeRoot().findGroups()]
    pause(1, lambda: not iface.mapCanvas().isDrawing())
    shoot(iface.mainWindow(), "study")
    designer = iface.openLayoutDesigner(project.layoutManager().layouts()[-1])
    designer.window().resize(1400, 950)
    pause(3)
    shoot(designer.window(), "designer")
    designer.close()

    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog

    batch = BatchAlgorithmDialog(registry.createAlgorithmById("stc:ranksites"), iface.mainWindow())
    batch.show()
    rows = [{**inputs, "TRUCK_CHARGE": a, "OUTPUT": str(FOLDER / f"batch{a}.gpkg")} for a in (2, 5)]
    batch.mainWidget().addRow(1)
    for row, values in enumerate(rows):
        for name, value in values.items():
            panel = batch.mainWidget()
            column = panel.parameter_to_column[name]
            if name == "OUTPUT":
                panel.tblParameters.cellWidget(row + 1, column).setValue(value)
            else:
                wrapper = next(
                    w for w in panel.wrappers[row] if w.parameterDefinition().name() == name
                )
                wrapper.setParameterValue(value, processing.tools.dataobjects.createContext())
    batch.runAlgorithm()
    # Newer QGIS runs the rows in the background.
    pause(until=lambda: "Batch execution completed" in log_of(batch))
    seen["batch"] = sorted(path.name for path in FOLDER.glob("batch*.gpkg"))
    shoot(batch, "batch")
    batch.close()

    for tool in registry.providerById("stc").algorithms():
        dialog = open_dialog(tool.id())
        shoot(dialog, f"tool-{tool.name()}")
        dialog.close()
    pause(0.3)
    qgis.utils.unloadPlugin("stc_siting")
    pause(0.3)
    seen["unloaded"] = registry.providerById("stc") is None


def end_idle_threads():
    """As they end by themselves, 30 s after their last work."""
    tasks = QgsApplication.taskManager()
    pause(until=lambda: not tasks.countActiveTasks())
    if hasattr(tasks, "threadPool"):
        tasks.threadPool().waitForDone()
    QThreadPool.globalInstance().waitForDone()


def loaded(layer):
    is_vector = isinstance(layer, QgsVectorLayer)
    features = layer.getFeatures() if is_vector else []
    return {
        "name": layer.name(),
        "crs": layer.crs().toWkt() if layer.isSpatial() else None,
        "rows": [[str(one.attributes()), one.geometry().asWkt()] for one in features],
    }


def run_from_the_dialog(tool, values):
    """The log, and the layers that it loaded, as they are once its thread has ended."""
    project = QgsProject.instance()
    earlier = set(project.mapLayers())
    dialog = open_dialog(f"stc:{tool}", **values)
    log = press_run(dialog)
    has_results = bool(dialog.results())
    dialog.close()
    end_idle_threads()
    layers = [loaded(layer) for key, layer in project.mapLayers().items() if key not in earlier]
    layers.sort(key=lambda layer: layer["name"])
    return {"log": log, "has_results": has_results, "layers": layers}


def note_openings_in_a_task(kind):
    """Opening makes a CRS, whose loss shows only if the main thread happens to share it."""
    construct = kind.__init__

    def noting(self, *arguments):
        # With no arguments, Python is only wrapping a layer that QGIS made.
        if arguments and threading.current_thread() is not threading.main_thread():
            seen["opened_in_a_task"].append(traceback.format_stack()[-2])
        construct(self, *arguments)

    kind.__init__ = noting


def run_each_tool_twice():
    install()
    seen["opened_in_a_task"] = []
    for kind in (QgsRasterLayer, QgsVectorLayer):
        note_openings_in_a_task(kind)
    qgis.utils.iface.mapCanvas().setRenderFlag(False)
    for tool, runs in json.loads((FOLDER / "runs.json").read_text()).items():
        # A CRS that one tool made well would hide that the next makes it badly.
        QgsProject.instance().clear()
        QgsCoordinateReferenceSystem.invalidateCache()
        # QGIS makes this one as it starts, and its models rely on that.
        QgsCoordinateReferenceSystem("EPSG:4326")
        seen[tool] = [run_from_the_dialog(tool, values) for values in runs]


def window_in_3d():
    """QGIS 3.22 has no Python class for the 3D view, so it is known by its C++ name."""
    for window in QApplication.allWindows():
        if window.isExposed() and "3D" in window.metaObject().className():
            return window
    return None


def look_at_the_scene():
    """Photograph the 3D view alone, because the 2D map shows the same colours."""
    qgis.utils.iface.addProject(str(FOLDER / "scene.qgz"))
    deadline = time.time() + 45
    pause(until=lambda: window_in_3d() or time.time() > deadline)
    window = window_in_3d()
    assert window, "the project opened no 3D view"

    # The terrain and the labels arrive in the background, and nothing says when on QGIS 3.22.
    picture = None
    while time.time() < deadline:
        pause(2)
        earlier = picture
        picture = window.screen().grabWindow(window.winId()).toImage()
        is_coloured = picture.pixelColor(picture.rect().center()).saturation() > 20
        if is_coloured and picture == earlier:
            break
    picture.save(str(FOLDER / "scene.png"))


def use_the_panel():
    sys.path.append(os.environ["STC_SCRIPTS"])
    from panel_session import Analyst

    # A dialog that nobody expected would wait for ever.
    faulthandler.dump_traceback_later(240, exit=True, file=sys.__stderr__)
    install()
    Analyst(FOLDER, seen, pause, shoot).work()


def main():
    faulthandler.enable(sys.__stderr__)
    warnings.simplefilter("always", DeprecationWarning)
    warnings.showwarning = note_warning
    errands = {
        "dialogs": use_the_dialogs,
        "scene": look_at_the_scene,
        "twice": run_each_tool_twice,
        "panel": use_the_panel,
    }
    try:
        errands[os.environ["STC_ERRAND"]]()
    except BaseException:
        seen["error"] = traceback.format_exc()
    (FOLDER / "seen.json").write_text(json.dumps(seen))
    os._exit(0)


QTimer.singleShot(500, main)

"""The bundled model, and our tools as steps of any model."""

import json
import runpy
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest
from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsTask,
)
from qgis.PyQt.QtCore import QCoreApplication, QThread
from qgis_helpers import Log, box, layer
from stc_siting.solver.formats.raster import read_raster
from stc_siting.stc_plugin.inputs.layers import capture

HERE = Path(__file__).parent
REMEDY = "run: python tests/stc_plugin/update_model.py"


def test_the_bundled_model_is_valid():
    model = QgsApplication.processingRegistry().algorithmById("stc:layerstoreport")
    assert model.validate() == (True, []), REMEDY


def test_the_bundled_model_has_the_defaults_of_its_tools():
    script = runpy.run_path(str(HERE / "update_model.py"))
    is_current = script["MODEL"].read_text(encoding="utf-8") == script["updated_text"]()
    assert is_current, REMEDY


@pytest.mark.desktop
def test_the_modeler_opens_and_runs_the_bundled_model(root, example, tmp_path):
    install = ["--output", tmp_path / "plugin.zip", "--install", tmp_path / "profiles" / "default"]
    subprocess.run([sys.executable, root / ".ci/package.py", *install], check=True)
    values = {**example, "report:Report": str(tmp_path / "report.pdf")}
    (tmp_path / "values.json").write_text(json.dumps(values))
    desktop = ["qgis", "--nologo", "--noversioncheck", "--profiles-path", tmp_path]
    subprocess.run(
        ["xvfb-run", "-a", "timeout", "200", *desktop, "--code", HERE / "modeler_session.py"],
        env={"PATH": "/usr/bin:/bin", "HOME": str(tmp_path), "STC_SESSION": str(tmp_path)},
        capture_output=True,
    )
    seen = json.loads((tmp_path / "seen.json").read_text())
    assert "error" not in seen, seen["error"]
    assert "Ranked sites" in seen["layers"], seen["log"]
    text = subprocess.check_output(["pdftotext", tmp_path / "report.pdf", "-"], text=True)
    assert "Best sites" in text and "Mountain view" in text


@pytest.fixture
def sites(project):
    corners = [(2000, 2000), (8000, 2000), (2000, 8000), (8000, 8000)]
    return project.addMapLayer(layer(corners, "sites", site_id=list("abcd"), util=[9, 7, 3, 2]))


@pytest.fixture
def context(project):
    context = QgsProcessingContext()
    context.setProject(project)
    return context


@pytest.fixture
def readings(monkeypatch):
    """For each input layer: whether the main thread read it, and whether that thread owned it."""
    seen, layer_path = [], capture.layer_path

    def recording(layer):
        is_main = threading.current_thread() is threading.main_thread()
        seen.append((is_main, layer.thread() == QThread.currentThread()))
        return layer_path(layer)

    monkeypatch.setattr(capture, "layer_path", recording)
    return seen


def finish(task):
    QgsApplication.taskManager().addTask(task)
    deadline = time.monotonic() + 60
    while QgsApplication.taskManager().countActiveTasks():
        assert time.monotonic() < deadline, "the task hangs"
        QCoreApplication.processEvents()
        time.sleep(0.005)


def step(tool, name, **values):
    source = QgsProcessingModelChildParameterSource
    child = QgsProcessingModelChildAlgorithm(tool)
    child.setChildId(name)
    for key, value in values.items():
        given = value if isinstance(value, source) else source.fromStaticValue(value)
        child.addParameterSources(key, [given])
    return child


def test_a_model_in_a_task_reads_its_layers_on_the_main_thread(sites, context, readings, tmp_path):
    """Its inputs are a layer of the project, a temporary layer and a file."""
    output_of = QgsProcessingModelChildParameterSource.fromChildOutput
    area = context.project().addMapLayer(layer([box(0, 0, 1e4, 1e4)]))
    surface = {"INPUT": sites.id(), "MASK": output_of("mask", "OUTPUT"), "CELL_SIZE": 200}
    view = {"SURFACE": output_of("surface", "SURFACE"), "TITLE": "חיפה"}
    model = QgsProcessingModelAlgorithm("mine")
    for child in (
        step("native:buffer", "mask", INPUT=area.id(), DISTANCE=10),
        step("stc:surface", "surface", **surface, SURFACE=str(tmp_path / "s.tif")),
        step("stc:mountainview", "view", **view, IMAGE=str(tmp_path / "m.png")),
    ):
        model.addChildAlgorithm(child)
    log = Log()
    finish(QgsProcessingAlgRunnerTask(model, {}, context, log))
    assert len(readings) >= 3 and set(readings) == {(True, True)}
    assert read_raster(tmp_path / "s.tif").values.size > 2000 and (tmp_path / "m.png").exists()
    kept = context.temporaryLayerStore().mapLayers().values()
    assert kept and all(one.thread() == QThread.currentThread() for one in kept)


def prepare_aside(sites, project, log):
    """Whether a tool got ready in this thread, and whether its context is this thread's after."""
    context = QgsProcessingContext()
    context.setProject(project)
    tool = QgsApplication.processingRegistry().createAlgorithmById("stc:surface")
    is_ready = tool.prepare({"INPUT": sites.id()}, context, log)
    return is_ready, context.thread() == QThread.currentThread()


def test_a_script_in_a_task_reads_on_the_main_thread_too(sites, project, readings):
    results = []
    task = QgsTask.fromFunction("", lambda _: results.append(prepare_aside(sites, project, Log())))
    finish(task)
    assert results == [(True, True)] and set(readings) == {(True, True)}


def test_cancel_frees_a_task_that_the_main_thread_never_answers(sites, project, readings):
    log, results = Log(), []
    worker = threading.Thread(
        target=lambda: results.append(prepare_aside(sites, project, log)), daemon=True
    )
    worker.start()
    time.sleep(0.2)
    log.cancel()
    worker.join(10)
    assert results == [(False, True)]
    QCoreApplication.processEvents()
    assert readings == []

"""Our tools in the tasks of models and scripts. test_models.py runs these in a new process."""

import threading
import time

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

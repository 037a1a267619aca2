"""Running a tool in a background task, for the panel."""

from __future__ import annotations

import re
import time
from functools import partial
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
    QgsTask,
)
from qgis.PyQt.QtCore import QCoreApplication, QEventLoop, QObject, pyqtSignal

from ..early_answer import EarlyAnswer
from ..labels import plain_label

_SECONDS_TO_STOP = 30.0


def project_context() -> QgsProcessingContext:
    project, context = QgsProject.instance(), QgsProcessingContext()
    context.setProject(project)
    scopes = QgsExpressionContextUtils.globalProjectLayerScopes(None)
    context.setExpressionContext(QgsExpressionContext(scopes))
    return context


def _with_label(fault: str, tool: QgsProcessingAlgorithm) -> str:
    """QGIS calls a refused parameter by its name, which the user sees nowhere."""
    labels = {one.name(): plain_label(one) for one in tool.parameterDefinitions()}
    name = re.compile(rf"\b({'|'.join(labels)})\b")
    return name.sub(lambda found: f"'{labels[found[0]]}'", fault, count=1)


class _Feedback(QgsProcessingFeedback):
    """Its methods are called on the task's thread. Signals carry the text to the main one."""

    stepped = pyqtSignal(str)
    warned = pyqtSignal(str)
    answered_early = pyqtSignal(object)

    def __init__(self) -> None:
        super().__init__(False)
        self.errors: list[str] = []

    def setProgressText(self, text: str) -> None:
        self.stepped.emit(text)

    def pushWarning(self, text: str) -> None:
        self.warned.emit(text)

    def take_early_answer(self, answer: EarlyAnswer) -> None:
        self.answered_early.emit(answer)

    def reportError(self, text: str, fatalError: bool = False) -> None:
        self.errors.append(text.strip())


class _Job:
    """All that a task points to, and that must therefore outlive it."""

    def __init__(self, tool: QgsProcessingAlgorithm, parameters: dict[str, Any]) -> None:
        self.tool, self.parameters = tool, parameters
        self.context, self.feedback = project_context(), _Feedback()
        self.task: QgsProcessingAlgRunnerTask | None = None

    def new_task(self) -> QgsProcessingAlgRunnerTask:
        """From QGIS 3.26, it can end with no notice over the map. The panel tells of its end."""
        arguments = [self.tool, self.parameters, self.context, self.feedback]
        if hasattr(QgsTask.Flag, "Silent"):
            arguments.append(QgsTask.Flag.CanCancel | QgsTask.Flag.Silent)
        return QgsProcessingAlgRunnerTask(*arguments)


class Runner(QObject):
    """Runs one tool at a time. A run ends in `finished`, `failed` or `cancelled`.

    A run that a later `start` replaces ends in silence. Closing the project cancels the run.
    Removing an input layer does not disturb it, because a tool takes its inputs as it starts.
    """

    progress = pyqtSignal(float)
    """From 0 to 100."""
    message = pyqtSignal(str)
    """The name of a step."""
    warned = pyqtSignal(str)
    answered_early = pyqtSignal(object)
    """A study's `EarlyAnswer`."""
    finished = pyqtSignal(object)
    """The tool's results."""
    failed = pyqtSignal(str)
    cancelled = pyqtSignal(str)
    """What the tool said as it stopped, such as the best layout so far."""

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.context: QgsProcessingContext | None = None
        """That of the finished run, while `finished` is handled. It owns the temporary layers."""
        self._job: _Job | None = None
        self._next: _Job | None = None
        self._is_shut = False
        QgsProject.instance().cleared.connect(self.cancel)

    @property
    def is_running(self) -> bool:
        return self._job is not None

    def start(self, tool: str | QgsProcessingAlgorithm, parameters: dict[str, Any]) -> None:
        """If a run is under way, it is cancelled, and this one starts when it has ended."""
        if self._is_shut:
            return
        if isinstance(tool, str):
            algorithm = QgsApplication.processingRegistry().createAlgorithmById(tool)
        else:
            algorithm = tool.create()
        if algorithm is None:
            self.failed.emit(f"The tool {tool} is not in the Processing Toolbox.")
        elif self._job:
            self._stop_for(_Job(algorithm, parameters))
        else:
            self._launch(_Job(algorithm, parameters))

    def cancel(self) -> None:
        self._stop_for(None)

    def _stop_for(self, following: _Job | None) -> None:
        # Set first: a task that has not yet begun ends within its `cancel`.
        self._next = following
        if self._job and self._job.task:
            self._job.task.cancel()

    def take_layer(self, address: str) -> QgsMapLayer | None:
        """A temporary output of the run, for a handler of `finished` to keep."""
        return self.context.takeResultLayer(address) if self.context else None

    def shut(self) -> None:
        """Cancel, and wait: a task must not outlive the plugin whose code it runs."""
        if self._is_shut:
            return
        self._is_shut = True
        self.blockSignals(True)
        QgsProject.instance().cleared.disconnect(self.cancel)
        self.cancel()
        deadline = time.monotonic() + _SECONDS_TO_STOP
        while self._job and time.monotonic() < deadline:
            # The task may need the main thread to tidy up.
            QCoreApplication.processEvents(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
            time.sleep(0.01)

    def _launch(self, job: _Job) -> None:
        is_valid, fault = job.tool.checkParameterValues(job.parameters, job.context)
        if not is_valid:
            self.failed.emit(_with_label(fault, job.tool))
            return
        job.feedback.progressChanged.connect(self.progress)
        job.feedback.stepped.connect(self.message)
        job.feedback.warned.connect(self.warned)
        job.feedback.answered_early.connect(self.answered_early)
        task = job.new_task()
        if task.isCanceled():
            self._fail(job)
            return
        self._job, job.task = job, task
        # The connection holds the job, so that it lasts even if this runner does not.
        task.executed.connect(partial(self._end, job))
        QgsApplication.taskManager().addTask(task)

    def _fail(self, job: _Job) -> None:
        self.failed.emit("\n".join(job.feedback.errors) or "The tool stopped with no result.")

    def _end(self, job: _Job, is_done: bool, results: dict[str, Any]) -> None:
        following, self._job, self._next, job.task = self._next, None, None, None
        if self._is_shut:
            return
        if following:
            self._launch(following)
        elif job.feedback.isCanceled():
            self.cancelled.emit("\n".join(job.feedback.errors))
        elif is_done:
            self.context = job.context
            self.finished.emit(results)
            self.context = None
        else:
            self._fail(job)
        # The context has input files open, and Windows cannot replace an open file.
        job.context.temporaryLayerStore().removeAllMapLayers()

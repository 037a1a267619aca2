"""The tab Study: the form, and the buttons that open and run a study."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import (
    QFileDialog,
    QHBoxLayout,
    QProgressBar,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from ...solver.errors import SitingError
from ..early_answer import EarlyAnswer
from ..files.study_file import point_to
from ..inputs.results.saved_study import SavedStudy, open_study
from .answer import early_page
from .checks import Checks
from .folders import first_folder, next_folder
from .form import STUDY_TOOL, StudyForm
from .labels import ERROR, INFO, WARNING, Notices, plain_text, scrolling
from .running import Runner

_POINT_AGAIN = (
    "Choose such an input again in its row, which is in bold. A run takes a changed input as it "
    "now is."
)


def _bar(*widgets: QWidget) -> QWidget:
    bar = QWidget()
    layout = QHBoxLayout(bar)
    layout.setContentsMargins(6, 0, 6, 4)
    for widget in widgets:
        layout.addWidget(widget)
    return bar


class StudyTab(QWidget):
    study_changed = pyqtSignal(object)
    """The `SavedStudy` that is now open, or None."""
    answered = pyqtSignal()

    def __init__(self, iface: Any) -> None:
        super().__init__()
        self.study: SavedStudy | None = None
        self.warnings: list[str] = []
        """Those of the run that made the open study."""
        self._run_warnings: list[str] = []
        self._refills = False
        self.form, self.runner = StudyForm(iface), Runner(self)
        self.checks = Checks(self.form.parameters)
        self.outcome, self.faults = Notices(), Notices()
        self.early = early_page(None)
        self.open_button, self.new_button = QPushButton("Open a study…"), QPushButton("Clear")
        self.run_button, self.copy_button = QPushButton("Run"), QPushButton("Run as new")
        self.cancel_button, self.progress = QPushButton("Cancel"), QProgressBar()
        self.step = plain_text()
        self.new_button.setToolTip("Empty the form, for another study. No file is removed.")
        self.copy_button.setToolTip("Run into a new folder, and leave the open study as it is.")
        self.run_button.setDefault(True)
        self._lay_out()
        self._connect()
        self._refresh()

    def _lay_out(self) -> None:
        page = QWidget()
        column = QVBoxLayout(page)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        for widget in (self.early, self.outcome, self.faults, self.form):
            column.addWidget(widget)
        column.addStretch()
        self.area = scrolling(page)
        self._idle = _bar(self.open_button, self.new_button, self.copy_button, self.run_button)
        self._checks_bar = _bar(self.checks)
        self._checks_bar.setContentsMargins(0, 3, 0, 0)
        self._busy = _bar(self.progress, self.cancel_button)
        self.step.setContentsMargins(6, 0, 6, 0)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(3)
        layout.addWidget(self.area)
        layout.addWidget(self._checks_bar, 1)
        for widget in (self.step, self._idle, self._busy):
            layout.addWidget(widget)

    def _connect(self) -> None:
        self.open_button.clicked.connect(self._ask_for_study)
        self.new_button.clicked.connect(self.clear)
        self.run_button.clicked.connect(self.run)
        self.copy_button.clicked.connect(self.run_as_new)
        self.cancel_button.clicked.connect(self._cancel)
        self.form.changed.connect(self._refresh)
        self.form.edited.connect(self._point_again)
        self.runner.progress.connect(self._advance)
        self.runner.message.connect(self.step.setText)
        self.runner.warned.connect(self._note_warning)
        self.runner.answered_early.connect(self._show_early)
        self.runner.finished.connect(self._finish)
        self.runner.failed.connect(self._fail)
        self.runner.cancelled.connect(self._note_cancel)

    def shut(self) -> None:
        self.checks.shut()
        self.runner.shut()
        self.form.shut()

    def clear(self) -> None:
        self._say("")
        self.warnings = []
        self.form.reset()
        self._take(None)

    def open(self, folder: Path) -> None:
        """Fill the form from a study's folder. Nothing is run."""
        if study := self._read(folder):
            self.warnings = []
            self.form.fill(study.parameters)
            self._take(study)

    def run(self) -> None:
        parameters = self.form.parameters()
        if self.study and self.study.folder.is_dir():
            parameters["OPTIONS_FROM"] = str(self.study.folder)
        self._start(parameters, refills=self.form.shows_saved_study)

    def run_as_new(self) -> None:
        if self.study:
            self.form.set_values({"FOLDER": str(next_folder(self.study.folder))})
        self.run()

    def run_saved(self) -> None:
        """The open study as it was saved, whatever the form now says, for a new report."""
        if self.study and not self.runner.is_running:
            self._start(self.study.parameters, refills=False)

    def _start(self, parameters: dict[str, Any], refills: bool) -> None:
        """The form `refills` if it may name copies of layers, which the run saves afresh."""
        self._refills = refills
        self._say("")
        self._run_warnings = []
        self.progress.setValue(0)
        self.step.setText("Reading the inputs")
        self.cancel_button.setEnabled(True)
        self.checks.cancel()
        self.runner.start(STUDY_TOOL, parameters)
        self._show_state()

    def _ask_for_study(self) -> None:
        start = self.study.folder if self.study else first_folder()
        folder = QFileDialog.getExistingDirectory(self, "The study's folder", str(start.parent))
        if folder:
            self.open(Path(folder))

    def _read(self, folder: Path) -> SavedStudy | None:
        try:
            study = open_study(folder)
        except SitingError as error:
            self._say(str(error))
            return None
        self._say("")
        return study

    def _take(self, study: SavedStudy | None) -> None:
        self.study = study
        faults = study.faults if study else []
        advice = [_POINT_AGAIN] if faults else []
        lacks = study.lacks if study else []
        self.faults.say([*(fault.sentence for fault in faults), *advice, *lacks])
        self.form.mark_faulty([fault.parameter for fault in faults])
        self.study_changed.emit(study)

    def _point_again(self, name: str) -> None:
        """The study remembers where a lost input now is, so that sites can be tried at once."""
        value = self.form.rows[name].value
        if not (self.study and value and name in (one.parameter for one in self.study.faults)):
            return
        try:
            point_to(self.study.folder, name, value)
        except (SitingError, OSError) as error:
            self._say(str(error), WARNING)
            return
        if study := self._read(self.study.folder):
            self.form.set_values({name: study.parameters[name]})
            self._take(study)

    def _replaces_study(self) -> bool:
        folder = self.form.rows["FOLDER"].value
        if self.study is None or folder is None:
            return False
        return Path(folder).resolve() == self.study.folder.resolve()

    def _show_state(self) -> None:
        is_running, replaces = self.runner.is_running, self._replaces_study()
        self.form.setEnabled(not is_running)
        self._idle.setVisible(not is_running)
        self._checks_bar.setVisible(not is_running)
        self._busy.setVisible(is_running)
        self.step.setVisible(is_running)
        self.copy_button.setVisible(replaces)
        self.run_button.setText("Run again" if replaces else "Run")
        self.run_button.setToolTip("This replaces the open study." if replaces else "")

    def _refresh(self) -> None:
        self._show_state()
        if not self.runner.is_running:
            self.checks.check_soon()

    def _say(self, text: str, icon: str = ERROR) -> None:
        """It takes the place of an early answer, so that none outlasts its run."""
        self.outcome.say([text] if text else [], icon)
        self._show_early(None)

    def _show_early(self, answer: EarlyAnswer | None) -> None:
        earlier, self.early = self.early, early_page(answer)
        self.area.widget().layout().replaceWidget(earlier, self.early)
        earlier.hide()
        earlier.deleteLater()
        self.area.verticalScrollBar().setValue(0)

    def _advance(self, percent: float) -> None:
        self.progress.setValue(round(percent))

    def _note_warning(self, text: str) -> None:
        self._run_warnings.append(text)

    def _cancel(self) -> None:
        self.cancel_button.setEnabled(False)
        self.step.setText("Cancelling")
        self.runner.cancel()

    def _note_cancel(self, text: str) -> None:
        self._say(text or "The run was cancelled.", INFO)
        self._refresh()

    def _fail(self, text: str) -> None:
        self._say(text)
        self._refresh()

    def _finish(self, results: dict[str, Any]) -> None:
        if study := self._read(Path(results["FOLDER"])):
            self.warnings = self._run_warnings
            if self._refills:
                self.form.fill(study.parameters)
            self._take(study)
            self.answered.emit()
        self._refresh()

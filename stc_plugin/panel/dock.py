"""The dock and its tabs."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProject
from qgis.gui import QgsDockWidget
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QTabWidget

from ..inputs.results.saved_study import SavedStudy
from .answer import AnswerTab
from .study_tab import StudyTab
from .trying import TryTab

_WIDTH_IN_LETTERS, _LEAST_WIDTH = 68, 440


class Dock(QgsDockWidget):
    study_opened = pyqtSignal(object)
    """A `SavedStudy`, after a run or an opening. None when the form is cleared."""

    def __init__(self, iface: Any) -> None:
        super().__init__("Siting", iface.mainWindow())
        self.setObjectName("StcSitingPanel")
        self.study_tab, self.answer_tab, self.try_tab = StudyTab(iface), AnswerTab(), TryTab(iface)
        self.tabs = QTabWidget()
        self.tabs.setDocumentMode(True)
        self.tabs.addTab(self.study_tab, "Study")
        self.tabs.addTab(self.answer_tab, "Answer")
        self.tabs.addTab(self.try_tab, "Try a site")
        self.setWidget(self.tabs)
        self._is_sized = False
        self.study_tab.study_changed.connect(self._show_study)
        self.study_tab.answered.connect(self._turn_to_answer)
        self.try_tab.report_wanted.connect(self._run_again)
        QgsProject.instance().cleared.connect(self.study_tab.clear)

    def showEvent(self, event: Any) -> None:
        """A new dock is as narrow as it can be, and its labels would wrap."""
        super().showEvent(event)
        width = max(_LEAST_WIDTH, _WIDTH_IN_LETTERS * self.fontMetrics().averageCharWidth())
        if not self._is_sized:
            self.parentWidget().resizeDocks([self], [width], Qt.Orientation.Horizontal)
        self._is_sized = True

    def shut(self) -> None:
        """Before the plugin unloads."""
        QgsProject.instance().cleared.disconnect(self.study_tab.clear)
        self.try_tab.shut()
        self.study_tab.shut()

    def _show_study(self, study: SavedStudy | None) -> None:
        self.answer_tab.show_study(study, self.study_tab.warnings)
        self.try_tab.set_study(study)
        self.study_opened.emit(study)

    def _turn_to_answer(self) -> None:
        self.tabs.setCurrentWidget(self.answer_tab)

    def _run_again(self) -> None:
        self.tabs.setCurrentWidget(self.study_tab)
        self.study_tab.run_saved()

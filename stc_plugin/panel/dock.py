"""The dock and its tabs."""

from __future__ import annotations

from typing import Any

from qgis.gui import QgsDockWidget
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QTabWidget

from .running import Runner


class Dock(QgsDockWidget):
    study_opened = pyqtSignal(object)
    """A `SavedStudy`, after a run or an opening. None when the project closes."""

    def __init__(self, iface: Any) -> None:
        super().__init__("Siting", iface.mainWindow())
        self.setObjectName("StcSitingPanel")
        self.runner = Runner(self)
        self.tabs = QTabWidget()
        self.setWidget(self.tabs)

    def shut(self) -> None:
        self.runner.shut()

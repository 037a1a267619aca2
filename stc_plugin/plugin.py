"""The object that QGIS loads and unloads."""

from __future__ import annotations

import sys
from typing import Any

from qgis.core import Qgis, QgsApplication
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QAction

from ..solver.libraries import LibraryError, require_essentials
from . import last_study
from .catalogue import icon_path
from .provider import Provider

_MENU = "STC Siting"


class Plugin:
    def __init__(self, iface: Any = None) -> None:
        """`qgis_process` and scripts have no `iface`."""
        self.iface = iface
        self.provider: Provider | None = None
        self.action: QAction | None = None
        self.dock: Any = None

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = Provider()
            QgsApplication.processingRegistry().addProvider(self.provider)
            self.provider.refreshAlgorithms()

    def initGui(self) -> None:
        self.initProcessing()
        if self.iface is None:
            return
        self.action = QAction(QIcon(icon_path("stc")), "Siting panel", self.iface.mainWindow())
        self.action.setObjectName("StcSitingAction")
        self.action.triggered.connect(self.show_panel)
        self.iface.addToolBarIcon(self.action)
        self.iface.addPluginToMenu(_MENU, self.action)

    def show_panel(self) -> None:
        """The panel is made when it is first asked for, so that QGIS starts no slower."""
        if self.dock is None:
            try:
                require_essentials()
            except LibraryError as error:
                self.iface.messageBar().pushMessage(
                    _MENU, str(error), Qgis.MessageLevel.Critical, 0
                )
                return
            from .panel.dock import Dock

            self.dock = Dock(self.iface)
            area = Qt.DockWidgetArea.RightDockWidgetArea
            # As a tab beside the Toolbox, it gets the window's whole height.
            self.iface.addTabifiedDockWidget(area, self.dock, [], True)
        self.dock.setUserVisible(True)

    def unload(self) -> None:
        if self.dock is not None:
            self.dock.shut()
            self.iface.removeDockWidget(self.dock)
            self.dock.deleteLater()
            self.dock = None
        if self.action is not None:
            self.iface.removeToolBarIcon(self.action)
            self.iface.removePluginMenu(_MENU, self.action)
            self.action.deleteLater()
            self.action = None
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
            self.provider = None
        last_study.forget()
        # Looked up, not imported: it needs NumPy, and holds nothing if it was never loaded.
        root_package = __package__.rpartition(".")[0]
        memory = sys.modules.get(f"{root_package}.solver.network.memory")
        if memory is not None:
            memory.REMEMBERED.clear()

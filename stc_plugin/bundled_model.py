"""The Processing model that comes with the plugin."""

from __future__ import annotations

from qgis.core import QgsProcessingModelAlgorithm
from qgis.PyQt.QtGui import QIcon

from .catalogue import GROUPS, RESOURCES, icon_path


class LayersToReport(QgsProcessingModelAlgorithm):
    """The model file, listed among our tools under an id that will not change."""

    def __init__(self) -> None:
        super().__init__()
        self.fromFile(str(RESOURCES / "models" / "layers_to_report.model3"))

    def createInstance(self) -> LayersToReport:
        return LayersToReport()

    def name(self) -> str:
        return "layerstoreport"

    def shortHelpString(self) -> str:
        return self.helpContent()["ALG_DESC"]

    def groupId(self) -> str:
        return "maps"

    def group(self) -> str:
        return GROUPS["maps"]

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        return icon_path("stc")

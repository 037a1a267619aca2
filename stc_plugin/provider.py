"""The `stc` Processing provider."""

from __future__ import annotations

from importlib import import_module
from typing import Any

from qgis.core import QgsApplication, QgsProcessingException, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..solver.errors import missing_library
from .bundled_model import LayersToReport
from .catalogue import TOOLS, Listed, icon_path


class Unavailable(Listed):
    """Stands in for a tool that lacks a library, and says how to get it."""

    def __init__(self, key: str, library: str) -> None:
        super().__init__()
        self.key, self.library = key, library

    def createInstance(self) -> Unavailable:
        return Unavailable(self.key, self.library)

    def initAlgorithm(self, config: Any = None) -> None:
        """It has no parameters."""

    def shortHelpString(self) -> str:
        return missing_library(self.library)

    def processAlgorithm(self, parameters: Any, context: Any, feedback: Any) -> None:
        raise QgsProcessingException(self.shortHelpString())


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "stc"

    def name(self) -> str:
        return "STC Siting"

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        return icon_path("stc")

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return ["tif", "tiff"]

    def loadAlgorithms(self) -> None:
        for key in TOOLS:
            try:
                tool = import_module(f".algorithms.{key}", __package__).Algorithm()
            except ImportError as error:
                library = (error.name or "").split(".")[0]
                if library not in ("numpy", "scipy"):
                    raise
                tool = Unavailable(key, library)
            self.addAlgorithm(tool)
        # A model can find its tools only once the provider is in the registry.
        if QgsApplication.processingRegistry().algorithmById("stc:planningreport"):
            self.addAlgorithm(LayersToReport())

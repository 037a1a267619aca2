"""The tools' names, groups and icons. This imports no library that could be missing."""

from __future__ import annotations

from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import QgsProcessingAlgorithm
from qgis.PyQt.QtGui import QIcon

RESOURCES = Path(__file__).parent.parent / "resources"
GROUPS = {
    "data": "Prepare data",
    "travel": "Travel times",
    "sites": "Find sites",
    "checks": "Check the result",
    "maps": "Maps and reports",
}


class Entry(NamedTuple):
    title: str
    group: str
    """Empty for a tool that stands outside the groups."""


TOOLS = {
    "sitingstudy": Entry("Siting study", ""),
    "example": Entry("Load the example", "data"),
    "importnetwork": Entry("Import a model network", "data"),
    "demandzones": Entry("Zones from population", "data"),
    "demandfromtrips": Entry("Demand from a trip table", "data"),
    "findplots": Entry("Find candidate plots", "data"),
    "skims": Entry("Travel time matrix", "travel"),
    "serviceareas": Entry("Service areas", "travel"),
    "assigntraffic": Entry("Congested travel times", "travel"),
    "ranksites": Entry("Rank terminal sites", "sites"),
    "evaluatelayout": Entry("Evaluate a terminal layout", "sites"),
    "choosesites": Entry("Choose terminal sites", "sites"),
    "coverdemand": Entry("Cover demand", "sites"),
    "marketshare": Entry("Win market share", "sites"),
    "calibrate": Entry("Calibrate the choice model", "checks"),
    "comparescenarios": Entry("Compare scenarios", "checks"),
    "compareoptions": Entry("Compare options", "checks"),
    "surface": Entry("Thermal surface", "maps"),
    "mountainview": Entry("Mountain view", "maps"),
    "landprice": Entry("Overlay land price", "maps"),
    "planningreport": Entry("Planning report", "maps"),
}


def icon_path(name: str) -> str:
    """A tool with no icon of its own has the plugin's."""
    own = RESOURCES / "icons" / f"{name}.svg"
    return str(own if own.exists() else own.with_name("stc.svg"))


class Listed(QgsProcessingAlgorithm):
    """An algorithm that takes its name, group and icon from the catalogue."""

    key = ""

    def name(self) -> str:
        return self.key

    def displayName(self) -> str:
        return TOOLS[self.key].title

    def groupId(self) -> str:
        return TOOLS[self.key].group

    def group(self) -> str:
        return GROUPS.get(self.groupId(), "")

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        return icon_path(self.key)

    def createInstance(self) -> Any:
        return type(self)()

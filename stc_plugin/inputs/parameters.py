"""A short way to declare a tool's parameters, each with a tooltip."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingOutputFile,
    QgsProcessingOutputHtml,
    QgsProcessingOutputNumber,
    QgsProcessingOutputRasterLayer,
    QgsProcessingOutputString,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
)

from ..labels import PANEL_SECTION, PLAIN_LABEL
from .headings import HEADING_OF, headed
from .topics import APPLIES_IF, MAIN_IF

POINTS = QgsProcessing.SourceType.TypeVectorPoint
LINES = QgsProcessing.SourceType.TypeVectorLine
POLYGONS = QgsProcessing.SourceType.TypeVectorPolygon
TABLES = QgsProcessing.SourceType.TypeVector
# With more inputs than this under Advanced, a dialog has them by topic.
_SHORT_LIST = 15


def _fold(parameter: QgsProcessingParameterDefinition, is_folded: bool) -> None:
    flag = parameter.Flag.FlagAdvanced
    flags = parameter.flags() | flag
    parameter.setFlags(flags if is_folded else flags ^ flag)


def _store(parameter: QgsProcessingParameterDefinition, key: str, value: object) -> None:
    parameter.setMetadata({**parameter.metadata(), key: value})


class Form:
    """Adds parameters to a tool. Those added through `advanced` are folded away in the dialog."""

    def __init__(self, tool: QgsProcessingAlgorithm) -> None:
        self.tool, self.is_advanced = tool, False
        self.parameters: dict[str, QgsProcessingParameterDefinition] = {}

    @property
    def advanced(self) -> Form:
        folded = copy(self)
        folded.is_advanced = True
        return folded

    def add(self, parameter: QgsProcessingParameterDefinition, tip: str) -> None:
        parameter.setHelp(tip)
        _fold(parameter, self.is_advanced)
        self.parameters[parameter.name()] = parameter

    def show_only(self, *names: str) -> None:
        """Fold all other inputs away. A short dialog takes this order; a long one, the usual."""
        for name, parameter in self.parameters.items():
            if not parameter.isDestination():
                _fold(parameter, name not in names)
        self._lead_with(names)

    def _lead_with(self, names: Sequence[str]) -> None:
        for name in [*names, *(name for name in self.parameters if name not in names)]:
            self.parameters[name] = self.parameters.pop(name)

    def leave_to_panel(self, but: Sequence[str]) -> None:
        """Hide the other inputs from the dialog. Messages then say where the panel has them."""
        for name, parameter in self.parameters.items():
            if name in HEADING_OF and name not in but:
                self.hide(name)
                _store(parameter, PANEL_SECTION, HEADING_OF[name].topic.value)

    def only_if(self, names: Sequence[str], **any_of: bool | list[int]) -> None:
        """These have a say only if one of `any_of` is set (True), is not, or has such an option."""
        for parameter in (self.parameters[name] for name in names):
            earlier = parameter.metadata().get(APPLIES_IF, [])
            _store(parameter, APPLIES_IF, [*earlier, self._condition(any_of)])

    def main(self, names: Sequence[str], **any_of: bool | list[int]) -> None:
        """A first study wants these inputs: always, or on a condition like that of `only_if`."""
        for name in names:
            _store(self.parameters[name], MAIN_IF, [self._condition(any_of)] if any_of else [])

    def _condition(self, any_of: dict[str, bool | list[int]]) -> list[list[Any]]:
        return [
            [name, wanted, self.parameters[name].defaultValue()] for name, wanted in any_of.items()
        ]

    def relabel(self, name: str, label: str) -> None:
        self.parameters[name].setDescription(label)

    def hide(self, name: str) -> None:
        """From the dialog. A script may still give it."""
        parameter = self.parameters[name]
        parameter.setFlags(parameter.flags() | parameter.Flag.FlagHidden)

    def open_with(self, name: str, value: object) -> None:
        """What the dialog starts from. A script that leaves the parameter out gets its default."""
        self.parameters[name].setGuiDefaultValueOverride(value)

    def _put_under_headings(self) -> None:
        flag = QgsProcessingParameterDefinition.Flag.FlagAdvanced
        listed = [name for name in HEADING_OF if name in self.parameters]
        folded = [name for name in listed if self.parameters[name].flags() & flag]
        if len(folded) <= _SHORT_LIST:
            return
        in_view = [name for name in listed if name not in folded]
        self._lead_with([*in_view, *folded])
        for name in folded:
            parameter = self.parameters[name]
            _store(parameter, PLAIN_LABEL, parameter.description())
            self.relabel(name, headed(HEADING_OF[name].title, parameter.description()))

    def finish(self) -> None:
        self._put_under_headings()
        for parameter in self.parameters.values():
            self.tool.addParameter(parameter)

    def layers(self, name: str, label: str, tip: str) -> None:
        """Any number of vector and raster layers."""
        kind = QgsProcessing.SourceType.TypeMapLayer
        self.add(QgsProcessingParameterMultipleLayers(name, label, kind, None, True), tip)

    def layer(self, name: str, label: str, tip: str, *kinds: Any, optional: bool = False) -> None:
        types = list(kinds or [TABLES])
        self.add(QgsProcessingParameterFeatureSource(name, label, types, None, optional), tip)

    def raster(self, name: str, label: str, tip: str, optional: bool = False) -> None:
        self.add(QgsProcessingParameterRasterLayer(name, label, None, optional), tip)

    def field(self, name: str, label: str, tip: str, layer: str, several: bool = False) -> None:
        """Fields are optional and of any type: numbers often arrive as text."""
        self.add(
            QgsProcessingParameterField(
                name, label, None, layer, allowMultiple=several, optional=True
            ),
            tip,
        )

    def number(
        self,
        name: str,
        label: str,
        tip: str,
        default: float | None,
        least: float = 0.0,
        most: float = 1e15,
        whole: bool = False,
    ) -> None:
        """A number with no default is optional."""
        kinds = QgsProcessingParameterNumber.Type
        kind = kinds.Integer if whole else kinds.Double
        most = min(most, 2**31 - 1) if whole else most
        parameter = QgsProcessingParameterNumber(
            name, label, kind, default, default is None, least, most
        )
        self.add(parameter, tip)

    def choice(
        self, name: str, label: str, tip: str, options: Sequence[str], default: int = 0
    ) -> None:
        self.add(QgsProcessingParameterEnum(name, label, list(options), False, default), tip)

    def flag(self, name: str, label: str, tip: str, default: bool = False) -> None:
        self.add(QgsProcessingParameterBoolean(name, label, default), tip)

    def text(self, name: str, label: str, tip: str, default: str | None = None) -> None:
        self.add(QgsProcessingParameterString(name, label, default, False, True), tip)

    def extent(self, name: str, label: str, tip: str) -> None:
        self.add(QgsProcessingParameterExtent(name, label, None, True), tip)

    def crs(self, name: str, label: str, tip: str) -> None:
        self.add(QgsProcessingParameterCrs(name, label, None, True), tip)

    def file(self, name: str, label: str, tip: str, kinds: str, optional: bool = True) -> None:
        filters = f"{kinds};;All files (*.*)"
        self.add(
            QgsProcessingParameterFile(name, label, optional=optional, fileFilter=filters), tip
        )

    def layer_output(self, name: str, label: str, tip: str, kind: Any, on: bool = True) -> None:
        """Only OUTPUT is required. `on` is whether the dialog offers to make the layer."""
        optional = name != "OUTPUT"
        self.add(QgsProcessingParameterFeatureSink(name, label, kind, None, optional, on), tip)

    def raster_output(self, name: str, label: str, tip: str) -> None:
        self.add(QgsProcessingParameterRasterDestination(name, label, None, True, True), tip)

    def file_output(self, name: str, label: str, tip: str, kinds: str) -> None:
        optional = name != "OUTPUT"
        self.add(QgsProcessingParameterFileDestination(name, label, kinds, None, optional), tip)

    def folder_output(self, name: str, label: str, tip: str) -> None:
        self.add(QgsProcessingParameterFolderDestination(name, label), tip)

    def number_result(self, name: str, label: str) -> None:
        self.tool.addOutput(QgsProcessingOutputNumber(name, label))

    def list_result(self, name: str, label: str) -> None:
        """For the panel and for scripts. Processing has no kind of output for a list."""
        self.tool.addOutput(QgsProcessingOutputString(name, label))

    def layer_result(self, name: str, label: str) -> None:
        self.tool.addOutput(QgsProcessingOutputVectorLayer(name, label))

    def raster_result(self, name: str, label: str) -> None:
        self.tool.addOutput(QgsProcessingOutputRasterLayer(name, label))

    def file_result(self, name: str, label: str) -> None:
        self.tool.addOutput(QgsProcessingOutputFile(name, label))

    def page_result(self, name: str, label: str) -> None:
        self.tool.addOutput(QgsProcessingOutputHtml(name, label))

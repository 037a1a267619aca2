"""One parameter as a row of the form: its label, and the widget that Processing gives it."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingParameterDefinition,
    QgsProject,
)
from qgis.gui import (
    QgsGui,
    QgsProcessingContextGenerator,
    QgsProcessingGui,
    QgsProcessingParameterWidgetContext,
)
from qgis.PyQt.QtCore import QObject, pyqtSignal
from qgis.PyQt.QtWidgets import QCheckBox, QSizePolicy

from ..inputs.topics import plain_label
from .labels import plain_text
from .layer_chooser import LayerChooser
from .running import project_context


class Contexts(QgsProcessingContextGenerator):
    """What the widgets need to know of QGIS."""

    def __init__(self, iface: Any) -> None:
        super().__init__()
        self.processing = project_context()
        self.widgets = QgsProcessingParameterWidgetContext()
        self.widgets.setProject(QgsProject.instance())
        if iface is not None:
            self.widgets.setMapCanvas(iface.mapCanvas())
            self.widgets.setBrowserModel(iface.browserModel())

    def processingContext(self) -> QgsProcessingContext:
        return self.processing


def _is_empty(value: Any) -> bool:
    is_null = hasattr(value, "isNull") and value.isNull()
    return is_null or value is None or (isinstance(value, (str, list)) and not value)


class Row(QObject):
    """A value that is set stays exactly as it is until the user changes it.

    The widget alone would round a number, and forget a field of a layer that is missing.
    """

    changed = pyqtSignal(str)
    """The row's name, when the user has changed it or removed its layer."""

    def __init__(self, definition: QgsProcessingParameterDefinition, contexts: Contexts) -> None:
        super().__init__()
        self.definition, self.name = definition, definition.name()
        self.value: Any = None
        """None if the row is empty."""
        self.fields: list[Row] = []
        """The rows that choose a field of this layer."""
        self._is_held = False
        self.wrapper = QgsGui.processingGuiRegistry().createParameterWidgetWrapper(
            definition, QgsProcessingGui.WidgetType.Standard
        )
        self._contexts = contexts
        self.wrapper.setWidgetContext(contexts.widgets)
        self.wrapper.registerProcessingContextGenerator(contexts)
        self.widget = self.wrapper.createWrappedWidget(contexts.processing)
        self.widget.setObjectName(self.name)
        self.widget.setAccessibleName(plain_label(definition))
        self.label = plain_text(plain_label(definition))
        self.label.setToolTip(definition.toolTip())
        if isinstance(self.widget, QCheckBox):
            # Its own text cannot wrap.
            self.widget.setText("")
        else:
            self.widget.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        if definition.type() == "enum":
            options = self.widget.view()
            options.setMinimumWidth(options.sizeHintForColumn(0))
        is_one_layer = definition.type() in ("source", "raster")
        self._chooser = LayerChooser(self.widget) if is_one_layer else None

    @property
    def takes_layers(self) -> bool:
        return self.definition.type() in ("source", "raster", "multilayer")

    def listen(self) -> None:
        self.wrapper.widgetValueHasChanged.connect(self._take_from_widget)

    def set_value(self, value: Any) -> None:
        self.value = None if _is_empty(value) else value
        self.release()

    def hold(self) -> None:
        """Until `release`, a change in the widget is not the user's."""
        self._is_held = True

    def release(self) -> None:
        self.hold()
        if self._shown_value() != self.value:
            if self._chooser and self.value is None:
                self._chooser.empty()
                self.wrapper.widgetValueHasChanged.emit(self.wrapper)
            self.wrapper.setParameterValue(self.value, self._contexts.processing)
            # A list of layers opens its files, and Windows cannot replace an open file.
            self._contexts.processing.temporaryLayerStore().removeAllMapLayers()
        self._is_held = False

    def mark(self, is_faulty: bool) -> None:
        font = self.label.font()
        font.setBold(is_faulty)
        self.label.setFont(font)

    def forget_layers(self, layer_ids: list[str]) -> None:
        value = self.value
        if isinstance(value, QgsProcessingFeatureSourceDefinition):
            value = value.source.staticValue()
        given = value if isinstance(value, list) else [value]
        left = [one for one in given if one not in layer_ids]
        if len(left) < len(given):
            self.set_value(left)
            self.changed.emit(self.name)

    def _shown_value(self) -> Any:
        value = self.wrapper.parameterValue()
        return None if _is_empty(value) else value

    def _take_from_widget(self) -> None:
        for field in self.fields:
            field.release()
        if self._is_held:
            return
        self.value = self._shown_value()
        for field in self.fields:
            if field.value is not None and field._shown_value() is None:
                field.set_value(None)
                field.changed.emit(field.name)
        self.changed.emit(self.name)

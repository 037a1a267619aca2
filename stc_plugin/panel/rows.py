"""One parameter as a row of the form: its label, and the widget that Processing gives it."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsMemoryProviderUtils,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingParameterDefinition,
    QgsProcessingUtils,
    QgsProject,
    QgsVectorLayer,
)
from qgis.gui import (
    QgsGui,
    QgsProcessingContextGenerator,
    QgsProcessingGui,
    QgsProcessingHiddenWidgetWrapper,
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

    def close_files(self) -> None:
        """Windows can neither move nor replace a file that a widget has opened."""
        self.processing.temporaryLayerStore().removeAllMapLayers()


def _address(value: Any) -> Any:
    is_selection = isinstance(value, QgsProcessingFeatureSourceDefinition)
    return value.source.staticValue() if is_selection else value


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
        kind = QgsProcessingGui.WidgetType.Standard
        self._parent_of_fields = QgsProcessingHiddenWidgetWrapper(definition, kind)
        self._listed: Any = None
        self._stand_in: QgsVectorLayer | None = None
        self.wrapper.widgetValueHasChanged.connect(self._take_from_widget)

    @property
    def takes_layers(self) -> bool:
        return self.definition.type() in ("source", "raster", "multilayer")

    def add_field(self, field: Row) -> None:
        self.fields.append(field)
        field.hold()
        field.wrapper.postInitialize([self._parent_of_fields])
        field.release()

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
            self.wrapper.setParameterValue(self.value, self._contexts.processing)
        self._list_fields()
        self._contexts.close_files()
        self._is_held = False

    def mark(self, is_faulty: bool) -> None:
        font = self.label.font()
        font.setBold(is_faulty)
        self.label.setFont(font)

    def forget_layers(self, layer_ids: list[str]) -> None:
        value = _address(self.value)
        given = value if isinstance(value, list) else [value]
        left = [one for one in given if one not in layer_ids]
        if len(left) < len(given):
            self.set_value(left)
            self.changed.emit(self.name)

    def _shown_value(self) -> Any:
        value = self.wrapper.parameterValue()
        return None if _is_empty(value) else value

    def _list_fields(self) -> None:
        """Given a path, each field's widget would keep the file open. So it gets an empty copy."""
        address, context = _address(self.value), self._contexts.processing
        if not self.fields or address == self._listed:
            return
        layer = QgsProcessingUtils.mapLayerFromString(address, context) if address else None
        stand_in = None
        if not isinstance(layer, QgsVectorLayer):
            layer = None
        elif layer.project() is None:
            layer = stand_in = QgsMemoryProviderUtils.createMemoryLayer("fields", layer.fields())
        self._contexts.close_files()
        for field in self.fields:
            field.hold()
        self._parent_of_fields.setParameterValue(layer, context)
        self._listed, self._stand_in = address, stand_in
        for field in self.fields:
            field.release()

    def _take_from_widget(self) -> None:
        if self._is_held:
            return
        self.value = self._shown_value()
        self._list_fields()
        for field in self.fields:
            if field.value is not None and field._shown_value() is None:
                field.set_value(None)
                field.changed.emit(field.name)
        self.changed.emit(self.name)

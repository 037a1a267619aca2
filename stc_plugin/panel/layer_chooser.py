"""Processing's chooser of a layer, made to fit one short line."""

from __future__ import annotations

from qgis.gui import QgsMapLayerComboBox
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QEvent, QObject, Qt
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QComboBox,
    QStyle,
    QStyleOptionComboBox,
    QStylePainter,
    QToolButton,
    QWidget,
)


class LayerChooser(QObject):
    """It keeps its "…" button, offers a selection only if there is one, and shows a path's end."""

    def __init__(self, widget: QWidget) -> None:
        super().__init__()
        # Python is not told the class of a chooser that QGIS has made.
        self.combo = sip.cast(widget.findChild(QComboBox), QgsMapLayerComboBox)
        self.combo.setShowCrs(False)
        self.combo.installEventFilter(self)
        for button in widget.findChildren(QToolButton):
            button.setVisible(bool(button.text()))
        for box in widget.findChildren(QCheckBox):
            box.setVisible(box.isEnabled())
            box.installEventFilter(self)

    def empty(self) -> None:
        """Giving it no value would leave a path standing."""
        self.combo.setAdditionalItems([])
        self.combo.setCurrentIndex(0)

    def eventFilter(self, widget: QWidget, event: QEvent) -> bool:
        if isinstance(widget, QCheckBox):
            if event.type() == QEvent.Type.EnabledChange:
                widget.setVisible(widget.isEnabledTo(widget.parentWidget()))
        elif event.type() == QEvent.Type.Paint and self.combo.currentLayer() is None:
            self._paint_end_of_path()
            return True
        elif event.type() == QEvent.Type.ToolTip:
            self.combo.setToolTip(self.combo.currentText())
        return False

    def _paint_end_of_path(self) -> None:
        combo, option = self.combo, QStyleOptionComboBox()
        option.initFrom(combo)
        kind, field = QStyle.ComplexControl.CC_ComboBox, QStyle.SubControl.SC_ComboBoxEditField
        width = combo.style().subControlRect(kind, option, field, combo).width() - 4
        elide = combo.fontMetrics().elidedText
        address = combo.currentText().partition("|subset=")[0]
        option.currentText = elide(address, Qt.TextElideMode.ElideLeft, width)
        painter = QStylePainter(combo)
        painter.drawComplexControl(kind, option)
        painter.drawControl(QStyle.ControlElement.CE_ComboBoxLabel, option)
        painter.end()

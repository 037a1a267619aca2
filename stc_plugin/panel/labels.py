"""Text in the panel. It is never read as HTML, because it can hold a user's own words."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import QgsApplication
from qgis.gui import QgsScrollArea
from qgis.PyQt.QtCore import QEvent, QSize, Qt
from qgis.PyQt.QtWidgets import (
    QFrame,
    QGridLayout,
    QHBoxLayout,
    QLabel,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

_LETTERS_OF_A_NAME = 14
INFO, WARNING, ERROR = "/mIconInfo.svg", "/mIconWarning.svg", "/mIconCritical.svg"


def plain_text(text: str = "", is_bold: bool = False, can_be_copied: bool = False) -> QLabel:
    """It wraps, and a long word does not widen the dock."""
    label = QLabel(text)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(True)
    policy = label.sizePolicy()
    policy.setHorizontalPolicy(QSizePolicy.Policy.Ignored)
    label.setSizePolicy(policy)
    if is_bold:
        font = label.font()
        font.setBold(True)
        label.setFont(font)
    if can_be_copied:
        label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return label


def figure_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> QWidget:
    table = QWidget()
    grid = QGridLayout(table)
    grid.setContentsMargins(0, 6, 0, 6)
    for line, cells in enumerate([header, *rows]):
        for column, cell in enumerate(cells):
            label = plain_text(str(cell), is_bold=line == 0, can_be_copied=True)
            if column > 0:
                # A figure is never cut, and the names take the width that is left.
                label.setWordWrap(line == 0)
                label.setSizePolicy(QSizePolicy.Policy.Minimum, QSizePolicy.Policy.Preferred)
                label.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
            grid.addWidget(label, line, column)
    grid.setColumnStretch(0, 1)
    grid.setColumnMinimumWidth(0, _LETTERS_OF_A_NAME * table.fontMetrics().averageCharWidth())
    grid.setHorizontalSpacing(10)
    return table


class _Area(QgsScrollArea):
    """It asks for the height of its content."""

    def sizeHint(self) -> QSize:
        size, content, frame = super().sizeHint(), self.widget(), 2 * self.frameWidth()
        if content:
            # Measured beside a scroll bar, or one that has appeared would never go.
            width = self.width() - frame - self.verticalScrollBar().sizeHint().width()
            size.setHeight(content.heightForWidth(width) + frame)
        return size

    def viewportEvent(self, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.LayoutRequest, QEvent.Type.Resize):
            self.updateGeometry()
        return super().viewportEvent(event)


def scrolling(content: QWidget) -> QgsScrollArea:
    """Its wheel scrolls, and changes no value that passes under the pointer."""
    area = _Area()
    area.setWidgetResizable(True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setWidget(content)
    return area


class Notice(QWidget):
    """A sentence that can be copied, beside one of QGIS's icons."""

    def __init__(self, text: str, icon: str = WARNING) -> None:
        super().__init__()
        self.label, picture = plain_text(text, can_be_copied=True), QLabel()
        picture.setPixmap(QgsApplication.getThemeIcon(icon).pixmap(self.fontMetrics().height()))
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(picture, 0, Qt.AlignmentFlag.AlignTop)
        layout.addWidget(self.label, 1)


class Notices(QWidget):
    """Takes no room while it has nothing to say."""

    def __init__(self) -> None:
        super().__init__()
        self._notices: list[Notice] = []
        self._layout = QVBoxLayout(self)
        self._layout.setContentsMargins(6, 4, 6, 0)
        self.hide()

    @property
    def texts(self) -> list[str]:
        return [notice.label.text() for notice in self._notices]

    def say(self, texts: Sequence[str], icon: str = WARNING) -> None:
        for notice in self._notices:
            notice.hide()
            notice.deleteLater()
        self._notices = [Notice(text, icon) for text in texts]
        for notice in self._notices:
            self._layout.addWidget(notice)
        self.setVisible(bool(texts))

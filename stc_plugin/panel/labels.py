"""Text in the panel. It is never read as HTML, because it can hold a user's own words."""

from __future__ import annotations

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QHBoxLayout, QLabel, QSizePolicy, QWidget

WARNING, ERROR = "/mIconWarning.svg", "/mIconCritical.svg"


def plain_text(text: str = "", is_bold: bool = False) -> QLabel:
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
    return label


class Notice(QWidget):
    """A sentence that can be copied, beside one of QGIS's icons."""

    def __init__(self, text: str, icon: str = WARNING) -> None:
        super().__init__()
        self.label, picture = plain_text(text), QLabel()
        self.label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        picture.setPixmap(QgsApplication.getThemeIcon(icon).pixmap(self.fontMetrics().height()))
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(picture, 0, Qt.AlignmentFlag.AlignTop)
        layout.addWidget(self.label, 1)

"""The rows of one topic under a heading, with the less usual ones behind "More"."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from ..inputs.headings import HEADING_OF
from .rows import Row


def _line(row: Row) -> QWidget:
    line = QWidget()
    layout = QHBoxLayout(line)
    layout.setContentsMargins(0, 0, 0, 0)
    if isinstance(row.widget, QCheckBox):
        layout.addWidget(row.widget)
        layout.addWidget(row.label, 1)
    else:
        layout.addWidget(row.label, 6)
        layout.addWidget(row.widget, 5)
    return line


def _subheading(title: str) -> QLabel:
    label = QLabel(title)
    font = label.font()
    font.setItalic(True)
    label.setFont(font)
    label.setContentsMargins(0, 4, 0, 0)
    return label


class Section(QWidget):
    def __init__(self, title: str, rows: Sequence[Row]) -> None:
        super().__init__()
        self._lines = {row.name: _line(row) for row in rows}
        self._main: set[str] = set()
        self._folded: set[str] = set()
        self.more = QToolButton()
        self.more.setText("More")
        self.more.setCheckable(True)
        self.more.setAutoRaise(True)
        self.more.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.more.setFixedHeight(self.fontMetrics().height() + 4)
        self.more.toggled.connect(self._show_lines)

        heading, rule = QLabel(title), QFrame()
        font = heading.font()
        font.setBold(True)
        heading.setFont(font)
        rule.setFrameShape(QFrame.Shape.HLine)
        rule.setFrameShadow(QFrame.Shadow.Sunken)
        top = QHBoxLayout()
        top.setSpacing(6)
        top.addWidget(heading)
        top.addWidget(rule, 1)
        top.addWidget(self.more)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(2)
        layout.addLayout(top)
        groups: dict[str, list[str]] = {title: []}
        for name in self._lines:
            group = HEADING_OF[name].title if name in HEADING_OF else title
            groups.setdefault(group, []).append(name)
        self._subheadings: list[tuple[QLabel, list[str]]] = []
        for group, names in groups.items():
            if group != title:
                self._subheadings.append((_subheading(group), names))
                layout.addWidget(self._subheadings[-1][0])
            for name in names:
                layout.addWidget(self._lines[name])

    def offer(self, applying: Collection[str], main: Collection[str]) -> None:
        """Of the rows that apply, those in `main` are in view even when the section is folded."""
        own = {name for name in self._lines if name in applying}
        self._main = {name for name in own if name in main}
        self._folded = own - self._main
        self.more.setVisible(bool(self._folded))
        self.setVisible(bool(own))
        self._show_lines()

    def _show_lines(self) -> None:
        is_open = self.more.isChecked()
        self.more.setArrowType(Qt.ArrowType.DownArrow if is_open else Qt.ArrowType.RightArrow)
        shown = self._main | self._folded if is_open else self._main
        for name, line in self._lines.items():
            line.setVisible(name in shown)
        for subheading, names in self._subheadings:
            subheading.setVisible(not shown.isdisjoint(names))

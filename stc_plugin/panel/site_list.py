"""The list of a trial's sites."""

from __future__ import annotations

from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from ...solver.record.words import rounded
from .trial import Trial, TrialSite

_PIN, _NAME, _STATE, _LOAD = range(4)
_MOST_ROWS = 6


def _state(site: TrialSite) -> str:
    if site.is_existing:
        return "closed" if site.is_struck else "existing"
    return "struck out" if site.is_struck else "new"


def _item(site: TrialSite) -> QTreeWidgetItem:
    name = ": ".join(filter(None, (site.letter, site.name))) or "New place"
    load = rounded(site.load) if site.load >= 0 and not site.is_struck else ""
    item = QTreeWidgetItem(["", name, _state(site), load])
    item.setTextAlignment(_LOAD, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
    font = item.font(_NAME)
    font.setStrikeOut(site.is_struck)
    item.setFont(_NAME, font)
    if not site.is_struck:
        states = Qt.CheckState
        item.setCheckState(_PIN, states.Checked if site.is_pinned else states.Unchecked)
    return item


class SiteList(QTreeWidget):
    pinned = pyqtSignal(int, bool)

    def __init__(self) -> None:
        super().__init__()
        self.setHeaderLabels(["Pin", "Site", "State", "Load"])
        self.setRootIsDecorated(False)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.header().setStretchLastSection(False)
        self.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.header().setSectionResizeMode(_NAME, QHeaderView.ResizeMode.Stretch)
        self.itemChanged.connect(self._tell_pin)

    @property
    def chosen(self) -> int | None:
        items = self.selectedItems()
        return self.indexOfTopLevelItem(items[0]) if items else None

    def choose(self, index: int) -> None:
        self.setCurrentItem(self.topLevelItem(index))

    def show_trial(self, trial: Trial, chosen: int | None) -> None:
        scrolled = self.verticalScrollBar().value()
        self.clear()
        self.addTopLevelItems([_item(site) for site in trial.sites])
        row_height = max(self.sizeHintForRow(0), self.fontMetrics().height())
        rows = min(max(len(trial.sites), 2), _MOST_ROWS)
        frame = self.header().sizeHint().height() + 2 * self.frameWidth()
        self.setFixedHeight(frame + rows * row_height)
        self.verticalScrollBar().setValue(scrolled)
        if chosen is not None:
            self.choose(chosen)

    def _tell_pin(self, item: QTreeWidgetItem) -> None:
        is_pinned = item.checkState(_PIN) == Qt.CheckState.Checked
        self.pinned.emit(self.indexOfTopLevelItem(item), is_pinned)

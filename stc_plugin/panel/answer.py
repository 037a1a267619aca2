"""A study's answer: as its search ends, and then as the first page of its report gives it."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from ...solver.record.words import in_a_row
from ..early_answer import EarlyAnswer
from ..inputs.results.saved_study import SavedStudy
from .labels import Notice, figure_table, plain_text, scrolling

_PLACES = {
    "Report": "report.pdf",
    "Document": "report.odt",
    "Web page": "report.html",
    "Folder": ".",
}
_MOST_NAMED = 12
_STILL_TO_COME = "The checks and the pages are still being made. They may add cautions."


def _listed(names: list[str]) -> str:
    return in_a_row(names) if len(names) <= _MOST_NAMED else f"{len(names):,}"


def early_page(answer: EarlyAnswer | None) -> QWidget:
    """Hidden if there is no answer."""
    page = QWidget()
    if answer is None:
        page.hide()
        return page
    groups = {"New sites": answer.new, "Kept": answer.kept, "Closed": answer.closed}
    facts = {title: _listed(names) for title, names in groups.items() if names} | answer.figures
    layout = QVBoxLayout(page)
    layout.addWidget(plain_text("The search found this layout", is_bold=True))
    for line in (*answer.verdicts, *(f"{title}: {text}" for title, text in facts.items())):
        layout.addWidget(plain_text(line, can_be_copied=True))
    layout.addWidget(plain_text(_STILL_TO_COME))
    return page


class AnswerTab(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._folder = Path()
        self._area = scrolling(QWidget())
        self.buttons = {title: QPushButton(title) for title in _PLACES}
        bar = QHBoxLayout()
        bar.setContentsMargins(6, 0, 6, 4)
        for title, button in self.buttons.items():
            button.clicked.connect(partial(self._open, _PLACES[title]))
            bar.addWidget(button)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self._area, 1)
        layout.addLayout(bar)
        self.show_study(None)

    def show_study(self, study: SavedStudy | None, warnings: Sequence[str] = ()) -> None:
        page = QWidget()
        layout = QVBoxLayout(page)
        if study is None:
            layout.addWidget(plain_text("Run a study, or open one, to see its answer here."))
        else:
            self._folder = study.folder
            for number, sentence in enumerate(study.answer):
                layout.addWidget(plain_text(sentence, is_bold=number == 0, can_be_copied=True))
            header, rows = study.figures
            if rows:
                layout.addWidget(figure_table(header, rows))
            if not (study.answer or rows):
                layout.addWidget(plain_text("The answer of this study is in its report."))
        for warning in warnings:
            layout.addWidget(Notice(warning))
        layout.addStretch()
        self._area.setWidget(page)
        for title, button in self.buttons.items():
            path = self._folder / _PLACES[title]
            button.setEnabled(study is not None and path.exists())
            button.setToolTip(str(path) if study else "")

    def _open(self, name: str, *_: object) -> None:
        QDesktopServices.openUrl(QUrl.fromLocalFile(str(self._folder / name)))

"""The tab Answer: what the first page of the study's report says."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from ..inputs.results.saved_study import SavedStudy
from .labels import Notice, figure_table, plain_text, scrolling

_PLACES = {
    "Report": "report.pdf",
    "Document": "report.odt",
    "Web page": "report.html",
    "Folder": ".",
}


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

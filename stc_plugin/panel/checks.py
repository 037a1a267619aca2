"""What a study would guess and what it lacks, shown under the form before the run."""

from __future__ import annotations

from html import escape
from typing import Any, Callable

from qgis.PyQt.QtCore import Qt, QTimer, pyqtSignal
from qgis.PyQt.QtWidgets import QFrame, QSizePolicy, QTextBrowser, QWidget

from ..algorithms.steps.preview import Preview
from .running import Runner

_PAUSE_MILLISECONDS = 400
_LEAST_LINES = 2


class Checks(QTextBrowser):
    """It takes the height that the form leaves, so its text never makes the form jump."""

    checked = pyqtSignal()

    def __init__(self, values: Callable[[], dict[str, Any]], parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setObjectName("checks")
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.viewport().setAutoFillBackground(False)
        self.document().setDocumentMargin(0)
        self.setMinimumHeight(_LEAST_LINES * self.fontMetrics().lineSpacing() + 4)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Ignored)
        self._values = values
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MILLISECONDS)
        self._pause.timeout.connect(self._start)
        self._runner = Runner(self)
        self._runner.finished.connect(self._take)
        self._runner.failed.connect(self._take_fault)

    def check_soon(self) -> None:
        """Call this whenever the form changes."""
        self._runner.cancel()
        self._pause.start()

    def cancel(self) -> None:
        self._pause.stop()
        self._runner.cancel()

    def shut(self) -> None:
        self._pause.stop()
        self._runner.shut()

    def _start(self) -> None:
        self._runner.start(Preview(), self._values())

    def _take(self, results: dict[str, Any]) -> None:
        self._show(results["MISSING"], results["GUESSED"])

    def _take_fault(self, text: str) -> None:
        self._show([text], [])

    def _show(self, missing: list[str], guessed: list[str]) -> None:
        lines = [f"<b>Needed:</b> {escape(sentence)}" for sentence in missing]
        lines = lines or ["<b>Ready to run.</b>"]
        self.setHtml("<br>".join([*lines, *(f"• {escape(sentence)}" for sentence in guessed)]))
        self.checked.emit()

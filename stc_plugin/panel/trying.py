"""The tab Try a site. All its figures and catchments come from `stc:compareoptions`."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from qgis.core import QgsExpression, QgsPointXY, QgsVectorLayer
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QUrl, pyqtSignal
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QProgressBar,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from ...solver.errors import SitingError
from ...solver.record.options import Option
from ..files.study_file import keep_options
from ..inputs.results.saved_study import SavedStudy, open_study
from ..maps.study.option_findings import PROPOSAL, TODAY
from .labels import ERROR, INFO, Notices, figure_table, plain_text, scrolling
from .running import Runner
from .site_list import SiteList
from .site_tool import SiteTool
from .trial import Trial
from .trial_map import TrialMap, copy_of_candidates

_TOOL, _TEMPORARY = "stc:compareoptions", "TEMPORARY_OUTPUT"
_TITLE, _REPORT = "This trial", "options.pdf"
_HOW = "Click the map to add a site. Drag one to move it. Right-click one to strike it out."


class _Scored(NamedTuple):
    trial: Trial
    catchments: list[QgsVectorLayer]


def _button(name: str, text: str, tip: str, act: Callable[[], object]) -> QPushButton:
    button = QPushButton(text, objectName=name, toolTip=tip)
    button.clicked.connect(lambda: act())
    return button


def _row(*widgets: QWidget) -> QHBoxLayout:
    row = QHBoxLayout()
    for widget in widgets:
        row.addWidget(widget)
    return row


class TryTab(QWidget):
    report_wanted = pyqtSignal()
    """The study should run again, so that its report shows the kept options."""

    def __init__(self, iface: Any) -> None:
        super().__init__()
        self._canvas = iface.mapCanvas()
        self._study: SavedStudy | None = None
        self.trial = Trial()
        self._scored = _Scored(self.trial, [])
        """The last layout that was not refused."""
        self._is_started = False
        self._is_warming = False
        """The first run reads the study's inputs. A change waits for it, and does not cancel it."""
        self._warnings: list[str] = []
        self._earlier_tool: Any = None
        self._when_done: Callable[[dict[str, Any]], None] | None = None
        self._map, self.tool, self.runner = (
            TrialMap(self._canvas),
            SiteTool(self._canvas),
            Runner(self),
        )
        self._make_widgets()
        self._lay_out()
        self._connect()
        self.set_study(None)

    def set_study(self, study: SavedStudy | None) -> None:
        """Nothing runs until the tab is in view."""
        self._stop()
        self._leave_map()
        self._study, self._is_started, self.tool.candidates = study, False, None
        self._scored = _Scored(Trial(), [])
        self._show_trial(self._scored.trial)
        self._no_study.setVisible(study is None)
        self._page.setVisible(study is not None)
        self._show_answer([], [], [])
        self.notices.say([])
        self.name.clear()
        self._list_layouts(PROPOSAL)
        if self.isVisible():
            self._enter_map()

    def shut(self) -> None:
        self.set_study(None)
        self.runner.shut()
        self.tool.deleteLater()

    def showEvent(self, event: Any) -> None:
        if not event.spontaneous():
            self._enter_map()

    def hideEvent(self, event: Any) -> None:
        if not event.spontaneous():
            self._leave_map()

    def _make_widgets(self) -> None:
        self._no_study = plain_text("Run a study, or open one, to try other sites in it.")
        self.layouts = QComboBox(objectName="TryLayouts", toolTip="The layout to start from.")
        self.layouts.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        tip = "Remove this option from the study."
        self.remove = _button("TryRemove", "Remove", tip, self._remove_option)
        self.sites = SiteList()
        self.sites.setObjectName("TrySites")
        self.edit = _button("TryEdit", "Edit on map", _HOW, self._toggle_tool)
        self.edit.setCheckable(True)
        tip = "Leave out the site that is selected in the list, or put it back."
        self.strike = _button("TryStrike", "Strike out", tip, self._strike_chosen)
        tip = "Pinned sites stay, and no site that is struck out is chosen."
        self.choose = _button("TryChoose", "Choose the rest afresh", tip, self._choose_rest)
        self.progress = QProgressBar(objectName="TryProgress")
        self.cancel = _button("TryCancel", "Cancel", "", self.runner.cancel)
        self.notices = Notices()
        self.notices.setObjectName("TryNotices")
        self.answer = scrolling(QWidget())
        self.answer.setObjectName("TryAnswer")
        self.name = QLineEdit(objectName="TryName", placeholderText="Name of the option")
        tip = "Store this layout in the study. It replaces an option of the same name."
        self.keep = _button("TryKeep", "Keep as option", tip, self._keep)
        tip = f"Put today, the proposal and the kept options side by side, in {_REPORT}."
        self.compare = _button("TryCompare", "Compare options", tip, self._compare)
        tip = "Run the study again, so that its report shows the kept options."
        self.report = _button("TryReport", "Update the report", tip, self.report_wanted.emit)

    def _lay_out(self) -> None:
        self._page, self._busy = QWidget(), QWidget()
        self._busy.setLayout(_row(self.progress, self.cancel))
        self._busy.layout().setContentsMargins(0, 0, 0, 0)
        self._busy.hide()
        start = _row(QLabel("Start from"), self.layouts, self.remove)
        start.setStretch(1, 1)
        page = QVBoxLayout(self._page)
        page.setContentsMargins(0, 0, 0, 0)
        page.addLayout(start)
        page.addWidget(plain_text(_HOW))
        page.addWidget(self.sites)
        page.addLayout(_row(self.edit, self.strike, self.choose))
        page.addWidget(self.notices)
        page.addWidget(self.answer, 1)
        page.addWidget(self._busy)
        page.addLayout(_row(self.name, self.keep))
        page.addLayout(_row(self.compare, self.report))
        layout = QVBoxLayout(self)
        layout.setContentsMargins(6, 6, 6, 4)
        layout.addWidget(self._no_study)
        layout.addWidget(self._page, 1)
        layout.addStretch()

    def _connect(self) -> None:
        self.layouts.activated.connect(self._start_from)
        self.sites.pinned.connect(self._pin)
        self.sites.itemSelectionChanged.connect(self._enable)
        self.name.textChanged.connect(self._enable)
        self.name.returnPressed.connect(self.keep.click)
        self.tool.setButton(self.edit)
        self.tool.added.connect(self._add)
        self.tool.moved.connect(self._move)
        self.tool.struck.connect(self._strike)
        self.tool.picked.connect(self.sites.choose)
        self.runner.progress.connect(self._show_progress)
        self.runner.message.connect(self.progress.setFormat)
        self.runner.warned.connect(self._warnings.append)
        self.runner.finished.connect(self._finish)
        self.runner.failed.connect(self._fall_back)
        self.runner.cancelled.connect(self._fall_back)

    def _enter_map(self) -> None:
        if self._study is None:
            return
        self._take_tool()
        self._show_trial(self.trial)
        if not self._is_started:
            self._is_started = True
            self._scored = _Scored(Trial.of_study(self._study), [])
            self.tool.candidates = copy_of_candidates(self._study.parameters.get("CANDIDATES"))
            self._try(self._scored.trial)
            self._is_warming = self.runner.is_running

    def _leave_map(self) -> None:
        self._put_tool_down()
        self._map.hide()

    def _take_tool(self) -> None:
        if self._canvas.mapTool() is not self.tool:
            self._earlier_tool = self._canvas.mapTool()
            self._canvas.setMapTool(self.tool)

    def _put_tool_down(self) -> None:
        if self._canvas.mapTool() is self.tool:
            self._canvas.unsetMapTool(self.tool)
            if self._earlier_tool is not None and not sip.isdeleted(self._earlier_tool):
                self._canvas.setMapTool(self._earlier_tool)

    def _toggle_tool(self) -> None:
        if self.edit.isChecked():
            self._take_tool()
        else:
            self._put_tool_down()

    def _list_layouts(self, current: str) -> None:
        self.layouts.clear()
        if self._study:
            self.layouts.addItem(PROPOSAL, self._study.proposal)
            if self._study.parameters.get("EXISTING"):
                self.layouts.addItem(TODAY, Option(TODAY))
            for option in self._study.options:
                self.layouts.addItem(option.name, option)
            self.layouts.setCurrentIndex(max(0, self.layouts.findText(current)))
        self._enable()

    def _kept(self) -> list[Option]:
        return self._study.options if self._study else []

    def _start_from(self, index: int) -> None:
        self._try(self.trial.restarted(self.layouts.itemData(index)))

    def _add(self, point: QgsPointXY) -> None:
        self._try(self.trial.added(point))

    def _move(self, index: int, point: QgsPointXY) -> None:
        self._try(self.trial.moved(index, point))

    def _strike(self, index: int) -> None:
        self.sites.choose(index)
        self._try(self.trial.struck(index))

    def _strike_chosen(self) -> None:
        if self.sites.chosen is not None:
            self._strike(self.sites.chosen)

    def _pin(self, index: int, is_pinned: bool) -> None:
        self.trial = self.trial.pinned(index, is_pinned)
        if not self.runner.is_running:
            self._scored = self._scored._replace(trial=self.trial)

    def _choose_rest(self) -> None:
        if self.trial.as_input(_TITLE, is_rest_open=True).featureCount():
            self._try(self.trial, is_rest_open=True)
        elif self._study:
            # With nothing pinned or struck out, the study has made this choice already.
            self._try(self.trial.restarted(self._study.proposal))

    def _try(self, trial: Trial, is_rest_open: bool = False) -> None:
        if not (trial.has_open_site or is_rest_open):
            self._show_empty(trial)
            return
        self._show_trial(trial)
        if self._is_warming:
            return
        self._run(
            partial(self._show_scores, is_rest_open),
            OPTIONS=trial.as_input(_TITLE, is_rest_open),
            CHOOSE_REST=is_rest_open,
            SITES=_TEMPORARY,
            CATCHMENTS=_TEMPORARY,
        )

    def _show_empty(self, trial: Trial) -> None:
        """No refusal: to strike out the only site is the way to ask for the next best."""
        self._stop()
        self._scored = _Scored(trial, [])
        self._show_trial(trial)
        self.notices.say([])
        self._show_answer(["No site is open. Add one, or choose the rest afresh."], [], [])

    def _keep(self) -> None:
        name = self.name.text().strip()
        self._run(
            partial(self._show_kept, name), OPTIONS=self.trial.as_input(name, False), KEEP=True
        )

    def _compare(self) -> None:
        if self._study:
            self._run(self._open_comparison, REPORT=str(self._study.folder / _REPORT))

    def _remove_option(self) -> None:
        if self._study is None:
            return
        name = self.layouts.currentText()
        try:
            kept = open_study(self._study.folder).options
            keep_options(self._study.folder, [one for one in kept if one.name != name])
        except SitingError as error:
            self.notices.say([str(error)], ERROR)
            return
        self._read_options(PROPOSAL)
        # The layout stays on the map, so one click keeps it again.
        self.name.setText(name)
        self.notices.say([f"The option '{name}' is removed from the study."], INFO)

    def _run(self, when_done: Callable[[dict[str, Any]], None], **parameters: Any) -> None:
        if self._study is None:
            return
        self._when_done = when_done
        self._warnings.clear()
        self.notices.say([])
        self.progress.setValue(0)
        self.progress.setFormat("Opening the study")
        fixed = {"STUDY": str(self._study.folder), "OUTPUT": _TEMPORARY, "REPORT": None}
        self.runner.start(_TOOL, fixed | parameters)
        self._enable()

    def _stop(self) -> None:
        self._is_warming = False
        self.runner.cancel()

    def _finish(self, results: dict[str, Any]) -> None:
        latest, first = self.trial, self._scored.trial
        has_waited, self._is_warming = self._is_warming and latest != first, False
        if has_waited:
            self._show_trial(first)
        if self._when_done:
            self._when_done(results)
        if has_waited:
            self._try(latest)
        self._enable()

    def _fall_back(self, refusal: str = "") -> None:
        self._is_warming = False
        if refusal and self.trial != self._scored.trial:
            refusal = f"The change is taken back. {refusal}"
        self._show_trial(self._scored.trial)
        self.notices.say([refusal] if refusal else [], ERROR)

    def _show_progress(self, percent: float) -> None:
        self.progress.setValue(round(percent))

    def _show_scores(self, is_rest_open: bool, results: dict[str, Any]) -> None:
        sites, areas = (self.runner.take_layer(results[key]) for key in ("SITES", "CATCHMENTS"))
        if sites is None or areas is None:
            self._fall_back("Compare options gave no layers.")
            return
        areas.setSubsetString(QgsExpression.createFieldEqualityExpression("option", _TITLE))
        self._scored = _Scored(self.trial.scored(sites, _TITLE, is_rest_open), [areas])
        self._show_trial(self._scored.trial)
        header, *rows = results["FIGURES"]
        # A doubt must be seen without scrolling.
        doubts = [sentence for sentence in results["ANSWER"] if sentence in self._warnings]
        self.notices.say(doubts)
        self._show_answer([one for one in results["ANSWER"] if one not in doubts], header, rows)

    def _show_kept(self, name: str, _: dict[str, Any]) -> None:
        self.name.clear()
        self.notices.say([f"The option '{name}' is kept in the study."], INFO)
        self._read_options(name)

    def _open_comparison(self, results: dict[str, Any]) -> None:
        self.notices.say([f"The comparison is {results['REPORT']}"], INFO)
        QDesktopServices.openUrl(QUrl.fromLocalFile(results["REPORT"]))

    def _read_options(self, current: str) -> None:
        try:
            self._study = self._study and open_study(self._study.folder)
        except SitingError as error:
            self.notices.say([str(error)], ERROR)
        self._list_layouts(current)

    def _show_trial(self, trial: Trial) -> None:
        index = self.sites.chosen
        was_chosen = self.trial.sites[index] if index is not None else None
        self.trial, sites = trial, trial.sites
        same = (i for i, site in enumerate(sites) if was_chosen and site.is_same_as(was_chosen))
        self.sites.show_trial(self.trial, next(same, None))
        self.tool.sites = [site.point for site in sites]
        if self._study and self.isVisible() and self._is_started:
            marks = [self.trial.as_marks(), self.tool.candidates]
            marks = [layer for layer in marks if layer is not None]
            self._map.show(self._study.folder, marks, self._scored.catchments)
        self._enable()

    def _show_answer(self, sentences: list[str], header: list[str], rows: list[list[str]]) -> None:
        page = QWidget()
        layout = QVBoxLayout(page)
        layout.setContentsMargins(0, 0, 4, 0)
        # The table comes first, so that a figure stays in its place from one try to the next.
        layout.addWidget(figure_table(header, rows))
        for sentence in sentences:
            layout.addWidget(plain_text(sentence, can_be_copied=True))
        layout.addStretch()
        self.answer.setWidget(page)

    def _enable(self) -> None:
        is_busy, chosen = self.runner.is_running, self.sites.chosen
        self._busy.setVisible(is_busy)
        self.answer.setEnabled(not is_busy)
        self.choose.setEnabled(not is_busy)
        self.strike.setEnabled(chosen is not None)
        is_struck = chosen is not None and self.trial.sites[chosen].is_struck
        self.strike.setText("Restore" if is_struck else "Strike out")
        self.remove.setEnabled(not is_busy and self.layouts.currentData() in self._kept())
        can_be_kept = self.trial.has_open_site and bool(self.name.text().strip())
        self.keep.setEnabled(not is_busy and can_be_kept)
        self.compare.setEnabled(not is_busy and bool(self._kept()))
        self.report.setEnabled(not is_busy)

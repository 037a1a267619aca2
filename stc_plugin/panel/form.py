"""The study's parameters as a short form, which shows only what applies."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QVBoxLayout, QWidget

from ..goals.registry import GOALS
from ..inputs.topics import Topic, applies, is_main, topic_of
from .folders import first_folder
from .rows import Contexts, Row
from .sections import Section

STUDY_TOOL = "stc:sitingstudy"


class StudyForm(QWidget):
    changed = pyqtSignal()
    edited = pyqtSignal(str)
    """The name of a parameter that the user has changed."""

    def __init__(self, iface: Any = None) -> None:
        super().__init__()
        self.tool = QgsApplication.processingRegistry().createAlgorithmById(STUDY_TOOL)
        self._contexts = Contexts(iface)
        self.rows = {
            definition.name(): Row(definition, self._contexts)
            for definition in self.tool.parameterDefinitions()
            if topic_of(definition) or definition.name() == "FOLDER"
        }
        self._opened: dict[str, Any] = {}
        self._untouched: set[str] = set()
        """The rows that still show what the opened study has, or else has left out."""
        self._applying_when_opened: set[str] = set()
        self._kept_in_view: set[str] = set()
        self._faulty: set[str] = set()
        self._first_folder = ""
        self._lay_out()
        self._link_rows()
        project = QgsProject.instance()
        project.layersWillBeRemoved.connect(self._hold_layers)
        project.layersRemoved.connect(self._release_layers)
        project.homePathChanged.connect(self._follow_project)
        self.reset()

    def _lay_out(self) -> None:
        question = self.rows["GOAL"].widget
        for number, goal in enumerate(GOALS):
            question.setItemText(number, goal.inputs.question)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(6, 4, 6, 0)
        layout.setSpacing(1)
        layout.addWidget(question)
        self.sections: dict[Topic, Section] = {}
        for topic in Topic:
            rows = [row for row in self.rows.values() if topic_of(row.definition) is topic]
            rows = [row for row in rows if row.widget is not question]
            if topic is Topic.REPORT:
                rows.insert(0, self.rows["FOLDER"])
            self.sections[topic] = Section(topic.value, rows)
            layout.addWidget(self.sections[topic])
        layout.addStretch()

    def _link_rows(self) -> None:
        for row in self.rows.values():
            if row.definition.type() == "field":
                self.rows[row.definition.parentLayerParameterName()].add_field(row)
            row.changed.connect(self._note_edit)

    def shut(self) -> None:
        project = QgsProject.instance()
        project.layersWillBeRemoved.disconnect(self._hold_layers)
        project.layersRemoved.disconnect(self._release_layers)
        project.homePathChanged.disconnect(self._follow_project)

    @property
    def shows_saved_study(self) -> bool:
        return bool(self._opened)

    def reset(self) -> None:
        """As for a first study."""
        values = {name: row.definition.defaultValueForGui() for name, row in self.rows.items()}
        self._opened, self._untouched, self._kept_in_view, self._faulty = {}, set(), set(), set()
        self._applying_when_opened = set()
        self._first_folder = str(first_folder())
        self.set_values({**values, "FOLDER": self._first_folder})

    def fill(self, parameters: Mapping[str, Any]) -> None:
        """Show a saved study. What it leaves out has the default of a script."""
        defaults = {name: row.definition.defaultValue() for name, row in self.rows.items()}
        shown = {name: value for name, value in parameters.items() if value is not None}
        self._opened, self._untouched = dict(parameters), set(self.rows)
        self._kept_in_view = {
            name for name in shown if name in defaults and shown[name] not in (defaults[name], "")
        }
        self.set_values({name: shown.get(name, default) for name, default in defaults.items()})
        self._applying_when_opened = self._applying()
        self.changed.emit()

    def set_values(self, values: Mapping[str, Any]) -> None:
        """Layers go first, so that their fields can be chosen."""
        for name in sorted(values, key=lambda name: not self.rows[name].takes_layers):
            self.rows[name].set_value(values[name])
            if values[name] != self._opened.get(name, self.rows[name].definition.defaultValue()):
                self._untouched.discard(name)
        self._refresh()

    def mark_faulty(self, names: Collection[str]) -> None:
        self._faulty = set(names)
        for name, row in self.rows.items():
            row.mark(name in names)
        self._refresh()

    def parameters(self) -> dict[str, Any]:
        """Those that apply. An opened study keeps all of its own until other rows apply."""
        applying = self._applying()
        is_same_question = applying == self._applying_when_opened
        parameters = {
            name: value
            for name, value in self._opened.items()
            if name not in self.rows
            or (name in self._untouched and (is_same_question or name in applying))
        }
        for name in applying - self._untouched:
            if self.rows[name].value is not None:
                parameters[name] = self.rows[name].value
        return parameters

    def _values(self) -> dict[str, Any]:
        return {name: row.value for name, row in self.rows.items()}

    def _applying(self) -> set[str]:
        """A layer that does not apply takes its fields, and all that waits for it, along."""
        values = self._values()
        while idle := [name for name in values if not applies(self.rows[name].definition, values)]:
            for name in idle:
                del values[name]
        return set(values)

    def _refresh(self) -> None:
        values, applying = self._values(), self._applying() | self._faulty
        main = {name for name, row in self.rows.items() if is_main(row.definition, values)}
        for section in self.sections.values():
            section.offer(applying, {"FOLDER", *main, *self._kept_in_view, *self._faulty})
        self.changed.emit()

    def _note_edit(self, name: str) -> None:
        self._untouched.discard(name)
        self._refresh()
        self.edited.emit(name)

    def _follow_project(self) -> None:
        """The folder that was only offered, and is not yet used, moves along with the project."""
        is_offered = self.rows["FOLDER"].value == self._first_folder
        if is_offered and not Path(self._first_folder).exists():
            self._first_folder = str(first_folder())
            self.set_values({"FOLDER": self._first_folder})

    def _hold_layers(self, _: object) -> None:
        """A chooser whose layer goes would silently take the next one."""
        for row in self.rows.values():
            if row.takes_layers:
                row.hold()

    def _release_layers(self, layer_ids: list[str]) -> None:
        for row in self.rows.values():
            if row.takes_layers:
                row.forget_layers(layer_ids)
                row.release()

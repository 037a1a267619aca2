"""Opening a study's folder. That opens no layer, runs nothing and writes nothing."""

from __future__ import annotations

import hashlib
import os
from dataclasses import dataclass, field
from enum import Enum
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import QgsApplication, QgsProcessingParameterFile

from ....solver.errors import InputError
from ....solver.record.options import Option
from ....solver.record.study_format import (
    FILE_NAME,
    StoredInput,
    StoredStudy,
    damaged,
    is_study_file,
    read_study_file,
)
from ...run import Run
from ..layers.saved_layers import FILE_PROVIDERS, OPTIONS_FROM, address_of, fingerprint_of
from ..parameters import Form
from .format_2_study import read_format_2

INPUT_TYPES = ("source", "raster", "multilayer", "file")


class FaultKind(str, Enum):
    MISSING = "missing"
    CHANGED = "changed"
    NOT_STORED = "not stored"


_SENTENCES = {
    FaultKind.MISSING: "{label}: {path} is missing.",
    FaultKind.CHANGED: "{label}: {path} has changed since the study was run.",
    FaultKind.NOT_STORED: "{label}: the study does not say where '{name}' lies.",
}


@dataclass(frozen=True)
class InputFault:
    parameter: str
    path: Path | None
    kind: FaultKind
    name: str = ""
    """Of the layer."""
    label: str = ""
    """Of the parameter."""

    @property
    def sentence(self) -> str:
        label = self.label or self.parameter
        return _SENTENCES[self.kind].format(label=label, path=self.path, name=self.name)


class Figures(NamedTuple):
    """The table of the report's first page."""

    header: list[str]
    rows: list[list[str]]


@dataclass(frozen=True)
class SavedStudy:
    folder: Path
    parameters: dict[str, Any]
    """For `stc:sitingstudy`. Keep OPTIONS_FROM in them: it brings the layers' own settings."""
    faults: list[InputFault]
    proposal: Option
    options: list[Option]
    answer: list[str]
    figures: Figures
    fingerprint: str
    """Of the settings and of the inputs as they are now. Keeping an option does not change it."""
    lacks: list[str] = field(default_factory=list)
    """Sentences on what a folder of an earlier format does not hold."""


def define_options_from(form: Form) -> None:
    behaviour = QgsProcessingParameterFile.Behavior.Folder
    parameter = QgsProcessingParameterFile(OPTIONS_FROM, "Saved study", behaviour, optional=True)
    tip = "A study's folder. Its kept options and the settings of its layers are taken over."
    form.advanced.add(parameter, tip)
    form.hide(OPTIONS_FROM)


def kept_options(run: Run, folder: Path) -> list[Option]:
    """Those that a run into this folder takes over. Of two with one name, OPTIONS_FROM's stays."""
    source = Path(run.text(OPTIONS_FROM)) if run.given(OPTIONS_FROM) else folder
    if not source.is_dir() and source != folder:
        raise InputError(f"{run.label(OPTIONS_FROM)}: there is no folder {source}.")
    studies = (read_study_file(one) for one in (folder, source) if is_study_file(one / FILE_NAME))
    return list({option.name: option for study in studies for option in study.options}.values())


def read_stored(folder: Path) -> StoredStudy:
    return read_study_file(folder) if (folder / FILE_NAME).exists() else read_format_2(folder)


def study_definition(folder: Path, name: str, is_input: bool) -> Any:
    """No entry of the file may name an output, or it could have a run write anywhere."""
    tool = QgsApplication.processingRegistry().algorithmById("stc:sitingstudy")
    if tool is None:
        raise InputError("A study cannot be opened while STC Siting is not loaded.")
    # QGIS finds a parameter whatever its capitals.
    definition = tool.parameterDefinition(name)
    is_known = definition and definition.name() == name != OPTIONS_FROM
    if not is_known or definition.isDestination() or is_input != (definition.type() in INPUT_TYPES):
        kind = "input" if is_input else "setting"
        raise damaged(folder, f"this STC Siting knows no {kind} '{name}'")
    return definition


def _check_setting(folder: Path, name: str, value: Any) -> None:
    definition = study_definition(folder, name, is_input=False)
    kinds = {"boolean": (bool,), "enum": (int,), "number": (int, float)}
    is_of_kind = value is None or type(value) in kinds.get(definition.type(), (str,))
    if not (is_of_kind and definition.checkValueIsAcceptable(value)):
        raise damaged(folder, f"{name} ({definition.description()}) cannot be {value!r}")


def fault_of(stored: StoredInput, folder: Path) -> FaultKind | None:
    path = stored.path_from(folder)
    if path is None:
        return FaultKind.NOT_STORED
    if not os.path.exists(path):
        return FaultKind.MISSING
    return None if fingerprint_of(stored, path) == stored.fingerprint else FaultKind.CHANGED


def open_study(folder: Path | str) -> SavedStudy:
    """From the folder, or from the study.json in it. Raises an `InputError` if it is no study."""
    folder = Path(folder).absolute()
    if folder.name == FILE_NAME and not folder.is_dir():
        folder = folder.parent
    study = read_stored(folder)
    for name, value in study.settings.items():
        _check_setting(folder, name, value)
    parameters = {**study.settings, "FOLDER": str(folder), OPTIONS_FROM: str(folder)}
    faults, states = [], []
    for name, inputs in study.inputs.items():
        definition, addresses = study_definition(folder, name, is_input=True), []
        for stored in inputs:
            if stored.provider not in FILE_PROVIDERS:
                raise damaged(folder, f"the provider of {name} cannot be '{stored.provider}'")
            path = stored.path_from(folder)
            if kind := fault_of(stored, folder):
                faults.append(InputFault(name, path, kind, stored.name, definition.description()))
            if path:
                addresses.append(address_of(stored, path))
                states.append((stored, fingerprint_of(stored, path)))
        if addresses:
            parameters[name] = addresses if definition.type() == "multilayer" else addresses[0]
    header, *rows = study.figures or [[]]
    return SavedStudy(
        folder,
        parameters,
        faults,
        study.proposal,
        study.options,
        study.answer,
        Figures(header, rows),
        hashlib.sha256(ascii((parameters, states)).encode()).hexdigest(),
        study.lacks,
    )

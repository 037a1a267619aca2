"""Writing study.json: in a run, and when an option is kept or an input is pointed to again."""

from __future__ import annotations

import math
import os
import uuid
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsMapLayer,
    QgsProcessingContext,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)

from ...solver.errors import InputError, SitingError
from ...solver.record.options import Option
from ...solver.record.study_format import (
    FILE_NAME,
    StoredInput,
    StoredStudy,
    is_study_file,
    read_study_file,
    study_text,
)
from ..addresses import unquoted
from ..inputs.layers.capture import whole_address
from ..inputs.layers.raster_settings import layer_settings
from ..inputs.layers.saved_layers import OPTIONS_FROM, address_of, fingerprint_of, stored_bands
from ..inputs.results.saved_study import (
    INPUT_TYPES,
    fault_of,
    kept_options,
    read_stored,
    study_definition,
)
from ..run import Run
from ..sources import Address, layer_path
from .outputs import Outputs
from .stored_inputs import InputKeeper, crs_text, located

_OUTPUT = "FOLDER/settings"


def _setting(run: Run, definition: Any) -> Any:
    """A default is stored too: the dialog may open with another, as it does for the travel mode."""
    name, kind = definition.name(), definition.type()
    if not run.given(name) and definition.defaultValue() is None:
        return None
    if kind == "number":
        number = run.tool.parameterAsDouble(run.parameters, name, run.context)
        if not math.isfinite(number):
            return None
        return run.integer(name) if definition.dataType() == definition.Type.Integer else number
    return {"enum": run.choice, "boolean": run.flag, "string": run.text, "field": run.text}[kind](
        name
    )


def _is_web_map(run: Run, key: str) -> bool:
    """A report leaves those out."""
    source = run.sources.get(key) or run.rasters[key]
    return source.addresses[0].provider.lower() in ("wms", "wcs", "arcgismapserver", "vectortile")


def _inputs(run: Run, keeper: InputKeeper, definition: Any) -> list[StoredInput]:
    name, keys = definition.name(), {*run.sources, *run.rasters}
    if definition.type() == "file":
        return [keeper.file(name)] if run.given(name) else []
    if definition.type() == "multilayer":
        listed = (f"{name}_{number}" for number in range(1, len(keys) + 1))
        return [keeper.layer(key) for key in listed if key in keys and not _is_web_map(run, key)]
    return [keeper.layer(name)] if name in keys else []


class StudyFile:
    """Make it before the work, which changes the run's inputs, and `write` it after."""

    def __init__(self, run: Run, outputs: Outputs, folder: Path) -> None:
        self._run, self._outputs, self._folder = run, outputs, folder
        outputs.plan_file(_OUTPUT, folder / FILE_NAME, is_study_file, keeps_edits=False)
        earlier = read_study_file(folder).inputs if (folder / FILE_NAME).exists() else {}
        self.options = kept_options(run, folder)
        keeper = InputKeeper(run, outputs, folder, [one for own in earlier.values() for one in own])
        self._settings: dict[str, Any] = {}
        self._inputs: dict[str, list[StoredInput]] = {}
        for definition in run.tool.parameterDefinitions():
            name = definition.name()
            if definition.isDestination() or name == OPTIONS_FROM:
                continue
            if definition.type() not in INPUT_TYPES:
                self._settings[name] = _setting(run, definition)
            elif inputs := _inputs(run, keeper, definition):
                self._inputs[name] = inputs
        outputs.afterwards.append(keeper.remove_spare_copies)

    def write(self, proposal: Option, answer: list[str], figures: list[list[str]]) -> None:
        # An option may have been kept while the study ran.
        options = kept_options(self._run, self._folder)
        study = StoredStudy(self._settings, self._inputs, proposal, options, answer, figures)
        self._outputs.scratch(_OUTPUT).write_text(study_text(study), encoding="utf-8")


def _rewrite(folder: Path, study: StoredStudy) -> None:
    """All or nothing."""
    draft = folder / f".{FILE_NAME}.{uuid.uuid4().hex}"
    try:
        try:
            draft.write_text(study_text(study), encoding="utf-8")
            os.replace(draft, folder / FILE_NAME)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise SitingError(f"Cannot write {folder / FILE_NAME}: {error.strerror}.") from error


def keep_options(folder: Path | str, options: Sequence[Option]) -> None:
    """These take the place of all that were kept before."""
    _rewrite(Path(folder), replace(read_stored(Path(folder)), options=list(options)))


def _layer_in_file(layer: QgsMapLayer, old: StoredInput, folder: Path) -> StoredInput | None:
    stored = StoredInput(layer.name(), crs=crs_text(layer.crs()), style=old.style)
    if isinstance(layer, QgsRasterLayer):
        stored = replace(stored, bands=stored_bands(layer_settings(layer)))
    elif isinstance(layer, QgsVectorLayer):
        if layer.isModified() or layer.fields().count() > layer.dataProvider().fields().count():
            return None
        stored = replace(stored, encoding=layer.dataProvider().encoding())
    return located(stored, Address(layer.providerType(), layer.source(), layer_path(layer)), folder)


def _other_file(text: str, old: StoredInput, folder: Path) -> StoredInput | None:
    """The same data in a new place keeps all its settings, and other data only how it is read."""
    file, bar, options = text.partition("|")
    path = unquoted(file)
    if not path.exists():
        raise InputError(f"There is no file {path}.")
    plain = located(StoredInput(path.stem, style=old.style), Address("", text, path), folder)
    is_alike = Path(old.relative or old.absolute).suffix.lower() == path.suffix.lower()
    if plain is None or not is_alike:
        return plain
    after = bar + options if bar else old.after
    found = located(old, Address("", f"{file}{after if after[:1] == '|' else ''}", path), folder)
    if found and found.fingerprint != old.fingerprint:
        is_same_name = Path(old.relative or old.absolute).name == path.name
        if not is_same_name:
            return plain
        found = replace(found, record="")
    return found and replace(found, provider=old.provider, before=old.before, after=after)


def _pointed(value: Any, old: StoredInput, folder: Path) -> StoredInput:
    value = whole_address(value, QgsProcessingContext())
    if (path := old.path_from(folder)) and path.exists() and value == address_of(old, path):
        return replace(old, fingerprint=fingerprint_of(old, path))
    if isinstance(value, (str, Path)):
        value = QgsProject.instance().mapLayer(str(value)) or str(value)
    stored = None
    if isinstance(value, QgsMapLayer):
        stored = _layer_in_file(value, old, folder)
    elif isinstance(value, str):
        stored = _other_file(value, old, folder)
    if stored is None:
        raise InputError(
            "A temporary, selected, edited or joined layer is stored only when the study runs. "
            "Choose it as the input, and run the study."
        )
    return stored


def point_to(folder: Path | str, parameter: str, value: Any) -> None:
    """Say where an input is now, or accept it as changed. `value` is a file or a file's layer.

    Of a parameter's several layers, it replaces the first with a fault. A list replaces them all.
    """
    folder = Path(folder)
    study = read_stored(folder)
    study_definition(folder, parameter, is_input=True)
    inputs = list(study.inputs.get(parameter) or [StoredInput()])
    if isinstance(value, list):
        old = [*inputs, *[StoredInput()] * len(value)]
        inputs = [_pointed(one, before, folder) for one, before in zip(value, old)]
    else:
        place = next((at for at, one in enumerate(inputs) if fault_of(one, folder)), 0)
        inputs[place] = _pointed(value, inputs[place], folder)
    _rewrite(folder, replace(study, inputs={**study.inputs, parameter: inputs}))

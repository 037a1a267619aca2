"""How a study names its inputs: by their files, or by copies in its folder."""

from __future__ import annotations

import os
import re
import shutil
from contextlib import suppress
from dataclasses import replace
from itertools import count
from pathlib import Path

from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingUtils

from ...solver.errors import Cancelled, InputError, SitingError
from ...solver.record.storage import from_json, sidecar_of, to_json
from ...solver.record.study_format import COPIES_FOLDER, FILE_NAME, StoredInput, is_study_file
from ..addresses import unquoted
from ..inputs.layers.saved_layers import FILE_PROVIDERS, fingerprint_of, stored_bands
from ..inputs.results.saved_study import fault_of
from ..run import Run
from ..sources import Address, RasterSource, Source
from . import datasets
from .input_copies import is_table_file, write_copy
from .outputs import Outputs
from .releasing import layers_showing
from .targets import Target

_SECRET = re.compile(
    r"""(password|passwd|pwd|token|api_?key|secret)\s*(=|%3D)\s*('(\\.|[^'\\])*'|[^\s"<>|]*)"""
    r"""|(?<=://)[^/\s:@"<>]+:[^/\s@"<>]+@""",
    re.IGNORECASE,
)
_COPY = re.compile(rf"{COPIES_FOLDER}/[a-z0-9_]+\.\w+")


def _relative(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path, folder.resolve())).as_posix()
    except ValueError:
        # No relative path leads to another drive.
        return ""


def located(stored: StoredInput, address: Address, folder: Path) -> StoredInput | None:
    """The input at this address. None if that is no plain file, or if it holds a password."""
    provider, uri, path = address
    is_file = path is not None and bool(path.name) and os.path.exists(path)
    if path is None or not is_file or provider not in FILE_PROVIDERS:
        return None
    file, bar, options = uri.partition("|")
    if provider == "delimitedtext":
        before, after = "", "".join(uri.partition("?")[1:])
    elif unquoted(file) == path:
        before, after = "", bar + options
    else:
        spelling = str(path) if str(path) in uri else path.as_posix()
        before, found, after = uri.partition(spelling)
        if not found:
            return None
    if _SECRET.search(before + after):
        return None
    path = path.absolute().parent.resolve() / path.name
    relative = _relative(path, folder)
    absolute = "" if _COPY.fullmatch(relative) else path.as_posix()
    stored = replace(stored, relative=relative, absolute=absolute, before=before, after=after)
    return replace(stored, provider=provider, fingerprint=fingerprint_of(stored, path))


def crs_text(crs: QgsCoordinateReferenceSystem) -> str:
    if crs.authid().startswith("EPSG:") or not crs.isValid():
        return crs.authid()
    return f"WKT:{crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED)}"


def _described(source: Source | RasterSource) -> StoredInput:
    """All but where it lies."""
    stored = StoredInput(
        _SECRET.sub("", source.name), credits=source.credits, style=_SECRET.sub("", source.style)
    )
    if isinstance(source, RasterSource):
        return replace(stored, crs=crs_text(source.crs), bands=stored_bands(source.settings))
    if source.features is None:
        return stored
    return replace(stored, crs=crs_text(source.features.sourceCrs()), encoding=source.encoding)


def _record_text(source: Source | RasterSource) -> str:
    """Empty for a layer that is not ours, and for a record that could not be read back."""
    if source.record.tool:
        with suppress(InputError):
            return to_json(from_json(to_json(source.record)))
    return ""


def _differs_from_file(source: Source) -> bool:
    is_selection = source.whole is not None and not source.is_restored
    return is_selection or source.is_edited or bool(source.added_fields)


def _companions(path: Path) -> list[Path]:
    """The files that are read with a table, a raster or a matrix."""
    beside = [*map(path.with_suffix, (".prj", ".tfw", ".wld")), *datasets.parts(path)]
    return [*beside, sidecar_of(path), path.with_name(f"{path.name}.aux.xml")]


class InputKeeper:
    """Stores the inputs of one run, before the work has changed or closed any of them."""

    def __init__(
        self, run: Run, outputs: Outputs, folder: Path, earlier: list[StoredInput]
    ) -> None:
        self._run, self._outputs, self._folder = run, outputs, folder
        self._home = folder.resolve() / COPIES_FOLDER
        read = [address.path for source in run.inputs for address in source.addresses]
        files = (one.name() for one in run.tool.parameterDefinitions() if one.type() == "file")
        read += [Path(run.text(name).partition("|")[0]) for name in files if run.given(name)]
        own = (one for one in earlier if one.is_copy and _COPY.fullmatch(one.relative))
        unedited = {folder / one.relative for one in own if not fault_of(one, folder)}
        self._spare = {
            copy
            for copy in unedited
            if not any(path and datasets.same_file(path, copy) for path in read)
        }
        """The earlier run's copies, which this one may replace or remove."""

    def _will_go(self, path: Path) -> bool:
        """Whether a file is temporary, or is a copy that belongs to another study."""
        folder = path.absolute().parent.resolve()
        is_temporary = folder.is_relative_to(Path(QgsProcessingUtils.tempFolder()).resolve())
        is_copy = folder.name == COPIES_FOLDER and is_study_file(folder.parent / FILE_NAME)
        return folder != self._home and (is_temporary or is_copy)

    def _free_path(self, key: str, suffix: str) -> Path:
        if (self._folder / COPIES_FOLDER).resolve() != self._home:
            raise SitingError(f"'{COPIES_FOLDER}' is a link to another folder.")
        stems = (f"{key}_v{number}" if number > 1 else key for number in count(1))
        paths = (self._folder / COPIES_FOLDER / f"{stem}{suffix}".lower() for stem in stems)
        path = next(path for path in paths if path in self._spare or not os.path.lexists(path))
        self._spare.discard(path)
        return path

    def _plan(self, key: str, path: Path) -> Path:
        name = f"{key} copy/{path.name}"
        self._outputs.plan_file(name, path, lambda _: True, keeps_edits=False)
        return self._outputs.scratch(name)

    def _copy_rows(self, key: str, stored: StoredInput) -> StoredInput:
        path = self._free_path(key, ".gpkg")
        scratch = self._plan(key, path)
        by_id = ("DEMAND", "FIRST_LEG", "SECOND_LEG", "COMPETITOR_TIMES")
        keeps_ids = key != "NETWORK" and any(map(self._run.given, by_id))
        after = write_copy(self._run, key, scratch, keeps_ids)
        stored = replace(stored, provider="ogr", before="", after=after, encoding="")
        return self._as_copy(stored, path, scratch)

    def _copy_file(self, key: str, stored: StoredInput, original: Path) -> StoredInput:
        path = self._free_path(key, original.suffix)
        scratch = shutil.copyfile(original, self._plan(key, path))
        for companion, home in zip(_companions(original), _companions(path)):
            if companion.is_file():
                shutil.copyfile(companion, self._plan(key, home))
        return self._as_copy(stored, path, scratch)

    @staticmethod
    def _as_copy(stored: StoredInput, path: Path, scratch: Path) -> StoredInput:
        stored = replace(stored, relative=f"{COPIES_FOLDER}/{path.name}", absolute="")
        return replace(stored, fingerprint=fingerprint_of(stored, scratch))

    def _stored(self, key: str, described: StoredInput, address: Address) -> StoredInput:
        source, path = self._run.sources.get(key), address.path
        in_file = located(described, address, self._folder)
        will_go = bool(in_file and path and self._will_go(path))
        if source and source.features is not None:
            is_unlike = in_file is None or _differs_from_file(source)
            if is_unlike or (will_go and not is_table_file(source)):
                return self._copy_rows(key, described)
        if in_file is None or path is None:
            raise SitingError("It is not a file.")
        can_be_copied = path.is_file() and path.suffix.lower() not in (".vrt", ".gpkg")
        return self._copy_file(key, in_file, path) if will_go and can_be_copied else in_file

    def _keep(self, key: str, described: StoredInput, address: Address) -> StoredInput:
        """An input that cannot be stored costs the user no result."""
        try:
            return self._stored(key, described, address)
        except Cancelled:
            raise
        except SitingError as error:
            self._outputs.drop(f"{key} copy")
            self._run.warn(f"'{described.name}' is not saved with the study. {error}")
            return StoredInput(described.name)

    def layer(self, key: str) -> StoredInput:
        source = self._run.sources.get(key) or self._run.rasters[key]
        address = source.addresses[0]
        if isinstance(source, Source) and source.features is None:
            address = address._replace(provider="")
        stored = self._keep(key, _described(source), address)
        return replace(stored, record=_record_text(source)) if stored.is_copy else stored

    def file(self, name: str) -> StoredInput:
        text = self._run.text(name)
        path = Path(text.partition("|")[0])
        if not path.is_file():
            return StoredInput(path.name)
        return self._keep(name, StoredInput(path.name), Address("", text, path))

    def remove_spare_copies(self) -> None:
        """Once the new study is in place, on the main thread. A copy that is in use stays."""
        if (self._folder / COPIES_FOLDER).resolve() != self._home:
            return
        for path in self._spare:
            with suppress(OSError, SitingError):
                if not layers_showing([Target(path)], self._run.context):
                    for file in (path, *_companions(path)):
                        file.unlink(missing_ok=True)
        with suppress(OSError):
            self._home.rmdir()

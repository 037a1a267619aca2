"""The one rule for every file that a run writes.

1. Nothing that the run reads is written, and nothing is written twice.
2. What the user named as an output is replaced, with its own parts.
3. Anything else is replaced only if we wrote it for that same purpose.

A run that would break the rule is refused. Only a style can be done without, so one that is in
the way stays, and the log says so.
"""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Callable

from qgis.core import QgsDataSourceUri, QgsProviderRegistry

from ...solver.errors import InputError, listed
from ..run import Run
from . import datasets, marks
from .datasets import is_geopackage, same_file
from .geopackage import Contents
from .targets import Target, destination_text, table_target

IsOwn = Callable[[Path], bool]
"""Tells whether an existing file is one that we wrote for the same purpose."""


def _table_read(provider: str, uri: str, path: Path) -> str | None:
    """The one table that a layer reads, or None if it may read any of its file."""
    if provider == "spatialite":
        return QgsDataSourceUri(uri).table() or None
    if provider != "ogr" or not is_geopackage(path):
        return None
    address = QgsProviderRegistry.instance().decodeUri(provider, uri)
    if "select" in str(address.get("subset") or "").lower():
        return None
    contents = Contents(path)
    table = address.get("layerName") or contents.layers[address.get("layerId") or 0]
    return None if table.lower() in contents.views else table


def _database_table(address: str) -> tuple[str, str, str]:
    uri = QgsDataSourceUri(address)
    return uri.database(), uri.schema(), uri.table()


def _is_held_open(path: Path) -> bool:
    """On Windows, Word and Excel let no other program write a file that they show."""
    if path.suffix.lower() not in (".odt", ".xlsx") or not path.exists():
        return False
    try:
        path.open("r+b").close()
    except PermissionError:
        return True
    return False


class Rule:
    def __init__(self, run: Run) -> None:
        self._run = run
        self._written: list[Target] = []
        self._layers = [address for source in run.inputs for address in source.addresses]
        self._files: list[Path] = []
        chosen = (d.name() for d in run.tool.parameterDefinitions() if d.type() == "file")
        self.also_reads(Path(run.text(name)) for name in chosen if run.given(name))

    def also_reads(self, paths: Iterable[Path]) -> None:
        """Protect files that the tool has found by itself."""
        self._files += paths
        for target in self._written:
            self._check_not_read(target)

    def _reads_in(self, path: Path) -> list[Target]:
        """What the run reads of one file."""
        reads = [Target(file) for file in self._files if same_file(file, path)]
        for provider, uri, main in self._layers:
            if main is None:
                continue
            if same_file(main, path):
                reads.append(Target(path, _table_read(provider, uri, main)))
            elif any(same_file(file, path) for file in datasets.files_behind(main)):
                reads.append(Target(path))
        return reads

    def _check_not_read(self, target: Target) -> None:
        if target.path.exists() and any(map(target.overlaps, self._reads_in(target.path))):
            raise InputError(
                f"{target} is an input of this run. Choose another name for the output."
            )

    def _take(self, target: Target) -> None:
        path = target.path
        self._check_not_read(target)
        if any(map(target.overlaps, self._written)):
            raise InputError(f"Two outputs would be written to {path}. Give each its own name.")
        if path.is_dir():
            raise InputError(f"{path} is a folder. Give the output a file name.")
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError(f"{path} is read-only. Choose another name for the output.")
        if _is_held_open(path):
            raise InputError(f"{path} is open in another program. Close it there, and run again.")
        self._written.append(target)

    def claim_named(self, target: Target) -> None:
        """A file or table that the user named, with its parts."""
        path = target.path
        self._take(target)
        if is_geopackage(path):
            self._check_table(target)
        elif others := datasets.other_contents(path):
            raise InputError(
                f"{path} also holds {listed(others)}, which would be lost. Choose a new file, or "
                "a GeoPackage, whose other layers stay."
            )
        if owner := datasets.owner_of_part(path):
            raise InputError(f"{path} is a part of {owner.name}. Choose another name.")
        for part in datasets.parts(path):
            self.claim_unnamed(Target(part), lambda _: path.exists())

    def _check_table(self, target: Target) -> None:
        if not datasets.has_bytes(target.path):
            return
        contents, table = Contents(target.path), target.table_name.lower()
        if table in contents.views or (table in contents.tables and table not in contents.layers):
            raise InputError(
                f"'{target.table_name}' in {target.path} is a raster or a view, which would be "
                "lost. Choose another name."
            )

    def claim_unnamed(self, target: Target, is_own: IsOwn) -> None:
        """A file or table that comes with an output: a page, a part, or a file in a folder."""
        self._take(target)
        if target.path.exists() and not is_own(target.path):
            raise InputError(
                f"This run would also write {target.path}, which exists and is not from an "
                "earlier run of this tool, or was saved by another program since. Move or rename "
                "that file, or choose another name or folder."
            )

    def claim_sidecars(self, main: Path) -> list[Path]:
        """Those of a file's .qml and .qmd that may be written."""
        sidecars = [main.with_suffix(suffix) for suffix in (".qml", ".qmd")]
        if self.covers(sidecars[0]):
            raise InputError(
                f"Two outputs would share the style file {sidecars[0].name}. "
                "Give each its own name."
            )
        # A GeoPackage of ours keeps its style inside, and has no use for these.
        rivals = [
            other
            for other in datasets.namesakes(main)
            if not (is_geopackage(other) and marks.is_own_layer(other))
        ]
        free = [sidecar for sidecar in sidecars if self._is_free(sidecar, main, rivals)]
        for sidecar in free:
            self._take(Target(sidecar))
        kept = " and ".join(sidecar.name for sidecar in sidecars if sidecar not in free)
        if kept:
            finding = f"{kept} not written for {main.name}: that name is in use by you."
            if rivals:
                rival = rivals[0].name
                finding = f"{kept} not written for {main.name}: that name is in use by {rival}."
            self._run.warn(
                f"{finding} To store the style and the settings, give the output another name."
            )
        return free

    @staticmethod
    def _is_free(sidecar: Path, main: Path, rivals: list[Path]) -> bool:
        if marks.is_marked_for(sidecar, main.suffix.lower()):
            return True
        if not sidecar.exists():
            return not rivals
        is_left_over = marks.is_marked(sidecar) and not rivals
        is_ours_alone = main.exists() or not rivals
        return is_left_over or (is_ours_alone and marks.is_own_sidecar(sidecar, main))

    def claim_sink(self, name: str) -> None:
        """A layer that QGIS writes for us, in a database or by appending."""
        text = destination_text(self._run, name)
        if target := table_target(text):
            self._take(target)
        elif Path(text).is_file():
            self._take(Target(Path(text)))
        provider, _, address = text.partition(":")
        is_table = bool(QgsDataSourceUri(address).table())
        for own_provider, uri, _ in self._layers:
            is_same_table = is_table and _database_table(uri) == _database_table(address)
            if uri == text or (own_provider == provider and is_same_table):
                raise InputError(
                    f"{self._run.label(name)} would be written to an input of this run. "
                    "Choose another table."
                )

    def covers(self, path: Path) -> bool:
        return any(same_file(path, target.path) for target in self._written)

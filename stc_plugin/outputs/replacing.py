"""Moving finished files into place, all or none, under any layers that show the old ones."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path

from qgis.core import QgsDataProvider, QgsMapLayer, QgsProject

from ...solver.errors import SitingError
from ..inputs.sources import layer_path

# Left beside a new file, these would describe the old one.
_STALE_ENDINGS = (".aux.xml", ".ovr", "-wal", "-shm")
_STALE_SUFFIXES = {".shp": (".qix", ".sbn", ".sbx", ".qpj"), ".csv": (".csvt",)}


def _stale(target: Path) -> list[Path]:
    return [target.with_name(target.name + ending) for ending in _STALE_ENDINGS] + [
        target.with_suffix(suffix) for suffix in _STALE_SUFFIXES.get(target.suffix.lower(), ())
    ]


def _swap(folders: Mapping[Path, Path]) -> None:
    done: list[tuple[Path, Path]] = []

    def move(source: Path, target: Path) -> None:
        os.replace(source, target)
        done.append((source, target))

    try:
        for target, folder in folders.items():
            fresh = [path for path in folder.iterdir() if path.is_file()]
            (folder / ".old").mkdir()
            for old in [target.parent / path.name for path in fresh] + _stale(target):
                if old.is_file():
                    move(old, folder / ".old" / old.name)
            for path in fresh:
                move(path, target.parent / path.name)
    except OSError as error:
        for source, moved in reversed(done):
            os.replace(moved, source)
        raise SitingError(
            f"Cannot replace {target}: {error.strerror}. Close it in other programs, or choose "
            "another name. No output was changed."
        ) from error


def put_in_place(folders: Mapping[Path, Path], project: QgsProject | None) -> None:
    """Move each folder's files beside its target. Call this on the main thread.

    Layers let go of the old files first, since Windows cannot replace an open file.
    """
    targets = {target.resolve() for target in folders}
    showing: list[tuple[QgsMapLayer, str, str]] = []
    for layer in project.mapLayers().values() if project else ():
        path = layer_path(layer)
        if path and path.resolve() in targets:
            if layer.isEditable():
                raise SitingError(f"Layer '{layer.name()}' is being edited. Stop editing first.")
            showing.append((layer, layer.source(), layer.providerType()))
    options = QgsDataProvider.ProviderOptions()
    for layer, _, provider in showing:
        layer.setDataSource("", layer.name(), provider, options)
    try:
        _swap(folders)
    finally:
        for layer, source, provider in showing:
            layer.setDataSource(source, layer.name(), provider, options)
            layer.reload()
    for layer, _, _ in showing:
        layer.loadDefaultStyle()
        layer.loadDefaultMetadata()
        layer.triggerRepaint()

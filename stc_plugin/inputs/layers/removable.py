"""The features of a layer that the user may remove from the project during a run."""

from __future__ import annotations

from functools import partial
from threading import Lock
from typing import Any

from qgis.core import QgsProcessingFeatureSource, QgsVectorLayer

from ....solver.errors import InputError


class _Removable:
    """QGIS's feature source points at its layer, and crashes if it is used when that is gone.

    An iterator that it has already given out holds its own copy of all that it needs.
    """

    def __init__(self, features: QgsProcessingFeatureSource, layer: QgsVectorLayer) -> None:
        self._features, self._name = features, layer.name()
        self._is_gone = False
        self._in_use = Lock()
        layer.willBeDeleted.connect(self._lose_layer)

    def _lose_layer(self) -> None:
        with self._in_use:
            self._is_gone = True

    def _call(self, method: str, *arguments: Any) -> Any:
        with self._in_use:
            if self._is_gone:
                raise InputError(
                    f"Layer '{self._name}' was removed from the project during the run. "
                    "No output was changed."
                )
            return getattr(self._features, method)(*arguments)

    def __getattr__(self, method: str) -> Any:
        return partial(self._call, method)


def safe_from_removal(features: QgsProcessingFeatureSource, layer: QgsVectorLayer) -> Any:
    return features if layer.project() is None else _Removable(features, layer)

"""A quick look at an input: its first features, in place of all of them."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from qgis.core import QgsFeatureRequest

from ...sources import Source
from .sheets import SHEET_SUFFIXES

_SAMPLE_SIZE = 2000
_MOST_QUICK_FEATURES = 20_000
_MOST_QUICK_BYTES = 2_000_000


class _FirstFeatures:
    """A feature source that ends early."""

    def __init__(self, features: Any) -> None:
        self._features = features

    def __getattr__(self, name: str) -> Any:
        return getattr(self._features, name)

    def featureCount(self) -> int:
        return _SAMPLE_SIZE

    def getFeatures(self, request: QgsFeatureRequest, *flags: Any) -> Any:
        return self._features.getFeatures(request.setLimit(_SAMPLE_SIZE), *flags)


def is_raw_extract(source: Source) -> bool:
    return source.path is not None and source.path.suffix.lower() in (".osm", ".pbf")


def _is_read_whole(source: Source) -> bool:
    """Whether the first features come only after a pass through the file."""
    is_sheet = source.path is not None and source.path.suffix.lower() in SHEET_SUFFIXES
    return is_sheet or source.is_text or is_raw_extract(source)


def is_slow(source: Source) -> bool:
    if not _is_read_whole(source):
        return source.features.featureCount() > _MOST_QUICK_FEATURES
    return source.path is not None and source.path.stat().st_size > _MOST_QUICK_BYTES


def sample_of(source: Source) -> Source:
    """Named as a sample, so that what is said of it stays true. Whole, if that is as quick.

    It has no path, so that nothing else is looked up in its file.
    """
    if _is_read_whole(source):
        return source
    if 0 <= source.features.featureCount() <= _SAMPLE_SIZE:
        return replace(source, path=None)
    features = _FirstFeatures(source.features)
    return replace(source, name=f"{source.name} (sample)", path=None, features=features)

"""Which files make up a dataset, and which layers a file holds."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from osgeo import gdal

from ...solver.errors import SitingError
from ...solver.formats.omx import matrix_names
from ...solver.formats.titles import plain_name

_PART_SUFFIXES = {
    ".shp": (".shx", ".dbf", ".prj", ".cpg", ".qix", ".sbn", ".sbx", ".qpj"),
    ".dbf": (".cpg",),
    ".tab": (".dat", ".map", ".id", ".ind"),
    ".mif": (".mid",),
    ".gml": (".xsd", ".gfs"),
    ".csv": (".csvt",),
}
_CACHE_ENDINGS = (".aux.xml", ".ovr", "-wal", "-shm", "-journal")
_STYLED_SUFFIXES = (
    *(".tif", ".tiff", ".vrt", ".asc", ".img", ".jp2"),
    *(".shp", ".geojson", ".json", ".fgb", ".gml", ".kml", ".tab", ".mif", ".dxf", ".gpx"),
    *(".csv", ".xlsx", ".ods", ".gpkg"),
)
_BOOK_SUFFIXES = (".xlsx", ".ods", ".sqlite", ".db")
_COLLECTION_SUFFIXES = (".kml", ".kmz", ".gml", ".gpx")


CANNOT_READ = "Cannot read {file}: {cause}"
CANNOT_WRITE = "Cannot write {file}: {cause}"
CANNOT_CHANGE = "Cannot write to {file}: {cause}"
CANNOT_INSPECT = "Cannot tell what would be lost with {file}: {cause}"


def has_bytes(path: Path) -> bool:
    return path.is_file() and path.stat().st_size > 0


def is_geopackage(path: Path) -> bool:
    return path.suffix.lower() == ".gpkg"


def same_file(one: Path, other: Path) -> bool:
    """Also through links, and whatever the case of the name where the system ignores it."""
    try:
        return one.samefile(other)
    except OSError:
        # Resolving is slow, and only a link can lead to a file of another name.
        is_named_alike = os.path.normcase(one.name) == os.path.normcase(other.name)
        if not (is_named_alike or os.path.islink(one) or os.path.islink(other)):
            return False
        return os.path.normcase(one.resolve()) == os.path.normcase(other.resolve())


def parts(path: Path) -> list[Path]:
    """The files beside a main file that hold some of its data, such as a shapefile's .dbf."""
    return [path.with_suffix(suffix) for suffix in _PART_SUFFIXES.get(path.suffix.lower(), ())]


def caches(path: Path) -> list[Path]:
    """Statistics, overviews and journals. Left beside a new file, they would describe the old."""
    return [path.with_name(path.name + ending) for ending in _CACHE_ENDINGS]


def owner_of_part(path: Path) -> Path | None:
    """The existing dataset that this file is a part of."""
    mains = (path.with_suffix(suffix) for suffix in _PART_SUFFIXES)
    return next((main for main in mains if path in parts(main) and main.exists()), None)


def namesakes(path: Path) -> list[Path]:
    """Other datasets for which QGIS would load the same .qml and .qmd."""
    others = (path.with_suffix(suffix) for suffix in _STYLED_SUFFIXES)
    return [other for other in others if other.is_file() and not same_file(other, path)]


@contextmanager
def gdal_errors(path: Path, sentence: str) -> Iterator[None]:
    """Turn GDAL's failures, which it may only log, into one of the sentences above."""
    failures: list[str] = []

    def listen(level: int, _: int, message: str) -> None:
        if level >= gdal.CE_Failure:
            failures.append(message)

    gdal.PushErrorHandler(listen)
    try:
        yield
    except RuntimeError as error:
        failures.append(str(error))
    finally:
        gdal.PopErrorHandler()
    if failures:
        raise SitingError(sentence.format(file=path.name, cause=failures[0]))


@contextmanager
def without_spatialite() -> Iterator[None]:
    """Loading its SQL functions is much of the cost of opening a GeoPackage.

    For our scratch files only: the views and triggers in a user's file may need them.
    """
    before = gdal.GetThreadLocalConfigOption("SPATIALITE_LOAD", None)
    gdal.SetThreadLocalConfigOption("SPATIALITE_LOAD", "NO")
    try:
        yield
    finally:
        gdal.SetThreadLocalConfigOption("SPATIALITE_LOAD", before)


def open_vectors(path: Path, for_writing: bool = False) -> Any:
    """Use inside `gdal_errors`. The file closes when the result is dropped."""
    mode = gdal.OF_UPDATE if for_writing else gdal.OF_READONLY
    dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_VERBOSE_ERROR | mode)
    if dataset is None:
        raise RuntimeError("it is damaged, locked, or of another format")
    return dataset


def layers_of(dataset: Any) -> list[Any]:
    return [dataset.GetLayerByIndex(index) for index in range(dataset.GetLayerCount())]


def feature_counts(path: Path) -> dict[str, int]:
    """By layer. Use inside `gdal_errors`."""
    dataset = open_vectors(path)
    return {layer.GetName(): layer.GetFeatureCount() for layer in layers_of(dataset)}


def other_contents(path: Path) -> list[str]:
    """The sheets, layers or matrices that would go with a file, beside the one that we write."""
    suffix = path.suffix.lower()
    if not has_bytes(path):
        return []
    if suffix == ".omx":
        return [name for name in matrix_names(path) if name not in ("minutes", "kilometres")]
    if suffix not in (*_BOOK_SUFFIXES, *_COLLECTION_SUFFIXES):
        return []
    with gdal_errors(path, CANNOT_INSPECT):
        counts = feature_counts(path)
    if suffix in _COLLECTION_SUFFIXES:
        filled = [name for name, count in counts.items() if count]
        return filled if len(filled) > 1 else []
    return [name for name in counts if plain_name(name) != plain_name(path.stem)]


def files_behind(path: Path) -> list[Path]:
    """A dataset's main file and parts, and the files that a virtual one points to."""
    files = [path, *parts(path)]
    if path.suffix.lower() == ".vrt" and path.is_file():
        dataset = gdal.OpenEx(str(path))
        listed = [Path(name) for name in (dataset.GetFileList() or ())] if dataset else []
        for source in listed:
            if not same_file(source, path):
                files += files_behind(source)
    return files

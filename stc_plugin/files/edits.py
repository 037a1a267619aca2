"""Whether a layer is still as we wrote it, and keeping a copy of what is not.

A layer's metadata ends in a checksum of its data. Styles, statistics, overviews and journals are
no part of that. A layer with no checksum may have been edited, and counts as edited.
"""

from __future__ import annotations

import hashlib
import shutil
import sqlite3
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path

from osgeo import gdal

from ...solver.errors import SitingError
from .datasets import CANNOT_READ, gdal_errors, is_geopackage
from .geopackage import Contents
from .targets import Target

# A geometry begins with the number of its CRS, which differs from one GeoPackage to the next.
_GEOMETRY_HEADER_BYTES = 8


def _table_checksum(path: Path, table: str) -> str:
    name = table.replace('"', '""')
    with closing(sqlite3.connect(path)) as store:
        rows = store.execute(f'SELECT * FROM "{name}" ORDER BY 1')  # nosec B608
        checksum = hashlib.sha256(ascii([column[0] for column in rows.description]).encode())
        for row in rows:
            cells = [
                cell[_GEOMETRY_HEADER_BYTES:].hex() if isinstance(cell, bytes) else cell
                for cell in row
            ]
            checksum.update(ascii(cells).encode())
    return checksum.hexdigest()


def _raster_checksum(path: Path) -> str:
    with gdal_errors(path, CANNOT_READ):
        raster = gdal.Open(str(path))
        if raster is None:
            raise RuntimeError("it is damaged")
        nodata = raster.GetRasterBand(1).GetNoDataValue()
        frame = (raster.RasterXSize, raster.GetGeoTransform(), raster.GetProjection(), nodata)
        cells = raster.ReadRaster() or b""
        del raster
    return hashlib.sha256(ascii(frame).encode() + cells).hexdigest()


def seal(layer: Target) -> str:
    """The comment that ends the metadata of a GeoPackage's table, or of a raster."""
    try:
        if is_geopackage(layer.path):
            checksum = _table_checksum(layer.path, layer.table_name)
        else:
            checksum = _raster_checksum(layer.path)
    except sqlite3.Error as error:
        raise SitingError(f"Cannot read {layer.path.name}: {error}.") from error
    return f"<!-- SHA-256 of the data: {checksum} -->\n"


def is_edited(layer: Target) -> bool:
    """False if there is no such layer."""
    path, table = layer.path, layer.table_name.lower()
    if not path.is_file():
        return False
    if is_geopackage(path):
        metadata = Contents(path).metadata
        return table in metadata and seal(layer) not in metadata[table]
    try:
        return seal(layer).strip().encode() not in path.with_suffix(".qmd").read_bytes()
    except (SitingError, OSError):
        return True


def _copy_geopackage(path: Path, copy: Path) -> None:
    """SQLite copies it, since the last edits may still be in its write-ahead log."""
    try:
        with closing(sqlite3.connect(path)) as source, closing(sqlite3.connect(copy)) as target:
            source.backup(target)
    except sqlite3.Error as error:
        raise SitingError(f"Cannot keep a copy of {path.name}: {error}.") from error


def keep(files: Iterable[Path], folder: Path) -> None:
    """Copy files to a folder, and each raster's style and metadata with it."""
    for path in files:
        if is_geopackage(path):
            _copy_geopackage(path, folder / path.name)
            continue
        sidecars = [path.with_suffix(suffix) for suffix in (".qml", ".qmd", ".tif.aux.xml")]
        for file in [path, *sidecars] if path.suffix == ".tif" else [path]:
            if file.is_file():
                shutil.copy2(file, folder / file.name)

"""Features to a vector file, in whatever format its name asks for."""

from __future__ import annotations

import uuid
from pathlib import Path

from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsFeatureSink,
    QgsVectorFileWriter,
    QgsWkbTypes,
)
from qgis.PyQt import sip

from ...solver.errors import SitingError
from ...solver.progress import Progress
from .datasets import CANNOT_WRITE, feature_counts, gdal_errors, is_geopackage
from .vectors import Features


def fill(
    sink: QgsFeatureSink, features: Features, progress: Progress, for_spreadsheet: bool = False
) -> None:
    for batch in features.batches(for_spreadsheet):
        progress.check()
        if not sink.addFeatures(batch, QgsFeatureSink.Flag.FastInsert):
            raise SitingError(f"Cannot write the features: {sink.lastError()}")


def _write(
    address: str,
    table: str,
    features: Features,
    context: QgsCoordinateTransformContext,
    progress: Progress,
) -> None:
    path = Path(address)
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = QgsVectorFileWriter.driverForExtension(path.suffix)
    options.fileEncoding, options.layerName = "UTF-8", table
    is_csv, kind = options.driverName == "CSV", features.kind
    if is_csv:
        geometry = ["GEOMETRY=AS_WKT"] if features.wkb else []
        options.layerOptions = ["WRITE_BOM=YES", *geometry]
    if path.suffix.lower() == ".dbf":
        options.driverName, kind = "DBF file", QgsWkbTypes.Type.NoGeometry
    crs = features.crs or QgsCoordinateReferenceSystem()
    writer = QgsVectorFileWriter.create(
        address, features.fields(is_csv), kind, crs, context, options
    )
    try:
        if writer.hasError() != QgsVectorFileWriter.WriterError.NoError:
            raise SitingError(f"Cannot write {path.name}: {writer.errorMessage()}")
        fill(writer, features, progress, is_csv)
    finally:
        # An error's traceback would keep the writer alive, and its file open.
        sip.delete(writer)


def _save_from_memory(address: str, path: Path) -> None:
    handle = gdal.VSIFOpenL(address, "rb")
    try:
        size = gdal.VSIStatL(address).size
        path.write_bytes(gdal.VSIFReadL(1, size, handle) if size else b"")
    finally:
        gdal.VSIFCloseL(handle)


def write_vector(
    path: Path,
    features: Features,
    context: QgsCoordinateTransformContext,
    progress: Progress,
    table: str | None = None,
) -> None:
    """Write every row, or raise an error."""
    table = table or path.stem
    if is_geopackage(path):
        _write(str(path), table, features, context, progress)
        with gdal_errors(path, CANNOT_WRITE):
            row_count = sum(feature_counts(path).values())
        if row_count != len(features):
            raise SitingError(f"Cannot write all of {path.name}. Is the disk full?")
        return
    # In memory first: most of GDAL's drivers do not notice when the disk fills up.
    folder = f"/vsimem/stc-{uuid.uuid4().hex}"
    gdal.Mkdir(folder, 0o755)
    try:
        _write(f"{folder}/{path.name}", table, features, context, progress)
        names = gdal.ReadDir(folder) or []
        for name in names:
            # QGIS adds the ending that it prefers, such as .geojson after .json.
            home = path if len(names) == 1 else path.with_name(name)
            _save_from_memory(f"{folder}/{name}", home)
    finally:
        gdal.RmdirRecursive(folder)
    if not path.is_file():
        raise SitingError(f"QGIS cannot write these features as {path.name}. Use a GeoPackage.")

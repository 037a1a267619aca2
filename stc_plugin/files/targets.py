"""Where the user has sent an output."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path

from qgis.core import (
    QgsDataSourceUri,
    QgsProcessing,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
    QgsVectorFileWriter,
)

from ...solver.errors import InputError
from ..addresses import unquoted
from ..run import Run
from .datasets import is_geopackage, same_file

_NOT_A_FILE = re.compile(r"TEMPORARY_OUTPUT$|[A-Za-z]{2,}:")


@dataclass(frozen=True)
class Target:
    """A file, or one table of it."""

    path: Path
    table: str | None = None

    @property
    def table_name(self) -> str:
        """A GeoPackage that is named alone gets a table of the file's name."""
        return self.table or self.path.stem

    def overlaps(self, other: Target) -> bool:
        if self.table and other.table and self.table.lower() != other.table.lower():
            return False
        return same_file(self.path, other.path)

    def __str__(self) -> str:
        return f"The table '{self.table}' of {self.path}" if self.table else str(self.path)


def destination_text(run: Run, name: str) -> str:
    """What stands in an output's box."""
    value = run.parameters.get(name)
    if isinstance(value, QgsProcessingOutputLayerDefinition):
        value = value.sink
    if isinstance(value, QgsProperty):
        value = value.valueAsString(run.context.expressionContext())[0]
    return str(value) if run.given(name) else ""


def is_appended(run: Run, name: str) -> bool:
    """Whether the user chose 'Append to Layer'."""
    value = run.parameters.get(name)
    return isinstance(value, QgsProcessingOutputLayerDefinition) and value.useRemapping()


def table_target(text: str) -> Target | None:
    """The table that 'Save to GeoPackage' or a layer's address names in a file."""
    provider, _, address = text.partition(":")
    if provider in ("ogr", "spatialite"):
        uri = QgsDataSourceUri(address)
        if uri.database():
            return Target(Path(uri.database()), uri.table() or None)
        text = address
    path, bar, table = text.partition("|layername=")
    if bar or provider in ("ogr", "GPKG"):
        return Target(unquoted(path), table.partition("|")[0] or None)
    return None


def _check_format(run: Run, name: str, path: Path) -> None:
    definition, suffix = run.tool.parameterDefinition(name), path.suffix.lower()
    if definition.type() == "sink":
        is_table = definition.dataType() == QgsProcessing.SourceType.TypeVector
        if suffix == ".gdb" or not QgsVectorFileWriter.driverForExtension(suffix):
            raise InputError(f"{run.label(name)} cannot be written as {suffix}. Use .gpkg.")
        if is_table and suffix == ".shp":
            raise InputError(
                f"{run.label(name)} is a table with no geometry, which a shapefile cannot hold. "
                "Use .gpkg, .csv or .dbf."
            )
        return
    allowed = [".tif", ".tiff"]
    if definition.type() == "fileDestination":
        allowed = re.findall(r"\*(\.\w+)", definition.fileFilter())
    if suffix not in allowed:
        raise InputError(f"{run.label(name)}: the name must end in {' or '.join(allowed)}.")


def file_target(run: Run, name: str) -> Target | None:
    """None for a layer that QGIS writes itself: in memory, in a database, or by appending."""
    text, kind = destination_text(run, name), run.tool.parameterDefinition(name).type()
    if kind == "sink":
        table = table_target(text)
        if is_appended(run, name):
            return None
        if table and is_geopackage(table.path):
            return Target(table.path, table.table_name)
        if table or _NOT_A_FILE.match(text):
            return None
    is_plain_file = kind == "fileDestination"
    resolve = run.tool.parameterAsFileOutput if is_plain_file else run.tool.parameterAsOutputLayer
    path = Path(resolve(run.parameters, name, run.context))
    _check_format(run, name, path)
    return Target(path)

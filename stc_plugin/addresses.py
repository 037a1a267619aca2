"""The text by which QGIS opens a file, whatever the file is called.

QGIS has GDAL hand the path of a `.gpkg` to SQLite as a URI, in which `%20` is read as a space.
Written as `GPKG:"path"`, it is taken as it stands.
"""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingContext, QgsVectorLayer

_PERCENT_CODE = re.compile(r"%[0-9A-Fa-f]{2}")
_QUOTED = re.compile(r'GPKG:"(.*)"')


def needs_quoting(path: Path) -> bool:
    return path.suffix.lower() == ".gpkg" and bool(_PERCENT_CODE.search(str(path.absolute())))


def layer_address(path: Path, table: str | None = None) -> str:
    address = str(path)
    if needs_quoting(path):
        escaped = re.sub(r'(["\\])', r"\\\1", path.absolute().as_posix())
        address = f'GPKG:"{escaped}"'
    return f"{address}|layername={table}" if table else address


def unquoted(file: str) -> Path:
    """The path in the first part of an address."""
    quoted = _QUOTED.fullmatch(file)
    return Path(re.sub(r"\\(.)", r"\1", quoted[1]) if quoted else file)


def quoted_address(value: Any) -> str:
    """For the path or address of an existing file that needs quoting. Empty for any other value."""
    if not isinstance(value, str):
        return ""
    file, bar, options = value.partition("|layer")
    path = unquoted(file)
    return layer_address(path) + bar + options if needs_quoting(path) and path.is_file() else ""


def open_in(context: QgsProcessingContext, address: str) -> None:
    """Processing in QGIS 3.22 finds a quoted address only among open layers. On the main thread."""
    name = unquoted(address.partition("|layer")[0]).stem
    context.temporaryLayerStore().addMapLayer(QgsVectorLayer(address, name, "ogr"))

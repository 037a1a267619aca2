"""A layer's style and metadata, as the documents that are stored with it."""

from __future__ import annotations

from pathlib import Path
from typing import Callable, NamedTuple

from qgis.core import QgsMapLayer, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt import sip
from qgis.PyQt.QtXml import QDomDocument

from ..addresses import layer_address

Dress = Callable[[QgsMapLayer], None]
"""Gives a layer its style and metadata."""


class Description(NamedTuple):
    style: str
    """QML; empty for a table."""
    metadata: str
    """QMD."""


def describe(path: Path, is_raster: bool, dress: Dress) -> Description:
    """QGIS would save these itself, but does not notice when the disk is full.

    For the main thread, since opening a layer makes a CRS.
    """
    if is_raster:
        layer = QgsRasterLayer(str(path), path.stem, "gdal")
    else:
        layer = QgsVectorLayer(layer_address(path), path.stem, "ogr")
    try:
        dress(layer)
        style, metadata = QDomDocument(), QDomDocument()
        layer.exportNamedMetadata(metadata, "")
        if layer.isValid() and layer.isSpatial():
            layer.exportNamedStyle(style)
        return Description(style.toString(2), metadata.toString(2))
    finally:
        sip.delete(layer)

"""The layers of a saved study: their addresses, and what their files do not say of them."""

from __future__ import annotations

import re
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsMapLayer,
    QgsProcessingContext,
    QgsRasterLayer,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
)
from qgis.PyQt.QtCore import QUrl

from ....solver.errors import InputError
from ....solver.formats.fingerprints import fingerprint
from ....solver.formats.raster import BandSettings
from ....solver.progress import SILENT
from ....solver.record.storage import from_json
from ....solver.record.study_format import FILE_NAME, StoredInput, read_study_file
from ...addresses import layer_address, needs_quoting
from ...crs import make_crs
from ...sources import CHOSEN_ROWS, LayerSettings, RasterSource, Source
from ...threads import on_main_thread_with

OPTIONS_FROM = "OPTIONS_FROM"
FILE_PROVIDERS = ("", "ogr", "gdal", "delimitedtext", "spatialite", "gpx")


def _uri(stored: StoredInput, path: Path) -> str:
    if stored.provider == "delimitedtext":
        return QUrl.fromLocalFile(str(path)).toEncoded().data().decode() + stored.after
    if stored.before:
        return f"{stored.before}{path.as_posix()}{stored.after}"
    return layer_address(path) + stored.after


def address_of(stored: StoredInput, path: Path) -> str:
    """As Processing takes it."""
    is_implied = stored.provider in ("", "ogr", "gdal")
    return _uri(stored, path) if is_implied else f"{stored.provider}://{_uri(stored, path)}"


def fingerprint_of(stored: StoredInput, path: Path) -> str:
    table = re.search(r"\|layername=([^|]*)", stored.after)
    return fingerprint(path, table[1] if table else "")


def stored_bands(settings: LayerSettings) -> dict[str, Any]:
    """Limits are text, because JSON has no number for an open end."""
    bands = [
        {
            "number": number,
            "nodata": [[str(low), str(high)] for low, high in band.nodata_ranges],
            "uses_file_nodata": band.uses_file_nodata,
        }
        for number, band in settings.bands.items()
    ]
    return asdict(replace(settings, bands={})) | {"bands": bands}


def _layer_settings(stored: dict[str, Any]) -> LayerSettings:
    bands = {}
    for band in stored["bands"]:
        number = int(band["number"])
        ranges = tuple((float(low), float(high)) for low, high in band["nodata"])
        bands[number] = BandSettings(number, ranges, bool(band["uses_file_nodata"]))
    shown, height = (stored[name] and int(stored[name]) for name in ("shown_band", "height_band"))
    return LayerSettings(bands, shown, height, float(stored["height_scale"]))


def _open(stored: StoredInput, path: Path) -> QgsMapLayer:
    kind = QgsRasterLayer if stored.provider == "gdal" else QgsVectorLayer
    layer = kind(_uri(stored, path), stored.name, stored.provider)
    if not layer.isValid():
        return layer
    encoding = stored.encoding if isinstance(layer, QgsVectorLayer) else ""
    if encoding and encoding != layer.dataProvider().encoding():
        layer.setProviderEncoding(encoding)
    if stored.crs:
        crs = make_crs(stored.crs, SILENT)
        if crs != layer.crs():
            layer.setCrs(crs)
    return layer


class SavedLayers:
    """Those of the study in OPTIONS_FROM. They apply where a parameter still has their address."""

    def __init__(self, parameters: dict[str, Any], context: QgsProcessingContext) -> None:
        self._context = context
        self._saved: dict[tuple[str, str], tuple[StoredInput, Path]] = {}
        self._used: dict[str, tuple[StoredInput, Path]] = {}
        folder = parameters.get(OPTIONS_FROM)
        if not (folder and isinstance(folder, str) and Path(folder, FILE_NAME).is_file()):
            return
        for parameter, inputs in read_study_file(Path(folder)).inputs.items():
            for stored in inputs:
                path = stored.path_from(Path(folder))
                if path and path.exists() and stored.provider in FILE_PROVIDERS:
                    self._saved[parameter, address_of(stored, path)] = stored, path

    def opened(self, parameter: str, value: Any, key: str = "") -> Any:
        """The value, with the saved layers in it opened as they were. On the main thread."""
        if isinstance(value, list):
            numbered = enumerate(value, 1)
            return [self.opened(parameter, one, f"{parameter}_{at}") for at, one in numbered]
        if not isinstance(value, str) or (parameter, value) not in self._saved:
            return value
        stored, path = self._used[key or parameter] = self._saved[parameter, value]
        layer = _open(stored, path) if stored.provider else None
        if layer is None or not layer.isValid():
            return value
        self._context.temporaryLayerStore().addMapLayer(layer)
        return layer.id()

    def findable(self, parameter: str, value: Any) -> Any:
        """Processing finds no layer in an archive, or by a quoted address, unless it is open."""
        if isinstance(value, list):
            return [self.findable(parameter, one) for one in value]
        if isinstance(value, str) and (parameter, value) in self._saved:
            stored, path = self._saved[parameter, value]
            if stored.before or needs_quoting(path):
                opening = partial(self.opened, parameter, value)
                return on_main_thread_with(self._context, opening, SILENT)
        return value

    def restored(self, key: str, source: Source | RasterSource) -> Source | RasterSource:
        """With the name, credits, record, style and band settings that it had."""
        if key not in self._used:
            return source
        stored, path = self._used[key]
        credits = list(dict.fromkeys([*stored.credits, *source.credits]))
        source = replace(source, name=stored.name or source.name, credits=credits)
        source = replace(source, style=stored.style or source.style)
        if stored.record:
            source = replace(source, record=from_json(stored.record))
        if isinstance(source, Source):
            if stored.after == CHOSEN_ROWS:
                every_row = _open(replace(stored, after=""), path)
                source = replace(source, whole=QgsVectorLayerFeatureSource(every_row))
            return replace(source, is_restored=True)
        try:
            return (
                replace(source, settings=_layer_settings(stored.bands)) if stored.bands else source
            )
        except (KeyError, TypeError, ValueError, OverflowError) as error:
            raise InputError(f"The bands of '{source.name}' are damaged in {FILE_NAME}.") from error

"""A raw OpenStreetMap file, read so that Cancel is heard while GDAL searches it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from threading import Event
from typing import Any

from osgeo import gdal
from qgis.core import QgsFeature, QgsProviderRegistry

from ....solver.progress import Progress, interruptibly
from ...sources import Source
from .geometry import from_wkb

_FEATURES_PER_BATCH = 200


def gdal_features(store: Any, layer: Any, progress: Progress) -> Iterator[Any]:
    """GDAL may not ask for a second whether to go on, so it reads aside and can be abandoned."""
    is_abandoned = Event()

    def goes_on(*_: object) -> int:
        return 0 if is_abandoned.is_set() else 1

    is_raw = store.GetDriver().ShortName == "OSM"
    if is_raw:
        store.ExecuteSQL(f"SET interest_layers = {layer.GetName()}")

    def next_batch() -> list[Any]:
        batch: list[Any] = []
        while len(batch) < _FEATURES_PER_BATCH and goes_on():
            if is_raw:
                feature = store.GetNextFeature(include_layer=False, callback=goes_on)
            else:
                feature = layer.GetNextFeature()
            if feature is None:
                break
            batch.append(feature)
        return batch

    try:
        while True:
            batch = interruptibly(next_batch, progress)
            yield from batch
            if len(batch) < _FEATURES_PER_BATCH:
                return
    finally:
        is_abandoned.set()


def _as_qgis(source: Source, store: Any, layer: Any, progress: Progress) -> Iterator[QgsFeature]:
    fields = source.features.fields()
    for found in gdal_features(store, layer, progress):
        feature = QgsFeature(fields, found.GetFID())
        feature.setAttributes([found.GetField(index) for index in range(fields.count())])
        if shape := found.GetGeometryRef():
            feature.setGeometry(from_wkb(bytes(shape.ExportToIsoWkb())))
        yield feature


def extract_features(
    source: Source, progress: Progress, field: str = "", values: Sequence[str] = ()
) -> Iterator[QgsFeature] | None:
    """With a `field`, those that have one of its values, in any case of letters.

    None if the source is no raw extract, or has a selection, fields or a query of QGIS's own.
    """
    is_extract = source.path is not None and source.path.suffix.lower() in (".osm", ".pbf")
    if not is_extract or source.provider != "ogr" or source.whole is not None:
        return None
    address = QgsProviderRegistry.instance().decodeUri("ogr", source.uri)
    subset = address.get("subset") or ""
    if not address.get("layerName") or subset.lstrip().lower().startswith("select"):
        return None
    store = gdal.OpenEx(
        str(source.path), gdal.OF_VECTOR, open_options=address.get("openOptions") or []
    )
    layer = store.GetLayerByName(address["layerName"]) if store else None
    if layer is None or [own.name for own in layer.schema] != source.features.fields().names():
        return None
    conditions = [f"({subset})"] if subset else []
    if field:
        quoted = ", ".join("'" + value.replace("'", "''") + "'" for value in values)
        conditions.append(f'"{field}" IN ({quoted})')
    if conditions and layer.SetAttributeFilter(" AND ".join(conditions)):
        return None
    return _as_qgis(source, store, layer, progress)

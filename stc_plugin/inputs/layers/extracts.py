"""An OpenStreetMap extract, raw or in a GeoPackage, read so that Cancel is heard."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain
from threading import Event
from typing import Any, NamedTuple

from osgeo import gdal, ogr
from qgis.core import (
    QgsCoordinateTransform,
    QgsCsException,
    QgsFeature,
    QgsGeometry,
    QgsProviderRegistry,
)

from ....solver.progress import Progress, interruptibly
from ....solver.ways.sources import OSM_CREDIT
from ...crs import make_crs
from ...run import Run
from ...sources import Source
from .geometry import Frame, from_wkb

POINTS, LINES, AREAS = "points", "lines", "multipolygons"
"""GDAL's names for the layers of an extract."""
_FEATURES_PER_BATCH = 200
_SUFFIXES = (".osm", ".pbf", ".gpkg", ".sqlite")


class Query(NamedTuple):
    layer: str
    condition: str
    fields: tuple[str, ...]
    """A layer that lacks one of these is not asked."""


def gdal_features(store: Any, layer: Any, progress: Progress, *more: Any) -> Iterator[Any]:
    """GDAL may not ask for a second whether to go on, so it reads aside and can be abandoned.

    A raw file is read once, however many `more` layers are wanted.
    """
    is_abandoned = Event()

    def goes_on(*_: object) -> int:
        return 0 if is_abandoned.is_set() else 1

    is_raw = store.GetDriver().ShortName == "OSM"
    layers = (layer, *more)
    if is_raw:
        store.ExecuteSQL(f"SET interest_layers = {','.join(own.GetName() for own in layers)}")
    in_turn = chain.from_iterable(iter(own.GetNextFeature, None) for own in layers)

    def next_batch() -> list[Any]:
        batch: list[Any] = []
        while len(batch) < _FEATURES_PER_BATCH and goes_on():
            if is_raw:
                feature = store.GetNextFeature(include_layer=False, callback=goes_on)
            else:
                feature = next(in_turn, None)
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


def carry_shapes(shapes: Sequence[QgsGeometry], source: Frame, target: Frame) -> list[QgsGeometry]:
    """Copies in the target's CRS. One that does not fit there is empty."""
    transform = QgsCoordinateTransform(source.crs, target.crs, source.context)
    return [_carried(shape, transform) for shape in shapes]


def _carried(shape: QgsGeometry, transform: QgsCoordinateTransform) -> QgsGeometry:
    moved = QgsGeometry(shape)
    try:
        moved.transform(transform)
    except QgsCsException:
        return QgsGeometry()
    return moved


def open_extract(source: Source) -> Any:
    path = source.path
    if source.provider != "ogr" or path is None or path.suffix.lower() not in _SUFFIXES:
        return None
    return gdal.OpenEx(str(path), gdal.OF_VECTOR)


def answers(store: Any, query: Query) -> bool:
    layer = store.GetLayerByName(query.layer) if store else None
    if layer is None or layer.GetSpatialRef() is None:
        return False
    return set(query.fields).issubset(field.name for field in layer.schema)


def find_extract(run: Run, *queries: Query) -> Source | None:
    """The first input whose file can answer one of the queries. That of the roads comes first."""
    for source in (run.sources.get("NETWORK"), *run.inputs):
        store = open_extract(source) if isinstance(source, Source) else None
        if isinstance(source, Source) and any(answers(store, query) for query in queries):
            return source
    return None


def query_extract(
    run: Run, source: Source, queries: Sequence[Query], near: Sequence[QgsGeometry] = ()
) -> Iterator[tuple[str, Any, QgsGeometry]]:
    """The layer's name, GDAL's feature and the shape, for all that meets one of the queries.

    With `near`, only what may touch those shapes. All shapes are in degrees.
    """
    store = open_extract(source)
    conditions: dict[str, list[str]] = {}
    for query in queries:
        if answers(store, query):
            conditions.setdefault(query.layer, []).append(f"({query.condition})")
    layers, to_degrees = [store.GetLayerByName(name) for name in conditions], {}
    for name, layer in zip(conditions, layers):
        layer.SetAttributeFilter(" OR ".join(conditions[name]))
        crs = make_crs(f"WKT:{layer.GetSpatialRef().ExportToWkt()}", run.progress)
        frame = Frame.of(run, crs, source.name)
        to_degrees[name] = QgsCoordinateTransform(crs, frame.degrees.crs, frame.context)
        if near:
            shapes = carry_shapes(near, frame.degrees, frame)
            boxes = QgsGeometry.unaryUnion([QgsGeometry.fromRect(s.boundingBox()) for s in shapes])
            layer.SetSpatialFilter(ogr.CreateGeometryFromWkb(boxes.asWkb().data()))
    if not layers:
        return
    run.record.add_credit(OSM_CREDIT)
    for feature in gdal_features(store, layers[0], run.progress, *layers[1:]):
        if stored := feature.GetGeometryRef():
            name = feature.GetDefnRef().GetName().lower()
            shape = _carried(from_wkb(bytes(stored.ExportToIsoWkb())), to_degrees[name])
            if not shape.isEmpty():
                yield name, feature, shape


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

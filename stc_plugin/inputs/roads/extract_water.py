"""The lakes and rivers that an OpenStreetMap file holds beside its roads."""

from __future__ import annotations

from osgeo import gdal

from ....solver.arrays import Array
from ...crs import make_crs
from ...run import Run
from ..layers.extracts import gdal_features
from ..layers.geometry import Frame, from_wkb, polygon_rings
from .roads import RoadLayer

_AREA_LAYER = "multipolygons"
_FIELDS = {"natural", "landuse", "other_tags"}
_IS_WATER = "\"natural\" = 'water' OR landuse = 'reservoir'"
_DRY_TAGS = ('"intermittent"=>"yes"', '"covered"=>"yes"', '"location"=>"underground"')


def read_extract_water(run: Run, roads: RoadLayer, target: Frame) -> list[list[Array]]:
    """Polygons in the target's CRS; none unless the file is laid out as GDAL reads an extract."""
    source = roads.reader.source
    if not (roads.roads.is_noded and source.provider == "ogr" and source.path):
        return []
    store = gdal.OpenEx(str(source.path), gdal.OF_VECTOR)
    layer = store.GetLayerByName(_AREA_LAYER) if store else None
    if layer is None or layer.GetSpatialRef() is None:
        return []
    if not _FIELDS.issubset(field.name for field in layer.schema):
        return []
    layer.SetAttributeFilter(_IS_WATER)
    polygons = []
    for feature in gdal_features(store, layer, run.progress):
        shape, tags = feature.GetGeometryRef(), feature["other_tags"] or ""
        if shape and not any(tag in tags for tag in _DRY_TAGS):
            polygons += polygon_rings(from_wkb(bytes(shape.ExportToIsoWkb())))
    if polygons:
        run.note(f"Lakes and rivers in {source.name}, which are left out: {len(polygons):,}.")
    crs = make_crs(f"WKT:{layer.GetSpatialRef().ExportToWkt()}", run.progress)
    return Frame.of(run, crs, source.name).carry_polygons(polygons, target, run.progress.quiet())

"""Looking up a run's input layers, on the main thread."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsLayerMetadata,
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingUtils,
    QgsProject,
    QgsProviderRegistry,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
    QgsVirtualLayerDefinition,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtXml import QDomDocument

from ....solver.formats.flags import yes_or_no
from ....solver.progress import SILENT, Progress
from ....solver.ways.sources import OSM_CREDIT, is_from_osm
from ...addresses import open_in, quoted_address
from ...crs import wgs84
from ...metadata import read_record
from ...sources import Address, RasterSource, Source, is_text_file, layer_path
from ...threads import on_main_thread_with
from ..parameters import LINES, POLYGONS
from .dialects import layer_dialect, text_settings
from .raster_settings import layer_settings
from .removable import safe_from_removal
from .saved_layers import SavedLayers
from .sheets import workbook_address

_FILES_OF_LAYERS = (".osm", ".pbf", ".gpkg", ".sqlite")
_KINDS_OF_LAYER = (
    (LINES, QgsWkbTypes.GeometryType.LineGeometry, "lines"),
    (POLYGONS, QgsWkbTypes.GeometryType.PolygonGeometry, "multipolygons"),
)


def _addresses(layer: QgsMapLayer, context: QgsProcessingContext) -> list[Address]:
    """With the layers that are joined to it, or that a virtual layer selects from."""
    found = [Address(layer.providerType(), layer.source(), layer_path(layer))]
    if not isinstance(layer, QgsVectorLayer):
        return found
    others = [join.joinLayer() for join in layer.vectorJoins()]
    if layer.providerType() == "virtual":
        project = context.project() or QgsProject.instance()
        others += [project.mapLayer(link.layerId()) for link in layer.dependencies()]
        for part in QgsVirtualLayerDefinition.fromUrl(QUrl(layer.source())).sourceLayers():
            if not part.isReferenced():
                others.append(QgsVectorLayer(part.source(), part.name(), part.provider()))
    return found + [address for other in others if other for address in _addresses(other, context)]


def _metadata(layer: QgsMapLayer) -> QgsLayerMetadata:
    """Processing opens files without their stored metadata, so ask for it."""
    if layer.project() is None and not layer.metadata().history():
        layer.loadDefaultMetadata()
    return layer.metadata()


def _credits(layer: QgsMapLayer) -> list[str]:
    properties = layer.serverProperties()
    attribution = (properties if hasattr(properties, "attribution") else layer).attribution()
    credits = [credit for credit in (*_metadata(layer).rights(), attribution) if credit]
    header = layer.fields().names() if isinstance(layer, QgsVectorLayer) else []
    if is_from_osm(str(layer_path(layer)), header):
        credits.append(OSM_CREDIT)
    return credits


def _xy_fields(layer: QgsVectorLayer) -> tuple[str, str] | None:
    """The columns from which a delimited text layer takes its coordinates."""
    settings = text_settings(layer)
    if "xField" in settings and "yField" in settings and not yes_or_no(settings.get("xyDms")):
        return settings["xField"], settings["yField"]
    return None


def _is_part(definition: QgsProcessingFeatureSourceDefinition) -> bool:
    """Whether the dialog's options leave out some of the layer's features."""
    has_filter = bool(getattr(definition, "filterExpression", ""))
    return definition.selectedFeaturesOnly or definition.featureLimit >= 0 or has_filter


def whole_address(value: Any, context: QgsProcessingContext) -> Any:
    """The address in the dialog's options, if they leave out nothing. Else the value as it is."""
    if isinstance(value, QgsProcessingFeatureSourceDefinition) and not _is_part(value):
        return value.source.valueAsString(context.expressionContext())[0]
    return value


def _unopened_workbook(value: Any, context: QgsProcessingContext) -> Source | None:
    """A workbook that is no layer yet. QGIS would load every empty row up to a stray cell."""
    value = whole_address(value, context)
    address = workbook_address(value)
    if address is None or QgsProcessingUtils.mapLayerFromString(value, context, False):
        return None
    path = address[0]
    stand_in = QgsVectorLayer("None", path.stem, "memory")
    sidecar = path.with_suffix(".qmd")
    if sidecar.is_file():
        stand_in.loadNamedMetadata(str(sidecar))
    return Source(
        name=path.stem,
        path=path,
        provider="ogr",
        uri=value,
        credits=_credits(stand_in),
        record=read_record(stand_in.metadata(), path),
        addresses=[Address("ogr", value, path)],
    )


def _layer_of_kind(value: Any, context: QgsProcessingContext, kind: Any, osm_name: str) -> Any:
    """For a bare path to a file of several layers, OpenStreetMap's or the only one of a kind."""
    path = whole_address(value, context)
    is_file = isinstance(path, str) and path.lower().endswith(_FILES_OF_LAYERS)
    if not is_file or not Path(path).is_file():
        return value
    layers = QgsProviderRegistry.instance().providerMetadata("ogr").querySublayers(path)
    fitting = [layer for layer in layers if QgsWkbTypes.geometryType(layer.wkbType()) == kind]
    chosen = [layer for layer in fitting if layer.name() == osm_name] or fitting
    if len(layers) > 1 and len(chosen) == 1:
        return f"{path}|layername={chosen[0].name()}"
    return value


def _vector(
    tool: QgsProcessingAlgorithm, parameters: dict[str, Any], name: str, context: Any
) -> Source | None:
    for wanted, kind, osm_name in _KINDS_OF_LAYER:
        if tool.parameterDefinition(name).dataTypes() == [wanted]:
            chosen = _layer_of_kind(parameters[name], context, kind, osm_name)
            parameters = {**parameters, name: chosen}
    value = parameters[name]
    if workbook := _unopened_workbook(value, context):
        return workbook
    features = tool.parameterAsSource(parameters, name, context)
    is_part = False
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        is_part = _is_part(value)
        value = value.source.valueAsString(context.expressionContext())[0]
        layer = QgsProcessingUtils.mapLayerFromString(value, context)
    else:
        layer = tool.parameterAsVectorLayer(parameters, name, context)
    if features is None or not isinstance(layer, QgsVectorLayer):
        if not is_text_file(value):
            return None
        return Source(Path(value).name, Path(value), addresses=[Address("", value, Path(value))])
    return replace(
        whole_layer(layer, context),
        features=safe_from_removal(features, layer),
        whole=QgsVectorLayerFeatureSource(layer) if is_part else None,
        is_filtered=is_part or bool(layer.subsetString()),
        is_edited=layer.isModified(),
        dialect=layer_dialect(layer),
        xy_fields=_xy_fields(layer),
        added_fields=layer.fields().names()[layer.dataProvider().fields().count() :],
    )


def _raster(layer: QgsMapLayer, context: QgsProcessingContext) -> RasterSource:
    return RasterSource(
        layer.name(),
        layer.source(),
        layer_path(layer),
        layer.crs(),
        _credits(layer),
        read_record(_metadata(layer), layer_path(layer)),
        _addresses(layer, context),
    )


def whole_layer(layer: QgsVectorLayer, context: QgsProcessingContext) -> Source:
    return Source(
        name=layer.name(),
        path=layer_path(layer),
        provider=layer.providerType(),
        uri=layer.source(),
        features=safe_from_removal(QgsProcessingFeatureSource(layer, context), layer),
        encoding=layer.dataProvider().encoding() if layer.providerType() == "ogr" else "",
        credits=_credits(layer),
        record=read_record(_metadata(layer), layer_path(layer)),
        addresses=_addresses(layer, context),
    )


def _as_shown(layer: QgsMapLayer, context: QgsProcessingContext) -> Source | RasterSource:
    """One of several layers that a map shows in their own styles."""
    if layer.project() is None:
        layer.loadDefaultStyle()
    document = QDomDocument()
    layer.exportNamedStyle(document)
    if isinstance(layer, QgsVectorLayer):
        return replace(whole_layer(layer, context), style=document.toString())
    return replace(_raster(layer, context), style=document.toString())


def _capture(
    tool: QgsProcessingAlgorithm, parameters: dict[str, Any], context: QgsProcessingContext
) -> tuple[dict[str, Source], dict[str, RasterSource]]:
    """The layers of a list are named after it: CONTEXT_1, CONTEXT_2, …"""
    # Made now, as a side thread cannot ask for it while the main thread waits for that one.
    wgs84()
    found: dict[str, Source | RasterSource | None] = {}
    saved = SavedLayers(parameters, context)
    for definition in tool.parameterDefinitions():
        name = definition.name()
        if parameters.get(name) is None:
            continue
        parameters = {**parameters, name: saved.opened(name, parameters[name])}
        if definition.type() == "source":
            if address := quoted_address(parameters[name]):
                open_in(context, address)
                parameters = {**parameters, name: address}
            found[name] = _vector(tool, parameters, name, context)
        elif definition.type() == "raster":
            layer = tool.parameterAsRasterLayer(parameters, name, context)
            if layer is not None:
                found[name] = replace(_raster(layer, context), settings=layer_settings(layer))
        elif definition.type() == "multilayer":
            layers = tool.parameterAsLayerList(parameters, name, context)
            for number, layer in enumerate(layers, 1):
                found[f"{name}_{number}"] = _as_shown(layer, context)
    found = {name: saved.restored(name, one) for name, one in found.items() if one}
    vectors = {name: one for name, one in found.items() if isinstance(one, Source)}
    rasters = {name: one for name, one in found.items() if isinstance(one, RasterSource)}
    return vectors, rasters


def capture_sources(
    tool: QgsProcessingAlgorithm,
    parameters: dict[str, Any],
    context: QgsProcessingContext,
    progress: Progress = SILENT,
) -> tuple[dict[str, Source], dict[str, RasterSource]]:
    """The vector and raster inputs that were given, by parameter name. Any thread may ask."""
    return on_main_thread_with(context, lambda: _capture(tool, parameters, context), progress)

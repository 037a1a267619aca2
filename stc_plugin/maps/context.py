"""What lets a reader recognise the place: roads, their names, and the user's own layers."""

from __future__ import annotations

import re
import struct
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from qgis.core import (
    QgsGeometry,
    QgsMapLayer,
    QgsProcessingUtils,
    QgsRasterLayer,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtXml import QDomDocument

from ...solver.arrays import Array
from ..files import vectors
from ..files.attributes import typed_columns
from ..inputs.layers.copies import Shapes, has_features, read_shapes
from ..inputs.layers.geometry import Frame, from_wkb, line_wkb
from ..inputs.layers.reader import Reader
from ..inputs.roads.roads import RoadLayer
from ..run import Run
from ..sources import RasterSource, Source
from . import styles
from .atlas import Atlas
from .symbols import UNTITLED, draw_all, label, stroke

# Main roads are the fastest classes, until they make up this share of the length.
_MAIN_SHARE, _MOST_MAIN_SHARE = 0.12, 0.45
_MOST_MINOR_LINES = 60_000
# Minor roads are bundled by tile, which draws far faster than line by line.
_TILES = 12
# Smaller bends are left out. That is under half a lane, so even a plot's map does not show it.
_FINEST_BEND_METRES = 1.5
_WEB_PROVIDERS = ("wms", "wcs", "wfs", "oapif", "arcgisfeatureserver", "arcgismapserver")


def _is_main(importance: Array, metres: Array) -> Array:
    classes, of_line = np.unique(-np.round(importance), return_inverse=True)
    share = np.cumsum(np.bincount(of_line, metres)) / metres.sum()
    last = min(int(np.searchsorted(share, _MAIN_SHARE)), len(classes) - 1)
    if share[last] > _MOST_MAIN_SHARE:
        last -= 1
    return of_line <= last


def _bundles(
    layer: RoadLayer, lines: Array, keys: Sequence[object], frame: Frame
) -> dict[object, QgsGeometry]:
    """For each key, its lines as one multi-line in the frame, so that no map need reproject it."""
    if not len(lines):
        return {}
    starts = layer.roads.starts
    paths = [layer.points[starts[line] : starts[line + 1]] for line in lines.tolist()]
    points = layer.frame.carry(np.concatenate(paths), frame)
    parts: dict[object, list[bytes]] = {}
    start = 0
    for path, key in zip(paths, keys):
        parts.setdefault(key, []).append(line_wkb(points[start : start + len(path)]))
        start += len(path)
    return {
        key: from_wkb(struct.pack("<BII", 1, 5, len(own)) + b"".join(own))
        for key, own in parts.items()
    }


def _simplified(shapes: Iterable[QgsGeometry], tolerance: float) -> list[bytes]:
    wkb = []
    for shape in shapes:
        simple = shape.simplify(tolerance)
        simple.convertToMultiType()
        wkb.append(simple.asWkb().data())
    return wkb


def _minor_style(layer: QgsVectorLayer, line_count: int) -> None:
    # In a PDF, Qt turns a translucent line into an outline of many times the size.
    draw_all(layer, stroke("#9aa0aa", 0.13 if line_count < 3000 else 0.06))


def _main_style(layer: QgsVectorLayer) -> None:
    draw_all(layer, stroke("#767d8a", 0.35))
    # Curved names take twice as long, and fall into single letters in a PDF.
    label(layer, '"name"', 6, bold=False, colour="#3f4653", gap=0.2, priority="1")
    settings = layer.labeling().settings()
    thinning = settings.thinningSettings()
    thinning.setMinimumFeatureSize(22)
    settings.setThinningSettings(thinning)
    layer.labeling().setSettings(settings)


def add_roads(atlas: Atlas, layer: RoadLayer, frame: Frame, corners: Array) -> None:
    """The keys 'main_roads' and 'roads', for the roads in and around a view."""
    roads, crs, kind = layer.roads, frame.crs, QgsWkbTypes.Type.MultiLineString
    usable = np.flatnonzero(roads.forward | roads.backward)
    first_points = layer.frame.carry(layer.points[roads.starts[usable]], frame)
    centre, reach = corners.mean(axis=0), 1.2 * np.ptp(corners, axis=0).max()
    is_near = (np.abs(first_points - centre) < reach).all(axis=1)
    lines, tiles = usable[is_near], np.floor(_TILES * (first_points[is_near] - centre) / reach)
    if not len(lines):
        return
    is_main, names = _is_main(layer.importance[lines], layer.metres[lines]), layer.names
    tolerance = _FINEST_BEND_METRES / max(frame.unit_metres(corners))
    if is_main.any():
        bundles = _bundles(layer, lines[is_main], [names[line] for line in lines[is_main]], frame)
        wkb = _simplified((shape.mergeLines() for shape in bundles.values()), tolerance)
        main = vectors.Features({"name": [name or None for name in bundles]}, kind, wkb, crs)
        atlas.add("main_roads", main, "Main roads", _main_style)
    minor = np.flatnonzero(~is_main)
    minor = minor[np.argsort(-layer.importance[lines[minor]], kind="stable")[:_MOST_MINOR_LINES]]
    bundles = _bundles(layer, lines[minor], list(map(tuple, tiles[minor].tolist())), frame)
    wkb = _simplified(bundles.values(), tolerance)
    features = vectors.Features({"tile": np.arange(len(bundles))}, kind, wkb, crs)
    atlas.add("roads", features, "Roads", partial(_minor_style, line_count=len(minor)))


def _restyle(layer: QgsMapLayer, style: str) -> None:
    document = QDomDocument()
    document.setContent(style)
    layer.importNamedStyle(document)
    layer.removeCustomProperty(UNTITLED)


def _reopen(source: Source | RasterSource) -> QgsMapLayer:
    provider, uri, _ = source.addresses[0]
    kind = QgsVectorLayer if isinstance(source, Source) else QgsRasterLayer
    layer = kind(uri, source.name, provider)
    _restyle(layer, source.style)
    return layer


def _is_temporary(source: Source) -> bool:
    in_temporary_folder = Path(QgsProcessingUtils.tempFolder()) in Path(source.uri).parents
    return source.provider == "memory" or in_temporary_folder


def add_plain_roads(run: Run, atlas: Atlas) -> None:
    """A file that will stay is referred to, since roads can run to millions."""
    if not has_features(run, "NETWORK"):
        return
    source = run.sources["NETWORK"]
    if source.provider != "ogr" or source.is_filtered or _is_temporary(source):
        atlas.add("NETWORK", vectors.copied(read_shapes(run, "NETWORK")), "Roads", styles.roads)
        return
    crs = Frame.of(run, source.features.sourceCrs(), f"Layer '{source.name}'").crs

    def reopen() -> QgsMapLayer:
        layer = QgsVectorLayer(source.uri, "Roads")
        layer.setCrs(crs)
        styles.roads(layer)
        return layer

    atlas.refer("NETWORK", reopen)


def own_layer_keys(run: Run) -> list[str]:
    """In the order in which the user listed them."""
    keys = [key for key in (*run.sources, *run.rasters) if key.startswith("CONTEXT_")]
    return sorted(keys, key=lambda key: int(key.removeprefix("CONTEXT_")))


class Backdrop(NamedTuple):
    """The keys of the user's layers: those drawn over our areas, and the rasters under them."""

    above: list[str]
    below: list[str]

    def stack(self, atlas: Atlas, top: Sequence[str], areas: Sequence[str]) -> list[str]:
        """A map's layers, with the surroundings between its points and lines and its areas."""
        surroundings = ("towns", "main_roads", "roads", *self.above, "water")
        return atlas.having(*top, *surroundings, *areas, *self.below)


def add_own_layers(run: Run, atlas: Atlas) -> Backdrop:
    above, below = [], []
    for key in own_layer_keys(run):
        source = run.sources.get(key) or run.rasters[key]
        provider, uri, _ = source.addresses[0]
        if provider.lower() in _WEB_PROVIDERS or re.search("https?(:|%3A)", uri):
            run.warn(f"Left out the context layer '{source.name}': a report downloads nothing.")
            continue
        if isinstance(source, Source) and _is_temporary(source):
            rows = Reader(run, key).read(geometry=True)
            shapes = Shapes(
                Frame.of(run, rows.crs, source.name), rows.geometries, typed_columns(rows.table)
            )
            atlas.add(
                key, vectors.copied(shapes), source.name, partial(_restyle, style=source.style)
            )
        else:
            atlas.refer(key, partial(_reopen, source))
        if isinstance(source, Source):
            above.append(key)
        else:
            below.append(key)
    return Backdrop(above, below)

"""What stands on the roads: the user's closures, and the barriers of an OpenStreetMap file."""

from __future__ import annotations

import numpy as np
from osgeo import gdal

from ....solver.arrays import Array
from ....solver.errors import InputError, counted
from ....solver.formats.road_values import parse_speeds, plain_text
from ....solver.formats.tables import Table
from ....solver.libraries import require
from ....solver.progress import Progress
from ....solver.ways import osm
from ....solver.ways.closures import Closure
from ....solver.ways.osm import Lorry
from ....solver.ways.tags import gather_tags, tag_fields
from ...run import Run
from ...sources import Source
from ..layers.extracts import gdal_features
from ..layers.geometry import Frame, flattened, from_wkb
from ..layers.reader import Reader

_NODE_FILES = (".osm", ".pbf", ".gpkg", ".sqlite")
_NODE_LAYER = "points"


def _closure_speeds(table: Table, field: str | None) -> Array:
    if field is None:
        return np.zeros(len(table))
    cells = table.cells(field)
    speeds = parse_speeds(cells)
    is_closed = np.array([plain_text(cell) in ("", "0", "closed") for cell in cells])
    sentence = "{where}: expected a speed, or nothing to close the roads, found {found}."
    table.refuse(np.isnan(speeds) & ~is_closed, field, sentence)
    return np.nan_to_num(speeds)


def read_closures(run: Run, roads: Frame) -> list[Closure]:
    """In the roads' CRS."""
    wkb, ops = require("shapely.wkb"), require("shapely.ops")
    reader = Reader(run, "CLOSURES")
    field = reader.field("CLOSURE_SPEED", "speed", "speed_kmh", "kmh", "kph", "maxspeed")
    name_field = reader.find("name", "id")
    rows = reader.read([field, name_field], geometry=True)
    if not rows.geometries:
        raise InputError(f"{reader.name} has no geometry.")
    frame, table = Frame.of(run, rows.crs, reader.name), rows.table

    def carry(xs: Array, ys: Array) -> Array:
        return frame.carry(np.column_stack([xs, ys]), roads).T

    speeds = _closure_speeds(table, field)
    closures = []
    for name, geometry, kmh in zip(table.labels(name_field), rows.geometries, speeds):
        shape = require("shapely.geometry").GeometryCollection()
        if not geometry.isEmpty():
            shape = ops.transform(carry, wkb.loads(flattened(geometry).asWkb().data()))
        closures.append(Closure(name, shape, float(kmh)))
    closing = int((speeds == 0).sum())
    run.note(
        f"{reader.name} has {counted(closing, 'closure')} and "
        f"{counted(len(speeds) - closing, 'slow zone')}."
    )
    return closures


def _tagged_nodes(source: Source, progress: Progress) -> tuple[Table, list[bytes]]:
    """The nodes that may stop a lorry. GDAL keeps an extract's nodes in a layer of their own."""
    store = gdal.OpenEx(str(source.path), gdal.OF_VECTOR)
    layer = store.GetLayerByName(_NODE_LAYER) if store else None
    header = [field.name for field in layer.schema] if layer else []
    if layer is None or "barrier" not in header:
        return Table(source.name, [], [], []), []
    has_limits = " OR other_tags LIKE '%\"max%'" if "other_tags" in header else ""
    layer.SetAttributeFilter(f"barrier IS NOT NULL{has_limits}")
    fields = tag_fields(header)
    records, shapes = [], []
    for node in gdal_features(store, layer, progress):
        if node.GetGeometryRef():
            records.append([node[field] for field in fields])
            shapes.append(bytes(node.GetGeometryRef().ExportToWkb()))
    return Table(source.name, fields, list(zip(*records)), range(len(records))), shapes


def read_barriers(source: Source, frame: Frame, lorry: Lorry, progress: Progress) -> Array | None:
    """Where the nodes of the roads' own file stop the lorry, in ground metres."""
    has_nodes = source.path and source.path.suffix.lower() in _NODE_FILES and source.path.is_file()
    if not has_nodes:
        return None
    table, shapes = _tagged_nodes(source, progress)
    if not shapes:
        return None
    blocking = [osm.blocks(tags, lorry) for tags in gather_tags(table, progress)]
    spots = [from_wkb(shape).vertexAt(0) for shape, blocks in zip(shapes, blocking) if blocks]
    if not spots:
        return None
    progress.note(
        f"Barriers and locked gates, which cut any road that they are on: {len(spots):,}."
    )
    return frame.to_ground(np.array([(spot.x(), spot.y()) for spot in spots]))

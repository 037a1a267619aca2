"""What stands on the roads: the user's closures, and the nodes of an OpenStreetMap file."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from osgeo import gdal

from ....solver.arrays import Array
from ....solver.errors import InputError, counted
from ....solver.formats.road_values import parse_speeds, plain_text
from ....solver.formats.tables import Table
from ....solver.libraries import require
from ....solver.network.roads import Roads
from ....solver.progress import Progress
from ....solver.ways import controls, osm
from ....solver.ways.closures import Closure
from ....solver.ways.fields import Choices
from ....solver.ways.tags import gather_tags, put_column, tag_fields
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


def _node_filter(header: list[str], wants_controls: bool) -> str:
    conditions = ["barrier IS NOT NULL"]
    packed = ["max"]
    if wants_controls:
        conditions += [f"{key} IS NOT NULL" for key in controls.TAGS if key in header]
        packed += [key for key in controls.TAGS if key not in header]
    if "other_tags" in header:
        conditions += [f"other_tags LIKE '%\"{start}%'" for start in packed]
    return " OR ".join(conditions)


def _tagged_nodes(
    source: Source, wants_controls: bool, progress: Progress
) -> tuple[list[dict[str, str]], Array]:
    """The tags and the spots of the nodes that may stop or slow traffic.

    GDAL keeps an extract's nodes in a layer of their own.
    """
    has_nodes = source.path and source.path.suffix.lower() in _NODE_FILES and source.path.is_file()
    store = gdal.OpenEx(str(source.path), gdal.OF_VECTOR) if has_nodes else None
    layer = store.GetLayerByName(_NODE_LAYER) if store else None
    header = [field.name for field in layer.schema] if layer else []
    if layer is None or "barrier" not in header:
        return [], np.zeros((0, 2))
    layer.SetAttributeFilter(_node_filter(header, wants_controls))
    fields = [*tag_fields(header), *(key for key in controls.TAGS if key in header)]
    fields = list(dict.fromkeys(fields))
    columns = [header.index(field) for field in fields]
    records, spots = [], []
    for node in gdal_features(store, layer, progress):
        if shape := node.GetGeometryRef():
            records.append([node.GetFieldAsString(column) for column in columns])
            spot = from_wkb(bytes(shape.ExportToWkb())).vertexAt(0)
            spots.append((spot.x(), spot.y()))
    if not records:
        return [], np.zeros((0, 2))
    table = Table(source.name, fields, list(zip(*records)), range(len(records)))
    nodes = gather_tags(table, progress)
    for key in set(controls.TAGS) & set(header):
        put_column(nodes, key, table.cells(key))
    return nodes, np.array(spots)


def with_node_tags(
    roads: Roads, source: Source, frame: Frame, choices: Choices, progress: Progress
) -> Roads:
    """The roads, with the barriers, signals and signs among the nodes of their own file."""
    nodes, spots = _tagged_nodes(source, roads.hindrance is not None, progress)
    blocking = [osm.blocks(tags, choices.lorry, choices.mode) for tags in nodes]
    if any(blocking):
        progress.note(
            f"Barriers and locked gates, which cut any road that they are on: {sum(blocking):,}."
        )
        roads = replace(roads, barriers=frame.to_ground(spots[blocking]))
    if roads.hindrance is None:
        return roads

    kinds = {node: kind for node, kind in enumerate(map(controls.control_of, nodes)) if kind}
    found = None
    if kinds:
        progress.note(f"Signals, signs, crossings and humps that cost time: {len(kinds):,}.")
        found = controls.controls_at(frame.to_ground(spots[list(kinds)]), list(kinds.values()))
    if found is None or not found.has_signals:
        progress.note("No signals are mapped, so they are assumed where main roads meet in a town.")
    return replace(roads, hindrance=roads.hindrance._replace(controls=found))

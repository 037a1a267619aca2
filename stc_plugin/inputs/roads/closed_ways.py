"""Roundabouts and squares that GDAL files as polygons. Their outlines are roads."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from osgeo import ogr

from ....solver.arrays import Array, offsets
from ....solver.formats.tables import Table
from ....solver.network.roads import Lines
from ....solver.progress import Progress
from ...sources import Source
from ..layers.extracts import AREAS, Query, answers, gdal_features, open_extract

_ROADS = Query(AREAS, "other_tags LIKE '%\"highway\"=>%'", ("osm_way_id", "other_tags"))
# With none of these keys, a closed way is a polygon only by its 'area=yes', which GDAL drops.
_POLYGON_KEYS = {
    *("aeroway", "amenity", "boundary", "building", "craft", "geological", "historic", "landuse"),
    *("leisure", "military", "natural", "office", "place", "shop", "sport", "tourism"),
}


def _rings(shape: Any) -> Iterator[Array]:
    for polygon in ogr.ForceToMultiPolygon(shape.Clone()):
        for ring in polygon:
            if ring.GetPointCount() > 1:
                yield np.array(ring.GetPoints())[:, :2]


def _cells(feature: Any) -> dict[str, object]:
    cells = feature.items()
    tags = cells["other_tags"]
    is_line = cells["osm_way_id"] and any(cells.get(key) for key in _POLYGON_KEYS)
    return {"name": cells.get("name"), "other_tags": tags if is_line else f'{tags},"area"=>"yes"'}


def _with_rows(table: Table, rows: list[dict[str, object]], numbers: list[int]) -> Table:
    titled = zip(table.header, table.columns)
    columns = [[*column, *(row.get(title) for row in rows)] for title, column in titled]
    return replace(table, columns=[*columns], row_numbers=[*table.row_numbers, *numbers])


def with_closed_ways(
    source: Source, table: Table, lines: Lines, progress: Progress
) -> tuple[Table, Lines]:
    """Adds those of the roads' own file that share a vertex with the roads, or with one that does.

    So a selection or a filter of the roads takes in nothing from elsewhere.
    """
    store = open_extract(source) if "other_tags" in table.header else None
    if store is None or not answers(store, _ROADS):
        return table, lines
    layer = store.GetLayerByName(AREAS)
    layer.SetAttributeFilter(_ROADS.condition)
    features = [own for own in gdal_features(store, layer, progress) if own.GetGeometryRef()]
    outlines = [list(_rings(feature.GetGeometryRef())) for feature in features]
    kept = _touching(outlines, lines.points)
    if not kept:
        return table, lines
    rings = [ring for index in kept for ring in outlines[index]]
    owners = np.repeat(len(table) + np.arange(len(kept)), [len(outlines[index]) for index in kept])
    longer = Lines(
        np.vstack([lines.points, *rings]),
        offsets([*np.diff(lines.starts), *map(len, rings)]),
        np.append(lines.feature, owners).astype(np.intp),
    )
    progress.note(f"Roads and squares that the file holds as polygons: {len(kept):,}.")
    rows = [_cells(features[index]) for index in kept]
    return _with_rows(table, rows, [features[index].GetFID() for index in kept]), longer


def _touching(outlines: list[list[Array]], points: Array) -> list[int]:
    """The outlines that can be reached from these points by shared vertices."""
    corners = [{(x, y) for ring in rings for x, y in ring.tolist()} for rings in outlines]
    eastings = [x for own in corners for x, _ in own]
    reached = {(x, y) for x, y in points[np.isin(points[:, 0], eastings)].tolist()}
    waiting = set(range(len(outlines)))
    while joined := {index for index in waiting if not reached.isdisjoint(corners[index])}:
        waiting -= joined
        reached.update(*(corners[index] for index in joined))
    return [index for index in range(len(outlines)) if index not in waiting]

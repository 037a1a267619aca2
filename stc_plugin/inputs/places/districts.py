"""The districts by which a study gives its figures, and the demand that lies in each."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from enum import Enum
from typing import Any, NamedTuple

import numpy as np
from qgis.core import QgsGeometry
from scipy.sparse import csr_matrix

from ....solver.arrays import Array
from ....solver.errors import InputError, counted, listed
from ....solver.formats.tables import Table
from ....solver.formats.titles import plain_name
from ....solver.libraries import require
from ....solver.surface.cells import from_rings
from ....solver.zones.overlay import district_of, shares_by_area, shares_by_points
from ...run import Run
from ..layers.extracts import AREAS, Query, carry_shapes, query_extract
from ..layers.geometry import Frame, flat_multipolygon, polygon_rings
from ..layers.reader import Among, Reader, Rows
from ..parameters import POLYGONS, Form
from .places import Places

_NAMES = ("name", "district", "ward", "neighbourhood", "borough", "municipality", "label", "title")
_STARTS_OF_NAMES = ("nom", "nm", "naam", "navn", "bairro", "barrio", "bezirk", "gemeinde")
_LEVEL = "admin_level"
_BOUNDARIES = Query(AREAS, "boundary = 'administrative'", ("name", _LEVEL, "boundary"))
# A level of boundaries will do if it holds this share of what the fullest level holds.
_NEARLY_ALL = 0.9
# Further from the demand than this, a district may not fit the map's projection.
_FURTHEST_DEGREES = 10


class Members(NamedTuple):
    """The cells or features that the study grouped into its zones."""

    frame: Frame
    points: Array
    amounts: Array
    zone_ids: Array


class Counting(Enum):
    """How the consumers were shared among the districts."""

    POINTS = "points"
    AREAS = "areas"
    MEMBERS = "members"


@dataclass(frozen=True)
class Districts:
    names: list[str]
    shapes: list[Any]
    """Shapely multi-polygons, in the frame of the maps."""
    shares: csr_matrix
    """(districts + 1, Q). The last row is outside all districts."""
    counting: Counting
    overlap: bool
    """Whether some consumer's point lies in several."""


def define_districts(form: Form) -> None:
    tip = (
        "Polygons, or an OpenStreetMap extract with boundaries. The report then says which "
        "districts stay behind."
    )
    form.layer("DISTRICTS", "Districts", tip, POLYGONS, optional=True)
    form.field("DISTRICT_FIELD", "District name", "Guessed if empty.", "DISTRICTS")


def _boundaries_of_file(run: Run, reader: Reader) -> Rows:
    """For a raw extract that was opened at another layer than its polygons."""
    found = list(query_extract(run, reader.source, [_BOUNDARIES]))
    header = found[0][1].keys() if found else []
    columns: list[Any] = [[feature[field] for _, feature, _ in found] for field in header]
    table = Table(reader.name, header, columns, list(range(1, len(found) + 1)), "feature")
    degrees = Frame.of(run, reader.source.features.sourceCrs(), reader.name).degrees
    return Rows(table, [shape for *_, shape in found], degrees.crs)


def _read_rows(run: Run, reader: Reader) -> Rows:
    """Of an extract that is not filtered, only the administrative boundaries."""
    source = reader.source
    is_whole = not source.is_filtered and "|subset=" not in source.uri
    is_raw = source.path is not None and source.path.suffix.lower() in (".osm", ".pbf")
    if is_whole and {_LEVEL, "boundary", "building"} <= set(reader.header):
        table, shapes = reader.read_among(Among("boundary", ["administrative"]))
        rows = Rows(table, shapes, source.features.sourceCrs())
        if not shapes and not is_raw:
            return reader.read(geometry=True)
    elif is_whole and is_raw:
        rows = _boundaries_of_file(run, reader)
    else:
        return reader.read(geometry=True)
    if not rows.geometries:
        raise InputError(
            f"{reader.name} has no whole administrative boundary. Choose other polygons under "
            f"'{run.label('DISTRICTS')}', or leave it empty."
        )
    return rows


def _valid(shape: QgsGeometry) -> Any:
    """A Shapely multi-polygon, which is empty if the shape encloses nothing."""
    rings = polygon_rings(shape)
    if rings and shape.isGeosValid():
        return require("shapely.wkb").loads(flat_multipolygon(shape))
    return from_rings(rings)


def _shapes_near(shapes: list[QgsGeometry], own: Frame, points: Array, frame: Frame) -> list[Any]:
    """In the frame of the points. A shape that is far from them all is empty."""
    degrees = frame.carry(points, frame.degrees)
    low, high = degrees.min(axis=0) - _FURTHEST_DEGREES, degrees.max(axis=0) + _FURTHEST_DEGREES
    around = QgsGeometry.fromWkt(f"LINESTRING({low[0]} {low[1]}, {high[0]} {high[1]})")
    near = [
        shape if around.boundingBoxIntersects(in_degrees) else QgsGeometry()
        for shape, in_degrees in zip(shapes, carry_shapes(shapes, own, own.degrees))
    ]
    valid = []
    for shape in carry_shapes(near, own, frame):
        own.waiting.check()
        valid.append(_valid(shape if shape.boundingBox().isFinite() else QgsGeometry()))
    return valid


def _one_level(
    run: Run, table: Table, shapes: list[Any], usable: list[int], points: Array
) -> list[int]:
    """Boundaries nest, so take the level with the most districts that hold nearly all points."""
    levels = table.ids(_LEVEL, required=False)
    groups: dict[str, list[int]] = {}
    for row in usable:
        groups.setdefault(levels[row], []).append(row)
    if len(groups) == 1:
        return usable
    held = {}
    for level, rows in groups.items():
        found = district_of([shapes[row] for row in rows], points, run.progress)
        held[level] = found[found < len(rows)]
    parting = [level for level in held if len(set(held[level])) > 1] or list(held)
    enough = _NEARLY_ALL * max(len(held[level]) for level in parting)
    full = [level for level in parting if len(held[level]) >= enough]
    best = max(full, key=lambda level: len(set(held[level])))
    run.progress.guess(
        f"Districts: took the boundaries whose {_LEVEL} is {best or 'empty'}. For others, filter "
        "the layer."
    )
    return groups[best]


def _name_field(run: Run, reader: Reader, table: Table) -> str | None:
    if run.given("DISTRICT_FIELD"):
        return reader.field("DISTRICT_FIELD")

    def likelihood(title: str) -> tuple[bool, bool, int]:
        name, texts = plain_name(title), set(table.ids(title, required=False))
        is_name = "name" in name or name.startswith(_STARTS_OF_NAMES)
        return name == "name", is_name or name in _NAMES, len(texts)

    def has_words(title: str) -> bool:
        return any(isinstance(cell, str) and cell.strip() for cell in table.cells(title))

    titles = [title for title in table.header if has_words(title) or plain_name(title) in _NAMES]
    titles = [title for title in titles if any(table.ids(title, required=False))]
    field = max(titles, key=likelihood, default=None)
    if field:
        run.progress.guess(f"District name: took '{field}' of {reader.source.name}.")
    return field


def _names(run: Run, reader: Reader, table: Table) -> list[str]:
    """Each is its own: a name that is missing or shared gets the number of its feature."""
    field = _name_field(run, reader, table)
    texts = table.ids(field, required=False) if field else [""] * len(table)
    uses = Counter(texts)
    if shared := [text for text in uses if text and uses[text] > 1]:
        run.warn(
            f"{reader.name} has districts of one name: {listed(shared)}. Each keeps its own row. "
            "To join them, dissolve the layer."
        )
    names = []
    for text, number in zip(texts, table.row_numbers):
        if not text:
            names.append(f"Unnamed ({number})")
        else:
            names.append(text if uses[text] == 1 else f"{text} ({number})")
    return names


def _shares(
    run: Run, shapes: list[Any], consumers: Places, members: Members | None, frame: Frame
) -> tuple[csr_matrix, Counting]:
    if members:
        place = {int(zone): index for index, zone in enumerate(consumers.ids)}
        consumer = np.array([place[zone] for zone in members.zone_ids.tolist()], dtype=np.intp)
        points = members.frame.carry(members.points, frame)
        shares = shares_by_points(shapes, points, consumer, members.amounts, run.progress)
        return shares, Counting.MEMBERS
    points = consumers.points_in(frame)
    if consumers.are_areas:
        areas = _shapes_near(consumers.geometries, consumers.frame, points, frame)
        spot = require("shapely.geometry").Point
        areas = [area if area.area else spot(xy).buffer(0.01) for area, xy in zip(areas, points)]
        return shares_by_area(shapes, areas, run.progress), Counting.AREAS
    each = np.arange(len(points), dtype=np.intp)
    return shares_by_points(shapes, points, each, np.ones(len(each)), run.progress), Counting.POINTS


def _overlap(run: Run, shapes: list[Any], points: Array) -> bool:
    """Whether a point that a district has taken lies well inside another too."""
    taken = district_of(shapes, points, run.progress)
    for row, shape in enumerate(shapes):
        others = points[taken != row]
        inside = others[district_of([shape], others, run.progress) == 0]
        if any(shape.contains(require("shapely.geometry").Point(xy)) for xy in inside):
            return True
    return False


def read_districts(
    run: Run, consumers: Places, members: Members | None, frame: Frame
) -> Districts | None:
    """None if none are given. `frame` is that of the maps."""
    if "DISTRICTS" not in run.sources:
        return None
    reader, points = Reader(run, "DISTRICTS"), consumers.points_in(frame)
    rows = _read_rows(run, reader)
    if not any(map(polygon_rings, rows.geometries)):
        raise InputError(f"{reader.name} has no polygons, so it cannot give the districts.")
    shapes = _shapes_near(rows.geometries, Frame.of(run, rows.crs, reader.name), points, frame)
    usable = [row for row, shape in enumerate(shapes) if shape.area]
    skipped = len(shapes) - len(usable)
    if usable and _LEVEL in rows.table.header:
        usable = _one_level(run, rows.table, shapes, usable, points)
    shapes = [shapes[row] for row in usable]
    shares, counting = _shares(run, shapes, consumers, members, frame)
    if not shares[:-1].nnz:
        raise InputError(
            f"No consumer lies in a district of '{reader.source.name}'. Check that layer's CRS."
        )
    if skipped:
        run.warn(
            f"{reader.name}: skipped {counted(skipped, 'district')} with no area, or far from "
            "all demand."
        )
    names = _names(run, reader, rows.table.take(usable))
    return Districts(names, shapes, shares, counting, _overlap(run, shapes, points))

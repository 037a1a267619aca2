"""Zones, suppliers and sites: rows with an id and a point."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import count, islice

import numpy as np
from qgis.core import QgsGeometry

from ....solver.arrays import Array
from ....solver.errors import InputError, counted, listed, sampled
from ....solver.formats.tables import Table
from ....solver.formats.titles import bare_name, plain_name
from ....solver.ids import id_order
from ....solver.limits import MAX_ZONES, check_count
from ....solver.network.ground import from_degrees
from ....solver.record.lines import layer_in_words
from ....solver.record.record import Counted
from ...run import Run
from ..layers.geometry import Frame, place_points, polygon_rings
from ..layers.reader import Reader, Rows
from .own_layers import each_site_once, subject_field
from .repeated_rows import warn_of_copies, without_copies

CONSUMER, EXISTING_SITE, COMPETITOR = "consumer", "existing site", "competitor"
_SITE_NOUNS = ("site", EXISTING_SITE, COMPETITOR)
SURE_IDS = (
    "site_id",
    "plot_id",
    "zone_id",
    "supplier_id",
    "consumer_id",
    "id",
    "zone",
    "taz",
    "geoid",
)
_LIKELY_IDS = ("name", "code", "tract", "supplier", "consumer", "site")


@dataclass(frozen=True)
class Places:
    """Sorted by id, so that the layer's row order never matters."""

    reader: Reader
    noun: str
    ids: list[str]
    table: Table
    geometries: list[QgsGeometry]
    points: Array
    """(n, 2) in the layer's CRS; NaN if the layer is a plain table."""
    located: Frame | None
    left_out: list[str]
    """The ids of features that are not selected or have no geometry."""
    is_required: Array | None = None
    """For sites that stand: which must stay open."""
    role_fields: dict[str, str | None] = dataclasses.field(default_factory=dict)
    """What `site_field` has found, so that it speaks of each role once."""

    @property
    def frame(self) -> Frame:
        if self.located is None:
            raise InputError(self.reader.why_unplaced)
        return self.located

    def points_in(self, target: Frame) -> Array:
        if not self.located:
            return self.points
        moved = self.frame.carry_or_nan(self.points, target)
        is_misfit = np.isnan(moved).any(axis=1)
        if is_misfit.all():
            raise self.frame.misfit()
        if is_misfit.any():
            raise InputError(
                f"{self.reader.name} has {counted(int(is_misfit.sum()), self.noun)} with "
                f"coordinates that do not fit its CRS, or that of the other layers: "
                f"{self.names(is_misfit)}. Check for swapped or missing coordinates."
            )
        return moved

    def ground(self) -> Array:
        return from_degrees(self.points_in(self.frame.degrees))

    @property
    def are_areas(self) -> bool:
        return {shape.constGet().dimension() for shape in self.geometries} == {2}

    def polygons_in(self, target: Frame) -> list[list[Array]]:
        """Of those places that are areas."""
        areas = [shape for shape in self.geometries if shape.constGet().dimension() == 2]
        polygons = [polygon for shape in areas for polygon in polygon_rings(shape)]
        return self.frame.carry_polygons(polygons, target) if areas else []

    def take(self, which: Array) -> Places:
        return replace(
            self,
            ids=[self.ids[index] for index in which],
            table=self.table.take(which),
            geometries=[self.geometries[index] for index in which if self.geometries],
            points=self.points[which],
            is_required=None if self.is_required is None else self.is_required[which],
        )

    def names(self, which: Sequence[int] | Array) -> str:
        return sampled(np.array(self.ids, dtype=object)[which])

    def values(self, field: str | None, default: float) -> Array:
        """A numeric field, with `default` where it is empty or not given."""
        return self.table.numbers_or(field, default)

    @property
    def counted(self) -> Counted:
        return Counted(self.reader.source.name, len(self.ids))

    def describe(self) -> str:
        return layer_in_words(self.counted, self.noun)


def _sure_ids(reader: Reader) -> Sequence[str]:
    if subject := subject_field(reader.header):
        return [subject]
    # A site has a service area for each band of time.
    return () if reader.source.record.tool == "serviceareas" else SURE_IDS


def _id_field(reader: Reader, table: Table, parameter: str) -> str | None:
    field = reader.field(parameter, *_sure_ids(reader))
    if field is not None:
        return field
    ending = [name for name in reader.header if plain_name(name).endswith("id") and name != "fid"]
    likely = [title for name in _LIKELY_IDS for title in reader.header if bare_name(title) == name]
    for name in filter(None, (*likely, *ending, reader.find("fid"))):
        ids = table.ids(name, required=False)
        if all(ids) and len(set(ids)) == len(ids):
            return reader.field(parameter, name)
    return None


def separate_points(shape: QgsGeometry) -> list[QgsGeometry]:
    """The distinct points of a MultiPoint. Any other shape is one place."""
    if shape.isEmpty() or not shape.isMultipart() or shape.constGet().dimension():
        return [shape]
    return list({bytes(part.asWkb()): part for part in shape.asGeometryCollection()}.values())


def _a_site_for_each_point(
    reader: Reader, rows: Rows, ids: list[str], needs_ids: bool
) -> tuple[Rows, list[str]]:
    parts = [separate_points(shape) for shape in rows.geometries]
    several = listed(name for name, points in zip(ids, parts) if len(points) > 1)
    if all(len(points) == 1 for points in parts):
        return rows, ids
    finding = f"{reader.name} has features of several points: {several}."
    if needs_ids:
        reader.progress.doubt(f"{finding} Each is one site, as a table gives its times by its id.")
        return rows, ids
    reader.progress.doubt(f"{finding} Each point is a site, with all the values of its feature.")
    taken = set(ids)
    new_ids: list[str] = []
    for name, points in zip(ids, parts):
        numbered = (f"{name}-{number}" for number in count(1))
        unused = (new_id for new_id in numbered if new_id not in taken)
        new_ids += islice(unused, len(points)) if len(points) > 1 else [name]
    table = rows.table.take([row for row, points in enumerate(parts) for _ in points])
    return Rows(table, [point for points in parts for point in points], rows.crs), new_ids


def read_places(
    run: Run, parameter: str, id_parameter: str, noun: str, needs_ids: bool = False
) -> Places:
    """`needs_ids` is whether a table or matrix refers to these places."""
    reader = Reader(run, parameter)
    check_count(reader.count, MAX_ZONES, f"Features in {reader.name}", "Merge small zones.")
    rows = each_site_once(reader, reader.read(geometry=True))
    run.progress.check()
    table = rows.table
    field = _id_field(reader, table, id_parameter)
    if field is None and needs_ids:
        field = reader.needed_field(id_parameter)
    if field is None:
        run.note(f"{reader.name} has no id field, so its features go by their numbers.")
    else:
        rows = without_copies(reader, rows, field)
        table = rows.table
    # Candidates on one spot are compared later, by what they offer.
    if noun != "site":
        warn_of_copies(reader, rows, field)
    ids = table.unique_ids(field) if field else [str(number) for number in table.row_numbers]
    if noun in _SITE_NOUNS:
        rows, ids = _a_site_for_each_point(reader, rows, ids, needs_ids)
        table = rows.table

    keep = id_order(ids)
    frame, points = None, np.full((len(ids), 2), np.nan)
    if rows.geometries:
        frame = Frame.of(run, rows.crs, reader.name)
        points = place_points(rows.geometries, run.progress, rows.crs.isGeographic())
        has_point = np.isfinite(points[keep]).all(axis=1)
        if not has_point.any():
            raise InputError(f"No feature of {reader.name} has a geometry.")
        if skipped := [ids[index] for index in keep[~has_point]]:
            run.warn(f"Skipped {counted(len(skipped), noun)} with no geometry: {listed(skipped)}.")
        keep = keep[has_point]
    kept = [ids[index] for index in keep]
    every = reader.every_id(field) if field and reader.source.is_filtered else ids
    geometries = [rows.geometries[index] for index in keep] if frame else []
    left_out = sorted(set(every) - set(kept) - {""})
    return Places(reader, noun, kept, table.take(keep), geometries, points[keep], frame, left_out)


def read_polygons(run: Run, parameter: str, target: Frame) -> list[list[Array]]:
    """Every polygon of a layer, in the target's CRS."""
    reader = Reader(run, parameter)
    rows = reader.read([], geometry=True)
    polygons = []
    for shape in rows.geometries:
        run.progress.check()
        polygons += polygon_rings(shape)
    if not polygons:
        raise InputError(f"{reader.name} has no polygons.")
    frame = Frame.of(run, rows.crs, reader.name)
    return frame.carry_polygons(polygons, target, run.progress.quiet())

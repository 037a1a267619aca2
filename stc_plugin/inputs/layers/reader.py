"""The one way that a layer, spreadsheet or text file becomes a table with geometries."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsPointXY,
    QgsProcessingFeatureSource,
    QgsWkbTypes,
)

from ....solver.errors import InputError, listed
from ....solver.formats.axis_titles import Kind
from ....solver.formats.coordinates import ADD_AS_LAYER, coordinate_titles, find_pair
from ....solver.formats.tables import (
    Table,
    read_table,
    record_numbers,
    with_shown_mark,
    without_totals,
    without_unit_row,
)
from ....solver.formats.titles import plain_name
from ....solver.network.roads import Lines
from ....solver.progress import Progress
from ...run import Run
from ...sources import CHOSEN_FIELD, ROW_FIELD, Source
from .extracts import extract_features
from .geometry import line_arrays
from .lookalikes import warn_of_lookalikes
from .packaged_lines import packaged_lines
from .sheets import PLAIN_TYPES, SHEET_SUFFIXES, LayerSheet, plain_value
from .table_points import table_points

_FEATURES_PER_UPDATE = 2000
_NO_LINE = -1
_UNCHECKED = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks


@dataclass(frozen=True)
class Rows:
    table: Table
    geometries: list[QgsGeometry]
    """Empty if none were asked for or the layer has none."""
    crs: QgsCoordinateReferenceSystem


@dataclass(frozen=True)
class Among:
    """The features whose field has one of some values."""

    field: str
    values: Sequence[str]


def source_features(
    source: Source, request: QgsFeatureRequest, progress: Progress, among: Among | None
) -> Iterator[QgsFeature]:
    """QGIS's own filter cannot be cancelled while it passes over a country's buildings."""
    field, values = (among.field, among.values) if among else ("", ())
    raw = extract_features(source, progress, field, values)
    for feature in raw or source.features.getFeatures(request, _UNCHECKED):
        progress.check()
        if not among or str(feature[field]) in values:
            yield feature


def _point(x: float, y: float) -> QgsGeometry:
    """Empty if either coordinate is missing."""
    if np.isfinite(x) and np.isfinite(y):
        return QgsGeometry.fromPointXY(QgsPointXY(x, y))
    return QgsGeometry()


def _picked(values: Sequence[Any], indices: list[int | None]) -> list[Any]:
    return [None if index is None else values[index] for index in indices]


class Reader:
    """Reads one input. Look at `header`, choose fields with `field`, then `read` just those."""

    def __init__(self, run: Run, parameter: str, progress: Progress | None = None) -> None:
        if parameter not in run.sources:
            raise InputError(f"{run.label(parameter)}: the layer is missing or cannot be opened.")
        self.run = run
        self.progress = progress or run.progress.without_bar()
        self.source: Source = run.sources[parameter]
        self.name = f"Layer '{self.source.name}'"
        self.why_unplaced = (
            f"{self.name} has no geometry, and no columns such as 'lon' and 'lat'. "
            f"Rename the columns of its coordinates, or {ADD_AS_LAYER}."
        )
        """The error for a tool that needs geometries, if `read` gave none."""
        features = self.source.features
        self._fields: list[str] = features.fields().names() if features else []
        own_count = len(self._fields) - len(self.source.added_fields)
        self._own_fields = self._fields[:own_count]
        self._sheet: LayerSheet | None = None
        self._parsed = self._parse()
        self.header = [name for name in self._fields if name not in (ROW_FIELD, CHOSEN_FIELD)]
        if self._parsed is not None:
            self.header = self._parsed.header + self.source.added_fields

    def _parse(self) -> Table | None:
        """Our own reading of a text file, or of a sheet, whose header the provider may miss."""
        source = self.source
        if source.is_text and source.path and source.dialect:
            if source.is_edited:
                raise InputError(f"{self.name} has unsaved edits. Save or discard them first.")
            return read_table(source.path, self.progress, source.dialect, self.name)
        if source.path and source.path.suffix.lower() in SHEET_SUFFIXES:
            self._sheet = LayerSheet(source, source.path, self._own_fields, self.progress)
            return self._sheet.table
        return None

    @property
    def count(self) -> int:
        if self._parsed is not None:
            return len(self._parsed)
        # A provider that cannot count gives a negative number.
        return max(0, self.source.features.featureCount())

    @property
    def has_geometry(self) -> bool:
        features = self.source.features
        return features is not None and features.wkbType() != QgsWkbTypes.Type.NoGeometry

    def find(self, *names: str) -> str | None:
        return Table(self.name, self.header, [], []).find(*names)

    def field(self, parameter: str, *guesses: str, may_be_carried: bool = True) -> str | None:
        """The field that the user chose, or else the first obvious one, which the log names.

        A field that one of our outputs merely carries along must not switch a constraint on.
        """
        chosen = self.run.text(parameter) if parameter else ""
        if chosen:
            return self._chosen_field(chosen)
        guess = self.find(*guesses)
        warn_of_lookalikes(self.run, self.source, self.header, parameter, guess)
        if guess in self.source.record.inputs.carried_fields and not may_be_carried:
            label = self.run.label(parameter)
            self.run.note(f"{label}: to use '{guess}' of {self.source.name}, choose it.")
            return None
        if guess and parameter:
            label = self.run.topic(parameter)
            self.progress.guess(f"{label}: took '{guess}' of {self.source.name}.")
        return guess

    def _chosen_field(self, chosen: str) -> str:
        found = self.find(chosen)
        # The dialog offers the provider's names, which may differ from the header that we found.
        margin = 0 if self._parsed is None else self._parsed.margin
        offered = self._fields[margin : margin + len(self.header)]
        if found is None and self._sheet:
            found = self._sheet.title_of(chosen)
        elif found is None and chosen in offered:
            found = self.header[offered.index(chosen)]
        if found is None:
            raise InputError(
                f"{self.name} has no field '{chosen}'. It has: {listed(self.header, 20)}."
            )
        return found

    def needed_field(self, parameter: str, *guesses: str) -> str:
        found = self.field(parameter, *guesses)
        if found is None:
            raise InputError(
                f"Choose a field under '{self.run.label(parameter)}'. {self.name} has: "
                f"{listed(self.header, 20)}."
            )
        return found

    def _fetch(
        self, features: Any, fields: Sequence[str], geometry: bool, among: Among | None = None
    ) -> tuple[Table, list[QgsGeometry]]:
        indices = [self._fields.index(name) for name in fields]
        request = QgsFeatureRequest().setSubsetOfAttributes(indices)
        if not geometry:
            request.setFlags(request.flags() | QgsFeatureRequest.Flag.NoGeometry)
        if among:
            rows = source_features(self.source, request, self.progress, among)
        elif features is self.source.features:
            rows = features.getFeatures(request, _UNCHECKED)
        else:
            rows = features.getFeatures(request)
        ids = []
        geometries = []
        columns: list[list[object]] = [[] for _ in indices]
        appends = [(column.append, index) for column, index in zip(columns, indices)]
        total = max(1, self.source.features.featureCount())
        for feature in rows:
            ids.append(feature.id())
            for append, index in appends:
                # Qt's NULLs go at once: kept, they busy the garbage collector.
                cell = feature[index]
                append(cell if type(cell) in PLAIN_TYPES else plain_value(cell))
            if geometry:
                geometries.append(feature.geometry())
            if len(ids) % _FEATURES_PER_UPDATE == 0:
                self.progress.update(len(ids) / total)
        return self._table(fields, columns, ids), geometries

    def _table(self, fields: Sequence[str], columns: list[list[object]], ids: list[int]) -> Table:
        table = Table(self.name, list(fields), [*columns], ids, "feature", progress=self.progress)
        return with_shown_mark(table)

    def _coordinate_fields(self) -> Sequence[str]:
        """The fields that may place a row. Empty if geometries serve."""
        if self.source.xy_fields:
            return self.source.xy_fields
        if self.has_geometry:
            return ()
        return coordinate_titles(self.header)

    def _placed(self, table: Table) -> Rows:
        """A table of times needs no places, so only a fault in 'lon' and 'lat' stops the run."""
        pair = None
        try:
            if pair := find_pair(table):
                points, crs = table_points(self.run, self.source, table, pair)
                return Rows(table, [_point(x, y) for x, y in points], crs)
        except InputError as error:
            if pair and pair.kind is Kind.LON_LAT:
                raise
            self.why_unplaced = str(error)
            self.progress.warn(self.why_unplaced)
        return Rows(table, [], QgsCoordinateReferenceSystem())

    def read(self, fields: Sequence[str | None] | None = None, geometry: bool = False) -> Rows:
        """The chosen rows, with at least these fields (None: all of them)."""
        features = self.source.features
        is_spatial = self.has_geometry
        crs = features.sourceCrs() if is_spatial else QgsCoordinateReferenceSystem()
        xy = self._coordinate_fields() if geometry else ()
        fetch_geometry = geometry and is_spatial and not xy
        if self._parsed is not None:
            table, geometries = self._match(self._parsed, fetch_geometry)
        else:
            wanted = self.header if fields is None else filter(None, [*fields, *xy])
            table, geometries = self._fetch(features, list(dict.fromkeys(wanted)), fetch_geometry)
            if not is_spatial:
                table = without_totals(without_unit_row(table))
            elif geometries and geometries[0].isEmpty():
                table = without_unit_row(table)
                geometries = geometries[len(geometries) - len(table) :]
        if not len(table):
            hint = " Is anything selected?" if self.source.is_filtered else ""
            raise InputError(f"{self.name} has no features.{hint}")
        if xy and not is_spatial:
            return self._placed(table)
        if xy:
            geometries = [_point(x, y) for x, y in zip(table.numbers(xy[0]), table.numbers(xy[1]))]
        return Rows(table, geometries, crs)

    def read_lines(
        self, fields: Sequence[str | None], progress: Progress
    ) -> tuple[Table, Lines, QgsCoordinateReferenceSystem]:
        """Like `read`, with the geometries as arrays. `progress` is that of converting them."""
        wanted = list(dict.fromkeys(filter(None, fields)))
        if self.has_geometry and (found := packaged_lines(self.source, wanted, self.progress)):
            table = self._table(wanted, found.columns, found.ids)
            return table, found.lines, self.source.features.sourceCrs()
        rows = self.read(wanted, geometry=True)
        return rows.table, Lines(*line_arrays(rows.geometries, progress)), rows.crs

    def read_among(self, among: Among) -> tuple[Table, list[QgsGeometry]]:
        """All fields and the geometry of just those features, of which there may be none."""
        return self._fetch(self.source.features, self._fields, True, among)

    def _match(self, table: Table, geometry: bool) -> tuple[Table, list[QgsGeometry]]:
        """Our rows, with the selection, geometries and joined fields that only QGIS knows."""
        source = self.source
        if not (geometry or source.is_filtered or source.added_fields):
            return table, []
        added, geometries = self._fetch(source.features, source.added_fields, geometry)
        feature_of_line = {line: index for index, line in enumerate(self._lines(added.row_numbers))}
        if source.is_filtered:
            chosen = [row for row, line in enumerate(table.row_numbers) if line in feature_of_line]
            table = table.take(chosen)
        feature_of_row = [feature_of_line.get(line) for line in table.row_numbers]
        added_columns = [_picked(column, feature_of_row) for column in added.columns]
        table = replace(table, header=self.header, columns=[*table.columns, *added_columns])
        if not geometry:
            return table, []
        matched = _picked(geometries, feature_of_row)
        return table, [QgsGeometry() if shape is None else shape for shape in matched]

    def _lines(self, feature_ids: Sequence[int]) -> Sequence[int]:
        """Our row number for each feature. OGR counts a text file's records, not its lines."""
        source = self.source
        if self._sheet:
            shift = self._sheet.row_shift()
            return [fid + shift for fid in feature_ids]
        if not (source.provider == "ogr" and source.is_text and source.path and source.dialect):
            return feature_ids
        records = record_numbers(source.path, source.dialect)
        return [records[fid] if 0 <= fid < len(records) else _NO_LINE for fid in feature_ids]

    def with_unchosen(self, chosen: Table) -> Table:
        """These rows of a text file or a sheet, and then its others, with no joined values."""
        if self._parsed is None:
            return chosen
        taken, numbers = set(chosen.row_numbers), self._parsed.row_numbers
        others = self._parsed.take([at for at, number in enumerate(numbers) if number not in taken])
        tails = [*others.columns, *([None] * len(others) for _ in self.source.added_fields)]
        columns: list[Any] = [[*head, *tail] for head, tail in zip(chosen.columns, tails)]
        every = [*chosen.row_numbers, *others.row_numbers]
        return replace(chosen, columns=columns, row_numbers=every)

    def every_id(self, field: str) -> list[str]:
        """The ids of all rows, selected or not."""
        if self._parsed is not None and plain_name(field) in map(plain_name, self._parsed.header):
            return self._parsed.ids(field, required=False)
        features = self.source.whole or self.source.features
        table, _ = self._fetch(features, [field], geometry=False)
        return table.ids(field, required=False)

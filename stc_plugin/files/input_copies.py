"""A GeoPackage of the rows that a run was given, where no file holds just those."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import (
    QgsFeature,
    QgsFeatureRequest,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsVectorFileWriter,
)
from qgis.PyQt import sip

from ...solver.arrays import Array
from ...solver.errors import InputError, SitingError
from ...solver.formats.tables import Table, with_shown_mark
from ...solver.progress import SILENT
from ..inputs.layers.reader import Reader, source_features
from ..inputs.layers.sheets import SHEET_SUFFIXES
from ..run import Run
from ..sources import CHOSEN_FIELD, CHOSEN_ROWS, ROW_FIELD, Source
from .attributes import typed_cells
from .datasets import without_spatialite
from .vectors import Features, whole_number_field

_Row = tuple[int, bool, list[Any], QgsGeometry]
"""A feature's number, whether it is chosen, its cells and its geometry."""


def is_table_file(source: Source) -> bool:
    """Our own reader reads these, and may find other titles and numbers than QGIS does."""
    is_workbook = source.path is not None and source.path.suffix.lower() in SHEET_SUFFIXES
    return is_workbook or (source.is_text and source.dialect is not None)


def _numbers(table: Table, title: str) -> Array | None:
    try:
        return replace(table, progress=SILENT).numbers(title)
    except InputError:
        return None


def _column(table: Table, title: str) -> Any:
    """Text stays text, unless it takes the rest of its file to tell its decimal mark."""
    cells = table.cells(title)
    alone = with_shown_mark(Table(table.name, [title], [cells], table.row_numbers, "feature"))
    meant, read_alone = _numbers(table, title), _numbers(alone, title)
    if meant is None or (read_alone is not None and np.array_equal(meant, read_alone, True)):
        return typed_cells(cells, is_from_text=False)
    return meant


def _parsed_rows(run: Run, key: str, with_others: bool) -> tuple[list[QgsField], Iterator[_Row]]:
    reader = Reader(run, key)
    chosen = reader.read(geometry=reader.has_geometry)
    shapes = dict(zip(chosen.table.row_numbers, chosen.geometries))
    numbers, table = set(chosen.table.row_numbers), chosen.table
    if with_others:
        table = reader.with_unchosen(table)
    features = Features({title: _column(table, title) for title in table.header if title})
    cells = (feature.attributes() for batch in features.batches() for feature in batch)
    rows = (
        (number, number in numbers, own, shapes.get(number, QgsGeometry()))
        for number, own in zip(table.row_numbers, cells)
    )
    return list(features.fields()), rows


def _layer_rows(run: Run, key: str, with_others: bool) -> tuple[list[QgsField], Iterator[_Row]]:
    source = run.sources[key]
    fields = source.features.fields()
    kept = [at for at, name in enumerate(fields.names()) if name not in (ROW_FIELD, CHOSEN_FIELD)]

    def row(feature: QgsFeature, is_chosen: bool) -> _Row:
        cells, shape = feature.attributes(), feature.geometry() if is_chosen else QgsGeometry()
        return feature.id(), is_chosen, [cells[at] for at in kept], shape

    def rows() -> Iterator[_Row]:
        chosen = set()
        for feature in source_features(source, QgsFeatureRequest(), run.progress, None):
            chosen.add(feature.id())
            yield row(feature, True)
        if with_others:
            every = source.whole.getFeatures(QgsFeatureRequest())
            yield from (row(feature, False) for feature in every if feature.id() not in chosen)

    return [fields.at(at) for at in kept], rows()


def _unlimited(field: QgsField) -> QgsField:
    """A temporary layer holds more than its fields' lengths allow, and a file would round that."""
    field = QgsField(field)
    field.setLength(0)
    field.setPrecision(0)
    return field


@without_spatialite()
def write_copy(run: Run, key: str, path: Path, keeps_ids: bool) -> str:
    """Gives the options of the copy's address. The features keep their numbers.

    With `keeps_ids`, the rows outside a selection come too, so that a table may still name them.
    """
    source = run.sources[key]
    with_others = keeps_ids and source.whole is not None
    own, rows = (_parsed_rows if is_table_file(source) else _layer_rows)(run, key, with_others)
    fields = QgsFields()
    for field in (*map(whole_number_field, (ROW_FIELD, CHOSEN_FIELD)), *map(_unlimited, own)):
        fields.append(field)
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.fileEncoding, options.layerName = "GPKG", "UTF-8", path.stem
    options.layerOptions = [f"FID={ROW_FIELD}", "GEOMETRY_NAME=stc_shape", "SPATIAL_INDEX=NO"]
    kind, crs = source.features.wkbType(), source.features.sourceCrs()
    context = run.context.transformContext()
    writer = QgsVectorFileWriter.create(str(path), fields, kind, crs, context, options)
    try:
        if writer.hasError() != QgsVectorFileWriter.WriterError.NoError:
            raise SitingError(writer.errorMessage())
        for number, is_chosen, cells, shape in rows:
            run.progress.check()
            feature = QgsFeature(fields)
            feature.setAttributes([number, int(is_chosen), *cells])
            feature.setGeometry(shape)
            if not writer.addFeature(feature):
                raise SitingError(writer.lastError())
    finally:
        sip.delete(writer)
    return CHOSEN_ROWS if with_others else ""

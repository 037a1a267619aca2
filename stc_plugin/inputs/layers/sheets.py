"""Workbooks as inputs: the sheet that was chosen, or else the one that holds the table."""

from __future__ import annotations

import json
import re
from collections import Counter
from itertools import islice
from pathlib import Path
from typing import Any

from qgis.core import QgsFeatureRequest, QgsProviderRegistry, QgsVectorLayer
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from ....solver.errors import InputError
from ....solver.formats.tables import Table, read_id
from ....solver.formats.workbooks.choice import likely_sheet, named_sheet
from ....solver.formats.workbooks.ods import read_ods
from ....solver.formats.workbooks.sheet import Sheet
from ....solver.formats.workbooks.table import table_from_sheet
from ....solver.formats.workbooks.xls import read_xls
from ....solver.formats.workbooks.xlsx import read_xlsx
from ....solver.progress import Progress
from ...sources import Source

SHEET_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
_SHEET_OPTION = "|layername="
_UNTITLED = re.compile(r"Field(\d+)")
_SAMPLE_FEATURES = 50
_LIKELY_SHIFTS = (0, -1, 1, -2, 2)
PLAIN_TYPES = {int, float, str, bool, type(None)}


def plain_value(value: Any) -> object:
    """Qt 5 gives NULL as a null QVariant, and dates as its own types."""
    if type(value) in PLAIN_TYPES:
        return value
    if hasattr(value, "isNull") and value.isNull():
        return None
    if isinstance(value, (QDate, QDateTime, QTime)):
        return value.toString(Qt.DateFormat.ISODate)
    if isinstance(value, (list, dict)):
        return json.dumps(value, ensure_ascii=False, default=plain_value)
    return str(value)


def workbook_address(value: Any) -> tuple[Path, str | None] | None:
    """The file and the chosen sheet, if this is a workbook's path with no other option."""
    if not isinstance(value, str):
        return None
    file, _, sheet = value.partition(_SHEET_OPTION)
    if "|" in sheet or not file.lower().endswith(SHEET_SUFFIXES) or not Path(file).is_file():
        return None
    return Path(file), sheet or None


def _provided_sheet(name: str, features: Any, fields: list[str], progress: Progress) -> Sheet:
    """The provider calls a column Field1, Field2, … if it found no title in the first row."""
    sheet = Sheet(name)
    for column, title in enumerate(fields, 1):
        if not _UNTITLED.fullmatch(title):
            sheet.put(0, column, title)
    for feature in features.getFeatures(QgsFeatureRequest()):
        progress.check()
        for column, cell in enumerate(feature.attributes()[: len(fields)], 1):
            sheet.put(feature.id(), column, plain_value(cell))
    return sheet


def _provided_sheets(path: Path, progress: Progress) -> list[Sheet]:
    progress.warn(
        f"{path.name}: in its old format, hidden sheets and rows look like any other, and merged "
        "cells, errors and formulas may read as empty. Save it as .xlsx to have them checked."
    )
    sheets = []
    for part in QgsProviderRegistry.instance().providerMetadata("ogr").querySublayers(str(path)):
        layer = QgsVectorLayer(part.uri(), part.name(), "ogr")
        sheets.append(_provided_sheet(part.name(), layer, layer.fields().names(), progress))
    if not sheets:
        raise InputError(f"{path.name} cannot be opened as a spreadsheet.")
    return sheets


def _sheets(path: Path, chosen: str | None, progress: Progress) -> list[Sheet]:
    suffix = path.suffix.lower()
    if suffix == ".xls":
        return read_xls(path, progress) or _provided_sheets(path, progress)
    if suffix == ".ods":
        return read_ods(path, progress)
    return read_xlsx(path, chosen, progress)


def _sheet(path: Path, chosen: str | None, progress: Progress) -> Sheet:
    sheets = _sheets(path, chosen, progress)
    if chosen:
        return named_sheet(path.name, sheets, chosen)
    return likely_sheet(path.name, sheets, progress)


def read_sheet(path: Path, chosen: str | None, progress: Progress) -> Table:
    return table_from_sheet(path.name, _sheet(path, chosen, progress), progress)


def _source_sheet(source: Source, path: Path, progress: Progress) -> Sheet:
    address = QgsProviderRegistry.instance().decodeUri("ogr", source.uri)
    chosen = plain_value(address.get("layerName"))
    if chosen:
        return _sheet(path, str(chosen), progress)
    position = plain_value(address.get("layerId"))
    if position is None and not (source.is_filtered or source.added_fields):
        return _sheet(path, None, progress)
    # A selection or a join belongs to the sheet that QGIS shows.
    parts = QgsProviderRegistry.instance().providerMetadata("ogr").querySublayers(str(path))
    shown = parts[position if isinstance(position, int) else 0].name()
    sheets = _sheets(path, shown, progress)
    if len(sheets) == 1:
        return _sheet(path, sheets[0].name, progress)
    progress.guess(f"{path.name}: took the sheet '{shown}', which the layer shows.")
    return named_sheet(path.name, sheets, shown)


class LayerSheet:
    """Our reading of a layer's sheet, and how QGIS's fields and features relate to it."""

    def __init__(self, source: Source, path: Path, fields: list[str], progress: Progress) -> None:
        self._features = source.whole or source.features
        self._field_count = len(fields)
        name = f"Layer '{source.name}'"
        if source.is_edited:
            progress.warn(
                f"{name} has unsaved edits, so merged cells, errors and formulas with no saved "
                "value may be read as empty. Save it to have them checked."
            )
        if source.is_edited or not path.is_file():
            self._sheet = _provided_sheet(name, self._features, fields, progress)
        else:
            self._sheet = _source_sheet(source, path, progress)
        self.table = table_from_sheet(name, self._sheet, progress)

    def title_of(self, field: str) -> str | None:
        """Our title for a column that QGIS calls Field3, or names after a heading above it."""
        rows = self._sheet.rows
        first_row = self.table.row_numbers[0] if len(self.table) else 0
        above = [cells for row, cells in rows.items() if 0 <= row < first_row]
        if untitled := _UNTITLED.fullmatch(field):
            columns = [int(untitled[1])]
        else:
            columns = [column for cells in above for column in cells if cells[column] == field]
        titles = [read_id(cells.get(column)) for cells in reversed(above) for column in columns]
        return next((title for title in titles if title and title in self.table.header), None)

    def row_shift(self) -> int:
        """A row's number less its feature's id. Empty rows at the top can put GDAL's count out."""
        agreement: Counter[int] = Counter()
        for feature in islice(self._features.getFeatures(QgsFeatureRequest()), _SAMPLE_FEATURES):
            values = [read_id(plain_value(cell)) for cell in feature.attributes()]
            for shift in _LIKELY_SHIFTS:
                cells = self._sheet.rows.get(feature.id() + shift, {})
                for column, value in enumerate(values[: self._field_count], 1):
                    if column in cells and value == read_id(cells[column]):
                        agreement[shift] += 1
        return max(_LIKELY_SHIFTS, key=lambda shift: agreement[shift])

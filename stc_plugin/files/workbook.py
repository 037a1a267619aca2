"""Writing an Excel workbook through GDAL, which gives each column one type."""

from __future__ import annotations

import re
import unicodedata
import zipfile
import zlib
from collections.abc import Sequence
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from osgeo import ogr

from ...solver.errors import SitingError
from .datasets import CANNOT_WRITE, gdal_errors

# Excel's limits, in UTF-16 units.
_LONGEST_NAME = 31
_LONGEST_TEXT = 32_767
_NOT_IN_NAMES = re.compile(r"[\[\]:*?/\\\s]+")
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# Excel reads _x0041_ as A.
_START_OF_ESCAPE = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")
_NARROWEST, _WIDEST = 13, 80
_SIGNATURE = b"Made with STC Siting"


class Column(NamedTuple):
    title: str
    cells: Sequence[str] | Sequence[float | None]


class Sheet(NamedTuple):
    name: str
    """It is made legal and unique."""
    columns: Sequence[Column]


def _cut(text: str, units: int) -> str:
    return text.encode("utf-16-le")[: 2 * units].decode("utf-16-le", "ignore")


def _cell_text(text: str) -> str:
    return _START_OF_ESCAPE.sub("_x005F_", _cut(_NOT_IN_XML.sub("", text), _LONGEST_TEXT))


def _legal_names(sheets: Sequence[Sheet]) -> list[str]:
    # Excel keeps this name for itself.
    names, taken = [], {"history"}
    for sheet in sheets:
        plain = _START_OF_ESCAPE.sub(" ", _NOT_IN_XML.sub("", sheet.name))
        plain = _NOT_IN_NAMES.sub(" ", plain).strip(" '") or "Table"
        for number in count(1):
            ending = f" {number}" if number > 1 else ""
            name = _cut(plain, _LONGEST_NAME - len(ending)).rstrip(" '") + ending
            if name.casefold() not in taken:
                break
        names.append(name)
        taken.add(name.casefold())
    return names


def _fill(layer: Any, columns: Sequence[Column]) -> None:
    for title, cells in columns:
        is_text = any(isinstance(cell, str) for cell in cells)
        kind = ogr.OFTString if is_text else ogr.OFTReal
        layer.CreateField(ogr.FieldDefn(_cell_text(title), kind))
    for row in zip(*(column.cells for column in columns)):
        feature = ogr.Feature(layer.GetLayerDefn())
        for index, cell in enumerate(row):
            if cell not in (None, ""):
                feature.SetField(index, _cell_text(cell) if isinstance(cell, str) else cell)
        layer.CreateFeature(feature)


def _width(column: Column) -> int:
    """In letters. Those of East Asia count twice."""
    texts = [cell for cell in (column.title, *column.cells) if isinstance(cell, str)]
    longest = max(
        sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in text)
        for text in texts
    )
    return min(max(longest + 2, _NARROWEST), _WIDEST)


def _fit_columns(path: Path, sheets: Sequence[Sheet]) -> None:
    """GDAL makes every column 15 letters wide, which would hide the units in the titles."""
    with zipfile.ZipFile(path) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    for number, sheet in enumerate(sheets, 1):
        widths = "".join(
            f'<col min="{place}" max="{place}" width="{_width(column)}" customWidth="1"/>'
            for place, column in enumerate(sheet.columns, 1)
        )
        name, fitted = f"xl/worksheets/sheet{number}.xml", f"<cols>{widths}</cols>".encode()
        parts[name] = re.sub(rb"(?s)<cols>.*?</cols>", fitted, parts[name], count=1)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as book:
        for name, data in parts.items():
            book.writestr(name, data)


def write_workbook(path: Path, sheets: Sequence[Sheet]) -> None:
    with gdal_errors(path, CANNOT_WRITE):
        driver = ogr.GetDriverByName("XLSX")
        book = driver.CreateDataSource(str(path)) if driver else None
        if book is None:
            raise RuntimeError("GDAL's XLSX driver is missing, or cannot create it")
        for name, sheet in zip(_legal_names(sheets), sheets):
            _fill(book.CreateLayer(name, geom_type=ogr.wkbNone), sheet.columns)
        del book
    try:
        _fit_columns(path, sheets)
    except (OSError, zipfile.BadZipFile) as error:
        raise SitingError(CANNOT_WRITE.format(file=path.name, cause=error)) from error


def is_own_workbook(path: Path) -> bool:
    """By the line in its credits, which outlasts our mark when a spreadsheet program saves it."""
    try:
        with zipfile.ZipFile(path) as book:
            return _SIGNATURE in book.read("xl/sharedStrings.xml")
    except (OSError, KeyError, zipfile.BadZipFile, zlib.error):
        return False

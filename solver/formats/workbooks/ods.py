"""OpenDocument's .ods."""

from __future__ import annotations

import re
from pathlib import Path

from ...progress import Progress
from .archive import Attributes, Handler, open_archive, without_prefixes
from .dates import from_iso_duration, shown_hemisphere, with_hemisphere
from .sheet import UNSAVED, Merge, Sheet, check_size, number

_CELL_TAGS = ("table-cell", "covered-table-cell")
# Comments, drawings and phonetic guides have text that is not the cell's.
_NOT_CONTENT = (
    *("annotation", "ruby-text", "dde-links", "shapes", "frame", "custom-shape", "g", "caption"),
    *("rect", "ellipse", "circle", "line", "polyline", "polygon", "path", "connector", "measure"),
)
_PARAGRAPH_TAGS = ("p", "h")
_ERROR = re.compile(r"#[A-Z/0]+[!?]?|Err:\d+")
_MOST_SPACES = 100


def _value(cell: Attributes, text: str) -> object:
    if "value" in cell and cell.get("value-type") != "string":
        return with_hemisphere(number(cell["value"]), shown_hemisphere(text))
    if "boolean-value" in cell:
        return cell["boolean-value"] in ("true", "1")
    if "date-value" in cell:
        return cell["date-value"]
    if "time-value" in cell:
        return with_hemisphere(from_iso_duration(cell["time-value"]), shown_hemisphere(text))
    return cell.get("string-value") or text


def _fault(cell: Attributes, text: str, has_paragraph: bool) -> str:
    if cell.get("value-type") == "error":
        return text or "an error"
    if "formula" not in cell:
        return ""
    if _ERROR.fullmatch(text):
        return text
    # A program that calculates also saves the text that the cell shows. A bare 0 is a placeholder.
    has_value = has_paragraph or "string-value" in cell or _value(cell, text) not in ("", 0)
    return "" if has_value else UNSAVED


class _Content(Handler):
    def __init__(self, name: str, progress: Progress) -> None:
        self._progress = progress
        self.sheets: list[Sheet] = []
        self._name = name
        self._hidden_styles: set[str] = set()
        self._style = ""
        self._row = self._column = self._row_repeats = 1
        self._is_row_hidden = False
        self._cell: Attributes = {}
        self._paragraphs: list[list[str]] = []
        self._in_paragraph = False
        self._drawing_depth = 0
        self._count = 0

    def start(self, tag: str, attributes: Attributes) -> None:
        if self._drawing_depth or tag in _NOT_CONTENT:
            self._drawing_depth += 1
            return
        found = without_prefixes(attributes)
        if tag in _CELL_TAGS:
            self._cell = found
            self._paragraphs = []
        elif tag in _PARAGRAPH_TAGS:
            self._paragraphs.append([])
            self._in_paragraph = True
        elif tag == "s":
            self.text(" " * min(_MOST_SPACES, int(found.get("c", 1))))
        elif tag in ("tab", "line-break"):
            self.text(" " if tag == "tab" else "\n")
        elif tag == "table-row":
            self._column = 1
            self._row_repeats = max(1, int(found.get("number-rows-repeated", 1)))
            self._is_row_hidden = found.get("visibility", "visible") != "visible"
        elif tag == "table":
            is_hidden = found.get("style-name") in self._hidden_styles
            self.sheets.append(Sheet(found.get("name", ""), is_hidden))
            self._row = 1
        elif tag == "style":
            self._style = found.get("name", "")
        elif tag == "table-properties" and found.get("display") == "false":
            self._hidden_styles.add(self._style)

    def text(self, text: str) -> None:
        if self._in_paragraph and not self._drawing_depth:
            self._paragraphs[-1].append(text)

    def end(self, tag: str) -> None:
        if self._drawing_depth:
            self._drawing_depth -= 1
        elif tag in _PARAGRAPH_TAGS:
            self._in_paragraph = False
        elif tag in _CELL_TAGS:
            repeats = max(1, int(self._cell.get("number-columns-repeated", 1)))
            self._put(self.sheets[-1], range(self._column, self._column + repeats))
            self._column += repeats
        elif tag == "table-row":
            sheet = self.sheets[-1]
            if self._is_row_hidden and self._row in sheet.rows:
                sheet.hidden_rows.update(range(self._row, self._row + self._row_repeats))
            self._row += self._row_repeats

    def _put(self, sheet: Sheet, columns: range) -> None:
        cell = self._cell
        text = "\n".join("".join(pieces) for pieces in self._paragraphs)
        fault = _fault(cell, text, bool(self._paragraphs))
        value = fault or _value(cell, text)
        if not str(value).strip():
            return
        self._count += self._row_repeats * len(columns)
        check_size(self._name, self._count)
        more_rows = int(cell.get("number-rows-spanned", 1)) - 1
        more_columns = int(cell.get("number-columns-spanned", 1)) - 1
        for row in range(self._row, self._row + self._row_repeats):
            if row > self._row:
                self._progress.check()
            for column in columns:
                if fault:
                    sheet.put_fault(row, column, fault)
                else:
                    sheet.put(row, column, value)
                if more_rows or more_columns:
                    sheet.merges.append(Merge(row, column, row + more_rows, column + more_columns))


def read_ods(path: Path, progress: Progress) -> list[Sheet]:
    content = _Content(path.name, progress)
    with open_archive(path, progress) as archive:
        archive.parse("content.xml", content)
    return content.sheets

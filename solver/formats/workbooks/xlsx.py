"""Excel's .xlsx and .xlsm."""

from __future__ import annotations

import posixpath
import re
from datetime import datetime
from pathlib import Path

from ...progress import Progress
from .archive import Archive, Attributes, Handler, open_archive, without_prefixes
from .dates import EPOCH_1900, EPOCH_1904, Style, formatted, from_iso_duration, style_of
from .sheet import UNSAVED, Formulas, Merge, Sheet, check_size, column_number

_TRUE = ("1", "true")
_FALSE = ("0", "false")
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
_DIGITS = "0123456789"


class _Elements(Handler):
    """The attributes of a small part's elements, by tag."""

    def __init__(self, archive: Archive, part: str) -> None:
        self._found: dict[str, list[Attributes]] = {}
        self._in_cell_formats = False
        if part:
            archive.parse(part, self)

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag in ("cellXfs", "cellStyleXfs"):
            self._in_cell_formats = tag == "cellXfs"
        if tag != "xf" or self._in_cell_formats:
            self._found.setdefault(tag, []).append(without_prefixes(attributes))

    def __getitem__(self, tag: str) -> list[Attributes]:
        return self._found.get(tag, [])


def _unescaped(text: str) -> str:
    """Each _xHHHH_ is a unit of UTF-16, so two of them may make one character."""
    if "_x" not in text:
        return text
    units = _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text)
    return units.encode("utf-16-le", "surrogatepass").decode("utf-16-le", "replace")


class _Texts(Handler):
    """Gathers the text of a string or a cell, without its phonetic guide."""

    def __init__(self) -> None:
        self.strings: list[str] = []
        self._pieces: list[str] = []
        self._in_value = False
        self._in_phonetics = False

    def start(self, tag: str, attributes: Attributes) -> None:
        self._in_value = tag in ("t", "v") and not self._in_phonetics
        if tag == "rPh":
            self._in_phonetics = True
        elif tag == "is":
            # Some programs write an inline string's text as the cell's value too.
            self._pieces.clear()

    def text(self, text: str) -> None:
        if self._in_value:
            self._pieces.append(text)

    def end(self, tag: str) -> None:
        self._in_value = False
        if tag == "rPh":
            self._in_phonetics = False
        elif tag == "si":
            self.strings.append(self._take())

    def _take(self) -> str:
        text = "".join(self._pieces)
        self._pieces.clear()
        return _unescaped(text)


def _place(reference: str) -> tuple[int, int]:
    letters = reference.rstrip(_DIGITS)
    return int(reference[len(letters) :]), column_number(letters)


def _styles(styles: _Elements) -> dict[str, Style]:
    codes = {int(one["numFmtId"]): one.get("formatCode", "") for one in styles["numFmt"]}
    formats = [int(style.get("numFmtId", 0)) for style in styles["xf"]]
    return {str(index): style_of(used, codes) for index, used in enumerate(formats)}


def _awaits_calculation(settings: Attributes) -> bool:
    was_skipped = settings.get("calcOnSave") in _FALSE or settings.get("calcCompleted") in _FALSE
    return was_skipped or settings.get("fullCalcOnLoad") in _TRUE


class _Cells(_Texts):
    def __init__(
        self, sheet: Sheet, strings: list[str], styles: dict[str, Style], epoch: datetime
    ) -> None:
        super().__init__()
        self.sheet, self.strings = sheet, strings
        self.formulas = Formulas()
        self.awaits_calculation = False
        self._styles, self._epoch = styles, epoch
        self._row = self._column = self._count = 0
        self._cell: Attributes = {}
        self._has_formula = self._has_value = False

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag == "c":
            self._cell = attributes
            self._has_formula = self._has_value = False
            letters = attributes.get("r", "").rstrip(_DIGITS)
            self._column = column_number(letters) or self._column + 1
        elif tag == "row":
            self._row = int(attributes.get("r") or self._row + 1)
            self._column = 0
            if attributes.get("hidden") in _TRUE:
                self.sheet.hidden_rows.add(self._row)
        elif tag == "f":
            self._has_formula = True
        elif tag == "sheetCalcPr":
            self.awaits_calculation = _awaits_calculation(attributes)
        elif tag == "mergeCell":
            corners = attributes["ref"].split(":")
            self.sheet.merges.append(Merge(*_place(corners[0]), *_place(corners[-1])))
        else:
            self._has_value = True
            super().start(tag, attributes)

    def end(self, tag: str) -> None:
        if tag == "c":
            self._put(self._take())
        elif tag != "row":
            super().end(tag)

    def _put(self, text: str) -> None:
        kind = self._cell.get("t", "n")
        gave_empty_text = kind == "str" and self._has_value
        if kind == "e":
            self.sheet.put_fault(self._row, self._column, text or "an error")
        elif text:
            self.sheet.put(self._row, self._column, self._value(kind, text))
            self._count += 1
            check_size(f"Sheet '{self.sheet.name}'", self._count)
        elif self._has_formula and not gave_empty_text:
            self.sheet.put_fault(self._row, self._column, UNSAVED)
        if self._has_formula and kind != "e" and (text or gave_empty_text):
            is_number = kind == "n" or text == "0"
            self.formulas.add(self._row, self._column, float(text) if is_number else text)

    def _value(self, kind: str, text: str) -> object:
        if kind == "s":
            return self.strings[int(text)]
        if kind == "b":
            return text in _TRUE
        if kind == "d":
            return from_iso_duration(text)
        if kind != "n":
            return text
        style = self._styles.get(self._cell.get("s", "0"), Style())
        return formatted(float(text), style, self._epoch)


def _links(archive: Archive, part: str) -> dict[str, str]:
    """The parts that this one refers to, both by their id and by their kind."""
    folder, name = posixpath.split(part)
    links = {}
    for link in _Elements(archive, posixpath.join(folder, "_rels", f"{name}.rels"))["Relationship"]:
        target = posixpath.normpath(posixpath.join(folder, link["Target"])).lstrip("/")
        if archive.has(target):
            links[link["Id"]] = links[posixpath.basename(link["Type"])] = target
    return links


def read_xlsx(path: Path, chosen: str | None, progress: Progress) -> list[Sheet]:
    """Every sheet. If one is `chosen`, the others come without their cells."""
    with open_archive(path, progress) as archive:
        main_part = _links(archive, "")["officeDocument"]
        book = _Elements(archive, main_part)
        links = _links(archive, main_part)
        shared = _Texts()
        if "sharedStrings" in links:
            archive.parse(links["sharedStrings"], shared)
        styles = _styles(_Elements(archive, links.get("styles", "")))
        is_1904 = any(settings.get("date1904") in _TRUE for settings in book["workbookPr"])
        epoch = EPOCH_1904 if is_1904 else EPOCH_1900
        awaits_calculation = any(map(_awaits_calculation, book["calcPr"]))
        sheets = []
        for entry in book["sheet"]:
            sheet = Sheet(entry["name"], entry.get("state", "visible") != "visible")
            is_wanted = chosen is None or chosen.casefold() == sheet.name.casefold()
            if is_wanted and entry.get("id") in links:
                cells = _Cells(sheet, shared.strings, styles, epoch)
                archive.parse(links[entry["id"]], cells)
                if awaits_calculation or cells.awaits_calculation:
                    cells.formulas.mark_placeholders(sheet)
            sheets.append(sheet)
        return sheets

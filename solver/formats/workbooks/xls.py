"""Excel's .xls, as written since 1997 (BIFF8). Records have their names from [MS-XLS]."""

from __future__ import annotations

import struct
from collections.abc import Iterator
from pathlib import Path

from ...errors import InputError
from ...progress import Progress
from .compound import read_stream
from .dates import EPOCH_1900, EPOCH_1904, Style, formatted, style_of
from .sheet import UNSAVED, Formulas, Merge, Sheet, check_size

_BOF, _EOF, _CONTINUE, _FILEPASS = 0x809, 0x0A, 0x3C, 0x2F
_BOUNDSHEET, _SST, _FORMAT, _XF, _DATE1904 = 0x85, 0xFC, 0x41E, 0xE0, 0x22
_ROW, _MERGECELLS, _FORMULA, _STRING = 0x208, 0xE5, 0x06, 0x207
_NUMBER, _RK, _MULRK, _LABELSST, _LABEL, _BOOLERR = 0x203, 0x27E, 0xBD, 0xFD, 0x204, 0x205
_RSTRING, _RECALCID, _UNCALCED = 0xD6, 0x1C1, 0x5E
_CELLS = (_NUMBER, _RK, _MULRK, _LABELSST, _LABEL, _RSTRING, _BOOLERR, _FORMULA)
_BIFF8 = b"\x00\x06"
_NOT_A_NUMBER = b"\xff\xff"
_GAVE_TEXT, _GAVE_FLAG, _GAVE_ERROR, _GAVE_EMPTY_TEXT = range(4)
_IS_WIDE, _HAS_PHONETICS, _IS_RICH_TEXT = 1, 4, 8
_IS_HUNDREDTHS, _IS_WHOLE = 1, 2
_IS_ROW_HIDDEN = 0x20
_ERRORS = {7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}


class _Record:
    """A record and its continuations, read from front to back."""

    def __init__(self, kind: int, data: bytes) -> None:
        self.kind = kind
        self.pieces = [data]
        self._piece = self._offset = 0

    def _up_to(self, count: int) -> bytes:
        data = self.pieces[self._piece][self._offset : self._offset + count]
        self._offset += len(data)
        return data

    def _next_piece(self) -> None:
        self._piece += 1
        self._offset = 0

    def take(self, count: int) -> bytes:
        data = self._up_to(count)
        while len(data) < count:
            self._next_piece()
            data += self._up_to(count - len(data))
        return data

    def integer(self, size: int = 2) -> int:
        return int.from_bytes(self.take(size), "little")

    def text(self, length_size: int = 2) -> str:
        """Each continuation says anew whether its characters take one byte or two."""
        length = self.integer(length_size)
        flags = self.integer(1)
        run_bytes = 4 * self.integer() if flags & _IS_RICH_TEXT else 0
        phonetic_bytes = self.integer(4) if flags & _HAS_PHONETICS else 0
        wide = b""
        while True:
            missing = length - len(wide) // 2
            if flags & _IS_WIDE:
                wide += self._up_to(2 * missing)
            else:
                wide += self._up_to(missing).decode("latin-1").encode("utf-16-le")
            if len(wide) >= 2 * length:
                break
            self._next_piece()
            flags = self.integer(1)
        self.take(run_bytes + phonetic_bytes)
        return wide.decode("utf-16-le", "replace")

    def rk_number(self) -> float:
        """Two flags, and 30 bits that are an integer or the top of a double."""
        bits = int.from_bytes(self.take(4), "little", signed=True)
        value: float = bits >> 2
        if not bits & _IS_WHOLE:
            (value,) = struct.unpack("<d", struct.pack("<4xi", bits & ~3))
        return value / 100 if bits & _IS_HUNDREDTHS else value


def _records(stream: bytes, offset: int, progress: Progress) -> Iterator[_Record]:
    """The records of the part that begins here, without those of any chart within it."""
    depth = 0
    record = None
    while True:
        kind, size = struct.unpack_from("<HH", stream, offset)
        data = stream[offset + 4 : offset + 4 + size]
        offset += 4 + size
        if kind == _CONTINUE and record:
            record.pieces.append(data)
            continue
        if record and depth == 1:
            yield record
        progress.check()
        record = _Record(kind, data)
        if kind == _BOF:
            depth += 1
        elif kind == _EOF:
            depth -= 1
        if depth <= 0:
            return


class _Book:
    def __init__(self, name: str, stream: bytes, progress: Progress) -> None:
        self._stream, self._progress = stream, progress
        self._starts: dict[int, Sheet] = {}
        self._strings: list[str] = []
        self._epoch = EPOCH_1900
        # A program that calculates says which it is. Excel calculates any other file on opening.
        self._names_calculator = False
        codes = {}
        formats = []
        for record in _records(stream, 0, progress):
            if record.kind == _FILEPASS:
                raise InputError(f"{name} has a password. Save a copy without one.")
            if record.kind == _BOUNDSHEET:
                start, is_hidden, _ = struct.unpack("<I?B", record.take(6))
                self._starts[start] = Sheet(record.text(1), is_hidden)
            elif record.kind == _SST:
                _, count = struct.unpack("<II", record.take(8))
                self._strings = [record.text() for _ in range(count)]
            elif record.kind == _FORMAT:
                format_id = record.integer()
                codes[format_id] = record.text()
            elif record.kind == _XF:
                formats.append(struct.unpack("<2xH", record.take(4))[0])
            elif record.kind == _DATE1904 and record.integer():
                self._epoch = EPOCH_1904
            elif record.kind == _RECALCID:
                self._names_calculator = True
        self._styles = {style: style_of(used, codes) for style, used in enumerate(formats)}

    def sheets(self) -> list[Sheet]:
        for start, sheet in self._starts.items():
            self._fill(sheet, start)
            check_size(f"Sheet '{sheet.name}'", sum(map(len, sheet.rows.values())))
        return list(self._starts.values())

    def _fill(self, sheet: Sheet, start: int) -> None:
        row = column = 0
        formulas = Formulas()
        awaits_calculation = not self._names_calculator
        for record in _records(self._stream, start, self._progress):
            if record.kind in _CELLS:
                row, column = record.integer() + 1, record.integer() + 1
                self._put(sheet, row, column, record, formulas)
            elif record.kind == _STRING:
                sheet.rows.get(row, {}).pop(column, None)
                text = record.text()
                sheet.put(row, column, text)
                formulas.add(row, column, text)
            elif record.kind == _UNCALCED:
                awaits_calculation = True
            elif record.kind == _ROW:
                index, flags = struct.unpack("<H10xB", record.take(13))
                if flags & _IS_ROW_HIDDEN:
                    sheet.hidden_rows.add(index + 1)
            elif record.kind == _MERGECELLS:
                for _ in range(record.integer()):
                    top, bottom, left, right = (record.integer() + 1 for _ in range(4))
                    sheet.merges.append(Merge(top, left, bottom, right))
        if awaits_calculation:
            formulas.mark_placeholders(sheet)

    def _styled(self, style: int, value: float) -> object:
        return formatted(value, self._styles.get(style, Style()), self._epoch)

    def _put(
        self, sheet: Sheet, row: int, column: int, record: _Record, formulas: Formulas
    ) -> None:
        if record.kind == _MULRK:
            count = len(record.pieces[0]) // 6 - 1
            for place in range(column, column + count):
                sheet.put(row, place, self._styled(record.integer(), record.rk_number()))
            return
        style = record.integer()
        if record.kind == _RK:
            sheet.put(row, column, self._styled(style, record.rk_number()))
        elif record.kind == _LABELSST:
            sheet.put(row, column, self._strings[record.integer(4)])
        elif record.kind in (_LABEL, _RSTRING):
            sheet.put(row, column, record.text())
        elif record.kind == _BOOLERR:
            code, is_error = record.take(2)
            _put_result(sheet, row, column, _GAVE_ERROR if is_error else _GAVE_FLAG, code)
        elif (result := record.take(8)).endswith(_NOT_A_NUMBER):
            _put_result(sheet, row, column, result[0], result[2])
            if result[0] == _GAVE_EMPTY_TEXT:
                formulas.add(row, column, "")
        else:
            (value,) = struct.unpack("<d", result)
            sheet.put(row, column, self._styled(style, value))
            formulas.add(row, column, value)


def _put_result(sheet: Sheet, row: int, column: int, kind: int, code: int) -> None:
    if kind == _GAVE_FLAG:
        sheet.put(row, column, bool(code))
    elif kind == _GAVE_ERROR:
        sheet.put_fault(row, column, _ERRORS.get(code, "an error"))
    elif kind == _GAVE_TEXT:
        # The text, if it was saved, is in a later record.
        sheet.put_fault(row, column, UNSAVED)


def read_xls(path: Path, progress: Progress) -> list[Sheet] | None:
    """None for a file of an older kind."""
    try:
        stream = read_stream(path.read_bytes(), "Workbook")
        if stream is None or stream[4:6] != _BIFF8:
            return None
        return _Book(path.name, stream, progress).sheets()
    except (struct.error, LookupError, ValueError, OverflowError) as error:
        raise InputError(f"{path.name} is damaged. Save it again as .xlsx.") from error

"""Reading text in whatever encoding it has, and replacing files whole."""

from __future__ import annotations

import codecs
import os
import shutil
import unicodedata
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import InputError, SitingError
from ..limits import check_memory
from ..progress import SILENT, Progress

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_FALLBACK = "cp1252"
_ALIASES = {"apple roman": "mac-roman", "88591": "latin-1", "65001": "utf-8"}
_SAMPLE_BYTES = 400
# Roughly the memory that a table takes while it is read, for each byte of its file.
_MEMORY_PER_BYTE = 12


def _codec(stated: str, name: str) -> str:
    """Python's name for an encoding as QGIS or a .cpg file spells it."""
    spelling = stated.lower().removeprefix("ansi ")
    for alias in (_ALIASES.get(spelling, spelling), spelling.replace("windows-", "cp")):
        with suppress(LookupError, ValueError):
            "".encode(alias)
            return alias
    raise InputError(f"{name} is said to be in '{stated}', an unknown encoding. Save it as UTF-8.")


def _likely_encodings(data: bytes, name: str, stated: str) -> list[str]:
    """A byte-order mark overrules what is stated, as it does in QGIS."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return [encoding]
    if stated:
        return [_codec(stated, name)]
    # In UTF-16, every other byte of Latin text is zero.
    sample = data[:_SAMPLE_BYTES]
    even_zeros, odd_zeros = sample[0::2].count(0), sample[1::2].count(0)
    if max(even_zeros, odd_zeros) > len(sample) / 4:
        return ["utf-16-be" if even_zeros > odd_zeros else "utf-16-le"]
    return ["utf-8", _FALLBACK]


def decode(data: bytes, name: str, progress: Progress = SILENT, stated: str = "") -> str:
    """As stated, or Unicode, or else Windows-1252, with \\n as the line end."""
    for encoding in _likely_encodings(data, name, stated):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            if encoding == _FALLBACK and not stated:
                progress.guess(
                    f"{name} is not UTF-8, and is read as Windows-1252. If names look wrong, set "
                    "the layer's encoding."
                )
            text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
            return unicodedata.normalize("NFC", text.lstrip("\ufeff").rstrip("\x1a"))
    if stated:
        raise InputError(f"{name} is not text in {stated}. Save it as UTF-8.")
    raise InputError(f"{name} is not text in a known encoding. Save it as UTF-8.")


def companion_text(path: Path, suffix: str) -> str:
    """What a small file beside this one states, such as its .cpg. Empty if there is none."""
    for spelling in (suffix, suffix.upper()):
        with suppress(OSError):
            return path.with_suffix(spelling).read_text("utf-8-sig", "replace").strip()
    return ""


def read_text(path: str | Path, progress: Progress = SILENT, encoding: str = "") -> str:
    path = Path(path)
    try:
        # A .cpg file beside a shapefile of the same name speaks for the shapefile.
        if not (encoding or path.with_suffix(".dbf").exists()):
            encoding = companion_text(path, ".cpg")
        needed_bytes = _MEMORY_PER_BYTE * path.stat().st_size
        check_memory(needed_bytes, f"Reading {path.name}", "Use OMX, or fewer zones.")
        return decode(path.read_bytes(), path.name, progress, encoding)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error


@contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """A scratch path to write to. It replaces `path` only if the block ends well."""
    path = Path(path)
    try:
        # Unlike a temporary folder, this one passes on its parent's permissions.
        folder = path.parent / f".stc-{uuid.uuid4().hex[:10]}"
        folder.mkdir()
        try:
            yield folder / path.name
            os.replace(folder / path.name, path)
        finally:
            shutil.rmtree(folder, ignore_errors=True)
    except OSError as error:
        raise SitingError(f"Cannot write {path.name}: {error.strerror or error}.") from error

"""The XML parts of a zipped workbook, streamed within limits."""

from __future__ import annotations

import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from xml.parsers import expat

from ...errors import InputError
from ...progress import Progress

_CHUNK_BYTES = 1 << 18
_MOST_BYTES = 1 << 30
# Real sheets pack about 10 to 50 times; a small part may pack as well as it likes.
_MOST_PACKING = 200
_SMALL_BYTES = 1 << 26
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, expat.ExpatError),
    *(LookupError, ValueError, OverflowError),
)

Attributes = dict[str, str]


@lru_cache(maxsize=1024)
def local_name(name: str) -> str:
    return name.rpartition(":")[2]


def without_prefixes(attributes: Attributes) -> Attributes:
    return {local_name(name): value for name, value in attributes.items()}


class Handler:
    """Is told of a part's elements, by their names without prefix."""

    def start(self, tag: str, attributes: Attributes) -> None:
        """An element opens."""

    def end(self, tag: str) -> None:
        """An element closes."""

    def text(self, text: str) -> None:
        """Some of an element's text."""


class Archive:
    def __init__(self, file: zipfile.ZipFile, name: str, progress: Progress) -> None:
        self.name = name
        self._file = file
        self._progress = progress
        self._parts = {part.filename.replace("\\", "/").lower(): part for part in file.infolist()}
        self._unpacked_bytes = 0
        self._packed_bytes = sum(part.compress_size for part in file.infolist())

    def has(self, part: str) -> bool:
        return part.lower() in self._parts

    def parse(self, part: str, handler: Handler) -> None:
        entry = self._parts[part.lower()]
        self._count(entry.file_size)
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartDoctypeDeclHandler = self._refuse_doctype
        parser.StartElementHandler = lambda tag, found: handler.start(local_name(tag), found)
        parser.EndElementHandler = lambda tag: handler.end(local_name(tag))
        parser.CharacterDataHandler = handler.text
        with self._file.open(entry) as stream:
            while chunk := stream.read(_CHUNK_BYTES):
                self._progress.check()
                parser.Parse(chunk, False)
        parser.Parse(b"", True)

    def _count(self, size: int) -> None:
        self._unpacked_bytes += size
        plausible_bytes = max(_SMALL_BYTES, _MOST_PACKING * self._packed_bytes)
        if self._unpacked_bytes > min(_MOST_BYTES, plausible_bytes):
            raise InputError(
                f"{self.name} unpacks to {self._unpacked_bytes >> 20:,} MB, which is too much. "
                "Save the table that you need as CSV."
            )

    def _refuse_doctype(self, *_: object) -> None:
        """Entities can expand without limit, and no spreadsheet program writes them."""
        raise InputError(f"{self.name} declares XML entities. Save it again as a workbook.")


@contextmanager
def open_archive(path: Path, progress: Progress) -> Iterator[Archive]:
    try:
        with zipfile.ZipFile(path) as file:
            yield Archive(file, path.name, progress)
    except _DAMAGE as error:
        raise InputError(
            f"{path.name} cannot be opened as a spreadsheet. If it has a password, is damaged or "
            "was only renamed, save it again as a workbook."
        ) from error

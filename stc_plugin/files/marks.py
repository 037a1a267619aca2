"""How a file that we wrote is told from the user's own.

A file that the user did not name is replaced only if it bears our mark. Most programs drop the
mark when they save a file, which then counts as the user's. A checksum gives the others away.
"""

from __future__ import annotations

import hashlib
import re
import struct
import zipfile
import zlib
from pathlib import Path
from urllib.parse import quote

from ..metadata import MADE_BY
from .datasets import is_geopackage
from .geopackage import Contents

SUFFIXES = (".qgz", ".png", ".pdf", ".svg", ".html", ".odt", ".xlsx")
"""The kinds of output that have room for a mark."""
_MARK = re.compile(rb"STC Siting wrote this for ([\w%.~]+) (?:SHA-256 ([0-9a-f]{64}) )?")
_PNG_END_BYTES = 12
_TAIL_BYTES = 2000


def _spelled(owner: str) -> str:
    """With nothing that could end a comment."""
    return quote(owner, safe="").replace("-", "%2D")


def _with_comment(data: bytes, suffix: str, text: bytes) -> bytes:
    if suffix in (".qgz", ".odt", ".xlsx"):
        # A zip file ends in the length of its comment.
        return data[:-2] + struct.pack("<H", len(text)) + text
    if suffix == ".png":
        chunk = b"tEXtComment\0" + text
        framed = struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        return data[:-_PNG_END_BYTES] + framed + data[-_PNG_END_BYTES:]
    if suffix == ".pdf":
        body, keyword, end = data.rpartition(b"startxref")
        return body + b"% " + text + b"\n" + keyword + end
    return data + b"<!-- " + text + b"-->\n"


def _checksum(marked: bytes) -> str:
    """Of the length, and of all before the mark. Only the format's fixed ending comes after it."""
    before = marked.rpartition(b"STC Siting wrote this for ")[0]
    return hashlib.sha256(before + str(len(marked)).encode()).hexdigest()


def mark(path: Path, owner: str) -> None:
    """Say in a finished file which output it belongs to."""
    data = path.read_bytes()

    def marked(checksum: str) -> bytes:
        text = f"STC Siting wrote this for {_spelled(owner)} SHA-256 {checksum} "
        return _with_comment(data, path.suffix.lower(), text.encode())

    path.write_bytes(marked(_checksum(marked("0" * 64))))


def _read_mark(path: Path) -> tuple[str, str]:
    """The owner and the checksum; each is empty if it is not there. Format 2 had no checksum."""
    if not path.is_file():
        return "", ""
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - _TAIL_BYTES))
        found = _MARK.findall(file.read())
    return (found[-1][0].decode(), found[-1][1].decode()) if found else ("", "")


def has_checksum(path: Path) -> bool:
    return bool(_read_mark(path)[1])


def is_as_written(path: Path) -> bool:
    return _read_mark(path)[1] == _checksum(path.read_bytes())


def is_marked(path: Path) -> bool:
    return bool(_read_mark(path)[0])


def is_marked_for(path: Path, owner: str) -> bool:
    return _read_mark(path)[0] == _spelled(owner)


def document_mark(owner: str) -> str:
    """For a document's properties, which a word processor keeps when it saves the file."""
    return f"{MADE_BY} ({owner})"


def is_own_document(path: Path, owner: str) -> bool:
    """Whether this tool wrote an .odt file, which may have been edited and saved since."""
    try:
        with zipfile.ZipFile(path) as package:
            return document_mark(owner).encode() in package.read("meta.xml")
    except (zipfile.BadZipFile, zlib.error, KeyError):
        return False


def _says(metadata: Path, words: str) -> bool:
    return metadata.is_file() and words.encode() in metadata.read_bytes()


def is_own_layer(path: Path, tool_title: str = "", table: str | None = None) -> bool:
    """Whether we made a raster or a GeoPackage, and with this tool if one is given.

    Of a GeoPackage, the `table` decides if it is there, and else any other.
    """
    words = f"{MADE_BY}: {tool_title}"
    if is_geopackage(path):
        metadata = Contents(path).metadata
        texts = (
            [metadata[table.lower()]] if table and table.lower() in metadata else metadata.values()
        )
        return any(words in text for text in texts)
    return _says(path.with_suffix(".qmd"), words)


def is_own_sidecar(sidecar: Path, main: Path) -> bool:
    """Whether we wrote a .qml or .qmd for this main file."""
    if is_marked(sidecar):
        return is_marked_for(sidecar, main.suffix.lower())
    # Format 1 has no marks, but its metadata names us.
    metadata = main.with_suffix(".qmd")
    return not is_marked(metadata) and _says(metadata, MADE_BY)


def is_own_page(page: Path, first: Path) -> bool:
    """Whether a picture is a later page of the report that begins with `first`."""
    if is_marked(page) or is_marked(first):
        return is_marked_for(page, first.name)
    # Format 1 has no marks. Its pages are of one size and age, beside a folder of our layers.
    sites = first.with_name(f"{first.stem}_layers") / "sites.gpkg"
    if not (first.is_file() and page.is_file() and sites.is_file() and is_own_layer(sites)):
        return False
    is_a_report_itself = page.with_name(f"{page.stem}_layers").exists()
    seconds_apart = abs(page.stat().st_mtime - first.stat().st_mtime)
    has_same_header = page.read_bytes()[:24] == first.read_bytes()[:24]
    return has_same_header and seconds_apart < 120 and not is_a_report_itself

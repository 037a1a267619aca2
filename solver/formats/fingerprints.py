"""A quick digest of an input's data, which copying or opening its file does not change."""

from __future__ import annotations

import hashlib
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from functools import lru_cache
from pathlib import Path

_BLOCK_BYTES = 1 << 20
_MOST_BLOCKS = 64
_MOST_ROWS = 100_000
_DATA_PARTS = {
    ".shp": (".dbf", ".prj", ".cpg"),
    ".tab": (".dat", ".map"),
    ".mif": (".mid",),
}


def _blocks(path: Path) -> Iterator[bytes]:
    """All of a small file. Of a large one, blocks spread from its start to its end."""
    size = path.stat().st_size
    yield str(size).encode()
    with path.open("rb") as file:
        if size <= _MOST_BLOCKS * _BLOCK_BYTES:
            yield from iter(lambda: file.read(_BLOCK_BYTES), b"")
            return
        for number in range(_MOST_BLOCKS):
            file.seek(number * (size - _BLOCK_BYTES) // (_MOST_BLOCKS - 1))
            yield file.read(_BLOCK_BYTES)


def _journal(path: Path) -> Path:
    return path.with_name(f"{path.name}-wal")


def read_only(path: Path) -> sqlite3.Connection:
    """Unless it is told that the file cannot change, SQLite may make a journal beside it."""
    mode = "mode=ro" if _journal(path).exists() else "mode=ro&immutable=1"
    # SQLite wants a network share as file:////server/share.
    address = path.absolute().as_uri().removeprefix("file://")
    root = "" if address.startswith("/") else "//"
    return sqlite3.connect(f"file://{root}{address}?{mode}", uri=True)


def _rows(path: Path, table: str) -> Iterator[bytes]:
    """Of one table of a GeoPackage, or of all. A saved style is not among them."""
    with closing(read_only(path)) as database:
        database.text_factory = bytes
        listed = database.execute("SELECT table_name, last_change FROM gpkg_contents ORDER BY 1")
        changes = {name.decode(): changed for name, changed in listed if name != b"layer_styles"}
        for name in [name for name in changes if name.lower() == table.lower()] or changes:
            quoted = '"' + name.replace('"', '""') + '"'
            (count,) = database.execute(f"SELECT count(*) FROM {quoted}").fetchone()  # nosec B608
            yield repr((count, changes[name] if count > _MOST_ROWS else "")).encode()
            for row in database.execute(f"SELECT * FROM {quoted} LIMIT {_MOST_ROWS}"):  # nosec B608
                yield from (cell if isinstance(cell, bytes) else b"%a" % cell for cell in row)


def _digest(pieces: Iterator[bytes]) -> str:
    digest = hashlib.sha256()
    for piece in pieces:
        digest.update(piece + b"\0")
    return digest.hexdigest()[:20]


@lru_cache(maxsize=64)
def _of_files(files: Sequence[Path], table: str, _stamps: tuple[object, ...]) -> str:
    """The stamps only keep the cache from answering for files that have been written since."""
    if files and files[0].suffix.lower() == ".gpkg":
        with suppress(sqlite3.Error):
            return _digest(_rows(files[0], table))
    return _digest(block for file in files for block in _blocks(file))


def fingerprint(path: Path, table: str = "") -> str:
    """Empty if the file cannot be read."""
    endings = _DATA_PARTS.get(path.suffix.lower(), ())
    spelled = (ending.upper() if path.suffix.isupper() else ending for ending in endings)
    try:
        files = [path, *filter(Path.is_file, map(path.with_suffix, spelled))]
        if path.is_dir():
            files = sorted(own for own in path.iterdir() if own.is_file() and own.suffix != ".lock")
        states = [file.stat() for file in (*files, *filter(Path.is_file, [_journal(path)]))]
        stamps = tuple((state.st_size, state.st_mtime_ns) for state in states)
        return _of_files(tuple(files), table, stamps)
    except (OSError, ValueError):
        return ""

"""A stream of a compound file ([MS-CFB]), the container of .xls."""

from __future__ import annotations

import struct

_SIGNATURE = bytes.fromhex("d0cf11e0a1b11ae1")
_HEADER = struct.Struct("<30xH16xI4xII4xI4x")
_ENTRY = struct.Struct("<64sH50xII4x")
_HEADER_BYTES = 512
_MINI_SECTOR_BYTES = 64
_FIRST_MARK = 0xFFFFFFFA
"""Numbers from here on are no sectors, but mark one as free or last."""


def _integers(data: bytes) -> list[int]:
    return [value for (value,) in struct.iter_unpack("<I", data)]


def _chain(data: bytes, size: int, fat: list[int], sector: int) -> bytes:
    pieces: list[bytes] = []
    while sector < _FIRST_MARK:
        if len(pieces) * size > len(data):
            raise ValueError("The sectors form a loop.")
        pieces.append(data[sector * size : (sector + 1) * size])
        sector = fat[sector]
    return b"".join(pieces)


def _fat(header: bytes, data: bytes, size: int, difat_sector: int) -> list[int]:
    """The file allocation table: each sector's successor. The DIFAT lists the table's sectors."""
    sectors = _integers(header[_HEADER.size :])
    for _ in range(len(data) // size):
        if difat_sector >= _FIRST_MARK:
            break
        *listed, difat_sector = _integers(data[difat_sector * size : (difat_sector + 1) * size])
        sectors += listed
    used = dict.fromkeys(sector for sector in sectors if sector < _FIRST_MARK)
    return _integers(b"".join(data[sector * size : (sector + 1) * size] for sector in used))


def read_stream(file: bytes, name: str) -> bytes | None:
    """None if this is no compound file, or has no such stream."""
    if not file.startswith(_SIGNATURE):
        return None
    shift, directory, mini_cutoff, mini_fat_start, difat_sector = _HEADER.unpack_from(file)
    size = 1 << shift
    data = file[size:]
    fat = _fat(file[:_HEADER_BYTES], data, size, difat_sector)
    entries = list(_ENTRY.iter_unpack(_chain(data, size, fat, directory)))
    for title, title_bytes, start, length in entries:
        if title[:title_bytes].decode("utf-16-le", "replace").lower() != f"{name.lower()}\0":
            continue
        if length >= mini_cutoff:
            return _chain(data, size, fat, start)[:length]
        _, _, root_start, _ = entries[0]
        mini_stream = _chain(data, size, fat, root_start)
        mini_fat = _integers(_chain(data, size, fat, mini_fat_start))
        return _chain(mini_stream, _MINI_SECTOR_BYTES, mini_fat, start)[:length]
    return None

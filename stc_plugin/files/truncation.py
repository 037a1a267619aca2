"""Whether a file was written to its end. Qt reports success when the disk fills up."""

from __future__ import annotations

import zipfile
from pathlib import Path

from ...solver.errors import SitingError

_ENDINGS = {".pdf": b"%%EOF", ".svg": b"</svg>", ".png": b"IEND"}


def project_xml(path: Path) -> bytes:
    """What a .qgz file holds of its project. Empty if it is damaged."""
    try:
        with zipfile.ZipFile(path) as archive:
            projects = [name for name in archive.namelist() if name.endswith(".qgs")]
            return b"".join(map(archive.read, projects))
    except zipfile.BadZipFile:
        return b""


def check_whole(path: Path) -> None:
    suffix = path.suffix.lower()
    if suffix == ".qgz":
        is_whole = project_xml(path).rstrip().endswith(b"</qgis>")
    else:
        is_whole = suffix not in _ENDINGS or _ENDINGS[suffix] in path.read_bytes()[-40:]
    if not is_whole:
        raise SitingError(f"Cannot write all of {path.name}. Is the disk full?")

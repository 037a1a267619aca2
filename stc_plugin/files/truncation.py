"""Whether a file was written to its end. Qt reports success when the disk fills up."""

from __future__ import annotations

import zipfile
from pathlib import Path

from ...solver.errors import SitingError

_ENDINGS = {".pdf": b"%%EOF", ".svg": b"</svg>", ".png": b"IEND"}


def _is_whole_project(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            projects = [name for name in archive.namelist() if name.endswith(".qgs")]
            return bool(projects) and archive.read(projects[0]).rstrip().endswith(b"</qgis>")
    except zipfile.BadZipFile:
        return False


def check_whole(path: Path) -> None:
    suffix = path.suffix.lower()
    if suffix == ".qgz":
        is_whole = _is_whole_project(path)
    else:
        is_whole = suffix not in _ENDINGS or _ENDINGS[suffix] in path.read_bytes()[-40:]
    if not is_whole:
        raise SitingError(f"Cannot write all of {path.name}. Is the disk full?")

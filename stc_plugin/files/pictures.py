"""A folder of pictures whose names are known only after the work, among the user's own files."""

from __future__ import annotations

import re
from itertools import count
from pathlib import Path

from ...solver.errors import InputError
from . import marks
from .outputs import Outputs


def _owner(path: Path) -> str:
    """With the file's name, so that a copy under another name is the user's."""
    return f"picture {path.name}"


def _is_own(path: Path) -> bool:
    return marks.is_marked_for(path, _owner(path))


def _output_name(path: Path) -> str:
    return f"FOLDER/{path.parent.name}/{path.name}"


def _plan(outputs: Outputs, path: Path) -> None:
    outputs.plan_file(_output_name(path), path, owner=_owner(path), is_part=True)


def plan_pictures(outputs: Outputs, folder: Path) -> None:
    """Before the work. The pictures of an earlier run are then replaced or removed."""
    if folder.exists() and not folder.is_dir():
        raise InputError(
            f"This run would also write the folder {folder}, but a file has that name. Move or "
            "rename that file, or choose another folder."
        )
    for path in filter(_is_own, sorted(folder.glob("*.png"))):
        _plan(outputs, path)


def write_picture(outputs: Outputs, folder: Path, name: str, png: bytes) -> None:
    """If the name is taken, the picture gets a number: the work is done, and is not refused."""
    stem = "_".join(re.findall("[a-z0-9]+", name.lower()))
    for number in count(1):
        path = folder / (f"{stem}_{number}.png" if number > 1 else f"{stem}.png")
        if not outputs.wanted(_output_name(path)):
            if path.exists() and not _is_own(path):
                outputs.run.warn(
                    f"{path} is your own file, or was saved by another program, so it stays as it "
                    "is. The new picture has a number after that name."
                )
                continue
            _plan(outputs, path)
        scratch = outputs.scratch(_output_name(path))
        if not scratch.exists():
            scratch.write_bytes(png)
            return

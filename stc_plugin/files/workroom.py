"""A run's hidden folders beside its outputs, and putting right what a killed run has left.

They are named `.stc-ID-…`, and are in use for as long as a process holds `.stc-ID-lock`.
"""

from __future__ import annotations

import os
import re
import shutil
import time
import uuid
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from qgis.PyQt.QtCore import QLockFile

from ...solver.errors import SitingError

_ROOM = re.compile(r"\.stc-([0-9a-f]{10})-\w+")
# Format 2 took no lock, so only age tells that its run is over. Its swap lasts for a moment.
_UNLOCKED = re.compile(r"\.stc-[0-9a-f]{10}(\.old)?")
_LONGEST_RUN_SECONDS = 24 * 3600


def kept_folder(parent: Path) -> Path:
    """A free name for a folder of files that are kept from being replaced."""
    name = f"kept_{datetime.now().astimezone():%Y-%m-%d_%H%M%S}"
    folder, number = parent / name, 1
    while folder.exists():
        number += 1
        folder = parent / f"{name}_{number}"
    return folder


def _move_out(folder: Path) -> list[Path]:
    """Move files up to where they belong. Gives those whose place is taken."""
    for file in list(folder.iterdir()):
        if not (folder.parent / file.name).exists():
            os.replace(file, folder.parent / file.name)
    return list(folder.iterdir())


def _put_back(shelf: Path) -> None:
    if _move_out(shelf):
        os.replace(shelf, kept_folder(shelf.parent))
    else:
        shelf.rmdir()


class Workroom:
    """What one run hides in one folder."""

    def __init__(self, parent: Path, name: str = "") -> None:
        self._parent, self._prefix = parent, f".stc-{name or uuid.uuid4().hex[:10]}-"
        self.new = self._path("new")
        """Finished files gather here."""
        self.old = self._path("old")
        """The files that they replace wait here."""
        self.due = self._path("due")
        """What `new` is renamed to once every old file is out of the way."""
        self.must_stay = False
        self._count = 0
        self._lock = QLockFile(str(self._path("lock")))
        self._lock.setStaleLockTime(0)

    def _path(self, ending: str) -> Path:
        return self._parent / f"{self._prefix}{ending}"

    def lock(self) -> bool:
        """Fails while a living process has the lock, or one on another computer."""
        if self._lock.tryLock(0):
            return True
        # A run that was killed as it made the lock has not written its process id there.
        with suppress(OSError):
            if not self._path("lock").stat().st_size and self._lock.removeStaleLockFile():
                return self._lock.tryLock(0)
        return False

    def folder(self) -> Path:
        """A new one. Unlike a temporary folder, it passes on its parent's permissions."""
        self._count += 1
        folder = self._path(str(self._count))
        folder.mkdir()
        return folder

    def _settle(self) -> None:
        """Finish or undo a swap that was cut short. No file in view is replaced by this."""
        if self.due.exists():
            _move_out(self.due)
            # While any of `old` is left, `due` must say that it is not to come back.
            if self.old.exists():
                shutil.rmtree(self.old)
        elif self.old.exists():
            _put_back(self.old)

    def close(self) -> None:
        """What cannot be cleared now is left to the next run."""
        with suppress(OSError):
            if not self.must_stay:
                self._settle()
                for folder in filter(Path.is_dir, list(self._parent.glob(f"{self._prefix}*"))):
                    shutil.rmtree(folder, ignore_errors=True)
        self._lock.unlock()


def open_workroom(parent: Path) -> Workroom:
    room = Workroom(parent)
    if not room.lock():
        raise SitingError(f"Cannot write to {parent}. Is it read-only, or is the disk full?")
    return room


def recover(parent: Path) -> bool:
    """Clear up after the runs that died in a folder. Tells if one was replacing files."""
    hidden = list(parent.glob(".stc-*"))
    unlocked = [folder for folder in hidden if _UNLOCKED.fullmatch(folder.name)]
    was_swapping = any(folder.suffix == ".old" for folder in unlocked)
    for folder in unlocked:
        with suppress(OSError):
            if folder.suffix == ".old":
                _put_back(folder)
            elif time.time() - folder.stat().st_mtime > _LONGEST_RUN_SECONDS:
                shutil.rmtree(folder)
    for name in {found[1] for path in hidden if (found := _ROOM.fullmatch(path.name))}:
        room = Workroom(parent, name)
        if room.lock():
            was_swapping |= room.old.exists() or room.due.exists()
            room.close()
    return was_swapping

"""Moving finished files into place, all or none."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ...solver.errors import SitingError
from .geopackage import Transaction
from .workroom import Workroom


@dataclass
class Swap:
    """Files that go away, and files that move in from scratch folders."""

    leaving: list[Path] = field(default_factory=list)
    arriving: dict[Path, Path] = field(default_factory=dict)
    """From where each one lies now to where it belongs."""
    kept: dict[Path, Path] = field(default_factory=dict)
    """Likewise, for folders with copies of edited files."""


def _undo(moves: Sequence[tuple[Path, Path]], rooms: Mapping[Path, Workroom]) -> None:
    try:
        for source, target in reversed(moves):
            os.replace(target, source)
    except OSError as error:
        for room in rooms.values():
            room.must_stay = True
        shelves = ", ".join(str(room.old) for room in rooms.values())
        raise SitingError(
            f"The outputs could not be replaced, nor the old ones put back: {error.strerror}. "
            f"The old files are safe in {shelves}."
        ) from error


def put_in_place(
    swap: Swap, transactions: Sequence[Transaction], rooms: Mapping[Path, Workroom]
) -> None:
    """Move the files, then commit the tables. If either fails, the old files come back.

    `rooms` has a workroom for each folder. Its state after any step tells how to recover.
    """
    moves: list[tuple[Path, Path]] = []

    def move(source: Path, target: Path, blamed: Path) -> None:
        """Old files are only set aside, so that every move can be undone."""
        try:
            os.replace(source, target)
        except OSError as error:
            raise SitingError(
                f"Cannot replace {blamed}: {error.strerror}. Close it in other programs, or "
                "choose another name. No output was changed."
            ) from error
        moves.append((source, target))

    try:
        for copies, home in swap.kept.items():
            move(copies, home, home)
        for room in rooms.values():
            room.new.mkdir()
            room.old.mkdir()
        for fresh, home in swap.arriving.items():
            move(fresh, rooms[home.parent].new / home.name, home)
        for old in [*swap.arriving.values(), *swap.leaving]:
            if old.is_file():
                move(old, rooms[old.parent].old / old.name, old)
        for folder, room in rooms.items():
            move(room.new, room.due, folder)
        for home in swap.arriving.values():
            move(rooms[home.parent].due / home.name, home, home)
        for transaction in transactions:
            transaction.commit()
    except (SitingError, OSError):
        _undo(moves, rooms)
        raise

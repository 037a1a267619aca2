"""Where a study goes if the user does not say."""

from __future__ import annotations

import re
from itertools import count
from pathlib import Path

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QStandardPaths


def first_folder() -> Path:
    """Beside the project if that is saved, and else among the user's documents."""
    documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
    home = Path(QgsProject.instance().homePath() or documents)
    # The project of a study lies in that study's own folder.
    if (home / "study.gpkg").exists():
        home = home.parent
    first = home / "Siting study"
    return next_folder(first) if first.exists() else first


def next_folder(folder: Path) -> Path:
    """The first free one of 'Depots 2', 'Depots 3', …"""
    stem = re.sub(r" \d{1,2}$", "", folder.name)
    numbered = (folder.parent / f"{stem} {number}" for number in count(2))
    return next(one for one in numbered if one != folder and not one.exists())

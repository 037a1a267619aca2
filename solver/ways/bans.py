"""The roads that a source's own fields shut to a mode, and what a source cannot tell."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..formats.road_values import listed_values, plain_text
from ..formats.tables import Table
from ..progress import Progress
from .fields import Choices, filled_fields
from .modes import Mode
from .sources import Source
from .tagged import Tagged

_PATHS = {"footway", "path", "cycleway", "steps", "pedestrian"}


def _say_what_is_missing(
    table: Table, mode: Mode, source: Source, tagged: Tagged | None, progress: Progress
) -> None:
    """Of a layer with no field that bans the mode."""
    if tagged is None:
        said = (
            f"{table.name} does not say where {mode.travellers} may go, so every road counts as "
            "open to them."
        )
        if not mode.is_motor:
            progress.doubt(f"{said} Leave out its motorways, and check that it has the paths.")
        elif source.bans:
            progress.guess(said)
        return
    classes = {name for text in set(tagged.highways) for name in listed_values(text)}
    if not mode.is_motor and classes.isdisjoint(_PATHS):
        progress.doubt(
            f"{table.name} has no footways or paths, like a network made for cars. Trips "
            f"{mode.words} keep to its streets, and may be too long."
        )
    if source.lacks:
        progress.guess(f"{source.name} has no {source.lacks}.")


def read_banned(
    table: Table, choices: Choices, source: Source, tagged: Tagged | None, progress: Progress
) -> Array:
    """Whether each row is shut. It also says when a source cannot tell."""
    mode, banned = choices.mode, np.zeros(len(table), dtype=bool)
    own_codes = set(map(plain_text, choices.own_codes))
    read = []
    for ban in source.bans:
        fields = filled_fields(table, ban.fields) if mode.access_keys[0] in ban.keys else []
        if not fields:
            continue
        is_direction = ban.fields == source.direction
        values = set(ban.values) - own_codes if is_direction else set(ban.values)
        cells = table.cells(fields[0])
        shuts = {cell: plain_text(cell) in values for cell in set(cells)}
        banned |= np.array([shuts[cell] for cell in cells])
        read += [] if is_direction else [f"'{fields[0]}'"]
    if read:
        progress.guess(
            f"Roads of {table.name} that {mode.travellers} cannot use, going by "
            f"{', '.join(dict.fromkeys(read))}: {banned.sum():,}."
        )
    else:
        _say_what_is_missing(table, mode, source, tagged, progress)
    return banned

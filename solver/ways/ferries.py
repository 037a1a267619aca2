"""Which roads are ferries, and the time of one that states none."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..errors import counted
from ..formats.road_values import plain_text
from ..formats.tables import Table
from ..network.ground import travel_minutes
from ..progress import Progress
from .fields import filled_fields
from .osm import FERRY_KMH
from .sources import Source
from .tagged import Tagged


def read_ferries(table: Table, source: Source, tagged: Tagged | None) -> Array:
    """Whether each row is a ferry, by its tags or by the source's own field."""
    if tagged:
        return tagged.column("is_ferry")
    fields = filled_fields(table, source.ferry)
    if not fields:
        return np.zeros(len(table), dtype=bool)
    cells = table.cells(fields[0])
    is_ferry = {cell: plain_text(cell) in source.ferry_codes for cell in set(cells)}
    return np.array([is_ferry[cell] for cell in cells])


def sailing_minutes(table: Table, metres: Array, is_untimed: Array, progress: Progress) -> Array:
    """For the ferries that have no time of their own. NaN on all other rows."""
    if count := int(is_untimed.sum()):
        names = table.row_names(np.flatnonzero(is_untimed))
        progress.warn(
            f"{table.name}: {counted(count, 'ferry link')} ({names}) with no time or speed got "
            f"{FERRY_KMH:g} km/h, with no wait for a sailing."
        )
    return np.where(is_untimed, travel_minutes(metres, FERRY_KMH), np.nan)

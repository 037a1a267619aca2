"""Which ways each road may be travelled."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..errors import listed
from ..formats.road_values import BACKWARD, BOTH, CLOSED, FORWARD, UNKNOWN, parse_directions
from ..formats.tables import Table
from ..ids import clean_id
from ..progress import Progress
from .bans import read_banned
from .fields import DIRECTIONS, Choices, filled_fields, warn_of_unused
from .sources import Source
from .tagged import Tagged


def _columns(
    table: Table, choices: Choices, source: Source, tagged: Tagged | None, progress: Progress
) -> list[Sequence[object]]:
    """The columns of direction codes. In each row, the first known code counts."""
    one_way = table.find("oneway")
    if choices.direction and not (tagged and choices.direction == one_way):
        return [table.cells(choices.direction)]
    fields = filled_fields(table, (*source.direction, *DIRECTIONS))
    if tagged and (choices.direction or any(tagged.one_way_codes)):
        # OpenStreetMap's own key 'direction' is not about traffic.
        return [tagged.one_way_codes]
    for field in fields:
        progress.guess(f"Road direction: took '{field}' of {table.name}.")
    if not fields:
        warn_of_unused(table, "direction", progress)
    return [table.cells(field) for field in fields]


def _traffic_directions(
    table: Table, choices: Choices, source: Source, tagged: Tagged | None, progress: Progress
) -> Array:
    codes = {**source.codes, **choices.own_codes}
    direction = np.full(len(table), UNKNOWN, dtype=np.intp)
    columns = _columns(table, choices, source, tagged, progress)
    for cells in columns:
        direction = np.where(direction == UNKNOWN, parse_directions(cells, codes), direction)
    is_unknown = direction == UNKNOWN
    undecided = np.flatnonzero(is_unknown & tagged.is_open if tagged else is_unknown).tolist()
    # An empty cell asks for the default, and is no mistake.
    stated = (clean_id(cells[row]) for cells in columns for row in undecided)
    unknown = Counter(filter(None, stated))
    if unknown:
        counts = listed(f"'{code}' ({count:,})" for code, count in unknown.most_common())
        progress.warn(
            f"{table.name}: these unknown direction codes got the default direction: {counts}."
        )

    direction[is_unknown] = choices.default_direction
    if tagged:
        direction[is_unknown & tagged.column("implies_one_way")] = FORWARD
    return direction


def read_directions(
    table: Table, choices: Choices, source: Source, tagged: Tagged | None, progress: Progress
) -> tuple[Array, Array]:
    """Whether each row may be travelled forward, and backward, with no pushing."""
    mode = choices.mode
    direction = np.full(len(table), BOTH, dtype=np.intp)
    if mode.one_way_keys:
        direction = _traffic_directions(table, choices, source, tagged, progress)
    elif choices.direction:
        progress.note(f"'{choices.direction}' is not used: {mode.travellers} may go both ways.")
    direction[read_banned(table, choices, source, tagged, progress)] = CLOSED
    forward = np.isin(direction, (FORWARD, BOTH))
    backward = np.isin(direction, (BACKWARD, BOTH))
    if tagged:
        forward &= tagged.column("is_open_forward")
        backward &= tagged.column("is_open_backward")
    return forward, backward

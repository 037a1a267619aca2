"""Levels, bridges, tunnels and limits, from the fields of any road layer."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..arrays import Array
from ..formats.road_values import METRES, TONNES, is_set, measure, plain_text
from ..formats.tables import Table
from ..formats.titles import plain_name
from ..progress import Progress
from .fields import (
    HEIGHTS,
    LEVELS,
    STOREYS,
    STRUCTURES,
    WEIGHTS,
    Choices,
    filled_fields,
    warn_of_unused,
)
from .tagged import Tagged

_UNIT_ENDINGS = {"kg": "kg", "lbs": "lbs", "cm": "cm", "ft": "ft", "feet": "ft"}
# What to say if the lorry's size is not given, if the roads have no limits, and if they have.
_OF_WEIGHT = (
    "'{field}' has no effect until the lorry's weight is given.",
    "{table} has no weight limits, so the lorry's weight has no effect.",
    "Limits of weight: took '{field}' of {table}.",
)
_OF_HEIGHT = (
    "'{field}' has no effect until the lorry's height is given.",
    "{table} has no height limits, so the lorry's height has no effect.",
    "Limits of height: took '{field}' of {table}.",
)


def _numbers(table: Table, field: str) -> Array:
    """With zero, the ground, for anything that is no number."""
    return np.nan_to_num(table.numbers(field, lenient=True))


def read_levels(table: Table, progress: Progress) -> Array | None:
    """(rows, 2) the level at each end, if a pair of fields gives it."""
    for names in LEVELS:
        pair = [table.find(name) or "".join(filled_fields(table, [name])) for name in names]
        if all(pair):
            progress.guess(f"Road levels: took '{pair[0]}' and '{pair[1]}' of {table.name}.")
            return np.column_stack([_numbers(table, field) for field in pair])
    if not filled_fields(table, STOREYS):
        warn_of_unused(table, "level", progress)
    return None


def read_off_ground(table: Table, progress: Progress) -> Array:
    """Whether each row is a bridge or a tunnel."""
    off_ground = np.zeros(len(table), dtype=bool)
    for field in filled_fields(table, (*STRUCTURES, *STOREYS)):
        cells = table.cells(field)
        if plain_name(field) in map(plain_name, STRUCTURES):
            meanings = {cell: is_set(plain_text(cell)) for cell in set(cells)}
            is_marked = np.array([meanings[cell] for cell in cells])
        else:
            storeys = _numbers(table, field)
            # Where most roads are not on level 0, the field numbers something else.
            is_marked = (storeys != 0) & (np.mean(storeys == 0) >= 0.5)
        if is_marked.any():
            progress.guess(f"Bridges and tunnels: took '{field}' of {table.name}.")
        off_ground |= is_marked
    return off_ground


def _limits(table: Table, field: str, units: Mapping[str, float]) -> Array:
    """A bare number is in the unit that the field's name ends with, or else in t or m."""
    named = [unit for ending, unit in _UNIT_ENDINGS.items() if plain_name(field).endswith(ending)]
    units = {**units, "": units.get(named[0], 1.0) if named else 1.0}
    cells = table.cells(field)
    limits = {cell: measure(plain_text(cell), units) for cell in set(cells)}
    return np.array([limits[cell] for cell in cells])


def read_too_small(
    table: Table, choices: Choices, tagged: Tagged | None, progress: Progress
) -> Array:
    """Whether a limit in a field shuts the lorry out of each row. Tags have had their say."""
    too_small = np.zeros(len(table), dtype=bool)
    if not choices.mode.is_heavy:
        return too_small
    # The tags have these fields, with their exceptions.
    among_tags = filled_fields(table, ("maxweight", "maxheight")) if tagged else []
    for (no_size, no_limits, taken), size, chosen, usual, units in (
        (_OF_WEIGHT, choices.lorry.tonnes, choices.weight_limit, WEIGHTS, TONNES),
        (_OF_HEIGHT, choices.lorry.metres, choices.height_limit, HEIGHTS, METRES),
    ):
        fields = [chosen] if chosen else filled_fields(table, usual)
        if chosen and not size:
            progress.warn(no_size.format(field=chosen))
        if size and not (fields or tagged):
            progress.warn(no_limits.format(table=table.name))
        for field in fields if size else ():
            progress.guess(taken.format(field=field, table=table.name))
            if field not in among_tags:
                too_small |= size > _limits(table, field, units)
    if any(choices.lorry):
        closed = too_small | tagged.column("is_too_small") if tagged else too_small
        progress.note(f"Roads whose weight or height limit shuts the lorry out: {closed.sum():,}.")
    return too_small

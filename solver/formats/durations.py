"""Travel times written as on a clock, such as 0:45:00. They state their own unit."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import partial
from typing import Callable

from ..arrays import Array
from ..errors import InputError
from .numbers import parse_numbers, possible_values
from .tables import Table
from .time_units import stated_unit

# Travel models write a huge number, such as 99999 or 1e20, where there is no path.
NO_PATH_MINUTES = 99_999
_DAY_MINUTES = 1440
_CLOCK = re.compile(
    r"(?P<minus>-)?(?:(?P<days>\d{1,9}) days?,? )?"
    r"(?P<parts>\d{1,9}(?::[0-5]\d){1,2}(?:[.,]\d+)?)"
)
_HOURS_FIRST = re.compile(r"(?<![a-z])h+\]?[:_]m", re.I)
_MINUTES_FIRST = re.compile(r"(?<![a-z])m(?:m|in)?\]?[:_]s", re.I)


def _clock(cell: object) -> re.Match[str] | None:
    return _CLOCK.fullmatch(cell.strip()) if isinstance(cell, str) else None


def _minutes(clock: re.Match[str], title: str) -> float | None:
    """None for a time of two parts, if the title does not say which they are."""
    parts = [float(part) for part in clock["parts"].replace(",", ".").split(":")]
    if len(parts) == 2:
        if _HOURS_FIRST.search(title) or stated_unit(title) == "hours":
            parts = [*parts, 0]
        elif _MINUTES_FIRST.search(title):
            parts = [0, *parts]
        else:
            return None
    hours, minutes, seconds = parts
    total = int(clock["days"] or 0) * _DAY_MINUTES + hours * 60 + minutes + seconds / 60
    return -total if clock["minus"] else total


def durations_as_minutes(
    cells: Sequence[object], title: str, where: Callable[[int], str]
) -> list[object] | None:
    """The cells with minutes in place of each duration, or None if they hold no duration."""
    distinct = dict.fromkeys(cell for cell in cells if isinstance(cell, str) and ":" in cell)
    minutes: dict[object, float] = {}
    for cell in distinct:
        if clock := _clock(cell):
            value = _minutes(clock, title)
            if value is None:
                raise InputError(
                    f"{where(cells.index(cell))}: '{cell}' could be hours and minutes, or minutes "
                    f"and seconds. End the title '{title}' with (h:mm) or (mm:ss)."
                )
            minutes[cell] = value
    if not minutes:
        return None
    values = possible_values(cells)
    needs_unit = ((values != 0) & (values < NO_PATH_MINUTES)).any(axis=1)
    if needs_unit.any():
        index = int(needs_unit.argmax())
        raise InputError(
            f"{where(index)}: '{cells[index]}' is a plain number among durations such as "
            f"'{next(iter(minutes))}', so its unit is unknown. Write all the times in one way."
        )
    return [minutes.get(cell, cell) for cell in cells]


def read_times(table: Table, title: str) -> tuple[Array, bool]:
    """A column of times, and whether it held durations, which are now minutes."""
    where = partial(table.where, column=title)
    minutes = durations_as_minutes(table.cells(title), title, where)
    if minutes is None:
        return table.numbers(title), False
    return parse_numbers(minutes, where, table.mark, progress=table.progress), True

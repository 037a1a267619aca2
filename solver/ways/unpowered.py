"""The minutes that each road takes on foot or by bicycle."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..errors import counted
from ..formats.tables import Table
from ..network.ground import travel_minutes
from ..progress import Progress
from .ferries import read_ferries, sailing_minutes
from .fields import SPEEDS, Choices, filled_fields
from .modes import Mode
from .sources import Source
from .tagged import Tagged
from .timing import Timing, by_speed, by_time, or_else

_TIMES_TOO_FAST = 2


class Passage(NamedTuple):
    """The directions in which each row is open, and its minutes."""

    forward: Array
    backward: Array
    timing: Timing


def _chosen_minutes(
    table: Table, metres: Array, choices: Choices, source: Source, progress: Progress
) -> Array:
    """NaN where no chosen field has a value. A field that was not chosen is a vehicle's."""
    minutes = np.full(len(table), np.nan)
    if choices.time:
        minutes = by_time(table, choices.time, source, progress)
    if choices.speed:
        minutes = or_else(minutes, by_speed(table, choices.speed, metres))
    usual = (*choices.usual_times, *source.seconds, *source.speed, *SPEEDS)
    if not (choices.time or choices.speed):
        for field in filled_fields(table, usual)[:1]:
            progress.note(
                f"{table.name}: '{field}' is taken to be for motor vehicles, and is not used. If "
                f"it is for {choices.mode.travellers}, choose it as the road time or speed."
            )
    return minutes


def _vehicle_minutes(
    table: Table, metres: Array, choices: Choices, source: Source, progress: Progress
) -> Array:
    """By the usual fields, or NaN. On a ferry they hold for all on board."""
    minutes = np.full(len(table), np.nan)
    for field in filled_fields(table, choices.usual_times)[:1]:
        minutes = by_time(table, field, source, progress)
    for field in filled_fields(table, (*source.speed, *SPEEDS)):
        minutes = or_else(minutes, by_speed(table, field, metres))
    return minutes


def _warn_if_too_fast(chosen: Array, metres: Array, mode: Mode, progress: Progress) -> None:
    is_fast = _TIMES_TOO_FAST * chosen < travel_minutes(metres, mode.straight_kmh)
    if metres[is_fast].sum() > metres[~np.isnan(chosen)].sum() / 2:
        progress.warn(
            f"The chosen road time or speed is over {_TIMES_TOO_FAST * mode.straight_kmh:g} km/h "
            f"on most roads, which is too fast for {mode.travellers}. Is it for motor vehicles?"
        )


def _own_minutes(metres: Array, choices: Choices, tagged: Tagged | None) -> Array:
    if tagged is None:
        return travel_minutes(metres, choices.mode.straight_kmh)
    kmh = np.minimum(tagged.column("class_kmh"), tagged.column("rough_kmh"))
    kmh = np.nan_to_num(kmh, nan=choices.mode.straight_kmh)
    return or_else(tagged.column("minutes"), travel_minutes(metres, kmh))


def _pushing_minutes(metres: Array, choices: Choices, tagged: Tagged | None) -> Array:
    """NaN where nothing is pushed."""
    if tagged:
        return travel_minutes(metres, tagged.column("pushing_kmh"))
    pushed = choices.mode.pushed
    return travel_minutes(metres, pushed.class_kmh["road"] if pushed else np.nan)


def _warn_of_unused_settings(choices: Choices, progress: Progress) -> None:
    mode, usual = choices.mode, Choices()
    if choices.default_kmh not in (usual.default_kmh, mode.straight_kmh):
        progress.warn(
            f"The default speed has no effect {mode.words}. For another pace, choose a field as "
            "the road speed."
        )
    if choices.congestion != usual.congestion:
        progress.note(f"The congestion factor does not slow {mode.travellers}.")


def read_passage(
    table: Table,
    metres: Array,
    directions: tuple[Array, Array],
    choices: Choices,
    source: Source,
    tagged: Tagged | None,
    progress: Progress,
) -> Passage:
    """A road that is open in one of the `directions` may also be pushed along in the other."""
    _warn_of_unused_settings(choices, progress)
    forward, backward = directions
    chosen = _chosen_minutes(table, metres, choices, source, progress)
    _warn_if_too_fast(chosen, metres, choices.mode, progress)
    is_ferry = read_ferries(table, source, tagged)
    if not tagged and is_ferry.any():
        stated = _vehicle_minutes(table, metres, choices, source, progress)
        chosen = or_else(chosen, np.where(is_ferry, stated, np.nan))
        is_untimed = is_ferry & (forward | backward) & np.isnan(chosen)
        chosen = or_else(chosen, sailing_minutes(table, metres, is_untimed, progress))
    minutes = or_else(chosen, _own_minutes(metres, choices, tagged))
    pushing = np.maximum(minutes, _pushing_minutes(metres, choices, tagged))
    is_pushed = (forward != backward) & ~np.isnan(pushing) & ~is_ferry
    if count := int(is_pushed.sum()):
        progress.note(f"Bicycles may be pushed against the traffic on {counted(count, 'road')}.")
    ahead = np.where(is_pushed & ~forward, pushing, minutes)
    back = np.where(is_pushed & ~backward, pushing, minutes)
    unstated = np.full(len(table), np.nan)
    timing = Timing(ahead, back, unstated, unstated, default_count=0)
    return Passage(forward | is_pushed, backward | is_pushed, timing)

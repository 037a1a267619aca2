"""The minutes that each road takes."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..errors import counted, figure
from ..formats.durations import read_times
from ..formats.road_values import parse_speeds
from ..formats.tables import Table
from ..formats.titles import plain_name
from ..formats.zone_speeds import KMH_PER_MPH
from ..network.ground import MINUTES_PER_METRE_AT_1_KMH, travel_minutes
from ..network.roads import Hindrance, Lines
from ..progress import Progress
from .driving import HEAVY, LIGHT, SHARE_OF_LIMIT, Setting, setting_by_class, setting_by_speed
from .ferries import read_ferries, sailing_minutes
from .fields import SPEEDS, Choices, filled_fields, warn_of_unused
from .sources import Source
from .tagged import Tagged
from .tags import find_field

FASTEST_KMH = 200.0
SLOWEST_KMH = 3.0
# On shorter roads a rounded time gives any speed.
_TELLING_METRES = 200.0
# One slow road may be a border or a jam, unless it takes this long.
_ENDLESS_MINUTES = 900.0
_NAMES_SECONDS = re.compile(r"(^|[\W_])(s|secs?|seconds)\W*$", re.IGNORECASE)
_NAMES_HOURS = re.compile(r"(^|[\W_])(hrs?|hours)\W*$|[(\[]h[)\]]$", re.IGNORECASE)


class Timing(NamedTuple):
    """Minutes for each row; inf closes a direction."""

    forward: Array
    backward: Array
    heavy: Array
    """The first leg's own time, or NaN."""
    heavy_least: Array
    """The time at the speed limit for lorries, or NaN."""
    default_count: int
    """The open roads that have the default speed."""
    hindrance: Hindrance | None = None


class _Rows(NamedTuple):
    lines: Lines
    metres: Array
    tagged: Tagged | None
    is_modelled: Array
    """False where the layer states the time or the real speed, and on ferries."""


def or_else(first: Array, second: Array) -> Array:
    return np.where(np.isnan(first), second, first)


def by_speed(table: Table, field: str, metres: Array) -> Array:
    unit = KMH_PER_MPH if "mph" in table.need(field).lower() else 1.0
    return travel_minutes(metres, parse_speeds(table.cells(field), unit))


def by_time(table: Table, field: str, source: Source, progress: Progress) -> Array:
    title = table.need(field)
    stated, has_durations = read_times(table, title)
    if source.backward_seconds:
        stated = np.where(stated < 0, np.inf, stated)
    table.refuse(stated < 0, field, "{where}: expected a time of zero or more, found {found}.")
    if has_durations:
        progress.guess(f"{table.name}: '{field}' holds durations, so 0:01:30 is 1.5 minutes.")
        return stated
    if _NAMES_HOURS.search(title):
        progress.guess(f"{table.name}: '{field}' is read as hours.")
        return stated * 60
    is_own = field in filled_fields(table, (*source.seconds, *source.backward_seconds))
    if not (is_own or _NAMES_SECONDS.search(title)):
        return stated
    progress.guess(f"{table.name}: '{field}' is read as seconds.")
    return stated / 60


def _time_and_speed_fields(
    table: Table, choices: Choices, source: Source, tagged: Tagged | None, progress: Progress
) -> tuple[list[str], list[str]]:
    times = [choices.time] if choices.time else []
    speeds = [choices.speed] if choices.speed else []
    if not (times or speeds):
        times = filled_fields(table, (*choices.usual_times, *source.seconds))[:1]
    if not speeds:
        speeds = filled_fields(table, (*source.speed, *SPEEDS))
    if tagged:
        # The tags have this field, and refine it by direction and surface.
        speeds = [field for field in speeds if field != table.find("maxspeed")]
    if times and times[0] not in choices.fields:
        progress.guess(f"Road time: took '{times[0]}' of {table.name}.")
    for field in speeds:
        if field not in choices.fields:
            progress.guess(f"Road speed: took '{field}' of {table.name}.")
    if not (times or speeds or tagged):
        warn_of_unused(table, "speed", progress)
    return times, speeds


def _by_tags(tagged: Tagged, heading: str, metres: Array) -> Array:
    """A ferry's duration; else the speed limit or the class's speed, if the surface allows it."""
    kmh = or_else(tagged.column(f"{heading}_kmh"), tagged.column("class_kmh"))
    kmh = np.minimum(kmh, tagged.column("rough_kmh"))
    return or_else(tagged.column("minutes"), travel_minutes(metres, kmh))


def _warn_of_odd_speeds(table: Table, minutes: Array, metres: Array, progress: Progress) -> None:
    """Rows that are not in use have NaN minutes. A time of zero is taken as meant."""
    is_timed = np.isfinite(minutes) & (minutes > 0)
    rows = np.flatnonzero(is_timed)
    minutes, metres = minutes[is_timed], metres[is_timed]
    kmh = MINUTES_PER_METRE_AT_1_KMH * metres / minutes

    def named(chosen: Array) -> str:
        return f"{counted(int(chosen.sum()), 'road')} ({table.row_names(rows[chosen])})"

    is_fast = np.round(kmh) > FASTEST_KMH
    if metres[is_fast].sum() <= metres.sum() / 2:
        is_fast &= metres >= _TELLING_METRES
    if is_fast.any():
        progress.doubt(
            f"{table.name}: {named(is_fast)} would be driven at over {FASTEST_KMH:g} km/h, up to "
            f"{figure(kmh[is_fast].max())}. Is a speed a code for 'unknown', or a time in hours? "
            "QGIS may join a duration from an .xlsx file as a fraction of a day."
        )
    is_slow = kmh < SLOWEST_KMH
    if metres[is_slow].sum() <= metres.sum() / 2:
        is_slow &= minutes >= _ENDLESS_MINUTES
    if is_slow.any():
        progress.doubt(
            f"{table.name}: {named(is_slow)} would be driven at under {SLOWEST_KMH:g} km/h. "
            "Times must be minutes: are these seconds, or a code for 'closed'?"
        )


def _stated_times(
    table: Table, times: list[str], source: Source, progress: Progress
) -> tuple[Array, Array]:
    """Forward and backward."""
    forward = backward = np.full(len(table), np.nan)
    if times:
        forward = backward = by_time(table, times[0], source, progress)
    if times and times == filled_fields(table, source.seconds):
        # A shapefile's 'reverse_co' is the reverse of the length, not of the time.
        reverse = table.find(*source.backward_seconds)
        backward = by_time(table, reverse, source, progress) if reverse else backward
        if not reverse and source.backward_seconds:
            forward = backward = np.abs(table.numbers(times[0])) / 60
    return forward, backward


def _is_limit(field: str, choices: Choices, source: Source) -> bool:
    """Whether a field holds speed limits, and not the speeds at which people drive."""
    is_from_tags = bool(source.tags) and find_field([field], *source.speed) is not None
    return field not in choices.fields and (is_from_tags or plain_name(field) == "maxspeed")


def _by_car(rows: _Rows, limits: Array, heading: str, setting: Setting) -> Array:
    """The minutes between junctions. `limits` are the minutes at a field's limit, or NaN."""
    minutes, tagged = limits / SHARE_OF_LIMIT, rows.tagged
    if not tagged:
        return minutes
    kmh = or_else(SHARE_OF_LIMIT * tagged.column(f"{heading}_kmh"), setting.class_kmh)
    kmh = np.minimum(or_else(kmh, tagged.column("class_kmh")), tagged.column("rough_kmh"))
    return or_else(minutes, travel_minutes(rows.metres, kmh))


def _with_real_driving(timing: Timing, rows: _Rows, limits: Array, is_heavy: bool) -> Timing:
    """The same, with realistic times on the rows whose times come from limits or classes."""
    pace = HEAVY if is_heavy else LIGHT
    top_kmh = np.full(len(limits), pace.top_kmh)
    if rows.tagged:
        setting = setting_by_class(rows.lines, rows.tagged.highways)
        if is_heavy:
            top_kmh = np.fmin(top_kmh, SHARE_OF_LIMIT * rows.tagged.column("heavy_kmh"))
    else:
        # The default speed is a limit too.
        limits = timing.forward
        kmh = MINUTES_PER_METRE_AT_1_KMH * rows.metres / np.where(limits > 0, limits, np.inf)
        setting = setting_by_speed(rows.lines, kmh)
    least = travel_minutes(rows.metres, top_kmh)

    def driven(heading: str, stated: Array) -> Array:
        minutes = np.maximum(_by_car(rows, limits, heading, setting) / pace.share, least)
        return np.where(rows.is_modelled, minutes, stated)

    factor = pace.delay_factor * rows.is_modelled
    heavy_factor = factor * np.isnan(timing.heavy)
    return timing._replace(
        forward=driven("forward", timing.forward),
        backward=driven("backward", timing.backward),
        hindrance=Hindrance(setting.rank, setting.built_up, factor, heavy_factor),
    )


def read_timing(
    table: Table,
    lines: Lines,
    metres: Array,
    is_open: Array,
    choices: Choices,
    source: Source,
    tagged: Tagged | None,
    progress: Progress,
) -> Timing:
    """A time comes before a speed, that before the tags, and those before the default speed."""
    times, speeds = _time_and_speed_fields(table, choices, source, tagged, progress)
    heavy = heavy_least = limits = np.full(len(table), np.nan)
    forward, backward = _stated_times(table, times, source, progress)
    is_modelled = np.isnan(forward)
    for field in speeds:
        at_speed = by_speed(table, field, metres)
        if _is_limit(field, choices, source):
            limits = or_else(limits, at_speed)
        else:
            is_modelled &= ~(np.isnan(forward) & ~np.isnan(at_speed))
        forward, backward = or_else(forward, at_speed), or_else(backward, at_speed)

    is_ferry = read_ferries(table, source, tagged)
    is_modelled &= ~is_ferry
    if not tagged:
        sailing = sailing_minutes(table, metres, is_ferry & is_open & np.isnan(forward), progress)
        forward, backward = or_else(forward, sailing), or_else(backward, sailing)
    is_unstated = np.isnan(forward) & is_open
    if tagged:
        if choices.speed and choices.speed == table.find("maxspeed"):
            is_modelled &= np.isnan(parse_speeds(table.cells(choices.speed)))
        is_unposted = np.isnan(tagged.column("forward_kmh")) & ~is_ferry
        if count := int((is_unstated & is_unposted).sum()):
            ways = counted(count, "way")
            progress.note(f"{ways} with no speed limit got the speed of their class.")
        forward = or_else(forward, _by_tags(tagged, "forward", metres))
        backward = or_else(backward, _by_tags(tagged, "backward", metres))
        if choices.has_heavy_leg:
            heavy_least = travel_minutes(metres, tagged.column("heavy_kmh"))
    elif is_unstated.any():
        progress.warn(
            f"{counted(int(is_unstated.sum()), 'road')} with no usable time or speed got "
            f"the default speed of {choices.default_kmh:g} km/h."
        )
    if choices.heavy_time:
        heavy = by_time(table, choices.heavy_time, source, progress)
    if choices.heavy_speed:
        heavy = or_else(heavy, by_speed(table, choices.heavy_speed, metres))
    for minutes in (np.fmin(forward, backward), heavy):
        _warn_of_odd_speeds(table, np.where(is_open, minutes, np.nan), metres, progress)
    at_default = travel_minutes(metres, choices.default_kmh)
    default_count = int(((np.isnan(forward) | np.isnan(backward)) & is_open).sum())
    forward, backward = or_else(forward, at_default), or_else(backward, at_default)
    timing = Timing(forward, backward, heavy, heavy_least, default_count)
    if not choices.mode.has_delays:
        return timing
    if count := int((is_open & ~is_modelled).sum()):
        progress.note(f"Roads that keep their own time or speed, with no delay added: {count:,}.")
    if not (is_open & is_modelled).any():
        return timing
    progress.note(
        f"A car drives at {SHARE_OF_LIMIT:.0%} of a limit or of the default speed, and a lorry "
        "more slowly. Both lose time at junctions."
    )
    rows = _Rows(lines, metres, tagged, is_modelled)
    return _with_real_driving(timing, rows, limits, choices.mode.is_heavy)

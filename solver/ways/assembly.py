"""Lines and their table to `Roads`."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..formats.pairs import factorise
from ..formats.tables import Table
from ..network.ground import MINUTES_PER_METRE_AT_1_KMH, line_metres, travel_minutes
from ..network.roads import Hindrance, Lines, Roads
from ..progress import Progress
from .directions import read_directions
from .ferries import read_ferries
from .fields import Choices
from .sources import Source
from .structures import read_levels, read_off_ground, read_too_small
from .tagged import Tagged, recognise
from .timing import Timing, read_timing
from .unpowered import read_passage

_TINY = 1e-9


@dataclass(frozen=True)
class Assembled:
    roads: Roads
    source: Source
    share: Array
    """(L,) each line's share of its feature's length."""
    metres: Array
    importance: Array
    """(L,) higher for main roads: the speed of a line's class, or else its own."""
    default_count: int
    """The features that the default speed timed."""


def _seams(feature: Array) -> Array:
    """The lines that are followed by another part of their feature."""
    return np.flatnonzero(feature[1:] == feature[:-1])


def _with_nodes(roads: Roads, table: Table, feature: Array, tail: str, head: str) -> Roads:
    """The parts of a feature are strung between its two nodes."""
    names, index = factorise(table.ids(tail) + table.ids(head))
    ends = index.reshape(2, -1).T[feature]
    seams = _seams(feature)
    ends[seams, 1] = ends[seams + 1, 0] = len(names) + np.arange(len(seams), dtype=np.intp)
    return replace(roads, end_nodes=ends, node_ids=(*names, *[""] * len(seams)))


def _with_structures(roads: Roads, table: Table, feature: Array, progress: Progress) -> Roads:
    off_ground = read_off_ground(table, progress)[feature]
    levels = None if roads.end_nodes is not None else read_levels(table, progress)
    if levels is not None:
        levels = levels[feature]
        seams = _seams(feature)
        levels[seams, 1] = levels[seams + 1, 0] = levels[seams, 0]
    marked = _if_any(off_ground)
    return replace(roads, levels=levels, off_ground=marked, no_stopping=marked)


def _with_tags(roads: Roads, tagged: Tagged, feature: Array) -> Roads:
    is_open = roads.forward | roads.backward
    return replace(
        roads,
        is_noded=True,
        no_stopping=_if_any(tagged.column("no_stopping")[feature] & is_open),
        local_only=_if_any(tagged.column("is_local")[feature] & is_open),
    )


def _if_any(flags: Array) -> Array | None:
    return flags if flags.any() else None


def _line_times(timing: Timing, feature: Array, scale: Array, least: Array) -> list[Array]:
    """Each line's minutes forward and backward for vans, then the same for lorries."""
    vans = [timing.forward, timing.backward]
    is_stated = ~np.isnan(timing.heavy)
    lorries = [np.where(is_stated, timing.heavy, np.fmax(van, timing.heavy_least)) for van in vans]
    return [np.maximum(minutes[feature] * scale, least) for minutes in (*vans, *lorries)]


def _of_lines(rows: Hindrance, feature: Array, congestion: float) -> Hindrance:
    return Hindrance(
        rows.rank[feature],
        rows.built_up[feature],
        congestion * rows.factor[feature],
        congestion * rows.heavy_factor[feature],
    )


def _timed(lines: Lines, times: list[Array], forward: Array, backward: Array) -> Roads:
    """A line that is open one way has that way's time as its own."""
    ahead, back, heavy_ahead, heavy_back = times
    forward = forward & np.isfinite(ahead)
    backward = backward & np.isfinite(back)
    is_two_way = forward & backward

    def own_and_factor(along: Array, against: Array) -> tuple[Array, Array | None]:
        own = np.nan_to_num(np.where(forward, along, against), posinf=0.0)
        differs = is_two_way & (along != against)
        if not differs.any():
            return own, None
        own[differs] = np.maximum(own[differs], _TINY)
        return own, np.divide(against, own, out=np.ones(len(own)), where=differs)

    minutes, factor = own_and_factor(ahead, back)
    roads = Roads(lines.points, lines.starts, minutes, forward, backward, backward_factor=factor)
    if np.array_equal(ahead, heavy_ahead) and np.array_equal(back, heavy_back):
        return roads
    heavy_minutes, heavy_factor = own_and_factor(heavy_ahead, heavy_back)
    return replace(roads, heavy_minutes=heavy_minutes, heavy_backward_factor=heavy_factor)


def _count_one_ways(roads: Roads, table: Table, feature: Array, progress: Progress) -> None:
    open_count = len(np.unique(feature[roads.forward | roads.backward]))
    if not open_count:
        raise InputError(f"{table.name} has no road that is open to traffic.")
    one_way_count = len(np.unique(feature[roads.forward != roads.backward]))
    progress.note(f"One-way roads in {table.name}: {one_way_count:,} of {open_count:,}.")


def assemble_roads(
    table: Table, lines: Lines, choices: Choices, progress: Progress, top_kmh: Array | None = None
) -> Assembled:
    """The lines are in ground metres. `top_kmh` is what closures leave of each line's speed."""
    feature = lines.feature
    metres = line_metres(lines.points, lines.starts)
    share = (metres + _TINY) / np.bincount(feature, metres + _TINY)[feature]
    source, tagged = recognise(table, choices, progress)
    progress.update(0.5)
    forward, backward = read_directions(table, choices, source, tagged, progress)
    fits = ~read_too_small(table, choices, tagged, progress)
    forward, backward = forward & fits, backward & fits
    progress.update(0.7)
    row_metres = np.bincount(feature, metres, len(table))
    if choices.mode.is_motor:
        is_open = forward | backward
        timing = read_timing(table, lines, row_metres, is_open, choices, source, tagged, progress)
    else:
        forward, backward, timing = read_passage(
            table, row_metres, (forward, backward), choices, source, tagged, progress
        )
    progress.check()

    is_ferry = read_ferries(table, source, tagged)[feature]
    scale = share * np.where(is_ferry, 1.0, choices.congestion if choices.mode.is_motor else 1.0)
    least = np.zeros(len(feature))
    if top_kmh is not None:
        least = np.where(top_kmh > 0, travel_minutes(metres, np.maximum(top_kmh, _TINY)), np.inf)
    times = _line_times(timing, feature, scale, least)
    roads = _timed(lines, times, forward[feature], backward[feature])
    _count_one_ways(roads, table, feature, progress)
    roads = replace(roads, is_ferry=_if_any(is_ferry & (roads.forward | roads.backward)))
    if timing.hindrance:
        roads = replace(roads, hindrance=_of_lines(timing.hindrance, feature, choices.congestion))

    if choices.from_node and choices.to_node:
        roads = _with_nodes(roads, table, feature, choices.from_node, choices.to_node)
    if table.find("from_zone"):
        roads = replace(roads, from_zone=(table.numbers("from_zone", lenient=True) == 1)[feature])
    if tagged:
        roads = _with_tags(roads, tagged, feature)
        importance = tagged.column("importance")[feature]
    else:
        roads = _with_structures(roads, table, feature, progress)
        importance = MINUTES_PER_METRE_AT_1_KMH * metres / np.maximum(roads.minutes, _TINY)
    return Assembled(roads, source, share, metres, importance, timing.default_count)

"""Overture's segments, cut wherever a rule begins or ends, so that each part has one meaning."""

from __future__ import annotations

from dataclasses import replace
from typing import Callable

import numpy as np

from ..arrays import Array, offsets
from ..formats.tables import Table
from ..network.roads import Lines
from ..progress import Progress
from .fields import Choices, filled_fields
from .overture import MARKS, POSITION, RULE_FIELDS
from .overture_rules import parse_rules, reading
from .tags import find_field

# A rule that ends this near a vertex ends at it, so that a junction stays on its own side.
_SNAP_METRES = 1.0
_SHORTEST_FRACTION = 1e-6


def _bounds(table: Table) -> dict[int, Array]:
    """The fractions from 0 to 1 between which the rules stay the same, for rows that need a cut."""
    ends: dict[int, set[float]] = {}
    for field in filter(None, (find_field(table.header, name) for name in RULE_FIELDS)):
        for row, cell in enumerate(table.cells(field)):
            if cell and "between" in str(cell):
                with reading(table, row, field):
                    spots = {spot for rule in parse_rules(str(cell)) for spot in rule["between"]}
                if inner := {spot for spot in spots if 0 < spot < 1 - _SHORTEST_FRACTION}:
                    ends.setdefault(row, {0.0, 1.0}).update(inner)
    ordered = {row: np.array(sorted(spots)) for row, spots in ends.items()}
    return {
        row: spots[np.diff(spots, prepend=-1) > _SHORTEST_FRACTION]
        for row, spots in ordered.items()
    }


def _stations(bounds: Array, along: Array) -> Array:
    """The cuts in metres, given the metres of the vertices. No part shrinks to nothing."""
    cuts = along[0] + bounds * (along[-1] - along[0])
    nearest = along[np.abs(along[:, None] - cuts).argmin(axis=0)]
    reach = min(_SNAP_METRES, np.diff(cuts).min() / 3)
    return np.where(np.abs(nearest - cuts) <= reach, nearest, cuts)


def _stretch(points: Array, along: Array, start: float, end: float) -> Array:
    """The vertices of a line between two distances; none if it lies outside them."""
    start, end = max(start, along[0]), min(end, along[-1])
    if start >= end:
        return points[:0]
    stations = [start, *along[(along > start) & (along < end)], end]
    return np.column_stack([np.interp(stations, along, axis) for axis in points.T])


def _table_of_parts(table: Table, rows: list[int], spans: Array, choices: Choices) -> Table:
    """The parts share their segment's time, and are strung between its two nodes."""
    parts = table.take(rows)
    columns = dict(zip(parts.header, parts.columns))
    starts, ends = spans.T
    times = filter(None, (choices.time, choices.heavy_time, *choices.usual_times))
    for field in filled_fields(table, list(times)):
        shared = (table.numbers(field)[rows] * (ends - starts)).tolist()
        columns[field] = [None if np.isnan(time) else time for time in shared]
    for node_field, spots in ((choices.from_node, starts), (choices.to_node, ends)):
        if node_field:
            nodes = zip(parts.cells(node_field), rows, spots.tolist())
            columns[node_field] = [f"{row} at {at}" if 0 < at < 1 else n for n, row, at in nodes]
    columns[POSITION] = spans.mean(axis=1).tolist()
    return replace(parts, header=list(columns), columns=list(columns.values()))


def cut_at_rules(
    table: Table,
    lines: Lines,
    choices: Choices,
    to_ground: Callable[[Array], Array],
    progress: Progress,
) -> tuple[Table, Lines]:
    """Each part is a row, with its segment's row number. Other roads come back as they are."""
    is_overture = all(find_field(table.header, name) for name in MARKS)
    bounds = _bounds(table) if is_overture and choices.is_osm is not False else {}
    if not bounds:
        return table, lines
    steps = np.linalg.norm(np.diff(to_ground(lines.points), axis=0), axis=1)
    steps[lines.starts[1:-1] - 1] = 0
    along = np.append(0, np.cumsum(steps, dtype=float))
    first_lines = np.searchsorted(lines.feature, np.arange(len(table) + 1, dtype=np.intp)).tolist()
    rows: list[int] = []
    spans, paths, owners = [], [], []

    def add(row: int, span: tuple[float, float], stretches: list[Array]) -> None:
        kept = [stretch for stretch in stretches if len(stretch)]
        paths.extend(kept)
        owners.extend([len(rows)] * len(kept))
        rows.append(row)
        spans.append(span)

    for row in range(len(table)):
        starts = lines.starts[first_lines[row] : first_lines[row + 1] + 1].tolist()
        own = [slice(start, end) for start, end in zip(starts, starts[1:])]
        if row not in bounds or not own or along[starts[0]] == along[starts[-1] - 1]:
            add(row, (0.0, 1.0), [lines.points[line] for line in own])
            continue
        progress.check()
        fractions = bounds[row]
        cuts = _stations(fractions, along[starts[0] : starts[-1]])
        for span, metres in zip(zip(fractions, fractions[1:]), zip(cuts, cuts[1:])):
            add(row, span, [_stretch(lines.points[line], along[line], *metres) for line in own])
    cut = Lines(np.vstack(paths), offsets([len(path) for path in paths]), np.array(owners, np.intp))
    return _table_of_parts(table, rows, np.array(spans), choices), cut

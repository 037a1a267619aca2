"""Travel-time matrix files: long or wide tables, and OMX."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ..arrays import Array
from ..errors import InputError, counted, listed
from ..ids import positions, zeros_hint
from ..limits import check_matrix
from ..progress import SILENT, Progress
from .corners import Rows, stated_rows
from .durations import NO_PATH_MINUTES
from .omx import read_omx, write_omx
from .pair_columns import FROM_SITES, TIMES, Ends
from .pairs import Pairs, read_pairs
from .tables import Table, shield, write_csv
from .time_units import UNIT_MINUTES, stated_unit
from .titles import title_words

_LACKS = {
    "origin": "{name} lacks {count}: {missing}. Its origins have ids such as {ids}.",
    "destination": "{name} lacks {count}: {missing}. Its destinations have ids such as {ids}.",
}


def _unit_factor(name: str, label: str, chosen_unit: str | None, progress: Progress) -> float:
    stated = stated_unit(label)
    unit = stated or chosen_unit
    if unit is None:
        raise InputError(
            f"{name} does not state the unit of its times ('{label}'). Choose it under 'Time "
            "unit of the matrix files'. QNEAT3 writes seconds; AequilibraE and Emme usually "
            "minutes."
        )
    if stated and chosen_unit not in (None, stated):
        progress.doubt(f"{name}: times are in {stated}, as the file states, not {chosen_unit}.")
    elif stated:
        progress.guess(f"{name}: times are in {unit}, as the file states.")
    else:
        progress.note(f"{name}: times are in {unit}.")
    return UNIT_MINUTES[unit]


def _check_ids(name: str, side: str, wanted: Sequence[str], present: Sequence[str]) -> Array:
    found = positions(wanted, present)
    missing = [wanted[i] for i in np.flatnonzero(found < 0)]
    if missing:
        message = _LACKS[side].format(
            name=name,
            count=counted(len(missing), side),
            missing=listed(missing),
            ids=listed(present[:3]),
        )
        raise InputError(message + zeros_hint(missing, present))
    return found


def _finish(
    name: str, minutes: Array, origins: Sequence[str], ends: Sequence[str], progress: Progress
) -> Array:
    if (minutes < 0).any():
        pairs = listed(f"{origins[i]} to {ends[j]}" for i, j in np.argwhere(minutes < 0)[:1000])
        raise InputError(f"{name} has negative times: {pairs}. Leave a cell with no path empty.")
    # Negated, so that NaN also counts as no path.
    no_path = ~(minutes < NO_PATH_MINUTES)
    if no_path.any():
        progress.warn(f"{name} has no time for {counted(int(no_path.sum()), 'pair')}: no path.")
    minutes[no_path] = np.inf
    return minutes


def _oriented(
    pairs: Pairs,
    origins: Sequence[str],
    destinations: Sequence[str],
    ends: Ends,
    progress: Progress,
) -> Pairs:
    """The pairs as they run. The way back may take longer, so ids do not overrule the corner."""
    if not pairs.is_wide:
        return pairs
    stated = stated_rows(pairs.label, ends)
    if stated in (Rows.ORIGINS, Rows.DESTINATIONS):
        return pairs.oriented(stated, [stated], progress)
    rows, columns = set(pairs.origins), set(pairs.destinations)
    fitting = []
    if rows.issuperset(origins) and columns.issuperset(destinations):
        fitting.append(Rows.ORIGINS)
    if rows.issuperset(destinations) and columns.issuperset(origins):
        fitting.append(Rows.DESTINATIONS)
    return pairs.oriented(stated, fitting, progress)


def _time_names(table: Table, column: str | None) -> Sequence[str]:
    return [column] if column and table.find(column) else TIMES


def table_ids(
    table: Table, sites: Sequence[str], consumers: Sequence[str], column: str | None
) -> tuple[Sequence[str], Sequence[str]]:
    """Its origins and destinations. None of either, if its titles say which are the sites."""
    words = {word.removesuffix("s") for title in table.header for word in title_words(title)}
    if words >= {"site", "consumer"}:
        return (), ()
    pairs = read_pairs(table, _time_names(table, column), [*sites, *consumers], False)
    if pairs.is_wide and stated_rows(pairs.label, FROM_SITES) is Rows.DESTINATIONS:
        return pairs.destinations, pairs.origins
    return pairs.origins, pairs.destinations


def minutes_from_table(
    table: Table,
    origins: Sequence[str],
    destinations: Sequence[str],
    unit: str | None = None,
    column: str | None = None,
    same_places: tuple[Array, Array] | None = None,
    progress: Progress = SILENT,
    ends: Ends = FROM_SITES,
) -> Array:
    """(origins, destinations) minutes from a table that may hold more zones than these.

    `same_places` are the (row, column) cells from a place to itself, which are always zero.
    """
    check_matrix(len(origins), len(destinations), copies=3)
    known = [*origins, *destinations]
    pairs = read_pairs(table, _time_names(table, column), known, False, progress, ends)
    pairs = _oriented(pairs, origins, destinations, ends, progress)
    _check_ids(table.name, "origin", origins, pairs.origins)
    _check_ids(table.name, "destination", destinations, pairs.destinations)
    row = positions(pairs.origins, origins)[pairs.origin]
    place = positions(pairs.destinations, destinations)[pairs.destination]
    used = (row >= 0) & (place >= 0) & ~np.isnan(pairs.values)
    row, place, values = row[used], place[used], pairs.values[used]
    minutes = np.full((len(origins), len(destinations)), np.nan)
    minutes[row, place] = values
    overwritten = np.flatnonzero(minutes[row, place] != values)
    if len(overwritten):
        index = overwritten[0]
        raise InputError(
            f"{table.name} gives two times from {origins[row[index]]} to "
            f"{destinations[place[index]]}: {values[index]:g} and "
            f"{minutes[row[index], place[index]]:g}. Keep one."
        )
    if pairs.has_durations:
        progress.guess(f"{table.name}: times are durations, so 1:30:00 is 90 minutes.")
    else:
        minutes *= _unit_factor(table.name, pairs.label, unit, progress)
    if same_places:
        minutes[same_places] = 0
    return _finish(table.name, minutes, origins, destinations, progress)


def minutes_from_omx(
    path: str | Path,
    origins: Sequence[str],
    destinations: Sequence[str],
    unit: str | None = None,
    matrix: str | None = None,
    same_places: tuple[Array, Array] | None = None,
    progress: Progress = SILENT,
) -> Array:
    """Like `minutes_from_table`, from the named matrix of an OMX file."""
    name = Path(path).name
    omx = read_omx(path, matrix, origins, destinations, progress)
    rows = _check_ids(name, "origin", origins, omx.origins)
    columns = _check_ids(name, "destination", destinations, omx.destinations)
    minutes = omx.values[np.ix_(rows, columns)].astype(float)
    minutes *= _unit_factor(name, omx.label, unit, progress)
    if same_places:
        minutes[same_places] = 0
    return _finish(name, minutes, origins, destinations, progress)


def _cells(values: Array) -> list[str]:
    return [f"{value:.12g}" if value < np.inf else "" for value in values.tolist()]


def write_matrix(
    path: str | Path,
    minutes: Array,
    origins: Sequence[str],
    destinations: Sequence[str],
    wide: bool = False,
    progress: Progress = SILENT,
    kilometres: Array | None = None,
) -> None:
    """Write .omx, or long or wide CSV in which a pair with no path has an empty cell.

    `kilometres` become a second matrix or a fourth column. A wide file has no room for them.
    """
    matrices = {"minutes": minutes}
    if kilometres is not None:
        matrices["kilometres"] = kilometres
    if Path(path).suffix.lower() == ".omx":
        write_omx(path, matrices, origins, destinations, progress)
        return
    ends = [shield(name) for name in destinations]

    def rows() -> Iterator[Sequence[object]]:
        for index, origin in enumerate(map(shield, origins)):
            progress.update(index / len(origins))
            if wide:
                yield [origin, *_cells(minutes[index])]
            else:
                columns = [_cells(matrix[index]) for matrix in matrices.values()]
                yield from zip([origin] * len(ends), ends, *columns)

    header = ["minutes", *destinations] if wide else ["origin", "destination", *matrices]
    write_csv(path, header, rows())

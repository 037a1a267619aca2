"""Tables of a value for pairs of ids, in long or wide form: demand, trips and travel times."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, pair_keys
from ..errors import InputError, counted, figure, listed
from ..ids import locate
from ..limits import check_matrix
from ..progress import SILENT, Progress
from .corners import Rows, rows_are_destinations, stated_rows
from .durations import durations_as_minutes, read_times
from .numbers import parse_numbers
from .pair_columns import AMOUNTS, DESTINATIONS, FROM_SITES, Ends, long_columns, value_column
from .pair_totals import check_totals_add_up, is_total, without_total_columns, without_total_rows
from .repeats import copies, is_listed_twice
from .tables import NOT_AN_AMOUNT, Table
from .titles import bare_name, without_unit
from .unit_rows import shared_unit, with_unit

_TIME_NAMES = ("minutes", "seconds", "hours", "time", "traveltime", "duration")


@dataclass(frozen=True)
class Pairs:
    """Row i gives values[i] from origins[origin[i]] to destinations[destination[i]]."""

    name: str
    origins: list[str]
    destinations: list[str]
    origin: Array
    destination: Array
    values: Array
    label: str
    """What the table calls its values: the column's name, or the corner cell of a wide table."""
    is_wide: bool = False
    """Whether the origins are only the rows of a wide table, which may run the other way."""
    has_durations: bool = False
    """Whether the times were written as on a clock. The values are then minutes."""

    def oriented(self, stated: Rows, fitting: Sequence[Rows], progress: Progress) -> Pairs:
        """The pairs of a wide table, turned if its rows are the destinations."""
        if not rows_are_destinations(self.name, self.label, stated, fitting, progress):
            return replace(self, is_wide=False)
        return replace(
            self,
            origins=self.destinations,
            destinations=self.origins,
            origin=self.destination,
            destination=self.origin,
            is_wide=False,
        )


def factorise(ids: Sequence[str]) -> tuple[list[str], Array]:
    """The distinct ids in order of appearance, and each row's index among them."""
    index = {name: i for i, name in enumerate(dict.fromkeys(ids))}
    return list(index), np.fromiter(map(index.__getitem__, ids), np.intp, len(ids))


def _wide(table: Table, are_amounts: bool) -> Pairs:
    rows = len(table)
    cells = [cell for column in table.columns[1:] for cell in column]

    def where(index: int) -> str:
        column, row = divmod(index, rows)
        return table.where(row, table.header[1 + column])

    minutes = None if are_amounts else durations_as_minutes(cells, table.header[0], where)
    values = parse_numbers(minutes or cells, where, table.mark, progress=table.progress)
    if are_amounts:
        for index in np.flatnonzero(~(np.isfinite(values) & (values >= 0))).tolist():
            if cells[index] is not None and str(cells[index]).strip():
                found = f"'{cells[index]}'"
                raise InputError(NOT_AN_AMOUNT.format(where=where(index), found=found))
        values = np.nan_to_num(values)
    origins, origin = factorise(table.ids(table.header[0]))
    destinations, destination = factorise(table.header[1:])
    return Pairs(
        name=table.name,
        origins=origins,
        destinations=destinations,
        origin=np.tile(origin, len(destination)),
        destination=np.repeat(destination, rows),
        values=values,
        label=table.header[0],
        is_wide=True,
        has_durations=minutes is not None,
    )


def _long(table: Table, id_titles: Sequence[str], value_title: str, are_amounts: bool) -> Pairs:
    origins, origin = factorise(table.ids(id_titles[0]))
    destinations, destination = factorise(table.ids(id_titles[1]))
    if are_amounts:
        values, has_durations = table.amounts(value_title), False
    else:
        values, has_durations = read_times(table, value_title)
    pairs = Pairs(table.name, origins, destinations, origin, destination, values, value_title)
    return replace(pairs, has_durations=has_durations)


def _without_fid(table: Table) -> Table:
    """The table less the row number that a GeoPackage adds."""
    return table.take_columns([i for i, title in enumerate(table.header) if title.lower() != "fid"])


def _is_wide(table: Table, known_ids: Sequence[str], ends: Ends) -> bool:
    """Whether most columns are named for zones, or some are and the long form's are missing."""
    known = {name.lstrip("0") for name in known_ids}
    places = set(known_ids)
    titles = [title for title in table.header[1:] if not is_total(title, places)]
    zone_titles = [title for title in titles if title.lstrip("0") in known or title.isdigit()]
    has_long_columns = table.find(*ends.origins) and table.find(*ends.destinations)
    if len(zone_titles) > len(titles) / 2:
        return True
    return bool(zone_titles) and not has_long_columns


def _with_unit_in_corner(table: Table, known_ids: Sequence[str], ends: Ends) -> Table:
    """A wide table whose titles are ids with a unit, such as 'A (min)', as one of plain ids."""
    titles, known = table.header[1:], set(known_ids)
    unit = shared_unit([title for title in titles if not is_total(title, known)])
    if not unit or known.intersection(titles):
        return table
    corner, ids = table.header[0], [without_unit(title) for title in titles]
    if not _is_wide(replace(table, header=[corner, *ids]), known_ids, ends):
        return table
    return replace(table, header=[with_unit(table.name, corner, unit), *ids])


def _warn_of_copies(table: Table, pairs: Pairs, progress: Progress) -> None:
    """In a list of single shipments, pairs repeat with any amounts, and some rows are alike."""
    rows = len(table)
    keys = pair_keys(pairs.origin[:rows], pairs.destination[:rows], len(pairs.destinations))
    repeats = rows - len(np.unique(keys))
    is_tally = (pairs.values == 1).all()
    if not repeats or is_tally:
        return
    is_copy = copies(table, keys.tolist())
    amounts = pairs.values.reshape(-1, rows).sum(axis=0)
    doubled = np.flatnonzero(is_copy & (amounts > 0))
    if len(doubled) and (is_copy.sum() == repeats or is_listed_twice(keys.tolist(), is_copy)):
        progress.doubt(
            f"{table.name} seems to have duplicate rows: {table.row_names(doubled)}. They add "
            f"{figure(amounts[doubled].sum())} to a total of {figure(amounts.sum())}. Delete them "
            "if they are not amounts of their own."
        )


def _check_has_rows(table: Table) -> None:
    if not len(table):
        raise InputError(f"{table.name} has no rows below its header, other than any totals.")


def read_pairs(
    table: Table,
    value_names: Sequence[str],
    known_ids: Sequence[str],
    are_amounts: bool,
    progress: Progress = SILENT,
    ends: Ends = FROM_SITES,
    knows_origins: bool = True,
) -> Pairs:
    """Long form if the columns are named for it, and wide form if they are named for zones."""
    _check_has_rows(table)
    table = _with_unit_in_corner(_without_fid(table), known_ids, ends)
    known = set(known_ids)
    is_wide = _is_wide(table, known_ids, ends)
    if is_wide:
        table = without_total_columns(table, known, progress)
        id_titles, value_titles = table.header[:1], table.header[1:]
    else:
        *id_titles, value_title = long_columns(table, value_names, are_amounts, ends, progress)
        value_titles = [value_title]
    kept = without_total_rows(table, id_titles, known, progress)
    _check_has_rows(kept)
    if not knows_origins:
        check_totals_add_up(table, kept, value_titles)
    pairs = (
        _wide(kept, are_amounts) if is_wide else _long(kept, id_titles, value_title, are_amounts)
    )
    if are_amounts:
        _warn_of_copies(kept, pairs, progress)
    return pairs


def read_consumer_amounts(table: Table, consumer_ids: Sequence[str], progress: Progress) -> Pairs:
    """Demand where no suppliers are given: pairs, or a plain list from one nameless origin."""
    table = _with_unit_in_corner(_without_fid(table), consumer_ids, FROM_SITES)
    consumer_title = table.find(*DESTINATIONS, "zone", "zone_id", "id")
    names_origins = table.find(*FROM_SITES.origins) or _is_wide(table, consumer_ids, FROM_SITES)
    if names_origins or not consumer_title:
        return read_pairs(table, AMOUNTS, consumer_ids, True, progress, knows_origins=False)
    amount_title = value_column(table, AMOUNTS, True, progress)
    if amount_title is None:
        if consumer_title == table.header[0] and table.find(*DESTINATIONS):
            raise InputError(
                f"{table.name} has no column 'amount', and {listed(table.header[1:])} could be "
                "suppliers or other figures. Call one of them 'amount', or give the suppliers."
            )
        return read_pairs(table, AMOUNTS, consumer_ids, True, progress, knows_origins=False)
    progress.guess(f"{table.name}: took '{amount_title}' as the amount of '{consumer_title}'.")
    table = without_total_rows(table, [consumer_title], set(consumer_ids), progress)
    consumers, consumer = factorise(table.ids(consumer_title))
    amounts = table.amounts(amount_title)
    origin = np.zeros_like(consumer)
    pairs = Pairs(table.name, [""], consumers, origin, consumer, amounts, amount_title)
    _warn_of_copies(table, pairs, progress)
    return pairs


def orient_amounts(
    pairs: Pairs, origins: Sequence[str] | None, destinations: Sequence[str], progress: Progress
) -> Pairs:
    """The pairs as they run. With no `origins`, any id may be one."""
    if not pairs.is_wide:
        return pairs

    def fits(starts: Sequence[str], ends: Sequence[str]) -> bool:
        return (origins is None or set(starts) <= set(origins)) and set(ends) <= set(destinations)

    fitting = []
    if fits(pairs.origins, pairs.destinations):
        fitting.append(Rows.ORIGINS)
    if fits(pairs.destinations, pairs.origins):
        fitting.append(Rows.DESTINATIONS)
    return pairs.oriented(stated_rows(pairs.label, FROM_SITES), fitting, progress)


def amount_matrix(
    pairs: Pairs,
    rows: Sequence[str],
    columns: Sequence[str],
    kinds: tuple[str, str],
    progress: Progress = SILENT,
) -> Array:
    """(rows, columns) amounts. A missing pair is zero and repeated pairs add up."""
    check_matrix(len(rows), len(columns), copies=3)
    if bare_name(pairs.label) in _TIME_NAMES:
        raise InputError(
            f"{pairs.name} holds travel times ('{pairs.label}'), where amounts are needed. If they "
            "are amounts after all, rename that column."
        )
    row_kind, column_kind = kinds
    pairs = orient_amounts(pairs, rows, columns, progress)
    row = locate(pairs.origins, rows, pairs.name, row_kind)[pairs.origin]
    column = locate(pairs.destinations, columns, pairs.name, column_kind)[pairs.destination]
    cell = pair_keys(row, column, len(columns))
    repeats = len(cell) - np.count_nonzero(np.bincount(cell))
    if repeats:
        progress.guess(f"{pairs.name}: added up {counted(int(repeats), 'repeated pair')}.")
    if not pairs.values.any():
        raise InputError(f"{pairs.name}: every amount is zero.")
    return np.bincount(cell, pairs.values, len(rows) * len(columns)).reshape(len(rows), -1)

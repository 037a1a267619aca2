"""Which columns of a long table hold the origin, the destination and the value."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ..errors import InputError, listed
from ..progress import Progress
from .tables import Table
from .time_units import stated_unit
from .titles import bare_name, plain_name, title_words

ORIGINS = (
    "origin",
    "origin_id",
    "supplier",
    "supplier_id",
    "from",
    "from_id",
    "from_zone",
    "orig",
    "orig_taz",
    "o_zone_id",
    "source",
    "row",
    "o",
    "p",
    "InputID",
)
DESTINATIONS = (
    "destination",
    "destination_id",
    "consumer",
    "consumer_id",
    "to",
    "to_id",
    "to_zone",
    "dest",
    "dest_taz",
    "d_zone_id",
    "target",
    "column",
    "d",
    "q",
    "TargetID",
)
AMOUNTS = (
    "amount",
    "demand",
    "trips",
    "volume",
    "total",
    "flow",
    "quantity",
    "tonnes",
    "tons",
    "value",
)
SITES = ("site", "site_id")
TIMES = ("minutes", "seconds", "hours", "travel_time", "time", "duration", "total_cost", "cost")
# These may as well be money, so any title that speaks of an amount or a time comes first.
_VAGUE_NAMES = ("value", "total_cost", "cost")
_AMOUNT_WORDS = {*AMOUNTS, "qty", "tonnage"} - {"total", "value"}
_TIME_WORDS = {"time", "traveltime", "duration"}
_OTHER_WORDS = {"id", "type", "unit", "name", "code", "price", "cost"}
_SEVERAL_AMOUNTS = (
    "{table} has several columns that could hold the amounts: {columns}. "
    "Choose one in the tool, or keep only one."
)
_SEVERAL_TIMES = (
    "{table} has several columns that could hold the times: {columns}. "
    "Choose one in the tool, or keep only one."
)


@dataclass(frozen=True)
class Ends:
    """The titles that stand for each end of a pair."""

    origins: tuple[str, ...]
    destinations: tuple[str, ...]


FROM_SITES = Ends((*ORIGINS, *SITES), DESTINATIONS)
TO_SITES = Ends(ORIGINS, (*DESTINATIONS, *SITES))


def _titles_called(table: Table, name: str) -> list[str]:
    """The titles that are this name, or else those that are but for a unit."""
    wanted = plain_name(name)
    exact = [title for title in table.header if plain_name(title) == wanted]
    return exact or [title for title in table.header if bare_name(title) == wanted]


def _looks_like_amount(title: str) -> bool:
    words = set(title_words(title))
    return bool(words & _AMOUNT_WORDS) and not words & _OTHER_WORDS


def _looks_like_time(title: str) -> bool:
    return bool(stated_unit(title) or _TIME_WORDS.intersection(title_words(title)))


def value_column(
    table: Table, names: Sequence[str], are_amounts: bool, progress: Progress
) -> str | None:
    """By a telling name, then by a telling word in the title, then by a vague name.

    A single name is the user's own choice.
    """
    if len(names) == 1:
        return table.find(*names)
    looks_right = _looks_like_amount if are_amounts else _looks_like_time
    lookalikes = [title for title in table.header if looks_right(title)]
    telling = [_titles_called(table, name) for name in names if name not in _VAGUE_NAMES]
    vague = [_titles_called(table, name) for name in names if name in _VAGUE_NAMES]
    ranks = [titles for titles in (*telling, lookalikes, *vague) if titles]
    if not ranks:
        return None
    best = ranks[0]
    if len(set(best)) > 1:
        sentence = _SEVERAL_AMOUNTS if are_amounts else _SEVERAL_TIMES
        raise InputError(sentence.format(table=table.name, columns=listed(best)))
    unused = list(dict.fromkeys(title for titles in ranks for title in titles if title != best[0]))
    if unused and are_amounts:
        progress.warn(f"{table.name}: the amounts are '{best[0]}'. Not used: {listed(unused)}.")
    return best[0]


def long_columns(
    table: Table, value_names: Sequence[str], are_amounts: bool, ends: Ends, progress: Progress
) -> tuple[str, str, str]:
    """The titles of the origin, destination and value columns."""
    origin = table.find(*ends.origins)
    destination = table.find(*ends.destinations)
    value = value_column(table, value_names, are_amounts, progress)
    named = [origin, destination, value]
    unnamed = [title for title in table.header if title and title not in named]
    may_go_by_order = len(unnamed) == named.count(None) and bool(origin or destination or not value)
    if may_go_by_order:
        remaining = iter(unnamed)
        origin, destination, value = (title or next(remaining) for title in named)
    if not (origin and destination and value):
        needed = "supplier, consumer" if value_names == AMOUNTS else "origin, destination"
        raise InputError(
            f"{table.name} needs the columns {needed} and {value_names[0]}, or one row "
            f"and one column for each zone. Its columns are: {listed(table.header)}."
        )
    taken = origin, destination, value
    say = progress.doubt if named.count(None) > 1 else progress.guess
    say(f"{table.name}: took the columns as from, to and value: {listed(taken)}.")
    return taken

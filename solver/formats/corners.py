"""Which way a wide table runs, going by its corner cell and its ids."""

from __future__ import annotations

import re
from collections.abc import Sequence
from enum import Enum

from ..errors import InputError
from ..progress import Progress
from .pair_columns import Ends
from .titles import title_words


class Rows(Enum):
    """What a corner cell says that the rows are."""

    ORIGINS = "origins"
    DESTINATIONS = "destinations"
    UNSTATED = "unstated"
    UNCLEAR = "unclear"


_MARKS_ROWS = re.compile(r"[↓▼⬇]|\brows?\b", re.I)
_MARKS_COLUMNS = re.compile(r"\bcol(umn)?s?\b", re.I)
# In a corner these speak of the layout, or are units.
_NO_ENDS = ("row", "column", "p", "q")
_BY_CORNER = {
    Rows.ORIGINS: "{name} is wide, with the origins in rows, going by '{corner}'.",
    Rows.DESTINATIONS: "{name} is wide, with the destinations in rows, going by '{corner}'.",
}
_BY_IDS = {
    Rows.ORIGINS: "{name} is wide, with the origins in rows, going by its ids.",
    Rows.DESTINATIONS: "{name} is wide, with the destinations in rows, going by its ids.",
}


def _end_named(word: str, ends: Ends) -> Rows | None:
    forms = {word, word.removesuffix("s")}.difference(_NO_ENDS)
    if forms.intersection(ends.origins):
        return Rows.ORIGINS
    if forms.intersection(ends.destinations):
        return Rows.DESTINATIONS
    return None


def _ends_named(text: str, ends: Ends) -> list[Rows]:
    words = title_words(text)
    letters_are_ends = len(words) == 1 or {"o", "d"} <= set(words)
    named = [_end_named(word, ends) for word in words if len(word) > 1 or letters_are_ends]
    return [end for end in named if end]


def stated_rows(corner: str, ends: Ends) -> Rows:
    """The end that is marked as the rows, or else the first: 'to\\from' has destinations."""
    for part in re.split(r"[\\/|,;\n]", corner):
        marked = _ends_named(part, ends)
        if len(set(marked)) == 1 and _MARKS_ROWS.search(part):
            return marked[0]
    named = _ends_named(corner, ends)
    if not named:
        return Rows.UNSTATED
    if _MARKS_ROWS.search(corner) or _MARKS_COLUMNS.search(corner):
        return Rows.UNCLEAR
    leads = _end_named(title_words(corner)[0], ends) is not None
    if leads or Rows.ORIGINS in named:
        return named[0]
    # 'Minutes to' may head the rows, or lead on to the columns.
    return Rows.UNCLEAR


def rows_are_destinations(
    name: str, corner: str, stated: Rows, fitting: Sequence[Rows], progress: Progress
) -> bool:
    """`fitting` are the readings that the ids allow. They settle what the corner does not."""
    if stated in fitting:
        progress.guess(_BY_CORNER[stated].format(name=name, corner=corner))
        return stated is Rows.DESTINATIONS
    if not fitting:
        return stated is Rows.DESTINATIONS
    if len(fitting) == 1:
        progress.guess(_BY_IDS[fitting[0]].format(name=name))
        return fitting[0] is Rows.DESTINATIONS
    if stated is Rows.UNCLEAR:
        raise InputError(
            f"{name}: going by '{corner}', the rows could be origins or destinations. Write "
            "'from\\to' in that corner cell if they are origins, or 'to\\from' if not."
        )
    progress.guess(
        f"{name} is wide, and its rows are taken as the origins. If they are the destinations, "
        "write 'to\\from' in its corner cell."
    )
    return False

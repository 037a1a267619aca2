"""A row of units under the header, which is read as if each unit stood in its title."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from ..errors import InputError, listed
from ..ids import clean_id
from ..progress import Progress
from .numbers import EMPTY, is_error_word, possible_values
from .time_units import stated_unit
from .titles import without_unit

_UNITS = (
    r"s|se[ck]s?|seconds?|sekunden|mins?|minut\w+|h|hrs?|hours?|std|stunden|days?|years?"
    r"|hh?:mm(?::ss)?|mm:ss"
    r"|k?m[2²3³]?|met(?:re|er)s?|ft[2²]?|feet|mi|miles?|ha|hectares?|acres?|sq ?(?:k?m|ft)|mph|kph"
    r"|kmh|k?t|kg|lbs?|tonnes?|tons?|tonnen|l|litres?|teu|[kmg]wh?|pcs|pieces|stk|stück|units?"
    r"|pallets?|parcels?|orders?|trips?|veh|vehicles?|people|persons?|personen|pers|inhabitants?"
    r"|einwohner|ew|hab|households?|customers?|count|number|anzahl|thousands?|millions?"
    r"|°[nesw]?|deg|degrees?|grad|dd|wgs ?84|%|k?[€$£¥]|k?eur|euros?|usd|gbp|chf|pln|cad|aud"
)
_SCALE = r"(?:in )?(?:(?:1[ ,.]?000|thousand|million|decimal|metric) )?"
_UNIT = re.compile(rf"{_SCALE}(?:{_UNITS})\.?(?:(?: ?/ ?| per ).{{1,20}}| p\.a\.)?", re.IGNORECASE)
_DASHES = ("-", "–", "—")
_CLOCK_OR_ANGLE = re.compile(r"\d[:°]")
_BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
# What such a row has under a column of names or ids.
_NO_UNIT = re.compile(r"[-–—#]*|(?:units?|einheit|unités?|unidad):?|text|string|id|name|code|no\.?")


def _text(cell: object) -> str:
    text = clean_id(cell)
    bracketed = _BRACKETED.fullmatch(text)
    return bracketed.group(1).strip() if bracketed else text


def _is_filler(text: str) -> bool:
    return text.lower() in EMPTY or bool(_NO_UNIT.fullmatch(text.lower()))


def is_plain_unit(cell: object) -> bool:
    text = _text(cell)
    is_bracketed = text != clean_id(cell)
    return bool(_UNIT.fullmatch(text)) or (is_bracketed and not _is_filler(text))


def _holds_numbers(cells: Sequence[object]) -> bool:
    filled = [cell for cell in cells if clean_id(cell)]
    if not filled:
        return False
    is_number = np.isfinite(possible_values(filled)).any(axis=1)
    is_number |= np.array([bool(_CLOCK_OR_ANGLE.search(str(cell))) for cell in filled])
    return bool(is_number.mean() > 0.5)


def units_of(row: Sequence[object], below: Sequence[Sequence[object]]) -> list[str]:
    """The unit in each cell, or '' for none. An empty list if this is a row of data.

    A row of units has no number and no name, and a unit or a dash above a column of numbers.
    """
    texts = [_text(cell) for cell in row]
    if not texts or np.isfinite(possible_values(texts)).any() or any(map(is_error_word, row)):
        return []
    units, is_proven = [], False
    for index, (cell, text) in enumerate(zip(row, texts)):
        is_measured = _holds_numbers([cells[index] for cells in below if index < len(cells)])
        is_plain = is_plain_unit(cell)
        # The first column holds the ids as a rule, and 'S' or 'M' may be one.
        may_be_unit = (is_plain or is_measured) if index else (is_plain and is_measured)
        if _is_filler(text) and not (index and is_plain):
            units.append("")
            is_proven |= is_measured and text in _DASHES and texts[0] in ("", *_DASHES)
        elif may_be_unit:
            units.append(text)
            is_proven |= is_plain and is_measured
        else:
            return []
    return units if is_proven else []


def with_unit(name: str, title: str, unit: str) -> str:
    """The title with the unit in brackets. `name` is the table's."""
    in_title, in_row = stated_unit(title), stated_unit(unit)
    if in_title and in_row and in_title != in_row:
        raise InputError(
            f"{name}: the title '{title}' says {in_title}, but the unit '{unit}' says {in_row}. "
            "Correct one of them."
        )
    is_stated = title.lower().endswith((f"({unit.lower()})", f"[{unit.lower()}]"))
    return title if is_stated or not unit else f"{title} ({unit})".strip()


def titles_with_units(
    name: str, titles: Sequence[object], units: Sequence[str], row: str, progress: Progress
) -> list[str]:
    padded = [*units, *[""] * (len(titles) - len(units))]
    stated = listed(dict.fromkeys(filter(None, units))) or "none"
    progress.guess(f"{name}: took {row} as the units of the columns: {stated}.")
    return [with_unit(name, clean_id(title), unit) for title, unit in zip(titles, padded)]


def shared_unit(titles: Sequence[str]) -> str:
    """The unit in brackets, if all these titles end in the same one."""
    units = {_text(title[len(without_unit(title)) :]) for title in titles}
    return units.pop() if len(units) == 1 else ""

"""Lists of numbers as people type them: '5 10 15', '5,10,15', '2,5; 5' or '5, 10, 15 min'."""

from __future__ import annotations

import re
from collections.abc import Mapping
from string import ascii_lowercase

from ..errors import InputError
from ..progress import Progress

MINUTES = {
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 1.0),
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1 / 60),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 60.0),
}
METRES = {
    **dict.fromkeys(("m", "metre", "metres", "meter", "meters"), 1.0),
    "km": 1000.0,
    "ft": 0.3048,
    **dict.fromkeys(("mi", "mile", "miles"), 1609.344),
}
_ONE_OR_TWO = re.compile(r"\d+,\d+")
_THOUSANDS = re.compile(r"(?<![\d,.])[1-9]\d{0,2},\d{3}(?![\d,.])|[,\s]0\d\d(?!\d)")


def _joined_to_units(text: str, units: Mapping[str, float]) -> str:
    """'5 min' as '5min', so that a space is left only between numbers."""
    if not units:
        return text
    return re.sub(rf"(?<=\d)\s*({'|'.join(units)})\b\.?", r"\1", text)


def _words(text: str) -> list[str]:
    """Where spaces or semicolons do the splitting, a comma inside a number is a decimal comma."""
    separator = r",?[;\s]+|,$" if re.search(r"[;\s]", text) else ","
    return [word for word in re.split(separator, text) if word]


def _number_and_unit(word: str, units: Mapping[str, float]) -> tuple[float, float | None]:
    digits = word.rstrip(ascii_lowercase)
    unit = units.get(word[len(digits) :])
    return float((digits if unit else word).replace(",", ".")), unit


def _converted(parts: list[tuple[float, float | None]], subject: str) -> list[float]:
    """A unit at the end holds for a rising list, as in '1 2 3 km', but not in '500 1 km'."""
    numbers, units = [number for number, _ in parts], [unit for _, unit in parts]
    if None not in units or set(units) <= {None, 1.0}:
        return [number * (unit or 1.0) for number, unit in parts]
    if any(units[:-1]) or numbers != sorted(numbers):
        raise InputError(f"{subject} has a unit for only some numbers. Give each its unit.")
    return [number * (units[-1] or 1.0) for number in numbers]


def typed_numbers(
    typed: str, label: str, progress: Progress, units: Mapping[str, float] | None = None
) -> list[float]:
    """In the order typed. `units` gives the size of each unit that may follow a number."""
    units, subject = units or {}, f"{label}: '{typed.strip()}'"
    text = _joined_to_units(typed.lower().strip().strip("[]()").strip(), units)
    if _ONE_OR_TWO.fullmatch(text.rstrip(ascii_lowercase)):
        raise InputError(
            f"{label}: is '{typed.strip()}' one number or two? For two, put a space between "
            "them. For one, use a decimal point and no thousands mark."
        )
    words = _words(text)
    has_decimal_comma = any("," in word for word in words)
    has_both_commas = has_decimal_comma and ", " in text
    # Released scripts may hold such commas in the lists with no unit, and keep their meaning.
    if units and (has_both_commas or ("," in text and _THOUSANDS.search(text))):
        raise InputError(
            f"{subject} has a comma that can be read in two ways. Split the numbers by spaces, "
            "with decimal points and no thousands marks."
        )
    try:
        parts = [_number_and_unit(word, units) for word in words]
    except ValueError:
        raise InputError(f"{subject} is not a list of numbers such as 2 3.5 5.") from None
    numbers = _converted(parts, subject)
    reading = f"{subject} is read as {' '.join(f'{number:g}' for number in numbers)}."
    if has_decimal_comma:
        progress.doubt(reading)
    elif any(unit not in (None, 1.0) for _, unit in parts):
        progress.guess(reading)
    return numbers

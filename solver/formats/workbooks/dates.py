"""Dates, durations and hemispheres, which only a cell's format tells from a plain number."""

from __future__ import annotations

import re
from datetime import datetime, timedelta
from enum import Enum, auto
from typing import NamedTuple

from .sheet import number

EPOCH_1900 = datetime(1899, 12, 30)
EPOCH_1904 = datetime(1904, 1, 1)
_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[(?!(?:h+|m+|s+)\])[^\]]*\]|standard')
_QUOTED = re.compile(r'"[^"]*"|\\.')
_CONDITION = re.compile(r"\[[<>=]")
_ISO_DURATION = re.compile(
    r"(-)?P(?:0+Y)?(?:0+M)?(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?)?"
)
_DAY_SECONDS = 86_400
_LAST_DAY = 2_900_000
# A clock format hides whole days. More than these are a date, not a long journey.
_MOST_HIDDEN_DAYS = 7


class Shown(Enum):
    """What a cell's format makes of its number."""

    NUMBER = auto()
    DATE = auto()
    CLOCK = auto()
    ELAPSED = auto()


class Style(NamedTuple):
    shown: Shown = Shown.NUMBER
    hemisphere: str = ""
    """S or W, if the format writes it beside a positive number of degrees."""


# ECMA-376, 18.8.30. Those from 27 to 36 and from 50 are East Asian and Thai.
_BUILT_IN = {
    **dict.fromkeys([*range(14, 23), *range(27, 37), *range(50, 59), *range(71, 82)], Shown.DATE),
    **dict.fromkeys([18, 19, 20, 21, 32, 33, 45, 47, 75, 76, 78, 80], Shown.CLOCK),
    **dict.fromkeys([46, 79], Shown.ELAPSED),
}


def _shown_as(format_id: int, custom_codes: dict[int, str]) -> Shown:
    if format_id not in custom_codes:
        return _BUILT_IN.get(format_id, Shown.NUMBER)
    code = _LITERALS.sub("", custom_codes[format_id].lower())
    if "[" in code:
        return Shown.ELAPSED
    if re.search("[hs]", code) and "y" not in code:
        return Shown.CLOCK
    return Shown.DATE if re.search("[dmy]", code) else Shown.NUMBER


def shown_hemisphere(text: str) -> str:
    """The S or W of a text in degrees. N and E change no sign."""
    letters = "".join(filter(str.isalpha, text))
    return letters if "°" in text and letters in ("S", "W") else ""


def with_hemisphere(value: str | float, hemisphere: str) -> str | float:
    """A negative value has its sign already."""
    if not hemisphere or str(value).startswith("-"):
        return value
    return f"{value} {hemisphere}"


def style_of(format_id: int, custom_codes: dict[int, str]) -> Style:
    shown = _shown_as(format_id, custom_codes)
    for_positive = custom_codes.get(format_id, "").partition(";")[0]
    if "°" not in for_positive or _CONDITION.search(for_positive):
        return Style(shown)
    written = "".join(_QUOTED.findall(for_positive))
    return Style(shown, shown_hemisphere(f"°{written}"))


def _clock_text(seconds: float) -> str:
    """Hours, minutes and seconds, to the millisecond. The hours go on past 24."""
    minutes, milliseconds = divmod(round(abs(seconds) * 1000), 60_000)
    hours, minutes = divmod(minutes, 60)
    sign = "-" if seconds < 0 else ""
    return f"{sign}{hours:02}:{minutes:02}:{milliseconds / 1000:06.3f}".removesuffix(".000")


def from_iso_duration(text: str) -> str:
    """PT1H30M as 01:30:00. Any other text stays as it is."""
    duration = _ISO_DURATION.fullmatch(text)
    if not duration:
        return text
    days, hours, minutes, seconds = (float(part or 0) for part in duration.groups()[1:])
    total = days * _DAY_SECONDS + hours * 3600 + minutes * 60 + seconds
    return _clock_text(-total if duration[1] else total)


def _as_shown(value: float, shown: Shown, epoch: datetime) -> str | float:
    """A date or a duration as text. A number that can be neither stays as it is."""
    if shown is Shown.NUMBER or not abs(value) < _LAST_DAY:
        return number(value)
    if shown is Shown.ELAPSED or (shown is Shown.CLOCK and value < _MOST_HIDDEN_DAYS):
        return _clock_text(value * _DAY_SECONDS)
    if value < 0:
        return number(value)
    moment = epoch + timedelta(seconds=round(value * _DAY_SECONDS))
    return moment.isoformat().removesuffix("T00:00:00")


def formatted(value: float, style: Style, epoch: datetime) -> str | float:
    return with_hemisphere(_as_shown(value, style.shown, epoch), style.hemisphere)

"""Longitudes and latitudes as people write them: 9,1 or 9°06'00"E or E 9 6.0."""

# Other alphabets and typographic marks are the subject here.
# ruff: noqa: RUF001

from __future__ import annotations

import re
from typing import NamedTuple

EAST_OR_WEST = "o"
"""Ost and Oost are east. Oeste, Ouest and Ovest are west."""
_HEMISPHERES = {
    "N": "n north norte nord nb lu k с сш 北 北纬 北緯",
    "S": "s south sur sul sud süd z zb ls g ю юш 南 南纬 南緯",
    "E": "e east este est leste l ost oost ol bt в вд 东 東 东经 東経 東經",
    "W": "w west oeste ouest ovest wl bb з зд 西 西经 西経 西經",
    EAST_OR_WEST: "o",
}
HEMISPHERE_OF = {word: side for side, words in _HEMISPHERES.items() for word in words.split()}
_WORD = "|".join(sorted(HEMISPHERE_OF, key=len, reverse=True))
_NUMBER = r"\d+(?:[.,]\d+)?"
# In 50d06m00s the last letter means seconds, not south.
_LETTERED = re.compile(rf"(\d+) ?d ?({_NUMBER}) ?m(?: ?({_NUMBER})s)?")
_MARKS = re.compile(r"[°º˚⁰'′’‘´`ʹʼ\"″”“ʺ:度分秒]|deg|(?<=\d)-(?=\d)")
_STOPS = re.compile(r"(?<=[^\W\d])\.(?: (?=[шд]))?")
_ANGLE = re.compile(rf"({_WORD})? ?([+-])? ?({_NUMBER}(?: {_NUMBER}){{0,2}}) ?({_WORD})?")
_PACKED = re.compile(r"(\d{2,3})(\d\d)(\d\d(?:\.\d+)?)")
_WKT_POINT = re.compile(r"point ?\( ?(\S+) (\S+?) ?\)", re.IGNORECASE)
_LONGEST_TEXT = 80


class Angle(NamedTuple):
    degrees: float
    """With the sign that was written, which the hemisphere has not changed."""
    hemisphere: str = ""
    """N, S, E, W, `EAST_OR_WEST`, or '' if none was written."""


def read_angle(text: str) -> Angle | None:
    """None if the text is no angle, or contradicts itself as -50 N does."""
    tidy = re.sub("[−–－]", "-", text.casefold()).replace("．", ".")
    tidy = _LETTERED.sub(r"\1 \2 \3 ", tidy)
    tidy = _MARKS.sub(" ", _STOPS.sub("", tidy))
    match = _ANGLE.fullmatch(" ".join(tidy.split()))
    if not match:
        return None
    before, sign, numbers, after = match.groups()
    hemisphere = HEMISPHERE_OF.get(before or after, "")
    if (before and after) or (sign == "-" and hemisphere in ("N", "E")):
        return None
    numbers = numbers.replace(",", ".")
    packed = _PACKED.fullmatch(numbers) if hemisphere else None
    parts = packed.groups() if packed else numbers.split()
    # Rounding leaves 60 seconds in real lists, but nothing more.
    if "." in "".join(parts[:-1]) or any(float(part) > 60 for part in parts[1:]):
        return None
    size = sum(float(part) / 60**place for place, part in enumerate(parts))
    return Angle(-size if sign == "-" else size, hemisphere)


def wkt_halves(text: str) -> tuple[str, str] | None:
    """The x and y of 'POINT (9.1 50.1)'."""
    match = _WKT_POINT.fullmatch(text.strip())
    return (match[1], match[2]) if match else None


def angle_halves(text: str) -> tuple[str, str] | None:
    """The two angles of a text, if there is just one way to part it."""
    text = text.strip("()[] ")
    if len(text) > _LONGEST_TEXT:
        return None
    for separator in (r"[;/]|, ", ",", r"\s+"):
        cuts = [(text[: gap.start()], text[gap.end() :]) for gap in re.finditer(separator, text)]
        fitting = [cut for cut in cuts if _are_alike(*map(read_angle, cut))]
        if len(fitting) == 1:
            return fitting[0]
    return None


def _are_alike(first: Angle | None, second: Angle | None) -> bool:
    return bool(first and second and bool(first.hemisphere) == bool(second.hemisphere))

"""Column names, whatever their case, spacing and unit."""

from __future__ import annotations

import re

_UNIT = re.compile(r"\s*(?:\([^()]*\)|\[[^\[\]]*\])[\s*]*$")
DEGREES = ("lon", "long", "lng", "longitude", "lat", "latitude")


def plain_name(name: str) -> str:
    """A column name without case, spaces or punctuation."""
    return re.sub(r"[\W_]+", "", name.casefold())


def without_unit(name: str) -> str:
    return _UNIT.sub("", name)


def bare_name(name: str) -> str:
    """The plain name, less a unit in brackets at its end."""
    return plain_name(without_unit(name))


def title_words(title: str) -> list[str]:
    """'TravelTime (min)' as travel, time and min."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title)
    return re.findall(r"[^\W_]+", spaced.casefold())

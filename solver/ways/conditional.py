"""OpenStreetMap's conditional restrictions, as in 'maxweight:conditional=none @ delivery'."""

from __future__ import annotations

import operator
import re
from collections.abc import Mapping

from ..formats.road_values import METRES, TONNES, listed_values, measure

_CONDITIONAL = ":conditional"
PURPOSES = ("destination", "delivery")
_RULE = re.compile(r"([^@;]+)@\s*(?:\(([^)]*)\)|([^;]*))")
_COMPARISON = re.compile(r"(?:max)?(weight|height)(?:rating)?\s*([<>]=?)\s*(.+)")
_OPERATORS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


def _holds(condition: str, tonnes: float, metres: float, is_local: bool) -> bool:
    """Hours, weather and a size that is not known never hold."""
    if found := _COMPARISON.fullmatch(condition):
        quantity, sign, amount = found.groups()
        size, units = (tonnes, TONNES) if quantity == "weight" else (metres, METRES)
        return size > 0 and bool(_OPERATORS[sign](size, measure(amount, units)))
    purposes = listed_values(condition.replace(",", ";").replace(" or ", ";"))
    return is_local and any(purpose in PURPOSES for purpose in purposes)


def in_force(
    tags: Mapping[str, str], tonnes: float, metres: float, is_local: bool
) -> dict[str, str]:
    """The tags as they bind a vehicle of this size. Of the rules that hold, the last counts.

    A local trip starts or ends on the road.
    """
    binding = dict(tags)
    for key, text in tags.items():
        plain_key, _, ending = key.rpartition(":")
        if is_local and ending in PURPOSES:
            binding[plain_key] = text
        for value, bracketed, bare in _RULE.findall(text) if key.endswith(_CONDITIONAL) else ():
            conditions = (bracketed or bare).split(" and ")
            if all(_holds(part.strip(), tonnes, metres, is_local) for part in conditions):
                binding[plain_key] = value.strip()
    return binding

"""The unit of time that a title states."""

from __future__ import annotations

import re

from .titles import title_words

UNIT_MINUTES = {"minutes": 1.0, "seconds": 1 / 60, "hours": 60.0}
# A short form counts only at the end: 'time_min' states a unit, and 'min_cost' does not.
_UNIT_WORDS = {
    "minutes": r"\bminutes?\b|\bmins?$",
    "seconds": r"\bseconds\b|\b(second|secs?|s)$",
    "hours": r"\bhours\b|\b(hrs?|h)$|^hour$",
}
_BRACKETED = re.compile(r"[(\[{]([^)\]}]*)[)\]}]")
_RATE = re.compile(r"(/|\bper )\s*(h|hr|hour|min|minute|s|sec|second)\b", re.I)


def stated_unit(title: str) -> str | None:
    """The unit in brackets, or else in the name. A rate such as km/h is no time."""
    if _RATE.search(title):
        return None
    for part in (*_BRACKETED.findall(title), _BRACKETED.sub(" ", title)):
        words = " ".join(title_words(part))
        for unit, form in _UNIT_WORDS.items():
            if re.search(form, words):
                return unit
    return None

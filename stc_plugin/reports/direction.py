"""Keeping an English sentence in order when it holds Arabic or Hebrew words."""

from __future__ import annotations

import re
import unicodedata

LEFT_TO_RIGHT_MARK = "\u200e"
_CLAUSE_END = re.compile(r"(?=[.,;:] | \()")


def _runs_leftwards(text: str) -> bool:
    return any(unicodedata.bidirectional(character) in ("R", "AL") for character in text)


def left_to_right(sentences: str) -> str:
    """The sentences with invisible marks, so that only the user's own words run leftwards.

    Unicode would let such a word take the numbers and names after it along, across commas and
    full stops, and would turn round a whole paragraph that begins with one.
    """
    if not _runs_leftwards(sentences):
        return sentences
    clauses = [
        clause + LEFT_TO_RIGHT_MARK if _runs_leftwards(clause) else clause
        for clause in _CLAUSE_END.split(sentences)
    ]
    return LEFT_TO_RIGHT_MARK + "".join(clauses)

"""Where pages break, and how tall their maps and pictures get, so that no page is half empty.

Lengths are millimetres. This is Knuth and Plass's total-fit breaking, by dynamic programming:
cost(start) = min over end of badness(pieces[start:end]) + penalty(end) + cost(end).
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Callable

NEVER = 1e6
"""The penalty of a break that only a page that would overflow may take."""
_PER_PAGE = 1500.0
_PER_SQUEEZED_MM = 0.25


@dataclass(frozen=True)
class Piece:
    """Something that stays whole on one page."""

    draw: Callable[[float, float], None]
    """Takes its top and its height."""
    least: float
    usual: float
    most: float
    gap_before: float = 0.0
    """Dropped at the top of a page."""
    penalty: float = 400.0
    """For starting a page with it, in square millimetres of an empty strip."""
    starts_page: bool = False
    draw_header: Callable[[float], None] | None = None
    header_height: float = 0.0
    """What must come before it at the top of a page, as a table's header does."""


def _fixed_height(pieces: Sequence[Piece]) -> float:
    return pieces[0].header_height + sum(piece.gap_before for piece in pieces[1:])


def heights(pieces: Sequence[Piece], room: float) -> list[float]:
    """The pieces of one page, stretched or squeezed alike until they fill it."""
    spare = room - _fixed_height(pieces) - sum(piece.usual for piece in pieces)
    limits = [piece.most if spare > 0 else piece.least for piece in pieces]
    give = sum(limit - piece.usual for limit, piece in zip(limits, pieces))
    share = min(1.0, spare / give) if give else 0.0
    return [piece.usual + share * (limit - piece.usual) for limit, piece in zip(limits, pieces)]


def _badness(pieces: Sequence[Piece], room: float, is_last: bool) -> float:
    fitted = heights(pieces, room)
    empty = room - _fixed_height(pieces) - sum(fitted)
    if empty < -1e-6:
        return math.inf if len(pieces) > 1 else NEVER
    strain = sum(min(0.0, height - piece.usual) ** 2 for height, piece in zip(fitted, pieces))
    # A report may well end part of the way down its last page.
    unwelcome = max(0.0, empty - 0.3 * room) if is_last else empty
    return _PER_PAGE + unwelcome**2 + _PER_SQUEEZED_MM * strain


def into_pages(pieces: Sequence[Piece], room: float) -> list[Sequence[Piece]]:
    count = len(pieces)
    least_badness, page_end = [math.inf] * count + [0.0], [count] * count
    for start in reversed(range(count)):
        for end in range(start + 1, count + 1):
            badness = _badness(pieces[start:end], room, end == count)
            if badness == math.inf:
                break
            total = badness + least_badness[end] + (pieces[end].penalty if end < count else 0)
            if total < least_badness[start]:
                least_badness[start], page_end[start] = total, end
            if end < count and pieces[end].starts_page:
                break
    pages, start = [], 0
    while start < count:
        pages.append(pieces[start : page_end[start]])
        start = page_end[start]
    return pages

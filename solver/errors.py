"""The solver's error types, and the helpers that word them."""

from __future__ import annotations

from collections.abc import Iterable

_LONGEST_NAME = 80
_MOST_LISTED_LETTERS = 100
# From here up, four digits round to 1000 or more, which wants a thousands mark.
_ROUNDS_TO_A_THOUSAND = 999.95


class SitingError(Exception):
    """Something the analyst can act on. The message says what is wrong, where, and what to do."""


class InputError(SitingError):
    """An input is malformed, ambiguous or past a stated limit."""


class InfeasibleError(SitingError):
    """The conditions of a problem cannot all hold."""


class ConvergenceError(SitingError):
    """An iterative method stopped short of its tolerance."""


class Cancelled(SitingError):
    """The caller asked to stop."""


def listed(items: Iterable[object], most: int = 10) -> str:
    """The first few items for a message: '17, 204, 311 and 5 more'."""
    names = [str(item)[:_LONGEST_NAME] for item in items]
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def sampled(items: Iterable[object]) -> str:
    """As `listed`, for ids that may stand in a report: only three of them if they are long."""
    names = [str(item) for item in items]
    is_long = sum(map(len, names[:10])) > _MOST_LISTED_LETTERS
    return listed(names, 3) if is_long else listed(names)


def counted(count: int, noun: str) -> str:
    """'1 zone', '1,200 zones'."""
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def figure(value: float) -> str:
    """A number for people: thousands marks, and about four digits for small ones."""
    if abs(value) >= _ROUNDS_TO_A_THOUSAND:
        return f"{value:,.0f}"
    return f"{value:.4g}"

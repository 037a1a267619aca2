"""The solver's error types, and the helpers that word them."""

from __future__ import annotations

import importlib
from collections.abc import Iterable
from types import ModuleType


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
    names = [str(item)[:80] for item in items]
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def counted(count: int, noun: str) -> str:
    """'1 zone', '1,200 zones'."""
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def figure(value: float) -> str:
    """A number for people: thousands marks, and about four digits for small ones."""
    return f"{value:,.0f}" if abs(value) >= 999.95 else f"{value:.4g}"


def missing_library(name: str) -> str:
    """What to tell a user whose Python lacks a library."""
    return (
        f"This needs the Python library {name}, which is not installed. On Windows, run the "
        f"OSGeo4W Setup and tick python3-{name}; on Debian or Ubuntu, install the package "
        f"python3-{name}; outside QGIS, run pip install {name}."
    )


def require(module: str) -> ModuleType:
    """Import a library that only some tools need."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise SitingError(missing_library(module.split(".")[0])) from error

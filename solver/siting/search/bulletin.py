"""A line for the log whenever a long search has got further."""

from __future__ import annotations

import time
from dataclasses import replace
from typing import Callable

from ...progress import Progress

# A quick search says nothing, and a long one speaks ever more seldom.
_FIRST_SECONDS = 2.0
_SLOWING = 1.5


def with_bulletins(progress: Progress, standing: Callable[[], str]) -> Progress:
    """A progress that also notes the search's standing, when that has changed."""
    start, due, last = time.perf_counter(), _FIRST_SECONDS, ""

    def advance(fraction: float) -> None:
        nonlocal due, last
        progress.on_progress(fraction)
        seconds = time.perf_counter() - start
        if seconds >= due:
            due = seconds * _SLOWING
            if (now := standing()) and now != last:
                last = now
                progress.note(f"After {seconds:.0f} s: {now}.")

    return replace(progress, on_progress=advance)

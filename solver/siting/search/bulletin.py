"""What a search says while it runs, and when it is cancelled."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Callable

import numpy as np

from ...choice.problem import Problem
from ...deadline import TimeUp
from ...errors import Cancelled, counted, listed
from ...progress import Progress
from .rules import Sites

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


def named(problem: Problem, sites: Sites) -> str:
    """'2 sites (A, B)'. Every site is named, because no output holds a cancelled layout."""
    ids = [problem.site_ids[site] for site in sites]
    return f"{counted(len(ids), 'site')} ({listed(ids, most=len(ids))})"


@contextmanager
def stoppable(best_so_far: Callable[[], str]) -> Iterator[None]:
    """The time limit ends the work quietly. Cancel ends it with a sentence on the incumbent."""
    try:
        with suppress(TimeUp), np.errstate(over="ignore"):
            yield
    except Cancelled:
        raise Cancelled(f"Cancelled. {best_so_far()} No output was changed.") from None

"""How the objective changes with the number of sites."""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

from ..errors import Cancelled, InfeasibleError
from ..goals.question import Answer, Question
from ..progress import Progress


def seconds_each(stop: float, searches_left: int) -> float:
    """An even share of the time until `stop`, so that a quick search leaves more to the rest."""
    return max(0.0, stop - time.monotonic()) / searches_left


def best_for_counts(
    question: Question, counts: Sequence[int], seconds: float, progress: Progress
) -> dict[int, Answer]:
    """The counts share the time. One that cannot meet the conditions is left out."""
    found, stop = {}, time.monotonic() + seconds
    for turn, count in enumerate(counts):
        part = progress.part(turn / len(counts), (turn + 1) / len(counts)).without_notes()
        with suppress(InfeasibleError):
            found[count] = question.choose(count, seconds_each(stop, len(counts) - turn), part)
    return found


@contextmanager
def naming_on_cancel(question: Question, found: Answer, score: str) -> Iterator[None]:
    """For the work after a search: Cancel names its result, and not that of a side question.

    `score` is the layout's score in words.
    """
    try:
        yield
    except Cancelled:
        standing = "proven optimal" if found.is_optimal else f"within {found.gap:.2%} of the best"
        raise Cancelled(
            f"Cancelled. The best layout so far opens {question.problem.names(found.sites)}, "
            f"{score}: {standing}. No output was changed."
        ) from None

"""Layouts that keep existing sites: among equal layouts, and at any price."""

from __future__ import annotations

import time
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..errors import InfeasibleError
from ..progress import Progress
from .question import Answer, Question

# No one search may take more than this share of the time for all.
_SHARE_EACH = 0.25


def best_keeping(
    question: Question, kept: Array, count: int | None, seconds: float, progress: Progress
) -> Answer | None:
    """The best layout with the sites of the mask `kept`. None if the conditions allow none."""
    terms = replace(question.terms, required=question.terms.required | kept)
    with suppress(InfeasibleError):
        return replace(question, terms=terms).choose(count, seconds, progress)
    return None


def keeping_most(
    question: Question,
    found: Answer,
    is_existing: Array,
    count: int | None,
    seconds: float,
    progress: Progress,
) -> Answer:
    """Of the layouts as good as `found`, one that keeps as many existing sites as any.

    It is a depth-first search over the sets to keep. If a set cannot be kept, no larger one can.
    When the time is up, the best so far is taken.
    """
    terms, stop, best = question.terms, time.monotonic() + seconds, found
    is_optional = is_existing & ~terms.required & ~terms.excluded
    every = np.arange(len(is_existing), dtype=np.intp)

    def kept_by(answer: Answer) -> int:
        return int(is_optional[answer.sites].sum())

    places = int((~terms.required[found.sites]).sum())
    open_first = sorted(np.flatnonzero(is_optional), key=lambda site: site not in found.sites)
    refused: list[set[int]] = []
    # The sites to keep, those still to be decided, and a layout that keeps all but the last.
    stack: list[tuple[list[int], list[int], Answer]] = [([], open_first, found)]
    while stack and time.monotonic() < stop:
        progress.check()
        kept, undecided, layout = stack.pop()
        if min(places, len(kept) + len(undecided)) <= kept_by(best) or len(kept) > places:
            continue
        if kept and kept[-1] not in layout.sites:
            if any(sites <= set(kept) for sites in refused):
                continue
            mask = np.isin(every, kept)
            other = best_keeping(question, mask, count, _SHARE_EACH * seconds, progress)
            if other is None or not question.is_as_good(other, found):
                refused.append(set(kept))
                continue
            layout = other
            best = max(best, other, key=kept_by)
        if undecided:
            stack.append((kept, undecided[1:], layout))
            stack.append(([*kept, undecided[0]], undecided[1:], layout))
    return found if best is found else question.in_place_of(best, found)

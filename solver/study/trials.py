"""Whether a choice of sites survives other demand and other costs."""

from __future__ import annotations

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..errors import InfeasibleError
from ..goals.question import Question
from ..progress import Progress
from ..siting.selection.choose import Plan
from .counts import seconds_each

# One half of the region grows by this much. Noise in single zones would only average out.
SHIFT = 0.3
_SIDES = {"north": (0, 1), "east": (1, 0), "south": (0, -1), "west": (-1, 0)}


@dataclass(frozen=True)
class Trial:
    change: str
    """What was changed, in words."""
    regret: float
    """The share by which the layout is worse than the best one found; inf if it cannot serve."""
    is_proven: bool
    """Whether no layout is better than the best one found."""
    sites: Array
    """The best layout found."""
    loss: float = np.inf
    """Of the layout on trial."""


def _grown(question: Question, along: Array) -> Question:
    """More demand in the half that lies further along, and the same total."""
    problem = question.problem
    amounts, order = problem.demand.sum(axis=0), np.argsort(along, kind="stable")
    is_further = np.empty(len(order), dtype=bool)
    is_further[order] = np.cumsum(amounts[order], dtype=float) > amounts.sum() / 2
    demand = problem.demand * np.where(is_further, 1 + SHIFT, 1.0)
    demand *= problem.demand.sum() / demand.sum()
    return replace(question, problem=replace(problem, demand=demand))


def _changes(
    question: Question, map_points: Array, is_count_free: bool
) -> Iterator[tuple[str, Question]]:
    for side, direction in _SIDES.items() if question.weighs_demand else ():
        yield (
            f"The {side} grows {SHIFT:.0%} against the rest",
            _grown(question, map_points @ direction),
        )
    yield from question.changes(is_count_free)


def try_changes(
    question: Question,
    plan: Plan,
    count: int | None,
    map_points: Array,
    seconds: float,
    progress: Progress,
) -> list[Trial]:
    """Choose afresh under each change. `map_points` are the consumers' (Q, 2), east and north."""
    changes, trials = list(_changes(question, map_points, count is None)), []
    stop = time.monotonic() + seconds
    for turn, (change, changed) in enumerate(changes):
        part = progress.part(turn / len(changes), (turn + 1) / len(changes)).without_notes()
        try:
            best = changed.choose(count, seconds_each(stop, len(changes) - turn), part)
        except InfeasibleError:
            trials.append(Trial(change, np.inf, True, plan.sites))
            continue
        ours = changed.loss(plan.sites, best.layout.load.sum(), part)
        theirs = changed.loss_of(best)
        least = min(ours, theirs)
        unit = abs(least) or 1.0
        sites = plan.sites if ours <= theirs + 1e-9 * abs(theirs) else best.sites
        trials.append(Trial(change, (ours - least) / unit, best.is_optimal, sites, ours))
    return trials

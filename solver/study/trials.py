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
# A region whose breadth is under this share of its length has only two sides.
_THIN = 0.02
# Places that are level to within this share of the region's size lie in the same half.
_LEVEL = 1e-6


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
    most_regret: float = np.inf
    """The regret if some layout were as good as the search's bound."""


def _further_half(along: Array, amounts: Array, size: float) -> Array | None:
    """(Q,) those beyond the line that comes nearest to halving the amounts, if one divides them."""
    order = np.argsort(along, kind="stable")
    order = order[amounts[order] > 0]
    places = along[order]
    cuts = np.flatnonzero(np.diff(places) > _LEVEL * size)
    if not len(cuts) or np.ptp(places) < _THIN * size:
        return None
    behind = np.cumsum(amounts[order], dtype=float)[cuts]
    cut = cuts[np.abs(behind - amounts.sum() / 2).argmin()]
    return (along > places[cut]) & (amounts > 0)


def _grown(question: Question, grows: Array) -> Question:
    """More demand at these consumers, and the same total."""
    problem = question.problem
    growth = np.where(grows, 1 + SHIFT, 1.0)
    demand = problem.demand * growth
    to_same_total = problem.demand.sum() / demand.sum()
    demand *= to_same_total
    if rounds := problem.rounds:
        # Stops lie apart by one over the root of their density.
        between_minutes = rounds.between_minutes / np.sqrt(growth * to_same_total)
        rounds = replace(rounds, between_minutes=between_minutes)
        if rounds.cluster_stops is not None:
            rounds = replace(rounds, cluster_stops=rounds.cluster_stops * growth * to_same_total)
    return replace(question, problem=replace(problem, demand=demand, rounds=rounds))


def _growths(question: Question, map_points: Array) -> Iterator[tuple[str, Question]]:
    """Each differs from the others, and shifts demand that some site can reach."""
    problem = question.problem
    amounts = (problem.demand * problem.reachable()).sum(axis=0)
    size = float(np.ptp(map_points[amounts > 0], axis=0).max())
    tried: list[Array] = []
    for side, direction in _SIDES.items():
        half = _further_half(map_points @ direction, amounts, size)
        if half is None or any(np.array_equal(half, other) for other in tried):
            continue
        tried.append(half)
        yield f"The {side} grows {SHIFT:.0%} against the rest", _grown(question, half)


def try_changes(
    question: Question,
    plan: Plan,
    count: int | None,
    map_points: Array,
    seconds: float,
    progress: Progress,
) -> list[Trial]:
    """Choose afresh under each change. `map_points` are the consumers' (Q, 2), east and north."""
    growths = _growths(question, map_points) if question.weighs_demand else ()
    changes, trials = [*growths, *question.changes(count is None)], []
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
        floor = least if best.is_optimal else theirs - abs(best.sought - best.bound)
        regret, most_regret = (ours - least) / unit, (ours - floor) / unit
        trials.append(Trial(change, regret, best.is_optimal, sites, ours, most_regret))
    return trials

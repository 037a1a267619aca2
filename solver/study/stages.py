"""The order in which to build the new sites: the incremental facility location problem."""

from __future__ import annotations

import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from ..arrays import Array
from ..choice.layout import OVERFLOW_NOISE
from ..deadline import Deadline, TimeUp
from ..goals.keeping import best_keeping
from ..goals.question import Answer, Question
from ..progress import Progress
from ..siting.selection.choose import Plan
from .counts import seconds_each

MOST_EXACT = 6
"""Up to this many new sites, every subset is scored."""
MOST_SCORED = 8
"""Of a longer order, the first stages and some later ones are scored."""
_FIRST_STAGES = 3
_SEARCH_SECONDS = 0.2
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Stage:
    number: int
    """How many new sites are open."""
    plan: Plan | None
    """None if the sites can serve nothing."""
    best: Answer | None
    """The best found with as many new sites, chosen freely beside all the existing ones."""


@dataclass(frozen=True)
class Staging:
    """Existing sites that close do so in the last stage, which is the proposal."""

    order: list[int]
    """The new sites, the first to build first."""
    is_optimal: bool
    compared: int
    """So many places were settled by scores. The other sites follow by their load."""
    stages: list[Stage]
    """Empty with fewer than two new sites."""

    def numbers_of(self, sites: Array) -> Array:
        """The stage of each site, masked for one that is not new."""
        numbers = {site: number for number, site in enumerate(self.order, 1)}
        return np.ma.masked_equal(np.array([numbers.get(k, 0) for k in sites], dtype=np.intp), 0)


def plan_if_serving(question: Question, sites: Array, progress: Progress) -> Plan | None:
    """The sites serve what fits. None if there are none, or they can serve no demand."""
    usable = sites[question.problem.capacity[sites] > 0]
    if not len(usable):
        return None
    problem = question.problem.only(usable)
    if not problem.demand[problem.reachable()].any():
        return None
    return question.plan(sites, progress, serve_what_fits=True)


class _Orders:
    """Compares orders by the sums of their stages' penalties, lexicographically."""

    def __init__(
        self, question: Question, existing: Array, seconds: float, progress: Progress
    ) -> None:
        self._question, self._existing, self._progress = question, existing, progress
        self._deadline = Deadline(seconds, lambda _: progress.check())
        self._demand = float(question.problem.demand.sum())
        self._noise = OVERFLOW_NOISE * self._demand * np.array([1, 0, 0, 1, 0])
        self._known: dict[frozenset[int], Array] = {}

    def plan(self, built: list[int]) -> Plan | None:
        sites = np.union1d(self._existing, np.array(built, dtype=np.intp))
        return plan_if_serving(self._question, sites, self._progress)

    def _penalties_of(self, plan: Plan | None) -> Array:
        """The demand that must yet be served, having no score, the loss, and two tie-breakers."""
        unserved, loss, transport = self._demand, np.inf, 0.0
        if plan is not None:
            unserved, loss = self._question.unserved(plan), self._question.loss_of(plan)
            transport = plan.layout.total_cost
        owed = unserved if self._question.must_serve_all else 0.0
        if np.isinf(loss):
            return np.array([owed, 1.0, 0.0, unserved, transport])
        return np.array([owed, 0.0, loss, unserved, transport])

    def _penalties(self, built: list[int]) -> Array:
        key = frozenset(built)
        if key not in self._known:
            self._deadline.check()
            self._known[key] = self._penalties_of(self.plan(built))
        return self._known[key]

    def _least(self, penalties: list[Array]) -> int:
        """The index of the best; of equals, the first."""
        tied = np.arange(len(penalties), dtype=np.intp)
        for values, noise in zip(np.transpose(penalties), self._noise):
            least = values[tied].min()
            tied = tied[values[tied] <= least + noise + _ROUNDING * abs(least)]
        return int(tied[0])

    def greedy(self, sites: list[int]) -> list[int]:
        """Lazy greedy: only the site that seems to help most is scored again at each stage.

        It stops short when the time is up.
        """
        order: list[int] = []
        with suppress(TimeUp):
            now = self._penalties(order)
            steps = {site: self._penalties([site]) - now for site in sites}
            fresh = set(sites)
            while len(steps) > 1:
                site = list(steps)[self._least([now + step for step in steps.values()])]
                if site in fresh:
                    order.append(site)
                    now, fresh = now + steps.pop(site), set()
                else:
                    steps[site] = self._penalties([*order, site]) - now
                    fresh.add(site)
            order.extend(steps)
        return order

    def exact(self, sites: list[int]) -> list[int]:
        """By dynamic programming: f(S) = penalties(S) + the least f(S − k) over k in S."""
        best: dict[frozenset[int], tuple[Array, list[int]]] = {
            frozenset(): (np.zeros_like(self._noise), [])
        }
        for size in range(1, len(sites) + 1):
            for built in combinations(sites, size):
                lasts = built[::-1]
                earlier = [best[frozenset(built) - {last}] for last in lasts]
                chosen = self._least([total for total, _ in earlier])
                total, order = earlier[chosen]
                # The last stage is the same in every order.
                if size < len(sites):
                    total = total + self._penalties(list(built))
                best[frozenset(built)] = total, [*order, lasts[chosen]]
        return best[frozenset(sites)][1]


def _scored_numbers(count: int) -> list[int]:
    """The stages before the last that get figures."""
    if count <= MOST_SCORED:
        return list(range(1, count))
    later = np.linspace(_FIRST_STAGES, count, MOST_SCORED - _FIRST_STAGES + 1)[:-1]
    return [*range(1, _FIRST_STAGES), *later.round().astype(np.intp).tolist()]


def _best_layouts(
    question: Question,
    is_existing: Array,
    numbers: list[int],
    counts: Mapping[int, Answer],
    seconds: float,
    progress: Progress,
) -> dict[int, Answer]:
    """By stage. Like a stage, they keep all existing sites, and need no required new one yet.

    Those of `counts` are taken where they do so. Only the first stages get a search of their own.
    """
    terms, today, found = question.terms, int(is_existing.sum()), {}
    if not terms.required[~is_existing].any():
        for number in numbers:
            best = counts.get(today + number)
            if best and is_existing[best.sites].sum() == today:
                found[number] = best
    loose = replace(terms, required=is_existing, excluded=terms.excluded & ~is_existing)
    early, stop = replace(question, terms=loose), time.monotonic() + seconds
    missing = [number for number in numbers[:_FIRST_STAGES] if number not in found]
    for turn, number in enumerate(missing):
        share = seconds_each(stop, len(missing) - turn)
        if share and (best := best_keeping(early, is_existing, today + number, share, progress)):
            found[number] = best
    return found


def order_of_building(
    question: Question,
    proposal: Answer,
    new_sites: Array,
    is_existing: Array,
    counts: Mapping[int, Answer],
    seconds: float,
    progress: Progress,
) -> Staging:
    """The order with the least sum of its stages' losses.

    `new_sites` come busiest first, which settles ties. `counts` has the best layouts that are
    known, by their number of sites in all.
    """
    sites = new_sites.tolist()
    if len(sites) < 2:
        return Staging(sites, True, len(sites), [])
    existing = np.flatnonzero(is_existing)
    orders = _Orders(question, existing, seconds, progress)
    order, is_optimal = orders.greedy(sites), False
    if len(sites) <= MOST_EXACT:
        with suppress(TimeUp):
            order, is_optimal = orders.exact(sites), True
    compared = len(order)
    order += [site for site in sites if site not in order]
    numbers = _scored_numbers(len(sites))
    search_seconds = min(seconds, _SEARCH_SECONDS)
    best = _best_layouts(question, is_existing, numbers, counts, search_seconds, progress)
    stages = [Stage(number, orders.plan(order[:number]), best.get(number)) for number in numbers]
    return Staging(order, is_optimal, compared, [*stages, Stage(len(sites), proposal, None)])

"""The maximum capture problem: the most demand won, or the fewest sites that win a target."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, cast

import numpy as np

from ..arrays import Array, blocks
from ..choice.layout import Layout
from ..choice.problem import Problem
from ..progress import Progress
from ..siting.capture.market import CaptureSolution, Market, capture_market, capture_of
from ..siting.search.candidate_set import Solution
from ..siting.selection.choose import Plan
from .question import Answer, Question
from .scored import ScoredQuestion

_OTHER_DECAYS = {"Travel time matters half as much": 0.5, "Travel time matters twice as much": 2.0}


class Takings(NamedTuple):
    """(sites,) where the load of each of a plan's sites would go without the new ones."""

    competitors: Array
    own: Array
    staying_away: Array


def market_of(chosen: Plan) -> Market:
    return cast(Answer, chosen).solution.market


def takings(chosen: Plan, is_existing: Array) -> Takings:
    own, competitors, away = market_of(chosen).shares(chosen.sites[is_existing[chosen.sites]])
    flows = chosen.layout.second_flows
    return Takings(flows @ competitors.sum(axis=0), flows @ own.sum(axis=0), flows @ away)


@dataclass(frozen=True)
class MarketShare(ScoredQuestion):
    target_share: float | None = None
    market: dict[str, Any] = field(default_factory=dict)
    """Arguments of `capture_market`: the competitors, the decay and staying away."""

    seeks_more = True
    must_serve_all = False

    def _capture(self, problem: Problem, **request: Any) -> CaptureSolution:
        return capture_market(problem, **self.market, **request)

    def attain(self, count: int | None, **search: Any) -> Solution:
        share = None if count else self.target_share
        return self._capture(self.problem, count=count, target_share=share, **search)

    def no_quicker_than(self, minutes: Array) -> Question:
        """The competitors' trips too."""
        market = dict(self.market)
        if market.get("competitor_minutes") is not None:
            market["competitor_minutes"] = np.maximum(market["competitor_minutes"], minutes)
        return Question.no_quicker_than(replace(self, market=market), minutes)

    @property
    def has_target(self) -> bool:
        return self.target_share is not None

    @property
    def target(self) -> float | None:
        return self.target_share

    def with_target(self, share: float | None) -> Question:
        return replace(self, target_share=share)

    def with_best_target(self, possible: float) -> Question:
        """A whole percentage, since the last fraction would take every site."""
        return self.with_target(float(np.floor(100 * possible)) / 100 or possible)

    def in_place_of(self, answer: Answer, first: Answer) -> Answer:
        """What the new sites take is still measured from those that had to stay."""
        found = super().in_place_of(answer, first)
        own, is_required = found.solution, self.terms.required[found.sites]
        proof = {"objective": own.objective, "bound": own.bound, "is_optimal": own.is_optimal}
        solution = capture_of(self.problem, own.market, found.sites, is_required, **proof)
        return replace(found, solution=solution)

    def target_score(self, chosen: Plan) -> float | None:
        if self.target_share is None:
            return None
        return self.target_share * float(self.problem.demand.sum())

    def scored(self, sites: Array, progress: Progress) -> tuple[Layout, float]:
        opened, every = self.problem.only(sites), np.arange(len(sites), dtype=np.intp)
        capture = self._capture(opened, count=len(sites), required=every, progress=progress)
        return capture.layout, capture.captured

    def unserved(self, plan: Plan) -> float:
        """Demand that is not won goes elsewhere, and waits for no site."""
        return 0.0

    def best_scores(self, plan: Plan, others: Array, progress: Progress) -> Array:
        market, amount = market_of(plan), self.problem.demand.sum(axis=0)
        without = np.logaddexp.reduce(market.own[others], axis=0, initial=-np.inf)
        rivals, scores = market.rivals, np.empty(self.problem.site_count)
        for some in blocks(len(scores), len(amount)):
            progress.check()
            ours = np.logaddexp(market.own[some], without)
            total = np.logaddexp(ours, rivals)
            scores[some] = np.exp(ours - np.where(np.isfinite(total), total, 0)) @ amount
        return scores

    @property
    def are_least_losses_exact(self) -> bool:
        return True

    def changes(self, is_count_free: bool) -> Iterator[tuple[str, Question]]:
        for words, factor in _OTHER_DECAYS.items():
            problem = replace(self.problem, sensitivity=factor * self.problem.sensitivity)
            market = dict(self.market)
            if "huff_power" in market:
                market["huff_power"] *= factor
            yield words, replace(self, problem=problem, market=market)

"""A bound on the actual cost under logit choice, from limits on each site's share.

For any payment λ, a pair's cost is λ + Σ share·(c − λ) over the open sites. A site that is dearer
than λ takes at least its pull over the most that all can have. A cheaper one takes at most its
pull over the least. So the goods that stray to dear sites count, which the cheapest-site bound
leaves out. The limits meet as the sites are confined to regions.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_matrix

from ...arrays import Array, finite_or
from ...choice.logit import Logit
from ..search.nodes import ROUNDING, Bound, Node, Picker
from ..search.volume_algorithm import Aim, Response, ascend
from .convex_relaxation import drawn_by
from .denominator_bounds import Pulls, Span, list_length
from .objective import Objective

_STEPS = 40
_MOST_ROUNDS = 4
# The steps aim this share of the way to the best cost, since a branch's limits leave it short.
_AIM = 0.3
# In one round a payment may rise by this share of what the best layout pays above the least.
_HEADROOM = 0.5
# The sums are long, and those of costs and of payments cancel.
_ROUNDING = 100 * ROUNDING
# Beyond these sizes, a branch takes too long or the lists are too short to be of use.
_MOST_CELLS = 50_000_000
_LEAST_LIST = 32
# Payments are capped where the lists end. That may lose this share of what straying goods cost.
_MOST_LOSS = 0.1


class _LeastShares:
    """Σ G·(least share)·(c − λ) for each of some sites, from matrix products."""

    def __init__(self, shares: Shares, sites: Array, most_pull: Array) -> None:
        objective = shares.objective
        self._routes, self._shape, self._most_pull = (
            objective.routes,
            objective.demand.shape,
            most_pull,
        )
        self._omega, self._phi = objective.omega[:, sites], shares.logit.phi(sites)
        self._ratio = self._table(objective.routes.amount / most_pull)
        self._drawn = self._omega * (self._ratio @ self._phi.T)
        first = finite_or(objective.problem.first_cost()[:, sites])
        second = (self._omega * (self._ratio @ shares.phi_by_cost.T)[:, sites]).sum(axis=0)
        self.cost = (self._drawn * first).sum(axis=0) + second
        self._size = (self._drawn * np.abs(first)).sum(axis=0) + second

    def _table(self, values: Array) -> Array:
        table = np.zeros(self._shape)
        table[self._routes.supplier, self._routes.consumer] = values
        return table

    def paid(self, pay: Array) -> Array:
        return drawn_by(self._omega, self._phi, self._ratio * self._table(pay))

    def roughly_paid(self, pay: Array) -> Array:
        """As if each supplier's pairs were all paid their mean."""
        weights = np.maximum(self._ratio.sum(axis=1), np.finfo(float).tiny)
        return ((self._ratio * self._table(pay)).sum(axis=1) / weights) @ self._drawn

    def size(self, pay: Array) -> Array:
        return self._size + self._drawn.sum(axis=0) * np.abs(pay).max()

    def together(self, chosen: Array) -> Array:
        """(N,) the sum of these sites' least shares."""
        z = self._omega[:, chosen] @ self._phi[chosen]
        return z[self._routes.supplier, self._routes.consumer] / self._most_pull


class _MoreShares:
    """Σ G·(most share − least share)·max(0, λ − c) for each of some sites, up to a ceiling on λ."""

    def __init__(
        self, pulls: Pulls, sites: Array, span: Span, amount: Array, ceiling: Array
    ) -> None:
        place = np.full(len(span.group), -1, dtype=np.intp)
        place[sites] = np.arange(len(sites), dtype=np.intp)
        cells = np.flatnonzero(pulls.cost < ceiling[:, None])
        cells = cells[place.take(pulls.site.take(cells)) >= 0]
        by_site = csr_matrix(
            (cells, (place.take(pulls.site.take(cells)), cells // pulls.cost.shape[1])),
            (len(sites), len(amount)),
        )
        cells, self._pair = by_site.data, by_site.indices.astype(np.intp)
        self._starts = by_site.indptr
        pull, self._cost = pulls.pull.take(cells), pulls.cost.take(cells)
        group = np.repeat(span.group[sites], np.diff(by_site.indptr))
        above_weakest = pull - span.weakest.take(group * len(amount) + self._pair)
        most_share = pull / (span.least.take(self._pair) + above_weakest)
        self._share = most_share - pull / span.most.take(self._pair)
        self._amount, self._margins = amount, by_site.astype(float)

    def gains(self, pay: Array) -> Array:
        margins = self._margins.data
        np.subtract(pay.take(self._pair), self._cost, out=margins)
        np.maximum(margins, 0, out=margins)
        margins *= self._share
        return self._margins @ self._amount

    def together(self, chosen: Array) -> Array:
        """(N,) what these sites take above their least shares, at the last payments."""
        total = np.zeros(len(self._amount))
        for site in chosen.tolist():
            own = slice(self._starts[site], self._starts[site + 1])
            total[self._pair[own]] += self._share[own] * (self._margins.data[own] > 0)
        return total


class Shares:
    def __init__(self, objective: Objective, logit: Logit) -> None:
        self.objective, self.logit = objective, logit
        self.pulls = Pulls(objective, logit)
        self.phi_by_cost = finite_or(objective.problem.second_cost()) * logit.phi(slice(None))
        self._floor = objective.routes.amount @ self.pulls.cost.min(axis=1)

    def start(self, sites: Array) -> Array:
        return np.minimum(self.objective.least(sites), self.pulls.cap)

    def _round(self, node: Node, picker: Picker, span: Span, enough: float) -> Bound:
        objective, amount, held = self.objective, self.objective.routes.amount, len(node.opened)
        sites = np.append(node.opened, node.free)
        fixed, pay = objective.fixed[sites] * (1 - ROUNDING), node.warm
        least = _LeastShares(self, sites, span.most)
        at_first = fixed + least.cost - least.paid(pay)
        headroom = _HEADROOM * max(0, enough - self._floor) / amount.sum()
        ceiling = np.minimum(pay + headroom, self.pulls.cap)
        more = _MoreShares(self.pulls, sites, span, amount, ceiling)

        def respond(trial: Array) -> Response | None:
            objective.progress.check()
            reduced = at_first - more.gains(trial)
            rise = trial - node.warm
            picked = picker.pick((reduced - least.roughly_paid(rise))[held:])
            if picked is None:
                return None
            chosen = np.append(np.arange(held, dtype=np.intp), picked + held)
            served = least.together(chosen)
            bound = amount @ (trial - rise * served) + reduced[chosen].sum()
            return Response(bound, chosen, served + more.together(chosen))

        level = np.zeros(len(sites))
        if first := respond(pay):
            near = first.bound + _AIM * (enough - first.bound)
            aim = Aim(enough, near, _STEPS, (-np.inf, ceiling))
            pay, level = ascend(respond, amount, pay, len(sites), aim)
        gains = more.gains(pay)
        rounding = _ROUNDING * (least.size(pay) + np.abs(gains))
        reduced = fixed + least.cost - least.paid(pay) - gains - rounding
        base = amount @ pay - _ROUNDING * (amount @ np.abs(pay)) + reduced[:held].sum()
        return Bound(base + picker.least(reduced[held:]), base, reduced[held:], level[held:], pay)

    def bound(self, node: Node, picker: Picker, enough: float, target: float, effort: int) -> Bound:
        span = self.pulls.span(node, node.most_open(self.objective.rules.count))
        best = self._round(node, picker, span, enough)
        for _ in range(min(effort, _MOST_ROUNDS) - 1):
            again = self._round(replace(node, warm=best.warm), picker, span, enough)
            best = max(best, again, key=lambda bound: bound.value)
        return best


def shares_for(objective: Objective, sites: Array, cost: float) -> Shares | None:
    """The bound, if it suits a problem in which these sites are a good layout at this cost."""
    routes, site_count = objective.routes, objective.problem.site_count
    if objective.model != "actual" or objective.is_capacitated or objective.logit is None:
        return None
    is_too_large = site_count * len(routes.amount) > _MOST_CELLS
    if is_too_large or list_length(objective) < min(site_count, _LEAST_LIST):
        return None
    shares = Shares(objective, objective.logit)
    least = objective.least(sites)
    straying = cost - objective.fixed[sites].sum() - routes.amount @ least
    loss = routes.amount @ (least - shares.start(sites))
    return shares if loss <= _MOST_LOSS * max(straying, 0) else None

"""A Lagrangian bound on the actual cost under logit choice, from limits on each site's share.

For any multiplier λ, a pair's cost is λ + Σ share·(c − λ) over the open sites, where a share is the
site's weight w over the denominator Z. A site with c > λ is counted at w / (the greatest Z), and
any other at w / (the least Z). So the goods that stray to dear sites count, which the cheapest-site
bound leaves out. The limits meet as the sites are confined to regions.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_matrix

from ...arrays import Array, finite_or
from ...choice.logit import Logit
from ..search.nodes import ROUNDING, Bound, Subproblem
from ..search.volume_algorithm import Aim, DualPoint, volume_algorithm
from .convex_relaxation import drawn_by
from .denominator_bounds import DenominatorBounds, DenominatorRange, list_length
from .objective import Objective

_STEPS = 40
_MOST_ROUNDS = 4
# The steps aim this share of the way to the best cost, since a branch's limits leave it short.
_AIM = 0.3
# In one round a multiplier may rise by this share of what the best layout pays above the least.
_HEADROOM = 0.5
# The sums are long, and those of costs and of multipliers cancel.
_ROUNDING = 100 * ROUNDING
# Beyond these sizes, a branch takes too long or the lists are too short to be of use.
_MOST_CELLS = 50_000_000
_LEAST_LIST = 32
# Multipliers are capped where the lists end. That may lose this share of what straying costs.
_MOST_LOSS = 0.1


class _LeastShares:
    """Σ G·(least share)·(c − λ) for each of some sites, from matrix products."""

    def __init__(self, shares: ShareRelaxation, sites: Array, most_z: Array) -> None:
        objective = shares.objective
        self._routes, self._shape, self._most_z = objective.routes, objective.demand.shape, most_z
        self._omega, self._phi = objective.omega[:, sites], shares.logit.phi(sites)
        self._ratio = self._table(objective.routes.amount / most_z)
        self._drawn = self._omega * (self._ratio @ self._phi.T)
        first = finite_or(objective.problem.first_cost()[:, sites])
        second = (self._omega * (self._ratio @ shares.phi_by_cost.T)[:, sites]).sum(axis=0)
        self.cost = (self._drawn * first).sum(axis=0) + second
        self._size = (self._drawn * np.abs(first)).sum(axis=0) + second

    def _table(self, values: Array) -> Array:
        table = np.zeros(self._shape)
        table[self._routes.supplier, self._routes.consumer] = values
        return table

    def weighted(self, multipliers: Array) -> Array:
        return drawn_by(self._omega, self._phi, self._ratio * self._table(multipliers))

    def roughly_weighted(self, multipliers: Array) -> Array:
        """As if each supplier's pairs all had their mean multiplier."""
        weights = np.maximum(self._ratio.sum(axis=1), np.finfo(float).tiny)
        return ((self._ratio * self._table(multipliers)).sum(axis=1) / weights) @ self._drawn

    def size(self, multipliers: Array) -> Array:
        return self._size + self._drawn.sum(axis=0) * np.abs(multipliers).max()

    def together(self, chosen: Array) -> Array:
        """(N,) the sum of these sites' least shares."""
        z = self._omega[:, chosen] @ self._phi[chosen]
        return z[self._routes.supplier, self._routes.consumer] / self._most_z


class _MoreShares:
    """Σ G·(most share − least share)·max(0, λ − c) for each of some sites, up to a ceiling on λ."""

    def __init__(
        self, lists: DenominatorBounds, sites: Array, span: DenominatorRange, ceiling: Array
    ) -> None:
        amount = lists.amount
        place = np.full(len(span.group), -1, dtype=np.intp)
        place[sites] = np.arange(len(sites), dtype=np.intp)
        cells = np.flatnonzero(lists.cost < ceiling[:, None])
        cells = cells[place.take(lists.site.take(cells)) >= 0]
        site, pair = place.take(lists.site.take(cells)), cells // lists.cost.shape[1]
        by_site = csr_matrix((cells, (site, pair)), (len(sites), len(amount)))
        cells, self._pair = by_site.data, by_site.indices.astype(np.intp)
        self._starts = by_site.indptr
        weight, self._cost = lists.weight.take(cells), lists.cost.take(cells)
        group = np.repeat(span.group[sites], np.diff(by_site.indptr))
        above_weakest = weight - span.weakest.take(group * len(amount) + self._pair)
        most_share = weight / (span.least.take(self._pair) + above_weakest)
        self._share = most_share - weight / span.most.take(self._pair)
        self._amount, self._margins = amount, by_site.astype(float)

    def gains(self, multipliers: Array) -> Array:
        margins = self._margins.data
        np.subtract(multipliers.take(self._pair), self._cost, out=margins)
        np.maximum(margins, 0, out=margins)
        margins *= self._share
        return self._margins @ self._amount

    def together(self, chosen: Array) -> Array:
        """(N,) what these sites take above their least shares, at the last multipliers."""
        total = np.zeros(len(self._amount))
        for site in chosen.tolist():
            own = slice(self._starts[site], self._starts[site + 1])
            total[self._pair[own]] += self._share[own] * (self._margins.data[own] > 0)
        return total


class ShareRelaxation:
    def __init__(self, objective: Objective, logit: Logit) -> None:
        self.objective, self.logit = objective, logit
        self.denominators = DenominatorBounds(objective, logit)
        self.phi_by_cost = finite_or(objective.problem.second_cost()) * logit.phi(slice(None))
        self._floor = objective.routes.amount @ self.denominators.cost.min(axis=1)

    def start(self, sites: Array) -> Array:
        return np.minimum(self.objective.least(sites), self.denominators.cap)

    def _round(
        self, subproblem: Subproblem, span: DenominatorRange, start: Array, cutoff: float
    ) -> Bound:
        objective, amount, sites = self.objective, self.objective.routes.amount, subproblem.sites
        fixed = objective.fixed[sites] * (1 - ROUNDING)
        least = _LeastShares(self, sites, span.most)
        at_first = fixed + least.cost - least.weighted(start)
        headroom = _HEADROOM * max(0, cutoff - self._floor) / amount.sum()
        ceiling = np.minimum(start + headroom, self.denominators.cap)
        more = _MoreShares(self.denominators, sites, span, ceiling)

        def dual_at(trial: Array) -> DualPoint | None:
            objective.progress.check()
            reduced, rise = at_first - more.gains(trial), trial - start
            chosen = subproblem.choose(reduced - least.roughly_weighted(rise))
            if chosen is None:
                return None
            served = least.together(chosen)
            bound = amount @ (trial - rise * served) + reduced[chosen].sum()
            return DualPoint(bound, chosen, served + more.together(chosen))

        multipliers, level = start, np.zeros(len(sites))
        if first := dual_at(start):
            near = first.bound + _AIM * (cutoff - first.bound)
            aim = Aim(cutoff, near, _STEPS, (-np.inf, ceiling))
            multipliers, level = volume_algorithm(dual_at, amount, start, len(sites), aim)
        gains = more.gains(multipliers)
        rounding = _ROUNDING * (least.size(multipliers) + np.abs(gains))
        reduced = fixed + least.cost - least.weighted(multipliers) - gains - rounding
        constant = amount @ multipliers - _ROUNDING * (amount @ np.abs(multipliers))
        return subproblem.bound(constant, reduced, level, multipliers)

    def bound(self, subproblem: Subproblem, cutoff: float, target: float, effort: int) -> Bound:
        node = subproblem.node
        span = self.denominators.span(node, node.most_open(self.objective.rules.count))
        best = self._round(subproblem, span, node.warm, cutoff)
        for _ in range(min(effort, _MOST_ROUNDS) - 1):
            again = self._round(subproblem, span, best.warm, cutoff)
            best = max(best, again, key=lambda bound: bound.value)
        return best


def share_relaxation_for(objective: Objective, sites: Array, cost: float) -> ShareRelaxation | None:
    """The bound, if it suits a problem in which these sites are a good layout at this cost."""
    routes, site_count = objective.routes, objective.problem.site_count
    if objective.model != "actual" or objective.is_capacitated or objective.logit is None:
        return None
    is_too_large = site_count * len(routes.amount) > _MOST_CELLS
    if is_too_large or list_length(objective) < min(site_count, _LEAST_LIST):
        return None
    shares = ShareRelaxation(objective, objective.logit)
    least = objective.least(sites)
    straying = cost - objective.fixed[sites].sum() - routes.amount @ least
    loss = routes.amount @ (least - shares.start(sites))
    return shares if loss <= _MOST_LOSS * max(straying, 0) else None

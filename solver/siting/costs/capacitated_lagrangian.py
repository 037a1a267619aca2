"""The Lagrangian bound for the cheapest site under capacities."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...arrays import Array, finite_or
from ..search.nodes import ROUNDING, Bound, Node, Picker
from ..search.volume_algorithm import Aim, Response, ascend
from .continuous_knapsack import Filled, fill
from .lagrangian import Lagrange
from .objective import Objective

_STEPS = 40
_ROUNDS = 2
# The steps look at this many of the free sites, or so many for each that opens.
_LEAST_CORE = 24
_CORE_PER_SITE = 3
_LEAST_LEVEL = 0.02


def _core(picker: Picker, bound: Bound, picked: Array) -> Array:
    """Positions of the free sites that are in use, or that would add least to the bound."""
    rise_if_open, _ = picker.surcharges(bound.reduced)
    size = max(_LEAST_CORE, _CORE_PER_SITE * len(picked))
    promising = np.lexsort((bound.reduced, rise_if_open))[:size]
    in_use = np.flatnonzero(bound.level > _LEAST_LEVEL)
    return np.union1d(promising, np.append(in_use, picked))


class CappedLagrange(Lagrange):
    def __init__(self, objective: Objective) -> None:
        super().__init__(objective)
        self._floor = np.zeros(len(self.capacity))

    def _filled(self, sites: Array, margin: Array) -> Filled:
        self.objective.progress.check()
        filled = fill(margin, self.amount, self.capacity[sites], self._floor[sites])
        self._floor[sites] = finite_or(filled.floor)
        return filled

    def _site_gains(self, sites: Array, pay: Array) -> Array:
        gains = self._filled(sites, pay - self.objective.routes.rows(sites)).gain
        # They are summed one by one, which rounds more than a matrix product.
        return gains * (1 + 100 * ROUNDING)

    def _improved(self, node: Node, picker: Picker, core: Array, pay: Array, aim: Aim) -> Bound:
        """The steps are judged on the `core` of the free sites, and the last on them all."""
        held = len(node.opened)
        sites = np.append(node.opened, node.free[core])
        cost, fixed = self.objective.routes.rows(sites), self.objective.fixed[sites]
        margin = np.empty_like(cost)

        def respond(trial: Array) -> Response | None:
            filled = self._filled(sites, np.subtract(trial, cost, out=margin))
            reduced = fixed - filled.gain
            picked = picker.pick(reduced[held:], core)
            if picked is None or not np.isfinite(reduced).all():
                return None
            is_chosen = np.zeros(len(sites))
            is_chosen[:held] = is_chosen[picked + held] = 1
            served = np.bincount(filled.pair, filled.amount * is_chosen[filled.site], len(trial))
            bound = self.amount @ trial + reduced @ is_chosen
            return Response(bound, np.flatnonzero(is_chosen), served / self.amount)

        pay, core_level = ascend(respond, self.amount, pay, len(sites), aim)
        level = np.zeros(len(node.free))
        level[core] = core_level[held:]
        return self._priced(node, picker, pay, level)

    def bound(self, node: Node, picker: Picker, enough: float, target: float, effort: int) -> Bound:
        best = last = self._priced(node, picker, node.warm, np.zeros(len(node.free)))
        for _ in range(_ROUNDS * effort):
            picked = picker.pick(last.reduced)
            if best.value >= enough or picked is None:
                break
            core = _core(picker, last, picked)
            last = self._improved(node, picker, core, last.warm, Aim(enough, target, _STEPS))
            best = last if last.value > best.value else replace(best, level=last.level)
        return best

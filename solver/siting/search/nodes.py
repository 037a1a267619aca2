"""A node of the branch and bound, and the linear subproblem that every relaxation reduces to."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...arrays import Array
from .quotas import Quota, QuotaTree
from .rules import Rules

ROUNDING = 1e-15
"""A bound gives up this share of each term in it, since large terms can cancel to mere noise."""


def lowered(values: Array | float) -> Array:
    """Lower bounds, with −inf for any that is not a number and so says nothing."""
    return np.where(np.isnan(values), -np.inf, values)


@dataclass(frozen=True)
class Node:
    """The layouts that open all of `opened`, and otherwise only sites of `free`."""

    opened: Array
    free: Array
    warm: Any = None
    """Where the parent's relaxation ended, such as its multipliers. None for a cold start."""
    quotas: tuple[Quota, ...] = ()

    def most_open(self, count: int | None) -> int:
        limits = [quota.most for quota in self.quotas if quota.region.all()]
        return min([count or len(self.opened) + len(self.free), *limits])


@dataclass(frozen=True)
class Bound:
    """Any layout of a node costs at least `base` plus the `reduced` costs of its free sites."""

    value: float
    base: float
    reduced: Array
    level: Array
    """(free,) the fractional solution: how far the relaxation opens each site, from 0 to 1."""
    warm: Any

    @classmethod
    def unknown(cls, node: Node) -> Bound:
        """The bound that rules nothing out."""
        zeros = np.zeros(len(node.free))
        return cls(-np.inf, -np.inf, zeros, zeros, node.warm)

    @property
    def is_sound(self) -> bool:
        """Whether its parts are numbers. The value alone may be inf: the node holds no layout."""
        parts = (self.base, self.reduced, self.level)
        return not np.isnan(self.value) and all(np.isfinite(part).all() for part in parts)


def _cliques(close: Array) -> Array:
    """A greedy clique partition of the conflict graph `close`: each site's first fellow member."""
    group = np.full(len(close), -1, dtype=np.intp)
    for leader in range(len(close)):
        if group[leader] >= 0:
            continue
        may_join = group < 0
        while may_join.any():
            member = may_join.argmax()
            group[member] = leader
            may_join &= close[member]
    return group


class Subproblem:
    """The Lagrangian subproblem: min Σ reduced[k]·x[k] over a node's free sites, x in {0, 1}.

    It keeps the count and the quotas. The spacing is relaxed to clique constraints: of a `group` of
    sites that are all too close to each other, at most one opens.
    """

    def __init__(self, rules: Rules, node: Node, reduced_costs: Array) -> None:
        self.node, self.held = node, len(node.opened)
        self.sites = np.append(node.opened, node.free)
        """The `held` sites that the node opens, then the free ones."""
        self.count = None if rules.count is None else rules.count - self.held
        self.may_fall_short = rules.may_fall_short
        self.fewest = rules.fewest_more(node.opened, node.free) if rules.count is None else 0
        """With a free count, so many must still open for the demand to fit."""
        size = len(rules.capacity)
        self._tree = QuotaTree(node.quotas, node.opened, size) if node.quotas else None
        self._home = self._tree.home[node.free] if self._tree else np.zeros(len(node.free), np.intp)
        self.group: Array | None = None
        if rules.too_close is not None:
            order = np.argsort(reduced_costs, kind="stable")
            close = rules.too_close[np.ix_(node.free[order], node.free[order])]
            if self._tree:
                close &= self._home[order, None] == self._home[order]
            self.group = _cliques(close)[np.argsort(order)]

    def pick(self, reduced: Array, among: Array | None = None) -> Array | None:
        """Positions in `reduced`, which covers the free sites or those `among` them.

        None if there are too few.
        """
        return self._pick(reduced, reduced.argsort(kind="stable"), among)

    def choose(self, reduced: Array, among: Array | None = None) -> Array | None:
        """As `pick`, where `reduced` begins with the held sites. Those are always chosen."""
        picked = self.pick(reduced[self.held :], among)
        if picked is None:
            return None
        return np.append(np.arange(self.held, dtype=np.intp), picked + self.held)

    def bound(self, constant: float, reduced: Array, level: Array, warm: Any) -> Bound:
        """From a dual's constant term, and the reduced costs and levels of all the `sites`."""
        base, free = constant + reduced[: self.held].sum(), reduced[self.held :]
        return Bound(base + self.least(free), base, free, level[self.held :], warm)

    def _pick(
        self, reduced: Array, order: Array, among: Array | None = None, extra: int | None = None
    ) -> Array | None:
        """From the positions in `order`, with one more site already open in the `extra` region."""
        if self.group is not None:
            group = self.group if among is None else self.group[among]
            _, best_of_group = np.unique(group[order], return_index=True)
            order = order[np.sort(best_of_group)]
        if self._tree is None:
            return self._first(reduced, order, taken=0)
        homes = self._home[order if among is None else among[order]]
        sifted = self._tree.sift(homes, len(order) if self.count is None else self.count + 1, extra)
        if sifted is None:
            return None
        needed, optional = order[sifted[0]], order[sifted[1]]
        rest = self._first(reduced, optional, len(needed) + (0 if extra is None else 1))
        return None if rest is None else np.append(needed, rest)

    def _first(self, reduced: Array, order: Array, taken: int) -> Array | None:
        """As many of the first in `order` as the count asks for, once so many are taken."""
        if self.count is None:
            wanted = max(int(np.count_nonzero(reduced[order] < 0)), self.fewest - taken)
        else:
            wanted = self.count - taken
            if self.may_fall_short:
                wanted = min(wanted, int(np.count_nonzero(reduced[order] < 0)))
        return order[:wanted] if 0 <= wanted <= len(order) else None

    def least(self, reduced: Array) -> float:
        # Sorting puts NaN last, as if that site were known to be the worst.
        if np.isnan(reduced).any():
            return -np.inf
        picked = self.pick(reduced)
        return np.inf if picked is None else float(reduced[picked].sum())

    def _penalties_by_trial(self, reduced: Array, picked: Array) -> tuple[Array, Array]:
        order = reduced.argsort(kind="stable")

        def rise(trial: Array | None) -> float:
            if trial is None:
                return np.inf
            # Only the sites that differ are summed, as a huge cost that both pay would drown them.
            change = np.bincount(trial, minlength=len(reduced))
            change[picked] -= 1
            return float(change @ reduced)

        if_open, if_shut = reduced.copy(), np.zeros(len(reduced))
        for home in np.unique(self._home).tolist():
            if_open[self._home == home] += rise(self._pick(reduced, order, extra=home))
        if_open[picked] = 0
        for site in picked:
            if_shut[site] = rise(self._pick(reduced, order[order != site]))
        return if_open, if_shut

    def penalties(self, reduced: Array) -> tuple[Array, Array]:
        """For reduced-cost fixing: the least rise of the bound if a site opens, and if it shuts."""
        if not np.isfinite(reduced).all():
            return np.zeros(len(reduced)), np.zeros(len(reduced))
        picked = self.pick(reduced)
        if self._tree and picked is not None:
            return self._penalties_by_trial(reduced, picked)
        is_picked = np.zeros(len(reduced), dtype=bool)
        if picked is not None:
            is_picked[picked] = True
        if self.fewest and is_picked.sum() == self.fewest:
            # A site that shuts must be replaced, and one that opens can replace one that loses.
            rival = reduced[~is_picked].min(initial=np.inf)
            worst = reduced[is_picked].max(initial=0)
        elif self.count is None or self.may_fall_short:
            # With no count to keep, a site can open or shut without another doing the opposite.
            rival = reduced[~is_picked].min(initial=0)
            is_full = is_picked.sum() == self.count
            worst = reduced[is_picked].max(initial=-np.inf) if is_full else 0.0
        else:
            rival = reduced[~is_picked].min(initial=np.inf)
            worst = reduced[is_picked].max(initial=-np.inf)
        displaced = np.full(len(reduced), worst, dtype=float)
        if self.group is not None:
            displaced[self.group[is_picked]] = reduced[is_picked]
            displaced = displaced[self.group]
        if_open = np.where(is_picked, 0, reduced - displaced)
        if_shut = np.where(is_picked, rival - reduced, 0)
        return if_open, if_shut

"""The sites that a goal may choose from, and what is asked of it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...arrays import Array
from ...choice.layout import Layout
from ...choice.problem import Problem
from ...choice.reach import Reach
from ...errors import InputError
from ...limits import check_matrix
from ...progress import Progress
from .conditions import close_pairs, not_excluded, site_mask
from .feasibility import first_allowed
from .rules import Rules, Sites

ROUNDING_SHARE = 1e-9
"""Amounts of demand that differ by less than this share are equal."""


@dataclass(frozen=True)
class Solution:
    """The best sites found for a goal."""

    sites: Array
    """Indices into the problem's sites. The layout's arrays follow this order."""
    layout: Layout
    objective: float
    """Demand, a number of sites, or minutes, as the goal has it."""
    bound: float
    """No allowed layout does better than this."""
    is_optimal: bool

    @property
    def gap(self) -> float:
        """How far the objective could be from the best, as a share of it."""
        return abs(self.objective - self.bound) / (abs(self.objective) or 1.0)


def _rules(is_required: Array, too_close: Array | None, standing: Array | None) -> Rules:
    anyone = Problem(demand=[1.0], second_minutes=np.zeros((len(is_required), 1)))
    reach = Reach(anyone, anyone.demand)
    return Rules(None, is_required, too_close, anyone.capacity, reach, standing=standing)


@dataclass(frozen=True)
class CandidateSet:
    """The sites that are not excluded. A search numbers sites in this order."""

    indices: Array
    """Where each is among the caller's sites."""
    problem: Problem
    rules: Rules
    """With no count. They ask for no demand to be served, since that is the goal's to judge."""
    spacing_metres: float

    @classmethod
    def of(
        cls,
        problem: Problem,
        required: Any,
        excluded: Any,
        spacing_metres: float,
        points: Any,
        existing: Any = (),
    ) -> CandidateSet:
        count = problem.site_count
        is_required = site_mask("required", required, count)
        kept = not_excluded(problem, is_required, site_mask("excluded", excluded, count))
        check_matrix(len(kept), problem.demand.shape[1], copies=6)
        standing = (is_required | site_mask("existing", existing, count))[kept]
        too_close = close_pairs(points, count, kept, spacing_metres, standing)
        rules = _rules(is_required[kept], too_close, standing)
        return cls(kept, problem.only(kept), rules, spacing_metres)

    def only(self, kept: Array) -> CandidateSet:
        """Some of these sites, in ascending order, with all that are required."""
        if len(kept) == len(self.indices):
            return self
        old = self.rules
        too_close = None if old.too_close is None else old.too_close[np.ix_(kept, kept)]
        standing = None if old.standing is None else old.standing[kept]
        rules = _rules(old.required[kept], too_close, standing)
        return CandidateSet(self.indices[kept], self.problem.only(kept), rules, self.spacing_metres)

    @property
    def fewest(self) -> int:
        return max(1, int(self.rules.required.sum()))

    def exactly(self, count: int, progress: Progress) -> tuple[Rules, Sites]:
        """The rules for this many sites, and a layout that they allow."""
        rules = replace(self.rules, count=int(count))
        return rules, first_allowed(rules, self.problem, self.spacing_metres, progress)

    def at_most(self, count: int) -> Rules:
        """Without a spacing one more site never harms, so the count may as well be reached."""
        return replace(self.rules, count=count, may_fall_short=self.rules.too_close is not None)


def check_share(target_share: float | None) -> None:
    if target_share is not None and not 0 < target_share <= 1:
        raise InputError(f"The target share must be above 0 and at most 1, not {target_share}.")

"""Location set covering (LSCP) by row generation: can so many sites cover every consumer?

A few hard consumers usually settle it. HiGHS covers those, then those that its answer misses are
added, until none is missed or the few cannot be covered.
"""

from __future__ import annotations

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_matrix

from ...arrays import Array
from ...progress import SILENT
from ..search.bisection import Verdict, verdict_of
from ..search.feasibility import INFEASIBLE
from ..search.maximising import MaximisingSearch
from ..search.rules import Sites
from .covered_demand import CoveredDemand
from .reduction import undominated

# HiGHS cannot be interrupted, so each call is kept short enough for Cancel to answer.
_CALL_SECONDS = 0.6
_MOST_CELLS = 400_000
_LEAST_INTAKE = 10


def _solve_restricted(covers: Array, places: int) -> tuple[Verdict, Array]:
    useful = undominated(covers, SILENT)
    matrix = csr_matrix(covers[useful].T).astype(float)
    ones = np.ones(len(useful))
    found = milp(
        ones,
        constraints=[LinearConstraint(matrix, 1, np.inf), LinearConstraint(ones, 0, places)],
        integrality=ones,
        bounds=Bounds(0, 1),
        # Any cover within the count will do.
        options={"time_limit": _CALL_SECONDS, "mip_rel_gap": 0.5},
    )
    if found.x is not None:
        return Verdict.REACHED, useful[found.x > 0.5]
    return Verdict.REFUTED if found.status == INFEASIBLE else Verdict.OPEN, useful[:0]


def _hardest(covers: Array, missed: Array, count: int) -> list[int]:
    """Missed consumers that few sites cover; first those that share no site with each other."""
    apart, others = [], []
    is_taken = np.zeros(len(covers), dtype=bool)
    for consumer in missed[covers[:, missed].sum(axis=0).argsort(kind="stable")].tolist():
        if (is_taken & covers[:, consumer]).any():
            others.append(consumer)
        else:
            apart.append(consumer)
            is_taken |= covers[:, consumer]
    return apart + others[:count]


def _row_generation(search: MaximisingSearch, covering: CoveredDemand) -> tuple[Verdict, Sites]:
    rules, covers = search.rules, covering.covers
    required = search.root.opened
    places = (rules.count or 0) - len(required)
    hard: list[int] = []
    sites = search.incumbent
    while len(missed := np.flatnonzero(~covers[list(sites)].any(axis=0))):
        covering.progress.check()
        if np.isin(missed, hard).any():
            return Verdict.OPEN, ()
        hard += _hardest(covers, missed, max(_LEAST_INTAKE, len(hard) // 4))
        if len(hard) * len(covers) > _MOST_CELLS:
            return Verdict.OPEN, ()
        verdict, chosen = _solve_restricted(covers[:, hard], places)
        if verdict is not Verdict.REACHED:
            return verdict, ()
        sites = covering.greedy(rules, tuple(chosen.tolist()))
    return (Verdict.REACHED, sites) if rules.allows(sites) else (Verdict.OPEN, ())


def set_cover_verdict(search: MaximisingSearch, visits: float) -> tuple[Verdict, Sites]:
    """As `verdict_of`, for a search that needs all of the demand."""
    verdict, sites = verdict_of(search, 0)
    objective = search.objective
    if verdict is Verdict.OPEN and type(objective) is CoveredDemand:
        verdict, sites = _row_generation(search, objective)
    if verdict is Verdict.OPEN:
        verdict, sites = verdict_of(search, visits)
    return verdict, sites

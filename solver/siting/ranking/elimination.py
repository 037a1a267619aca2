"""Rank sites by greedy elimination (a drop heuristic): close the least used, again and again."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...choice.problem import Problem, servable_demand
from ...ids import id_order
from ...progress import SILENT, Progress
from .capacitated import eliminate_with_capacities
from .lazy import eliminate_lazily


@dataclass(frozen=True)
class Ranking:
    """The result of elimination. Arrays are (K,), in the order of the problem's sites."""

    rank: Array
    """1 is best."""
    utilisation: Array
    """The highest load that a site reached before it closed."""
    first_load: Array
    """Its load with every candidate open."""
    served: float
    unserved: float
    """The demand that can reach no candidate."""
    survivors: int
    """How many sites were left open: 1, or more if capacities stopped the elimination."""

    @property
    def order(self) -> Array:
        """Site indices, best first."""
        return np.argsort(self.rank)


def rank_sites(problem: Problem, *, progress: Progress = SILENT) -> Ranking:
    """Open every site, then close the one with the least load until one is left.

    Ties close the higher id first. With capacities it stops before the rest could no longer
    carry the demand, and ranks the survivors by load.
    """
    demand = servable_demand(problem, progress)
    id_rank = np.argsort(id_order(problem.site_ids))
    if problem.has_capacities:
        closed, utilisation, first_load, survivors = eliminate_with_capacities(
            problem, demand, id_rank, progress
        )
    else:
        closed, utilisation, first_load = eliminate_lazily(problem, demand, id_rank, progress)
        survivors = 1
    rank = problem.site_count - np.argsort(closed)
    unserved = float((problem.demand - demand).sum())
    return Ranking(rank, utilisation, first_load, float(demand.sum()), unserved, survivors)

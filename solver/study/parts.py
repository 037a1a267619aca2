"""Parts of a region that no road links, and which of them a study can serve."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..choice.problem import Problem
from ..choice.reach import Reach
from ..siting.search.terms import Terms

# With a free count, a part is served if it has this share of the demand.
_LEAST_SHARE = 0.02


def in_parts_left_out(problem: Problem, terms: Terms, count: int | None) -> Array:
    """(K,) the candidates in parts that are too small for a site of their own.

    All demand that can be reached must be served, so a hamlet on an island would otherwise use up
    one of three depots. A part counts if it has a required site, or half an average site's load.
    """
    left_out = np.zeros(problem.site_count, dtype=bool)
    allowed = np.flatnonzero(~terms.excluded)
    if not len(allowed) or problem.second_minutes.max() < np.inf:
        return left_out
    open_to_us = problem.only(allowed)
    demand = problem.demand * open_to_us.reachable()
    if not demand.any():
        return left_out
    reach = Reach(open_to_us, demand)
    part_of_site = reach.markets()
    part_of_group = part_of_site[reach.sites.argmax(axis=1)]
    shares = np.bincount(part_of_group, reach.amounts, part_of_site.max() + 1) / demand.sum()
    is_served = np.zeros(len(shares), dtype=bool)
    is_served[part_of_site[terms.required[allowed]]] = True
    spare_sites = count - terms.required.sum() if count else len(shares)
    least_share = min(0.5 / count if count else _LEAST_SHARE, shares.max())
    for part in np.argsort(-shares, kind="stable"):
        if not is_served[part] and spare_sites > 0 and shares[part] >= least_share:
            is_served[part] = True
            spare_sites -= 1
    left_out[allowed] = ~is_served[part_of_site]
    return left_out

"""Parts of a region that no road links, and which of them a study can serve."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..choice.problem import Problem
from ..choice.reach import Reach
from ..errors import InfeasibleError
from ..siting.search.terms import Terms

# With a free count, a part is served if it has this share of the demand.
_LEAST_SHARE = 0.02


class Parts(NamedTuple):
    left_out: Array
    """(K,) the candidates in parts that get no site."""
    served_count: int


def parts_to_serve(problem: Problem, terms: Terms, existing: Array, count: int | None) -> Parts:
    """For a goal that must serve all the demand that an allowed site can reach.

    A hamlet on an island would otherwise use up one of three depots. A part is served if it has a
    required or (K,) `existing` site, or else half an average site's load while sites are left.
    """
    left_out = np.zeros(problem.site_count, dtype=bool)
    allowed = np.flatnonzero(~terms.excluded)
    if not len(allowed) or problem.second_minutes.max() < np.inf:
        return Parts(left_out, 1)
    open_to_us = problem.closing(terms.excluded)
    demand = problem.demand * open_to_us.reachable()
    if not demand.any():
        return Parts(left_out, 1)
    reach = Reach(open_to_us, demand)
    part_of_site = reach.markets()
    part_of_group = part_of_site[reach.sites.argmax(axis=1)]
    shares = np.bincount(part_of_group, reach.amounts, part_of_site.max() + 1) / demand.sum()
    parts = np.arange(len(shares), dtype=np.intp)
    has_required = np.isin(parts, part_of_site[terms.required & ~terms.excluded])
    is_served_today = np.isin(parts, part_of_site[existing & ~terms.excluded]) & (shares > 0)
    is_served = has_required | is_served_today
    is_today_only = is_served & ~has_required
    fewest = int(terms.required.sum() + is_today_only.sum())
    remedy = (
        "Ask for more sites, or take the site of an area to give up out of the existing sites "
        f"({problem.names(existing)})."
    )
    lacks_largest = is_today_only.any() and shares.max() > shares[is_served].max()
    if count and lacks_largest and terms.required.sum() <= count <= fewest:
        raise InfeasibleError(
            f"It takes {fewest + 1:,} sites, not {count:,}, to serve what is served today and also "
            f"the area with the most demand, because no road links them. {remedy}"
        )
    if count and terms.required.sum() <= count < fewest:
        raise InfeasibleError(
            f"It takes {fewest:,} sites, not {count:,}, to go on serving every area that is served "
            f"today, because no road links those areas. {remedy}"
        )
    spare_sites = count - fewest if count else len(shares)
    least_share = min(0.5 / count if count else _LEAST_SHARE, shares.max())
    for part in np.argsort(-shares, kind="stable"):
        if not is_served[part] and spare_sites > 0 and shares[part] >= least_share:
            is_served[part] = True
            spare_sites -= 1
    left_out[allowed] = ~is_served[part_of_site[allowed]]
    return Parts(left_out & ~existing, int((is_served & (shares > 0)).sum()))

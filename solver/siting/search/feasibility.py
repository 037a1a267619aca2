"""A first set of sites that the rules allow, or the reason why there is none."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_matrix, csr_matrix, diags, hstack, identity

from ...arrays import Array
from ...choice.problem import Problem
from ...choice.reach import SCALED_DEMAND
from ...cores import in_own_process
from ...errors import InfeasibleError, counted
from ...progress import Progress, interruptibly
from .rules import Rules, Sites

SEARCH_SECONDS = 5.0
# Cancel cannot be seen while HiGHS runs, so only a short try on a small model is made in place.
QUICK_SECONDS = 0.3
MOST_QUICK_ENTRIES = 20_000
# No more than this many sites that keep the spacing can all be too close to one other.
MOST_NEIGHBOURS = 6
# The status with which `milp` reports a proof that there is no solution.
INFEASIBLE = 2


def _constraints(rules: Rules) -> list[LinearConstraint]:
    """On a 0 or 1 for each site, then the share of each group of demand at each site it reaches."""
    site_count = len(rules.capacity)
    reach = rules.reach
    group, site = np.nonzero(reach.sites)
    flows = np.arange(len(group), dtype=np.intp)
    share = reach.amounts / reach.amounts.sum()
    room = np.minimum(rules.capacity / reach.amounts.sum(), 1)

    def on_sites(matrix: Array) -> csr_matrix:
        return hstack([csr_matrix(matrix), csr_matrix((matrix.shape[0], len(flows)))])

    served = coo_matrix((np.ones(len(flows)), (group, site_count + flows)))
    load = coo_matrix((share[group], (site, flows)), (site_count, len(flows)))
    overload = hstack([identity(site_count).multiply(-room), load])
    open_in_reach = on_sites((reach.sites & (room > 0)).astype(float))
    open_in_all = on_sites(np.ones((1, site_count)))
    constraints = [
        LinearConstraint(served, 1, 1),
        LinearConstraint(SCALED_DEMAND * overload, -np.inf, 0),
        LinearConstraint(open_in_reach, 1, np.inf),
        LinearConstraint(open_in_all, rules.count or 1, rules.count or site_count),
    ]
    if rules.too_close is not None:
        # An open site uses up the whole allowance, which leaves none for its neighbours.
        allowance = np.full(site_count, float(MOST_NEIGHBOURS))
        if rules.standing is not None:
            allowance += rules.too_close[:, rules.standing].sum(axis=1)
        crowd = csr_matrix(rules.too_close).astype(float) + diags(allowance)
        constraints.append(LinearConstraint(on_sites(crowd), -np.inf, allowance))
    return constraints


def _search(rules: Rules, seconds: float) -> Sites | None:
    """An allowed set by HiGHS, None if it proves that there is none, or else no sites."""
    site_count = len(rules.capacity)
    flow_count = np.count_nonzero(rules.reach.sites)
    is_site = np.arange(site_count + flow_count, dtype=np.intp) < site_count
    found = milp(
        np.zeros(len(is_site)),
        constraints=_constraints(rules),
        integrality=is_site.astype(np.intp),
        bounds=Bounds(np.append(rules.required, np.zeros(flow_count)), 1),
        options={"time_limit": seconds},
    )
    if found.status == INFEASIBLE:
        return None
    if found.x is None:
        return ()
    sites = tuple(np.flatnonzero(found.x[:site_count] > 0.5).tolist())
    return sites if rules.allows(sites) else ()


def _guess(rules: Rules) -> Sites:
    """The largest sites or the least crowded ones, if they are allowed."""
    orders = [np.argsort(-np.minimum(rules.capacity, 1e300), kind="stable")]
    if rules.too_close is not None:
        orders.append(np.argsort(rules.too_close.sum(axis=1), kind="stable"))
    for order in orders:
        sites = rules.take(order, None)
        if rules.allows(sites):
            return sites
    return ()


def _find(rules: Rules, progress: Progress) -> Sites | None:
    """An allowed set, None if there is none, or else `TimeoutError`."""
    sites: Sites | None = interruptibly(lambda: _guess(rules), progress)
    close_pairs = 0 if rules.too_close is None else rules.too_close.sum()
    if sites == () and rules.reach.sites.sum() + close_pairs <= MOST_QUICK_ENTRIES:
        sites = _search(rules, QUICK_SECONDS)
    if sites == ():
        sites = in_own_process(_search, (rules, SEARCH_SECONDS), progress)
    if sites == ():
        raise TimeoutError
    return sites


def _reaching(problem: Problem) -> str:
    if problem.rounds is None:
        return "reaching all the demand, part of which is cut off from some sites"
    return (
        f"reaching all the demand and returning within a shift of {problem.rounds.shift_hours:g} "
        "hours, which some sites cannot do"
    )


def _room(rules: Rules) -> str:
    """The most that a layout can hold, against the demand."""
    required_then_largest = np.lexsort((-rules.capacity, ~rules.required))
    most = rules.capacity[required_then_largest[: rules.count]].sum()
    holders = f"the largest {rules.count}" if rules.count else "all"
    if rules.count and rules.required.any():
        holders = "the required and the largest other sites"
    return f"{holders} hold {most:,.10g}, demand {rules.reach.amounts.sum():,.10g}"


def _clash(rules: Rules, problem: Problem, spacing_metres: float, progress: Progress) -> str:
    """An irreducible infeasible set, by a deletion filter: drop each condition not to blame."""
    site_count = problem.site_count
    none_required = np.zeros(site_count, dtype=bool)
    # Each in words, with its field of the rules and the value that lifts it.
    conditions: list[tuple[str, str, Any]] = [
        (f"the required sites ({problem.names(rules.required)})", "required", none_required),
        (f"a spacing of {spacing_metres:,.10g} m", "too_close", None),
        (f"the capacities ({_room(rules)})", "capacity", np.full(site_count, np.inf)),
        (f"a count of {counted(rules.count or 0, 'site')}", "count", None),
    ]
    blamed = []
    for words, field, lifted in conditions:
        relaxed = replace(rules, **{field: lifted})
        try:
            is_to_blame = _find(relaxed, progress) is not None
        except TimeoutError:
            # It could not be cleared, so it is named if it was set at all.
            is_to_blame = not np.array_equal(getattr(rules, field), lifted)
        if is_to_blame:
            blamed.append(words)
        else:
            rules = relaxed
    if not rules.reach.sites.all():
        blamed.append(_reaching(problem))
    return "; ".join(blamed)


def refuse_plain_conflicts(rules: Rules, problem: Problem) -> None:
    """The conflicts that need no search to be seen."""
    required = np.flatnonzero(rules.required)
    if rules.count and rules.count > problem.site_count:
        raise InfeasibleError(
            f"A count of {rules.count} is more than the {counted(problem.site_count, 'site')} "
            "that may be chosen."
        )
    if rules.count and rules.count < len(required):
        raise InfeasibleError(
            f"A count of {rules.count} is less than the {len(required)} required sites: "
            f"{problem.names(required)}."
        )
    if rules.carries(np.arange(problem.site_count, dtype=np.intp)):
        return
    if shortage := rules.reach.shortage(rules.capacity):
        raise shortage.error(problem, "Even with every site open. Add capacity or sites.")


def first_allowed(
    rules: Rules, problem: Problem, spacing_metres: float, progress: Progress
) -> Sites:
    """Any allowed set of sites, or an error that names the conditions that cannot all hold."""
    interruptibly(lambda: refuse_plain_conflicts(rules, problem), progress)
    try:
        sites = _find(rules, progress)
    except TimeoutError:
        raise InfeasibleError(
            f"No layout was found that meets the count, the spacing of {spacing_metres:,.10g} m "
            "and the capacities together, though none was proven impossible. Loosen one of them."
        ) from None
    if sites is None:
        clash = _clash(rules, problem, spacing_metres, progress)
        raise InfeasibleError(f"These conditions cannot all hold: {clash}.")
    return sites

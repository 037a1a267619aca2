"""The capacitated model on Chicago: against plain coordinate descent, Hitchcock, elimination."""

from dataclasses import replace

import chicago
import numpy as np
from measure import expect, finish, peak_gb, show, timed
from stc_siting.solver import evaluate_layout, rank_sites
from stc_siting.solver.choice.capacity import TOLERANCE


def coordinate_descent(problem):
    theta, total = problem.sensitivity / 60, problem.demand.sum()
    omega = np.exp(-theta * problem.truck_charge * problem.first_minutes)
    phi, weight = np.exp(-theta * problem.second_minutes), np.ones(problem.site_count)
    for passes in range(1, 10**6):
        ratio = problem.demand / ((omega * weight) @ phi)
        load = weight * (omega * (ratio @ phi.T)).sum(axis=0)
        over = load - problem.capacity
        if np.where(weight < 1, np.abs(over), over).max() <= TOLERANCE * total:
            return load, passes
        weight = np.minimum(1, weight * problem.capacity / load)
    raise RuntimeError("no convergence")


whole = chicago.problem()
size = 1.01 * whole.demand.sum() / 50
fifty = replace(whole.only(rank_sites(whole).order[:50]), capacity=size, sensitivity=10)
slow, (load, passes) = timed(lambda: coordinate_descent(fifty), 5)
fast, layout = timed(lambda: evaluate_layout(fifty), 9)
show(
    "50 sites, 1% slack, sensitivity 10: descent, ours",
    f"{slow:.3f} s ({passes} passes), {fast:.3f} s",
)
expect("  times faster", slow / fast, least=5)
expect("  largest difference in load", np.abs(load - layout.load).max(), most=0.1)
seconds, least = timed(lambda: evaluate_layout(fifty, choice="cheapest"))
show("Hitchcock on those sites", f"{seconds:.2f} s")
show("  cost of logit, of Hitchcock", f"{layout.total_cost:,.0f}, {least.total_cost:,.0f}")
expect("  peak memory", peak_gb(), most=1, unit=" GB")
seconds, ranking = timed(lambda: rank_sites(replace(whole, capacity=size)), 1)
show("Elimination of 1,778 sites of that size", f"{seconds:.1f} s, {ranking.survivors} survive")
expect("  peak memory", peak_gb(), most=1, unit=" GB")
finish()

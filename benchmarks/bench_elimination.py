"""Lazy elimination against solving every round afresh with matrix products."""

from dataclasses import replace
from functools import partial

import chicago
import numpy as np
from measure import expect, finish, show, timed
from stc_siting.solver import rank_sites


def afresh(problem):
    """The sites in order of rank. The exponentials are taken once, and no round copies them."""
    omega = np.exp(-problem.truck_charge * problem.first_minutes / 60).T.copy()
    phi, sites = np.exp(-problem.second_minutes / 60), np.arange(problem.site_count)
    for count in range(problem.site_count, 1, -1):
        ratio = problem.demand / (omega[:count].T @ phi[:count])
        weakest = (omega[:count] * (phi[:count] @ ratio.T)).sum(axis=1).argmin()
        for array in (omega, phi, sites):
            array[[weakest, count - 1]] = array[[count - 1, weakest]]
    return sites


base = chicago.problem()
for charge in (5, 2):
    problem = replace(base, truck_charge=charge)
    slow, order = timed(partial(afresh, problem))
    fast, ranking = timed(partial(rank_sites, problem), 7)
    show(f"a = {charge}: afresh, lazy", f"{slow:.2f} s, {fast:.3f} s")
    expect("  times faster", slow / fast, least=25)
    expect("  sites ranked differently", int((order != ranking.order).sum()), most=0)
finish()

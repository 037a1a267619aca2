"""Lazy elimination against solving every round afresh with matrix products."""

import json
import os
import sys
from dataclasses import replace
from functools import partial

import chicago
import numpy as np
from measure import expect, finish, in_process, show, timed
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


if sys.argv[1:]:
    problem = replace(chicago.problem(), truck_charge=float(sys.argv[1]))
    seconds, order = timed(partial(afresh, problem))
    print(json.dumps({"seconds": seconds, "order": order.tolist()}))
    sys.exit()


def best_afresh(charge):
    """With one BLAS thread or with all, whichever is quicker here."""
    runs = [in_process(__file__, charge)]
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    runs.append(in_process(__file__, charge))
    del os.environ["OPENBLAS_NUM_THREADS"]
    return min((run["seconds"], run["order"]) for run in runs)


base = chicago.problem()
for charge in (5, 2):
    problem = replace(base, truck_charge=charge)
    slow, order = best_afresh(charge)
    fast, ranking = timed(partial(rank_sites, problem), 15)
    show(f"a = {charge}: afresh, lazy", f"{slow:.2f} s, {fast:.3f} s")
    expect("  times faster", slow / fast, least=25)
    expect("  sites ranked differently", int((ranking.order != order).sum()), most=0)
finish()

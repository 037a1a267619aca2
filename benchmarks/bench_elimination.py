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
    seconds, order = timed(partial(afresh, problem), 1)
    print(json.dumps({"seconds": seconds, "order": order.tolist()}))
    sys.exit()


def one_turn(problem):
    """Afresh on all BLAS threads and on one, then ours: in turns, as a machine's pace drifts."""
    runs = [in_process(__file__, problem.truck_charge)]
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    runs.append(in_process(__file__, problem.truck_charge))
    del os.environ["OPENBLAS_NUM_THREADS"]
    seconds, ranking = timed(partial(rank_sites, problem), 9)
    wrong = (ranking.order != runs[0]["order"]).sum()
    return runs[0]["seconds"], runs[1]["seconds"], seconds, wrong


base = chicago.problem()
for charge in (5, 2):
    turns = np.array([one_turn(replace(base, truck_charge=charge)) for _ in range(5)])
    threaded, single, fast, _ = np.median(turns, axis=0)
    slow = min(threaded, single)
    show(f"a = {charge}: afresh, lazy", f"{slow:.2f} s, {fast:.3f} s")
    expect("  times faster", slow / fast, least=25)
    expect("  sites ranked differently", int(turns[:, 3].max()), most=0)
finish()

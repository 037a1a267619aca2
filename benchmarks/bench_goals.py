"""Coverage and market share against published answers, and against HiGHS on the plain model.

With the argument 'alone', HiGHS is left out, which saves twelve minutes.
"""

import sys
import time
from contextlib import suppress

import chicago
import numpy as np
import orlib
import published_goals as published
from measure import expect, finish, show
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_matrix, hstack, identity
from stc_siting.solver import Progress, SitingError, capture_market, cover_demand
from stc_siting.solver.siting.search.maximising import MaximisingSearch

DATA = chicago.DATA
SECONDS = 60


def radii():
    rows, proven = published.answers(DATA / "orlib" / "pmed" / "p_center.csv"), 0
    start = time.perf_counter()
    for row in rows:
        problem, count = orlib.pmed(DATA / "orlib" / "pmed" / f"{row['instance']}.txt")
        found = cover_demand(problem, "worst_trip", **count)
        proven += found.objective == found.bound == float(row["radius"])
    expect(f"p-center radii proven, in {time.perf_counter() - start:.0f} s", proven, len(rows))


def captures():
    rows, equal, above = published.answers(DATA / "capture" / "optima.csv"), 0, 0
    start = time.perf_counter()
    for row in rows:
        problem, theirs = published.contest(DATA, row)
        found = capture_market(problem, theirs, count=int(row["sites"]))
        beta = float(row["beta"])
        ours = np.exp(-beta * (problem.second_minutes[found.sites] - theirs[0])).sum(axis=0)
        ratio = problem.demand[0] @ (ours / (1 + ours)) / float(row["captured"])
        equal += found.is_optimal and abs(ratio - 1) <= 1e-6
        above += found.is_optimal and ratio - 1 > 1e-6
    seconds = time.perf_counter() - start
    expect(f"Capture instances proven, in {seconds:.0f} s", equal + above, len(rows))
    show("  at the published value, and above it", f"{equal} and {above}")


def highs(problem, count, metres):
    """The demand covered and the seconds taken: x for the sites, then z for the consumers."""
    covers, demand = csr_matrix(metres >= problem.second_minutes.T).astype(float), problem.demand[0]
    is_site = np.repeat([1, 0], len(demand))
    constraints = [
        LinearConstraint(hstack([covers, -identity(len(demand))]), 0, np.inf),
        LinearConstraint(is_site, count, count),
    ]
    start = time.perf_counter()
    found = milp(
        np.append(np.zeros(len(demand)), -demand),
        constraints=constraints,
        integrality=is_site,
        bounds=Bounds(0, 1),
        options={"time_limit": SECONDS},
    )
    return round(-(found.fun or 0)), time.perf_counter() - start


def ours(problem, count, metres, optimum, rival):
    """(seconds, covered, bound) as they improve. It stops once every target is met."""
    searches, history, begin = [], [], MaximisingSearch._begin

    def is_enough():
        if not searches:
            return False
        won, bound = searches[0].value, searches[0].upper_bound
        history.append((time.perf_counter() - start, won, bound))
        return won >= max(rival, 0.999 * optimum) and bound < 1.015 * won

    MaximisingSearch._begin = lambda search: (searches.append(search), begin(search))
    start = time.perf_counter()
    with suppress(SitingError):
        progress = Progress(is_cancelled=is_enough)
        cover_demand(problem, count=count, cutoff_minutes=metres, progress=progress)
    MaximisingSearch._begin = begin
    return history


def cities(with_highs):
    for row in published.answers(DATA / "coverage" / "optima.csv"):
        case = published.city(DATA, row["instance"]), int(row["sites"]), float(row["metres"])
        optimum = float(row["covered"])
        rival, rival_seconds = highs(*case) if with_highs else (0, 0)
        history = ours(*case, optimum, rival)
        seconds, won, bound = history[-1]
        label = f"{row['instance']}, {row['sites']} sites, after {seconds:.1f} s: short by"
        expect(label, 100 * (1 - won / optimum), most=0.1, unit="%")
        expect("  gap", 100 * (bound / won - 1), most=1.5, unit="%")
        if with_highs:
            show("  HiGHS is short by", f"{1 - rival / optimum:.3%} after {rival_seconds:.0f} s")
            reached = next((when for when, covered, _ in history if covered >= rival), np.inf)
            expect("  times sooner that we reach its value", rival_seconds / reached, least=5)


radii()
captures()
cities("alone" not in sys.argv)
finish()

"""Many sites: TSPLIB against published optima and FasterPAM, and a national case.

A TSPLIB search is stopped once it has met its targets. Arguments name the parts to run.
"""

import sys
import time
from contextlib import suppress

import chicago
import numpy as np
import orlib
import peers
import tsplib
from measure import expect, finish, peak_gb, show
from scipy.spatial.distance import cdist
from stc_siting.solver import Progress, SitingError, choose_sites
from stc_siting.solver.siting.selection.p_median import PMedianSearch


def followed(problem, count, seconds, is_enough):
    """(seconds, cost, gap) at each look for Cancel."""
    searches, history, begin = [], [], PMedianSearch.begin

    def is_cancelled():
        if searches:
            cost, bound = searches[0].cost, searches[0].lower_bound
            history.append((time.perf_counter() - start, cost, 1 - bound / cost))
        return bool(history) and is_enough(*history[-1][1:])

    PMedianSearch.begin = lambda search: (searches.append(search), begin(search))
    start = time.perf_counter()
    with suppress(SitingError):
        options = {"time_limit_seconds": seconds, "progress": Progress(is_cancelled=is_cancelled)}
        found = choose_sites(problem, count=count, model="cheapest", **options)
        history.append((time.perf_counter() - start, found.objective, found.gap))
    PMedianSearch.begin = begin
    return history


def published_row(name, count, optimum):
    problem = tsplib.problem(chicago.DATA, name)
    history = followed(problem, count, 60, lambda cost, gap: cost < 1.001 * optimum and gap < 0.005)
    seconds, cost, gap = history[-1]
    label = f"{name}, {count} sites, after {seconds:.1f} s: above the optimum"
    expect(label, 100 * (cost / optimum - 1), most=0.1, unit="%")
    expect("  gap", 100 * gap, most=0.5, unit="%")
    if count >= 100:
        peer = peers.ask("fasterpam", cost=problem.second_minutes, count=count)
        show("  FasterPAM", f"{peer['array'] / optimum - 1:+.2%} in {peer['seconds']:.1f} s")
        beaten = next((when for when, cost, _ in history if cost < peer["array"]), np.inf)
        expect("  our time to beat it, as a share of its time", beaten / peer["seconds"], most=1)


def published():
    for row in tsplib.optima(chicago.DATA):
        published_row(*row)


def national():
    rng = np.random.default_rng(1)
    towns = rng.uniform(0, 600, (300, 2))
    homes = towns[rng.integers(300, size=20_000)] + rng.normal(0, 15, (20_000, 2))
    problem = orlib.one_leg(cdist(homes[:5000], homes), rng.lognormal(0, 1, len(homes)))
    history = followed(problem, 200, 300, lambda *_: False)
    seconds, _, gap = history[-1]
    label = f"20,000 consumers, 5,000 candidates, 200 sites: gap after {seconds:.0f} s"
    expect(label, 100 * gap, most=1, unit="%")
    expect("  peak memory", peak_gb(), most=3, unit=" GB")
    wait = np.diff([moment for moment, *_ in history]).max()
    expect("  longest wait for Cancel in the search", wait, most=1, unit=" s")


for part in (national, published):
    if part.__name__ in sys.argv or len(sys.argv) == 1:
        part()
finish()

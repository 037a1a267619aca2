"""Gaps in the default 60 s under tight capacities and by actual cost, and the waits for Cancel."""

import time
from contextlib import suppress
from dataclasses import replace

import chicago
import numpy as np
import orlib
from measure import expect, finish
from scipy.spatial.distance import cdist
from stc_siting.solver import Progress, SitingError, choose_sites, make_example

PROVEN = 1e-9


def watched(moments):
    return Progress(is_cancelled=lambda: moments.append(time.perf_counter()))


def expect_short_waits(moments):
    wait = np.diff([*moments, time.perf_counter()]).max()
    expect("  longest wait for Cancel", wait, most=1, unit=" s")


def case(label, most_percent, problem, **options):
    moments = [time.perf_counter()]
    found = choose_sites(problem, progress=watched(moments), **options)
    label = f"{label}: gap after {moments[-1] - moments[0]:.0f} s"
    expect(label, 100 * found.gap, most=most_percent, unit="%")
    expect_short_waits(moments)


def plants(seed, room):
    """After Cornuéjols, Sridharan and Thizy (1991). All sites hold `room` × the demand."""
    dice = np.random.default_rng(seed)
    demand, capacity = dice.uniform(5, 35, 1000), dice.uniform(10, 160, 100)
    fixed = dice.uniform(0, 90, 100) + dice.uniform(100, 110, 100) * np.sqrt(capacity)
    cost = 10 * cdist(dice.random((100, 2)), dice.random((1000, 2)))
    problem = orlib.one_leg(cost, demand, capacity=capacity * room * demand.sum() / capacity.sum())
    label = f"100 plants with {room:g} times the room, 1,000 customers"
    case(label, PROVEN, problem, model="cheapest", fixed_cost=fixed)


def crowded():
    """So many sites so far apart that HiGHS runs to its limit in search of a first layout."""
    points = np.random.default_rng(1).uniform(0, 10_000, (1500, 2))
    problem = orlib.one_leg(cdist(points, points[:100]), np.ones(100))
    moments = [time.perf_counter()]
    with suppress(SitingError):
        spacing = {"min_spacing_metres": 1000, "site_points": points}
        choose_sites(problem, count=100, progress=watched(moments), **spacing)
    print(f"  A spacing that HiGHS cannot settle, in {moments[-1] - moments[0]:.0f} s")
    expect_short_waits(moments)


example, city = make_example().problem(), chicago.problem()
tight = replace(example, capacity=example.demand.sum() / 5.5)
case("The example, 6 sites that each hold 1/5.5", 3, tight, count=6, model="cheapest")
case("The same by actual cost", 5, tight, count=6, model="actual")
tight = replace(city, capacity=city.demand.sum() / 9)
case("Chicago, 10 that each hold 1/9, perceived", 1, tight, count=10, model="perceived")
case("The same by the cheapest site", 2, tight, count=10, model="cheapest")
case("Chicago, 10 sites, actual cost", 3, city, count=10, model="actual")
for seed, room in enumerate([3, 3, 1.5, 2, 3], start=1):
    plants(seed, room)
crowded()
finish()

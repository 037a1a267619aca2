"""Delivery rounds, against real routes and against a slow cost that is tried on every layout."""

import csv
import re
from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest
from scipy.optimize import linprog
from stc_siting.solver import (
    Problem,
    Rounds,
    SitingError,
    calibrate,
    capture_market,
    choose_sites,
    cover_demand,
    estimate_rounds,
    evaluate_layout,
    stop_spacing,
)
from stc_siting.solver.goals.in_time import timely_layout
from stc_siting.solver.progress import SILENT


def all_open(problem):
    layout = evaluate_layout(problem, choice="cheapest")
    return layout, estimate_rounds(problem, range(problem.site_count), layout.second_flows)


def one_consumer(minutes=30, demand=120, **options):
    settings = {"load": 100, "drop_size": 2, "stop_minutes": 4, "between_minutes": 3} | options
    return Problem(demand=[demand], second_minutes=[[minutes]], rounds=Rounds(**settings))


def from_depot(points, demand, load, drop_size, metres_a_minute, **day):
    """The first point is the depot."""
    between = stop_spacing(points[1:], demand / drop_size) / metres_a_minute
    rounds = Rounds(load, drop_size, between_minutes=between, **day)
    minutes = np.linalg.norm(points[1:] - points[0], axis=1) / metres_a_minute
    return all_open(Problem(demand=demand, second_minutes=minutes, rounds=rounds))[1]


def row_of(path, case):
    with path.open(encoding="utf-8") as file:
        row = next(row for row in csv.DictReader(file) if row["case"] == case)
    return {name: float(value) for name, value in row.items() if name != "case"}


@pytest.mark.parametrize("case", ["town", "county", "heavy"])
def test_time_and_vehicles_are_near_those_of_routes(data, case):
    routed = row_of(data / "rounds" / "routed.csv", case)
    kilometres = np.loadtxt(data / "rounds" / f"{case}.csv", delimiter=",", skiprows=1)[:, 1:]
    day = {name: routed[name] for name in ("stop_minutes", "shift_hours")}
    found = from_depot(1000 * kilometres, np.ones(600), routed["load"], 1, 1000, **day)
    assert found.total_minutes[0] == pytest.approx(routed["total_minutes"], rel=0.06)
    assert abs(found.vehicles[0] - routed["rounds"]) <= 2


@pytest.mark.parametrize("case", ["Leuven1", "Leuven2", "Antwerp1", "Antwerp2"])
def test_distance_is_near_the_best_known(data, case):
    best = row_of(data / "rounds" / "best_known.csv", case)
    text = (data / "rounds" / f"{case}.vrp").read_text(encoding="utf-8")
    head, places, amounts, _ = re.split(r"\w+_SECTION", text)
    points = np.array(places.split(), dtype=float).reshape(-1, 3)[:, 1:]
    demand = np.array(amounts.split(), dtype=float).reshape(-1, 2)[1:, 1]
    load = float(re.search(r"CAPACITY\s*:\s*(\d+)", head)[1])
    found = from_depot(points, demand, load, demand.mean(), 1, stop_minutes=0, shift_hours=np.inf)
    assert found.total_minutes[0] == pytest.approx(best["distance"], rel=0.07)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        # Stops, rounds, vehicles, and minutes of line haul, between stops and standing.
        ({}, (60, 1.2, 2, 72, 180, 240)),
        ({"minutes": 135}, (60, 2, 2, 540, 180, 240)),
        ({"minutes": 100, "return_minutes": [[170]]}, (60, 2, 2, 540, 180, 240)),
        ({"minutes": 238}, (60, 60, 60, 28560, 0, 240)),
        ({"load": 20}, (60, 6, 2, 360, 180, 240)),
        ({"drop_size": 100}, (1.2, 1.2, 1, 72, 0, 4.8)),
        ({"drop_size": 500}, (1.2, 1.2, 1, 72, 0, 4.8)),
        ({"demand": 1}, (0.5, 0.01, 1, 0.6, 1.5, 2)),
        ({"demand": 120 * 250, "working_days": 250}, (15000, 300, 2, 18000, 45000, 60000)),
        ({"minutes": 0, "stop_minutes": 0, "between_minutes": 0}, (60, 1.2, 1, 0, 0, 0)),
    ],
)
def test_rounds_worked_by_hand(options, expected):
    problem = one_consumer(**options)
    layout, found = all_open(problem)
    parts = found.line_haul_minutes, found.between_minutes, found.standing_minutes
    assert np.concatenate([found.stops, found.rounds, found.vehicles, *parts]) == pytest.approx(
        expected
    )
    assert layout.total_cost == pytest.approx(sum(expected[3:]) / 60 * problem.rounds.load / 2)
    assert layout.second_mean_minutes == pytest.approx([options.get("minutes", 30)])


def test_a_consumer_beyond_every_shift_is_unserved_and_told_from_one_with_no_path():
    minutes = np.array([[10, 238, np.inf, 238], [20, 300, np.inf, 237]])
    rounds = Rounds(10, 1, between_minutes=2)
    layout, _ = all_open(Problem(demand=[1, 2, 3, 4], second_minutes=minutes, rounds=rounds))
    assert layout.unserved.tolist() == [0, 2, 3, 0]
    assert rounds.beyond_shift(minutes).tolist() == [False, True, False, False]


def test_refusals_name_the_shift():
    with pytest.raises(SitingError, match="shift of 8 hours"):
        all_open(one_consumer(minutes=240))
    rounds = Rounds(10, 1, between_minutes=2)
    apart = Problem(demand=[1, 1], second_minutes=[[0, 250], [250, 0]], rounds=rounds)
    with pytest.raises(SitingError, match=r"count of 1 site.*shift of 8 hours"):
        choose_sites(apart, count=1, model="cheapest")


@pytest.mark.parametrize(
    "ask",
    [
        evaluate_layout,
        lambda problem: choose_sites(problem, count=1),
        lambda problem: choose_sites(problem, count=1, model="actual"),
        lambda problem: capture_market(problem, [[5]], count=1),
        lambda problem: calibrate(problem, [[0, 0, 0]]),
    ],
)
def test_models_that_share_consumers_refuse_rounds(ask):
    with pytest.raises(SitingError, match="rounds"):
        ask(one_consumer())


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"drop_size": 0}, "drop size"),
        ({"load": np.nan}, "load"),
        ({"stop_minutes": -1}, "at a stop"),
        ({"stop_minutes": 480}, "no time to drive"),
        ({"working_days": 0}, "working days"),
        ({"between_minutes": np.inf}, "between stops"),
        ({"between_minutes": [1, 2]}, "between_minutes"),
        ({"return_minutes": [[np.nan]]}, "Return times"),
        ({"return_minutes": [[1], [2]]}, "return_minutes"),
    ],
)
def test_bad_rounds_are_refused(options, words):
    with pytest.raises(SitingError, match=words):
        one_consumer(**options)


def random_problem(seed, sites=6, consumers=6, suppliers=2):
    """With the real minutes, of which the problem drops those that fit in no shift."""
    random = np.random.default_rng(seed)
    minutes = random.uniform(0, 120, (sites, consumers))
    rounds = Rounds(
        load=random.choice([3, 12, 200]),
        drop_size=random.choice([0.5, 2, 5]),
        stop_minutes=random.uniform(0, 15),
        shift_hours=random.uniform(3.5, 6),
        working_days=random.choice([1, 250]),
        between_minutes=random.uniform(0, 30, consumers),
        return_minutes=minutes * random.uniform(0.5, 2, minutes.shape),
    )
    problem = Problem(
        demand=random.integers(1, 9, (suppliers, consumers)),
        first_minutes=random.uniform(0, 60, (suppliers, sites)),
        second_minutes=minutes,
        truck_charge=random.uniform(0, 3),
        hourly_cost=random.uniform(0.2, 3),
        charge=random.uniform(0, 1, sites),
        rounds=rounds,
    )
    return problem, minutes


def slow_delivery_costs(problem, minutes):
    """(K, Q) money for a unit."""
    rounds, costs = problem.rounds, np.full(minutes.shape, np.inf)
    drop, shift = min(rounds.drop_size, rounds.load), 60 * rounds.shift_hours
    for site, consumer in np.ndindex(minutes.shape):
        haul = minutes[site, consumer] + rounds.return_minutes[site, consumer]
        between, standing = rounds.between_minutes[consumer], rounds.stop_minutes
        if haul + standing <= shift:
            stops = max(1, min(rounds.load / drop, (shift - haul) / (standing + between)))
            hours = (haul / stops + between * min(1, stops - 1) + standing) / 60
            costs[site, consumer] = hours / drop * problem.hourly_cost * rounds.load / 2
    return costs


def slow_route_costs(problem, minutes, max_minutes=np.inf):
    """(P, K, Q) money for a unit."""
    first = problem.first_minutes / 60 * problem.truck_charge * problem.hourly_cost + problem.charge
    second = np.where(minutes <= max_minutes, slow_delivery_costs(problem, minutes), np.inf)
    return first[:, :, None] + second


def split_cost(costs, demand, capacity):
    supplier, site, consumer = np.nonzero(np.isfinite(costs))
    pair = supplier * demand.shape[1] + consumer
    found = linprog(
        costs[supplier, site, consumer],
        A_ub=site == np.arange(len(capacity))[:, None],
        b_ub=capacity,
        A_eq=pair == np.arange(demand.size)[:, None],
        b_eq=demand.ravel(),
    )
    return found.fun if found.success else np.inf


def whole_cost(costs, demand, capacity):
    pooled = (np.where(demand[:, None] > 0, costs, 0) * demand[:, None]).sum(axis=0)
    amount, least = demand.sum(axis=0), np.inf
    for site_of in product(range(len(capacity)), repeat=len(amount)):
        if (np.bincount(site_of, amount, len(capacity)) <= capacity).all():
            least = min(least, pooled[site_of, range(len(amount))].sum())
    return least


@pytest.mark.parametrize("seed", range(32))
def test_the_choice_and_its_bound_agree_with_enumeration(seed):
    problem, minutes = random_problem(seed)
    has_capacities, is_whole, has_limit = (bool(seed & bit) for bit in (1, 2, 4))
    shares = np.linspace(0.45, 0.7, 6) if has_capacities else np.full(6, 2)
    problem = replace(problem, capacity=shares * problem.demand.sum())
    costs = slow_route_costs(problem, minutes, 85 if has_limit else np.inf)
    demand = problem.demand * np.isfinite(costs).any(axis=1)
    fixed, cost_of = np.linspace(9, 0, 6), whole_cost if is_whole else split_cost
    least = min(
        cost_of(costs[:, sites], demand, problem.capacity[sites]) + fixed[sites].sum()
        for sites in map(list, combinations(range(6), 2))
    )
    request = {"count": 2, "model": "cheapest", "fixed_cost": fixed, "whole_consumers": is_whole}
    request["max_minutes"] = 85 if has_limit else None
    if np.isinf(least):
        with pytest.raises(SitingError):
            choose_sites(problem, **request)
        return
    found = choose_sites(problem, **request)
    assert found.is_optimal
    assert [found.objective, found.actual_cost] == pytest.approx([least, least])
    assert found.lower_bound <= least * (1 + 1e-9)
    assert choose_sites(problem, time_limit_seconds=0, **request).lower_bound <= least * (1 + 1e-9)
    flows = found.layout.second_flows
    hours = estimate_rounds(problem, found.sites, flows).total_minutes.sum() / 60
    vehicle_cost = problem.hourly_cost * problem.rounds.load / 2
    assert found.layout.second_leg_cost == pytest.approx(hours * vehicle_cost)
    travelled = np.nansum(found.layout.second_mean_minutes * found.layout.load)
    assert travelled == pytest.approx((flows * minutes[found.sites]).sum())


@pytest.mark.parametrize("seed", range(3))
def test_many_sites_agree_with_enumeration(seed):
    problem, minutes = random_problem(seed, sites=14, consumers=60, suppliers=1)
    costs = slow_route_costs(problem, minutes)[0]
    layouts = map(list, combinations(range(14), 10))
    least = min(costs[sites].min(axis=0) @ problem.demand[0] for sites in layouts)
    found = choose_sites(problem, count=10, model="cheapest")
    assert found.objective == pytest.approx(least)
    assert found.lower_bound <= least * (1 + 1e-9)


def two_sites(**options):
    """The first is nearer, but the way back to it is long. A unit costs 2 or 1."""
    rounds = Rounds(1, 1, 0, between_minutes=0, return_minutes=[[230], [100]])
    return Problem(demand=[10], second_minutes=[[10], [20]], rounds=rounds, **options)


def test_shadow_prices_and_overflow_use_the_cost_of_rounds():
    full = evaluate_layout(two_sites(capacity=[20, 6]), choice="cheapest")
    assert [*full.load, *full.shadow, full.total_cost] == pytest.approx([4, 6, 0, 1, 14])
    short = evaluate_layout(two_sites(capacity=[1, 6]), choice="cheapest", serve_what_fits=True)
    assert [*short.unserved, short.total_cost] == pytest.approx([3, 8])


@pytest.mark.parametrize(("cutoff", "site", "cost"), [(5, 1, 10), (15, 0, 20), (25, 1, 10)])
def test_lateness_is_in_real_minutes_and_the_rest_goes_by_cost(cutoff, site, cost):
    layout = timely_layout(two_sites(), cutoff, SILENT)
    assert [layout.load[site], layout.total_cost] == pytest.approx([10, cost])


@pytest.mark.parametrize(("cutoff", "site"), [(15, 0), (25, 1)])
def test_coverage_is_in_real_minutes_and_ties_go_by_cost(cutoff, site):
    found = cover_demand(two_sites(), "most_demand", count=1, cutoff_minutes=cutoff)
    assert (found.sites.tolist(), found.objective) == ([site], 10)


def test_the_example_in_the_manual_costs_vehicle_hours(root):
    manual = (root / "docs" / "python.md").read_text(encoding="utf-8")
    examples = re.findall(r"```python\n(.*?)```", manual, re.DOTALL)
    names = {}
    exec(next(code for code in examples if "Rounds(" in code), names)
    assert names["best"].actual_cost == pytest.approx(names["fleet"].total_minutes.sum() / 60)

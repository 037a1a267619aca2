"""Proofs and capacities under zeros, huge values and mixed scales."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
import reference
from scipy.special import logsumexp
from searches import without_moves
from stc_siting.solver import Problem, choose_sites, evaluate_layout
from stc_siting.solver.choice import capacity as capacity_model
from stc_siting.solver.choice.reach import Reach
from stc_siting.solver.errors import InfeasibleError, InputError
from stc_siting.solver.progress import SILENT
from stc_siting.solver.siting.costs import convex_relaxation, lagrangian, objective
from stc_siting.solver.siting.search import nodes
from stc_siting.solver.siting.search.rules import Rules
from stc_siting.solver.siting.selection import move_bounds, moves, search

MODELS = ["perceived", "actual", "cheapest"]
SITES = 5


def awkward(seed):
    """A small problem and its options, in which some values are zero, tiny or huge."""
    random = np.random.default_rng(seed)

    def spoiled(values, *odd_ones):
        values = np.array(values, dtype=float)
        for odd in odd_ones:
            if random.random() < 0.25:
                values[random.random(values.shape) < random.choice([0.2, 0.5])] = odd
        return values

    def whole(top, *shape):
        return random.integers(1, top, shape) + random.choice([0, 1]) * random.random(shape)

    suppliers, consumers = random.integers(1, 3), random.integers(1, 5)
    demand = spoiled(whole(9, suppliers, consumers), 0, 1e-3, 1e4)
    demand[0, 0] = max(demand[0, 0], 1)
    demand *= random.choice([1, 1, 1e-6, 1e6])
    capacity = np.full(SITES, np.inf)
    if random.random() < 0.6:
        capacity = demand.sum() * random.choice([0.25, 0.4, 0.5, 0.75], SITES)
    first = spoiled(whole(30, suppliers, SITES), 0, 1e9)
    second = spoiled(whole(90, SITES, consumers), 0, 1e9, np.inf)
    second[0, 0] = min(second[0, 0], 1e9)
    problem = Problem(
        demand=demand,
        first_minutes=first * random.choice([0, 1]),
        second_minutes=second,
        truck_charge=2,
        sensitivity=random.choice([0.01, 1, 10, 400]),
        hourly_cost=random.choice([1, 60]),
        capacity=spoiled(capacity, 0, 1e-4 * demand.sum(), 1e300),
        charge=spoiled(np.zeros(SITES), 2, -3, 1e9),
        attraction=spoiled(np.ones(SITES), 3, 1e-30, 1e30),
    )
    fixed = spoiled(whole(50, SITES), 0, 1e12, 1e30)
    count = random.choice([None, 1, 2, 3]) if fixed.any() else 2
    required = [1] if random.random() < 0.25 else []
    return problem, {"count": count, "fixed_cost": fixed, "required": required}


def transport(problem, model):
    layout = evaluate_layout(problem, choice="cheapest" if model == "cheapest" else "logit")
    if model != "perceived":
        return layout.total_cost
    per_money = problem.sensitivity / problem.hourly_cost
    beta = np.nan_to_num(layout.shadow, nan=np.inf) * per_money
    log_z = logsumexp(-reference.disutility(problem) - beta[:, None], axis=1)
    served = problem.reachable() & (problem.demand > 0)
    priced = layout.shadow > 0
    rent = layout.shadow[priced] @ problem.capacity[priced]
    return -problem.demand[served] @ log_z[served] / per_money - rent


def every_layout(problem, model, count, fixed_cost, required):
    """The transport cost and the avoidable fixed cost of each allowed set of sites."""
    needed = problem.reachable() & (problem.demand > 0)
    costs = {}
    for size in [count] if count else range(1, SITES + 1):
        for sites in itertools.combinations(range(SITES), size):
            fewer = problem.only(np.array(sites))
            if set(required) <= set(sites) and fewer.reachable()[needed].all():
                fixed = sum(fixed_cost[site] for site in sites if site not in required)
                try:
                    costs[sites] = transport(fewer, model), fixed
                except InfeasibleError:
                    continue
    return costs


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("seed", [*range(24), 52, 61, 4246])
def test_awkward_values_give_the_enumerated_optimum(seed, model, monkeypatch):
    problem, options = awkward(seed)
    costs = every_layout(problem, model, **options)
    if not costs:
        with pytest.raises(InfeasibleError):
            choose_sites(problem, model=model, **options)
        return
    carriage, fixed = min(costs.values(), key=sum)
    best = carriage + fixed
    sunk = options["fixed_cost"][options["required"]].sum()
    # Under capacities the flows themselves are right only to a tolerance.
    precision = 1e-8 if problem.has_capacities else 1e-13
    an_hour = problem.demand.sum() * problem.hourly_cost
    noise = precision * (abs(carriage) + an_hour / problem.sensitivity) + 1e-13 * fixed
    if seed % 2:
        without_moves(monkeypatch)
    found = choose_sites(problem, model=model, **options)
    assert found.is_optimal
    assert sum(costs[tuple(found.sites)]) <= best + noise
    assert found.objective == pytest.approx(best + sunk, abs=noise, rel=1e-15)
    assert found.lower_bound <= found.objective
    assert found.lower_bound == pytest.approx(best + sunk, abs=noise, rel=1e-15)


def test_a_site_with_no_room_leaves_the_proof_true():
    problem = Problem(
        demand=[80, 30, 60],
        second_minutes=[[40, 0, 90], [50, 10, 90], [80, 0, 10], [10, 30, 40], [70, 40, 0]],
        capacity=[0, 130, 90, 50, 50],
        sensitivity=10,
    )
    found = choose_sites(problem, fixed_cost=[10, 85, 85, 65, 45])
    assert found.sites.tolist() == [1, 4] and found.is_optimal
    assert (found.objective, found.lower_bound) == pytest.approx((213.963, 213.963), abs=1e-3)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    ("changes", "first_fixed"),
    [
        ({}, 1e12),
        ({}, 1e300),
        ({"charge": [1e15, 0, 0]}, 0),
        ({"second_minutes": [[1e15], [60], [70]]}, 0),
        ({"capacity": [1e308, 1e308, 70]}, 1e18),
        ({"attraction": [1e-300, 1, 1]}, 1e18),
    ],
)
def test_a_huge_value_that_is_not_paid_hides_nothing(changes, first_fixed, model):
    problem = Problem(demand=[70], second_minutes=[[80], [60], [70]], sensitivity=10)
    found = choose_sites(replace(problem, **changes), model=model, fixed_cost=[first_fixed, 25, 5])
    assert found.sites.tolist() == [2] and found.is_optimal
    assert (found.objective, found.lower_bound) == pytest.approx((260 / 3, 260 / 3), rel=1e-12)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(("huge", "required"), [(1e12, [0]), (1e20, [0]), (1e12, [])])
def test_a_huge_cost_that_every_layout_pays_hides_nothing(huge, required, model):
    # Only the first site reaches the first consumer.
    minutes = [[1, np.inf], [np.inf, 60], [np.inf, 61]]
    problem = Problem(demand=[1, 60], second_minutes=minutes, sensitivity=10)
    found = choose_sites(
        problem, count=2, model=model, fixed_cost=[huge, 6.5, 5], required=required
    )
    assert found.sites.tolist() == [0, 2] and found.is_optimal
    assert found.objective == pytest.approx(huge + 66 + 1 / 60, rel=1e-15)


@pytest.mark.parametrize("model", MODELS)
def test_the_tiniest_demand_must_still_be_reached(model):
    problem = Problem(demand=[1e9, 1e-6], second_minutes=[[10, np.inf], [20, 5]], sensitivity=10)
    found = choose_sites(problem, count=1, model=model)
    assert found.sites.tolist() == [1] and found.is_optimal


def test_a_cost_too_large_for_a_number_is_refused():
    problem = Problem(demand=[1, 1], second_minutes=[[1, 2], [2, 1]], site_ids="ab")
    with np.errstate(over="ignore"), pytest.raises(InputError, match="too large to work out: a, b"):
        choose_sites(problem, count=2, fixed_cost=1e308)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("odd", [np.nan, np.inf])
@pytest.mark.parametrize("part", ["base", "reduced", "level", "value"])
def test_a_bound_that_is_no_number_decides_nothing(part, odd, model, monkeypatch):
    problem = reference.random_problem(3, sites=SITES)
    expected = choose_sites(problem, model=model, fixed_cost=60)

    def broken(self, subproblem, *_):
        node = subproblem.node
        zeros = np.zeros(len(node.free))
        bound = nodes.Bound(np.nan if part == "value" else odd, 0.0, zeros, zeros, node.warm)
        return replace(bound, **{part: getattr(bound, part) + odd})

    without_moves(monkeypatch)
    monkeypatch.setattr(lagrangian.Lagrangian, "bound", broken)
    monkeypatch.setattr(convex_relaxation.ConvexRelaxation, "bound", broken)
    found = choose_sites(problem, model=model, fixed_cost=60)
    assert found.sites.tolist() == expected.sites.tolist()
    assert found.is_optimal and found.lower_bound == pytest.approx(expected.objective)


def started(problem, sites, model="cheapest", count=None, fixed=0.0):
    """A search whose best layout so far is `sites`."""
    size = problem.site_count
    reach = Reach(problem, problem.demand)
    rules = Rules(count, np.zeros(size, dtype=bool), None, problem.capacity, reach)
    costs = objective.Objective(
        problem, problem.demand, model, fixed + np.zeros(size), rules, SILENT
    )
    return search.LeastCostSearch(costs, sites, costs(sites))


TRIO = Problem(demand=[10], second_minutes=[[30], [20], [10]])


def test_a_reduced_cost_that_is_no_number_settles_no_site():
    begun = started(TRIO, (0,), count=1)
    subproblem = nodes.Subproblem(begun.rules, begun.root, np.zeros(3))
    reduced = np.array([5, np.nan, 7])
    assert subproblem.least(reduced) == -np.inf
    assert not np.any(subproblem.penalties(reduced))


def test_a_move_whose_bound_is_no_number_is_tried(monkeypatch):
    begun = started(TRIO, (0,), count=1)
    screen = move_bounds.MoveBounds(np.full(2, np.nan), np.full(1, np.nan), np.full((1, 2), np.nan))
    monkeypatch.setattr(moves, "move_bounds", lambda *_, **__: screen)
    begun.local_search((0,), np.arange(3))
    assert begun.incumbent == (2,)


def test_a_branch_closed_too_loosely_for_the_present_layout_proves_nothing():
    begun = started(TRIO, (2,), count=1)
    assert begun.is_done
    begun._close(begun.cost - 0.1)
    assert not begun.is_done


def test_a_whole_number_bound_is_not_rounded_past_a_cheaper_layout():
    problem = Problem(demand=[1], second_minutes=[[0], [0]], charge=[0, -1], hourly_cost=60)
    begun = started(problem, (0,), count=1)
    assert begun.granularity and begun.cutoff > -1


@pytest.mark.parametrize("model", ["perceived", "cheapest"])
def test_huge_multipliers_cancel_to_a_true_bound(model):
    begun = started(TRIO, (2,), model, count=1)
    relaxation = lagrangian.Lagrangian(begun.objective)
    subproblem = nodes.Subproblem(begun.rules, begun.root, np.zeros(3))
    for multiplier in np.geomspace(1e10, 1e18, 50):
        bound = relaxation._bound_at(subproblem, np.array([multiplier]))
        assert bound.value <= begun.cost


@pytest.mark.parametrize("choice", ["logit", "cheapest"])
@pytest.mark.parametrize("sensitivity", [0.1, 10, 1000])
@pytest.mark.parametrize("far", [1e6, 1e9, 1e12])
def test_a_huge_route_carries_just_what_does_not_fit(far, sensitivity, choice):
    minutes = [[10, far], [far, 20]]
    problem = Problem(
        demand=[10, 10], second_minutes=minutes, capacity=[7, 15], sensitivity=sensitivity
    )
    layout = evaluate_layout(problem, choice=choice)
    assert layout.load == pytest.approx([7, 13], abs=1e-7)
    assert layout.shadow == pytest.approx([(far - 10) / 60, 0], rel=1e-3)


@pytest.mark.parametrize("choice", ["logit", "cheapest"])
@pytest.mark.parametrize("consumers", [9, 400])
def test_huge_routes_that_are_not_needed_act_as_no_route(consumers, choice):
    cut = reference.random_problem(1, consumers=consumers, cut=0.1, sensitivity=5)
    cut = replace(cut, demand=cut.demand * cut.reachable(), capacity=cut.demand.sum() / 9)
    far = replace(
        cut,
        first_minutes=np.minimum(cut.first_minutes, 1e9),
        second_minutes=np.minimum(cut.second_minutes, 1e9),
    )
    expected, found = (evaluate_layout(problem, choice=choice) for problem in (cut, far))
    assert found.total_cost == pytest.approx(expected.total_cost, rel=1e-8)
    assert found.shadow == pytest.approx(expected.shadow, abs=1e-6)


def test_huge_routes_that_are_not_needed_take_no_extra_rounds(monkeypatch):
    problem = Problem(demand=[10, 10], second_minutes=[[10, 20], [20, 1e9]], capacity=[12, 15])
    rounds, refine = [], capacity_model._refine
    monkeypatch.setattr(
        capacity_model, "_refine", lambda *given: rounds.append(1) or refine(*given)
    )
    assert evaluate_layout(problem).load == pytest.approx([12, 8])
    assert len(rounds) == 1


def test_a_huge_route_that_is_needed_leaves_the_other_flows_cheapest():
    near = reference.random_problem(2, sites=6, suppliers=1)
    near = replace(near, capacity=near.demand.sum() / 5)
    # An island whose own site is too small: one unit goes to a site 10⁹ minutes away.
    minutes = np.full((8, 10), np.inf)
    minutes[:6, :9] = near.second_minutes
    minutes[6:, 9] = 5, 1e9
    both = replace(
        near,
        demand=np.append(near.demand, 3),
        first_minutes=np.append(near.first_minutes, [0, 0])[None],
        second_minutes=minutes,
        site_ids=None,
        capacity=np.append(near.capacity, [2, 2]),
        charge=np.append(near.charge, [0, 0]),
        attraction=1,
    )
    expected, found = (evaluate_layout(problem, choice="cheapest") for problem in (near, both))
    assert found.second_flows[:6, :9] == pytest.approx(expected.second_flows, abs=1e-6)
    assert found.load[6:] == pytest.approx([2, 1])


@pytest.mark.parametrize("choice", ["logit", "cheapest"])
def test_a_site_that_is_just_full_gets_no_price_from_a_huge_route(choice):
    problem = Problem(demand=[10, 30], second_minutes=[[10, 1e9], [1e9, 20]], capacity=[10, 35])
    layout = evaluate_layout(problem, choice=choice)
    assert layout.load == pytest.approx([10, 30]) and layout.shadow.max() < 1

"""Branching on regions, and the bounds for capacities and for actual cost, against enumeration."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.spatial.distance import cdist
from searches import without_moves
from stc_siting.solver import Problem, choose_sites
from stc_siting.solver.choice.reach import Reach
from stc_siting.solver.progress import SILENT
from stc_siting.solver.siting.costs import capacitated_lagrangian, denominator_bounds
from stc_siting.solver.siting.costs.capacitated_convex import CapacitatedConvex
from stc_siting.solver.siting.costs.capacitated_lagrangian import CapacitatedLagrangian
from stc_siting.solver.siting.costs.continuous_knapsack import solve_knapsacks
from stc_siting.solver.siting.costs.objective import Objective
from stc_siting.solver.siting.costs.share_bounds import ShareRelaxation
from stc_siting.solver.siting.search import branch_and_bound
from stc_siting.solver.siting.search.nodes import Node, Subproblem
from stc_siting.solver.siting.search.quotas import Quota
from stc_siting.solver.siting.search.rules import Rules
from stc_siting.solver.siting.selection import search

SITES = 8
SEARCHES = 4


def region(seed, is_capacitated):
    rng = np.random.default_rng(seed)
    suppliers, sites, consumers = (rng.uniform(0, 60, (size, 2)) for size in (2, SITES, 6))
    demand, second = rng.uniform(1, 9, (2, 6)), cdist(sites, consumers)
    second[rng.integers(SITES), rng.integers(6)] = np.inf
    return Problem(
        demand=demand,
        first_minutes=cdist(suppliers, sites),
        second_minutes=second,
        truck_charge=rng.choice([0.3, 2]),
        sensitivity=rng.choice([1, 5]),
        attraction=rng.lognormal(0, seed % 2, SITES),
        charge=rng.uniform(-0.2, 0.2, SITES),
        capacity=demand.sum() * rng.uniform(0.3, 0.5, SITES) if is_capacitated else np.inf,
    )


def objective_of(problem, model, count, too_close=None):
    reach = Reach(problem, problem.demand)
    rules = Rules(count, np.zeros(SITES, bool), too_close, problem.capacity, reach)
    return Objective(problem, problem.demand, model, np.linspace(3, 5, SITES), rules, SILENT)


def branch(rng):
    """A node with one site open and one shut, and quotas that are nested or apart."""
    order = rng.permutation(SITES)
    quotas = []
    for start, end in [(0, 8), (0, 4), (0, 2), (4, 7), (4, 7)]:
        if rng.random() < 0.6:
            least = int(rng.integers(2))
            limits = least, least + int(rng.integers(end - start))
            quotas.append(Quota(np.isin(np.arange(SITES), order[start:end]), *limits))
    opened, _, *free = rng.permutation(SITES)
    return Node(np.array([opened]), np.array(free), quotas=tuple(quotas))


def layouts(node, rules):
    """Each with a mask of its free sites."""
    for mask in map(np.array, itertools.product([False, True], repeat=len(node.free))):
        sites = sorted([*node.opened.tolist(), *node.free[mask].tolist()])
        keeps_quotas = all(q.least <= q.region[sites].sum() <= q.most for q in node.quotas)
        if keeps_quotas and rules.count in (None, len(sites)) and rules.keeps_spacing(sites):
            yield tuple(sites), mask


@pytest.mark.parametrize("count", [None, 3])
@pytest.mark.parametrize("is_spaced", [False, True])
def test_the_subproblem_keeps_the_quotas_at_the_least_cost(count, is_spaced):
    rng = np.random.default_rng(0)
    for _ in range(60):
        close = np.triu(rng.random((SITES, SITES)) < 0.2, 1)
        too_close = close | close.T if is_spaced else None
        rules = objective_of(region(0, False), "cheapest", count, too_close).rules
        node, reduced = branch(rng), rng.normal(0, 1, SITES - 2)
        subproblem = Subproblem(rules, node, reduced)
        masks = np.array([mask for _, mask in layouts(node, rules)]).reshape(-1, SITES - 2)
        costs, least = masks @ reduced, subproblem.least(reduced)
        assert least <= costs.min(initial=np.inf) + 1e-12
        if not is_spaced:
            assert least == pytest.approx(costs.min(initial=np.inf))
        if len(costs):
            if_open, if_shut = subproblem.penalties(reduced)
            assert (least + np.where(masks, if_open, if_shut) <= costs[:, None] + 1e-12).all()


@pytest.mark.parametrize("floor", [0, 0.3, 9])
def test_a_site_fills_up_as_a_linear_program_would(floor):
    rng = np.random.default_rng(0)
    margin, amount = rng.normal(0, 1, (5, 20)).round(1), rng.uniform(1, 5, 20)
    capacity = np.array([0, 2, 9, 25, 99])
    knapsacks = solve_knapsacks(margin, amount, capacity, np.full(5, float(floor)))
    bounds = np.column_stack([np.zeros(20), amount])
    best = [
        -linprog(-row, [np.ones(20)], [room], bounds=bounds).fun
        for row, room in zip(margin, capacity)
    ]
    taken = np.bincount(
        knapsacks.site, knapsacks.amount * margin[knapsacks.site, knapsacks.pair], 5
    )
    assert knapsacks.gain == pytest.approx(best)
    assert taken == pytest.approx(best)


@pytest.mark.parametrize("seed", range(4))
def test_the_estimate_of_a_full_layout_finds_most_of_what_capacities_add(seed):
    objective = objective_of(region(seed, True), "cheapest", 4)
    estimate, cost = objective.estimate((0, 2, 4, 6)), objective((0, 2, 4, 6))
    with_free_room = objective_of(region(seed, False), "cheapest", 4)((0, 2, 4, 6))
    assert (with_free_room + cost) / 2 - 1e-9 < estimate <= cost


KINDS = {
    "actual": (False, lambda objective: ShareRelaxation(objective, objective.logit)),
    "perceived": (True, lambda objective: CapacitatedConvex(objective, objective.logit)),
    "cheapest": (True, CapacitatedLagrangian),
}


@pytest.mark.parametrize("model", KINDS)
@pytest.mark.parametrize("seed", range(6))
def test_a_bound_holds_for_every_layout_of_its_branch(seed, model, monkeypatch):
    # Lists of three sites leave most of them out.
    monkeypatch.setattr(denominator_bounds, "_LISTED_CELLS", 12 * (SITES, 3)[seed % 3 == 0])
    is_capacitated, kind = KINDS[model]
    objective = objective_of(region(seed, is_capacitated), model, (4, None)[seed % 2])
    relaxation, rng, checked = kind(objective), np.random.default_rng(seed), 0
    for _ in range(3 if is_capacitated else 12):
        node = replace(branch(rng), warm=relaxation.start(np.arange(4)))
        found = [(objective(sites), mask) for sites, mask in layouts(node, objective.rules)]
        best = min((cost for cost, _ in found), default=np.inf)
        if best < np.inf:
            subproblem = Subproblem(objective.rules, node, np.zeros(len(node.free)))
            bound = relaxation.bound(subproblem, best + 9, best + 9, effort=1)
            assert all(bound.base + bound.reduced @ mask <= cost + 1e-6 for cost, mask in found)
            checked += 1
    assert checked


@pytest.mark.parametrize("seed", range(4))
def test_rough_gains_never_raise_a_reduced_cost_and_leave_the_bound_exact(seed, monkeypatch):
    monkeypatch.setattr(capacitated_lagrangian, "_LEAST_CORE", 1)
    monkeypatch.setattr(capacitated_lagrangian, "_CORE_PER_SITE", 1)
    objective = objective_of(region(seed, True), "cheapest", 3)
    subproblem = Subproblem(objective.rules, Node(np.arange(1), np.arange(1, SITES)), np.zeros(7))
    relaxation, rng = CapacitatedLagrangian(objective), np.random.default_rng(seed)
    least = objective.least(np.arange(2))
    earlier, multipliers = least * rng.uniform(1, 2, (2, len(least)))
    exact = relaxation._bound_at(subproblem, multipliers)
    objective.routes.table_sites = 0
    assert relaxation._bound_at(subproblem, multipliers).reduced == pytest.approx(exact.reduced)
    # This leaves each site with a price that suits other multipliers.
    relaxation._site_gains(np.arange(SITES), earlier)
    rough = relaxation._bound_at(subproblem, multipliers)
    assert (rough.reduced <= exact.reduced + 1e-9).all()
    assert (rough.reduced < exact.reduced - 1e-6).any()
    assert rough.value == pytest.approx(exact.value)


@pytest.mark.parametrize("model", KINDS)
def test_branching_on_regions_finds_the_enumerated_optimum(model, monkeypatch):
    without_moves(monkeypatch)
    quotas, queue = [], branch_and_bound.BranchAndBound._queue_quota
    monkeypatch.setattr(
        search.LeastCostSearch, "_queue_quota", lambda *given: quotas.append(1) or queue(*given)
    )
    for seed in range(SEARCHES):
        problem, count = region(seed, KINDS[model][0]), (3, 3, 3, None)[seed % 4]
        objective = objective_of(problem, model, count)
        everything = Node(np.zeros(0, int), np.arange(SITES))
        best = min(objective(sites) for sites, _ in layouts(everything, objective.rules))
        found = choose_sites(problem, count=count, model=model, fixed_cost=objective.fixed)
        assert found.is_optimal
        assert (found.objective, found.lower_bound) == pytest.approx((best, best), abs=1e-6)
    assert quotas

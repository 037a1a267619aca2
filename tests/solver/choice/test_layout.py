from dataclasses import replace

import numpy as np
import pytest
import reference
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import linprog, minimize
from stc_siting.solver import Problem, SitingError, evaluate_layout, rank_sites
from stc_siting.solver.choice import capacity, cheapest
from stc_siting.solver.errors import ConvergenceError, InfeasibleError


def tight(seed, slack, **options):
    """Capacities that some other flow fills, so that they can carry the demand."""
    problem = reference.random_problem(seed, **options)
    penalty = np.random.default_rng(seed).normal(0, 1, problem.site_count)
    loads = np.exp(reference.log_flows(replace(problem, sensitivity=0.01), penalty)).sum(
        axis=(0, 2)
    )
    return replace(problem, capacity=loads * (1 + slack))


def constraints(problem):
    """The rows of (9) and (13) over the flattened three-index flows."""
    p, k, q = np.indices(reference.cost(problem).shape).reshape(3, -1)
    pair = p * problem.demand.shape[1] + q
    by_pair = pair == np.arange(problem.demand.size)[:, None]
    return by_pair * 1.0, (k == np.arange(problem.site_count)[:, None]) * 1.0


def hitchcock(problem, reward=None):
    """The full linear program. With a reward for each unit served, demand may be left."""
    cost = reference.cost(problem).ravel()
    by_pair, by_site = constraints(problem)
    bounds = [(0, None if np.isfinite(c) else 0) for c in cost]
    cost, demand = (
        np.where(np.isfinite(cost), cost, 0),
        (problem.demand * problem.reachable()).ravel(),
    )
    if reward is None:
        return linprog(cost, by_site, problem.capacity, by_pair, demand, bounds).fun
    limits = np.append(problem.capacity, demand)
    flows = linprog(cost - reward, np.vstack([by_site, by_pair]), limits, bounds=bounds).x
    return flows.sum(), flows @ cost


def test_worked_example():
    layout = evaluate_layout(reference.worked_example(capacity=[40, 35, 50]))
    assert_allclose(layout.load, [40, 35, 25], atol=1e-6)
    assert_allclose(layout.shadow, [0.03163, 0.86462, 0], atol=1e-5)
    dearer = evaluate_layout(reference.worked_example(capacity=[40, 35, 50], hourly_cost=7))
    assert_allclose(dearer.shadow, 7 * layout.shadow)
    with pytest.raises(InfeasibleError, match="capacity 80, demand 100"):
        evaluate_layout(reference.worked_example(capacity=[30, 25, 25]))


@pytest.mark.parametrize("sensitivity", [0.5, 20, 3000])
@pytest.mark.parametrize(("slack", "cut"), [(0, 0), (0.01, 0), (0.3, 0), (0, 0.5), (0.05, 0.5)])
@pytest.mark.parametrize("seed", range(5))
def test_logit_flows_meet_the_optimality_conditions(seed, slack, cut, sensitivity):
    problem = tight(seed, slack, cut=cut, sensitivity=sensitivity)
    layout, noise = evaluate_layout(problem), 2e-9 * problem.demand.sum()
    served = problem.demand * problem.reachable()
    assert_allclose(layout.first_flows.sum(axis=1), served.sum(axis=1))
    assert_allclose(layout.second_flows.sum(axis=0) + layout.unserved, problem.demand.sum(axis=0))
    assert (layout.load <= problem.capacity + noise).all()
    assert not layout.shadow[layout.load < problem.capacity - noise].any()
    beta = np.nan_to_num(layout.shadow, nan=np.inf) * sensitivity / problem.hourly_cost
    flows = np.exp(reference.log_flows(problem, beta))
    assert_allclose(layout.second_flows, flows.sum(axis=0), atol=1e-6)
    cost = np.nan_to_num(reference.cost(problem), posinf=0)
    assert layout.total_cost == pytest.approx((flows * cost).sum())


@pytest.mark.filterwarnings("ignore:Values in x")
@pytest.mark.parametrize("seed", range(3))
def test_logit_flows_equal_a_general_solver_on_the_entropy_program(seed):
    problem = tight(seed, 0.1, sites=3, suppliers=2, consumers=3)
    problem = replace(
        problem,
        demand=problem.demand / 100 + 0.01,
        capacity=np.full(3, 0.35 * (problem.demand.sum() / 100 + 0.06)),
    )
    u, (by_pair, by_site) = reference.disutility(problem).ravel(), constraints(problem)
    general = minimize(
        lambda g: (g @ (np.log(g) - 1 + u), np.log(g) + u),
        np.full(len(u), 0.1),
        jac=True,
        method="SLSQP",
        bounds=[(1e-12, None)] * len(u),
        constraints=[
            {"type": "eq", "fun": lambda g: by_pair @ g - problem.demand.ravel()},
            {"type": "ineq", "fun": lambda g: problem.capacity - by_site @ g},
        ],
        options={"ftol": 1e-13, "maxiter": 500},
    )
    layout = evaluate_layout(problem)
    assert layout.shadow.any()
    assert_allclose(layout.second_flows, general.x.reshape(2, 3, 3).sum(axis=0), atol=1e-5)


@pytest.mark.parametrize("box_pairs", [3, 2500])
@pytest.mark.parametrize(("slack", "cut"), [(0, 0), (0.05, 0), (0.05, 0.5), (100, 0)])
@pytest.mark.parametrize("seed", range(4))
def test_cheapest_equals_the_full_linear_program(seed, slack, cut, box_pairs, monkeypatch):
    monkeypatch.setattr(cheapest, "CONTESTED_PAIRS", box_pairs)
    problem = tight(seed, slack, cut=cut, consumers=20)
    layout = evaluate_layout(problem, choice="cheapest")
    assert layout.total_cost == pytest.approx(hitchcock(problem), rel=1e-8)
    assert (layout.load <= problem.capacity + 1e-6).all()
    price = np.nan_to_num(layout.shadow, nan=1e9)
    least = np.nan_to_num((reference.cost(problem) + price[:, None]).min(axis=1), posinf=0)
    dual = (least * problem.demand).sum() - price @ problem.capacity
    assert dual == pytest.approx(layout.total_cost, rel=1e-7)


@pytest.mark.parametrize("seed", range(3))
def test_logit_nears_hitchcock_as_sensitivity_grows(seed):
    problem = tight(seed, 0.1)
    least = evaluate_layout(problem, choice="cheapest").total_cost
    costs = [evaluate_layout(replace(problem, sensitivity=s)).total_cost for s in (1, 10, 100, 1e4)]
    assert costs[0] > costs[1] > costs[2] > least - 1e-4
    assert costs[3] == pytest.approx(least, rel=1e-5)


def test_a_shortage_in_one_part_is_refused_with_its_own_numbers():
    problem = Problem(
        demand=[10, 20], second_minutes=[[5, 5], [5, np.inf]], capacity=[12, 100], site_ids="ab"
    )
    with pytest.raises(InfeasibleError, match=r"only 1 site \(a\).*capacity 12, demand 20"):
        evaluate_layout(problem)
    for choice in ("logit", "cheapest"):
        layout = evaluate_layout(problem, choice=choice, serve_what_fits=True)
        assert_allclose(layout.load, [12, 10], atol=1e-6)
        assert_allclose(layout.unserved, [0, 8], atol=1e-6)


@pytest.mark.parametrize("cut", [0, 0.6])
@pytest.mark.parametrize("seed", range(6))
def test_serving_what_fits_serves_the_most_that_can_be(seed, cut):
    problem = tight(seed, -0.3, cut=cut, sensitivity=5)
    problem = replace(problem, capacity=problem.capacity[::-1])
    served, cost = hitchcock(problem, reward=1e4)
    for choice in ("logit", "cheapest"):
        layout = evaluate_layout(problem, choice=choice, serve_what_fits=True)
        assert layout.load.sum() == pytest.approx(served)
        assert layout.unserved.sum() == pytest.approx(problem.demand.sum() - served)
    assert layout.total_cost == pytest.approx(cost)


def test_a_run_that_has_not_converged_gives_no_result(monkeypatch):
    monkeypatch.setattr(capacity, "MAX_STEPS", 1)
    with pytest.raises(ConvergenceError, match="did not converge"):
        evaluate_layout(tight(0, 0.001, sensitivity=20))


@pytest.mark.parametrize("cut", [0, 0.3])
@pytest.mark.parametrize("seed", range(5))
def test_capacitated_elimination_equals_cold_solves(seed, cut):
    problem = reference.random_problem(seed, sites=14, cut=cut, sensitivity=4)
    sizes = np.random.default_rng(seed).uniform(0.15, 0.4, 14) * problem.demand.sum()
    problem, sites, closed = replace(problem, capacity=sizes), np.arange(14), []
    ranking, highest = rank_sites(problem), np.zeros(14)
    layout = evaluate_layout(problem)
    while True:
        highest[sites] = np.maximum(highest[sites], layout.load)
        rest = np.delete(sites, layout.load.argmin())
        try:
            following = evaluate_layout(problem.only(rest))
        except SitingError:
            break
        if following.unserved.sum() > layout.unserved.sum():
            break
        closed.append(sites[layout.load.argmin()])
        sites, layout = rest, following
    assert ranking.survivors == len(sites) > 1
    assert_array_equal(ranking.order[::-1], [*closed, *sites[layout.load.argsort()]])
    assert_allclose(ranking.utilisation, highest, atol=1e-5)

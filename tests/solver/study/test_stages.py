import itertools
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from stc_siting.solver import Problem, Progress
from stc_siting.solver.goals.fewest_sites import FewestSites
from stc_siting.solver.goals.least_cost import LeastCost
from stc_siting.solver.goals.market_share import MarketShare
from stc_siting.solver.goals.most_demand import MostDemand
from stc_siting.solver.goals.worst_trip import WorstTrip
from stc_siting.solver.siting.search.terms import Terms
from stc_siting.solver.study import stages as staging_module
from stc_siting.solver.study.stages import MOST_SCORED, order_of_building

QUIET = Progress()
GOALS = [LeastCost, MostDemand, FewestSites, WorstTrip, MarketShare]


@pytest.fixture(autouse=True)
def searches_finish(monkeypatch):
    monkeypatch.setattr(staging_module, "_SEARCH_SECONDS", 60)


def posed(goal, demand, minutes, capacity=np.inf, fixed=0.0, **options):
    problem = Problem(demand=demand, second_minutes=minutes, capacity=capacity, hourly_cost=60)
    none = np.zeros(len(minutes), bool)
    terms = Terms(none + np.asarray(fixed, float), none * 0.0, none, none)
    return goal(problem, terms, np.zeros((len(minutes), 2)), **options)


def staged(question, new, existing=(), closed=(), seconds=60):
    sites = np.array(sorted({*new, *existing} - {*closed}))
    proposal = question.plan(sites, QUIET, serve_what_fits=True)
    is_existing = np.isin(np.arange(question.problem.site_count), existing)
    return order_of_building(question, proposal, np.array(new), is_existing, {}, seconds, QUIET)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("goal", GOALS)
def test_the_order_is_the_best_of_all_permutations(goal, seed):
    random = np.random.default_rng(seed)
    demand, minutes = random.integers(1, 30, 12), random.integers(1, 30, (5, 12)).astype(float)
    options, existing = {}, [4] if seed < 2 else []
    if issubclass(goal, MostDemand):
        options["cutoff_minutes"] = 9
    if goal is MarketShare:
        options["market"] = {"competitor_minutes": random.uniform(1, 30, (2, 12))}
    elif seed % 2:
        options["capacity"] = np.ceil(random.uniform(0.26, 0.6, 5) * demand.sum())
    question = posed(goal, demand, minutes, fixed=random.uniform(0, 300, 5), **options)

    @cache
    def penalties(built):
        plan = question.plan(np.array([*built, *existing]), QUIET, serve_what_fits=True)
        room = question.problem.capacity[plan.sites].sum()
        waiting = max(0, demand.sum() - room) if goal in (LeastCost, WorstTrip) else 0
        loss = question.loss_of(plan)
        return (waiting, 1, 0) if np.isinf(loss) else (waiting, 0, loss)

    def total(order):
        return tuple(np.sum([penalties(frozenset(order[:n])) for n in range(1, 5)], axis=0))

    staging = staged(question, [0, 1, 2, 3], existing)
    assert staging.is_optimal and sorted(staging.order) == [0, 1, 2, 3]
    best = min(map(total, itertools.permutations(range(4))))
    assert total(staging.order) == pytest.approx(best)
    for stage in staging.stages:
        assert set(stage.plan.sites) == {*staging.order[: stage.number], *existing}
        assert (stage.plan.layout.load <= question.problem.capacity[stage.plan.sites] + 1e-6).all()


def test_the_best_first_site_need_not_start_the_best_order():
    covers = np.array([[0, 1, 1, 0, 1], [1, 1, 0, 0, 0], [0, 0, 1, 1, 0]])
    question = posed(MostDemand, [10, 10, 10, 10, 1], 20 - 19 * covers, cutoff_minutes=5)
    staging = staged(question, [0, 1, 2])
    assert staging.order == [1, 2, 0]
    assert [stage.plan.objective for stage in staging.stages] == [20, 40, 41]
    assert staging.stages[0].best.objective == 21


def test_the_larger_island_comes_first_although_it_costs_more():
    question = posed(LeastCost, [1, 9], [[1, np.inf], [np.inf, 50]])
    assert staged(question, [0, 1]).order == [1, 0]


def test_equal_sites_keep_their_given_order():
    question = posed(LeastCost, [1, 1, 1], 5 - 4 * np.eye(3))
    assert staged(question, [2, 0, 1]).order == [2, 0, 1]


def test_a_site_that_serves_nothing_comes_last():
    question = posed(LeastCost, [1, 1], [[np.inf, np.inf], [1, 1], [3, 4]], capacity=[5, 0, 5])
    assert staged(question, [0, 1, 2]).order == [2, 0, 1]


def test_an_existing_site_closes_in_the_last_stage():
    question = posed(LeastCost, [1, 2, 3], 5 - 4 * np.eye(3))
    stages = staged(question, [1, 2], existing=[0], closed=[0]).stages
    assert [stage.plan.sites.tolist() for stage in stages] == [[0, 2], [1, 2]]


def test_a_required_site_does_not_bind_the_layout_that_a_stage_is_set_against():
    question = posed(LeastCost, [1, 2, 3], 5 - 4 * np.eye(3))
    question = replace(question, terms=replace(question.terms, required=np.arange(3) == 0))
    counts, proposal = {1: question.choose(1, 9, QUIET)}, question.choose(2, 9, QUIET)
    none = np.zeros(3, bool)
    staging = order_of_building(question, proposal, proposal.sites, none, counts, 9, QUIET)
    assert staging.order == [2, 0] and staging.stages[0].best.sites.tolist() == [2]


def test_many_sites_are_ordered_greedily_and_without_time_as_given():
    question = posed(LeastCost, np.arange(1, 13), 5 - 4 * np.eye(12))
    sites = list(range(12))
    greedy, hurried = staged(question, sites), staged(question, sites, seconds=0)
    assert greedy.order == sites[::-1] and not greedy.is_optimal
    assert len(greedy.stages) == MOST_SCORED
    assert (hurried.order, hurried.compared, hurried.is_optimal) == (sites, 0, False)


@pytest.mark.parametrize("existing", [[], [10]])
def test_lazy_greedy_equals_trying_every_site_at_every_stage(existing):
    random = np.random.default_rng(0)
    demand, minutes = random.uniform(1, 9, 80), random.uniform(1, 30, (11, 80))
    order = []
    while rest := set(range(10)) - set(order):
        order.append(min(rest, key=lambda k: minutes[[*existing, *order, k]].min(axis=0) @ demand))
    assert staged(posed(LeastCost, demand, minutes), list(range(10)), existing).order == order

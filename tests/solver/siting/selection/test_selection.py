import itertools
import runpy
import subprocess
from dataclasses import replace

import numpy as np
import pytest
import reference
from scipy.special import logsumexp
from searches import without_moves
from stc_siting.solver import (
    Problem,
    Progress,
    SitingError,
    choose_sites,
    deadline,
    evaluate_layout,
)
from stc_siting.solver.errors import Cancelled, InfeasibleError, figure
from stc_siting.solver.siting.costs import objective
from stc_siting.solver.siting.search import feasibility
from stc_siting.solver.siting.selection import choose, search

SITES = 7


def transport(problem, model):
    """From a full evaluation of the layout."""
    layout = evaluate_layout(problem, choice="cheapest" if model == "cheapest" else "logit")
    if model != "perceived":
        return layout.total_cost, layout.unserved.sum()
    logs = reference.log_flows(problem, layout.shadow * problem.sensitivity / problem.hourly_cost)
    used = np.isfinite(logs)
    with np.errstate(divide="ignore", invalid="ignore"):
        shares = logs - logsumexp(logs, axis=1, keepdims=True)
    entropy = np.exp(logs[used]) @ (shares[used] + reference.disutility(problem)[used])
    return entropy * problem.hourly_cost / problem.sensitivity, layout.unserved.sum()


def enumerated(
    problem,
    model,
    count,
    fixed_cost,
    size_cost,
    required,
    excluded,
    site_points,
    min_spacing_metres,
):
    problem = replace(problem, charge=problem.charge + size_cost)
    allowed = [site for site in range(SITES) if site not in excluded]
    lost = (problem.demand * ~problem.only(np.array(allowed)).reachable()).sum()
    best = np.inf
    for size in [count] if count else range(1, SITES + 1):
        for sites in itertools.combinations(allowed, size):
            gaps = [
                np.linalg.norm(a - b)
                for a, b in itertools.combinations(site_points[list(sites)], 2)
            ]
            if set(required) <= set(sites) and min(gaps, default=np.inf) >= min_spacing_metres:
                try:
                    cost, unserved = transport(problem.only(np.array(sites)), model)
                except SitingError:
                    continue
                if unserved <= lost + 1e-9:
                    best = min(best, cost + fixed_cost[list(sites)].sum())
    return best


def case(seed, capacities, spacing):
    random = np.random.default_rng(seed)
    sensitivity, cut = [1, 8, 400][seed % 3], 0.25 * (seed % 4 == 3)
    problem = reference.random_problem(seed, SITES, cut=cut, sensitivity=sensitivity)
    if capacities:
        problem = replace(problem, capacity=random.uniform(0.25, 0.6, SITES) * problem.demand.sum())
    return problem, {
        "count": [3, None][seed % 2],
        "fixed_cost": random.uniform(100, 900, SITES),
        "size_cost": random.uniform(0, 0.5, SITES),
        "required": [2] * (seed % 5 == 1),
        "excluded": [4] * (seed % 5 == 2),
        "site_points": random.uniform(0, 1000, (SITES, 2)),
        "min_spacing_metres": 350 * spacing,
    }


@pytest.mark.parametrize("spacing", [False, True])
@pytest.mark.parametrize("capacities", [False, True])
@pytest.mark.parametrize("model", ["perceived", "actual", "cheapest"])
@pytest.mark.parametrize("seed", range(8))
def test_the_optimum_is_found_and_no_bound_passes_it(seed, model, capacities, spacing, monkeypatch):
    problem, options = case(seed, capacities, spacing)
    best = enumerated(problem, model, **options)
    if best == np.inf:
        with pytest.raises(InfeasibleError):
            choose_sites(problem, model=model, **options)
        return
    selection = choose_sites(problem, model=model, **options)
    assert selection.objective == pytest.approx(best, rel=1e-7) and selection.is_optimal
    assert selection.lower_bound <= best + 1e-7 * abs(best) and selection.gap < 1e-6

    # With no moves to find the optimum, only true bounds can lead the branching to it.
    bounds, offer = [], search.LeastCostSearch.offer
    without_moves(monkeypatch)
    monkeypatch.setattr(
        search.LeastCostSearch, "offer", lambda s, x: bounds.append(s.lower_bound) or offer(s, x)
    )
    assert choose_sites(problem, model=model, **options).objective == pytest.approx(best, rel=1e-7)
    assert max(bounds) <= best + 1e-7 * abs(best)


@pytest.mark.parametrize("model", ["perceived", "cheapest"])
def test_a_problem_too_large_for_one_table_has_the_same_optimum(model, monkeypatch):
    problem = reference.random_problem(4, sites=70, consumers=25, sensitivity=300)
    expected = choose_sites(problem, count=4, model=model)
    monkeypatch.setattr(objective, "TABLE_CELLS", 1)
    found = choose_sites(problem, count=4, model=model)
    assert found.is_optimal and found.sites.tolist() == expected.sites.tolist()


@pytest.mark.parametrize("checks", [0, 30, 60, 200])
def test_the_time_limit_gives_an_allowed_layout_and_a_true_bound(checks, monkeypatch):
    problem = reference.random_problem(2, sites=25, consumers=30, sensitivity=5)
    best = choose_sites(problem, count=4, model="cheapest")
    ticks = itertools.count()
    monkeypatch.setattr(deadline.time, "monotonic", lambda: next(ticks))
    stopped = choose_sites(problem, count=4, model="cheapest", time_limit_seconds=checks)
    assert len(stopped.sites) == 4 and stopped.lower_bound <= best.objective <= stopped.objective
    assert stopped.is_optimal == (stopped.gap < 1e-6)


@pytest.mark.parametrize("model", ["perceived", "actual", "cheapest"])
@pytest.mark.parametrize("checks", [1, 40])
def test_cancelling_the_search_says_what_the_best_so_far_was(checks, model, monkeypatch):
    problem = reference.random_problem(2, sites=25, consumers=30, sensitivity=5)
    problem = replace(problem, site_ids=[f"s{number:02}" for number in range(25, 0, -1)])
    options = {"count": 4, "model": model, "fixed_cost": 500, "required": [3], "excluded": [24]}
    # The bar moves at each check of the search, and at no other time.
    moves = []
    progress = Progress(moves.append, is_cancelled=lambda: len(moves) >= checks)
    with pytest.raises(Cancelled) as cancelled:
        choose_sites(problem, progress=progress, **options)

    # A time limit that falls on the same check returns the layout, if nothing is offered after it.
    ticks = itertools.count()
    monkeypatch.setattr(deadline.time, "monotonic", lambda: next(ticks))
    finish = choose._Run.selection
    monkeypatch.setattr(choose._Run, "selection", lambda run, _: finish(run, None))
    stopped = choose_sites(problem, time_limit_seconds=checks, **options)
    assert not stopped.is_optimal
    cost = "a perceived cost" if model == "perceived" else "a cost"
    assert str(cancelled.value) == (
        f"Cancelled. The best layout so far had 4 sites ({problem.names(stopped.sites)}) and "
        f"{cost} of {figure(stopped.objective)}. That is proven to be within "
        f"{figure(stopped.objective - stopped.lower_bound)} of the least possible. "
        "No output was changed."
    )


def test_cancelling_before_the_search_names_no_layout():
    with pytest.raises(Cancelled, match=r"^Cancelled\. No output was changed\.$"):
        choose_sites(ROW, count=1, progress=Progress(is_cancelled=lambda: True))


def test_costs_add_up_and_the_top_ranked_sites_cost_more():
    problem = reference.random_problem(5, sites=30)
    found = choose_sites(problem, count=4, model="cheapest", fixed_cost=50, size_cost=0.25)
    assert (found.fixed_cost, found.size_cost) == pytest.approx((200, problem.demand.sum() / 4))
    assert found.actual_cost == pytest.approx(found.objective)
    assert found.top_ranked.actual_cost > found.actual_cost


ROW = Problem(demand=[10, 10, 10], second_minutes=10 - 10 * np.eye(3), site_ids="abc")


@pytest.mark.parametrize(
    ("changes", "options", "words"),
    [
        ({}, {"count": 4}, "count of 4 is more than the 3 sites"),
        ({}, {"count": 1, "required": [0, 1]}, "less than the 2 required sites: a, b"),
        (
            {},
            {"count": 3, "min_spacing_metres": 150},
            "hold: a spacing of 150 m; a count of 3 sites[.]",
        ),
        (
            {},
            {"count": 2, "required": [1], "min_spacing_metres": 150},
            r"sites \(b\); a spacing.*count",
        ),
        (
            {"capacity": 12},
            {"count": 2},
            r"hold: the capacities \(the largest 2 hold 24, demand 30\); a count",
        ),
        (
            {"capacity": 12},
            {"fixed_cost": 1, "min_spacing_metres": 150},
            r"hold: a spacing.*capacities[^;]*$",
        ),
        (
            {"capacity": [5, 15, 15]},
            {"count": 2, "required": [0]},
            "the required and the largest other sites hold 20, demand 30",
        ),
        ({"capacity": 9}, {"count": 3}, "capacity 27, demand 30"),
        (
            {"second_minutes": np.where(np.eye(3), 0, np.inf)},
            {"count": 2},
            "count of 2 sites; reaching",
        ),
        ({}, {}, "Give a count"),
        ({}, {"count": 1, "required": [0], "excluded": [0]}, "both required and excluded: a"),
        ({}, {"fixed_cost": [1, -1, 1]}, "not at: b"),
    ],
)
def test_conditions_that_cannot_hold_are_named(changes, options, words):
    with pytest.raises(SitingError, match=words):
        choose_sites(replace(ROW, **changes), site_points=[(0, 0), (100, 0), (200, 0)], **options)


def test_published_optima(data, root):
    orlib = runpy.run_path(str(root / "benchmarks" / "orlib.py"))
    for kind in ("pmed", "uncap", "cap"):
        for _, problem, options, optimum in itertools.islice(orlib["instances"](data, kind), 3):
            found = choose_sites(problem, model="cheapest", **options)
            assert found.objective == pytest.approx(optimum, rel=1e-8) and found.is_optimal
    problem = orlib["san_francisco"](data)
    found = choose_sites(problem, count=4, model="cheapest")
    assert found.objective == pytest.approx(2_848_268_129.7145, rel=1e-12)
    assert {problem.site_ids[k] for k in found.sites} == {f"Store_{n}" for n in (2, 11, 12, 15)}


@pytest.mark.parametrize("model", ["perceived", "actual", "cheapest"])
@pytest.mark.parametrize("seed", range(8))
def test_the_best_layout_within_the_time_is_found(seed, model):
    problem, terms = case(seed, capacities=seed % 3 == 1, spacing=seed % 4 == 2)
    late = problem.second_minutes > 55
    in_time = replace(problem, second_minutes=np.where(late, np.inf, problem.second_minutes))
    best = enumerated(in_time, model, **terms)
    if np.isinf(best):
        with pytest.raises(InfeasibleError):
            choose_sites(problem, model=model, max_minutes=55, **terms)
        return
    found = choose_sites(problem, model=model, max_minutes=55, **terms)
    assert found.is_optimal and found.objective == pytest.approx(best, rel=1e-6)
    assert not found.layout.second_flows[late[found.sites]].any()


def test_a_first_layout_that_needs_highs_is_sought_in_a_process_that_cancel_ends(monkeypatch):
    # Neither the largest sites nor the least crowded are allowed together; 1 and 2 are.
    problem = Problem(demand=[10], second_minutes=np.ones((4, 1)), capacity=[6, 5, 5, 1])
    points = [[0, 0], [-9, 0], [9, 0], [99, 0]]
    options = {"count": 2, "min_spacing_metres": 10, "site_points": points}
    children, start = [], subprocess.Popen

    def started(*given, **named):
        children.append(start(*given, **named))
        return children[-1]

    monkeypatch.setattr(subprocess, "Popen", started)
    monkeypatch.setattr(feasibility, "MOST_QUICK_ENTRIES", 0)
    assert choose_sites(problem, **options).sites.tolist() == [1, 2]
    children.clear()
    with pytest.raises(Cancelled):
        choose_sites(problem, progress=Progress(is_cancelled=lambda: bool(children)), **options)
    assert children[0].poll() is not None


def test_moves_alone_find_the_cheapest_sites_under_sharp_choice(monkeypatch):
    rng = np.random.default_rng(0)
    places = rng.uniform(0, 60, (300, 2))
    minutes = np.linalg.norm(places[:, None] - places, axis=2)
    problem = Problem(demand=rng.lognormal(0, 1, 300), second_minutes=minutes, sensitivity=60)
    cheapest = choose_sites(problem, count=3, model="cheapest")
    monkeypatch.setattr(search, "TRIES", 10)
    monkeypatch.setattr(search.LeastCostSearch, "_is_root_settled", lambda _: True)
    assert choose_sites(problem, count=3).actual_cost < 1.02 * cheapest.actual_cost

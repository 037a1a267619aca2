"""Screening is checked against every layout, on problems made to count as large."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from stc_siting.solver import Problem, Progress
from stc_siting.solver.goals.least_cost import LeastCost
from stc_siting.solver.siting.search.terms import Terms
from stc_siting.solver.siting.selection import screening
from stc_siting.solver.study import study

QUIET = Progress()
SITES = 30


@pytest.fixture(autouse=True)
def small_limits(monkeypatch):
    for name, value in {"LEAST_CELLS": 0, "CORE": 6, "INTAKE": 3, "FEW_LEFT": 1}.items():
        monkeypatch.setattr(screening, name, value)


def region(seed):
    """With site costs, barred and required sites, no demand here and there, and missing paths."""
    random = np.random.default_rng(seed)
    points, homes = random.uniform(0, 60, (SITES, 2)), random.uniform(0, 60, (70, 2))
    minutes = np.linalg.norm(points[:, None] - homes, axis=2)
    minutes[random.random(minutes.shape) < 0.03] = np.inf
    minutes[:, 0] = np.inf
    demand = random.integers(0, 9, 70).astype(float)
    problem = Problem(demand=demand, second_minutes=minutes, charge=random.uniform(-0.1, 0, SITES))
    order = random.permutation(SITES)
    costs = random.uniform(0, 5, SITES), random.uniform(0, 0.05, SITES)
    terms = Terms(*costs, required=order < seed % 2, excluded=order > 25)
    return LeastCost(problem, terms, points * 1000, may_screen=True)


def every_cost(question, count):
    problem, terms = question.problem, question.terms
    rows = problem.second_minutes[:, 1:] / 60 + (problem.charge + terms.per_unit)[:, None]
    demand, costs = problem.demand[0, 1:], {}
    for sites in itertools.combinations(np.flatnonzero(~terms.excluded), count):
        chosen = list(sites)
        if terms.required[chosen].sum() == terms.required.sum():
            least = rows[chosen].min(axis=0)[demand > 0]
            costs[sites] = least @ demand[demand > 0] + terms.fixed[chosen].sum()
    return costs


@pytest.mark.parametrize("seed", range(8))
def test_the_best_layout_is_left_and_proven(seed):
    question, count = region(seed), 2 + seed // 4
    costs = every_cost(question, count)
    best = min(costs, key=costs.get)
    screened = screening.screen(question.problem, question.terms, count, 60, QUIET)
    assert set(best) <= set(screened.left) and len(screened.left) < 20
    assert screened.bound <= costs[best] + 1e-9
    found = question.choose(count, 60, QUIET)
    assert found.is_optimal and found.objective == pytest.approx(costs[best], rel=1e-12)


@pytest.mark.parametrize("seed", range(8))
def test_with_too_many_left_the_bound_is_still_for_all_candidates(seed, monkeypatch):
    for name in ("MOST_CELLS_LEFT", "MOST_ROUNDS", "STEPS"):
        monkeypatch.setattr(screening, name, 1)
    question = region(seed)
    found = question.choose(3, 60, QUIET)
    assert not found.is_optimal and found.gap > 0
    assert found.bound <= min(every_cost(question, 3).values()) <= found.objective + 1e-9


def test_a_sample_that_misses_an_island_leaves_the_search_to_all_candidates():
    question = region(0)
    minutes = question.problem.second_minutes.copy()
    minutes[:, 1:4] = np.inf
    minutes[np.flatnonzero(~question.terms.excluded)[:3], [1, 2, 3]] = 5
    problem = replace(question.problem, second_minutes=minutes, demand=np.ones(70))
    assert screening.screen(problem, question.terms, 4, 60, QUIET) is None
    assert replace(question, problem=problem).choose(4, 60, QUIET).layout.load.sum() == 69


def test_the_thermal_map_of_a_large_study_ranks_a_sample(monkeypatch):
    monkeypatch.setattr(study, "_MOST_RANKED_PAIRS", 0)
    monkeypatch.setattr(study, "_RANKED_SAMPLE", 10)
    question, homes = region(0), np.random.default_rng(0).random((70, 2))
    chosen, is_existing = question.choose(2, 60, QUIET), np.zeros(SITES, bool)
    made = study.make_study(question, is_existing, chosen, 2, None, homes, 60, QUIET)
    assert np.isfinite(made.utilisation).sum() == 10
    assert np.isfinite(made.rooms[0].extra).sum() > 10

"""The search for many sites, forced onto cases that are small enough to enumerate."""

from itertools import combinations

import numpy as np
import pytest
from stc_siting.solver import Problem, Progress, choose_sites
from stc_siting.solver.siting.search import bulletin
from stc_siting.solver.siting.selection import p_median
from stc_siting.solver.siting.selection.truncated_lists import PMedianState, cap_beyond

COUNT = 6


def case(seed):
    rng = np.random.default_rng(seed)
    points, homes = rng.uniform(0, 100, (13, 2)), rng.uniform(0, 100, (30, 2))
    minutes = np.linalg.norm(points[:, None] - homes, axis=2)
    if seed % 3 == 0:
        minutes = rng.uniform(0, 100, minutes.shape)
    suppliers = 1 + seed % 2
    problem = Problem(
        demand=rng.integers(0, 9, (suppliers, 30)),
        first_minutes=rng.integers(0, 4, (suppliers, 13)),
        second_minutes=minutes.round(seed % 4),
        hourly_cost=60,
    )
    options = {
        "fixed_cost": rng.integers(0, 60, 13) * (seed % 5 < 2),
        "required": [3] if seed % 7 < 3 else [],
        "min_spacing_metres": 12.0 * (seed % 4 == 1),
        "site_points": points,
    }
    return problem, options


def least_by_enumeration(problem, options):
    cost = problem.first_cost()[:, :, None] + problem.second_cost()
    points, totals = options["site_points"], []
    gaps = np.linalg.norm(points[:, None] - points, axis=2) + 1e9 * np.eye(len(points))
    for sites in map(list, combinations(range(problem.site_count), COUNT)):
        is_spaced = gaps[np.ix_(sites, sites)].min() >= options["min_spacing_metres"]
        if is_spaced and set(options["required"]) <= set(sites):
            transport = (problem.demand * cost[:, sites].min(axis=1)).sum()
            totals.append(transport + options["fixed_cost"][sites].sum())
    return min(totals)


@pytest.fixture
def forced(monkeypatch):
    monkeypatch.setattr(p_median, "suits", lambda _: True)


@pytest.mark.parametrize("has_heuristics", [True, False])
@pytest.mark.parametrize("seed", range(14))
def test_the_optimum_is_found_and_proven(seed, has_heuristics, forced, monkeypatch):
    if not has_heuristics:
        monkeypatch.setattr(p_median.PMedianSearch, "local_search", lambda *_: None)
        monkeypatch.setattr(p_median.PMedianSearch, "_settle_best", lambda *_: None)
    problem, options = case(seed)
    found = choose_sites(problem, count=COUNT, model="cheapest", **options)
    least = least_by_enumeration(problem, options)
    assert found.is_optimal
    assert (found.objective, found.lower_bound) == pytest.approx((least, least), rel=1e-10)


@pytest.mark.parametrize("seed", range(4))
def test_an_annealing_state_keeps_its_cost_true_through_random_moves(seed, forced, monkeypatch):
    searches = []
    monkeypatch.setattr(p_median.PMedianSearch, "begin", lambda search: searches.append(search))
    problem, options = case(seed)
    choose_sites(problem, count=COUNT, model="cheapest", **options)
    objective, sites = searches[0].objective, searches[0].incumbent
    cap = cap_beyond(objective, sites, 3)
    state = PMedianState(objective, sites, np.arange(13), cap)
    rng = np.random.default_rng(seed)
    for slot in rng.choice(state.movable, 50):
        state.move(slot, rng.uniform(0, 1e4, 13))
        least = np.minimum(objective.least(state.opened), cap)
        fixed = objective.fixed[state.opened].sum()
        assert state.cost == pytest.approx(objective.routes.amount @ least + fixed)


def test_the_log_follows_the_cost_and_the_gap(monkeypatch):
    monkeypatch.setattr(bulletin, "_FIRST_SECONDS", 0)
    monkeypatch.setattr(bulletin, "_SLOWING", 0)
    notes = []
    choose_sites(case(3)[0], count=3, model="cheapest", progress=Progress(note=notes.append))
    gaps = [float(note.partition("gap ")[2].rstrip("%.")) for note in notes]
    assert len(gaps) > 2 and gaps == sorted(gaps, reverse=True) and "best cost" in notes[0]

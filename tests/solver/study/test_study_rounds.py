"""Every side question of a study prices deliveries as the search does."""

from dataclasses import replace

import numpy as np
import pytest
from stc_siting.solver import Problem, Progress, Rounds
from stc_siting.solver.goals.least_cost import LeastCost
from stc_siting.solver.siting.search.terms import Terms
from stc_siting.solver.study import checks
from stc_siting.solver.study.study import make_study

QUIET = Progress()
KILOMETRES = np.array([0.0, 10, 30, 70, 100])
POINTS = np.column_stack([1000 * KILOMETRES, np.zeros(5)])
MINUTES = np.abs(KILOMETRES[:, None] - KILOMETRES)
DEMAND = np.array([300.0, 100, 200, 400, 200])


def by_hand(sites, demand=DEMAND, between=2.0, minutes=MINUTES):
    """The vehicles' minutes, which cost 1 each."""
    line_haul = 2 * minutes[sites].min(axis=0)
    stops = np.minimum(100, (480 - line_haul) / (5 + between))
    return demand @ (line_haul / stops + between + 5)


@pytest.fixture(scope="module")
def study():
    rounds = Rounds(100, 1, between_minutes=2, return_minutes=MINUTES)
    problem = Problem(demand=DEMAND, second_minutes=MINUTES, hourly_cost=1.2, rounds=rounds)
    is_existing = np.arange(5) == 0
    terms = Terms(np.zeros(5), np.zeros(5), is_existing, np.zeros(5, bool))
    question = LeastCost(problem, terms, POINTS, model="cheapest")
    return make_study(
        question, is_existing, question.choose(2, 10, QUIET), 2, None, POINTS, 10, QUIET
    )


def test_figures_counts_and_room_to_move_cost_rounds_and_keep_real_minutes(study):
    assert study.selection.sites.tolist() == [0, 3]
    assert study.today.figures.cost == pytest.approx(by_hand([0]))
    assert study.proposal.figures.cost == pytest.approx(by_hand([0, 3]))
    assert study.today.figures.worst_minutes == 100
    for best in study.counts.values():
        assert best.actual_cost == pytest.approx(by_hand(best.sites))
    moved = [by_hand([0, site]) / by_hand([0, 3]) - 1 for site in range(1, 5)]
    assert study.rooms[0].extra[1:] == pytest.approx(moved)


def test_stops_lie_closer_where_a_trial_adds_demand(study):
    (trial,) = (trial for trial in study.trials if "east" in trial.change)
    growth = np.array([1, 1, 1, 1.3, 1.3]) / 1.15
    assert trial.loss == pytest.approx(by_hand([0, 3], DEMAND * growth, 2 / np.sqrt(growth)))


def test_an_intrazonal_time_holds_for_the_way_back_too(study):
    slower = study.question.no_quicker_than(np.full(5, 4.0))
    cost = slower.plan(np.array([0, 3]), QUIET).actual_cost
    assert cost == pytest.approx(by_hand([0, 3], minutes=np.maximum(MINUTES, 4)))


def test_a_truck_charge_of_one_is_not_said_to_pin_sites_with_rounds(study):
    supplied = replace(study.question.problem, first_minutes=MINUTES[:1], truck_charge=1)
    assert checks.pinned_to_suppliers(replace(supplied, rounds=None), np.array([0]), 40)
    assert checks.pinned_to_suppliers(supplied, np.array([0]), 40) is None

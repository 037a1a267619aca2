from dataclasses import replace

import numpy as np
import pytest
import reference
from stc_siting.solver import Progress
from stc_siting.solver.goals.least_cost import LeastCost
from stc_siting.solver.record.words import Words
from stc_siting.solver.siting.search.terms import Terms
from stc_siting.solver.study.deliveries import changes_between, deliveries_of
from stc_siting.solver.study.trials import try_changes

QUIET = Progress()


def least_cost(seed=0, sites=8, fixed=0.0):
    terms = Terms(np.full(sites, fixed), np.zeros(sites), *np.zeros((2, sites), bool))
    return LeastCost(reference.random_problem(seed, sites=sites), terms, np.zeros((sites, 2)))


@pytest.mark.parametrize("seed", range(20))
def test_changes_equal_pairing_the_units_one_by_one(seed):
    random = np.random.default_rng(seed)
    flows = random.integers(0, 5, (2, 3, 6)) * (random.random((2, 3, 6)) < 0.5)
    minutes = random.integers(0, 9, (2, 3, 6)).astype(float)
    sides = [deliveries_of(np.arange(3), f, m, m, 0.0) for f, m in zip(flows, minutes)]
    changes, expected = changes_between(*sides, np.full(6, 12.0)), []
    for consumer in range(6):
        units = np.full((2, 12), -1.0)
        for side in (0, 1):
            times = np.sort(np.repeat(minutes[side, :, consumer], flows[side, :, consumer]))
            units[side, : len(times)] = times
        expected += [[consumer, *pair] for pair in units.T.tolist() if max(pair) >= 0]
    pieces = np.column_stack([changes.consumer, changes.before, changes.after])
    found = np.repeat(np.nan_to_num(pieces, nan=-1), changes.amount.astype(int), axis=0)
    assert found.tolist() == expected


def test_a_search_with_no_time_is_no_worse_than_the_layout_that_it_starts_from():
    question = least_cost(sites=40)
    chosen = question.choose(3, 10, QUIET)
    started = question.warm_started(chosen)
    for count in (3, 4):
        assert started.choose(count, 0, QUIET).objective <= chosen.objective * (1 + 1e-9)


def test_a_count_that_is_worse_than_a_smaller_one_is_left_out_unless_sites_are_dear():
    question = least_cost(fixed=1e6)
    two, three = (question.choose(count, 10, QUIET) for count in (2, 3))
    unproven = replace(three, is_optimal=False)
    assert list(question.credible(two, {3: unproven})) == [2, 3]
    poor = replace(unproven, objective=two.objective + 1.1e6)
    assert list(question.credible(two, {3: poor})) == [2]
    assert not replace(unproven, gap=1.0).has_useful_bound


def test_a_trial_with_no_time_leaves_room_for_a_better_layout():
    question = least_cost(sites=40)
    chosen = question.choose(2, 10, QUIET)
    points = np.random.default_rng(0).random((question.problem.demand.shape[1], 2))
    rushed, full = (try_changes(question, chosen, 2, points, time, QUIET) for time in (0, 60))
    assert max(trial.most_regret - trial.regret for trial in rushed) > 0.01
    for short, long in zip(rushed, full):
        assert short.most_regret >= long.regret == long.most_regret


@pytest.mark.parametrize(
    ("period", "count", "span"),
    [
        ("day", 4453, "12 years"),
        ("Week", 26, "6 months"),
        ("year", 0.06, "3.1 weeks"),
        ("month", 12, "1 year"),
        ("day", 0.2, "less than a day"),
        ("Tag", 4453, "4,453 periods (Tag)"),
    ],
)
def test_a_span_of_time_is_in_a_unit_that_suits_it(period, count, span):
    assert Words("t", "", "", period, is_money=True).periods(count) == span

"""No spacing applies between sites that stand already."""

import numpy as np
import pytest
from stc_siting.solver.choice.problem import Problem
from stc_siting.solver.siting.search.candidate_set import CandidateSet
from stc_siting.solver.siting.search.feasibility import _search
from stc_siting.solver.siting.selection.choose import choose_sites

POINTS = np.array([(x, 0.0) for x in range(9)])
PROBLEM = Problem(demand=np.ones(9), second_minutes=np.abs(POINTS[:, :1] - POINTS[:, 0]))


@pytest.mark.parametrize("max_minutes", [None, 1.5])
@pytest.mark.parametrize("standing", ["required", "existing"])
def test_sites_that_stand_close_together_may_all_open(standing, max_minutes):
    found = choose_sites(
        PROBLEM,
        count=8,
        model="cheapest",
        min_spacing_metres=100,
        site_points=POINTS,
        max_minutes=max_minutes,
        **{standing: list(range(8))},
    )
    assert found.sites.tolist() == list(range(8))


def test_a_candidate_may_have_any_number_of_open_neighbours_that_stand():
    rules = CandidateSet.of(PROBLEM, range(8), (), 100, POINTS).rules
    assert _search(rules, 5) == tuple(range(8))

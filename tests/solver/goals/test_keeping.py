from itertools import combinations

import numpy as np
import pytest
from stc_siting.solver.choice.problem import Problem
from stc_siting.solver.goals.fewest_sites import FewestSites
from stc_siting.solver.goals.least_cost import LeastCost
from stc_siting.solver.goals.most_demand import MostDemand
from stc_siting.solver.goals.worst_trip import WorstTrip
from stc_siting.solver.progress import SILENT
from stc_siting.solver.siting.search.terms import Terms
from stc_siting.solver.study.advice import advise

SITES = 8


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("goal", [LeastCost, MostDemand, WorstTrip, FewestSites])
def test_no_equal_layout_keeps_more_existing_sites(goal, seed):
    # So few different times make many ties.
    minutes = np.random.default_rng(seed).integers(1, 4, (SITES, 6)).astype(float)
    nothing, none = np.zeros(SITES), np.zeros(SITES, dtype=bool)
    cutoff = {"cutoff_minutes": 1.5} if issubclass(goal, MostDemand) else {}
    problem, terms = (
        Problem(demand=np.ones(6), second_minutes=minutes),
        Terms(nothing, nothing, none, none),
    )
    question = goal(problem, terms, np.zeros((SITES, 2)), **cutoff)
    is_existing = np.arange(SITES) >= 4
    answer = advise(question, None if goal is FewestSites else 3, is_existing, 600, SILENT).answer

    layouts = [np.array(sites) for sites in combinations(range(SITES), len(answer.sites))]
    losses = np.array([question.loss(sites, 0, SILENT) for sites in layouts])
    best = [sites for sites, is_best in zip(layouts, np.isclose(losses, losses.min())) if is_best]
    assert question.loss_of(answer) == pytest.approx(losses.min()) and answer.is_optimal
    assert is_existing[answer.sites].sum() == max(is_existing[sites].sum() for sites in best)

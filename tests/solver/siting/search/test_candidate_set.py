"""A search numbers its sites by their ids, whatever their order in the problem."""

from stc_siting.solver import Problem, cover_demand


def test_the_best_site_is_found_when_the_ids_are_out_of_order():
    minutes = [[0.0, 20.0], [10.0, 10.0]]
    problem = Problem(demand=[100, 100], second_minutes=minutes, site_ids=("west", "middle"))
    found = cover_demand(problem, "most_demand", count=1, cutoff_minutes=5)
    assert (found.sites.tolist(), found.objective) == ([0], 100)

import pytest
from qgis_helpers import column, layer, refused
from report_helpers import study
from stc_siting.solver.choice.problem import Problem
from stc_siting.solver.goals.question import Answer
from stc_siting.solver.goals.worst_trip import WorstTrip

PLACES = [(10_000 * number, 0) for number in range(5)]


@pytest.fixture
def street(tmp_path):
    """Five places, ten minutes apart, with today's site at the first."""
    return {
        "CONSUMERS": layer(PLACES, id=[1, 2, 3, 4, 5], demand=[60, 60, 60, 60, 260]),
        "NETWORK": layer([PLACES], speed=[60]),
        "EXISTING": layer(PLACES[:1], name=["Old"]),
        "FOLDER": tmp_path,
    }


def without_costs(**parameters):
    """The results and the text of a study that must not speak of money."""
    report = study(**parameters)
    assert "saves" not in report.text and "dearer" not in report.text
    return report.result, report.text


def table(result, name):
    return result["OUTPUT"].replace("=sites", f"={name}")


def test_most_demand_states_what_is_left_out_and_what_no_site_can_cover(street):
    candidates = layer([PLACES[1], PLACES[4]], id=["Near", "Far"])
    result, text = without_costs(**street, GOAL=1, COUNT=1, CUTOFF=1, CANDIDATES=candidates)
    assert (result["OBJECTIVE"], result["BOUND"], result["SERVED"]) == (320, 320, 500)
    assert "64.0% of the demand within 1 minute, against 12.0% today" in text
    assert "180 units is not covered" in text and "No candidate could cover 120" in text
    assert list(column(table(result, "consumers"), "no_site")) == [0, 0, 60, 60, 0]
    assert list(column(table(result, "replacements"), "extra_pct")) == pytest.approx([62.5])
    assert "1 minutes" not in text


def test_fewest_sites_needs_no_count_and_states_its_default_time(street):
    result, text = without_costs(**street, GOAL=2, TARGET=100)
    assert result["OBJECTIVE"] == result["BOUND"] == 2
    assert "It takes 2 sites in all to reach the target of 100%" in text
    assert "No time standard was given" in text and "Room to move" not in text
    assert "the target under" in text


def test_the_worst_trip_is_set_against_today(street):
    result, text = without_costs(**street, GOAL=3, COUNT=1)
    assert result["OBJECTIVE"] == pytest.approx(10, rel=1e-3)
    assert "takes 10.0 minutes, against 40.0 minutes today" in text


def test_a_worst_trip_is_not_compared_with_sites_that_cannot_serve_all(street):
    street["EXISTING"] = layer(PLACES[:1], name=["Old"], capacity=[100])
    _, text = without_costs(**street, GOAL=3, COUNT=1)
    assert "Today's sites can serve only 20% of the demand" in text


def test_market_share_says_whom_a_new_site_takes_from(street):
    """All stand at one spot, so each site has an equal share."""
    rival, candidate = layer(PLACES[:1], name=["Rival"]), layer([(2, 0)], id=["Next door"])
    result, text = without_costs(**street, GOAL=4, COUNT=1, COMPETITORS=rival, CANDIDATES=candidate)
    assert result["OBJECTIVE"] == pytest.approx(500 * 2 / 3, rel=1e-3)
    assert "win 66.7% of the demand, against 50.0% today" in text
    assert "50% from competitors and 50% from our own sites" in text
    assert list(column(table(result, "competitors"), "lost")) == pytest.approx([500 / 6], rel=1e-2)


def test_a_goal_names_the_input_that_it_lacks(street):
    refused("needs 'Number of new sites'", "sitingstudy", **street, GOAL=1, FIXED_COST=5)
    refused("Competitors", "sitingstudy", **street, GOAL=4, COUNT=1)


def test_a_target_that_slower_trips_would_miss_is_stated(street):
    _, text = without_costs(**street, GOAL=2, TARGET=100, CUTOFF=11)
    assert "It misses the target under 1 of them, with 24% at worst" in text


def test_the_curve_leaves_out_searches_that_time_cut_short():
    problem = Problem(demand=[1.0], second_minutes=[[1.0]])
    goal = WorstTrip(problem, None, None)

    def found(count, minutes, gap):
        return Answer(range(count), None, minutes, 0, 0, minutes, 0, gap, not gap, None)

    others = {1: found(1, 30, 0.9), 3: found(3, 12, 0.2), 4: found(4, 9, 0.2)}
    assert sorted(goal.credible(found(2, 10, 0), others)) == [2, 4]


def test_shares_that_read_alike_are_told_apart(street):
    street["CONSUMERS"] = layer(PLACES[::2], id=[1, 2, 3], demand=[60_000, 7, 60_000])
    _, text = without_costs(
        **street, GOAL=2, CUTOFF=5, CANDIDATES=layer(PLACES[2:3], id=["Middle"])
    )
    assert "With one site fewer, the best is 50.0% (7 units less)" in text

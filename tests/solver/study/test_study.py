import itertools
from dataclasses import replace

import numpy as np
import pytest
import reference
from stc_siting.solver import Problem, Progress, evaluate_layout, make_example
from stc_siting.solver.choice.region import fitted_sensitivity, mean_trip_minutes
from stc_siting.solver.errors import sampled
from stc_siting.solver.goals.least_cost import LeastCost
from stc_siting.solver.network.graph import build_network
from stc_siting.solver.network.routes import route_flows
from stc_siting.solver.network.skims import Leg, skim
from stc_siting.solver.record import words
from stc_siting.solver.siting.search.terms import Terms
from stc_siting.solver.study import naming
from stc_siting.solver.study.parts import parts_to_serve
from stc_siting.solver.study.room import Room, bands_for, room_to_move
from stc_siting.solver.study.study import make_study
from stc_siting.solver.surface.cells import covered_ground, voronoi_cells

QUIET = Progress()


def question_of(problem, model="cheapest", required=(), fixed=0.0):
    count = problem.site_count
    is_required = np.isin(np.arange(count), required)
    terms = Terms(np.zeros(count) + fixed, np.zeros(count), is_required, np.zeros(count, bool))
    return LeastCost(
        problem, terms, np.random.default_rng(0).uniform(0, 9000, (count, 2)), model=model
    )


def test_the_sensitivity_is_eight_over_the_mean_trip_in_hours():
    problem = make_example().problem()
    people = problem.demand.sum(axis=0)
    minutes = people @ problem.second_minutes @ people / people.sum() ** 2
    assert mean_trip_minutes(problem.demand, problem.second_minutes) == pytest.approx(minutes)
    assert fitted_sensitivity(minutes) == 17


def test_a_sample_of_a_large_region_gives_its_mean_trip():
    random = np.random.default_rng(1)
    places, people = np.sort(random.uniform(0, 60, 2600)), random.lognormal(0, 1, 2600)
    minutes = np.abs(places[:, None] - places)
    exact = people @ minutes @ people / people.sum() ** 2
    assert mean_trip_minutes(people, minutes) == pytest.approx(exact, rel=0.01)


def test_replacements_stand_on_spots_of_their_own():
    points = np.array([(x, 0.0) for x in (0, 30, 500, 520, 560, 900, 2000)])
    assert Room(0, np.arange(7.0), True, points).replacements().tolist() == [2, 4, 5]


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(("model", "share"), [("cheapest", 1), ("cheapest", 0.45), ("actual", 1)])
def test_room_to_move_equals_trying_every_move(seed, model, share):
    problem = reference.random_problem(seed, sites=14, sensitivity=6, cut=0.1 * (seed % 2))
    problem = replace(problem, capacity=np.full(14, share * problem.demand.sum()))
    question = question_of(problem, model, fixed=np.linspace(0, 60, 14))
    best = question.choose(3, 10, QUIET)
    room, moves = room_to_move(question, best, best.sites[0], 60, QUIET), np.full(14, np.inf)
    for site in set(range(14)) - set(best.sites[1:]):
        cost = question.loss(np.append(best.sites[1:], site), best.layout.load.sum(), QUIET)
        moves[site] = cost / best.actual_cost - 1
    known = ~np.isnan(room.extra)
    assert room.extra[known] == pytest.approx(moves[known], abs=1e-7) and room.is_complete
    assert (moves[~known] >= 0.05).all()
    assert moves[room.replacements()] == pytest.approx(np.sort(moves[np.isfinite(moves)])[1:4])


def test_a_study_compares_only_the_demand_that_both_layouts_serve():
    minutes = np.array([[2, 40, np.inf], [30, 5, 100.0]])
    question = question_of(Problem(demand=[60, 60, 60], second_minutes=minutes), required=[0])
    chosen = question.choose(2, 10, QUIET)
    study = make_study(question, np.array([True, False]), chosen, 2, 10, np.eye(3)[:, :2], 1, QUIET)
    before, after = study.today.figures, study.proposal.figures
    assert (before.cost, after.cost, chosen.actual_cost) == pytest.approx((42, 7, 107))
    assert (before.share_in_time, after.share_in_time, after.worst_minutes) == (1 / 3, 2 / 3, 100)
    assert not study.serves_alike and study.bands.labels[study.bands.of_consumer[2]].startswith(
        "Served only in"
    )


def test_trials_and_counts_find_the_best_that_enumeration_finds():
    problem = reference.random_problem(3, sites=8)
    question, points = question_of(problem), np.random.default_rng(3).random((9, 2))
    chosen = question.choose(2, 10, QUIET)
    study = make_study(question, np.zeros(8, bool), chosen, 2, None, points, 60, QUIET)

    def cost(changed, sites):
        return evaluate_layout(changed.only(np.array(sites)), choice="cheapest").total_cost

    def least(changed, count):
        return min(cost(changed, sites) for sites in itertools.combinations(range(8), count))

    assert {n: own.actual_cost for n, own in study.counts.items()} == pytest.approx(
        {count: least(problem, count) for count in (1, 2, 3, 4)}
    )
    for trial, charge in zip(study.trials[-2:], (1, 4)):
        changed = replace(problem, truck_charge=charge)
        assert trial.regret == pytest.approx(cost(changed, chosen.sites) / least(changed, 2) - 1)


@pytest.mark.parametrize(
    ("count", "required", "left_out"),
    [(1, [], [0, 1, 1]), (2, [], [0, 0, 1]), (3, [], [0, 0, 1]), (2, [2], [0, 1, 0])],
)
def test_a_small_island_does_not_use_up_a_site(count, required, left_out):
    problem = Problem(demand=[60, 39, 1], second_minutes=np.where(np.eye(3), 1, np.inf))
    terms = question_of(problem, required=required).terms
    parts = parts_to_serve(problem, terms, np.zeros(3, dtype=bool), count)
    assert parts.left_out.tolist() == list(map(bool, left_out))


def test_flows_on_the_roads_take_as_long_as_the_matrix_says():
    region, random = make_example(), np.random.default_rng(2)
    network = build_network(region.roads, region.zone_points[:40] + random.normal(0, 300, (40, 2)))
    leg, flows = Leg(np.arange(5), np.arange(40)), random.random((5, 40))
    arc_minutes = region.roads.minutes[network.line] * network.share
    on_arcs, off_road_metres = route_flows(network, arc_minutes, leg, flows, QUIET)
    total = on_arcs @ arc_minutes + off_road_metres * 60 / 20_000
    assert total == pytest.approx((flows * skim(region.roads, network, [leg])[0]).sum())


@pytest.mark.parametrize("count", [1, 2, 3, 50])
def test_each_point_gets_its_own_piece_of_the_covered_ground(count):
    from shapely.geometry import Point

    points = np.random.default_rng(count).uniform(0, 9000, (count, 2))
    cells = voronoi_cells(points, QUIET)
    assert all(cell.contains(Point(*point)) for cell, point in zip(cells, points))
    assert sum(cell.area for cell in cells) == pytest.approx(covered_ground(points, QUIET).area)


def test_words():
    assert [naming.letters(n) for n in (0, 25, 26, 27, 702)] == ["A", "Z", "AA", "AB", "AAA"]
    assert naming.site_name("", True, "Rua Um", "89a8100c017ffff", "zone") == "near Rua Um"
    assert naming.site_name("City", False, "", "12", "zone") == "City, zone 12"
    assert naming.site_name("", True, "Rua Um", "Oakend", "zone") == "Oakend"
    assert [words.percent(share) for share in (0, 0.004, 0.42, 0.998)] == [
        "0%",
        "0.4%",
        "42%",
        "99.8%",
    ]
    assert words.in_a_row("ABC") == "A, B and C" and words.signed("0.0", -1e-4) == "0.0"


def test_the_users_words_are_not_inflected_and_ours_agree_with_one():
    own = words.Words("Pakete", "€ per Jahr", "€", "Jahr", is_money=True)
    assert (own.periods(2.5), own.amount(1)) == ("2.5 periods (Jahr)", "1 (in Pakete)")
    ours = replace(own, demand="places", period="year")
    assert [ours.periods(1), ours.periods(2)] == ["1 year", "2 years"]
    assert [ours.amount(1), ours.amount(2)] == ["1 place", "2 places"]


def test_the_bands_of_room_narrow_to_what_is_at_stake():
    assert bands_for(0.0014) == (0.0002, 0.0005, 0.001)
    assert bands_for(1e-9) == (1e-5, 2e-5, 5e-5)
    assert {bands_for(stake) for stake in (0, 0.02, np.inf, np.nan)} == {(0.01, 0.02, 0.05)}


def test_fewer_ids_are_listed_when_they_are_long():
    assert sampled(range(12)).endswith("8, 9 and 2 more")
    assert sampled(["x" * 15] * 12).endswith("x and 9 more")

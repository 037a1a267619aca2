from dataclasses import replace

import numpy as np
import pytest
import reference
from statsmodels.discrete.conditional_models import ConditionalLogit
from stc_siting.solver import Problem, SitingError, calibrate


def drawn(seed, count, cut=0.0):
    """Shipments at a sensitivity of 1.5, a truck charge of 2, and a weight of 0.6 for quality."""
    random = np.random.default_rng(seed)
    problem = reference.random_problem(seed, sites=6, consumers=30, cut=cut, sensitivity=1.5)
    quality = random.normal(0, 1, (6, 1))
    p, q = random.choice(np.argwhere(problem.reachable()), count).T
    utility = 0.6 * quality[:, 0] - reference.disutility(problem)[p, :, q]
    return (
        problem,
        np.column_stack([p, (utility + random.gumbel(size=(count, 6))).argmax(1), q]),
        quality,
    )


def estimates(found):
    return np.array(
        [
            [e.value, e.standard_error]
            for e in (found.sensitivity, found.truck_charge, *found.weights)
        ]
    ).T


def test_expected_flows_give_back_their_coefficients_exactly():
    problem = reference.random_problem(1, cut=0.3, sensitivity=1.5)
    flows = np.exp(reference.log_flows(problem))
    found = calibrate(problem, np.argwhere(flows), flows[flows > 0])
    assert estimates(found)[0] == pytest.approx([1.5, 2], rel=1e-6)
    assert found.modelled_load == pytest.approx(found.observed_load, rel=1e-5)


@pytest.mark.parametrize("weighting", ["equal", "amount"])
def test_standard_errors_match_the_scatter_of_repeated_samples(weighting):
    scores = []
    for seed in range(60):
        problem, rows, quality = drawn(seed, 1500, cut=0.1)
        amounts = np.random.default_rng(seed + 99).lognormal(3, 0.7, len(rows))
        values, errors = estimates(
            calibrate(problem, rows, amounts, attributes=quality, weighting=weighting)
        )
        scores.append((values - (1.5, 2, 0.6)) / errors)
    assert np.abs(np.mean(scores, axis=0)).max() < 0.45
    assert np.std(scores, axis=0) == pytest.approx(1, abs=0.25)


def test_it_agrees_with_statsmodels():
    problem, rows, quality = drawn(3, 300)
    problem = replace(problem, attraction=1, charge=0)
    p, k, q = rows.T
    columns = [
        -problem.first_minutes[p] / 60,
        -problem.second_minutes[:, q].T / 60,
        np.tile(quality.T, (300, 1)),
    ]
    theirs = ConditionalLogit(
        (k[:, None] == np.arange(6)).ravel(),
        np.dstack(columns).reshape(-1, 3),
        groups=np.repeat(np.arange(300), 6),
    ).fit(method="newton")
    found = calibrate(problem, rows, attributes=quality, weighting="equal")
    values, errors = estimates(found)
    assert [values[0] * values[1], values[0], values[2]] == pytest.approx(theirs.params, rel=1e-5)
    assert errors[[0, 2]] == pytest.approx(theirs.bse[1:], rel=1e-4)
    assert found.log_likelihood == pytest.approx(theirs.llf)


def test_the_unit_of_amounts_matters_only_when_they_are_counts():
    problem, rows, _ = drawn(4, 200)
    plain, tonnes = estimates(calibrate(problem, rows)), np.full(200, 4.0)
    assert estimates(calibrate(problem, rows, tonnes)) == pytest.approx(plain)
    once, four = (
        estimates(calibrate(problem, rows, tonnes, weighting=w)) for w in ("equal", "count")
    )
    assert four == pytest.approx(once * [[1], [0.5]], rel=1e-6)


def test_what_the_data_cannot_identify_is_not_a_number():
    problem, rows, quality = drawn(5, 400)

    def unknown(problem, rows=rows, **options):
        return np.isnan(estimates(calibrate(problem, rows, **options))[0]).tolist()

    assert unknown(replace(problem, first_minutes=np.full((3, 6), 7))) == [False, True]
    assert (
        unknown(problem, attributes=np.hstack([quality, 2 * quality, np.ones((6, 1))]))
        == [False] * 2 + [True] * 3
    )
    p, _, q = rows.T
    assert (
        unknown(problem, np.column_stack([p, reference.cost(problem)[p, :, q].argmin(1), q]))
        == [True] * 2
    )
    on_one_road = Problem(
        demand=[1], first_minutes=[[10, 20, 40]], second_minutes=[[40], [30], [10]]
    )
    assert (
        unknown(on_one_road, np.array([(0, 0, 0), (0, 0, 0), (0, 1, 0), (0, 2, 0)])) == [True] * 2
    )


def test_a_shipment_with_no_path_is_named():
    problem = Problem(demand=[1], second_minutes=[[5], [np.inf]], site_ids="ab")
    with pytest.raises(SitingError, match="number 2; sites b"):
        calibrate(problem, [(0, 0, 0), (0, 1, 0)])

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.sparse import csr_matrix
from shapely.geometry import box
from stc_siting.solver import Progress
from stc_siting.solver.study.deliveries import deliveries_of
from stc_siting.solver.study.districts import tally, worst_first
from stc_siting.solver.study.figures import Service, figures_of
from stc_siting.solver.zones.overlay import shares_by_area, shares_by_points

DEMAND, CONSUMERS, CUTOFF = 10, 8, 4


def random_service(random, most):
    """Also each consumer's served units, as their minutes, the quickest first."""
    flows = random.integers(0, most, (3, CONSUMERS)) * (random.random(CONSUMERS) < most / 4)
    times = random.integers(0, 9, flows.shape).astype(float)
    units = [sorted(np.repeat(times[:, q], flows[:, q])) for q in range(CONSUMERS)]
    parts = deliveries_of(np.arange(3), flows.astype(float), times, times, 0.0)
    return Service(np.full(CONSUMERS, float(DEMAND)), flows.sum(axis=0), None, None, parts), units


@pytest.mark.parametrize("seed", range(20))
def test_a_tally_equals_counting_the_units_one_by_one(seed):
    random = np.random.default_rng(seed)
    (service, units), (other, _) = random_service(random, 4), random_service(random, 3)
    both, home = np.minimum(service.served, other.served), random.integers(0, 5, CONSUMERS)
    found = tally(csr_matrix(np.eye(5)[home].T), service, both, CUTOFF)
    keys = {}
    for row in range(5):
        own = np.flatnonzero(home == row)
        served = [time for q in own for time in units[q]]
        compared = [time for q in own for time in units[q][: both[q]]] or served or [np.nan]
        demand, in_time = DEMAND * len(own), sum(time <= CUTOFF for time in served)
        assert (found.demand[row], found.in_time[row]) == (demand, in_time)
        assert found.unserved[row] == demand - len(served)
        assert found.minutes[row] == pytest.approx(np.mean(compared), nan_ok=True)
        keys[row] = (in_time / demand, len(served) / demand) if demand else (2, 2)
    ranked = [keys[row] for row in worst_first(found, found.share_in_time)]
    assert ranked == sorted(keys[row] for row in range(4))
    plan = SimpleNamespace(sites=[], fixed_cost=0, size_cost=0)
    mean = np.nansum(found.minutes * found.compared) / (found.compared.sum() or np.nan)
    assert mean == pytest.approx(figures_of(plan, service, both, CUTOFF).mean_minutes, nan_ok=True)


@pytest.mark.parametrize("seed", range(10))
def test_the_time_to_serve_an_amount_is_that_of_its_last_unit(seed):
    service, units = random_service(np.random.default_rng(seed), 4)
    times = [*sorted(time for own in units for time in own), np.inf]
    assert [service.minutes_to_serve(count + 1) for count in range(len(times))] == times


@pytest.mark.parametrize("seed", range(10))
def test_shares_equal_giving_each_square_to_the_smallest_district_over_it(seed):
    random = np.random.default_rng(seed)
    corners = random.integers(0, 6, (11, 2))
    bounds = np.hstack([corners, corners + random.integers(1, 6, (11, 2))])
    districts, zones = [box(*one) for one in bounds[:5]], bounds[5:]
    expected, squares = np.zeros((6, 6)), []
    for zone, (west, south, east, north) in enumerate(zones):
        for x, y in np.mgrid[west:east, south:north].reshape(2, -1).T + 0.5:
            over = [d for d, (w, s, e, n) in enumerate(bounds[:5]) if w < x < e and s < y < n]
            expected[min(over, key=lambda d: districts[d].area, default=5), zone] += 1
            squares.append((x, y, zone))
    expected /= expected.sum(axis=0)
    by_area = shares_by_area(districts, [box(*one) for one in zones], Progress())
    points, zone_of = np.array(squares)[:, :2], np.array(squares)[:, 2].astype(int)
    by_points = shares_by_points(districts, points, zone_of, np.ones(len(points)), Progress())
    assert by_area.toarray() == pytest.approx(expected)
    assert by_points.toarray() == pytest.approx(expected)


def test_a_sliver_makes_no_row_and_a_point_on_a_boundary_counts_once():
    districts = [box(0, 0, 100, 100), box(100, 0, 200, 100)]
    shares = shares_by_area(districts, [box(0, -0.5, 100.5, 100)], Progress())
    assert shares.toarray().ravel().tolist() == [1, 0, 0]
    point, one = np.array([[100.0, 50]]), np.ones(1)
    shares = shares_by_points(districts, point, np.zeros(1, int), one, Progress())
    assert shares.toarray().ravel().tolist() == [1, 0, 0]

import numpy as np
import pytest
from stc_siting.solver import SitingError, stop_spacing
from stc_siting.solver.network.local_travel import from_landmarks


def scattered(count, side=10_000):
    return np.random.default_rng(0).uniform(0, side, (count, 2))


def lattice(count, step):
    return step * np.indices((count, count)).reshape(2, -1).T.astype(float)


def test_daily_addresses_go_by_their_tenth_neighbour():
    points = scattered(200)
    tenth = np.sort(np.linalg.norm(points[:, None] - points, axis=2))[:, 10]
    assert stop_spacing(points, 1) == pytest.approx(0.57 / np.sqrt(10 / (np.pi * tenth**2)))


@pytest.mark.parametrize("stops", [0.05, 0.3])
def test_rare_stops_are_as_far_apart_as_a_days_stops(stops):
    points = scattered(int(400 / stops))
    assert np.median(stop_spacing(points, stops)) == pytest.approx(0.57 * 500, rel=0.06)


def test_addresses_at_one_spot_share_a_visit():
    points = scattered(50)
    flats = stop_spacing(np.repeat(points, 20, axis=0), 1)
    assert flats[::20] * 20 == pytest.approx(stop_spacing(points, 1))


@pytest.mark.parametrize("stops", [0.5, 4, 100])
@pytest.mark.parametrize("area", [1e6, None])
def test_a_zones_stops_are_spread_within_it(stops, area):
    spacing = stop_spacing(lattice(25, 1000), stops, area)
    near = 0.08 if area else 0.15
    assert np.median(spacing) == pytest.approx(570 / np.sqrt(stops), rel=near)


def test_a_small_zone_keeps_its_stops_close():
    assert stop_spacing(lattice(2, 9000), 100, 1e4) == pytest.approx(5.7, rel=1e-3)


def test_few_stops_or_none():
    assert stop_spacing([[0, 0]], 1) == [0]
    assert not stop_spacing(scattered(5), 0).any()
    assert 0 < stop_spacing(scattered(50), 1e-6).max() < 15_000


@pytest.mark.parametrize(
    ("points", "stops"), [([[0, np.nan]], 1), ([[0, 0]], -1), ([[0, 0]], [1, 1]), ([0, 0], 1)]
)
def test_bad_input_is_refused(points, stops):
    with pytest.raises(SitingError):
        stop_spacing(points, stops)


def test_times_from_sites_stand_in_for_coordinates():
    points, stops = scattered(300), np.ones(300)
    minutes = np.linalg.norm(lattice(3, 5000)[:, None] - points, axis=2)
    true = stop_spacing(points, stops).sum()
    assert from_landmarks(minutes, stops).sum() == pytest.approx(true, rel=0.06)
    with pytest.raises(SitingError, match="coordinates"):
        from_landmarks(minutes[:2], stops)

import numpy as np
import pytest
from shapely.geometry import Point, Polygon
from stc_siting.solver.progress import SILENT
from stc_siting.solver.surface.area import points_inside, polygon_edges
from stc_siting.solver.surface.grid import Grid, Surface
from stc_siting.solver.surface.landprice import overlay_prices, pareto_front
from stc_siting.solver.surface.shapes import contours, hot_spots, patches

GRID = Grid(0, 10_000, 100, 100, 100, 100)
X, Y = np.meshgrid(GRID.xs, GRID.ys)
CONE = Surface(6000 - np.hypot(X - 5000, Y - 5000), GRID, "")


def test_a_cones_contour_and_hot_spot_are_circles():
    (path,), levels = contours(CONE, np.array([4000]), SILENT)
    assert levels == [4000] and np.hypot(*(path - 5000).T) == pytest.approx(2000, abs=2)
    (spot,) = hot_spots(CONE, 0.1, SILENT)
    assert spot.hectares == pytest.approx(1000, rel=0.01)
    assert spot.shape.centroid.distance(Point(5000, 5000)) < 1


@pytest.mark.parametrize("seed", range(3))
def test_patches_hold_exactly_their_cells(seed):
    cells = np.random.default_rng(seed).random((20, 20)) < 0.6
    found = patches(cells, Grid(0, 2000, 100, 100, 20, 20), SILENT)
    painted = np.zeros((20, 20), int)
    for patch in found:
        assert patch.shape.is_valid and patch.hectares == pytest.approx(patch.cells.sum())
        painted[patch.window] += patch.cells
    assert (painted == cells).all()


def test_points_inside_agrees_with_shapely():
    ring = np.array([(0, 0), (9, 1), (7, 9), (4, 4), (1, 8)], dtype=float)
    hole, points = ring[:3] * 0.2 + (3, 1), np.random.default_rng(0).uniform(0, 10, (300, 2))
    expected = [Polygon(ring, [hole]).contains(Point(point)) for point in points]
    assert points_inside(polygon_edges([[ring, hole]]), points).tolist() == expected


@pytest.mark.parametrize(("weight", "centre"), [(1, (9500, 5000)), (0, (5000, 500))])
def test_the_weight_moves_the_best_land_between_the_two_counts(weight, centre):
    (area,) = overlay_prices(Surface(X, GRID, ""), Y, weight, 0.1, 0, [], SILENT).areas
    assert area.shape.centroid.distance(Point(centre)) < 60


def test_a_canal_narrower_than_a_cell_splits_an_area_and_the_small_part_is_dropped():
    canal = [np.array([(0, 1000), (1e4, 1000), (1e4, 1010), (0, 1010)])]
    overlay = overlay_prices(Surface(X, GRID, ""), Y, 1, 0.1, 101, [canal], SILENT)
    assert [area.hectares for area in overlay.areas] == [pytest.approx(899)]


@pytest.mark.parametrize("seed", range(5))
def test_unbeaten_equals_comparing_every_pair(seed):
    utilisation, price = np.random.default_rng(seed).integers(0, 6, (2, 25)).astype(float)
    price[:3] = np.nan
    as_good = (utilisation >= utilisation[:, None]) & (price <= price[:, None])
    better = (utilisation > utilisation[:, None]) | (price < price[:, None])
    assert (
        pareto_front(utilisation, price) == (~(as_good & better).any(1) & ~np.isnan(price))
    ).all()

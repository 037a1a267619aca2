import numpy as np
from stc_siting.solver.surface.neighbourhoods import settled_cells, shown_utilisation
from stc_siting.solver.surface.thermal import study_area


def town_and_huts():
    """A town of 400 m by 400 m, and a ring of huts 3 km from its middle, some 6 km away."""
    town = np.random.default_rng(1).uniform(0, 400, (300, 2))
    angles = np.linspace(0, 2 * np.pi, 8, endpoint=False)
    huts = (9000, 0) + 3000 * np.column_stack([np.cos(angles), np.sin(angles)])
    return np.vstack([town, huts])


def test_a_town_shows_its_best_candidate_and_a_hut_only_its_own():
    points = town_and_huts()
    utilisation = np.append(np.ones(300), np.full(8, 4.0))
    utilisation[np.linalg.norm(points - 200, axis=1).argmin()] = 300
    shown = shown_utilisation(points, utilisation, points)
    assert np.median(shown[:300]) == 300
    assert shown[300:].tolist() == [4] * 8


def test_the_empty_ground_between_huts_is_not_painted():
    points = town_and_huts()
    grid, covered = study_area(points, None, None, (1.0, 1.0))
    spots = np.array([(9000, 0), (6050, 0), (550, 200)])
    assert grid.sample(covered, spots[:1]).all()
    assert grid.sample(settled_cells(points, grid, covered), spots).tolist() == [0, 1, 1]


def test_evenly_spread_zones_keep_their_ground_and_values():
    points = 1000.0 * np.array([(x, y) for x in range(9) for y in range(9)])
    grid, covered = study_area(points, None, None, (1.0, 1.0))
    assert (settled_cells(points, grid, covered) == covered).all()
    utilisation = np.maximum(np.arange(81.0), 20)
    assert (shown_utilisation(points, utilisation, points) == utilisation).all()

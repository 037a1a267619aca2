import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import RBFInterpolator
from scipy.spatial import cKDTree
from shapely.geometry import Point, Polygon
from stc_siting.solver import Progress, SitingError, thermal_surface, write_geotiff
from stc_siting.solver.formats.raster import read_raster
from stc_siting.solver.progress import SILENT
from stc_siting.solver.surface import spline as splines
from stc_siting.solver.surface.idw import idw

CRS = "EPSG:32633"
RANDOM = np.random.default_rng(5)
POINTS, VALUES = RANDOM.uniform(0, 1e4, (300, 2)), RANDOM.lognormal(3, 2, 300)
XS, YS = np.linspace(0, 1e4, 130), np.linspace(1e4, 0, 90)


def test_idw_equals_its_formula():
    targets = RANDOM.uniform(0, 1e4, (50, 2))
    for target, found in zip(targets, idw(POINTS, VALUES, targets, 1.5, 6, SILENT)):
        distance = np.linalg.norm(POINTS - target, axis=1)
        weight = np.maximum(0, 1 / distance - 1 / np.sort(distance)[6]) ** 1.5
        assert found == pytest.approx(weight @ VALUES / weight.sum())
    assert_allclose(idw(POINTS, VALUES, POINTS, 2, 6, SILENT), VALUES)


def test_idw_has_no_steps_where_the_neighbours_change():
    def largest_step(count):
        line = np.linspace((0, 3000), (1e4, 7000), count)
        return np.abs(np.diff(idw(POINTS, np.log(VALUES), line, 2, 6, SILENT))).max()

    # A seam would stay as high however closely one looked.
    assert largest_step(200_000) < largest_step(20_000) / 8


@pytest.mark.parametrize("smoothing", [0, 0.5, 20])
def test_spline_equals_scipy(smoothing):
    ridge = smoothing * np.median(cKDTree(POINTS).query(POINTS, k=[2])[0]) ** 2
    exact = RBFInterpolator(POINTS, np.log(VALUES), smoothing=ridge)
    expected = exact(np.dstack(np.meshgrid(XS, YS)).reshape(-1, 2)).reshape(90, 130)
    assert_allclose(
        splines.spline(POINTS, np.log(VALUES), XS, YS, smoothing, SILENT), expected, atol=1e-4
    )


def test_a_spline_in_patches_is_close_to_the_whole(monkeypatch):
    values = np.sin(POINTS[:, 0] / 1500) * np.cos(POINTS[:, 1] / 2000)
    whole = splines.spline(POINTS, values, XS, YS, 0, SILENT)
    monkeypatch.setattr(splines, "PATCH_POINTS", 150)
    patched = splines.spline(POINTS, values, XS, YS, 0, SILENT)
    assert 0 < np.abs(patched - whole)[8:-8, 8:-8].max() < 0.03


@pytest.mark.parametrize("method", ["idw", "spline"])
@pytest.mark.parametrize(
    "points", [[(0, 0)], [(0, 0), (0, 0)], [(0, 0), (900, 0)], [(0, 0), (500, 500), (900, 900)]]
)
def test_single_coincident_and_aligned_points_give_a_surface(points, method):
    values = [3.0, 7.0, 5.0][: len(points)]
    surface = thermal_surface(points, values, crs=CRS, method=method, smoothing=0)
    assert np.nanmax(surface.values) == pytest.approx(max(values), rel=0.01)
    assert np.nanmin(surface.values) >= min(values) - 1e-6


def test_a_missing_value_is_skipped_and_counted():
    warnings = []
    points, progress = [(0, 0), (50, 50), (100, 0)], Progress(warn=warnings.append)
    surface = thermal_surface(points, [4, np.nan, 4], crs=CRS, log=False, progress=progress)
    assert np.nanmin(surface.values) == pytest.approx(4)
    assert warnings == ["Skipped 1 point with no value."]


def test_a_bay_stays_empty_while_sparse_country_is_covered():
    lattice = np.dstack(np.meshgrid(*[np.arange(40) * 1000.0] * 2)).reshape(-1, 2)
    land = lattice[np.linalg.norm(lattice - (39_000, 20_000), axis=1) > 12_000]
    points = land[(land[:, 0] > 15_000) | (land % 5000 == 0).all(axis=1)]
    surface = thermal_surface(points, np.ones(len(points)), crs=CRS)
    probes = np.array([(35_000, 20_000), (2500, 17_500)])
    assert np.isnan(surface.grid.sample(surface.values, probes)).tolist() == [True, False]


def test_a_mask_with_a_hole_and_an_overlap_agrees_with_shapely():
    ring = np.array([(0, 0), (9000, 500), (7000, 9000), (4000, 4000), (500, 8000)], dtype=float)
    hole, other = ring[:3] * 0.2 + (3000, 800), ring[2::-1] * 0.3 + (7000, 2000)
    surface = thermal_surface(
        POINTS, VALUES, crs=CRS, mask=[[ring, hole], [other]], cell_metres=313
    )
    shape = Polygon(ring, [hole]).union(Polygon(other))
    expected = [[shape.contains(Point(x, y)) for x in surface.grid.xs] for y in surface.grid.ys]
    assert np.isfinite(surface.values).tolist() == expected


def test_tiny_cells_are_refused_with_a_size_that_works():
    mask = [[np.array([(0, 0), (5e4, 0), (5e4, 5e4), (0, 5e4)])]]
    with pytest.raises(SitingError, match=r"500,000 by 500,000 cells.*Use 11 m"):
        thermal_surface(POINTS, VALUES, crs=CRS, mask=mask, cell_metres=0.1)


def test_negative_values_need_the_linear_scale():
    with pytest.raises(SitingError, match="linear scale"):
        thermal_surface(POINTS, VALUES - 5, crs=CRS)


def test_a_geotiff_round_trips_and_a_failed_write_keeps_the_old_one(tmp_path):
    surface, path = thermal_surface(POINTS, VALUES, crs=CRS, cell_metres=200), tmp_path / "é s.tif"
    write_geotiff(path, surface)
    with pytest.raises(SitingError, match="Cannot write"):
        write_geotiff(path, thermal_surface(POINTS, VALUES + 1, crs="no such CRS"))
    back = read_raster(path)
    assert_allclose(back.values, surface.values)
    assert back.grid == surface.grid and "32633" in back.crs
    assert list(tmp_path.iterdir()) == [path]


def test_a_spline_raises_no_peak_on_empty_ground():
    """A steep rise at the edge of a village would carry on into the fields beside it."""
    village = np.array(list(np.ndindex(6, 6))) * 20.0
    farms = [(2000, -1000), (2000, 1000), (0, 1000), (0, -1000)]
    values = np.append(np.where(village[:, 0] == 100, 8.0, 1.0), [1, 1, 1, 1000])
    field = [[np.array([(300, -100), (900, -100), (900, 200), (300, 200)])]]
    points = np.vstack([village, farms])
    surface = thermal_surface(points, values, crs=CRS, method="spline", mask=field, cell_metres=20)
    assert np.nanmax(surface.values) == pytest.approx(8, rel=0.2)

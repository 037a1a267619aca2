import numpy as np
import pytest
from scipy.spatial.distance import cdist
from stc_siting.solver.errors import Cancelled
from stc_siting.solver.formats.raster_windows import Window
from stc_siting.solver.network.roads import components
from stc_siting.solver.progress import SILENT, Progress
from stc_siting.solver.surface.area import polygon_edges
from stc_siting.solver.zones.banks import Banks
from stc_siting.solver.zones.grouping import group_points
from stc_siting.solver.zones.pooling import pool_cells
from stc_siting.solver.zones.shores import NO_EDGES, Shores, line_edges, nodata_edges

CELLS_OF_100_M = (0, 100, 0, 0, 0, -100)


def windows(cells, height=17, width=23):
    for row in range(0, cells.shape[0], height):
        for column in range(0, cells.shape[1], width):
            part = cells[row : row + height, column : column + width]
            yield Window(row, column, part, CELLS_OF_100_M)


@pytest.mark.parametrize("seed", range(8))
def test_pooling_loses_nobody_and_keeps_to_populated_cells(seed):
    random = np.random.default_rng(seed)
    cells = random.choice([np.nan, -200, 0, 0, 1, 7, 90], (70, 61))
    most = int(random.choice([20, 300, 5000]))
    pooled = pool_cells(windows(cells), most)
    column, row = (np.abs(pooled.points) // 100).astype(int).T
    side = pooled.side_cells
    assert pooled.amounts.sum() == cells[cells > 0].sum()
    assert (cells[row, column] > 0).all() and len(row) <= most
    for top, left, amount in zip(row // side * side, column // side * side, pooled.amounts):
        square = cells[top : top + side, left : left + side]
        assert amount == square[square > 0].sum()


@pytest.mark.parametrize("seed", range(8))
def test_islands_stay_apart_and_the_count_is_met(seed):
    random = np.random.default_rng(seed)
    island = random.integers(0, 3, 3000)
    points = random.uniform(0, 4000, (3000, 2)) + np.outer(island, [7000, 0])
    amounts, count = random.integers(1, 500, 3000).astype(float), int(random.integers(1, 80))
    zones = group_points(points, amounts, count)
    assert zones.demand.sum() == amounts.sum() and len(zones.demand) == max(3, count)
    assert (island[zones.centres][zones.zone_of] == island).all()
    assert (zones.zone_of[zones.centres] == np.arange(len(zones.demand))).all()


def test_a_river_of_nodata_divides_and_dense_zones_are_smaller():
    cells = np.ones((60, 60))
    cells[:, :21], cells[:, 21] = 50, np.nan
    pooled = pool_cells(windows(cells))
    zones = group_points(pooled.points, pooled.amounts, 40, pooled.land)
    is_west = pooled.points[:, 0] < 2100
    western = is_west[zones.centres]
    assert (western[zones.zone_of] == is_west).all()
    assert zones.mean_metres[western].max() < zones.mean_metres[~western].min()


def zones_by_water(cells, shores, count, most_squares=5000):
    pooled = pool_cells(windows(cells), most_squares, shores)
    banks = Banks(pooled.points, pooled.points, shores, SILENT)
    return pooled, group_points(pooled.points, pooled.amounts, count, pooled.land, SILENT, banks)


@pytest.mark.parametrize("most_squares", [2000, 200])
@pytest.mark.parametrize("is_nodata", [True, False])
def test_a_slanting_river_divides_even_inside_pooled_squares(is_nodata, most_squares):
    row, column = np.indices((40, 40))
    # The remainder by 1 tells how many of a sum are from the east bank.
    cells = np.where(column > row + 1, 1 + 2.0**-12, 1.0)
    edges = line_edges([np.array([[70.0, 100], [4270, -4100]])])
    if is_nodata:
        cells[column == row + 1] = np.nan
        edges = nodata_edges(windows(cells))
    _, zones = zones_by_water(cells, Shores(NO_EDGES, edges), 9, most_squares)
    eastern, everybody = zones.demand % 1 * 2**12, zones.demand // 1
    assert ((eastern == 0) | (eastern == everybody)).all()
    assert zones.demand.sum() == np.nansum(cells) and len(zones.demand) == 9


def test_a_river_that_rises_in_town_divides_below_its_source():
    river = Shores(NO_EDGES, line_edges([np.array([[1300.0, 50], [1300, -2400]])]))
    pooled, zones = zones_by_water(np.ones((30, 30)), river, 4)
    x, y = pooled.points.T
    west, east = (set(zones.zone_of[(y > -2000) & side]) for side in (x < 1300, x > 1300))
    assert not west & east and not zones.spanning_count
    assert zones_by_water(np.ones((30, 30)), river, 1)[1].spanning_count == 1


def test_no_zone_reaches_round_the_bends_of_a_river():
    y = np.linspace(100, -4100, 200)
    river = line_edges([np.column_stack([2000 + 1500 * np.sin(y / 250), y])])
    pooled, zones = zones_by_water(np.ones((40, 40)), Shores(NO_EDGES, river), 14)
    for zone in range(14):
        own = pooled.points[zones.zone_of == zone]
        assert components(len(own), *np.nonzero(cdist(own, own) < 250)).max() == 0


def test_a_pond_and_the_people_in_it_take_no_zone():
    ring = np.array([[400.0, -400], [600, -400], [600, -600], [400, -600], [400, -400]])
    pond = Shores(polygon_edges([[ring]]), NO_EDGES)
    assert not zones_by_water(np.ones((10, 10)), pond, 1)[1].spanning_count


def test_nodata_round_every_farm_does_not_make_a_zone_of_each():
    cells = np.where(np.random.default_rng(0).random((150, 150)) < 0.05, 3.0, np.nan)
    pooled = pool_cells(windows(cells))
    assert len(group_points(pooled.points, pooled.amounts, 40, pooled.land).demand) == 40


def test_points_in_one_place_are_one_zone():
    assert group_points(np.full((30, 2), 0.1), np.ones(30), 5).demand.tolist() == [30]


def test_cancel_stops_the_grouping():
    with pytest.raises(Cancelled):
        group_points(np.eye(3), np.ones(3), 2, progress=Progress(is_cancelled=lambda: True))

"""The land of the made-up region: its parcels, its flood zone and where its people live."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter
from scipy.spatial import cKDTree

from .arrays import Array
from .example import HALF_KM, ORIGIN, RIVER_HALF_WIDTH_KM, Example, circles_apart, river_y
from .surface.grid import Grid, Surface

_STREAM = 1
_PARCEL_COUNT = 900
_FRONTAGE_METRES = (70, 420)
_DEPTH_METRES = (90, 380)
_VERGE_METRES = 25
_ROAD_SAMPLES = 40
# Parcels are smaller, and less often farmed, within this distance of a town's zone.
_URBAN_METRES = 1500
_URBAN_SCALE = 0.55
_USES = ("farmland", "industrial", "residential", "forest")
_URBAN_USE_SHARES = (0.15, 0.4, 0.4, 0.05)
_RURAL_USE_SHARES = (0.7, 0.08, 0.04, 0.18)
_CELL_METRES = 250.0
_PEOPLE_PER_TONNE = 6
_SETTLEMENT_SPREAD_METRES = 450


@dataclass(frozen=True)
class ExampleLand:
    """In metres of the region's CRS."""

    parcels: Array
    """(n, 4, 2) the corners of rectangles that do not overlap."""
    parcel_uses: list[str]
    flood_zone: Array
    """The ring of its polygon."""
    population: Surface
    """People in each cell."""


def _km_from_river(points: Array) -> Array:
    """North or south of its middle, for (..., 2) map points."""
    km = (points - ORIGIN) / 1000
    return np.abs(km[..., 1] - river_y(km[..., 0]))


def _road_pieces(example: Example) -> tuple[Array, Array]:
    """The start and the end of each straight piece of road."""
    points = example.roads.points
    first = np.setdiff1d(np.arange(len(points), dtype=np.intp), example.roads.starts[1:] - 1)
    return points[first], points[first + 1]


def _parcels(example: Example, rng: np.random.RandomState) -> tuple[Array, list[str]]:
    """Rectangles that front a road and keep off the other roads and the river, and their uses."""
    starts, ends = _road_pieces(example)
    piece = rng.randint(len(starts), size=_PARCEL_COUNT)
    road = ends[piece] - starts[piece]
    gates = starts[piece] + rng.uniform(0.1, 0.9, (_PARCEL_COUNT, 1)) * road
    along = road / np.linalg.norm(road, axis=1, keepdims=True)
    away = along[:, ::-1] * (1, -1) * rng.choice((-1, 1), (_PARCEL_COUNT, 1))

    town_points = example.zone_points[np.array(example.zone_towns) != "Countryside"]
    is_urban = cKDTree(town_points).query(gates)[0] < _URBAN_METRES
    scale = np.where(is_urban, _URBAN_SCALE, 1.0)[:, None]
    half_front = scale * rng.uniform(*_FRONTAGE_METRES, (_PARCEL_COUNT, 1)) / 2
    half_depth = scale * rng.uniform(*_DEPTH_METRES, (_PARCEL_COUNT, 1)) / 2
    centres = gates + (_VERGE_METRES + half_depth) * away
    signs = ((-1, -1), (1, -1), (1, 1), (-1, 1))
    corners = np.stack(
        [centres + i * half_front * along + j * half_depth * away for i, j in signs], axis=1
    )

    on_roads = np.linspace(starts, ends, _ROAD_SAMPLES).reshape(-1, 2)
    nearest = cKDTree(on_roads).query(centres, k=_ROAD_SAMPLES)[1]
    offsets = on_roads[nearest] - centres[:, None]
    is_abreast = np.abs((offsets * along[:, None]).sum(axis=2)) < half_front + _VERGE_METRES
    is_level = np.abs((offsets * away[:, None]).sum(axis=2)) < half_depth + _VERGE_METRES / 2
    is_crossed = (is_abreast & is_level).any(axis=1)
    is_dry = _km_from_river(corners).min(axis=1) > RIVER_HALF_WIDTH_KM
    keep = circles_apart(centres, np.hypot(half_front, half_depth).ravel(), is_dry & ~is_crossed)

    urban_uses = rng.choice(_USES, _PARCEL_COUNT, p=_URBAN_USE_SHARES)
    rural_uses = rng.choice(_USES, _PARCEL_COUNT, p=_RURAL_USE_SHARES)
    return corners[keep], np.where(is_urban, urban_uses, rural_uses)[keep].tolist()


def _flood_zone(example: Example, rng: np.random.RandomState) -> Array:
    """The river's ring, with each bank moved out by 0.2 to 1.4 km."""
    ring_km = (example.river - ORIGIN) / 1000
    x, y = ring_km.T
    outward = np.sign(y - river_y(x))
    phase = np.where(outward > 0, *rng.uniform(0, 2 * np.pi, 2))
    flooded_km = 0.8 + 0.45 * np.sin(x / 3.7 + phase) + 0.15 * np.sin(x / 1.3 - phase)
    return np.column_stack([x, y + outward * flooded_km]) * 1000 + ORIGIN


def _population(example: Example, rng: np.random.RandomState) -> Surface:
    """Whole people around each zone, in proportion to its demand. The river has no data."""
    half_metres = (HALF_KM + 4) * 1000
    columns, rows = (2 * half_metres / _CELL_METRES).astype(np.intp).tolist()
    west, north = (ORIGIN + half_metres * (-1, 1)).tolist()
    grid = Grid(west, north, _CELL_METRES, _CELL_METRES, rows, columns)
    column, row = grid.to_cells(example.zone_points).astype(np.intp).T
    at_zones = np.zeros(grid.shape)
    np.add.at(at_zones, (row, column), _PEOPLE_PER_TONNE * example.demand.sum(axis=0))
    expected = gaussian_filter(at_zones, _SETTLEMENT_SPREAD_METRES / _CELL_METRES)
    people = rng.poisson(expected).astype(np.float32)
    centres = np.dstack(np.meshgrid(grid.xs, grid.ys))
    people[_km_from_river(centres) < RIVER_HALF_WIDTH_KM] = np.nan
    return Surface(people, grid, example.crs)


def make_land(example: Example, seed: int = 1) -> ExampleLand:
    """It draws from a generator of its own, so the rest of the region does not depend on it."""
    rng = np.random.RandomState([seed, _STREAM])
    parcels, uses = _parcels(example, rng)
    return ExampleLand(parcels, uses, _flood_zone(example, rng), _population(example, rng))

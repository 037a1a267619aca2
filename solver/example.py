"""A made-up region to try the tools on: a city with a ring road, a river, and market towns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial import Delaunay, cKDTree

from .arrays import Array
from .choice.problem import Problem
from .network.graph import build_network
from .network.ground import line_metres, travel_minutes
from .network.roads import Roads
from .network.skims import Leg, skim


class _Town(NamedTuple):
    x_km: float
    y_km: float
    spread_km: float
    zone_count: int


# In the open Atlantic, so that no base map makes the region look real.
CRS = "EPSG:32626"
ORIGIN = np.array([500_000.0, 5_000_000.0])
HALF_KM = np.array([36.0, 26.0])
RING_KM = 8.0
TOWNS = {
    "City": _Town(0, 1, 3.6, 80),
    "Northfield": _Town(-7, 19, 1.6, 12),
    "Eastmarket": _Town(25, 9, 1.9, 16),
    "Southmill": _Town(9, -18, 1.7, 14),
    "Westbridge": _Town(-24, -3, 1.8, 15),
    "Highcross": _Town(-21, 14, 1.2, 8),
    "Lowmeadow": _Town(24, -12, 1.3, 9),
    "Oakend": _Town(-15, -17, 1.2, 8),
}
SUPPLIERS = {
    "North farms": (-8, 27, 0.24),
    "East railhead": (37, 8, 0.27),
    "South farms": (12, -26, 0.17),
    "River port": (-37, -2, 0.32),
}
"""x and y in km, and the share of the supply."""
_CLASS_KMH = {"motorway": 100.0, "primary": 70.0, "local": 40.0}
_RING_JUNCTIONS = 28
_PRIMARY_STEP_KM = 2.2
_BRIDGES_X_KM = (-24, 0, 24)
RIVER_HALF_WIDTH_KM = 0.3
_RIVER_CLEARANCE_KM = 0.8
_URBAN_GAP_KM = 0.8
_RURAL_GAP_KM = 3.1
_URBAN_TONNES = 520
_RURAL_TONNES = 90
# A supplier's pull on a zone falls by a factor of e over this distance.
_PULL_KM = 30
_DISTRICT_KM = 2
_RURAL_PRICE = 9000
_PREMIUM_PER_TOWN_ZONE = 4000


@dataclass(frozen=True)
class Example:
    """The region, in metres of `crs`. Every zone is a consumer and a candidate."""

    crs: str
    zone_ids: list[str]
    zone_towns: list[str]
    zone_points: Array
    supplier_ids: list[str]
    supplier_points: Array
    demand: Array
    roads: Roads
    road_classes: list[str]
    road_kmh: Array
    river: Array
    """The ring of the river's polygon."""
    district_bounds: Array
    district_prices: Array
    """Land price per hectare in square districts; NaN where it is not known."""

    def problem(self, truck_charge: float = 5.0, sensitivity: float = 1.0) -> Problem:
        """The siting problem, with travel times on the region's roads."""
        places = np.vstack([self.zone_points, self.supplier_points])
        zones, suppliers = np.split(np.arange(len(places), dtype=np.intp), [len(self.zone_ids)])
        legs = [Leg(suppliers, zones), Leg(zones, zones)]
        first, second = skim(self.roads, build_network(self.roads, places), legs)
        return Problem(
            demand=self.demand,
            first_minutes=first,
            second_minutes=second,
            site_ids=self.zone_ids,
            truck_charge=truck_charge,
            sensitivity=sensitivity,
        )


def river_y(x: Array) -> Array:
    return -3.0 + 0.16 * x + 2.6 * np.sin(x / 6.5) + 0.7 * np.sin(x / 2.1 + 1)


def circles_apart(centres: Array, radii: Array, is_free: Array) -> Array:
    """Which of the free circles remain, when each gives way to earlier ones that it touches."""
    keep = is_free.copy()
    for earlier, later in sorted(cKDTree(centres).query_pairs(2 * radii.max())):
        distance = np.hypot(*(centres[earlier] - centres[later]))
        if keep[earlier] and distance < radii[earlier] + radii[later]:
            keep[later] = False
    return keep


def _spread(points: Array, gap_km: float, taken: Array | None = None) -> Array:
    """The indices of points that keep a gap from the river, from `taken` and from each other."""
    free = np.abs(points[:, 1] - river_y(points[:, 0])) > _RIVER_CLEARANCE_KM
    if taken is not None:
        free &= cKDTree(taken).query(points)[0] > gap_km
    return np.flatnonzero(circles_apart(points, np.full(len(points), gap_km / 2), free))


def _zones(rng: np.random.RandomState) -> tuple[Array, list[str]]:
    """Each zone's point in km, and its town."""
    clouds = []
    towns = []
    for name, town in TOWNS.items():
        clouds.append(rng.normal((town.x_km, town.y_km), town.spread_km, (town.zone_count, 2)))
        towns += [name] * town.zone_count
    drawn = np.vstack(clouds)
    keep = _spread(drawn, _URBAN_GAP_KM)
    urban = drawn[keep]

    in_square = rng.uniform(-1, 1, (1500, 2))
    # A power above 2 gives an outline between an ellipse and a rectangle.
    in_outline = (np.abs(in_square) ** 2.6).sum(axis=1) < 1
    rural = in_square[in_outline] * HALF_KM
    rural = rural[_spread(rural, _RURAL_GAP_KM, urban)]
    return np.vstack([urban, rural]), [towns[i] for i in keep] + ["Countryside"] * len(rural)


def _main_roads() -> tuple[list[Array], dict[tuple[int, int], str]]:
    """Junctions, and the class of each link: the ring, out to each town, and on to suppliers."""
    city, *market_towns = TOWNS.values()
    angles = np.linspace(0, 2 * np.pi, _RING_JUNCTIONS, endpoint=False)
    ring = RING_KM * np.column_stack([np.cos(angles), np.sin(angles)]) + (city.x_km, city.y_km)
    nodes = list(ring)
    classes = {(i, (i + 1) % len(ring)): "motorway" for i in range(len(ring))}

    def lay(start: int, end: Array) -> int:
        """Add a gently bent road from a junction to a point, and give its last junction."""
        origin = nodes[start]
        steps = max(2, int(np.linalg.norm(end - origin) / _PRIMARY_STEP_KM))
        bend = 0.05 * (end - origin)[::-1] * (1, -1)
        previous = start
        for fraction in np.linspace(0, 1, steps + 1)[1:]:
            added = len(nodes)
            nodes.append(origin + fraction * (end - origin) + np.sin(np.pi * fraction) * bend)
            classes[previous, added] = "primary"
            previous = added
        return previous

    centres = np.array([(town.x_km, town.y_km) for town in market_towns], dtype=float)
    hubs = []
    for centre in centres:
        nearest_exit = int(cKDTree(ring).query(centre)[1])
        hubs.append(lay(nearest_exit, centre))
    for x, y, _ in SUPPLIERS.values():
        nearest_town = int(cKDTree(centres).query((x, y))[1])
        lay(hubs[nearest_town], np.array([x, y], dtype=float))
    return nodes, classes


def _local_roads(points: Array) -> Array:
    """(n, 2) the Gabriel graph, less its river crossings but for a few bridges.

    In that graph no other junction lies in the circle over a road.
    """
    corners = Delaunay(points).simplices
    sides = np.stack([corners, np.roll(corners, 1, axis=1)], axis=2).reshape(-1, 2)
    edges = np.unique(np.sort(sides), axis=0)
    start, end = points[edges[:, 0]], points[edges[:, 1]]
    middle = (start + end) / 2
    # Just under half the length, so that the road's own ends are outside the circle.
    radius = 0.499 * np.linalg.norm(start - end, axis=1)
    is_direct = cKDTree(points).query(middle)[0] > radius
    starts_north = start[:, 1] > river_y(start[:, 0])
    ends_north = end[:, 1] > river_y(end[:, 0])
    crosses = starts_north != ends_north
    keep = is_direct & ~crosses
    crossings = np.flatnonzero(crosses & is_direct)
    for bridge_x in _BRIDGES_X_KM:
        nearest = np.abs(middle[crossings, 0] - bridge_x).argmin()
        keep[crossings[nearest]] = True
    return edges[keep]


def _road_edges(zones: Array) -> tuple[Array, Array, list[str]]:
    """Junctions, the pairs of them that roads link, and each road's class."""
    nodes, classes = _main_roads()
    points = np.vstack([nodes, zones])
    for start, end in _local_roads(points).tolist():
        if (start, end) not in classes and (end, start) not in classes:
            classes[start, end] = "local"
    return points, np.array(list(classes), dtype=np.intp), list(classes.values())


def _to_map(points_km: Array) -> Array:
    return points_km * 1000 + ORIGIN


def _roads(rng: np.random.RandomState, zones: Array) -> tuple[Roads, list[str], Array]:
    """Two-way roads, of which the local ones sway a little, with their classes and speeds."""
    nodes, edges, classes = _road_edges(zones)
    start, end = nodes[edges[:, 0]], nodes[edges[:, 1]]
    is_local = np.array(classes) == "local"
    sway = np.where(is_local, rng.normal(0, 0.05, len(edges)), 0)
    aside = (end - start)[:, ::-1] * (1, -1) * sway[:, None]
    vertices = [start, (2 * start + end) / 3 + aside, (start + 2 * end) / 3 + aside, end]
    points = _to_map(np.stack(vertices, axis=1).reshape(-1, 2))
    starts = len(vertices) * np.arange(len(edges) + 1, dtype=np.intp)
    kmh = np.array([_CLASS_KMH[name] for name in classes])
    minutes = travel_minutes(line_metres(points, starts), kmh)
    is_open = np.ones(len(edges), dtype=bool)
    return Roads(points, starts, minutes, forward=is_open, backward=is_open), classes, kmh


def _demand(rng: np.random.RandomState, zones: Array, towns: list[str], suppliers: Array) -> Array:
    """(suppliers, zones) tonnes. A zone buys most from large suppliers and from near ones."""
    is_rural = np.array(towns) == "Countryside"
    tonnes = np.where(is_rural, _RURAL_TONNES, _URBAN_TONNES) * rng.lognormal(0, 0.4, len(zones))
    shares = np.array([share for _, _, share in SUPPLIERS.values()])
    km = np.linalg.norm(suppliers[:, None] - zones, axis=2)
    pull = shares[:, None] * np.exp(-km / _PULL_KM)
    return np.round(pull / pull.sum(axis=0) * tonnes, 1)


def _river() -> Array:
    """A closed ring in km: east along the north bank, and back along the south bank."""
    x = np.linspace(-HALF_KM[0] - 4, HALF_KM[0] + 4, 160)
    north_bank = np.column_stack([x, river_y(x) + RIVER_HALF_WIDTH_KM])
    south_bank = np.column_stack([x, river_y(x) - RIVER_HALF_WIDTH_KM])
    return np.vstack([north_bank, south_bank[::-1], north_bank[:1]])


def _districts(rng: np.random.RandomState) -> tuple[Array, Array]:
    """Bounds in km, and prices that fall with the distance from towns."""
    eastings = np.arange(-40, 40, _DISTRICT_KM, dtype=np.intp)
    northings = np.arange(-30, 30, _DISTRICT_KM, dtype=np.intp)
    corners = np.dstack(np.meshgrid(eastings, northings)).reshape(-1, 2)
    centres = corners + _DISTRICT_KM / 2
    town_x, town_y, spread_km, zone_count = np.array(list(TOWNS.values())).T
    km = np.linalg.norm(centres[:, None] - np.column_stack([town_x, town_y]), axis=2)
    zones_nearby = (zone_count * np.exp(-km / (1.4 * spread_km))).sum(axis=1)
    prices = _RURAL_PRICE + _PREMIUM_PER_TOWN_ZONE * zones_nearby
    prices = np.round(prices * rng.lognormal(0, 0.06, len(prices)), -2)
    # One patch has no prices, to show how the tools treat unknown land.
    is_unknown = np.linalg.norm(corners - (-26, -14), axis=1) < 5
    prices[is_unknown] = np.nan
    return np.hstack([corners, corners + _DISTRICT_KM]), prices


def make_example(seed: int = 1) -> Example:
    """The same region for the same seed, on any version of NumPy."""
    # These steps draw from one generator, so their order is part of the region.
    rng = np.random.RandomState(seed)
    zones, towns = _zones(rng)
    roads, classes, kmh = _roads(rng, zones)
    suppliers = np.array([(x, y) for x, y, _ in SUPPLIERS.values()], dtype=float)
    demand = _demand(rng, zones, towns, suppliers)
    bounds, prices = _districts(rng)
    return Example(
        district_bounds=bounds * 1000 + np.tile(ORIGIN, 2),
        district_prices=prices,
        crs=CRS,
        zone_ids=[str(number + 1) for number in range(len(zones))],
        zone_towns=towns,
        zone_points=_to_map(zones),
        supplier_ids=list(SUPPLIERS),
        supplier_points=_to_map(suppliers),
        demand=demand,
        roads=roads,
        road_classes=classes,
        road_kmh=kmh,
        river=_to_map(_river()),
    )

"""The made-up region as layers."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem

from ....solver.choice.problem import Problem
from ....solver.example import Example
from ....solver.example_land import ExampleLand
from ....solver.libraries import require
from ....solver.surface.grid import Surface
from ...files import vectors
from ...files.outputs import Style
from ...files.vectors import Features
from .. import styles

LAYERS = {
    "SUPPLIERS": "Suppliers",
    "SILOS": "Planned silos",
    "ZONES": "Zones",
    "ROADS": "Roads",
    "RIVER": "River",
    "LAND": "Land price",
    "DEMAND": "Demand",
    "TRIPS": "Trips",
    "SHIPMENTS": "Shipments",
}
LAND_LAYERS = {"PARCELS": "Parcels", "FLOOD_ZONE": "Flood zone", "POPULATION": "Population"}
CLASS_CAPACITY = {"motorway": 3600.0, "primary": 1200.0, "local": 450.0}

_PEAK_HOUR_TRIPS = 36_000
_TRIP_DECAY_MINUTES = 14
_SHIPMENT_COUNT = 1500
_SHIPMENT_AMOUNTS = (8, 26)
# What Calibrate should find again in the shipments.
_SENSITIVITY_PER_HOUR = 3
_TRUCK_CHARGE = 2
# A silo's capacity, as a share of all demand.
_CITY_SILO_SHARE = 0.3
_TOWN_SILO_SHARE = 0.125


def _trips(example: Example, problem: Problem, generator: np.random.RandomState) -> Features:
    """Peak-hour car trips between different zones, from a gravity model.

    Trips from i to j are Poisson, with a mean in proportion to size_i size_j exp(-t_ij / decay).
    """
    ids = example.zone_ids
    size = example.demand.sum(axis=0)
    gravity = np.outer(size, size) * np.exp(-problem.second_minutes / _TRIP_DECAY_MINUTES)
    np.fill_diagonal(gravity, 0)
    trips = generator.poisson(_PEAK_HOUR_TRIPS * gravity / gravity.sum()).astype(float)
    return vectors.pair_table(("origin", "dest", "trips"), ids, ids, trips)


def _shipments(
    example: Example, problem: Problem, silo_zones: list[int], generator: np.random.RandomState
) -> Features:
    """Pairs drawn in proportion to their demand, each choosing a silo as the logit model does."""
    demand = example.demand
    total = demand.sum(axis=0).sum()
    pair = generator.choice(demand.size, _SHIPMENT_COUNT, p=demand.ravel() / total)
    supplier, consumer = np.divmod(pair, len(example.zone_ids))
    first_minutes = problem.first_minutes[:, silo_zones][supplier]
    second_minutes = problem.second_minutes[silo_zones].T[consumer]
    minutes = _TRUCK_CHARGE * first_minutes + second_minutes
    utility = generator.gumbel(size=minutes.shape) - _SENSITIVITY_PER_HOUR * minutes / 60
    silo = utility.argmax(axis=1)
    columns = {
        "supplier": [example.supplier_ids[p] for p in supplier],
        "site": [example.zone_towns[silo_zones[k]] for k in silo],
        "consumer": [example.zone_ids[q] for q in consumer],
        "amount": np.round(generator.uniform(*_SHIPMENT_AMOUNTS, _SHIPMENT_COUNT), 1),
    }
    return Features(columns)


def example_layers(
    example: Example, seed: int, crs: QgsCoordinateReferenceSystem
) -> Iterator[tuple[str, Features, Style | None]]:
    """Each layer's name, features and style, the top one first."""
    suppliers = vectors.points(
        example.supplier_points, crs, id=example.supplier_ids, supply=example.demand.sum(axis=1)
    )
    yield "SUPPLIERS", suppliers, styles.suppliers

    *towns, _countryside = dict.fromkeys(example.zone_towns)
    silo_zones = [example.zone_towns.index(town) for town in towns]
    shares = np.array([_CITY_SILO_SHARE if town == "City" else _TOWN_SILO_SHARE for town in towns])
    capacity = np.round(shares * example.demand.sum(), -2)
    silos = vectors.points(example.zone_points[silo_zones], crs, id=towns, capacity=capacity)
    yield "SILOS", silos, styles.planned_sites

    zones = vectors.points(
        example.zone_points,
        crs,
        id=example.zone_ids,
        town=example.zone_towns,
        demand=example.demand.sum(axis=0),
    )
    yield "ZONES", zones, styles.zones

    paths = np.split(example.roads.points, example.roads.starts[1:-1])
    columns: dict[str, Any] = {"class": example.road_classes, "speed": example.road_kmh}
    columns["capacity"] = np.array([CLASS_CAPACITY[name] for name in example.road_classes])
    yield "ROADS", vectors.lines(paths, crs, **columns), styles.classed_roads

    shapes = require("shapely.geometry")
    river = shapes.Polygon(example.river)
    yield "RIVER", vectors.polygons([river], crs, name=["River"]), styles.water

    districts = [shapes.box(*corners) for corners in example.district_bounds]
    yield "LAND", vectors.polygons(districts, crs, price=example.district_prices), styles.districts

    names = ("supplier", "consumer", "amount")
    demand = vectors.pair_table(names, example.supplier_ids, example.zone_ids, example.demand)
    yield "DEMAND", demand, None

    problem = example.problem()
    generator = np.random.RandomState(seed)
    yield "TRIPS", _trips(example, problem, generator), None
    yield "SHIPMENTS", _shipments(example, problem, silo_zones, generator), None


def land_layers(
    land: ExampleLand, crs: QgsCoordinateReferenceSystem
) -> Iterator[tuple[str, Features | Surface, Style]]:
    """Each layer's name, content and style."""
    polygon = require("shapely.geometry").Polygon
    shapes = [polygon(corners) for corners in land.parcels]
    ids = [f"P{number + 1}" for number in range(len(shapes))]
    yield "PARCELS", vectors.polygons(shapes, crs, id=ids, landuse=land.parcel_uses), styles.parcels

    flood_zone = vectors.polygons([polygon(land.flood_zone)], crs, name=["100-year flood"])
    yield "FLOOD_ZONE", flood_zone, styles.flood_zone

    yield "POPULATION", land.population, styles.heat(land.population, log=False)

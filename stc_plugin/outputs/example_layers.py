"""The made-up region as layers."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem

from ...solver.errors import require
from ...solver.example import Example
from . import styles, vectors
from .staging import Style
from .vectors import Features

LAYERS = {
    "SUPPLIERS": "Suppliers",
    "SILOS": "Planned silos",
    "ZONES": "Zones",
    "ROADS": "Roads",
    "RIVER": "River",
    "LAND": "Land price",
    "DEMAND": "Demand",
}


def example_layers(example: Example) -> Iterator[tuple[str, Features, Style | None]]:
    """Each layer's name, features and style, the top one first."""
    crs = QgsCoordinateReferenceSystem(example.crs)
    suppliers = vectors.points(
        example.supplier_points, crs, id=example.supplier_ids, supply=example.demand.sum(axis=1)
    )
    yield "SUPPLIERS", suppliers, styles.suppliers
    towns = list(dict.fromkeys(example.zone_towns))[:-1]
    first_zones = [example.zone_towns.index(town) for town in towns]
    shares = np.array([0.3 if town == "City" else 0.125 for town in towns])
    capacity = np.round(shares * example.demand.sum(), -2)
    silos = vectors.points(example.zone_points[first_zones], crs, id=towns, capacity=capacity)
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
    columns = {"class": example.road_classes, "speed": example.road_kmh}
    yield "ROADS", vectors.lines(paths, crs, **columns), styles.classed_roads
    shapes = require("shapely.geometry")
    river = shapes.Polygon(example.river)
    yield "RIVER", vectors.polygons([river], crs, name=["River"]), styles.water
    districts = [shapes.box(*corners) for corners in example.district_bounds]
    yield "LAND", vectors.polygons(districts, crs, price=example.district_prices), styles.districts
    names = ("supplier", "consumer", "amount")
    demand = vectors.pair_table(names, example.supplier_ids, example.zone_ids, example.demand)
    yield "DEMAND", demand, None

"""The made-up region's parcels, flood zone and population as layers."""

from __future__ import annotations

from collections.abc import Iterator

from qgis.core import QgsCoordinateReferenceSystem

from ....solver.example_land import ExampleLand
from ....solver.libraries import require
from ....solver.surface.grid import Surface
from ...files import vectors
from ...files.outputs import Style
from ...files.vectors import Features
from .. import styles

LAND_LAYERS = {"PARCELS": "Parcels", "FLOOD_ZONE": "Flood zone", "POPULATION": "Population"}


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

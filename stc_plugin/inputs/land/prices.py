"""Land price from polygons, points or a raster."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ....solver.arrays import Array
from ....solver.errors import InputError, counted
from ....solver.formats.raster import NorthUp, open_band
from ....solver.formats.stated_units import per_area
from ....solver.progress import Progress
from ....solver.record.record import Caution, Doubt, PriceSource
from ....solver.surface.prices import known_prices
from ...run import Run
from ..layers.geometry import Frame, place_points, polygon_rings
from ..layers.rasters import NODATA_CODES, SET_NODATA, Raster, find_raster
from ..layers.reader import Reader
from ..parameters import Form
from .plot_land import read_price_unit
from .whole_prices import prices_per_area


def define_prices(form: Form) -> None:
    form.layer(
        "LAND_PRICE",
        "Land price (polygons or points)",
        "In any CRS. An empty, zero or negative price is unknown, never cheap.",
        optional=True,
    )
    form.field(
        "PRICE_FIELD",
        "Price in the land price layer (money per unit of area)",
        "Guessed if empty.",
        "LAND_PRICE",
    )
    form.raster(
        "PRICE_RASTER", "Or: land price raster", "In any CRS; nodata is unknown.", optional=True
    )
    form.advanced.number(
        "PRICE_REACH",
        "A price point speaks for land within (m)",
        "If not set, twice the usual distance between the points.",
        None,
    )


def _price_field(reader: Reader) -> str:
    """'price', or else the only field whose name hints at one."""
    hints = ("price", "land", "value")
    hinted = [name for name in reader.header if any(hint in name.lower() for hint in hints)]
    guesses = ["price", "land_price"]
    if len(hinted) == 1:
        guesses += hinted
    return reader.needed_field("PRICE_FIELD", *guesses)


class PricedPolygons(NamedTuple):
    polygons: list[list[Array]]
    prices: Array


class PricedPoints(NamedTuple):
    points: Array
    prices: Array


class PriceRaster(NamedTuple):
    run: Run
    raster: Raster
    factor: float
    """Turns its values into prices per the tool's unit of area."""

    def at(self, points: Array, frame: Frame, progress: Progress) -> Array:
        spots = frame.carry(points, self.raster.frame, progress)
        with open_band(self.raster.source.uri, self.raster.band) as band:
            values = NorthUp(band).sample(spots, progress)
        highest = values.max(where=np.isfinite(values), initial=0)
        if highest in NODATA_CODES:
            text = (
                f"{self.raster.frame.name} may have a code for nodata, which was taken as a "
                f"price: {highest:.0f}."
            )
            self.run.caution(Caution(Doubt.OTHER, text, SET_NODATA))
        return known_prices(self.factor * values)


def _price_raster(run: Run) -> PriceRaster:
    raster = find_raster(run, "PRICE_RASTER")
    stated = next(filter(None, map(per_area, raster.descriptions)), None)
    if stated is None or not run.tool.parameterDefinition("PRICE_UNIT"):
        return PriceRaster(run, raster, 1.0)
    unit, unit_area = read_price_unit(run)
    if math.isclose(unit_area, stated.size, rel_tol=1e-4):
        return PriceRaster(run, raster, 1.0)
    finding = f"{raster.frame.name} states prices per {stated.name}"
    # A unit other than the default is the user's choice, which beats the file.
    if unit_area != 1:
        run.progress.doubt(f"{finding}, but they were taken per {unit}, as chosen.")
        return PriceRaster(run, raster, 1.0)
    run.progress.guess(f"{finding}; they were turned into prices per {unit}.")
    return PriceRaster(run, raster, 1 / stated.size)


def has_prices(run: Run) -> bool:
    return "LAND_PRICE" in run.sources or "PRICE_RASTER" in run.rasters


def read_prices(
    run: Run, frame: Frame, progress: Progress
) -> PricedPolygons | PricedPoints | PriceRaster:
    """Polygons and points are in the frame's CRS, and a raster in its own. NaN is unknown."""
    has_layer = "LAND_PRICE" in run.sources
    has_raster = "PRICE_RASTER" in run.rasters
    if has_layer == has_raster:
        raise InputError("Give the land price either as a layer or as a raster.")
    if has_raster:
        run.record.land_price = PriceSource(run.rasters["PRICE_RASTER"].name)
        return _price_raster(run)
    reader = Reader(run, "LAND_PRICE")
    field = _price_field(reader)
    rows = reader.read([field], geometry=True)
    own_frame = Frame.of(run, rows.crs, reader.name)
    prices = known_prices(rows.table.without_errors(field).numbers(field))
    prices = prices_per_area(reader, field, prices, rows.geometries)
    run.record.land_price = PriceSource(reader.source.name, field)
    if unpriced := int(np.isnan(prices).sum()):
        run.note(f"{reader.name}: {counted(unpriced, 'feature')} with no price.")
    parts = [polygon_rings(geometry) for geometry in rows.geometries]
    if any(parts):
        polygons = own_frame.carry_polygons([polygon for part in parts for polygon in part], frame)
        return PricedPolygons(polygons, np.repeat(prices, [len(part) for part in parts]))
    points = place_points(rows.geometries, progress)
    located = np.isfinite(points).all(axis=1)
    if not located.any():
        raise InputError(f"No feature of {reader.name} has a geometry.")
    return PricedPoints(own_frame.carry(points[located], frame), prices[located])

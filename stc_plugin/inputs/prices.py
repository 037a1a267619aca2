"""Land price from polygons, points or a raster."""

from __future__ import annotations

import numpy as np

from ...solver.arrays import Array
from ...solver.errors import InputError, counted, figure
from ...solver.progress import Progress
from ...solver.surface.grid import Grid
from ...solver.surface.prices import known_prices, polygon_values, sampled_prices, usual_reach
from ..run import Run
from .geometry import Frame, place_points, polygon_rings
from .layers import Reader
from .parameters import Form
from .surface import read_surface


def define_prices(form: Form) -> None:
    form.layer(
        "LAND_PRICE",
        "Land price (polygons or points)",
        "In any CRS. An empty, zero or negative price is unknown, never cheap.",
        optional=True,
    )
    form.field("PRICE_FIELD", "Price (money per unit of area)", "Guessed if empty.", "LAND_PRICE")
    form.raster("PRICE_RASTER", "Or: land price raster", "In any CRS; nodata is unknown.", True)
    form.advanced.number(
        "PRICE_REACH",
        "A price point speaks for land within (m)",
        "If not set, twice the usual distance between the points.",
        None,
    )


def _from_layer(
    run: Run, frame: Frame, grid: Grid, wanted: Array, points: Array, progress: Progress
) -> tuple[Array, Array]:
    reader = Reader(run, "LAND_PRICE")
    hints = [
        name
        for word in ("price", "land", "value")
        for name in reader.header
        if word in name.lower()
    ]
    field = reader.needed_field(
        "PRICE_FIELD", "price", "land_price", *hints * (len(set(hints)) == 1)
    )
    rows = reader.read([field], geometry=True)
    own = Frame.of(run, rows.crs, reader.name)
    prices = known_prices(rows.table.numbers(field))
    run.settings["Land price"] = f"'{field}' in '{reader.source.name}'"
    if np.isnan(prices).any():
        run.note(f"{reader.name}: {counted(int(np.isnan(prices).sum()), 'feature')} with no price.")
    parts = [polygon_rings(geometry) for geometry in rows.geometries]
    if any(parts):
        polygons = own.carry_polygons([polygon for part in parts for polygon in part], frame)
        return polygon_values(
            polygons, np.repeat(prices, list(map(len, parts))), grid, points, progress
        )

    samples = place_points(rows.geometries, progress)
    located = np.isfinite(samples).all(axis=1)
    if not located.any():
        raise InputError(f"No feature of {reader.name} has a geometry.")
    samples = own.carry(samples[located], frame) * grid.unit_metres
    reach = run.optional_number("PRICE_REACH") or usual_reach(samples)
    run.note(f"Land over {figure(reach)} m from a price point has an unknown price.")
    targets = np.vstack([grid.centres(wanted), points]) * grid.unit_metres
    return _split(sampled_prices(samples, prices[located], targets, reach, progress), wanted)


def _split(values: Array, wanted: Array) -> tuple[Array, Array]:
    cells, count = np.full(wanted.shape, np.nan), int(wanted.sum())
    cells[wanted] = values[:count]
    return cells, values[count:]


def read_prices(
    run: Run, frame: Frame, grid: Grid, wanted: Array, points: Array, progress: Progress
) -> tuple[Array, Array]:
    """The price in a grid's `wanted` cells, and at (n, 2) points; NaN where it is unknown."""
    if ("LAND_PRICE" in run.sources) == ("PRICE_RASTER" in run.rasters):
        raise InputError("Give the land price either as a layer or as a raster.")
    if "LAND_PRICE" in run.sources:
        return _from_layer(run, frame, grid, wanted, points, progress)
    raster, own = read_surface(run, "PRICE_RASTER")
    run.settings["Land price"] = f"raster '{run.rasters['PRICE_RASTER'].name}'"
    targets = frame.carry(np.vstack([grid.centres(wanted), points]), own, progress)
    return _split(known_prices(raster.grid.sample(raster.values, targets)), wanted)

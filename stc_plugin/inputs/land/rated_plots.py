"""The plots that the land-price overlay ranks."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from qgis.core import QgsGeometry

from ....solver.arrays import Array
from ....solver.errors import InputError, counted
from ....solver.formats.tables import Table
from ....solver.surface.prices import known_prices
from ...run import Run
from ..layers.geometry import Frame, flat_multipolygon, place_points, polygon_rings
from ..layers.reader import Reader
from ..parameters import POLYGONS, Form
from ..places.places import SURE_IDS
from .whole_prices import prices_per_area


@dataclass(frozen=True)
class PlotsToRank:
    names: list[str]
    table: Table
    frame: Frame
    wkb: list[bytes]
    """In the layer's own CRS, that of `frame`."""
    polygons: list[list[list[Array]]]
    points: Array
    """Each plot's polygons, and a point in it, in the surface's CRS."""
    own_prices: Array | None


def define_plots_to_rank(form: Form) -> None:
    tip = "Any polygons, such as parcels or the result of Find candidate plots."
    form.layer("PLOTS", "Plots to rank", tip, POLYGONS, optional=True)
    form.advanced.field(
        "PLOT_PRICE_FIELD",
        "The plots' own price (money per unit of area)",
        "If empty, a field called price. Without one, the land price under each plot.",
        "PLOTS",
    )


def _own_prices(run: Run, reader: Reader, table: Table, shapes: list[QgsGeometry]) -> Array | None:
    """They are never mixed with the land price, whose unit may be another."""
    field = reader.field("PLOT_PRICE_FIELD", "price")
    if field is None:
        return None
    prices = known_prices(table.without_errors(field).numbers(field))
    if np.isnan(prices).all():
        run.note(f"No plot has a price in '{field}', so the land price under each is used.")
        return None
    return prices_per_area(reader, field, prices, shapes)


def read_plots_to_rank(run: Run, target: Frame) -> PlotsToRank:
    reader = Reader(run, "PLOTS")
    rows = reader.read(geometry=True)
    parts = [polygon_rings(geometry) for geometry in rows.geometries]
    kept = np.flatnonzero([bool(part) for part in parts])
    if not len(kept):
        raise InputError(f"{reader.name} has no polygons.")
    if skipped := len(parts) - len(kept):
        run.warn(f"Skipped {counted(skipped, 'plot')} with no polygon.")
    frame = Frame.of(run, rows.crs, reader.name)
    geometries = [rows.geometries[index] for index in kept]
    points = place_points(geometries, run.progress, rows.crs.isGeographic())
    moved = iter(frame.carry_polygons([polygon for part in parts for polygon in part], target))
    table = rows.table.take(kept)
    name_field = reader.find("plot_id", *SURE_IDS, "name")
    return PlotsToRank(
        names=table.labels(name_field),
        table=table,
        frame=frame,
        wkb=[flat_multipolygon(geometry) for geometry in geometries],
        polygons=[[next(moved) for _ in parts[index]] for index in kept],
        points=frame.carry(points, target),
        own_prices=_own_prices(run, reader, table, geometries),
    )

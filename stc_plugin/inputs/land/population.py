"""Demand that is spread over the cells of a raster, or over many features."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....solver.arrays import Array
from ....solver.errors import InputError, counted, figure
from ....solver.formats.raster_windows import read_windows
from ....solver.progress import Progress
from ....solver.zones.pooling import pool_cells
from ....solver.zones.shores import NO_EDGES, Shores, nodata_edges
from ...run import Run
from ..layers.densities import field_counts
from ..layers.geometry import Frame, place_points
from ..layers.rasters import find_raster
from ..layers.reader import Reader
from .raster_counts import count_windows
from .water import read_shores


class Population(NamedTuple):
    """Only the places that have demand."""

    name: str
    frame: Frame
    points: Array
    amounts: Array
    shores: Shores
    field: str = ""
    land: Array | None = None
    side_cells: int = 1


def raster_population(run: Run, parameter: str, progress: Progress) -> Population:
    raster = find_raster(run, parameter)
    source, frame = raster.source, raster.frame
    nodata = nodata_edges(read_windows(source.uri, progress.part(0, 0.3), raster.band))
    shores = read_shores(run, frame, nodata, progress)
    pooled = pool_cells(count_windows(run, raster, progress.part(0.3, 1)), shores=shores)
    if not len(pooled.amounts):
        raise InputError(f"{frame.name} has no cell above zero. Choose a raster of counts.")
    return Population(
        source.name,
        frame,
        pooled.points,
        pooled.amounts,
        shores,
        "",
        pooled.land,
        pooled.side_cells,
    )


def layer_population(run: Run, reader: Reader, field_parameter: str) -> Population:
    field = reader.field(field_parameter, "demand", "amount", "population", "pop")
    rows = reader.read([field], geometry=True)
    if not rows.geometries:
        raise InputError(reader.why_unplaced)
    frame = Frame.of(run, rows.crs, reader.name)
    points = place_points(rows.geometries, reader.progress, rows.crs.isGeographic())
    if field is None:
        run.progress.doubt(f"{reader.name} has no demand field, so each feature counts as one.")
    amounts = rows.table.numbers(field) if field else np.ones(len(points))
    is_known = np.isfinite(amounts) & (amounts >= 0)
    if not is_known.all():
        unknown = counted(int((~is_known).sum()), "feature")
        run.warn(f"'{field}' is empty or negative, and counts as nobody, for {unknown}.")
    has_demand = is_known & (amounts > 0)
    is_located = np.isfinite(points).all(axis=1)
    if (lost := has_demand & ~is_located).any():
        run.progress.doubt(
            f"Skipped {counted(int(lost.sum()), 'feature')} with no geometry, and a demand of "
            f"{figure(amounts[lost].sum())}."
        )
    if field:
        amounts, field = field_counts(reader, field, amounts, rows.geometries)
    kept = has_demand & is_located
    if not kept.any():
        raise InputError(f"{reader.name} has no feature with a geometry and a demand above zero.")
    shores = read_shores(run, frame, NO_EDGES, reader.progress)
    return Population(reader.source.name, frame, points[kept], amounts[kept], shores, field or "")

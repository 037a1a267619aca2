"""Points and their CRS, for a table that has no geometry."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsPointXY

from ....solver.arrays import Array
from ....solver.errors import InputError
from ....solver.formats.axis_titles import Kind, Pair
from ....solver.formats.coordinates import ADD_AS_LAYER, read_coordinates, stated_crs
from ....solver.formats.tables import Table
from ...crs import guess_crs, wgs84
from ...run import Run
from ...sources import Source

# Map units by which a table may lie outside a layer whose CRS it takes.
_BESIDE = 50_000


def table_points(
    run: Run, source: Source, table: Table, pair: Pair
) -> tuple[Array, QgsCoordinateReferenceSystem]:
    stated = _stated(run, source, table, pair)
    is_projected = stated is not None and not stated.isGeographic()
    found = read_coordinates(table, pair, is_projected)
    if stated is not None and found.are_degrees != is_projected:
        crs_name = stated.authid() or stated.description()
        table.progress.guess(f"{table.name}: took {pair} in the stated CRS, {crs_name}.")
        return found.points, stated
    if found.are_degrees:
        table.progress.guess(f"{table.name}: took {pair} as WGS 84 degrees.")
        return found.points, wgs84()
    beside = _crs_beside(run, found.points) if pair.kind is Kind.AXES else None
    if beside is None:
        raise InputError(
            f"{table.name}: {pair} are not degrees, and no projected CRS is stated for them. "
            f"Add a column 'epsg' with the code of their CRS, or {ADD_AS_LAYER}."
        )
    table.progress.doubt(
        f"{table.name} states no CRS. Took {pair} in {beside.authid() or beside.description()}, "
        "where they lie beside another layer. To settle it, add a column 'epsg'."
    )
    return found.points, beside


def _stated(
    run: Run, source: Source, table: Table, pair: Pair
) -> QgsCoordinateReferenceSystem | None:
    """The CRS that the table gives, or else a .prj file beside it."""
    definition = stated_crs(table, pair)
    if not definition and source.is_text and source.path:
        companion = source.path.with_suffix(".prj")
        if companion.is_file():
            definition = companion.read_text("utf-8-sig", errors="replace").strip()
    if not definition:
        return None
    crs = guess_crs(definition, run.progress)
    if not crs.isValid():
        raise InputError(
            f"{table.name} states a CRS that QGIS does not know: '{definition[:60]}'. "
            f"Correct it, or {ADD_AS_LAYER}."
        )
    return crs


def _crs_beside(run: Run, points: Array) -> QgsCoordinateReferenceSystem | None:
    """The one projected CRS in which the points lie at another of the run's layers."""
    centre = QgsPointXY(*np.nanmedian(points, axis=0))
    fitting = []
    for source in run.sources.values():
        crs = source.features.sourceCrs() if source.features else None
        if crs is None or not crs.isValid() or crs.isGeographic() or crs in fitting:
            continue
        if source.features.sourceExtent().buffered(_BESIDE).contains(centre):
            fitting.append(crs)
    return fitting[0] if len(fitting) == 1 else None

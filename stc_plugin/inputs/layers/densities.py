"""The true areas of shapes and cells, and densities turned into counts by them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from qgis.core import QgsGeometry, QgsUnitTypes
from scipy.interpolate import make_interp_spline

from ....solver.arrays import Array
from ....solver.errors import InputError, figure
from ....solver.formats.raster_windows import Window
from ....solver.formats.stated_units import per_area, suggests_density, suggests_people
from ....solver.network.ground import from_degrees
from ....solver.record.record import Caution, Doubt
from ....solver.zones.shores import cell_points
from ...crs import ellipsoid_ruler
from .geometry import Frame
from .reader import Reader

# The area of a cell changes slowly, so it is measured at this many places each way.
_MEASURED_CELLS = 65


def square_metres(reader: Reader, shapes: Sequence[QgsGeometry]) -> Array:
    """NaN for what is no polygon."""
    if not reader.has_geometry or not shapes:
        return np.full(len(shapes), np.nan)
    ruler = ellipsoid_ruler(reader.run, reader.source.features.sourceCrs())
    unit = ruler.convertAreaMeasurement(1, QgsUnitTypes.AreaUnit.AreaSquareMeters)
    areas = np.zeros(len(shapes))
    for row, shape in enumerate(shapes):
        reader.progress.check()
        areas[row] = unit * ruler.measureArea(shape)
    return np.where(areas > 0, areas, np.nan)


def _areas_at(frame: Frame, geotransform: Sequence[float], row: Array, column: Array) -> Array:
    """Of the cells with these centres, in m². NaN off the Earth."""

    def ground(down: float, across: float) -> Array:
        points = cell_points(geotransform, row + down, column + across)
        return from_degrees(frame.carry_or_nan(points, frame.degrees))

    # Half a cell each way, as the edge of a cell may be a pole.
    width = 2 * (ground(0, 0.25) - ground(0, -0.25))
    height = 2 * (ground(0.25, 0) - ground(-0.25, 0))
    return np.linalg.norm(np.cross(width, height), axis=1)


def cell_square_metres(frame: Frame, window: Window) -> Array:
    """The ground area of each cell."""
    rows, columns = (
        np.linspace(0, max(size - 1, 1), min(max(size, 2), _MEASURED_CELLS))
        for size in window.cells.shape
    )
    row, column = np.meshgrid(window.row + rows + 0.5, window.column + columns + 0.5, indexing="ij")
    areas = _areas_at(frame, window.geotransform, row.ravel(), column.ravel()).reshape(row.shape)
    is_known = np.isfinite(areas)
    if not is_known.any():
        raise frame.misfit()
    areas[~is_known] = np.median(areas[is_known])
    for axis, measured in enumerate((rows, columns)):
        every = np.arange(window.cells.shape[axis], dtype=float)
        areas = make_interp_spline(measured, areas, k=1, axis=axis)(every)
    return areas


def field_counts(
    reader: Reader, field: str, values: Array, shapes: Sequence[QgsGeometry]
) -> tuple[Array, str]:
    """A demand field as counts, and a name for what they count."""
    unit = per_area(field)
    if unit is None and not suggests_density(field):
        return values, field
    areas = square_metres(reader, shapes) if unit else np.empty(0)
    if unit is None or not np.isfinite(areas).any():
        text = f"{reader.name}: '{field}' seems to be a density, but was added up as counts."
        remedy = (
            "Choose a field of counts. Or give polygons, and end the field's name with its unit, "
            "as in pop_per_km2."
        )
        reader.run.caution(Caution(Doubt.OTHER, text, remedy))
        return values, field
    is_located = np.array([not shape.isEmpty() for shape in shapes])
    if (is_located & np.isnan(areas) & (values > 0)).any():
        raise InputError(
            f"{reader.name}: '{field}' is per {unit.name}, but some features have no area. "
            "Repair them, or choose a field of counts."
        )
    counts = values * np.nan_to_num(areas) / unit.size
    reader.progress.doubt(
        f"{reader.name}: took '{field}' as a density per {unit.name}, and multiplied it by each "
        f"polygon's area. The total is {figure(counts[counts > 0].sum())}."
    )
    return counts, "population" if suggests_people(field) else "demand"

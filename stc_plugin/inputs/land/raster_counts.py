"""The cells of a population raster as counts, and whether a region could have them."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ....solver.errors import InputError, counted, figure
from ....solver.formats.raster_windows import Window, read_windows
from ....solver.formats.stated_units import (
    Unit,
    is_no_count,
    is_per_cell,
    per_area,
    suggests_density,
    suggests_people,
)
from ....solver.progress import Progress
from ....solver.record.record import Caution, Doubt
from ...run import Run
from ..layers.densities import cell_square_metres
from ..layers.rasters import NODATA_CODES, SET_NODATA, Raster

_MOST_PEOPLE = 1e10
# Money or goods can add up to more than people do.
_MOST_OF_ANYTHING = 1e15
_NODATA_CODES = (255, *NODATA_CODES)


def density_unit(run: Run, raster: Raster) -> Unit | None:
    """The area that the values are per, if that is stated."""
    name, texts = raster.frame.name, raster.descriptions
    for text in texts:
        if unit := per_area(text):
            run.progress.doubt(
                f"{name}: took '{text}' to mean a density per {unit.name}, and multiplied each "
                "cell by its area."
            )
            return unit
        if is_per_cell(text):
            return None
    file_name = raster.source.path.stem if raster.source.path else ""
    if any(suggests_density(text) or per_area(text) for text in (*texts, file_name)):
        text = f"{name} seems to hold a density, but its cells were added up as counts."
        remedy = "If it is a density, end the layer's name with its unit, as in 'people per km2'."
        run.caution(Caution(Doubt.OTHER, text, remedy))
    return None


def _check_total(run: Run, raster: Raster, total: float, peak: float, peak_count: int) -> None:
    name = raster.frame.name
    highest = f"Its highest value is {peak:.10g}, in {counted(peak_count, 'cell')}."
    are_people = any(map(suggests_people, raster.descriptions))
    if total > (_MOST_PEOPLE if are_people else _MOST_OF_ANYTHING):
        raise InputError(
            f"{name} adds up to {total:.3g}, which no region could have. {highest} {SET_NODATA}"
        )
    if total > _MOST_PEOPLE:
        text = f"{name} adds up to {figure(total)}, more than there are people on Earth. {highest}"
        run.caution(Caution(Doubt.OTHER, text, SET_NODATA))
    elif peak in _NODATA_CODES and peak_count > 1:
        text = f"{name} may have a code for nodata, which was counted as demand. {highest}"
        run.caution(Caution(Doubt.OTHER, text, SET_NODATA))


def count_windows(run: Run, raster: Raster, progress: Progress) -> Iterator[Window]:
    """The total is checked after the last window."""
    unit = density_unit(run, raster)
    if is_no_count(raster.facts.unit):
        text = (
            f"{raster.frame.name} gives its unit as '{raster.facts.unit}', but its values were "
            "taken as plain counts."
        )
        run.caution(Caution(Doubt.OTHER, text, "Make counts of them with the Raster Calculator."))
    total, peak, peak_count = 0.0, 0.0, 0
    for window in read_windows(raster.source.uri, progress, raster.band):
        counts = window.cells
        has_demand = np.isfinite(counts) & (counts > 0)
        highest = float(counts.max(where=has_demand, initial=0))
        if highest > peak:
            peak, peak_count = highest, 0
        if highest == peak:
            peak_count += int(np.count_nonzero(counts == peak))
        if unit and highest:
            counts = counts * cell_square_metres(raster.frame, window) / unit.size
        total += float(counts.sum(where=has_demand))
        yield window._replace(cells=counts)
    _check_total(run, raster, total, peak, peak_count)

"""The lakes and rivers that an OpenStreetMap file holds beside its roads."""

from __future__ import annotations

from ....solver.arrays import Array
from ...run import Run
from ..land.surroundings import WATER, is_wet
from ..layers.extracts import query_extract
from ..layers.geometry import Frame, polygon_rings
from .roads import RoadLayer


def read_extract_water(run: Run, roads: RoadLayer, target: Frame) -> list[list[Array]]:
    """Polygons in the target's CRS; none unless the file is laid out as GDAL reads an extract."""
    if not roads.roads.is_noded:
        return []
    source, polygons = roads.reader.source, []
    for _, feature, shape in query_extract(run, source, [WATER]):
        if is_wet(feature):
            polygons += polygon_rings(shape)
    if polygons:
        run.note(f"Lakes and rivers in {source.name}, which are left out: {len(polygons):,}.")
    return roads.frame.degrees.carry_polygons(polygons, target, run.progress.quiet())

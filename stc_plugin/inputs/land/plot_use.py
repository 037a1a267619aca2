"""What stands on some plots today: their land use and their buildings."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsGeometry

from ....solver.study.shortlist import PlotUse
from ...run import Run
from ..layers.extracts import AREAS, Query, carry_shapes, find_extract, query_extract
from ..layers.geometry import flat_multipolygon
from ..places.places import Places

_USE_FIELDS = ("landuse", "land_use", "use", "zoning", "fclass")
_BUILT_OR_USED = Query(
    AREAS, "building IS NOT NULL OR landuse IS NOT NULL", ("building", "landuse")
)
# A land use is the plot's if it covers this share of it.
_LEAST_USE_SHARE = 0.5
# Less of a building than this is a sliver, where two layers do not quite agree.
_LEAST_SHARE_ON_PLOT = 0.1
# Footprints are mostly smaller than this, and leave most of the ground between them free.
_LARGEST_FOOTPRINT_SQUARE_METRES = 2000.0
_MOST_BUILT_SHARE = 0.5


def _are_footprints(places: Places) -> bool:
    if not places.are_areas:
        return False
    if places.table.find("building"):
        return True
    areas = np.array([shape.area() for shape in places.geometries])
    east, north = places.frame.unit_metres(places.points)
    is_small = np.median(areas) * east * north < _LARGEST_FOOTPRINT_SQUARE_METRES
    hull = QgsGeometry.collectGeometry(places.geometries).convexHull()
    return bool(is_small and areas.sum() < _MOST_BUILT_SHARE * hull.area())


def _footprints(consumers: Places, outlines: list[QgsGeometry]) -> list[QgsGeometry]:
    """Those near the outlines. Both are in degrees."""
    frame = consumers.frame
    boxes = [shape.boundingBox() for shape in carry_shapes(outlines, frame.degrees, frame)]
    near = [shape for shape in consumers.geometries if any(map(shape.boundingBoxIntersects, boxes))]
    return [shape.makeValid() for shape in carry_shapes(near, frame, frame.degrees)]


def _standing_on(outline: QgsGeometry, buildings: list[QgsGeometry]) -> list[QgsGeometry]:
    return [
        building
        for building in filter(outline.boundingBoxIntersects, buildings)
        if outline.intersection(building).area() > _LEAST_SHARE_ON_PLOT * building.area()
    ]


def _covered_share(outline: QgsGeometry, shapes: list[QgsGeometry]) -> float:
    if not shapes or outline.area() <= 0:
        return 0.0
    return max(0.0, outline.intersection(QgsGeometry.unaryUnion(shapes)).area() / outline.area())


def _main_use(outline: QgsGeometry, uses: dict[str, list[QgsGeometry]]) -> str:
    """Where uses overlap, the smaller area is on top."""
    drawn = [(use, shape) for use, shapes in uses.items() for shape in shapes]
    shares = dict.fromkeys(uses, 0.0)
    rest = outline
    for use, shape in sorted(drawn, key=lambda pair: pair[1].area()):
        if rest.area() > 0 and rest.intersects(shape):
            shares[use] += rest.intersection(shape).area() / outline.area()
            rest = rest.difference(shape)
    main = max(shares, key=shares.__getitem__, default="")
    return main.replace("_", " ") if shares.get(main, 0) >= _LEAST_USE_SHARE else ""


def read_plot_uses(run: Run, plots: Places, consumers: Places) -> list[PlotUse]:
    """Buildings are from the extract or the consumers: whichever has more on the plot."""
    carried = carry_shapes(plots.geometries, plots.frame, plots.frame.degrees)
    outlines = [shape.makeValid() for shape in carried]
    buildings: dict[str, list[QgsGeometry]] = {}
    uses: dict[str, list[QgsGeometry]] = {}
    if extract := find_extract(run, _BUILT_OR_USED):
        mapped = buildings["OpenStreetMap"] = []
        for _, feature, shape in query_extract(run, extract, [_BUILT_OR_USED], outlines):
            if feature["building"] not in (None, "no"):
                mapped.append(shape.makeValid())
            elif feature["landuse"]:
                uses.setdefault(feature["landuse"], []).append(shape.makeValid())
    if _are_footprints(consumers):
        buildings[f"the layer '{consumers.reader.source.name}'"] = _footprints(consumers, outlines)
    field = next(filter(None, map(plots.table.find, _USE_FIELDS)), None)
    own_uses = plots.table.ids(field, required=False) if field else [""] * len(outlines)
    found = []
    for outline, own_use in zip(outlines, own_uses):
        standing = {name: _standing_on(outline, shapes) for name, shapes in buildings.items()}
        source, on_plot = max(standing.items(), key=lambda own: len(own[1]), default=("", []))
        found.append(
            PlotUse(
                land_use=own_use or _main_use(outline, uses),
                buildings=[flat_multipolygon(shape) for shape in on_plot],
                built_share=_covered_share(outline, on_plot),
                source=source,
            )
        )
    return found

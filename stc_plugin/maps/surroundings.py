"""The names of towns, and water, by which a reader finds the place."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsGeometry, QgsNullSymbolRenderer, QgsRectangle, QgsVectorLayer, QgsWkbTypes

from ...solver.arrays import Array
from ...solver.network.ground import to_degrees
from ...solver.study.naming import DISTRICTS, isolation_metres
from ..files import vectors
from ..inputs.land.surroundings import Surroundings
from ..inputs.layers.extracts import carry_shapes
from ..inputs.layers.geometry import Frame, flat_multipolygon
from .atlas import Atlas
from .symbols import area, clipped, draw_all, label

_MOST_TOWNS, _MOST_WATERS = 2000, 2000
# On the page, a name is at least this far from that of any more important town.
_NAME_SPACING_MILLIMETRES = 15
# A page may be of another shape than the view, and so show more than it.
_REACH_OVER_VIEW = 1.2
_HALF_RIVER_METRES, _DETAIL_METRES = 6.0, 2.0


def _town_style(layer: QgsVectorLayer) -> None:
    layer.setRenderer(QgsNullSymbolRenderer())
    has_room = f'"apart_m" > @map_scale * {_NAME_SPACING_MILLIMETRES / 1000}'
    districts = ", ".join(f"'{kind}'" for kind in DISTRICTS)
    size = f'if("place" IN ({districts}), 6.5, 7.5)'
    text = f"if({has_room}, {clipped('name')}, NULL)"
    label(layer, text, size, bold=False, colour="#2f3540", gap=0.3, priority="4")


def _water_style(layer: QgsVectorLayer) -> None:
    draw_all(layer, area("#c3def2", "#7fb2d9", 0.2))


def _add_towns(atlas: Atlas, around: Surroundings, frame: Frame, view: QgsRectangle) -> None:
    if not around.towns:
        return
    ground = np.array([town.ground for town in around.towns])
    points = frame.degrees.carry_or_nan(to_degrees(ground), frame)
    low, high = (view.xMinimum(), view.yMinimum()), (view.xMaximum(), view.yMaximum())
    shown = np.flatnonzero(((points > low) & (points < high)).all(axis=1))[:_MOST_TOWNS]
    if len(shown):
        features = vectors.points(
            points[shown],
            frame.crs,
            name=[around.towns[index].name for index in shown],
            place=[around.towns[index].kind for index in shown],
            apart_m=isolation_metres(ground[shown]).round(),
        )
        atlas.add("towns", features, "Towns", _town_style)


def _add_water(
    atlas: Atlas, around: Surroundings, frame: Frame, view: QgsRectangle, unit_metres: float
) -> None:
    shapes = []
    for shape in carry_shapes(around.water, frame.degrees, frame):
        if not shape.boundingBoxIntersects(view):
            continue
        plain = shape.simplify(_DETAIL_METRES / unit_metres)
        is_line = shape.type() == QgsWkbTypes.GeometryType.LineGeometry
        shapes.append(plain.buffer(_HALF_RIVER_METRES / unit_metres, 1) if is_line else plain)
    # The largest are drawn last, so that a river's banks cover its line.
    shapes = sorted((shape for shape in shapes if shape.area() > 0), key=QgsGeometry.area)
    if wkb := [flat_multipolygon(shape) for shape in shapes[-_MOST_WATERS:]]:
        kind = QgsWkbTypes.Type.MultiPolygon
        features = vectors.Features({"row": np.arange(len(wkb))}, kind, wkb, frame.crs)
        atlas.add("water", features, "Water", _water_style)


def add_surroundings(atlas: Atlas, around: Surroundings, frame: Frame, corners: Array) -> None:
    """The keys 'towns' and 'water', for what lies in and around a view."""
    centre, reach = corners.mean(axis=0), _REACH_OVER_VIEW * np.ptp(corners, axis=0).max()
    view = QgsRectangle(*(centre - reach), *(centre + reach))
    _add_towns(atlas, around, frame, view)
    if around.water:
        _add_water(atlas, around, frame, view, frame.unit_metres(corners)[0])

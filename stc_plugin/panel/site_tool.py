"""The map tool that adds, moves and strikes out sites."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from qgis.core import (
    QgsCoordinateTransform,
    QgsCsException,
    QgsFeatureRequest,
    QgsGeometry,
    QgsPointXY,
    QgsProject,
    QgsRectangle,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.gui import QgsMapCanvas, QgsMapTool, QgsRubberBand
from qgis.PyQt.QtCore import QPoint, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QApplication

from ..crs import wgs84
from ..maps.colours import CYAN, INK

_REACH_PIXELS = 11
_GHOST_PIXELS = 16


class SiteTool(QgsMapTool):
    """Places are in longitude and latitude. A drag that begins on no site pans the map."""

    added = pyqtSignal(QgsPointXY)
    moved = pyqtSignal(int, QgsPointXY)
    picked = pyqtSignal(int)
    struck = pyqtSignal(int)

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__(canvas)
        self.sites: Sequence[QgsPointXY] = ()
        self.candidates: QgsVectorLayer | None = None
        self._pressed_at: QPoint | None = None
        self._held: int | None = None
        self._is_dragging = False
        self._ghost: QgsRubberBand | None = None
        self.setCursor(Qt.CursorShape.CrossCursor)

    @property
    def is_holding(self) -> bool:
        return self._held is not None

    def canvasPressEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._pressed_at, self._held = event.pos(), self._site_at(event.pos())

    def canvasMoveEvent(self, event: Any) -> None:
        if self._pressed_at is None:
            is_on_site = self._site_at(event.pos()) is not None
            cursors = Qt.CursorShape
            self.setCursor(cursors.OpenHandCursor if is_on_site else cursors.CrossCursor)
        elif self._is_dragging or self._is_far(event.pos()):
            self._is_dragging = True
            if self._held is None:
                self.canvas().panAction(event)
            else:
                self._show_ghost(event.mapPoint())

    def canvasReleaseEvent(self, event: Any) -> None:
        pixel, held = event.pos(), self._held
        was_pressed, was_dragged = self._pressed_at is not None, self._is_dragging
        is_far = was_pressed and self._is_far(pixel)
        self._let_go(pixel)
        if event.button() == Qt.MouseButton.RightButton:
            if not was_pressed and (site := self._site_at(pixel)) is not None:
                self.struck.emit(site)
        elif held is not None and not is_far:
            self.picked.emit(held)
        elif was_pressed and (place := self._place_at(pixel)) is not None:
            if held is not None:
                self.moved.emit(held, place)
            elif not (is_far or was_dragged):
                self.added.emit(place)

    def deactivate(self) -> None:
        self._let_go(self.canvas().mouseLastXY())
        super().deactivate()

    def _is_far(self, pixel: QPoint) -> bool:
        return (pixel - self._pressed_at).manhattanLength() >= QApplication.startDragDistance()

    def _let_go(self, pixel: QPoint) -> None:
        if self._is_dragging and self._held is None:
            self.canvas().panActionEnd(pixel)
        if self._ghost is not None:
            self.canvas().scene().removeItem(self._ghost)
        self._pressed_at, self._held, self._is_dragging, self._ghost = None, None, False, None

    def _show_ghost(self, point: QgsPointXY) -> None:
        if self._ghost is None:
            self._ghost = QgsRubberBand(self.canvas(), QgsWkbTypes.GeometryType.PointGeometry)
            self._ghost.setIconSize(_GHOST_PIXELS)
            self._ghost.setFillColor(QColor(CYAN))
            self._ghost.setStrokeColor(QColor(INK))
        self._ghost.setToGeometry(QgsGeometry.fromPointXY(point), None)

    def _transformed(self, point: QgsPointXY, source: Any, target: Any) -> QgsPointXY | None:
        """None where the target has no such place, as on the far side of a globe."""
        try:
            return QgsCoordinateTransform(source, target, QgsProject.instance()).transform(point)
        except QgsCsException:
            return None

    def _nearest(self, pixel: QPoint, points: Sequence[QgsPointXY], crs: Any) -> int | None:
        """Of those within reach on the screen."""
        settings, within_reach = self.canvas().mapSettings(), {}
        for index, point in enumerate(points):
            on_map = self._transformed(point, crs, settings.destinationCrs())
            if on_map is not None:
                seen = settings.mapToPixel().transform(on_map)
                pixels = math.hypot(seen.x() - pixel.x(), seen.y() - pixel.y())
                if pixels <= _REACH_PIXELS:
                    within_reach[index] = pixels
        return min(within_reach, key=within_reach.__getitem__, default=None)

    def _site_at(self, pixel: QPoint) -> int | None:
        return self._nearest(pixel, self.sites, wgs84())

    def _place_at(self, pixel: QPoint) -> QgsPointXY | None:
        settings, point = self.canvas().mapSettings(), self.toMapCoordinates(pixel)
        if self.candidates is not None:
            reach = _REACH_PIXELS * settings.mapUnitsPerPixel()
            box = QgsRectangle.fromCenterAndSize(point, 2 * reach, 2 * reach)
            request = QgsFeatureRequest(settings.mapToLayerCoordinates(self.candidates, box))
            shapes = [row.geometry() for row in self.candidates.getFeatures(request)]
            clicked = settings.mapToLayerCoordinates(self.candidates, point)
            # On a small scale, a whole plot is smaller than the pointer.
            if not any(shape.contains(clicked) for shape in shapes):
                middles = [shape.pointOnSurface().asPoint() for shape in shapes]
                nearest = self._nearest(pixel, middles, self.candidates.crs())
                if nearest is not None:
                    return self._transformed(middles[nearest], self.candidates.crs(), wgs84())
        return self._transformed(point, settings.destinationCrs(), wgs84())

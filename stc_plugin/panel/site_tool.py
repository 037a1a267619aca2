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
        self._is_holding = False
        self._is_dragging = False
        self._ghost: QgsRubberBand | None = None
        self.setCursor(Qt.CursorShape.CrossCursor)

    def canvasPressEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._pressed_at = event.pos()
            self._is_holding = self._site_at(event.pos()) is not None

    def canvasMoveEvent(self, event: Any) -> None:
        if self._pressed_at is None:
            is_on_site = self._site_at(event.pos()) is not None
            cursors = Qt.CursorShape
            self.setCursor(cursors.OpenHandCursor if is_on_site else cursors.CrossCursor)
        elif self._is_dragging or self._is_far(event.pos()):
            self._is_dragging = True
            if self._is_holding:
                self._show_ghost(event.mapPoint())
            else:
                self.canvas().panAction(event)

    def canvasReleaseEvent(self, event: Any) -> None:
        start, end, was_held = self._pressed_at, event.pos(), self._is_holding
        is_click = start is not None and not (self._is_dragging or self._is_far(end))
        self._let_go(end)
        # Looked up again, because an answer that came during the drag may have sorted the sites.
        site = self._site_at(end if start is None else start)
        if event.button() == Qt.MouseButton.RightButton:
            if start is None and site is not None:
                self.struck.emit(site)
        elif is_click and site is not None:
            self.picked.emit(site)
        elif start is not None and (place := self._place_at(end)) is not None:
            if is_click:
                self.added.emit(place)
            elif was_held and site is not None:
                self.moved.emit(site, place)

    def deactivate(self) -> None:
        self._let_go(self.canvas().mouseLastXY())
        super().deactivate()

    def _is_far(self, pixel: QPoint) -> bool:
        return (pixel - self._pressed_at).manhattanLength() >= QApplication.startDragDistance()

    def _let_go(self, pixel: QPoint) -> None:
        if self._is_dragging and not self._is_holding:
            self.canvas().panActionEnd(pixel)
        if self._ghost is not None:
            self.canvas().scene().removeItem(self._ghost)
        self._pressed_at = self._ghost = None
        self._is_holding = self._is_dragging = False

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

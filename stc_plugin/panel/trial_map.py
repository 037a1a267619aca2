"""A trial's sites and catchments on the map.

The layers go to the canvas and never into the project. So a saved project holds no trace of them,
and QGIS does not ask about scratch layers.
"""

from __future__ import annotations

from pathlib import Path

from qgis.core import (
    QgsFeatureRequest,
    QgsMapLayer,
    QgsProcessingUtils,
    QgsProject,
    QgsProviderRegistry,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.gui import QgsMapCanvas

from ..addresses import unquoted
from ..maps.colours import BLUE
from ..maps.symbols import area, draw_all, fill_or_dot, marker, translucent
from .running import project_context

# The study's own tables that show its proposal, and would contradict the trial.
_REPLACED = (
    *("sites", "closed", "today", "consumers", "worst", "shortlist", "hauls", "deliveries"),
    *("attained", "minutes", "catchments", "catchments_today"),
)


def _table_of(layer: QgsMapLayer, folder: Path) -> str:
    """Empty for a layer that is not the study's own."""
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    file = unquoted(parts.get("path") or "")
    is_own = file.name == "study.gpkg" and file.parent.resolve() == folder.resolve()
    return (parts.get("layerName") or "") if is_own else ""


def _covers_ground(layer: QgsMapLayer, folder: Path) -> bool:
    if not isinstance(layer, QgsVectorLayer):
        return True
    is_area = layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry
    return is_area and _table_of(layer, folder) != "water"


def copy_of_candidates(address: str | None) -> QgsVectorLayer | None:
    """To see, and for clicks to snap to. It holds no file open. A mere table has no shapes."""
    context = project_context()
    layer = QgsProcessingUtils.mapLayerFromString(address, context) if address else None
    if not (isinstance(layer, QgsVectorLayer) and layer.isSpatial() and layer.crs().isValid()):
        return None
    copy = layer.materialize(QgsFeatureRequest())
    copy.dataProvider().createSpatialIndex()
    fill = area(translucent("#ffffff", 0.7), BLUE, 0.35)
    draw_all(copy, fill_or_dot(copy, fill, marker("#ffffff", 1.6, rim=BLUE, rim_width=0.35)))
    return copy


class TrialMap:
    def __init__(self, canvas: QgsMapCanvas) -> None:
        self._canvas = canvas
        self._folder = Path()
        self._marks: list[QgsMapLayer] = []
        self._areas: list[QgsMapLayer] = []
        self._project_ids: list[str] | None = None
        """The layers that the project wants on the canvas. None while no trial is shown."""
        self._is_setting = False

    def show(self, folder: Path, marks: list[QgsMapLayer], areas: list[QgsMapLayer]) -> None:
        """`marks` lie on top, and `areas` under the project's points, lines and water."""
        # The earlier layers must last until the canvas has stopped drawing them.
        self._canvas.stopRendering()
        self._folder, self._marks, self._areas = folder, marks, areas
        if self._project_ids is None:
            self._canvas.layersChanged.connect(self._follow_project)
            self._follow_project()
        else:
            self._draw()

    def hide(self) -> None:
        if self._project_ids is not None:
            self._canvas.layersChanged.disconnect(self._follow_project)
            self._canvas.stopRendering()
            self._canvas.setLayers(self._project_layers())
            self._canvas.refresh()
            self._project_ids, self._marks, self._areas = None, [], []

    def _project_layers(self) -> list[QgsMapLayer]:
        found = map(QgsProject.instance().mapLayer, self._project_ids or ())
        return [layer for layer in found if layer is not None]

    def _follow_project(self) -> None:
        if not self._is_setting:
            self._project_ids = [layer.id() for layer in self._canvas.layers()]
            self._draw()

    def _draw(self) -> None:
        wanted, folder = self._project_layers(), self._folder
        others = [layer for layer in wanted if _table_of(layer, folder) not in _REPLACED]
        covering = (index for index, layer in enumerate(others) if _covers_ground(layer, folder))
        ground = next(covering, len(others))
        self._is_setting = True
        self._canvas.setLayers([*self._marks, *others[:ground], *self._areas, *others[ground:]])
        self._is_setting = False
        self._canvas.refresh()

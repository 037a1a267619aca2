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
from ..maps.colours import INK
from ..maps.symbols import area, draw_all, fill_or_dot, marker, translucent
from .running import project_context

# The study's own tables that show its proposal, and would contradict the trial.
_REPLACED = (
    *("sites", "closed", "today", "consumers", "worst", "shortlist", "hauls", "deliveries"),
    *("attained", "minutes", "catchments", "catchments_today"),
)


def _shows_proposal(layer: QgsMapLayer, folder: Path) -> bool:
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    is_replaced = parts.get("layerName") in _REPLACED
    return is_replaced and unquoted(parts["path"]).parent.resolve() == folder.resolve()


def _covers_ground(layer: QgsMapLayer) -> bool:
    is_vector = isinstance(layer, QgsVectorLayer)
    return not is_vector or layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry


def copy_of_candidates(address: str | None) -> QgsVectorLayer | None:
    """To see, and for clicks to snap to. It holds no file open. A mere table has no shapes."""
    context = project_context()
    layer = QgsProcessingUtils.mapLayerFromString(address, context) if address else None
    if not (isinstance(layer, QgsVectorLayer) and layer.isSpatial() and layer.crs().isValid()):
        return None
    copy = layer.materialize(QgsFeatureRequest())
    copy.dataProvider().createSpatialIndex()
    fill = area(translucent("#ffffff", 0.5), INK, 0.2)
    draw_all(copy, fill_or_dot(copy, fill, marker("#ffffff", 1.5, rim=INK, rim_width=0.2)))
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
        """`marks` lie on top, and `areas` under the project's points and lines."""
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
        others = [one for one in self._project_layers() if not _shows_proposal(one, self._folder)]
        ground = next((i for i, layer in enumerate(others) if _covers_ground(layer)), len(others))
        self._is_setting = True
        self._canvas.setLayers([*self._marks, *others[:ground], *self._areas, *others[ground:]])
        self._is_setting = False
        self._canvas.refresh()

"""Styling and stacking the layers that Processing loads when a tool ends."""

from __future__ import annotations

from typing import Any, Callable

from qgis.core import (
    QgsLayerTree,
    QgsMapLayer,
    QgsProcessingLayerPostProcessorInterface,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QTimer

OVERLAY = "stc/overlay"
"""The custom property of a polygon layer that belongs on top of a thermal map."""
UNDERLAY = "stc/underlay"
"""That of a raster which sinks below roads and sites even where they are in a group."""

# Processing keeps no Python reference to a post-processor, and one that is collected does nothing.
_waiting: set[Arrival] = set()


def _covers(node: Any) -> bool:
    """Whether a node of the layer tree could hide a raster below it."""
    layer = node.layer() if QgsLayerTree.isLayer(node) else None
    if not isinstance(layer, QgsVectorLayer):
        return True
    is_area = layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry
    return is_area and not layer.customProperty(OVERLAY)


def _move(node: Any, parent: Any, position: int) -> None:
    parent.insertChildNode(position, node.clone())
    node.parent().removeChildNode(node)


def _sink(root: Any, layer_id: str) -> None:
    """Move a layer down to just above the next visible one that it could be hidden by."""
    nodes = root.findLayers()
    place = [node.layerId() for node in nodes].index(layer_id)
    floor = next((node for node in nodes[place + 1 :] if node.isVisible() and _covers(node)), None)
    if floor is not None:
        _move(nodes[place], floor.parent(), floor.parent().children().index(floor))


def _restack(project: QgsProject, layer_ids: list[str]) -> None:
    """Put a run's layers in this order, top first, with its rasters under the roads and points.

    QGIS before 3.32 loads them in any order.
    """
    root = project.layerTreeRoot()
    nodes = [node for name in layer_ids if (node := root.findLayer(name))]
    if not nodes or any(node.parent() != nodes[0].parent() for node in nodes):
        return
    parent = nodes[0].parent()
    position = min(parent.children().index(node) for node in nodes)
    for node in nodes:
        if isinstance(node.layer(), QgsRasterLayer):
            below = parent.children()[position:]
            position += next(
                (i for i, n in enumerate(below) if n != node and _covers(n)), len(below)
            )
        name = node.layerId()
        _move(node, parent, position)
        position = parent.children().index(root.findLayer(name)) + 1
    # The lowest goes first, or it would stop those above it.
    for name in reversed(layer_ids):
        node = root.findLayer(name)
        if node and node.layer().customProperty(UNDERLAY):
            _sink(root, name)


class Arrival(QgsProcessingLayerPostProcessorInterface):
    """Dresses one layer. The arrivals of a run share `stack`, from depth to layer id."""

    def __init__(
        self, dress: Callable[[QgsMapLayer], None], depth: int, stack: dict[int, str]
    ) -> None:
        super().__init__()
        self.dress, self.depth, self.stack = dress, depth, stack
        _waiting.add(self)

    def postProcessLayer(self, layer: QgsMapLayer, context: Any, feedback: Any) -> None:
        self.dress(layer)
        layer.triggerRepaint()
        stack, project = self.stack, context.project()
        stack[self.depth] = layer.id()
        if project and len(stack) == 1:
            QTimer.singleShot(0, lambda: _restack(project, [stack[key] for key in sorted(stack)]))
        QTimer.singleShot(0, lambda: _waiting.discard(self))

"""Making QGIS let go of files, since Windows cannot move or remove an open one.

Call all of this on the main thread.
"""

from __future__ import annotations

import gc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import qgis.utils
from qgis.core import (
    QgsDataProvider,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProject,
    QgsProviderRegistry,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QCoreApplication, QEvent

from ...solver.errors import SitingError
from ..sources import layer_path
from .targets import Target


def close_unused_files() -> None:
    """QGIS only schedules the closing of a file that no layer uses any more."""
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


def _shows(layer: QgsMapLayer, target: Target) -> bool:
    path = layer_path(layer)
    address = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    return path is not None and target.overlaps(Target(path, address.get("layerName")))


def layers_showing(targets: Sequence[Target], context: QgsProcessingContext) -> list[QgsMapLayer]:
    """The loaded layers that would be replaced. It is an error if one is being edited."""
    projects = {QgsProject.instance(), context.project() or QgsProject.instance()}
    # A script or model that reuses its context keeps the inputs of earlier runs open in it.
    stores = [*projects, context.temporaryLayerStore()]
    loaded = [layer for store in stores for layer in store.mapLayers().values()]
    showing = [layer for layer in loaded if any(_shows(layer, target) for target in targets)]
    for layer in showing:
        if layer.isEditable():
            raise SitingError(f"Layer '{layer.name()}' is being edited. Stop editing first.")
    return showing


def _finish_drawing() -> None:
    """Wait for the map canvases, which hold files open while they draw.

    `stopRendering` alone returns before its threads do, and leaves nothing to wait on.
    `cancelJobs` does both, but Python does not have it.
    """
    canvases = qgis.utils.iface.mapCanvases()
    # An animated map would otherwise start one drawing after another.
    thawed = [canvas for canvas in canvases if not canvas.isFrozen()]
    for canvas in thawed:
        canvas.freeze(True)
    for canvas in canvases:
        if not sip.isdeleted(canvas):
            canvas.waitWhileRendering()
    for canvas in canvases:
        if not sip.isdeleted(canvas):
            # A finished drawing goes on to preview what lies around the view.
            canvas.stopRendering()
            canvas.freeze(canvas not in thawed)


@contextmanager
def released(targets: Sequence[Target], context: QgsProcessingContext) -> Iterator[None]:
    """Within this, no loaded layer holds the targets. After it, they show what is there."""
    if qgis.utils.iface and layers_showing(targets, context):
        _finish_drawing()
    # Listed after the wait, in which the user can remove a layer or start to edit it.
    layers = layers_showing(targets, context)
    homes = [(layer.source(), layer.providerType()) for layer in layers]
    options = QgsDataProvider.ProviderOptions()
    for layer, (_, provider) in zip(layers, homes):
        layer.setDataSource("", layer.name(), provider, options)
    if any(target.path.exists() for target in targets):
        # A layer that a script has dropped may live on in a reference cycle.
        gc.collect()
    close_unused_files()
    try:
        yield
    finally:
        for layer, (source, provider) in zip(layers, homes):
            layer.setDataSource(source, layer.name(), provider, options)
            layer.reload()
    for layer in layers:
        layer.loadDefaultStyle()
        layer.loadDefaultMetadata()
        layer.triggerRepaint()

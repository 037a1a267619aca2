"""The one place that has QGIS make a CRS, always on the main thread.

QGIS keeps each CRS that it makes for the whole session, but empties it when the thread that made
it ends, as a task's does 30 s after a run. It then looks valid and has no definition, for QGIS's
own tools too. Opening a layer and choosing an ellipsoid also make one. A transform makes none, and
any thread may use a CRS that the main thread made.
"""

from __future__ import annotations

from functools import cache, partial

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsDistanceArea,
    QgsFields,
    QgsMemoryProviderUtils,
    QgsRectangle,
    QgsWkbTypes,
)

from ..solver.progress import SILENT, Progress
from .run import Run
from .threads import on_main_thread, on_main_thread_with


def make_crs(definition: str, progress: Progress) -> QgsCoordinateReferenceSystem:
    """From a code such as 'EPSG:32632', or from a text that begins with 'PROJ:' or 'WKT:'."""
    return on_main_thread(lambda: QgsCoordinateReferenceSystem(definition), progress)


@cache
def wgs84() -> QgsCoordinateReferenceSystem:
    """Kept, because it is asked for often, and from threads that the main one may wait for."""
    return make_crs("EPSG:4326", SILENT)


def guess_crs(text: str, progress: Progress) -> QgsCoordinateReferenceSystem:
    """From a code, a name, WKT, PROJJSON or a PROJ string. Not valid if it is none of them."""

    def guess() -> QgsCoordinateReferenceSystem:
        crs = QgsCoordinateReferenceSystem(text)
        if not crs.isValid() and "[" in text:
            crs = QgsCoordinateReferenceSystem.fromWkt(text)
        if not crs.isValid() and "=" in text:
            crs = QgsCoordinateReferenceSystem.fromProj(text)
        # QGIS would open or fetch a text that is a path or an address.
        is_location = not text.startswith("{") and ("/" in text.replace(" / ", "") or "\\" in text)
        if not crs.isValid() and not is_location:
            crs.createFromUserInput(text)
        return crs

    return on_main_thread(guess, progress)


def read_crs(run: Run, name: str) -> QgsCoordinateReferenceSystem:
    read = partial(run.tool.parameterAsCrs, run.parameters, name, run.context)
    return on_main_thread_with(run.context, read, run.progress)


def read_extent(run: Run, name: str) -> tuple[QgsRectangle, QgsCoordinateReferenceSystem]:
    def read() -> tuple[QgsRectangle, QgsCoordinateReferenceSystem]:
        box = run.tool.parameterAsExtent(run.parameters, name, run.context)
        return box, run.tool.parameterAsExtentCrs(run.parameters, name, run.context)

    return on_main_thread_with(run.context, read, run.progress)


def ellipsoid_ruler(run: Run, crs: QgsCoordinateReferenceSystem) -> QgsDistanceArea:
    """Measures shapes that are in this CRS on its own ellipsoid."""

    def make() -> QgsDistanceArea:
        ruler = QgsDistanceArea()
        ruler.setSourceCrs(crs, run.context.transformContext())
        ruler.setEllipsoid(crs.ellipsoidAcronym())
        return ruler

    return on_main_thread(make, run.progress)


def prepare_for_memory_layers(crs: QgsCoordinateReferenceSystem, progress: Progress) -> None:
    """A memory layer makes its CRS anew from a text. After this, it finds the main thread's."""

    def make_one() -> None:
        QgsMemoryProviderUtils.createMemoryLayer("", QgsFields(), QgsWkbTypes.Type.Point, crs)

    on_main_thread(make_one, progress)

"""Painting a part of a print layout in two steps, so that its maps leave the main thread free."""

from __future__ import annotations

from typing import Callable, NamedTuple

from qgis.core import (
    Qgis,
    QgsLayoutExporter,
    QgsLayoutItemMap,
    QgsLayoutRenderContext,
    QgsMapRendererCustomPainterJob,
    QgsMapSettings,
    QgsPrintLayout,
)
from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QPainter, QPen

from .pictures import PRINT_DPI

DOTS_PER_MM = PRINT_DPI / 25.4


class _MapJob(NamedTuple):
    job: QgsMapRendererCustomPainterJob
    place: QRectF
    """In the painter's dots."""
    frame: QPen


def _set_quality(pages: QgsPrintLayout, as_vectors: bool) -> None:
    context, texts = pages.renderContext(), Qgis.TextRenderFormat
    context.setDpi(PRINT_DPI)
    context.setTextRenderFormat(texts.AlwaysText if as_vectors else texts.AlwaysOutlines)
    # With effects on, one translucent layer would turn a whole map into pixels.
    context.setFlag(QgsLayoutRenderContext.Flag.FlagUseAdvancedEffects, not as_vectors)
    context.setFlag(QgsLayoutRenderContext.Flag.FlagForceVectorOutput, as_vectors)


def _prepared(item: QgsLayoutItemMap, origin: QPointF, painter: QPainter) -> _MapJob:
    place = QRectF((item.pos() - origin) * DOTS_PER_MM, item.rect().size() * DOTS_PER_MM)
    settings = item.mapSettings(item.extent(), place.size(), PRINT_DPI, True)
    # Outside an export, the item asks for the rougher shapes of a preview.
    settings.setFlag(QgsMapSettings.Flag.UseRenderingOptimization, False)
    job = QgsMapRendererCustomPainterJob(settings, painter)
    job.prepare()
    frame = QPen(item.pen())
    frame.setWidthF(frame.widthF() * DOTS_PER_MM)
    return _MapJob(job, place, frame)


class Painting:
    """Made on the main thread, which paints all but the maps. Any thread may then `finish` it.

    It must be finished, also after Cancel, since only then do its jobs let go of their files.
    """

    def __init__(
        self, pages: QgsPrintLayout, region: QRectF, painter: QPainter, as_vectors: bool
    ) -> None:
        """`region` is in millimetres, and fills the painter's device at `PRINT_DPI`."""
        _set_quality(pages, as_vectors)
        maps = [item for item in pages.items(region) if isinstance(item, QgsLayoutItemMap)]
        for item in maps:
            item.hide()
        QgsLayoutExporter(pages).renderRegion(painter, region)
        for item in maps:
            item.show()
        self._painter = painter
        self._maps = [_prepared(item, region.topLeft(), painter) for item in reversed(maps)]

    def finish(self, is_cancelled: Callable[[], bool]) -> None:
        painter = self._painter
        for job, place, frame in self._maps:
            if is_cancelled():
                job.cancelWithoutBlocking()
            painter.save()
            painter.setClipRect(place)
            painter.translate(place.topLeft())
            job.renderPrepared()
            painter.restore()
            painter.setPen(frame)
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawRect(place)

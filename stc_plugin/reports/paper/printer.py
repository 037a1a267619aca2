"""Turning a report's pages into files, a page at a time, so that QGIS answers between pages."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Callable, TypeVar

from qgis.core import (
    Qgis,
    QgsLayoutExporter,
    QgsLayoutRenderContext,
    QgsMapLayer,
    QgsPrintLayout,
    QgsProject,
    QgsRectangle,
    QgsReferencedRectangle,
)
from qgis.PyQt.QtCore import QBuffer, QIODevice, QMarginsF, QRectF, QSize, QSizeF
from qgis.PyQt.QtGui import QImage, QPageSize, QPainter, QPdfWriter

from ....solver.errors import Cancelled, SitingError
from ....solver.progress import Progress
from ...maps.lettering import qt_has_fonts, warn_of_missing_fonts
from ...maps.project import add_group, write_relocated
from ...threads import on_main_thread, soon_on_main_thread
from ..content import Maps, Report
from .map_text import map_texts
from .pages import set_maps_alone, set_pages
from .pictures import PRINT_DPI, print_file
from .sheet import MARGIN, WIDTH

T = TypeVar("T")


def prepare_project(project: QgsProject, report: Report) -> None:
    """Give it the CRS and the view of the first map. Scale bars measure on its ellipsoid."""
    for block in report.blocks:
        if isinstance(block, Maps):
            crs = block.panels[0].view.frame.crs
            project.setCrs(crs)
            project.setEllipsoid(crs.ellipsoidAcronym())
            extent = QgsRectangle(*block.panels[0].view.corners.ravel().tolist())
            project.viewSettings().setDefaultViewExtent(QgsReferencedRectangle(extent, crs))
            return


class _Pdf:
    """In memory, because Qt does not notice when the disk fills up."""

    def __init__(self, pages: QgsPrintLayout, title: str) -> None:
        self._pages, self._buffer = pages, QBuffer()
        self._buffer.open(QIODevice.OpenModeFlag.WriteOnly)
        size = pages.pageCollection().page(0).pageSize()
        self._writer = QPdfWriter(self._buffer)
        self._writer.setTitle(title)
        self._writer.setCreator("STC Siting")
        self._writer.setResolution(PRINT_DPI)
        millimetres = QSizeF(size.width(), size.height())
        self._writer.setPageSize(QPageSize(millimetres, QPageSize.Unit.Millimeter))
        self._writer.setPageMargins(QMarginsF(0, 0, 0, 0))
        context = pages.renderContext()
        context.setDpi(PRINT_DPI)
        context.setTextRenderFormat(Qgis.TextRenderFormat.AlwaysText)
        # With effects on, one translucent layer would turn a whole map into pixels.
        context.setFlag(QgsLayoutRenderContext.Flag.FlagUseAdvancedEffects, False)
        context.setFlag(QgsLayoutRenderContext.Flag.FlagForceVectorOutput, True)
        self._painter = QPainter(self._writer)

    def add_page(self, number: int) -> None:
        if number:
            self._writer.newPage()
        QgsLayoutExporter(self._pages).renderPage(self._painter, number)

    def finish(self) -> bytes:
        if self._painter.isActive():
            self._painter.end()
        return self._buffer.data().data()


def _export_picture(pages: QgsPrintLayout, number: int, path: Path) -> None:
    """QGIS names the later pages itself, with _2, _3, …"""
    for index, page in enumerate(pages.pageCollection().pages()):
        page.setExcludeFromExports(index != number)
    exporter = QgsLayoutExporter(pages)
    if path.suffix.lower() == ".svg":
        outcome = exporter.exportToSvg(str(path), QgsLayoutExporter.SvgExportSettings())
    else:
        outcome = exporter.exportToImage(str(path), QgsLayoutExporter.ImageExportSettings())
    if outcome != QgsLayoutExporter.ExportResult.Success:
        raise SitingError(f"Cannot export {path.name}. Is the disk full?")


class Printer:
    """Draws in a project of its own, so that a failure leaves the user's untouched.

    Any thread may use it, in a `with` block. The drawing itself is done on the main thread.
    """

    def __init__(
        self, report: Report, open_layers: Callable[[], dict[str, QgsMapLayer]], progress: Progress
    ) -> None:
        self._report, self._open_layers, self._progress = report, open_layers, progress
        self._project: Any = None
        self._pdf: _Pdf | None = None
        self._layers: dict[str, QgsMapLayer] = {}
        self._pictures: dict[int, bytes] = {}

    def _on_main(self, work: Callable[[], T]) -> T:
        self._progress.check()
        return on_main_thread(work, self._progress)

    def __enter__(self) -> Printer:
        self._on_main(self._open)
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(Cancelled):
            on_main_thread(self._close, self._progress)
        if self._project is not None:
            soon_on_main_thread(self._close)

    def _open(self) -> None:
        self._project, self._layers = QgsProject(), self._open_layers()
        prepare_project(self._project, self._report)
        # With no layer tree, which each legend would first copy and then throw away.
        self._project.addMapLayers(list(self._layers.values()), False)

    def _close(self) -> None:
        if self._pdf:
            self._pdf.finish()
        self._project.clear()
        self._project, self._pdf, self._layers = None, None, {}

    def _kept(self, pages: QgsPrintLayout) -> QgsPrintLayout:
        """The project owns it, so that it is deleted on the main thread."""
        manager = self._project.layoutManager()
        pages.setName(str(len(manager.layouts())))
        manager.addLayout(pages)
        return pages

    def _texts_on_maps(self) -> list[str]:
        keys: set[str] = set()
        for block in self._report.blocks:
            if isinstance(block, Maps):
                keys.update(block.legend, *(panel.layers for panel in block.panels))
        return [text for key in sorted(keys) for text in map_texts(self._layers[key])]

    def _check_fonts(self) -> None:
        if not qt_has_fonts():
            self._progress.warn(
                "No font is installed, so the pages have no text. Install one, such as DejaVu Sans."
            )
            return
        texts = self._report.texts() + self._on_main(self._texts_on_maps)
        warn_of_missing_fonts(texts, self._progress)

    def write_pages(self, path: Path, paper: str, progress: Progress) -> int:
        """As PDF, PNG or SVG. Gives the number of pages."""

        def set_all() -> tuple[QgsPrintLayout, int]:
            pages = self._kept(set_pages(self._project, self._report, paper, self._layers))
            if path.suffix.lower() == ".pdf":
                self._pdf = _Pdf(pages, self._report.title)
            return pages, pages.pageCollection().pageCount()

        def write_one() -> None:
            if self._pdf:
                self._pdf.add_page(number)
            else:
                _export_picture(pages, number, path)

        self._check_fonts()
        pages, count = self._on_main(set_all)
        for number in range(count):
            progress.update(number / count)
            self._on_main(write_one)
        if self._pdf:
            path.write_bytes(self._on_main(self._pdf.finish))
        return count

    def write_project(
        self,
        path: Path,
        paper: str,
        keys: Sequence[str],
        shown: Collection[str],
        scratch: list[Path],
    ) -> None:
        """These layers and the pages, as a project that will lie beside the `scratch` files."""

        def save() -> None:
            project, opened = QgsProject(), self._open_layers()
            try:
                layers = {key: opened[key] for key in keys}
                project.setTitle(self._report.title)
                prepare_project(project, self._report)
                add_group(project, self._report.title, layers, shown, Path())
                pages = set_pages(project, self._report, paper, layers)
                pages.setName(free_name(project, self._report.title))
                project.layoutManager().addLayout(pages)
                write_relocated(project, path, dict.fromkeys(scratch, "."))
            finally:
                project.clear()

        self._on_main(save)

    def draw_maps(self, maps: Maps) -> bytes:
        """A PNG file, fit for print, of one of the report's blocks. It is drawn only once."""

        def draw() -> QImage:
            page, height = set_maps_alone(self._project, maps, self._layers, credits)
            region = QRectF(MARGIN - 1, MARGIN - 1, WIDTH + 2, height + 2)
            exporter = QgsLayoutExporter(self._kept(page))
            return exporter.renderRegionToImage(region, QSize(), PRINT_DPI)

        credits = self._report.record.credits
        if id(maps) not in self._pictures:
            self._pictures[id(maps)] = print_file(self._on_main(draw))
        return self._pictures[id(maps)]


def leave_in_project(
    project: QgsProject, report: Report, paper: str, layers: dict[str, QgsMapLayer]
) -> None:
    """Add the pages for editing, with their layers in a group that is folded and unticked."""
    name = free_name(project, report.title)
    group = project.layerTreeRoot().addGroup(f"Report: {name}")
    group.setItemVisibilityChecked(False)
    group.setExpanded(False)
    for layer in layers.values():
        group.addLayer(project.addMapLayer(layer, False))
    pages = set_pages(project, report, paper, layers)
    pages.setName(name)
    project.layoutManager().addLayout(pages)


def free_name(project: QgsProject, title: str) -> str:
    """Earlier pages of that title may have been edited, so they stay."""
    name = first_choice = title or "Planning report"
    number = 1
    while project.layoutManager().layoutByName(name):
        number += 1
        name = f"{first_choice} ({number})"
    return name

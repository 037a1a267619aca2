"""Turning a report's pages into files, a page at a time, so that QGIS answers between pages."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, Callable, TypeVar

from qgis.core import (
    QgsLayoutExporter,
    QgsMapLayer,
    QgsPrintLayout,
    QgsProject,
    QgsRectangle,
    QgsReferencedRectangle,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QBuffer, QIODevice, QMarginsF, QRectF, QSizeF
from qgis.PyQt.QtGui import QPageSize, QPainter, QPdfWriter

from ....solver.errors import Cancelled, SitingError
from ....solver.progress import Progress
from ...maps.lettering import qt_has_fonts, warn_of_missing_fonts
from ...maps.project import add_group, relocate, write_absolute
from ...threads import on_main_thread, soon_on_main_thread, wait_for
from ..content import Maps, Report
from .map_text import map_texts
from .pages import set_maps_alone, set_pages, setting_steps
from .painting import DOTS_PER_MM, Painting
from .pictures import PRINT_DPI, blank_picture, print_file
from .sheet import MARGIN, PAPERS, WIDTH, Sheet

T = TypeVar("T")

_PICTURES_AT_ONCE = 2


def _all_maps(report: Report) -> list[Maps]:
    return [block for block in report.blocks if isinstance(block, Maps)]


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

    def __init__(self, millimetres: tuple[float, float], title: str) -> None:
        self._buffer = QBuffer()
        self._buffer.open(QIODevice.OpenModeFlag.WriteOnly)
        self.writer = QPdfWriter(self._buffer)
        self.writer.setTitle(title)
        self.writer.setCreator("STC Siting")
        self.writer.setResolution(PRINT_DPI)
        self.writer.setPageSize(QPageSize(QSizeF(*millimetres), QPageSize.Unit.Millimeter))
        self.writer.setPageMargins(QMarginsF(0, 0, 0, 0))
        self.painter = QPainter(self.writer)

    def start_page(self, pages: QgsPrintLayout, number: int) -> Painting:
        page = pages.pageCollection().page(number)
        return Painting(pages, page.mapRectToScene(page.rect()), self.painter, as_vectors=True)

    def finish(self) -> bytes:
        if self.painter.isActive():
            self.painter.end()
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

    Any thread may use it, in a `with` block. The main thread sets the pages and paints their text,
    in short steps. Other threads paint the maps.
    """

    def __init__(
        self,
        report: Report,
        openers: Mapping[str, Callable[[], QgsMapLayer]],
        progress: Progress,
        needs_pictures: bool = False,
    ) -> None:
        """If it `needs_pictures` of the maps, they are drawn at the same time as a PDF."""
        self._report, self._openers, self._progress = report, openers, progress
        self._project: Any = None
        self._layers: dict[str, QgsMapLayer] = {}
        self._layouts: list[QgsPrintLayout] = []
        """Kept here, so that they are deleted on the main thread."""
        self._pages: dict[str, Sheet] = {}
        """By paper."""
        self._pictures: dict[int, Future[bytes]] = {}
        self._needed = _all_maps(report) if needs_pictures else []
        self._painters = ThreadPoolExecutor(_PICTURES_AT_ONCE)

    def _on_main(self, work: Callable[[], T]) -> T:
        self._progress.check()
        return on_main_thread(work, self._progress)

    def __enter__(self) -> Printer:
        try:
            self._on_main(self._open_project)
            for key in self._openers:
                self._on_main(partial(self._open_layer, key))
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        wait_for(self._pictures.values())
        self._painters.shutdown()
        with suppress(Cancelled):
            on_main_thread(self._close, self._progress)
        if self._project is not None:
            soon_on_main_thread(self._close)

    def _open_project(self) -> None:
        self._project = QgsProject()
        prepare_project(self._project, self._report)

    def _open_layer(self, key: str) -> None:
        self._layers[key] = self._openers[key]()
        # With no layer tree, which each legend would first copy and then throw away.
        self._project.addMapLayer(self._layers[key], False)

    def _close(self) -> None:
        if self._project is None:
            return
        for layout in self._layouts:
            sip.delete(layout)
        self._project.clear()
        self._project, self._layouts, self._pages, self._layers = None, [], {}, {}

    def _new_sheet(self, paper: str) -> Sheet:
        sheet = Sheet(self._project, PAPERS[paper])
        self._layouts.append(sheet.print_layout)
        return sheet

    def _set_pages(self, paper: str) -> Sheet:
        """Only once, for the PDF and the project."""
        if paper not in self._pages:
            sheet = self._on_main(partial(self._new_sheet, paper))
            for step in self._on_main(partial(setting_steps, sheet, self._report, self._layers)):
                self._on_main(step)
            self._pages[paper] = sheet
        return self._pages[paper]

    def _texts_on_maps(self) -> list[str]:
        keys: set[str] = set()
        for maps in _all_maps(self._report):
            keys.update(maps.legend, *(panel.layers for panel in maps.panels))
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
        self._check_fonts()
        sheet = self._set_pages(paper)
        count = sheet.page + 1
        if path.suffix.lower() == ".pdf":
            path.write_bytes(self._pdf(sheet, progress))
            return count
        for number in range(count):
            progress.update(number / count)
            self._on_main(partial(_export_picture, sheet.print_layout, number, path))
        return count

    def _pdf(self, sheet: Sheet, progress: Progress) -> bytes:
        pdf, count = _Pdf(sheet.size, self._report.title), sheet.page + 1
        try:
            for number in range(count):
                progress.update(number / count)
                # One for each page, since each takes tens of megabytes while it waits.
                if self._needed:
                    self.start_picture(self._needed.pop(0))
                if number:
                    pdf.writer.newPage()
                painting = self._on_main(partial(pdf.start_page, sheet.print_layout, number))
                painting.finish(self._progress.is_cancelled)
            return self._on_main(pdf.finish)
        finally:
            pdf.finish()

    def write_project(
        self,
        path: Path,
        paper: str,
        keys: Sequence[str],
        shown: Collection[str],
        scratch: list[Path],
    ) -> None:
        """These layers and the pages, as a project that will lie beside the `scratch` files.

        Call it after `write_pages`, since the project takes the pages over.
        """
        project, title = self._project, self._report.title
        self._set_pages(paper)

        def fill() -> None:
            unused = [self._layers.pop(key) for key in list(self._layers) if key not in keys]
            project.removeMapLayers([layer.id() for layer in unused])
            project.setTitle(title)
            add_group(project, title, {key: self._layers[key] for key in keys}, shown, Path())
            layout = self._pages.pop(paper).print_layout
            self._layouts.remove(layout)
            layout.setName(free_name(project, title))
            project.layoutManager().addLayout(layout)

        self._on_main(fill)
        self._on_main(partial(write_absolute, project, path))
        relocate(path, dict.fromkeys(scratch, "."))

    def start_picture(self, maps: Maps) -> None:
        """Another thread draws it, and `draw_maps` waits for that."""

        def start() -> Future[bytes]:
            sheet = self._new_sheet("A4")
            height = set_maps_alone(sheet, maps, self._layers, self._report.record.credits)
            region = QRectF(MARGIN - 1, MARGIN - 1, WIDTH + 2, height + 2)
            image = blank_picture((region.size() * DOTS_PER_MM).toSize())
            painter = QPainter(image)
            painting = Painting(sheet.print_layout, region, painter, as_vectors=False)

            def finish() -> bytes:
                painting.finish(self._progress.is_cancelled)
                painter.end()
                return print_file(image)

            return self._painters.submit(finish)

        if id(maps) not in self._pictures:
            self._pictures[id(maps)] = self._on_main(start)

    def draw_maps(self, maps: Maps) -> bytes:
        """A PNG file fit for print, of one of the report's blocks. It is drawn only once."""
        self.start_picture(maps)
        wait_for([self._pictures[id(maps)]])
        self._progress.check()
        return self._pictures[id(maps)].result()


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

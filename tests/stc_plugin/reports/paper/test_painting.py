"""Maps that other threads paint, against QGIS's own export of the same layout."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsLayoutExporter, QgsLayoutItemLabel
from qgis.PyQt.QtCore import QRectF, QSize
from qgis.PyQt.QtGui import QImage
from qgis_helpers import EAST, NORTH, UTM, layer
from stc_siting.solver.errors import Cancelled
from stc_siting.solver.progress import SILENT, Progress
from stc_siting.solver.record.record import Record
from stc_siting.stc_plugin.inputs.layers.geometry import Frame
from stc_siting.stc_plugin.maps.symbols import draw_all, marker, sized
from stc_siting.stc_plugin.reports.content import Map, Maps, Report, View
from stc_siting.stc_plugin.reports.paper.painting import DOTS_PER_MM, Painting
from stc_siting.stc_plugin.reports.paper.pictures import print_file, screen_copy
from stc_siting.stc_plugin.reports.paper.printer import Printer
from stc_siting.stc_plugin.reports.paper.sheet import MARGIN
from stc_siting.stc_plugin.threads import wait_for

PLACES = [(0, 0), (9000, 500), (4000, 3000)]


def pixels(image):
    image = image.convertToFormat(QImage.Format.Format_RGB32)
    raw = np.frombuffer(image.constBits().asstring(image.sizeInBytes()), dtype=np.uint8)
    return raw.reshape(image.height(), image.width(), 4)[..., 2::-1].astype(int)


def is_red(image):
    return (pixels(image) == (255, 0, 0)).all(axis=2)


def printer_and_maps(project, size="6", progress=SILENT):
    """Two maps of red dots, whose width is an expression."""
    dots = layer(PLACES, "Dots", id=[1, 2, 3])
    draw_all(dots, sized(marker("#ff0000", 6), size))
    frame = Frame(QgsCoordinateReferenceSystem(UTM), "test", project.transformContext())
    view = View.around(frame, np.add(PLACES, (EAST, NORTH)))
    maps = Maps([Map(name, view, ["dots"], name) for name in "AB"], ["dots"])
    report = Report("Title", Record(credits=["© Somebody"]), [maps])
    return Printer(report, {"dots": lambda: dots}, progress, needs_pictures=True), maps


def test_a_picture_is_what_qgis_would_export_with_its_size_on_paper_and_its_credit(project):
    printer, maps = printer_and_maps(project)
    with printer:
        ours = QImage.fromData(printer.draw_maps(maps))
        (page,) = printer._layouts
        labels = [item for item in page.items() if isinstance(item, QgsLayoutItemLabel)]
        (credit,) = (label for label in labels if "Data: © Somebody" in label.text())
        region = QRectF(MARGIN - 1, MARGIN - 1, 182, ours.height() / DOTS_PER_MM)
        assert region.contains(credit.mapRectToScene(credit.rect()))
        theirs = QgsLayoutExporter(page).renderRegionToImage(region, QSize(ours.size()), 300)
    assert ours.dotsPerMeterX() == ours.dotsPerMeterY() == 11811
    assert 1000 * ours.width() / ours.dotsPerMeterX() == pytest.approx(182, abs=0.1)
    assert (is_red(ours) != is_red(theirs)).sum() < 0.03 * is_red(theirs).sum()
    assert (np.abs(pixels(ours) - pixels(theirs)).max(axis=2) > 128).mean() < 0.002


def test_in_a_task_each_map_is_painted_once_for_each_file_and_never_on_the_main_thread(
    project, tmp_path, monkeypatch
):
    threads, finish = [], Painting.finish

    def noted(*arguments):
        threads.append(threading.current_thread())
        finish(*arguments)

    def task():
        with printer:
            printer.write_pages(tmp_path / "one.pdf", "A4", SILENT)
            return printer.draw_maps(maps), printer.draw_maps(maps)

    monkeypatch.setattr(Painting, "finish", noted)
    printer, maps = printer_and_maps(project)
    with ThreadPoolExecutor() as pool:
        wait_for([result := pool.submit(task)])
    first, second = result.result()
    assert first is second and is_red(QImage.fromData(first)).any()
    assert len(threads) == 2 and threading.main_thread() not in threads


def test_a_style_that_reads_another_layer_does_not_wait_for_ever(project):
    project.addMapLayer(layer(PLACES, "Other", id=[1, 2, 3], width=[0, 0, 0]))
    printer, maps = printer_and_maps(project, "attribute(get_feature('Other', 'id', id), 'width')")
    with printer:
        red = is_red(QImage.fromData(printer.draw_maps(maps)))
    only_the_legend = np.pi * (3 * DOTS_PER_MM) ** 2
    assert red.sum() < only_the_legend


def test_a_picture_that_cancel_cut_short_is_not_handed_over(project):
    cancel = threading.Event()
    printer, maps = printer_and_maps(project, progress=Progress(is_cancelled=cancel.is_set))
    with printer:
        printer.start_picture(maps)
        cancel.set()
        with pytest.raises(Cancelled):
            printer.draw_maps(maps)


@pytest.mark.parametrize("width", [300, 301, 302, 303])
def test_a_print_file_loses_no_pixel_whatever_its_rows_are_padded_with(width):
    colours = np.random.default_rng(width).integers(0, 256, (30, width, 3), dtype=np.uint8)
    image = QImage(colours.data, width, 30, 3 * width, QImage.Format.Format_RGB888)
    png = print_file(image.convertToFormat(QImage.Format.Format_RGB32))
    assert (pixels(QImage.fromData(png)) == colours).all()
    assert QImage.fromData(screen_copy(png)).width() == pytest.approx(width * 170 / 300, abs=1)

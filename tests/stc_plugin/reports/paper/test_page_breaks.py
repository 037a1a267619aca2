import pytest
from qgis.core import QgsLayoutItem
from qgis.PyQt.QtCore import QBuffer, QIODevice
from qgis.PyQt.QtGui import QImage
from stc_siting.solver.record.record import Record
from stc_siting.stc_plugin.reports.content import Picture, Report, Table
from stc_siting.stc_plugin.reports.paper.pages import set_pages


def picture(name, width, height):
    file = QBuffer()
    file.open(QIODevice.OpenModeFlag.WriteOnly)
    QImage(width, height, QImage.Format.Format_RGB32).save(file, "PNG")
    return Picture(name, file.data().data())


@pytest.mark.parametrize("height_above", [160, 180])
def test_a_chart_and_its_table_share_a_page(project, height_above):
    report = Report("Title", Record())
    report.add(picture("Above", 180, height_above))
    report.heading("Counts")
    report.add(picture("Chart", 180, 70), Table(["Sites"], [["1"]] * 12))
    report.heading("Next")
    report.add(picture("Below", 180, 190))
    layout = set_pages(project, report, "A4", {})
    page = {item.id(): item.page() for item in layout.items() if isinstance(item, QgsLayoutItem)}
    assert page["Chart"] == page["Table"]

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsLayoutItemLegend,
    QgsLegendRenderer,
)
from qgis_helpers import EAST, NORTH, UTM, layer
from stc_siting.stc_plugin.inputs.layers.geometry import Frame
from stc_siting.stc_plugin.maps.symbols import draw_by_rules, marker
from stc_siting.stc_plugin.reports.content import Map, Maps, View
from stc_siting.stc_plugin.reports.paper.pages import set_maps_alone
from stc_siting.stc_plugin.reports.paper.sheet import PAPERS, Sheet

PLACES = [(10_000 * number, 0) for number in range(5)]


def test_a_legend_under_a_map_loses_no_entry(project):
    def entries(count):
        names = [f"kind {count}-{number}" for number in range(count)]
        made = layer(PLACES[:1], f"Of {count}", id=[1])
        draw_by_rules(made, [(name, "TRUE", marker("#000000", 2)) for name in names])
        return project.addMapLayer(made)

    layers = {str(key): entries(count) for key, count in enumerate((2, 1, 4, 2, 5, 1))}
    frame = Frame(QgsCoordinateReferenceSystem(UTM), "test", project.transformContext())
    panel = Map("Map", View.around(frame, np.add(PLACES, (EAST, NORTH))), [], "Caption")
    sheet = Sheet(project, PAPERS["A4"])
    set_maps_alone(sheet, Maps([panel], list(layers)), layers)
    for legend in sheet.print_layout.items():
        if isinstance(legend, QgsLayoutItemLegend):
            needed = QgsLegendRenderer(legend.model(), legend.legendSettings()).minimumSize()
            assert needed.height() <= legend.rect().height()

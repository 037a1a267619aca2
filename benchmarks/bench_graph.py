"""Reading Porto Alegre's roads and building their graph, against QGIS's graph builder."""

import chicago
import qgis_graph
from measure import expect, finish, show, timed
from qgis.core import QgsFeatureRequest, QgsPointXY, QgsVectorLayer
from stc_siting.stc_plugin.headless import start

start()
from qgis import processing  # noqa: E402

FOLDER = chicago.DATA / "porto-alegre"
ROADS = str(FOLDER / "roads.gpkg")


def theirs():
    return qgis_graph.build(QgsVectorLayer(ROADS), "oneway", "yes", "maxspeed", [spot])


def ours():
    """The whole matrix tool for one place, so also the tags, the joining and the file."""
    return processing.run(
        "stc:skims", {"NETWORK": ROADS, "ORIGINS": place, "OUTPUT": "TEMPORARY_OUTPUT"}
    )


feature = next(QgsVectorLayer(ROADS).getFeatures(QgsFeatureRequest().setLimit(1)))
spot = QgsPointXY(feature.geometry().vertexAt(0))
place = processing.run(
    "native:pointtolayer", {"INPUT": f"{spot.x()},{spot.y()} [EPSG:4326]", "OUTPUT": "memory:"}
)["OUTPUT"]
slow, fast = timed(theirs, 5)[0], timed(ours, 5)[0]
show("QGIS's graph builder, ours", f"{slow:.2f} s, {fast:.2f} s")
expect("  times faster", slow / fast, least=1)
finish()

"""QGIS's own graph tools, set up as its shortest-path algorithms do."""

from qgis.analysis import QgsGraphBuilder, QgsNetworkSpeedStrategy, QgsVectorLayerDirector


def build(layer, direction_field, forward, speed_field, points=()):
    """The graph, and the tied points."""
    index, both = layer.fields().indexOf, QgsVectorLayerDirector.Direction.DirectionBoth
    director = QgsVectorLayerDirector(layer, index(direction_field), forward, "-1", "no", both)
    director.addStrategy(QgsNetworkSpeedStrategy(index(speed_field), 50, 1 / 3.6))
    builder = QgsGraphBuilder(layer.crs())
    tied = director.makeGraph(builder, list(points))
    return builder.takeGraph(), tied

"""Small builders for QGIS symbols, renderers and labels."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from qgis.core import (
    Qgis,
    QgsBilinearRasterResampler,
    QgsCentroidFillSymbolLayer,
    QgsColorRampLegendNodeSettings,
    QgsColorRampShader,
    QgsFillSymbol,
    QgsGradientColorRamp,
    QgsGradientStop,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsProperty,
    QgsRasterLayer,
    QgsRasterShader,
    QgsRuleBasedRenderer,
    QgsSingleBandPseudoColorRenderer,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsSymbolLayer,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor, QFont, QFontInfo

from .colours import INK, Scale

UNTITLED = "stc/untitled"
"""The custom property of a layer whose legend entries need no title above them."""

Rule = tuple[str, str, QgsSymbol]
"""A legend label, a filter expression and a symbol."""

FEW_SITES = 20
"""Up to so many sites of one kind are drawn at full size, each with its name."""

_USUAL_LABEL_POINTS = 9
_USUAL_LABEL_GAP = 1.8
# Of the width of a map: about a millimetre on a page.
_LEAST_VISIBLE_SHARE = 0.005
_LONGEST_LABEL = 24
_SHORTEST_LABELLED_LINE_MILLIMETRES = 40


def crowding(count: int, least: float = 0.4) -> float:
    """The factor on the width of so many markers that keeps their ink the same, down to `least`."""
    return max(least, min(1.0, math.sqrt(FEW_SITES / max(count, 1))))


def marker(
    colour: str, size: float, shape: str = "circle", rim: str = "#ffffff", rim_width: float = 0.3
) -> QgsMarkerSymbol:
    properties = {"name": shape, "color": colour, "size": size, "outline_color": rim}
    properties.update(outline_width=rim_width, outline_style="solid" if rim_width else "no")
    return QgsMarkerSymbol.createSimple({key: str(value) for key, value in properties.items()})


def stroke(colour: str, width: float, style: str = "solid") -> QgsLineSymbol:
    return QgsLineSymbol.createSimple(
        {"color": colour, "width": str(width), "line_style": style, "capstyle": "round"}
    )


def area(colour: str, rim: str = "#ffffff", rim_width: float = 0.0) -> QgsFillSymbol:
    properties = {"color": colour, "outline_color": rim, "outline_width": str(rim_width)}
    return QgsFillSymbol.createSimple(
        {**properties, "outline_style": "solid" if rim_width else "no"}
    )


def translucent(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"{red},{green},{blue},{round(255 * opacity)}"


def vary(symbol: QgsSymbol, aspect: Any, expression: str) -> None:
    """Let an expression set one aspect of a symbol, such as its size, for each feature."""
    symbol.symbolLayer(0).setDataDefinedProperty(aspect, QgsProperty.fromExpression(expression))


def sized(symbol: QgsSymbol, millimetres: str) -> QgsSymbol:
    """The marker, with an expression for its width."""
    vary(symbol, QgsSymbolLayer.Property.PropertySize, millimetres)
    return symbol


def dotted(
    fill: QgsSymbol, dot: QgsSymbol, on_surface: bool = True, on_all_parts: bool = True
) -> QgsSymbol:
    """The fill with a dot in its middle, which keeps it in sight on a map of a wide area."""
    middle = QgsCentroidFillSymbolLayer()
    middle.setSubSymbol(dot)
    middle.setPointOnSurface(on_surface)
    middle.setPointOnAllParts(on_all_parts)
    fill.appendSymbolLayer(middle)
    return fill


def fill_or_dot(layer: QgsVectorLayer, fill: QgsSymbol, dot: QgsSymbol) -> QgsSymbol:
    """The dot for points. For polygons the fill, with the dot on each that is too small to see."""
    if layer.geometryType() != QgsWkbTypes.GeometryType.PolygonGeometry:
        return dot
    extent = layer.extent()
    least_width = _LEAST_VISIBLE_SHARE * max(extent.width(), extent.height())
    dot = sized(dot, f"if(sqrt(area($geometry)) < {least_width!r}, {dot.size()!r}, 0)")
    # The legend takes this size, and so shows the fill alone.
    dot.symbolLayer(0).setSize(0)
    return dotted(fill, dot, on_surface=False, on_all_parts=False)


def draw_all(layer: QgsVectorLayer, symbol: QgsSymbol) -> None:
    layer.setRenderer(QgsSingleSymbolRenderer(symbol))


def draw_by_rules(layer: QgsVectorLayer, rules: Sequence[Rule], is_titled: bool = True) -> None:
    """The first rule is listed first and drawn on top."""
    root = QgsRuleBasedRenderer.Rule(None)
    for index, (label, expression, symbol) in enumerate(rules):
        for part in symbol.symbolLayers():
            part.setRenderingPass(len(rules) - index)
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, expression, label))
    layer.setRenderer(QgsRuleBasedRenderer(root))
    if not is_titled:
        layer.setCustomProperty(UNTITLED, True)


def text_format(size: float, bold: bool = False, colour: str = INK, halo: float = 0) -> Any:
    # The default font may be an alias, which QGIS would report as missing on loading.
    font = QFont(QFontInfo(QFont()).family())
    font.setBold(bold)
    style = QgsTextFormat()
    style.setFont(font)
    style.setNamedStyle("Bold" if bold else "")
    style.setSize(size)
    style.setColor(QColor(colour))
    style.buffer().setEnabled(halo > 0)
    style.buffer().setSize(halo)
    return style


def clipped(field: str) -> str:
    """An expression for the field's text, cut to the length of a label."""
    cut = f"""left("{field}", {_LONGEST_LABEL - 1}) || '…'"""
    return f'if(length("{field}") > {_LONGEST_LABEL}, {cut}, "{field}")'


def label(
    layer: QgsVectorLayer,
    expression: str,
    size: float | str = _USUAL_LABEL_POINTS,
    bold: bool = True,
    colour: str = INK,
    gap: float | str = _USUAL_LABEL_GAP,
    priority: str = "5",
    avoid: bool = False,
) -> None:
    """Label features with a white halo. A NULL expression leaves a feature bare.

    `size` and `gap` may be expressions. With `avoid`, other labels keep off this layer's symbols.
    """
    settings = QgsPalLayerSettings()
    settings.fieldName = expression
    settings.isExpression = True
    settings.dist = _USUAL_LABEL_GAP if isinstance(gap, str) else gap
    fixed_size = _USUAL_LABEL_POINTS if isinstance(size, str) else size
    settings.setFormat(text_format(fixed_size, bold, colour, halo=0.8))
    aspects = QgsPalLayerSettings.Property
    varied = ((aspects.LabelDistance, gap), (aspects.Size, size), (aspects.Priority, priority))
    for aspect, value in varied:
        if isinstance(value, str):
            settings.dataDefinedProperties().setProperty(aspect, QgsProperty.fromExpression(value))
    if layer.geometryType() == QgsWkbTypes.GeometryType.LineGeometry:
        settings.placement = QgsPalLayerSettings.Placement.Line
        thinning = settings.thinningSettings()
        thinning.setMinimumFeatureSize(_SHORTEST_LABELLED_LINE_MILLIMETRES)
        settings.setThinningSettings(thinning)
    obstacles = settings.obstacleSettings()
    obstacles.setIsObstacle(avoid)
    obstacles.setFactor(1.4)
    settings.setObstacleSettings(obstacles)
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)


def shade(layer: QgsRasterLayer, scale: Scale) -> None:
    """Colour a raster smoothly, with a legend of the scale's round values."""
    low, high = float(scale.stops[0]), float(scale.stops[-1])
    colours = [QColor(colour) for colour in scale.colours]
    last = len(colours) - 1
    inner = [QgsGradientStop(index / last, colours[index]) for index in range(1, last)]
    gradient = QgsGradientColorRamp(colours[0], colours[-1], discrete=False, stops=inner)
    ramp = QgsColorRampShader(low, high, gradient)
    ramp.setColorRampItemList(
        [
            QgsColorRampShader.ColorRampItem(float(stop), colour, text)
            for stop, colour, text in zip(scale.stops, colours, scale.labels)
        ]
    )
    # The continuous legend is linear, and would squeeze a log scale into its first millimetre.
    legend = QgsColorRampLegendNodeSettings()
    legend.setUseContinuousLegend(False)
    ramp.setLegendSettings(legend)
    shader = QgsRasterShader(low, high)
    shader.setRasterShaderFunction(ramp)
    renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1, shader)
    renderer.setClassificationMin(low)
    renderer.setClassificationMax(high)
    layer.setRenderer(renderer)


def shade_softly(layer: QgsRasterLayer, scale: Scale) -> None:
    """As `shade`, with cells that blend into each other."""
    shade(layer, scale)
    # Colours are blended, not values: only then does the edge blend with transparency.
    layer.setResamplingStage(Qgis.RasterResamplingStage.ResampleFilter)
    layer.resampleFilter().setZoomedInResampler(QgsBilinearRasterResampler())
    layer.resampleFilter().setZoomedOutResampler(QgsBilinearRasterResampler())

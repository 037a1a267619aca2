"""How coverage and market shares look."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from qgis.core import QgsSymbol, QgsSymbolLayer, QgsVectorLayer, QgsWkbTypes

from ....solver.arrays import Array
from ..colours import CYAN, INK, ORANGE
from ..symbols import (
    UNTITLED,
    area,
    clipped,
    dot_if_tiny,
    draw_by_rules,
    label,
    marker,
    translucent,
    vary,
)
from .study_styles import KEPT, NEW
from .styles import UNSERVED

_SHARE_LIMITS = (0.75, 0.5, 0.25, 0.1, 0.0)
_SHARE_COLOURS = ("#08458a", "#2f7fbc", "#74b3d8", "#bcd7ea", "#e2e4e8")
_MOST_LABELLED = 30
_MOST_COMPETITORS_LABELLED = 5


def _size(field: str, values: Array) -> str:
    """An expression for the width of a marker whose area follows the field."""
    largest = float(values.max(initial=0)) or 1.0
    size = 6.5 if len(values) <= 20 else 4.5
    return f'max(2, {size} * sqrt(max(0, "{field}") / {largest!r}))'


def _sized(symbol: QgsSymbol, size: str) -> QgsSymbol:
    vary(symbol, QgsSymbolLayer.Property.PropertySize, size)
    return symbol


def _clear_of(size: str) -> str:
    """How far a label stands from the middle of its marker, which may be a square."""
    return f"0.71 * {size} + 0.8"


def sites(layer: QgsVectorLayer, load: Array, states: Sequence[str]) -> None:
    looks = {
        NEW: ("New site", marker(CYAN, 4, rim=INK, rim_width=0.5)),
        KEPT: ("Existing site", marker("#ffffff", 3.5, "square", INK, 0.5)),
    }
    size = _size("load", load)
    rules = [
        (f"{text} (area: load)", f"\"state\" = '{state}'", _sized(symbol, size))
        for state, (text, symbol) in looks.items()
        if state in states
    ]
    draw_by_rules(layer, rules)
    layer.setCustomProperty(UNTITLED, True)
    if len(load) <= _MOST_LABELLED:
        label(layer, '"site_id"', 8.5, gap=_clear_of(size), priority="9", avoid=True)


def _consumer_symbol(layer: QgsVectorLayer, colour: str, shape: str = "circle") -> QgsSymbol:
    dot = marker(colour, 2.4 if layer.featureCount() < 600 else 1.7, shape, rim_width=0)
    if layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry:
        return dot_if_tiny(area(translucent(colour, 0.75), rim_width=0.1), dot, layer)
    return dot


def uncovered(layer: QgsVectorLayer) -> None:
    beyond = _consumer_symbol(layer, INK, "cross_fill")
    missed = _consumer_symbol(layer, UNSERVED, "diamond")
    rules = [
        ("No candidate is in reach", '"no_site" > 0', beyond),
        ("A candidate is in reach", '"no_site" = 0', missed),
    ]
    draw_by_rules(layer, rules)


def shares(layer: QgsVectorLayer, colours: Mapping[str, str]) -> None:
    """Catchments by the share of all our sites together, whichever `colours` those have."""
    share, rules = '"served" / "demand"', []
    for lower, upper, colour in zip(_SHARE_LIMITS, (1.0, *_SHARE_LIMITS), _SHARE_COLOURS):
        is_inside = f"{share} >= {lower}" + (f" AND {share} < {upper}" if upper < 1 else "")
        text = f"We win {lower:.0%} to {upper:.0%}"
        rules.append((text, is_inside, _consumer_symbol(layer, colour)))
    draw_by_rules(layer, rules)


def competitors(
    layer: QgsVectorLayer, lost: Array, legend: str = "Competitor (area: loss)"
) -> None:
    size = _size("lost", lost)
    symbol = _sized(marker(ORANGE, 3.5, "triangle", INK), size)
    draw_by_rules(layer, [(legend, "", symbol)])
    layer.setCustomProperty(UNTITLED, True)
    largest_losses = np.sort(lost)[-_MOST_COMPETITORS_LABELLED:]
    # A little lower, so that rounding in the stored field cannot cost the last one its label.
    least_labelled = float(largest_losses[0]) * (1 - 1e-9)
    share = """'−' || format_number(100 * "lost_share", 0, 'en') || '%'"""
    text = (
        f"""if("lost" >= {least_labelled!r}, {clipped("competitor")} || '\\n' || {share}, NULL)"""
    )
    label(layer, text, 7, bold=False, gap=_clear_of(size), priority="4", avoid=True)

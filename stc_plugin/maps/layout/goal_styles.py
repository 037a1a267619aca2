"""How coverage and market shares look."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from qgis.core import QgsSymbol, QgsVectorLayer

from ....solver.arrays import Array
from ..colours import CYAN, INK, ORANGE
from ..symbols import (
    area,
    clipped,
    crowding,
    draw_by_rules,
    fill_or_dot,
    label,
    marker,
    sized,
    translucent,
)
from .study_styles import KEPT, NEW, draw_by_state
from .styles import UNSERVED, for_largest, size_by

_SHARE_LIMITS = (0.75, 0.5, 0.25, 0.1, 0.0)
_SHARE_COLOURS = ("#08458a", "#2f7fbc", "#74b3d8", "#bcd7ea", "#e2e4e8")
_MOST_LABELLED = 30
_MOST_COMPETITORS_LABELLED = 5


def _size(field: str, values: Array) -> str:
    scale = crowding(len(values))
    return size_by(field, values, 2 * crowding(len(values), least=0.55), 6.5 * scale)


def _clear_of(size: str) -> str:
    """How far a label stands from the middle of its marker, which may be a square."""
    return f"0.71 * {size} + 0.8"


def sites(layer: QgsVectorLayer, load: Array, states: Sequence[str]) -> None:
    size, rim_width = _size("load", load), 0.5 * crowding(len(load))
    square = marker("#ffffff", 3.5, "square", INK, rim_width)
    looks = {
        NEW: ("New site (area: demand)", sized(marker(CYAN, 4, rim=INK, rim_width=0.5), size)),
        KEPT: ("Existing site (area: demand)", sized(square, size)),
    }
    text, gap = '"site_id"', _clear_of(size)
    if len(load) > _MOST_LABELLED:
        # At the size of its load, a new site would be lost in the crowd.
        new_count = list(states).count(NEW)
        scale = crowding(new_count, least=0.55)
        looks[NEW] = ("New site", marker(CYAN, 4.2 * scale, rim=INK, rim_width=0.5 * scale))
        text = (
            f"""if("state" = '{NEW}', "site_id", NULL)""" if new_count <= _MOST_LABELLED else "NULL"
        )
        gap = "2.4"
    draw_by_state(layer, looks, states)
    label(layer, text, 8.5, gap=gap, priority="9", avoid=True)


def _consumer_symbol(layer: QgsVectorLayer, colour: str, shape: str = "circle") -> QgsSymbol:
    dot = marker(colour, 2.4 if layer.featureCount() < 600 else 1.7, shape, rim_width=0)
    return fill_or_dot(layer, area(translucent(colour, 0.75), rim_width=0.1), dot)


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


def plain_competitors(layer: QgsVectorLayer, count: int) -> None:
    symbol = marker(ORANGE, 2.4 * crowding(count), "triangle", INK, 0.2 * crowding(count))
    draw_by_rules(layer, [("Competitor", "", symbol)], is_titled=False)


def competitors(
    layer: QgsVectorLayer, lost: Array, legend: str = "Competitor (area: loss)"
) -> None:
    size = _size("lost", lost)
    symbol = sized(marker(ORANGE, 3.5, "triangle", INK, 0.3 * crowding(len(lost))), size)
    draw_by_rules(layer, [(legend, "", symbol)], is_titled=False)
    share = """'−' || format_number(100 * "lost_share", 0, 'en') || '%'"""
    # The layers of earlier releases have no names.
    name = "name" if "name" in layer.fields().names() else "competitor"
    name_and_share = f"{clipped(name)} || '\\n' || {share}"
    text = for_largest("lost", lost, _MOST_COMPETITORS_LABELLED, name_and_share)
    label(layer, text, 7, bold=False, gap=_clear_of(size), priority="8", avoid=True)

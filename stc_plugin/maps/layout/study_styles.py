"""How a study's layers look."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping, Sequence

import numpy as np
from qgis.core import QgsExpression, QgsPalLayerSettings, QgsRasterLayer, QgsSymbol, QgsVectorLayer

from ....solver.arrays import Array
from ....solver.study.room import band_label
from ..colours import CYAN, INK, Scale
from ..symbols import (
    FEW_SITES,
    area,
    clipped,
    crowding,
    dotted,
    draw_by_rules,
    label,
    marker,
    shade,
    sized,
    stroke,
    translucent,
)
from .styles import UNSERVED

NEW, KEPT, CLOSED = "new", "kept", "closed"
CHOSEN, RUNNER_UP = "chosen", "runner-up"
_NAMED_DISTRICTS = 5
_RUNNER_UP_COLOUR = "#f59e0b"
_BAND_COLOURS = ("#1b7837", "#6cba6a", "#c9e9b8")
_PRICE_RAMP = ("#fdfcf7", "#efe3cf", "#dcc19d", "#c39a6f", "#a0704c")
# In a report, the close map of a site has the id 'Room A', and shows only what is that site's.
_ON_OWN_MAP = """(coalesce(@map_id, '') NOT LIKE 'Room %' OR @map_id = 'Room ' || "site")"""


def layout_map_id(layout: int) -> str:
    return f"Layout {layout}"


def by_layout(layer: QgsVectorLayer, style: Callable[[QgsVectorLayer], None]) -> None:
    """In this style, but a report's map of one layout shows only what is that layout's."""
    style(layer)
    is_own = """(coalesce(@map_id, '') NOT LIKE 'Layout %' OR @map_id = 'Layout ' || "layout")"""
    for rule in layer.renderer().rootRule().children():
        rule.setFilterExpression(f"({rule.filterExpression()}) AND {is_own}")


def draw_by_state(
    layer: QgsVectorLayer,
    looks: Mapping[str, tuple[str, QgsSymbol]],
    states: Sequence[str],
    field: str = "state",
) -> None:
    """`looks` has each state's legend entry and symbol. Only the sites' `states` are listed."""
    rules = [
        (text, f"\"{field}\" = '{s}'", symbol) for s, (text, symbol) in looks.items() if s in states
    ]
    draw_by_rules(layer, rules, is_titled=False)


def sites(
    layer: QgsVectorLayer,
    states: Sequence[str],
    state_field: str = "state",
    letter_field: str = "letter",
) -> None:
    """Each kind shrinks with its own number, so a few new sites stand out among many others."""
    counts = Counter(states)
    new, kept = crowding(counts[NEW], least=0.45), crowding(counts[KEPT])
    closed = crowding(counts[CLOSED], least=0.5)
    looks = {
        NEW: ("New site", marker(CYAN, 4.2 * new, rim=INK, rim_width=0.5 * new)),
        KEPT: ("Existing site", marker("#ffffff", 3.2 * kept, "square", INK, 0.5 * kept)),
        CLOSED: ("Closed site", marker(UNSERVED, 3.6 * closed, "cross_fill", "#ffffff", 0.2)),
    }
    looks[CLOSED][1].setAngle(45)
    letter = f'"{letter_field}"'
    if counts[NEW] > FEW_SITES:
        # Only the busiest have a single letter. A site's close map shows no other new site.
        is_shown = _ON_OWN_MAP.replace('"site"', letter)
        sized(looks[NEW][1], f"if({is_shown}, {4.2 * new!r}, 0)")
        letter = f"if(length({letter}) = 1 AND {is_shown}, {letter}, NULL)"
    draw_by_state(layer, looks, states, state_field)
    is_new = f"\"{state_field}\" = '{NEW}'"
    name = clipped("name") if counts[KEPT] + counts[CLOSED] <= FEW_SITES else "NULL"
    text, size = f"if({is_new}, {letter}, {name})", f"if({is_new}, {max(8, 12 * new):.1f}, 7.5)"
    label(layer, text, size, gap=2.4 * new, priority=f"if({is_new}, 10, 8)", avoid=True)


def consumers(layer: QgsVectorLayer) -> None:
    """Only those that need attention."""
    flag = marker(UNSERVED, 1.6, "diamond", "#ffffff", 0.15)
    draw_by_rules(layer, [("Unserved demand", '"unserved" > 0', flag)], is_titled=False)


def classes(layer: QgsVectorLayer, colours: dict[str, str]) -> None:
    """Areas whose field 'class' holds one of these texts."""
    rules = [
        (text, f'"class" = {QgsExpression.quotedString(text)}', area(translucent(colour, 0.9)))
        for text, colour in colours.items()
    ]
    draw_by_rules(layer, rules)


def districts(layer: QgsVectorLayer, colours: dict[str, str]) -> None:
    """As `classes`, with outlines. The worst served are named."""
    rules = [
        (text, f'"class" = {QgsExpression.quotedString(text)}', area(colour, "#6b7280", 0.2))
        for text, colour in colours.items()
    ]
    draw_by_rules(layer, rules)
    label(layer, f'if("rank" <= {_NAMED_DISTRICTS}, {clipped("name")}, NULL)', 7, priority="9")
    # Beside its middle, a name could stand on the next district.
    settings = layer.labeling().settings()
    settings.placement = QgsPalLayerSettings.Placement.Horizontal
    layer.labeling().setSettings(settings)


def room(
    layer: QgsVectorLayer, bands: tuple[float, ...], is_outlined: bool, has_plots: bool
) -> None:
    """Outlines leave a land price in view."""
    rules = []
    for band, colour, width in zip(bands, _BAND_COLOURS, (0.8, 0.5, 0.3)):
        symbol = area(colour)
        if is_outlined:
            symbol = area(translucent(colour, 0.22), _BAND_COLOURS[0], width)
        if has_plots:
            symbol = dotted(symbol, marker(colour, 3.4))
        rules.append(
            (f"Under {band_label(band)}", f'"under_pct" = {100 * band:g} AND {_ON_OWN_MAP}', symbol)
        )
    draw_by_rules(layer, rules)


def replacements(layer: QgsVectorLayer) -> None:
    symbol = marker("#ffffff", 2.0, rim=INK, rim_width=0.35)
    draw_by_rules(layer, [("Replacement", _ON_OWN_MAP, symbol)], is_titled=False)
    label(layer, '"label"', 7, gap=1.2, priority="7", avoid=True)


def land_price(layer: QgsRasterLayer, prices: Array) -> None:
    scale = Scale.of(prices[np.isfinite(prices)])
    shade(layer, Scale(scale.stops, scale.open_low, scale.open_high, _PRICE_RAMP))


def worst_trip(layer: QgsVectorLayer) -> None:
    line = stroke(INK, 0.7, "dash")
    draw_by_rules(layer, [("The ends of the worst trip", "", line)], is_titled=False)


def plots(layer: QgsVectorLayer) -> None:
    fill = area("#f3efe4", "#b9ae92", 0.15)
    draw_by_rules(layer, [("Other candidate plot", "", fill)], is_titled=False)


def _marked_plot(colour: str) -> QgsSymbol:
    dot = marker(colour, 2.4, rim=INK, rim_width=0.3)
    return dotted(area(translucent(colour, 0.45), INK, 0.35), dot, on_all_parts=False)


def shortlist(layer: QgsVectorLayer) -> None:
    # A plot's page leaves off the runners-up of other plots.
    is_elsewhere = "coalesce(@map_id, '') NOT LIKE 'Plot %'"
    is_own = f"""({is_elsewhere} OR @map_id LIKE 'Plot ' || "letter" || ' %')"""
    is_chosen = f"\"role\" = '{CHOSEN}'"
    rules = [
        ("Chosen plot", is_chosen, _marked_plot(CYAN)),
        ("Runner-up", f"NOT {is_chosen} AND {is_own}", _marked_plot(_RUNNER_UP_COLOUR)),
    ]
    draw_by_rules(layer, rules, is_titled=False)
    text = f"""if({is_chosen}, "letter", 'For ' || "letter")"""
    label(layer, text, 9, gap=2.4, priority="9")

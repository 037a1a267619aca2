"""How sites, surfaces and context layers look."""

from __future__ import annotations

from functools import partial
from typing import Any, Callable

from qgis.core import QgsSymbolLayer, QgsVectorLayer

from ...solver.surface.grid import Surface
from ..files.loading import OVERLAY
from .colours import BLUE, CYAN, HEAT, INK, Scale
from .symbols import (
    area,
    crowding,
    draw_all,
    draw_by_rules,
    label,
    marker,
    shade_softly,
    sized,
    stroke,
    translucent,
    vary,
)

LABELLED_SITES = 10
_GOOD_SITES = 5 * LABELLED_SITES
# The space keeps neighbouring ranks, such as 6 and 2, from reading as one number.
_RANK_LABEL = f"""if("rank" <= {LABELLED_SITES}, round("rank") || ' ', NULL)"""
_BETTER_RANKS_FIRST = '10 - "rank" / 2'


def heat(surface: Surface, log: bool = True) -> Callable[[Any], None]:
    return partial(shade_softly, scale=Scale.of(surface.values, log))


def ranked_sites(layer: QgsVectorLayer) -> None:
    count = layer.featureCount()
    rules = [("Best site", '"rank" <= 1', marker(CYAN, 5.6, "star", INK, 0.35))]
    if count > 1:
        labelled = f'"rank" > 1 AND "rank" <= {LABELLED_SITES}'
        rules.append((f"Ranks 2 to {LABELLED_SITES}", labelled, marker(CYAN, 2.8, rim=INK)))
    if count > LABELLED_SITES:
        good = f'"rank" > {LABELLED_SITES} AND "rank" <= {_GOOD_SITES}'
        white_dot = marker("#ffffff", 1.5, rim=INK, rim_width=0.2)
        rules.append((f"Ranks {LABELLED_SITES + 1} to {_GOOD_SITES}", good, white_dot))
    if count > _GOOD_SITES:
        speck = marker(translucent(INK, 0.35), 0.6, rim_width=0)
        rules.append(("Other sites", f'"rank" > {_GOOD_SITES}', speck))
    draw_by_rules(layer, rules, is_titled=False)
    label(layer, _RANK_LABEL, 10, priority=_BETTER_RANKS_FIRST)


def suppliers(layer: QgsVectorLayer) -> None:
    draw_all(layer, marker(BLUE, 3.8 * crowding(layer.featureCount()), "triangle"))


def zones(layer: QgsVectorLayer) -> None:
    draw_all(layer, marker("#6b7280", 1.2, rim_width=0))


def sized_by_demand(layer: QgsVectorLayer, top_demand: float) -> None:
    symbol = marker(translucent(HEAT[4], 0.75), 2.0, rim_width=0.15)
    draw_all(layer, sized(symbol, f'max(0.8, 5.0 * sqrt("demand" / {top_demand!r}))'))


def roads(layer: QgsVectorLayer) -> None:
    """Thinner and fainter as there are more, so that they never hide what lies below."""
    count = layer.featureCount()
    if count < 3000:
        width = 0.15
    elif count < 60_000:
        width = 0.06
    else:
        width = 0.03
    draw_all(layer, stroke("#767d8a", width))


def classed_roads(layer: QgsVectorLayer) -> None:
    rules = [
        ("Motorway", "\"class\" = 'motorway'", stroke("#374151", 0.8)),
        ("Primary", "\"class\" = 'primary'", stroke("#4b5563", 0.45)),
        ("Local", "\"class\" = 'local'", stroke("#6b7280", 0.15)),
    ]
    draw_by_rules(layer, rules)


def water(layer: QgsVectorLayer) -> None:
    draw_all(layer, area("#8ec9ee"))
    layer.setCustomProperty(OVERLAY, True)


def parcels(layer: QgsVectorLayer) -> None:
    draw_all(layer, area("#e9dfc4", "#8a7a52", 0.1))


def flood_zone(layer: QgsVectorLayer) -> None:
    draw_all(layer, area(translucent(BLUE, 0.2)))
    layer.setCustomProperty(OVERLAY, True)


def planned_sites(layer: QgsVectorLayer) -> None:
    draw_all(layer, marker("#ffffff", 1.8, "square", INK))


def contours(layer: QgsVectorLayer) -> None:
    draw_all(layer, stroke(translucent(INK, 0.6), 0.15))
    # In English, as the legend beside it is: in German, 1.500 would mean 1,500.
    level = """format_number("level", if(abs("level") < 10, 2, 0), 'en')"""
    label(layer, level, 6.5, bold=False, gap=0)


def ranked_areas(layer: QgsVectorLayer, rim: str = "#f0309a") -> None:
    draw_all(layer, area(translucent(INK, 0), rim, 0.5))
    label(layer, f"""if("rank" <= {LABELLED_SITES}, 'A' || "rank", NULL)""", 9, gap=1)
    layer.setCustomProperty(OVERLAY, True)


def districts(layer: QgsVectorLayer) -> None:
    draw_all(layer, area("#f4f3ee", "#e8e6dd", 0.1))


def congestion(layer: QgsVectorLayer, top_flow: float) -> None:
    """Colour by flow over capacity and width by flow, each direction on its right-hand side."""
    width = f'(0.1 + 1.5 * "flow" / {top_flow or 1.0!r})'
    classes = (
        ("Over capacity", '"saturation" > 1', HEAT[6]),
        ("80 to 100% of capacity", '"saturation" > 0.8 AND "saturation" <= 1', HEAT[4]),
        ("50 to 80%", '"saturation" > 0.5 AND "saturation" <= 0.8', HEAT[2]),
        ("Under 50%", '"saturation" <= 0.5', "#a9b4c2"),
    )
    rules = []
    for text, expression, colour in classes:
        symbol = stroke(colour, 0.8)
        vary(symbol, QgsSymbolLayer.Property.PropertyStrokeWidth, width)
        vary(symbol, QgsSymbolLayer.Property.PropertyOffset, f"{width} / 2")
        rules.append((text, expression, symbol))
    draw_by_rules(layer, rules)


def robust_sites(layer: QgsVectorLayer, top: int) -> None:
    share = '"top_share"'
    often, sometimes = f"{share} >= 0.5 AND {share} < 1", f"{share} > 0 AND {share} < 0.5"
    rules = [
        (f"Always in the top {top}", f"{share} = 1", marker(CYAN, 5, "star", INK, 0.35)),
        ("In half the scenarios or more", often, marker(CYAN, 2.8, rim=INK)),
        ("In some", sometimes, marker("#ffffff", 1.6, rim=INK, rim_width=0.2)),
        ("Never", f"{share} = 0", marker(translucent(INK, 0.35), 0.6, rim_width=0)),
    ]
    draw_by_rules(layer, rules)
    label(layer, _RANK_LABEL, 10, priority=_BETTER_RANKS_FIRST)

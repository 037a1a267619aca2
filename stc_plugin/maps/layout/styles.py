"""How an evaluated layout looks."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from qgis.core import QgsExpression, QgsSymbol, QgsSymbolLayer, QgsVectorLayer

from ....solver.arrays import Array
from ....solver.errors import figure
from ..colours import CATEGORIES, INK
from ..symbols import (
    FEW_SITES,
    Rule,
    area,
    crowding,
    draw_by_rules,
    fill_or_dot,
    label,
    marker,
    sized,
    stroke,
    translucent,
    vary,
)

FULL = 1 - 1e-6
MOST_COLOURED = 60
_HAS_LENGTH = "length($geometry) > 0"
OTHER = "#9ca3af"
UNSERVED = "#c1121f"
_CLASS_WIDTHS = (1.0, 0.55, 0.28, 0.12)
_MINOR_FLOW_WIDTH = 0.1
_LABEL_CLEARANCE = 0.6


def site_colours(
    ids: Sequence[str],
    ground: Array,
    load: Array,
    most: int = MOST_COLOURED,
    settled: Mapping[str, str] | None = None,
) -> dict[str, str]:
    """Colours for the busiest sites. A colour is reused as far away as possible.

    The sites that have a `settled` colour keep it.
    """
    settled = settled or {}
    is_free = np.array([name not in settled for name in ids], dtype=bool)
    # For each colour, how far each site is from the nearest one that has it.
    nearest = np.full((len(CATEGORIES), len(ids)), np.inf)
    colours = {}
    for site in np.lexsort((-load, is_free))[:most]:
        if is_free[site]:
            pick = int(nearest[:, site].argmax())
        else:
            pick = CATEGORIES.index(settled[ids[site]])
        colours[ids[site]] = CATEGORIES[pick]
        distances = np.linalg.norm(ground - ground[site], axis=1)
        nearest[pick] = np.minimum(nearest[pick], distances)
    return colours


def _largest(values: Array) -> float:
    return float(values.max(initial=0)) or 1.0


def size_by(field: str, values: Array, least: float, most: float) -> str:
    """An expression for the width of a marker whose area follows the field."""
    return f'max({least}, {most} * sqrt(max(0, "{field}") / {_largest(values)!r}))'


def for_largest(field: str, values: Array, count: int, text: str) -> str:
    """An expression that gives `text` to the features with the largest values of the field."""
    # A little lower, so that rounding in the stored field cannot cost the last one its label.
    least = float(np.sort(values)[-count:][0]) * (1 - 1e-9)
    return f'if("{field}" >= {least!r}, {text}, NULL)'


def sites(layer: QgsVectorLayer, load: Array, used: Array) -> None:
    """Circles whose area follows the load."""
    largest_size = 6.5 * crowding(len(load))
    rim_width = 0.45 * crowding(len(load))
    size = size_by("load", load, 1.2, largest_size)
    is_full = used >= FULL
    full_filter = f'coalesce("used", 0) >= {FULL}'
    rules: list[Rule] = []
    if is_full.any():
        dark = marker(INK, 3.5, rim_width=rim_width)
        rules.append(("Full site (area: demand)", full_filter, sized(dark, size)))
    if not is_full.all():
        has_capacities = np.isfinite(used).any()
        text = "Site with room (area: demand)" if has_capacities else "Site (area: demand)"
        white = marker("#ffffff", 3.5, rim=INK, rim_width=rim_width)
        rules.append((text, f"NOT {full_filter}", sized(white, size)))
    draw_by_rules(layer, rules, is_titled=False)
    gap = largest_size / 2 + _LABEL_CLEARANCE
    label(layer, for_largest("load", load, FEW_SITES, '"site_id"'), 8.5, gap=gap)


def _flow_class_text(lower: float, upper: float) -> str:
    if upper == np.inf:
        return f"{figure(lower)} or more"
    if lower == 0:
        return f"Under {figure(upper)}"
    return f"{figure(lower)} to {figure(upper)}"


def flow_classes(
    flow: Array, shares: tuple[float, ...] = (0.5, 0.2, 0.05)
) -> list[tuple[str, str, float]]:
    """Up to four classes of flow with round limits: a label, a filter and a relative width."""
    top = _largest(flow)
    limits = [float(f"{top * share:.1g}") for share in shares]
    classes = []
    for lower, upper, width in zip([*limits, 0.0], [np.inf, *limits], _CLASS_WIDTHS):
        if ((flow >= lower) & (flow < upper)).any():
            below_upper = f' AND "flow" < {upper!r}' if upper < np.inf else ""
            rule = f'"flow" >= {lower!r}{below_upper} AND {_HAS_LENGTH}'
            classes.append((_flow_class_text(lower, upper), rule, width))
    return classes


def first_flows(layer: QgsVectorLayer, flow: Array) -> None:
    widest = 2.2 if len(flow) < 40 else 1.5
    colour = translucent(INK, 0.75)
    rules = [
        (text, rule, stroke(colour, widest * width)) for text, rule, width in flow_classes(flow)
    ]
    draw_by_rules(layer, rules)


def second_flows(layer: QgsVectorLayer, flow: Array, colours: Mapping[str, str]) -> None:
    """Each consumer's main flow, in the colour of its site. The rest can be ticked on."""
    quote = QgsExpression.quotedString
    table = ", ".join(f"{quote(site)}, {quote(colour)}" for site, colour in colours.items())
    colour = f"coalesce(map_get(map({table}), \"site_id\"), '{OTHER}')"
    is_crowded = len(flow) >= 1000
    widest = 0.8 if is_crowded else 1.3
    opacity = 0.45 if is_crowded else 0.7
    classes = [(text, f'"main" = 1 AND {rule}', width) for text, rule, width in flow_classes(flow)]
    classes.append(("From other sites than the main one", '"main" = 0', _MINOR_FLOW_WIDTH))
    rules: list[Rule] = []
    for text, rule, width in classes:
        symbol = stroke(CATEGORIES[0], widest * width)
        symbol.setOpacity(opacity)
        vary(symbol, QgsSymbolLayer.Property.PropertyStrokeColor, colour)
        rules.append((text, rule, symbol))
    draw_by_rules(layer, rules)
    minor_flows = layer.renderer().rootRule().children()[-1]
    minor_flows.setActive(False)


def catchments(
    layer: QgsVectorLayer, colours: Mapping[str, str], any_unserved: bool, any_other: bool = True
) -> None:
    size = 1.6 if layer.featureCount() < 2000 else 0.9

    def symbol(colour: str) -> QgsSymbol:
        dot = marker(colour, size, rim_width=0)
        fill = area(translucent(colour, 0.35), rim_width=0.1)
        return fill_or_dot(layer, fill, dot)

    def unserved_symbol(opacity: float) -> QgsSymbol:
        dot = marker(translucent(UNSERVED, opacity), 1.7 * size, "diamond", UNSERVED, 0.2)
        fill = area(translucent(UNSERVED, 0.7 * opacity), UNSERVED, 0.3)
        return fill_or_dot(layer, fill, dot)

    rules: list[Rule] = []
    if any_unserved:
        mostly = '"unserved" > "served"'
        partly = '"unserved" > 0 AND "unserved" <= "served"'
        rules.append(("Mostly unserved", mostly, unserved_symbol(opacity=1.0)))
        rules.append(("Partly unserved", partly, unserved_symbol(opacity=0.0)))
    quoted = {site: QgsExpression.quotedString(site) for site in colours}
    for site, colour in colours.items():
        rules.append((site, f'"site_id" = {quoted[site]}', symbol(colour)))
    if any_other:
        others = f'"site_id" IS NULL OR "site_id" NOT IN ({", ".join(quoted.values())})'
        rules.append(("Another site, or none", others, symbol(OTHER)))
    draw_by_rules(layer, rules)

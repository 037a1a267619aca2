"""How the land-price overlay looks."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsPalettedRasterRenderer, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtGui import QColor

from ....solver.surface.landprice import EXCLUDED, UNKNOWN
from ...files.loading import OVERLAY, UNDERLAY
from ..colours import CYAN, INK, Scale
from ..styles import LABELLED_SITES
from ..symbols import area, draw_by_rules, label, marker, shade, translucent

UTILISATION_WORDS = ("Low", "Medium", "High")
PRICE_WORDS = ("dear", "average", "cheap")
# Orange rises with utilisation and blue with cheapness; where both are high they mix to dark.
BIVARIATE = (
    ("#f1eee8", "#b9d6e6", "#6fb1d6"),
    ("#f3c493", "#b3a9a0", "#52809f"),
    ("#ec8a2f", "#a3602f", "#35304a"),
)
OTHER_CLASSES = {UNKNOWN: ("Price unknown", "#dcd0e6"), EXCLUDED: ("Excluded", "#a8d5b5")}
_PLOT_YELLOW = "#ffe11a"
_GREENS = ("#fbfde8", "#cfe9b4", "#7cc6a4", "#2f94a3", "#1b5489", "#101f4f")


def suitability(layer: QgsRasterLayer) -> None:
    shade(layer, Scale(np.linspace(0, 1, 6), ramp=_GREENS))
    layer.setCustomProperty(UNDERLAY, True)


def bivariate(layer: QgsRasterLayer) -> None:
    classes = []
    best_first = (2, 1, 0)
    for utilisation in best_first:
        for cheapness in best_first:
            value = 1 + 3 * utilisation + cheapness
            colour = BIVARIATE[utilisation][cheapness]
            text = f"{UTILISATION_WORDS[utilisation]} utilisation, {PRICE_WORDS[cheapness]} land"
            classes.append(QgsPalettedRasterRenderer.Class(value, QColor(colour), text))
    for value, (text, colour) in OTHER_CLASSES.items():
        classes.append(QgsPalettedRasterRenderer.Class(value, QColor(colour), text))
    layer.setRenderer(QgsPalettedRasterRenderer(layer.dataProvider(), 1, classes))
    layer.setCustomProperty(UNDERLAY, True)


def ranked_plots(layer: QgsVectorLayer) -> None:
    """The best have a wide rim, so that a small plot shows on a map of the region."""
    is_best = f'"rank" <= {LABELLED_SITES}'
    pale = area(translucent("#ffffff", 0.2), INK, 0.15)
    rules = [
        (f"Best {LABELLED_SITES} plots", is_best, area(_PLOT_YELLOW, _PLOT_YELLOW, 0.9)),
        ("Other ranked plots", f'"rank" > {LABELLED_SITES}', pale),
        ("Not ranked", '"rank" IS NULL', area(translucent(INK, 0), translucent(INK, 0.5), 0.1)),
    ]
    draw_by_rules(layer, rules)
    label(layer, f"""if({is_best}, '#' || "rank", NULL)""", 9, priority='10 - "rank" / 2')
    layer.setCustomProperty(OVERLAY, True)


def priced_sites(layer: QgsVectorLayer) -> None:
    rules = [
        ("Unbeaten on both counts", '"unbeaten" = 1', marker(CYAN, 3.2, "diamond", INK)),
        ("Other sites", '"unbeaten" = 0', marker(translucent(INK, 0.35), 0.6, rim_width=0)),
    ]
    draw_by_rules(layer, rules, is_titled=False)
    label(layer, 'if("unbeaten" = 1, "site_id", NULL)', 8)

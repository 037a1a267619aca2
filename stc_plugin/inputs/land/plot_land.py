"""The size and price of candidates that are plots, and what owning them costs in a period."""

from __future__ import annotations

import re

import numpy as np
from qgis.core import QgsUnitTypes

from ....solver.arrays import Array
from ....solver.formats.titles import title_words
from ....solver.record.record import Caution, Doubt
from ....solver.record.words import PERIODS_IN_A_YEAR
from ....solver.surface.prices import known_prices
from ...crs import ellipsoid_ruler
from ...run import Run
from ..parameters import Form
from ..places.places import Places

USUAL_YEARLY_PERCENT = 5.0
_SQUARE_METRES = {"m²": 1.0, "hectare": 10_000.0, "acre": 4046.8564224, "square foot": 0.09290304}
_UNIT_WORDS = {
    "m²": r"\b(sq ?m|qm)\b|(m2|m²)\b",
    "hectare": r"\b(ha|hectare)\b",
    "acre": r"\bacre\b",
    "square foot": r"\b(sq ?ft|psf)\b|ft2\b",
}


def define_plot_land(form: Form) -> None:
    form.number(
        "LAND_RATE",
        "Cost of owning a plot (% of its price per period)",
        f"Interest on the purchase. If not set, {USUAL_YEARLY_PERCENT:g}% a year. With 0, prices "
        "are only shown.",
        None,
    )
    tip = "Not needed for plots with a field land_cost, as from Find candidate plots."
    define_price_unit(form, tip)


def define_price_unit(form: Form, tip: str) -> None:
    form.choice("PRICE_UNIT", "The land price of plots is per", tip, list(_SQUARE_METRES))


def read_price_unit(run: Run) -> tuple[str, float]:
    """Its name, and its size in square metres."""
    return list(_SQUARE_METRES.items())[run.choice("PRICE_UNIT")]


def unit_of_prices(run: Run, field: str) -> tuple[str, float]:
    """As `read_price_unit`, but a unit in the field's name beats the default."""
    chosen, square_metres = read_price_unit(run)
    words = " ".join(title_words(field))
    named = [unit for unit, pattern in _UNIT_WORDS.items() if re.search(pattern, words)]
    if len(named) != 1 or named[0] == chosen:
        return chosen, square_metres
    if square_metres == 1:
        return named[0], _SQUARE_METRES[named[0]]
    text = f"'{field}' is taken to be per {chosen}, as you chose, but its name says per {named[0]}."
    run.caution(Caution(Doubt.OTHER, text, f"Check '{run.label('PRICE_UNIT')}'."))
    return chosen, square_metres


def read_land_rate(run: Run) -> float | None:
    """The share of a price that a period costs; None if the period is of no known length."""
    if run.given("LAND_RATE"):
        return run.number("LAND_RATE") / 100
    periods = PERIODS_IN_A_YEAR.get(run.text("PERIOD").strip().lower())
    return USUAL_YEARLY_PERCENT / 100 / periods if periods else None


def positive_values(plots: Places, name: str) -> Array:
    """NaN where the field is missing, empty, no number, zero or negative."""
    field = plots.reader.find(name)
    if field is None:
        return np.full(len(plots.ids), np.nan)
    return known_prices(plots.table.numbers(field, lenient=True))


def read_hectares(run: Run, plots: Places) -> Array:
    """The field area_ha, or else measured on the ellipsoid."""
    hectares = positive_values(plots, "area_ha")
    ruler = ellipsoid_ruler(run, plots.frame.crs)
    for plot in np.flatnonzero(np.isnan(hectares)):
        area = ruler.measureArea(plots.geometries[plot])
        hectares[plot] = ruler.convertAreaMeasurement(area, QgsUnitTypes.AreaUnit.AreaHectares)
    return hectares

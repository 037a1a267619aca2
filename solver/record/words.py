"""Figures with the user's units."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ..errors import figure
from .record import Record

# The units and periods that the plugin itself proposes. Any other word is left as it was typed.
_ONE_UNIT = {"units": "unit", "places": "place", "people": "person", "households": "household"}
PERIODS_IN_A_YEAR = {"year": 1, "quarter": 4, "month": 12, "week": 52, "day": 365}
WORKING_DAYS = {"year": 250.0, "quarter": 63.0, "month": 21.0, "week": 5.0, "day": 1.0}
# The units for a span of time, each with the least number of them that is worth saying.
_SPANS = {"year": 1, "month": 2, "week": 2, "day": 1}


class Figure(str):
    """A number as people read it, which keeps its unrounded value for a spreadsheet.

    Text that is joined to it gives a plain string, so make a table's cell with one formatter.
    """

    value: float
    """In its unit: 37.2 for '37%'. Not finite for a dash."""
    unit: str
    """Empty if the text names none."""
    remark: str
    """What else the text says, such as 'at most'."""

    def __new__(
        cls, text: str, value: float = math.nan, unit: str = "", remark: str = ""
    ) -> Figure:
        made = super().__new__(cls, text)
        made.value, made.unit, made.remark = float(value), unit, remark
        return made


NO_FIGURE = Figure("–")


class Figures(str):
    """Text that holds several figures, each of which has its own column in a spreadsheet."""

    parts: dict[str, str]
    """By the title of that column."""

    def __new__(cls, text: str, parts: dict[str, str] | None = None) -> Figures:
        figures = super().__new__(cls, text)
        figures.parts = parts or {}
        return figures


def latitude_longitude(longitude: float, latitude: float) -> str:
    north, east = Figure(f"{latitude:.5f}", latitude), Figure(f"{longitude:.5f}", longitude)
    return Figures(f"{north}, {east}", {"Latitude": north, "Longitude": east})


def reworded(text: str, shown: str, remark: str = "") -> str:
    """Other text for the same figure."""
    if not isinstance(shown, Figure):
        return text
    return Figure(text, shown.value, shown.unit, remark or shown.remark)


def whole(count: float) -> str:
    return Figure(f"{count:,.0f}", count)


def four_digits(value: float) -> str:
    """Whole from 1,000 up. For a setting or a total."""
    return Figure(figure(value), value)


def tenths(value: float) -> str:
    return Figure(f"{value:,.1f}", value) if math.isfinite(value) else NO_FIGURE


def rounded(value: float) -> str:
    """Whole from 100 up, and to three digits below that."""
    if not math.isfinite(value):
        return NO_FIGURE
    # Two sums of the same amounts must not fall on either side of a half.
    steady = float(f"{value:.10g}") if abs(value) < 1e9 else value
    if abs(steady) >= 99.95:
        return Figure(f"{steady:,.0f}", value)
    three_digits = float(f"{steady:.3g}")
    return Figure(f"{three_digits:,.10g}", value)


def shown_difference(before: str, after: str) -> float:
    """What a reader gets who subtracts two figures as they are printed."""
    first, second = (float(text.replace(",", "").rstrip("%")) for text in (before, after))
    return round(second - first, 10)


def minutes(value: float) -> str:
    return tenths(value)


def whole_minutes(value: float) -> str:
    """A round time with its unit."""
    return "1 minute" if value == 1 else f"{value:g} minutes"


def _in_percent(share: float, decimals: int) -> Figure:
    return Figure(f"{round(share, 6):.{decimals}%}", 100 * share, "%")


def percent(share: float) -> str:
    """With decimals where a whole number would hide a difference from none or all."""
    if not math.isfinite(share):
        return NO_FIGURE
    size = abs(round(share, 6))
    if 0 < size < 0.00005 or 0.99995 <= size < 1:
        return _in_percent(share, 4)
    if 0 < size < 0.0005 or 0.9995 <= size < 1:
        return _in_percent(share, 2)
    if 0 < size < 0.0995 or 0.995 <= size < 1:
        return _in_percent(share, 1)
    return _in_percent(share, 0)


def fine_percent(share: float) -> str:
    """With a decimal, for the scores of layouts, since good ones differ by little."""
    return Figure(f"{share:.1%}", 100 * share, "%") if 0.001 < share < 0.999 else percent(share)


def percent_below(share: float, limit: float) -> str:
    """As `fine_percent`, with more decimals where that would round up to the limit."""
    for text in (fine_percent(share), *(f"{share:.{digits}%}" for digits in range(2, 9))):
        if float(text.removesuffix("%")) < round(100 * limit, 9):
            break
    return Figure(text, 100 * share, "%")


def signed(text: str, value: float) -> str:
    """The text of a size, with the sign of the value."""
    is_nothing = not text.strip("0.,%–")
    sign = "" if is_nothing else "+" if value > 0 else "−"
    if isinstance(text, Figure):
        return Figure(sign + text, math.copysign(text.value, value), text.unit, text.remark)
    return sign + text


def in_a_row(items: Sequence[str], most: int = 6) -> str:
    """'A, B and C'."""
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def is_travel_priced(record: Record) -> bool:
    """Or else an hour counts as 1: that of a vehicle on rounds, or that of a unit."""
    if record.rounds:
        return record.rounds.hourly_cost is not None
    return record.model.hourly_cost != 1


@dataclass(frozen=True)
class Words:
    demand: str
    cost: str
    """The unit of a cost for one period."""
    currency: str
    """Empty if none was given."""
    period: str
    is_money: bool
    """Or else costs are hours of travel."""

    @classmethod
    def of(cls, record: Record) -> Words:
        units, constraints = record.units, record.constraints
        demand, period = units.demand or "units", units.period or "period"
        site_money = {"fixed_cost", "size_cost", "charge"} & set(record.inputs.site_fields)
        has_site_money = site_money or constraints.fixed_cost or constraints.size_cost
        is_time_alone = not (is_travel_priced(record) or has_site_money or constraints.land_area)
        if is_time_alone and not units.currency:
            hours = "vehicle-hours" if record.rounds else _hours_of(demand)
            return cls(demand, hours, "", period, is_money=False)
        cost = f"{units.currency} per {period}".strip()
        return cls(demand, cost, units.currency, period, is_money=True)

    def amount(self, value: float) -> str:
        number = rounded(value)
        if number != "1":
            return Figure(f"{number} {self.demand}", value, self.demand)
        one = _ONE_UNIT.get(self.demand, f"(in {self.demand})")
        return Figure(f"1 {one}", value, self.demand)

    def periods(self, value: float) -> str:
        """So many periods as a span of time, in a unit that suits its length if that is known."""
        in_a_year = PERIODS_IN_A_YEAR.get(self.period.lower())
        if in_a_year is None:
            span = _roughly(value, "period")
            return span if self.period == "period" else f"{span} ({self.period})"
        for unit, least in _SPANS.items():
            count = value * PERIODS_IN_A_YEAR[unit] / in_a_year
            if round(count, 2) >= least:
                return _roughly(count, unit)
        return "less than a day"

    def costs(self, value: float) -> str:
        return Figure(f"{rounded(value)} {self.cost}", value, self.cost)


def _roughly(count: float, unit: str) -> str:
    """Whole from 10 up, and to two digits below that."""
    number = rounded(round(count) if count >= 10 else float(f"{count:.2g}"))
    return f"1 {unit}" if number == "1" else f"{number} {unit}s"


def _hours_of(demand: str) -> str:
    known = {"people": "person", "units": "unit", "places": "trip", "tonnes": "tonne", "t": "tonne"}
    return f"{known[demand]}-hours" if demand in known else f"hours × {demand}"

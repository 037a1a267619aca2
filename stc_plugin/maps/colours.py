"""The heat ramp and its scale, shared by maps, pictures and pages."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...solver.arrays import Array
from ...solver.errors import figure

# Lightness falls at every step, so the order survives colour blindness and grey printing.
HEAT = ("#fff8d0", "#fddc8c", "#fbae5c", "#ee7a47", "#cb4752", "#932667", "#571470", "#1e0f3e")
INK = "#22223b"
CYAN = "#22d3ee"
"""Marks what is best; it stands out on every colour of the heat ramp."""
PLUM = "#932667"
BLUE = "#0b62a4"
ORANGE = "#d9700f"
# Told apart under the common kinds of colour blindness, as far as a dozen colours can be.
CATEGORIES = (
    *("#e69f00", "#009e73", "#cc79a7", "#7a5195", "#b5b332", "#d55e00"),
    # The blues come last, since a pale blue area reads as water.
    *("#8c5a3c", "#5f6b7a", "#e8566c", "#2a9d9f", "#0072b2", "#56b4e9"),
)

_MOST_STOPS = 9
# Below this ratio of highest to lowest, too few round numbers lie on a logarithmic scale.
_LEAST_LOG_RATIO = 8
# Enough of the finest linear step, which is over a hundredth of the range, to span the range.
_LINEAR_STEPS = 120
_BULK_QUANTILES = (0.01, 0.999)
# Values that differ by less than this share count as equal.
_TOLERANCE = 1e-6


def blend(colours: tuple[str, ...], fraction: float) -> str:
    """The colour at a fraction along a ramp."""
    channels = np.array([list(bytes.fromhex(colour[1:])) for colour in colours]).T
    steps = np.linspace(0, 1, len(colours))
    mixed = [round(float(np.interp(fraction, steps, channel))) for channel in channels]
    return "#" + bytes(mixed).hex()


def _log_series(low: float, high: float) -> list[Array]:
    """Series of round numbers that reach past both ends, the finest first."""
    powers = 10.0 ** np.arange(np.floor(np.log10(low)) - 1, np.ceil(np.log10(high)) + 2)
    return [
        np.outer(powers, (1, 2, 5)).ravel(),
        np.outer(powers, (1, 3)).ravel(),
        powers,
        powers[::2],
        powers[::4],
    ]


def _linear_series(low: float, high: float) -> list[Array]:
    """Series of evenly spaced round numbers that reach past both ends, the finest first."""
    unit = 10.0 ** np.floor(np.log10(high - low) - 1)
    steps = unit * np.array([1, 2, 5, 10, 20, 50])
    return [step * (np.floor(low / step) + np.arange(_LINEAR_STEPS)) for step in steps]


def _spanning(series: Array, low: float, high: float) -> Array:
    """The part of a rising series from its last value up to `low` to its first from `high` on."""
    count_up_to_low = int((series <= low + abs(low) * _TOLERANCE).sum())
    from_low = series[max(0, count_up_to_low - 1) :]
    last = np.searchsorted(from_low, high - abs(high) * _TOLERANCE)
    return from_low[: last + 1]


def _round_stops(low: float, high: float, log: bool) -> Array:
    """At most nine round numbers that span a range."""
    if log and high > _LEAST_LOG_RATIO * low:
        options = _log_series(low, high)
    else:
        options = _linear_series(low, high)
    for series in options:
        stops = _spanning(series, low, high)
        if len(stops) <= _MOST_STOPS:
            break
    return stops


def _is_flat(low: float, high: float) -> bool:
    return high - low <= _TOLERANCE * abs(high)


@dataclass(frozen=True)
class Scale:
    """Round values at equal steps along a ramp."""

    stops: Array
    open_low: bool = False
    open_high: bool = False
    ramp: tuple[str, ...] = HEAT

    @classmethod
    def of(cls, values: Array, log: bool = True) -> Scale:
        """A scale for the bulk of the values; a few extreme cells would waste the ramp."""
        values = values[np.isfinite(values)].astype(float)
        low, high = np.quantile(values, _BULK_QUANTILES)
        if _is_flat(low, high):
            low, high = values.min(), values.max()
        if _is_flat(low, high):
            any_width = abs(low) or 1
            return cls(np.array([low, low + any_width]))
        stops = _round_stops(low, high, log and low > 0)
        return cls(
            stops, open_low=bool(values.min() < stops[0]), open_high=bool(values.max() > stops[-1])
        )

    def fraction(self, values: Array) -> Array:
        return np.interp(values, self.stops, np.linspace(0, 1, len(self.stops)))

    @property
    def colours(self) -> list[str]:
        return [blend(self.ramp, fraction) for fraction in self.fraction(self.stops)]

    @property
    def labels(self) -> list[str]:
        labels = [figure(stop) for stop in self.stops]
        if len(set(labels)) < len(labels):
            labels = [f"{stop:,.10g}" for stop in self.stops]
        if self.open_low:
            labels[0] += " or less"
        if self.open_high:
            labels[-1] += " or more"
        return labels

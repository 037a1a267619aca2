"""Bands of travel time, and the demand in each."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..limits import check_count

MAX_BANDS = 20
AUTOMATIC = "auto"
_ROUND_MINUTES = np.array([0.5, 1, 2, 3, 4, 5, 7, 10, 15, 20, 30, 45, 60])
LONGEST_SUITED_MINUTES = float(_ROUND_MINUTES[-1])
_BAND_QUANTILES = (0.2, 0.45, 0.7, 0.95)
MOST_SUITED_BANDS = len(_BAND_QUANTILES)
_EXAMPLE = "Type minutes above zero, split by spaces and with a decimal point, such as: 5 7.5 10"


def suited_bands(minutes: Array) -> Array:
    """Round limits that split the finite (n,) times into parts of about equal size."""
    times = minutes[np.isfinite(minutes)]
    if not len(times):
        return _ROUND_MINUTES[-1:]
    ratios = np.quantile(times, _BAND_QUANTILES)[:, None] / _ROUND_MINUTES
    nearest = np.abs(np.log(np.maximum(ratios, 1e-9))).argmin(axis=1)
    return _ROUND_MINUTES[np.unique(nearest)]


def parse_bands(text: str, label: str) -> Array | None:
    """The upper limits in minutes, rising, each once. None if they are left to the tool."""
    if text.strip().lower() == AUTOMATIC:
        return None
    limits = set()
    for word in text.split():
        try:
            minutes = float(word)
        except ValueError:
            minutes = math.nan
        if not 0 < minutes < math.inf:
            raise InputError(f"'{label}' holds '{word}'. {_EXAMPLE}")
        limits.add(minutes)
    if not limits:
        raise InputError(f"'{label}' is empty. {_EXAMPLE}")
    check_count(len(limits), MAX_BANDS, "Time bands", "Use fewer, wider bands.")
    return np.array(sorted(limits))


def band_totals(minutes: Array, amounts: Array, limits: Array) -> Array:
    """(B,) the sum of the (Q,) amounts with limits[b − 1] < minutes ≤ limits[b]."""
    band = np.searchsorted(limits, minutes)
    return np.bincount(band, amounts, len(limits) + 1)[:-1]

"""Bands of travel time, and the demand in each."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..formats.typed_lists import MINUTES, typed_numbers
from ..limits import check_count
from ..progress import Progress

MAX_BANDS = 20
AUTOMATIC = "auto"
_ROUND_STEPS = (0.5, 1.0, 2.0, 5.0, 10.0, 15.0)
LONGEST_SUITED_MINUTES = 60.0
MOST_SUITED_BANDS = 5
_SHARE_IN_BANDS = 0.95
_EXAMPLE = "Type minutes above zero, such as: 5 7.5 10"


def suited_bands(minutes: Array) -> Array:
    """Limits in equal, round steps that take in nearly all of the finite (n,) times."""
    times = minutes[np.isfinite(minutes)]
    longest = LONGEST_SUITED_MINUTES
    if len(times):
        longest = min(longest, float(np.quantile(times, _SHARE_IN_BANDS)))
    step = next(step for step in _ROUND_STEPS if step * MOST_SUITED_BANDS >= longest)
    count = max(1, math.ceil(longest / step))
    return step * np.arange(1, count + 1, dtype=float)


def parse_bands(text: str, label: str, progress: Progress) -> Array | None:
    """The upper limits in minutes, rising, each once. None if they are left to the tool."""
    if text.strip().lower() == AUTOMATIC:
        return None
    limits = set(typed_numbers(text, label, progress, MINUTES))
    for minutes in limits:
        if not 0 < minutes < math.inf:
            raise InputError(f"'{label}' holds '{minutes:g}'. {_EXAMPLE}")
    if not limits:
        raise InputError(f"'{label}' is empty. {_EXAMPLE}")
    check_count(len(limits), MAX_BANDS, "Time bands", "Use fewer, wider bands.")
    return np.array(sorted(limits))


def band_totals(minutes: Array, amounts: Array, limits: Array) -> Array:
    """(B,) the sum of the (Q,) amounts with limits[b − 1] < minutes ≤ limits[b]."""
    band = np.searchsorted(limits, minutes)
    return np.bincount(band, amounts, len(limits) + 1)[:-1]

"""Consumers in bands of delivery time, or of the time that they gain or lose."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .deliveries import Changes, changes_between
from .figures import Service

_ROUND_STEPS = (0.5, 1, 2, 3, 5, 10, 15, 30, 60, 120)
NO_BAND = -1


@dataclass(frozen=True)
class Bands:
    labels: list[str]
    """The best first."""
    of_consumer: Array
    """(Q,) an index into the labels, or `NO_BAND`."""


@dataclass(frozen=True)
class SplitBands(Bands):
    """A consumer can have demand in several bands. It is drawn in the one that has most."""

    amounts: Array
    """(bands, Q)"""


def _split(
    labels: list[str], band: Array, consumer: Array, amount: Array, band_of_idle: Array
) -> SplitBands:
    """From the band of each part. `band_of_idle` is (Q,), for the consumers that get nothing."""
    amounts = np.zeros((len(labels), len(band_of_idle)))
    np.add.at(amounts, (band, consumer), amount)
    main = np.where(amounts.any(axis=0), amounts.argmax(axis=0), band_of_idle)
    return SplitBands(labels, main, amounts)


def time_bands(service: Service, cutoff_minutes: float) -> SplitBands:
    half, whole, more = (f"{cutoff_minutes * share:g}" for share in (0.5, 1, 1.5))
    labels = [
        f"Up to {half} min",
        f"{half} to {whole} min",
        f"{whole} to {more} min",
        f"Over {more} min",
    ]
    limits, parts = cutoff_minutes * np.array([0.5, 1, 1.5]), service.deliveries
    of_idle = np.where(service.site >= 0, np.searchsorted(limits, service.minutes), NO_BAND)
    band = np.searchsorted(limits, parts.minutes)
    return _split(labels, band, parts.consumer, parts.amount, of_idle)


def changes_of(today: Service, proposed: Service) -> Changes:
    return changes_between(today.deliveries, proposed.deliveries, today.demand)


def change_steps(changes: Changes) -> tuple[float, float]:
    """The round minutes from which a change counts as small, and as large."""
    largest = np.abs(changes.notable_gains).max(initial=0)
    large = max((step for step in _ROUND_STEPS if step <= largest / 2), default=_ROUND_STEPS[0])
    small = max((step for step in _ROUND_STEPS if step <= large / 3), default=large / 5)
    return small, large


def change_bands(today: Service, proposed: Service) -> SplitBands:
    changes = changes_of(today, proposed)
    small, large = change_steps(changes)
    labels = [
        "Served only in future",
        f"Gain over {large:g} min",
        f"Gain {small:g} to {large:g} min",
        f"Within {small:g} min of today",
        f"Lose {small:g} to {large:g} min",
        f"Lose over {large:g} min",
        "Served only today",
    ]

    def band_of(before: Array, after: Array) -> Array:
        band = 1 + np.searchsorted([-large, -small, small, large], after - before)
        band[np.isnan(before)] = 0
        band[np.isnan(after)] = len(labels) - 1
        band[np.isnan(before) & np.isnan(after)] = NO_BAND
        return band

    band, of_idle = band_of(changes.before, changes.after), band_of(today.minutes, proposed.minutes)
    return _split(labels, band, changes.consumer, changes.amount, of_idle)


def cover_bands(
    demand: Array, uncovered: Array, beyond: Array, cutoff_minutes: float, beyond_label: str
) -> Bands:
    """(Q,) amounts, of which `beyond` is what no site could cover."""
    labels = [f"Within {cutoff_minutes:g} min", "Not covered", beyond_label]
    return Bands(labels, np.select([demand == 0, beyond > 0, uncovered > 0], [NO_BAND, 2, 1], 0))


def share_bands(demand: Array, won: Array) -> Bands:
    labels = ["Over 80%", "60 to 80%", "40 to 60%", "20 to 40%", "Under 20%"]
    lost = 1 - won / np.where(demand > 0, demand, 1)
    band = np.searchsorted([0.2, 0.4, 0.6, 0.8], lost)
    return Bands(labels, np.where(demand > 0, band, NO_BAND))

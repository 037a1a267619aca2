"""What a layout means for each district. The last row is the demand outside all districts."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix

from ..arrays import Array
from .figures import Service

# Shares that are equal to this many decimals rank alike.
_DECIMALS = 9


def _ratio(part: Array, whole: Array) -> Array:
    return part / np.where(whole > 0, whole, np.nan)


@dataclass(frozen=True)
class Tally:
    """(rows,) sums. Shares and means are NaN where there is nothing to divide by."""

    demand: Array
    unserved: Array
    in_time: Array
    compared: Array
    """The demand that the mean time is for."""
    minutes: Array
    """Where nothing is compared, the mean of all that is served."""

    @property
    def share_in_time(self) -> Array:
        """Of all demand, served or not."""
        return np.minimum(_ratio(self.in_time, self.demand), 1)

    @property
    def share_unserved(self) -> Array:
        return _ratio(self.unserved, self.demand)

    @property
    def share_served(self) -> Array:
        return 1 - self.share_unserved


def tally(shares: csr_matrix, service: Service, amounts: Array, cutoff_minutes: float) -> Tally:
    """`shares` is (rows, Q), and each column sums to 1. `amounts` is as for `figures_of`."""
    parts = service.deliveries

    def by_row(of_part: Array) -> Array:
        return shares @ np.bincount(parts.consumer, of_part, len(service.demand))

    weight = parts.quickest(amounts)
    compared = by_row(weight)
    like_for_like = _ratio(by_row(weight * parts.minutes), compared)
    of_all_served = _ratio(by_row(parts.amount * parts.minutes), by_row(parts.amount))
    return Tally(
        demand=shares @ service.demand,
        unserved=shares @ service.beyond(service.demand),
        in_time=by_row(parts.amount * (parts.minutes <= cutoff_minutes)),
        compared=compared,
        minutes=np.where(compared > 0, like_for_like, of_all_served),
    )


def worst_first(figures: Tally, share: Array) -> Array:
    """The districts by their (rows,) share, then by the most unserved, then by the longest mean.

    Those with no demand come last. The row outside all districts is not among them.
    """
    keys = (-figures.demand, -figures.minutes, -figures.share_unserved, share)
    return np.lexsort([np.round(key[:-1], _DECIMALS) for key in keys])

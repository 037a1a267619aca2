"""What it costs to build at each site, and which sites must or must not open."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array


@dataclass(frozen=True)
class Terms:
    """(K,) arrays: money for a site, money for a unit of its load, and two masks."""

    fixed: Array
    per_unit: Array
    required: Array
    excluded: Array

    def with_land(self, price: Array, area: float, area_per_unit: float) -> Terms:
        """A site whose price is NaN is excluded: an unknown price is never a low one."""
        return Terms(
            self.fixed + price * area,
            self.per_unit + price * area_per_unit,
            self.required,
            self.excluded | np.isnan(price),
        )

    def only(self, sites: Array) -> Terms:
        return Terms(
            self.fixed[sites], self.per_unit[sites], self.required[sites], self.excluded[sites]
        )

    def followed_by(self, more: Terms) -> Terms:
        return Terms(
            np.append(self.fixed, more.fixed),
            np.append(self.per_unit, more.per_unit),
            np.append(self.required, more.required),
            np.append(self.excluded, more.excluded),
        )

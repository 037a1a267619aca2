"""Where utilisation is high and land is cheap."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array
from ..errors import InputError
from ..progress import Progress
from .area import Polygon, cells_inside, points_inside, polygon_edges
from .grid import Grid, Surface
from .shapes import Patch, patches

UNKNOWN, EXCLUDED = 10, 11
"""Classes beside 1 to 9, which are 1 + 3 × (third of utilisation) + (third of cheapness)."""


@dataclass(frozen=True)
class Overlay:
    suitability: Array
    classes: Array
    utilisation_limits: Array
    price_limits: Array
    """The values between the thirds."""
    areas: list[Patch]
    """The best first."""


def percentiles(values: Array) -> Array:
    """Mid-ranks: the share of the land that lies below each value, with half of its equals."""
    _, which, counts = np.unique(values, return_inverse=True, return_counts=True)
    return ((np.cumsum(counts, dtype=np.intp) - counts / 2) / len(values))[which]


def overlay_prices(
    surface: Surface,
    price: Array,
    weight: float,
    top_share: float,
    least_hectares: float,
    exclusions: Sequence[Polygon],
    progress: Progress,
) -> Overlay:
    """suitability = weight·(percentile of utilisation) + (1 − weight)·(percentile of cheapness).

    Percentiles need no unit and no outlier moves them. Areas are the `top_share` of the land by
    suitability, less any that is in the worse half on a count that has weight.
    """
    covered = np.isfinite(surface.values)
    excluded = cells_inside(polygon_edges(exclusions), surface.grid) & covered
    judged = covered & np.isfinite(price) & ~excluded
    if not judged.any():
        raise InputError(
            "No land under the surface has a price and is free of exclusions. "
            "Check the layers' CRS and the price field."
        )
    high = percentiles(surface.values[judged])
    progress.update(0.3)
    cheap = 1 - percentiles(price[judged])
    progress.update(0.6)
    score = weight * high + (1 - weight) * cheap
    suitability = np.full(price.shape, np.nan)
    suitability[judged] = score
    classes = np.where(covered, UNKNOWN, np.nan)
    classes[excluded] = EXCLUDED
    classes[judged] = 1 + 3 * np.floor(3 * high) + np.floor(3 * cheap)

    good = score >= np.quantile(score, 1 - top_share)
    if weight != 0:
        good &= high >= 0.5
    if weight != 1:
        good &= cheap >= 0.5
    chosen = np.zeros(price.shape, dtype=bool)
    chosen[judged] = good
    found = patches(chosen, surface.grid, progress, exclusions)
    areas = [area for area in found if area.hectares >= least_hectares]
    areas.sort(key=lambda area: -area.values(suitability).mean())
    thirds = [1 / 3, 2 / 3]
    utilisation_limits = np.quantile(surface.values[judged], thirds)
    price_limits = np.quantile(price[judged], thirds)
    return Overlay(suitability, classes, utilisation_limits, price_limits, areas)


def best_site(area: Patch, sites: Array, grid: Grid) -> tuple[int, float]:
    """The first of the sites that is in the area, or else the nearest, and its metres from it."""
    inside = points_inside(area.edges, sites)
    if inside.any():
        return int(inside.argmax()), 0.0
    metres = cKDTree(area.edges[:, 0] * grid.unit_metres).query(sites * grid.unit_metres)[0]
    return int(metres.argmin()), float(metres.min())


def pareto_front(utilisation: Array, price: Array) -> Array:
    """Sites that no other matches on both counts and beats on one. Unknown values never are."""
    front = np.zeros(len(price), dtype=bool)
    leader_price = np.inf
    leader_utilisation = -np.inf
    # From the cheapest up, so a site must be busier than all before it, or equal the leader.
    for site in np.lexsort((-utilisation, price)):
        is_busier = utilisation[site] > leader_utilisation
        is_equal = utilisation[site] == leader_utilisation and price[site] == leader_price
        if np.isfinite(price[site]) and (is_busier or is_equal):
            front[site] = True
            leader_price = price[site]
            leader_utilisation = utilisation[site]
    return front

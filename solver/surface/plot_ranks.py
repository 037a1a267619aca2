"""Plots in order of utilisation and cheapness."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..libraries import require
from ..progress import Progress
from .area import Polygon, cells_within, polygon_edges
from .cells import from_rings
from .grid import Grid
from .landprice import percentiles

# A smaller overlap with excluded land is a sliver between two drawings of one boundary.
_SLIVER_SHARE = 0.01

Plot = Sequence[Polygon]


@dataclass(frozen=True)
class PlotRanks:
    """(plots,) each. Both are NaN for a plot that cannot be judged."""

    score: Array
    rank: Array
    """1 is best."""


def plot_means(
    plots: Sequence[Plot], raster: Array, grid: Grid, at_points: Array, progress: Progress
) -> Array:
    """(plots,) the mean of the known cells in each plot.

    A plot that is smaller than a cell, or has no known cell, keeps its value in `at_points`.
    """
    means = at_points.astype(float)
    for index, plot in enumerate(plots):
        progress.update(index / len(plots))
        corners = np.vstack([polygon[0] for polygon in plot])
        if (np.ptp(corners, axis=0) < (grid.cell_width, grid.cell_height)).all():
            continue
        window, inside = cells_within(polygon_edges(plot), grid)
        values = raster[window][inside]
        if np.isfinite(values).any():
            means[index] = np.nanmean(values)
    return means


def excluded_plots(
    plots: Sequence[Plot], exclusions: Sequence[Polygon], progress: Progress
) -> Array:
    """(plots,) whether more than a sliver of each is excluded land."""
    is_excluded = np.zeros(len(plots), dtype=bool)
    if not exclusions:
        return is_excluded
    barred = from_rings(exclusions)
    touches = require("shapely.prepared").prep(barred).intersects
    box = require("shapely.geometry").box
    for index, plot in enumerate(plots):
        progress.update(index / len(plots))
        corners = np.vstack([polygon[0] for polygon in plot])
        if touches(box(*corners.min(axis=0), *corners.max(axis=0))):
            shape = from_rings(plot)
            is_excluded[index] = shape.intersection(barred).area > _SLIVER_SHARE * shape.area
    return is_excluded


def rank_plots(utilisation: Array, price: Array, is_excluded: Array, weight: float) -> PlotRanks:
    """score = weight·(percentile of utilisation) + (1 − weight)·(percentile of cheapness).

    Percentiles are among the plots that have both values and are not excluded; only those get a
    rank. A tie goes to the busier plot, then to the cheaper, then to the earlier.
    """
    judged = np.flatnonzero(np.isfinite(utilisation) & np.isfinite(price) & ~is_excluded)
    high = percentiles(utilisation[judged])
    cheap = 1 - percentiles(price[judged])
    score = np.full(len(price), np.nan)
    # Rounded, so that equal sums of different percentiles tie.
    score[judged] = np.round(weight * high + (1 - weight) * cheap, 12)
    best_first = judged[np.lexsort((-cheap, -high, -score[judged]))]
    rank = np.full(len(price), np.nan)
    rank[best_first] = np.arange(len(judged), dtype=np.intp) + 1
    return PlotRanks(score, rank)

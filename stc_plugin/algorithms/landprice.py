from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...solver.arrays import Array
from ...solver.errors import counted
from ...solver.record.record import LandOverlay
from ...solver.surface.area import Polygon, points_inside, polygon_edges
from ...solver.surface.grid import Surface
from ...solver.surface.landprice import UNKNOWN, Overlay, overlay_prices
from ...solver.surface.plot_ranks import excluded_plots, plot_means, rank_plots
from ..files.outputs import Outputs
from ..inputs.land.prices import define_prices
from ..inputs.land.rated_plots import PlotsToRank, define_plots_to_rank, read_plots_to_rank
from ..inputs.land.surface import read_surface
from ..inputs.parameters import POINTS, POLYGONS, Form
from ..inputs.places.places import read_polygons
from ..inputs.results.sites import define_sites, read_sites
from ..maps.land.price_layers import best_areas, write_overlay, write_priced_sites
from ..maps.land.ranked_plots import write_ranked_plots
from ..run import Run
from .base import Tool
from .steps.prices import find_prices


def _state_overlay(run: Run, overlay: Overlay, covered: Array) -> None:
    run.record.overlay = LandOverlay(
        weight=run.number("WEIGHT"),
        top_percent=run.number("TOP_SHARE"),
        least_hectares=run.number("MIN_AREA"),
        utilisation_thirds=overlay.utilisation_limits.tolist(),
        price_thirds=overlay.price_limits.tolist(),
    )
    unknown_share = (overlay.classes == UNKNOWN).sum() / covered.sum()
    run.summary.append(
        f"Found {counted(len(overlay.areas), 'area')}. "
        f"The price is unknown on {unknown_share:.0%} of the surface."
    )
    if not overlay.areas:
        run.warn("No large enough area is both well used and cheap. Try a larger share.")


def _rank_plots(
    run: Run,
    outputs: Outputs,
    plots: PlotsToRank,
    surface: Surface,
    cell_price: Array,
    point_price: Array,
    exclusions: Sequence[Polygon],
) -> None:
    grid, progress = surface.grid, run.step("Ranking the plots", 0.9, 0.95).quiet()
    at_points = grid.sample(surface.values, plots.points)
    utilisation = plot_means(plots.polygons, surface.values, grid, at_points, progress)
    price = plots.own_prices
    if price is None:
        means = plot_means(plots.polygons, cell_price, grid, point_price, progress)
        # A priced fringe does not speak for a plot whose middle has no price.
        price = np.where(np.isnan(point_price), np.nan, means)
    is_excluded = excluded_plots(plots.polygons, exclusions, progress)
    ranks = rank_plots(utilisation, price, is_excluded, run.number("WEIGHT"))
    write_ranked_plots(run, outputs, plots, ranks, utilisation, price, is_excluded)


class Algorithm(Tool):
    """Finds where utilisation is high and land is cheap.

    Each cell's utilisation and cheapness are ranked against the rest of the land, from 0 to 1,
    and <b>suitability</b> is their weighted mean. The best land becomes ranked areas. Land with
    no price is unknown, never cheap.

    Given the sites, it names each area's best site, and marks the sites that no other beats on
    both counts.

    Given plots, it ranks them by the same rule and keeps their fields. A plot with no price,
    outside the surface or on excluded land gets no rank.
    """

    def define(self, form: Form) -> None:
        form.raster("SURFACE", "Thermal surface", "The utilisation raster.")
        define_prices(form)
        define_sites(form, optional=True)
        define_plots_to_rank(form)
        form.layer("EXCLUSIONS", "Excluded land", "Water, parks, zoning.", POLYGONS, optional=True)
        form.number(
            "WEIGHT", "Weight of utilisation (0 to 1)", "The rest goes to price.", 0.5, most=1
        )
        form.number("MIN_AREA", "Smallest area (hectares)", "Smaller areas are dropped.", 10.0)
        form.advanced.number(
            "TOP_SHARE",
            "Areas cover at most (% of the land)",
            "Of the land that has a price and is not excluded.",
            10.0,
            0.01,
            100,
        )
        form.layer_output(
            "OUTPUT",
            "Best areas",
            "Polygons with rank, score, area_ha, mean price and util, best_site, and site_m: that "
            "site's distance if none lies inside.",
            POLYGONS,
        )
        form.raster_output("SUITABILITY", "Suitability", "From 0 to 1.")
        form.raster_output(
            "BIVARIATE",
            "Utilisation and price classes",
            "1 to 9 are thirds of both; 10 is an unknown price and 11 is excluded.",
        )
        form.layer_output(
            "PRICED_SITES", "Sites by land price", "With price, excluded and unbeaten.", POINTS
        )
        tip = "If plots are given: with rank, score, util, price, and why any is unranked."
        form.layer_output("RANKED_PLOTS", "Ranked plots", tip, POLYGONS)

    def execute(self, run: Run, outputs: Outputs) -> dict[str, Any]:
        surface, frame = read_surface(run, "SURFACE")
        run.inherit(run.rasters["SURFACE"].record)
        sites = read_sites(run) if "SITES" in run.sources else None
        points = sites.points_in(frame) if sites else np.zeros((0, 2))
        plots = read_plots_to_rank(run, frame) if "PLOTS" in run.sources else None
        spots = np.vstack([points, plots.points]) if plots else points
        exclusions = read_polygons(run, "EXCLUSIONS", frame) if "EXCLUSIONS" in run.sources else []
        covered = np.isfinite(surface.values)
        progress = run.step("Reading the prices", 0.1, 0.6)
        price, spot_price = find_prices(run, frame, surface.grid, covered, spots, progress)
        site_price, plot_price = np.split(spot_price, [len(points)])

        overlay = overlay_prices(
            surface,
            price,
            weight=run.number("WEIGHT"),
            top_share=run.number("TOP_SHARE") / 100,
            least_hectares=run.number("MIN_AREA"),
            exclusions=exclusions,
            progress=run.step("Finding the best land", 0.6, 0.9),
        )

        _state_overlay(run, overlay, covered)
        if sites:
            excluded = points_inside(polygon_edges(exclusions), points)
            write_priced_sites(run, outputs, sites, frame, site_price, excluded)
        if plots:
            _rank_plots(run, outputs, plots, surface, price, plot_price, exclusions)
        areas = best_areas(overlay, surface, price, sites, frame)
        write_overlay(run, outputs, overlay, surface, areas)
        return {}

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ...solver.errors import InputError, counted, figure
from ...solver.formats.typed_lists import METRES, typed_numbers
from ...solver.record.record import Sieve
from ..files.outputs import Outputs
from ..inputs.land.parcels import DEPOT_LAND_USES, Parcels, read_parcels
from ..inputs.land.plot_land import define_price_unit, unit_of_prices
from ..inputs.land.prices import define_prices, has_prices
from ..inputs.layers.geometry import place_points
from ..inputs.layers.ground_shapes import listed_sources
from ..inputs.parameters import LINES, POLYGONS, TABLES, Form
from ..maps.land.plot_layers import write_funnel, write_plots
from ..run import Run
from ..sources import Source
from .base import Tool
from .steps.plot_covers import cut_out_covers
from .steps.plot_exclusions import cut_out
from .steps.plot_funnel import Funnel
from .steps.plot_tests import (
    MAIN_ROADS,
    keep_flat,
    keep_large,
    keep_near,
    keep_near_roads,
    keep_wide,
)
from .steps.prices import prices_at_points

_MOST_METRES = 1_000_000


def _with_metres(run: Run, layers: str, distances: str) -> list[tuple[Source, float]]:
    """Each layer of a list with its distance. One distance serves all."""
    sources = listed_sources(run, layers)
    metres = typed_numbers(run.text(distances), run.label(distances), run.progress, METRES) or [0.0]
    if not all(0 <= value <= _MOST_METRES for value in metres):
        raise InputError(
            f"{run.label(distances)}: type numbers from 0 to {_MOST_METRES:,}, such as: 0 30 7.5"
        )
    if len(metres) == 1:
        metres *= len(sources)
    if len(metres) != len(sources):
        raise InputError(
            f"{run.label(distances)}: {len(metres)} numbers for {counted(len(sources), 'layer')}. "
            "Give one for all, or one for each in the layers' order."
        )
    return list(zip(sources, metres))


def _apply_tests(run: Run, funnel: Funnel, wanted_near: list[tuple[Source, float]]) -> None:
    if hectares := run.number("MIN_AREA"):
        keep_large(funnel, hectares, run.step("Testing the area", 0.6, 0.62))
    if metres := run.number("MIN_WIDTH"):
        keep_wide(funnel, metres, run.step("Testing the width", 0.62, 0.7))
    if "ELEVATION" in run.rasters:
        keep_flat(run, funnel, run.step("Testing the slope", 0.7, 0.78))
    if "NETWORK" in run.sources:
        keep_near_roads(run, funnel, run.step("Measuring to the roads", 0.78, 0.85))
    for number, (source, metres) in enumerate(wanted_near, 1):
        progress = run.step(f"Measuring to {source.name}", 0.85, 0.85)
        keep_near(run, funnel, source, metres, f"near{number}_m", progress)


def _set_prices(run: Run, parcels: Parcels, funnel: Funnel) -> None:
    plots = [plot for plot in (*funnel.plots, *funnel.rejected) if plot.square_metres]
    if parcels.prices is not None:
        prices = parcels.prices[[plot.row for plot in plots]]
    elif has_prices(run) and plots:
        points = place_points([plot.shape for plot in plots], run.progress)
        frame = parcels.frame.for_maps(parcels.sample_points())
        prices = prices_at_points(run, frame, funnel.ground.carry(points, frame))
    else:
        return
    source = run.record.land_price
    unit, square_metres = unit_of_prices(run, source.field if source else "")
    if np.isfinite(prices).any():
        usual = figure(np.nanmedian(prices))
        run.progress.guess(f"Land prices are taken to be per {unit}; their median is {usual}.")
    for plot, price in zip(plots, (prices / square_metres).tolist()):
        plot.measures["price"] = price
    if unknown := sum(math.isnan(plot.measures["price"]) for plot in funnel.plots):
        run.warn(f"The price is unknown for {counted(unknown, 'plot')}.")


def _describe(run: Run, parcels: Parcels, funnel: Funnel) -> None:
    run.record.sieve = Sieve(parcels.source, funnel.steps)
    for step in funnel.steps:
        test, left, hectares = step.test, step.left, figure(step.hectares_left)
        if step.removed:
            run.summary.append(f"{test}: {step.removed:,} removed, {left:,} left, {hectares} ha.")
        else:
            run.summary.append(f"{test}: {left:,} left, {hectares} ha.")
    run.summary.append(f"Found {counted(len(funnel.plots), 'plot')} from {parcels.source}.")
    if not funnel.plots:
        hardest = max(funnel.steps, key=lambda step: step.removed)
        run.warn(f"No plot passes every test. The most were lost to: {hardest.test}.")


def _define_land(form: Form) -> None:
    form.layer(
        "PARCELS",
        "Parcels, or an OpenStreetMap file",
        "Polygons in any CRS. Of OpenStreetMap land use (.osm.pbf, Geofabrik or QuickOSM), only "
        "the uses where a depot could stand are kept, less what is drawn on top of them.",
        POLYGONS,
        optional=True,
    )
    form.field("PARCEL_ID", "Parcel id", "Guessed if empty. It becomes plot_id.", "PARCELS")
    tip = "Values of the landuse tag, split by spaces."
    form.text("LAND_USES", "OpenStreetMap land uses to keep", tip, DEPOT_LAND_USES)
    form.extent("EXTENT", "Or: extent of a grid", "With no parcels, square cells are the plots.")
    form.number("CELL_SIZE", "Grid cell size (m)", "On the ground.", 200.0, 1, 100_000)


def _define_tests(form: Form) -> None:
    each = "One number for all layers, or one for each in their order."
    form.layers("EXCLUSIONS", "Excluded land", "Polygons, lines or points, cut out of the plots.")
    form.text("BUFFERS", "Buffers round excluded land (m, split by spaces)", each, "0")
    form.number("MIN_AREA", "Least area (ha)", "Of each piece that is left. 0 is no test.", 1.0)
    tip = "A circle this wide must fit inside the piece. 0 is no test."
    form.number("MIN_WIDTH", "Least width (m)", tip, 40.0, most=_MOST_METRES)
    tip = "In any CRS and of any size, to test the slope. In metres, unless it states its unit."
    form.raster("ELEVATION", "Elevation", tip, optional=True)
    form.number("MAX_SLOPE", "Steepest mean slope (%)", "Needs the elevation.", 5.0)
    tip = "Lines or an .osm.pbf file, to test the distance to a main road."
    form.layer("NETWORK", "Roads", tip, LINES, optional=True)
    tip = "In a straight line from the plot's edge. Needs the roads."
    form.number("ROAD_DISTANCE", "Furthest from a main road (m)", tip, 1000.0)
    tip = "Guessed if empty. With no such field, every line is a main road."
    form.field("ROAD_CLASS_FIELD", "Road class", tip, "NETWORK")
    tip = "Split by spaces. Motorways count only at their entries; bridges and tunnels never."
    form.text("ROAD_CLASSES", "Classes of main road", tip, MAIN_ROADS)
    form.layers("NEAR", "Must be near", "Such as rail or a port. A plot must be near every layer.")
    form.text("DISTANCES", "Furthest from those layers (m, split by spaces)", each, "1000")


class Algorithm(Tool):
    """Sieves parcels, OpenStreetMap land use or a grid into plots where a depot could stand.

    Excluded land is cut out first, with its buffers. Each piece that is left is then tested for
    area, width, slope, and distance to a main road and to other layers. All sizes are on the
    ground, whatever the layers' CRSs, and invalid polygons are repaired.

    A rejected plot carries the first test that it failed, and the <b>funnel</b> counts what each
    test removed. The plots keep their parcel's fields, and can be the candidates of any tool.
    """

    def define(self, form: Form) -> None:
        _define_land(form)
        _define_tests(form)
        tip = "Guessed if empty, unless a price layer or raster is given."
        form.field("PARCEL_PRICE", "Parcel's own price (money per area)", tip, "PARCELS")
        define_prices(form)
        define_price_unit(form, "The output's price is always per m².")
        tip = "With plot_id, area_ha, price, land_cost, what was measured, and the parcel's fields."
        form.layer_output("OUTPUT", "Candidate plots", tip, POLYGONS)
        form.layer_output("REJECTED", "Rejected land", "Likewise, with the reason.", POLYGONS)
        tip = "A row for each test: step, test, removed, left and left_ha."
        form.layer_output("FUNNEL", "Funnel", tip, TABLES)
        form.show_only(
            *("PARCELS", "EXTENT", "EXCLUSIONS", "BUFFERS", "MIN_AREA", "MIN_WIDTH"),
            *("ELEVATION", "MAX_SLOPE", "NETWORK", "ROAD_DISTANCE", "LAND_PRICE"),
            "PRICE_UNIT",
        )

    def execute(self, run: Run, outputs: Outputs) -> dict[str, Any]:
        exclusions = _with_metres(run, "EXCLUSIONS", "BUFFERS")
        wanted_near = _with_metres(run, "NEAR", "DISTANCES")
        parcels = read_parcels(run, run.step("Reading the land", 0, 0.1))
        funnel = Funnel(run, parcels, run.step("Checking the polygons", 0.1, 0.2))
        if parcels.land_uses:
            cut_out_covers(run, parcels, funnel, run.step("Cutting out other uses", 0.2, 0.25))
        for index, (source, metres) in enumerate(exclusions):
            start, share = 0.25, 0.33 / len(exclusions)
            title = f"Cutting out {source.name}"
            progress = run.step(title, start + index * share, start + (index + 1) * share)
            cut_out(run, funnel, source, metres, progress)
        funnel.split(run.step("Separating the pieces", 0.58, 0.6))
        _apply_tests(run, funnel, wanted_near)
        _set_prices(run, parcels, funnel)
        _describe(run, parcels, funnel)

        run.step("Writing the plots", 0.9, 1)
        kept, rejected = funnel.plots, funnel.rejected
        write_plots(run, outputs, parcels, funnel.ground, kept, rejected, funnel.measures)
        write_funnel(outputs, funnel.steps)
        return {}

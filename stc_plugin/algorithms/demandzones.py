from __future__ import annotations

from functools import partial
from typing import Any

from ...solver.errors import InputError
from ...solver.limits import MAX_ZONES
from ..files.outputs import Outputs
from ..inputs.land.population import layer_population, raster_population
from ..inputs.layers.reader import Reader
from ..inputs.parameters import LINES, POINTS, POLYGONS, Form
from ..maps.styles import sized_by_demand
from ..run import Run
from .base import Tool
from .steps.zones import USUAL_COUNT, make_zones, zone_features


class Algorithm(Tool):
    """Turns a population raster, or many points or buildings, into zones.

    Each zone is a point with a <b>demand</b>, ready to be the consumers of any tool. Nobody is
    lost, and each point lies on a populated cell or feature. Zones are smaller where demand is
    dense. Water, nodata and wide empty gaps divide them, so islands and shores stay apart.

    A density becomes counts if its unit is stated. Nodata and negative codes count as nobody.
    """

    def define(self, form: Form) -> None:
        tip = "People or other demand in each cell of the band shown. Any size and CRS."
        form.raster("RASTER", "Population raster", tip, optional=True)
        tip = "Points, polygons, or a table with coordinate columns."
        form.layer("POINTS", "Or: points or buildings", tip, optional=True)
        tip = "Guessed if empty. With no such field, each feature counts as one."
        form.field("DEMAND_FIELD", "Demand of each point (units)", tip, "POINTS")
        tip = "There are more if the region has more islands than this."
        form.number("COUNT", "Number of zones", tip, USUAL_COUNT, 1, MAX_ZONES, whole=True)
        tip = "Polygons, or rivers as lines. No zone spans them, if there are zones enough."
        form.layer("WATER", "Water", tip, POLYGONS, LINES, optional=True)
        form.layer_output("OUTPUT", "Zones", "A point for each zone, with its demand.", POINTS)

    def execute(self, run: Run, outputs: Outputs) -> dict[str, Any]:
        if ("RASTER" in run.rasters) == ("POINTS" in run.sources):
            raise InputError(f"Give either '{run.label('RASTER')}' or '{run.topic('POINTS')}'.")
        reading = run.step("Reading the demand", 0, 0.7)
        if "RASTER" in run.rasters:
            people = raster_population(run, "RASTER", reading)
        else:
            people = layer_population(run, Reader(run, "POINTS", reading), "DEMAND_FIELD")
        zones = make_zones(run, people, run.integer("COUNT"), run.step("Making the zones", 0.7, 1))
        style = partial(sized_by_demand, top_demand=float(zones.demand.max()))
        outputs.layer("OUTPUT", zone_features(people, zones), "Zones", style)
        return {}

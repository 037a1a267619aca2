"""Zones from a population, and the zones that a study makes for itself."""

from __future__ import annotations

import re

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsMemoryProviderUtils,
    QgsProcessingFeatureSource,
)

from ....solver.errors import InputError, counted
from ....solver.limits import MAX_ZONES
from ....solver.progress import Progress
from ....solver.record.lines import zoning_in_words
from ....solver.record.record import Caution, Doubt, Zoning
from ....solver.zones.banks import Banks
from ....solver.zones.grouping import Zones, group_points
from ...crs import prepare_for_memory_layers
from ...files import vectors
from ...files.writing import fill
from ...inputs.land.population import Population, layer_population, raster_population
from ...inputs.layers.reader import Reader
from ...inputs.parameters import Form
from ...inputs.places.districts import Members
from ...run import Run
from ...sources import Source

USUAL_COUNT = 1000
SPREAD_FIELD = "spread_m"
# Nodata may not be water, so it does not get every zone.
_SHARE_FOR_NODATA = 0.5
_MOST_PAIRS = 100_000_000
_BY_CONSUMER_ID = ("DEMAND", "SECOND_LEG", "COMPETITOR_TIMES")
_NAME_OF_PEOPLE = re.compile(r"pop|ppp", re.IGNORECASE)


def _report_water(run: Run, zones: Zones) -> None:
    spanning, total = zones.spanning_count, counted(len(zones.demand), "zone")
    remedy = "Ask for more zones to keep the banks apart."
    water = run.sources.get("WATER")
    if water and spanning:
        text = (
            f"Demand lies on both sides of the water of '{water.name}' in {spanning:,} of {total}."
        )
        run.caution(Caution(Doubt.OTHER, text, remedy))
    elif water:
        run.note(f"No zone spans the water of '{water.name}'.")
    elif spanning:
        text = f"Demand lies on both sides of cells with no data in {spanning:,} of {total}."
        run.note(f"{text} {remedy}")


def make_zones(run: Run, people: Population, count: int, progress: Progress) -> Zones:
    ground = people.frame.to_ground(people.points, progress.quiet())
    banks = Banks(people.points, ground, people.shores, progress) if people.shores else None
    share = 1.0 if "WATER" in run.sources else _SHARE_FOR_NODATA
    zones = group_points(ground, people.amounts, count, people.land, progress, banks, share)
    _report_water(run, zones)
    run.record.inputs.zoning = Zoning(
        source=people.name,
        water=run.sources["WATER"].name if "WATER" in run.sources else "",
        is_raster=people.land is not None,
        total=float(zones.demand.sum()),
        zone_count=len(zones.demand),
        piece_count=zones.piece_count,
        gap_metres=zones.gap_metres,
        mean_metres=float(np.average(zones.mean_metres, weights=zones.demand)),
        side_cells=people.side_cells,
        counts_features=people.land is None and not people.field,
    )
    run.summary.append(zoning_in_words(run.record.inputs.zoning))
    made = counted(len(zones.demand), "zone")
    if len(zones.demand) > count:
        run.note(f"Made {made}, as there are that many separate pieces.")
    elif len(zones.demand) < count:
        run.note(f"Made {made}, as there are that many places with demand.")
    return zones


def zone_features(people: Population, zones: Zones, field: str = "demand") -> vectors.Features:
    columns = {
        "zone_id": np.arange(1, len(zones.demand) + 1),
        field: zones.demand,
        SPREAD_FIELD: zones.mean_metres,
    }
    return vectors.points(people.points[zones.centres], people.frame.crs, **columns)


def define_study_zones(form: Form) -> None:
    consumers = form.parameters["CONSUMERS"]
    consumers.setFlags(consumers.flags() | consumers.Flag.FlagOptional)
    tip = "People or other demand in each cell, such as WorldPop. It is grouped into zones."
    form.raster("DEMAND_RASTER", "Or: population raster", tip, optional=True)
    tip = (
        f"If not set, a raster or a layer with too many consumers becomes {USUAL_COUNT:,} zones. "
        "If set, any layer with more consumers than this is grouped."
    )
    form.number("ZONE_COUNT", "Number of zones", tip, None, 1, MAX_ZONES, whole=True)


def _has_too_many(run: Run, consumer_count: int) -> bool:
    if run.given("ZONE_COUNT"):
        return consumer_count > run.integer("ZONE_COUNT")
    site_count = Reader(run, "CANDIDATES").count if "CANDIDATES" in run.sources else consumer_count
    is_too_large = consumer_count > MAX_ZONES or consumer_count * site_count > _MOST_PAIRS
    return is_too_large and consumer_count > USUAL_COUNT


def needs_zones(run: Run) -> bool:
    """Whether the demand is a raster, or has too many consumers."""
    has_raster = "DEMAND_RASTER" in run.rasters
    if has_raster == ("CONSUMERS" in run.sources):
        raise InputError(
            f"Give either '{run.label('CONSUMERS')}' or '{run.topic('DEMAND_RASTER')}'."
        )
    by_id = [name for name in _BY_CONSUMER_ID if run.given(name)]
    if has_raster and by_id:
        raise InputError(
            f"'{run.label(by_id[0])}' names consumers, and a raster has none. Make them first "
            "with 'Zones from population'."
        )
    return has_raster or (not by_id and _has_too_many(run, Reader(run, "CONSUMERS").count))


def _population_to_group(run: Run) -> Population:
    if "DEMAND_RASTER" in run.rasters:
        return raster_population(run, "DEMAND_RASTER", run.step("Reading the raster", 0, 0.03))
    reader = Reader(run, "CONSUMERS")
    run.warn(
        f"{reader.name} has {reader.count:,} consumers, which are grouped into zones and keep "
        f"only their demand. For more detail, raise '{run.label('ZONE_COUNT')}'."
    )
    return layer_population(run, reader, "DEMAND_FIELD")


def field_of_raster(name: str) -> str:
    """That of its zones. The field's name gives the report its unit."""
    return "population" if _NAME_OF_PEOPLE.search(name) else "demand"


def zone_consumers(run: Run) -> Members | None:
    """Put zones in the place of a raster, or of too many consumers, for the rest of the run."""
    if not needs_zones(run):
        return None
    people = _population_to_group(run)
    count = run.integer("ZONE_COUNT") if run.given("ZONE_COUNT") else USUAL_COUNT
    zones = make_zones(run, people, count, run.step("Making the zones", 0.03, 0.05))
    is_raster = people.land is not None
    field = field_of_raster(people.name) if is_raster else people.field or "demand"
    take_as_consumers(run, zone_features(people, zones, field), f"Zones of {people.name}", field)
    return Members(people.frame, people.points, people.amounts, zones.zone_of + 1)


def take_as_consumers(run: Run, features: vectors.Features, name: str, field: str) -> None:
    """The features have a 'zone_id', and their demand in `field`."""
    crs = features.crs or QgsCoordinateReferenceSystem()
    prepare_for_memory_layers(crs, run.progress)
    layer = QgsMemoryProviderUtils.createMemoryLayer(name, features.fields(), features.kind, crs)
    fill(layer.dataProvider(), features, run.progress.quiet())
    if "CONSUMERS" in run.sources:
        run.sources["CONSUMERS"].close()
    source = QgsProcessingFeatureSource(layer, run.context)
    run.sources["CONSUMERS"] = Source(name, None, "memory", features=source, whole=layer)
    run.parameters = {**run.parameters, "CONSUMER_ID": "zone_id", "DEMAND_FIELD": field}

from __future__ import annotations

from typing import Any

import numpy as np

from ...solver.areas.bands import (
    AUTOMATIC,
    LONGEST_SUITED_MINUTES,
    MOST_SUITED_BANDS,
    band_totals,
    parse_bands,
    suited_bands,
)
from ...solver.areas.search import BoundedDijkstra
from ...solver.areas.service import USUAL_REACH_METRES, Areas, Question, Territory, service_areas
from ...solver.arrays import Array
from ...solver.errors import counted, figure
from ...solver.libraries import require
from ...solver.limits import check_count, check_matrix
from ...solver.record.lines import roads_in_words
from ..files.outputs import Outputs
from ..inputs.land.water import define_water, read_water
from ..inputs.layers.geometry import Frame
from ..inputs.parameters import POINTS, POLYGONS, Form
from ..inputs.places.demand import consumer_amounts
from ..inputs.places.places import Places, read_places
from ..inputs.places.strays import name_strays
from ..inputs.roads import modes
from ..inputs.roads.extract_water import read_extract_water
from ..inputs.roads.network import Joined, define_diagnostics, define_network, read_join_rules
from ..inputs.roads.travel import Trip
from ..maps.service_areas import band_labels, write_areas, write_sites
from ..run import Run
from .base import Tool
from .steps.travel import join_to_roads, skim_trips

MAX_POLYGONS = 20_000


def _read_places(run: Run, limits: Array | None) -> tuple[Places, Places | None]:
    sites = read_places(run, "SITES", "SITE_ID", "site")
    if not run.flag("MERGE"):
        remedy = f"Use fewer of either, or tick '{run.label('MERGE')}'."
        band_count = MOST_SUITED_BANDS if limits is None else len(limits)
        check_count(len(sites.ids) * band_count, MAX_POLYGONS, "Sites times bands", remedy)
    if "CONSUMERS" not in run.sources:
        name_strays(run, sites)
        return sites, None
    consumers = read_places(run, "CONSUMERS", "CONSUMER_ID", "consumer")
    check_matrix(len(sites.ids), len(consumers.ids))
    name_strays(run, sites, consumers)
    return sites, consumers


def _bands_for_region(run: Run, joined: Joined, sites: Array) -> Array:
    """From the time between each junction and its nearest site."""
    roads, toward = joined.layer.roads, run.record.travel.is_toward_site
    search = BoundedDijkstra(roads, joined.network, toward, LONGEST_SUITED_MINUTES, sites)
    limits = suited_bands(search.node_minutes(sites))
    typed = " ".join(f"{limit:g}" for limit in limits)
    run.note(f"The time bands were chosen to suit the region: {typed}")
    return limits


def _question(run: Run, limits: Array, sites: Array) -> Question:
    groups = [sites] if run.flag("MERGE") else list(sites[:, None])
    cell_metres = run.optional_number("CELL_SIZE")
    toward = run.record.travel.is_toward_site
    return Question(limits, groups, toward, run.number("REACH"), cell_metres)


def _territory(run: Run, joined: Joined, frame: Frame) -> Territory:
    layer = joined.layer
    vertices = layer.frame.carry(layer.points, frame, run.progress.quiet())
    has_water = "WATER" in run.sources

    def to_ground(points: Array) -> Array:
        progress = run.progress.quiet()
        return layer.frame.to_ground(frame.carry(points, layer.frame, progress), progress)

    return Territory(
        roads=layer.roads,
        network=joined.network,
        rules=read_join_rules(run, layer.mode),
        places=joined.ground,
        place_ids=[name for group in joined.groups for name in group.ids],
        vertices=vertices,
        unit_metres=np.array(frame.unit_metres(joined.groups[0].points_in(frame))),
        to_ground=to_ground,
        water=read_water(run, frame) if has_water else read_extract_water(run, layer, frame),
        has_all_water=has_water,
    )


def _consumer_minutes(run: Run, joined: Joined, sites: Places, consumers: Places) -> Array:
    """(sites, consumers), whichever way the trips go."""
    trip = Trip(sites, consumers, is_reversed=run.record.travel.is_toward_site)
    return skim_trips(joined, [trip], run.step("Timing the consumers", 0.85, 0.95))[0]


def _count_demand(run: Run, minutes: Array, amounts: Array, limits: Array) -> Array:
    """(groups, bands). The log counts each consumer once, at its nearest site."""
    merged = band_totals(minutes.min(axis=0), amounts, limits)
    for text, amount in zip(band_labels(limits), merged):
        run.summary.append(f"{text}: demand {figure(amount)} ({amount / amounts.sum():.1%}).")
    beyond = amounts[minutes.min(axis=0) > limits[-1]].sum()
    run.summary.append(f"Over {limits[-1]:g} min, or with no path: demand {figure(beyond)}.")
    if run.flag("MERGE"):
        return merged[np.newaxis]
    return np.array([band_totals(row, amounts, limits) for row in minutes])


def _describe(run: Run, sites: Places, areas: Areas) -> None:
    if run.record.travel.is_toward_site:
        subject = f"Service areas toward {sites.describe()}."
    else:
        subject = f"Service areas from {sites.describe()}."
    run.summary.append(
        f"{subject} Roads: {roads_in_words(run.record)}. "
        f"Drawn on cells of {areas.cell_metres:g} m, up to {areas.reach_metres:g} m from a road."
    )
    if "WATER" not in run.sources:
        run.note(
            "The areas end where a town's streets do, since that may be a shore. For the whole "
            f"reach on land, give '{run.label('WATER')}'."
        )
    if areas.reach_metres > run.number("REACH"):
        run.warn(
            f"The areas reach one cell, {areas.reach_metres:g} m, from the roads. To keep them "
            f"closer, lower '{run.label('CELL_SIZE')}'."
        )
    if empty_count := sum(shape.is_empty for bands in areas.shapes for shape in bands):
        run.warn(f"No ground, and so a row with no geometry, for {counted(empty_count, 'band')}.")


class Algorithm(Tool):
    """Maps the ground within bands of travel time of your sites, and counts the demand in each.

    A point's time is the one that <i>Travel time matrix</i> gives it: by road to where it joins
    the roads, plus the way from there. Edges are drawn between square cells, whose size the log
    states. The demand comes from each consumer's exact time, not from the polygons.

    Ground far from any road is left out, and so is ground along ferries, bridges, tunnels and
    motorways, where nobody can stop. Give a layer of water to cut the areas at the shore. Without
    one, the areas end where a town's streets do, and leave out the lakes and rivers that an
    OpenStreetMap file of roads holds.
    """

    def define(self, form: Form) -> None:
        tip = "Points, polygons, or a table with coordinate columns."
        form.layer("SITES", "Sites", tip)
        form.field("SITE_ID", "Site id", "Guessed if left empty.", "SITES")
        form.layer_output(
            "OUTPUT",
            "Service areas",
            "A polygon for each band, with from_min, to_min, area_km2, demand and cum_demand.",
            POLYGONS,
        )
        define_network(form, optional=False)
        form.text(
            "BANDS",
            "Time bands (minutes, split by spaces)",
            "The upper limit of each band, such as: 5 7.5 10. With "
            f"'{AUTOMATIC}', round limits are chosen to suit the region.",
            "5 10 15",
        )
        form.open_with("BANDS", AUTOMATIC)
        form.flag(
            "MERGE",
            "Merge the sites' areas",
            "Each point goes by its nearest site. Untick it for each site's own bands, which may "
            "overlap and count the same consumer.",
            True,
        )
        modes.define_direction(form, modes.FROM_SITE)
        form.open_with("TRIP_DIRECTION", modes.AUTOMATIC)
        form.parameters["TRIP_DIRECTION"].setHelp(
            "One-way roads make the two differ. Automatic is to the site on foot and by bicycle, "
            "and otherwise from the site."
        )
        form.flag("TOWARD", "Travel toward the sites", "For scripts: the same as 'To the site'.")
        form.hide("TOWARD")
        form.layer("CONSUMERS", "Consumers", f"To count the demand. {tip}", optional=True)
        form.field("CONSUMER_ID", "Consumer id", "Guessed if left empty.", "CONSUMERS")
        form.field(
            "DEMAND_FIELD",
            "Demand of each consumer (units)",
            "Guessed if left empty. With no such field, each consumer counts as one.",
            "CONSUMERS",
        )
        define_water(form, "Polygons to cut out of the areas.")
        form.number(
            "REACH",
            "Reach from the roads (m)",
            "Ground further from a road is left blank. Raise it in open country.",
            USUAL_REACH_METRES,
            1,
            100_000,
        )
        form.number(
            "CELL_SIZE",
            "Cell size (m)",
            "Smaller cells give truer edges and take longer. Left empty, it suits the area.",
            None,
            1,
            100_000,
        )
        define_diagnostics(form)
        tip = "The sites as points with site_id and name, to lie on top of the areas."
        form.layer_output("SITE_POINTS", "Sites of the areas", tip, POINTS)
        form.show_only(
            "SITES",
            "NETWORK",
            "TRAVEL_MODE",
            "TRIP_DIRECTION",
            "BANDS",
            "MERGE",
            "CONSUMERS",
            "DEMAND_FIELD",
            "WATER",
        )

    def execute(self, run: Run, outputs: Outputs) -> dict[str, Any]:
        require("shapely.geometry")
        require("contourpy")
        run.record.travel.is_toward_site = run.flag("TOWARD") or modes.read_is_toward_site(run)
        limits = parse_bands(run.text("BANDS"), run.label("BANDS"), run.progress)
        sites, consumers = _read_places(run, limits)
        amounts = consumer_amounts(run, consumers, may_count_heads=True) if consumers else None
        groups = [sites, consumers] if consumers else [sites]
        progress = run.step("Reading the roads", 0.02, 0.4)
        joined = join_to_roads(run, outputs, groups, progress, forgiving=True)

        frame = joined.layer.frame.for_maps(joined.layer.points)
        territory = _territory(run, joined, frame)
        if limits is None:
            limits = _bands_for_region(run, joined, joined.indices(sites))
        question = _question(run, limits, joined.indices(sites))
        areas = service_areas(territory, question, run.step("Drawing the areas", 0.25, 0.85))
        _describe(run, sites, areas)
        demand = np.full((len(question.groups), len(limits)), np.nan)
        if consumers and amounts is not None:
            minutes = _consumer_minutes(run, joined, sites, consumers)
            demand = _count_demand(run, minutes, amounts, limits)

        ids = [None] if run.flag("MERGE") else sites.ids
        title = "Minutes to a site" if question.toward else "Minutes from a site"
        if run.record.travel.mode:
            title = f"{title}, {joined.layer.mode.words}"
        write_areas(outputs, areas, frame, territory.unit_metres, limits, ids, demand, title)
        write_sites(outputs, sites, frame)
        return {}

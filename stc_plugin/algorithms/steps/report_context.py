"""What a planning report can work out from the roads and flows that it is given."""

from __future__ import annotations

from collections import Counter

import numpy as np
from qgis.core import QgsApplication, QgsProcessingFeedback

from ....solver.errors import InputError
from ....solver.network.graph import JoinRules, build_network
from ....solver.network.skims import Leg, skim
from ....solver.progress import Progress
from ....solver.study import naming
from ....solver.surface.cells import voronoi_cells
from ...inputs.land.surroundings import Surroundings
from ...inputs.layers.copies import Shapes, has_features
from ...inputs.layers.geometry import Frame
from ...inputs.layers.reader import Reader
from ...inputs.places.roles import NAME
from ...inputs.places.site_fields import site_texts
from ...inputs.results.report import Results
from ...inputs.results.sites import Sites
from ...inputs.roads.network import Joined
from ...inputs.roads.roads import RoadLayer, read_roads
from ...maps.atlas import Atlas
from ...maps.layout.catchments import add_catchments, add_road_flows
from ...maps.layout.styles import site_colours
from ...maps.result_layers import SiteWords
from ...run import Run
from .driving import along_roads

# More roads than this are only drawn, since reading them would take longer than the report.
_MOST_ROADS = 300_000
_MOST_NAMED = 60


def usual_roads(run: Run) -> RoadLayer | None:
    """The roads as the siting tools read them when nothing is set. None if they cannot be."""
    if not has_features(run, "NETWORK"):
        return None
    tool = QgsApplication.processingRegistry().createAlgorithmById("stc:ranksites")
    sources = {"NETWORK": run.sources["NETWORK"]}
    quiet = Run(tool, {}, run.context, QgsProcessingFeedback(), sources, {})
    quiet.progress = Progress(is_cancelled=run.progress.is_cancelled)
    try:
        reader = Reader(quiet, "NETWORK")
        layer = read_roads(quiet, reader, quiet.progress) if reader.count <= _MOST_ROADS else None
    except InputError:
        return None
    for credit in quiet.record.credits:
        run.record.add_credit(credit)
    return layer


def site_words(sites: Sites, roads: RoadLayer | None, around: Surroundings) -> SiteWords:
    """Chosen sites whose ids are only codes get letters, as in a study."""
    places, order, ids = sites.places, sites.order, sites.ids
    names = site_texts(places, NAME)
    own = [names[index] for index in order]
    towns, streets = [""] * len(ids), [""] * len(ids)
    if roads:
        ground = places.ground()[order[:_MOST_NAMED]]
        towns[:_MOST_NAMED] = around.towns_at(ground)
        streets[:_MOST_NAMED] = naming.nearest_streets(roads.roads, roads.names, ground)
    sharing = Counter(own)
    where = [
        naming.site_name(name, sharing[name] == 1, street, site_id, "site", town)
        for name, town, street, site_id in zip(own, towns, streets, ids)
    ]
    short = list(ids)
    if places.table.find("letter"):
        letters = places.table.ids("letter", required=False)
        short = [letters[index] or name for index, name in zip(order, where)]
    elif places.reader.source.record.model.goal:
        is_new = sites.column("required") != 1
        coded = [place for place in np.flatnonzero(is_new) if naming.is_code(ids[place])]
        for number, place in enumerate(coded):
            short[place] = naming.letters(number)
    return SiteWords(short, where)


def _follow(
    run: Run, roads: RoadLayer, flows: Shapes, is_haul: bool
) -> tuple[Joined, np.ndarray] | None:
    """The flows on each arc, unless these roads do not give the flows' own times."""
    rows, starts, ends = flows.ends_in(roads.frame)
    if not len(rows):
        return None
    origins, origin = np.unique(starts, axis=0, return_inverse=True)
    destinations, destination = np.unique(ends, axis=0, return_inverse=True)
    ground = roads.frame.to_ground(np.vstack([origins, destinations]))
    rules = JoinRules(block_zones=run.record.travel.blocks_zones)
    network = build_network(roads.roads, ground, rules, progress=run.progress)
    places = np.arange(len(ground))
    leg = Leg(places[: len(origins)], places[len(origins) :], heavy=is_haul)
    pairs = origin.ravel(), destination.ravel()
    minutes = skim(roads.roads, network, [leg], run.progress.quiet())[0]
    if not np.allclose(minutes[pairs], flows.columns["minutes"][rows], rtol=0.02, atol=0.05):
        return None
    amounts = np.zeros(minutes.shape)
    np.add.at(amounts, pairs, np.nan_to_num(flows.columns["flow"][rows]))
    joined = Joined(roads, network, [], ground)
    return joined, np.asarray(along_roads(run, joined, leg, amounts).on_arcs)


def add_flows_on_roads(run: Run, atlas: Atlas, results: Results, roads: RoadLayer) -> None:
    for key, title in (("FIRST_FLOWS", "Flows to sites"), ("SECOND_FLOWS", "Flows to consumers")):
        is_haul = key == "FIRST_FLOWS"
        followed = (
            _follow(run, roads, results.shown[key], is_haul) if key in results.shown else None
        )
        if followed:
            add_road_flows(atlas, key, title, *followed, is_haul)


def add_catchment_areas(
    run: Run, atlas: Atlas, results: Results, words: SiteWords, frame: Frame
) -> None:
    """Each consumer lies at the end of its main flow."""
    flows, sites = results.shown.get("SECOND_FLOWS"), results.sites
    if flows is None or len(sites.ids) > _MOST_NAMED:
        return
    cover = run.record.covered
    # The areas would also take in the ground of consumers who are not covered, or not ours.
    if run.record.is_partial or run.record.won or (cover and (cover.missed or cover.out_of_reach)):
        return
    rows, _, ends = flows.ends_in(frame)
    is_main = flows.columns["main"][rows] == 1
    if is_main.sum() < 3:
        return
    short = dict(zip(sites.ids, words.short))
    site_of = [short.get(flows.columns["site_id"][row]) for row in rows[is_main]]
    load = np.nan_to_num(sites.column("load"))
    colours = site_colours(words.short, sites.places.ground()[sites.order], load)
    ground = voronoi_cells(ends[is_main], run.progress)
    add_catchments(atlas, "catchments", "Served from", frame, ground, site_of, colours)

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
from ....solver.ways.modes import LIMITS, MODES, Mode, mode_named
from ...inputs.land.surroundings import Surroundings
from ...inputs.layers.copies import Shapes, has_features
from ...inputs.layers.geometry import Frame
from ...inputs.layers.reader import Reader
from ...inputs.places.roles import NAME
from ...inputs.places.site_fields import site_texts
from ...inputs.results.report import Results
from ...inputs.results.sites import Sites
from ...inputs.roads.modes import haul_mode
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


def usual_roads(run: Run, has_haul: bool) -> list[RoadLayer]:
    """The roads in the result's mode, with nothing else set, and last those of its haul.

    Empty if they cannot be read.
    """
    known = {mode.key: mode for mode in MODES}
    mode = known.get(run.record.travel.mode or LIMITS.key)
    if mode is None or not has_features(run, "NETWORK"):
        return []
    modes = list(dict.fromkeys([mode, haul_mode(mode)])) if has_haul else [mode]
    settings: dict[str, float] = {"TRAVEL_MODE": MODES.index(mode)}
    if reading := run.record.travel.reading:
        settings["DEFAULT_SPEED"] = reading.default_kmh
    tool = QgsApplication.processingRegistry().createAlgorithmById("stc:ranksites")
    sources = {"NETWORK": run.sources["NETWORK"]}
    quiet = Run(tool, settings, run.context, QgsProcessingFeedback(), sources, {})
    quiet.progress = Progress(is_cancelled=run.progress.is_cancelled)
    try:
        reader = Reader(quiet, "NETWORK")
        is_small = reader.count <= _MOST_ROADS
        layers = read_roads(quiet, reader, modes, quiet.progress) if is_small else []
    except InputError:
        return []
    for credit in quiet.record.credits:
        run.record.add_credit(credit)
    return layers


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


def _join_rules(run: Run, mode: Mode) -> JoinRules:
    """The recorded speed to the road is the consumers'. Only motor vehicles share it."""
    travel = run.record.travel
    is_for_mode = mode.is_motor == mode_named(travel.mode or None).is_motor
    recorded_kmh = travel.joining.access_kmh if travel.joining and is_for_mode else None
    return JoinRules(access_kmh=recorded_kmh or mode.access_kmh, block_zones=travel.blocks_zones)


def _follow(
    run: Run, roads: RoadLayer, flows: Shapes, is_haul: bool
) -> tuple[Joined, np.ndarray] | None:
    """The flows on each arc, unless these roads do not give the flows' own times."""
    rows, starts, ends = flows.ends_in(roads.frame)
    if not len(rows):
        return None
    if run.record.travel.is_toward_site and not is_haul:
        starts, ends = ends, starts
    origins, origin = np.unique(starts, axis=0, return_inverse=True)
    destinations, destination = np.unique(ends, axis=0, return_inverse=True)
    ground = roads.frame.to_ground(np.vstack([origins, destinations]))
    rules = _join_rules(run, roads.mode)
    network = build_network(roads.roads, ground, rules, progress=run.progress)
    places = np.arange(len(ground))
    leg = Leg(places[: len(origins)], places[len(origins) :], heavy=is_haul)
    pairs = origin.ravel(), destination.ravel()
    minutes = skim(roads.roads, network, [leg], run.progress.quiet())[0]
    if not np.allclose(minutes[pairs], flows.columns["minutes"][rows], rtol=0.02, atol=0.05):
        return None
    amounts = np.zeros(minutes.shape)
    np.add.at(amounts, pairs, np.nan_to_num(flows.columns["flow"][rows]))
    joined = Joined(roads, network, [], ground, rules)
    return joined, np.asarray(along_roads(run, joined, leg, amounts).on_arcs)


def add_flows_on_roads(run: Run, atlas: Atlas, results: Results, layers: list[RoadLayer]) -> None:
    for key, title in (("FIRST_FLOWS", "Flows to sites"), ("SECOND_FLOWS", "Flows to consumers")):
        is_haul = key == "FIRST_FLOWS"
        roads = layers[-1] if is_haul else layers[0]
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

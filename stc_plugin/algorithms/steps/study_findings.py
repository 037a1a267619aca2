"""From a solved study to all that its maps and report need."""

from __future__ import annotations

from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from ....solver.arrays import Array
from ....solver.record.vocabulary import vocabulary_of
from ....solver.record.words import Words
from ....solver.study import naming
from ....solver.study.figures import Service
from ....solver.study.shortlist import Shortlist
from ....solver.study.study import Study
from ....solver.surface.grid import Surface
from ....solver.surface.neighbourhoods import shown_utilisation
from ...inputs.land.prices import has_prices
from ...inputs.land.surroundings import Surroundings
from ...inputs.layers.geometry import Frame
from ...inputs.places.parties import Parties
from ...inputs.places.places import Places
from ...inputs.places.roles import NAME
from ...inputs.places.site_fields import site_labels, site_texts
from ...inputs.roads.network import Joined
from ...maps.study.findings import Findings, Names, is_near
from ...run import Run
from .driving import follow
from .ground import ground_of
from .prices import find_prices
from .study_plots import with_plot_uses
from .surface import lay_canvas


def towns_and_streets(
    ground: Array, joined: Joined | None, around: Surroundings
) -> tuple[list[str], list[str]]:
    streets = [""] * len(ground)
    if joined and len(ground):
        streets = naming.nearest_streets(joined.layer.roads, joined.layer.names, ground)
    return around.towns_at(ground), streets


def _name_standing(sites: Places | None, joined: Joined | None, around: Surroundings) -> list[str]:
    if sites is None:
        return []
    if not sites.located:
        return site_labels(sites)
    towns, streets = towns_and_streets(sites.ground(), joined, around)
    return naming.distinct_names(site_texts(sites, NAME), sites.ids, towns, streets)


def name_candidates(parties: Parties, places: dict[int, tuple[str, str]]) -> dict[int, str]:
    """`places` has the town and the street of each candidate that is to be named."""
    candidates = parties.sites
    own, noun = site_texts(candidates, NAME), "plot" if candidates.are_areas else "site"
    if candidates is parties.consumers:
        noun = "zone"
    sharing, ids = Counter(own), candidates.ids
    return {
        site: naming.site_name(own[site], sharing[own[site]] == 1, street, ids[site], noun, town)
        for site, (town, street) in places.items()
    }


def name_sites(
    parties: Parties,
    sites: list[int],
    new_sites: Array,
    joined: Joined | None,
    around: Surroundings,
) -> Names:
    """For these `sites` and all existing ones. The `new_sites` get letters, in their order."""
    ids = [name for group in parties.site_groups for name in group.ids]
    existing = np.flatnonzero(parties.is_existing).tolist()
    sites = sorted({*sites, *existing})
    ground = np.vstack([group.ground() for group in parties.site_groups])
    towns, streets = towns_and_streets(ground[sites], joined, around)
    places = {
        site: place for site, place in zip(sites, zip(towns, streets)) if site not in existing
    }
    names = name_candidates(parties, places)
    letters = {int(site): naming.letters(place) for place, site in enumerate(new_sites)}
    # An existing site goes by its name alone, which must then be nobody else's.
    names.update(zip(existing, _name_standing(parties.existing, joined, around)))
    uses = Counter([*letters.values(), *(names[site] for site in existing)])
    where, whereabouts = dict(zip(sites, map(naming.whereabouts, towns, streets))), {}
    for site in existing:
        if names[site] == f"Site {ids[site]}":
            whereabouts[site] = where[site]
        elif uses[names[site]] > 1:
            is_its_id = names[site] == ids[site]
            names[site] = f"Existing {ids[site]}" if is_its_id else f"{names[site]} ({ids[site]})"
    return Names(letters, names, whereabouts, _name_standing(parties.competitors, joined, around))


def name_study_sites(
    study: Study,
    parties: Parties,
    joined: Joined | None,
    shortlist: Shortlist | None,
    around: Surroundings,
) -> Names:
    spoken_of = [study.selection.sites]
    for room in study.rooms:
        spoken_of += [room.replacements(), room.within(study.room_bands[1])]
    if shortlist:
        spoken_of.append(np.array(shortlist.sites, dtype=np.intp))
    return name_sites(parties, np.concatenate(spoken_of).tolist(), study.new_sites, joined, around)


def map_frame(parties: Parties) -> Frame:
    consumers = parties.consumers
    frame = consumers.frame.for_maps(consumers.points)
    groups = [consumers, parties.suppliers, *parties.site_groups]
    return frame.unbroken(np.vstack([group.points_in(frame) for group in groups if group]))


def mapped_consumers(
    consumers: Places, points: Array, proposal: Service, joined: Joined | None
) -> Array:
    """(Q,) false for a consumer so far out that it would shrink the maps."""
    is_served = proposal.served > 0
    is_mapped = is_near(points, points[is_served] if is_served.any() else points)
    if joined and any(group is consumers for group in joined.groups):
        is_mapped &= np.isfinite(joined.network.access_minutes[joined.indices(consumers)])
    return is_mapped


def gather(
    run: Run,
    study: Study,
    parties: Parties,
    joined: Joined | None,
    names: Names,
    price: Array | None,
    shortlist: Shortlist | None,
) -> Findings:
    frame, consumers = map_frame(parties), parties.consumers
    points = consumers.points_in(frame)
    site_points = np.vstack([group.points_in(frame) for group in parties.site_groups])
    is_mapped = mapped_consumers(consumers, points, study.proposal.service, joined)
    ranked = np.flatnonzero(np.isfinite(study.utilisation))
    mapped = consumers.take(np.flatnonzero(is_mapped))
    canvas = lay_canvas(run, frame, site_points[ranked], mapped, only_settled=True)
    utilisation = shown_utilisation(
        site_points[ranked], study.utilisation[ranked], points[is_mapped]
    )
    paint = canvas.painter(site_points[ranked], utilisation, run.progress.quiet())
    driving_of = partial(follow, run, parties, joined, study.question.problem)
    with ThreadPoolExecutor(1) as aside:
        painting = aside.submit(paint)
        ground = ground_of(consumers, frame, is_mapped, run.progress)
        driving = driving_of(study.selection)
        driving_today = driving_of(study.today.plan) if study.today else None
    surface = painting.result()
    price_map = None
    if has_prices(run):
        no_points, quiet = np.zeros((0, 2)), run.progress.quiet()
        cells = find_prices(run, canvas.frame, canvas.grid, canvas.inside, no_points, quiet)[0]
        prices = np.where(canvas.inside, cells, np.nan)
        price_map = _price_map(run, Surface(prices, surface.grid, surface.crs))
    if price is not None:
        price = np.append(price, np.full(len(site_points) - len(price), np.nan))
    return Findings(
        study=study,
        parties=parties,
        joined=joined,
        frame=frame,
        names=names,
        words=Words.of(run.record),
        said=vocabulary_of(run.record),
        site_points=site_points,
        consumer_points=points,
        is_mapped=is_mapped,
        consumer_ground=ground,
        driving=driving,
        driving_today=driving_today,
        surface=surface,
        price_map=price_map,
        site_price=price,
        shortlist=with_plot_uses(run, parties, shortlist),
    )


def _price_map(run: Run, prices: Surface) -> Surface | None:
    if np.isfinite(prices.values).any():
        return prices
    run.warn("No land in the region has a price. Check the price layer's CRS and field.")
    return None

"""The ground where each new site could stand instead, and its best replacements."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from ....solver.arrays import Array
from ....solver.study.room import Room
from ....solver.surface.cells import discs, from_rings, joined
from ...files import vectors
from ...inputs.layers.geometry import polygon_rings
from ..atlas import Atlas
from ..layout import study_styles as styles
from .findings import Findings

# A candidate that is only a point is drawn at most this share of the region across.
_DISC_SHARE = 0.025
# A close map spans at least this share of the region.
_LEAST_VIEW = 0.12
# It reaches this many times as far as the site's best replacements, and no further.
_MOST_REACH = 1.5


def _region_size(found: Findings) -> float:
    return float(np.ptp(found.region, axis=0).max())


def _candidate_ground(found: Findings, sites: list[int]) -> dict[int, Any]:
    """A consumer's ground, a plot's own shape, or else a disc."""
    parties = found.parties
    ground = dict(zip(sites, discs(found.site_points, sites, _DISC_SHARE * _region_size(found))))
    for site in (site for site in sites if site < len(parties.sites.ids)):
        if parties.sites is parties.consumers and found.is_mapped[site]:
            ground[site] = found.consumer_ground[site]
        elif parties.sites.are_areas:
            rings = polygon_rings(parties.sites.geometries[site])
            ground[site] = from_rings(parties.sites.frame.carry_polygons(rings, found.frame))
    return ground


def far_room(found: Findings, room: Room) -> Array:
    """The candidates of the widest band that would shrink a close map until it is unreadable."""
    distance = np.linalg.norm(found.site_points - found.site_points[room.site], axis=1)
    best = room.replacements()
    reach = max(_MOST_REACH * distance[best].max(initial=0), _LEAST_VIEW * _region_size(found))
    widest = room.within(found.study.room_bands[-1])
    return widest[distance[widest] > reach]


def room_extent(found: Findings, room: Room) -> Array:
    """(2, 2) the corners of a close map of a site's room."""
    near = np.setdiff1d(room.within(found.study.room_bands[-1]), far_room(found, room))
    points = found.site_points[np.append(near, room.replacements())]
    low, high = points.min(axis=0), points.max(axis=0)
    half = np.maximum(0.6 * (high - low), _LEAST_VIEW * _region_size(found) / 2)
    half = np.maximum(half, 0.9 * half.max())
    return np.array([(low + high) / 2 - half, (low + high) / 2 + half])


def _add_replacements(atlas: Atlas, found: Findings) -> None:
    rows = [
        (room, place, int(site))
        for room in found.study.rooms
        for place, site in enumerate(room.replacements(), 1)
    ]
    if not rows:
        return
    sites, ids, letters = [site for *_, site in rows], found.parties.site_ids, found.names.letters
    features = vectors.points(
        found.site_points[sites],
        found.frame.crs,
        site=[letters[room.site] for room, *_ in rows],
        label=[f"{letters[room.site]}{place}" for room, place, _ in rows],
        site_id=[ids[site] for site in sites],
        name=[found.names.names[site] for site in sites],
        extra_pct=np.array([100 * room.extra[site] for room, _, site in rows]),
        lon=found.degrees[sites, 0],
        lat=found.degrees[sites, 1],
    )
    atlas.add("replacements", features, "Best replacements", styles.replacements)


def add_room(atlas: Atlas, found: Findings, title: str) -> None:
    rooms = found.study.rooms
    if not rooms:
        return
    _add_replacements(atlas, found)
    bands = found.study.room_bands
    widest = sorted({int(site) for room in rooms for site in room.within(bands[-1])})
    ground = _candidate_ground(found, widest)
    rows = [(room, band) for room in rooms for band in bands]
    features = vectors.polygons(
        [joined([ground[site] for site in room.within(band)]) for room, band in rows],
        found.frame.crs,
        site=[found.names.letters[room.site] for room, _ in rows],
        under_pct=np.array([round(100 * band, 6) for _, band in rows]),
        candidates=np.array([len(room.within(band)) for room, band in rows]),
    )
    parties = found.parties
    has_plots = parties.sites.are_areas and parties.sites is not parties.consumers
    style = partial(
        styles.room, bands=bands, is_outlined=found.price_map is not None, has_plots=has_plots
    )
    atlas.add("room", features, title, style)

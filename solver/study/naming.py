"""Names that a client can find on a map."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from string import ascii_uppercase
from typing import NamedTuple

import numpy as np

from ..arrays import Array, run_starts
from ..network.ground import metres_between
from ..network.roads import Roads
from ..network.snapping import nearest_segments

FARTHEST_STREET_METRES = 2000.0
TOWN_REACH_METRES = {
    "city": 6000.0,
    "town": 2500.0,
    "borough": 2500.0,
    "village": 1200.0,
    "suburb": 1200.0,
    "quarter": 600.0,
    "hamlet": 400.0,
    "neighbourhood": 400.0,
}
"""OpenStreetMap's kinds of place, by importance, and how far each is taken to reach."""
DISTRICTS = ("borough", "suburb", "quarter", "hamlet", "neighbourhood")
"""The kinds that are lesser than a town or village."""
# A longer code is one that no reader knows a site by.
_LONGEST_KNOWN_CODE = 6
_FARTHEST_ON_EARTH_METRES = 2e7


class Town(NamedTuple):
    """A city, a village or a district, by its middle."""

    name: str
    kind: str
    population: int
    ground: Array

    @property
    def rank(self) -> int:
        return list(TOWN_REACH_METRES).index(self.kind)


def letters(index: int) -> str:
    """A to Z, then AA, AB, …"""
    earlier, last = divmod(index, len(ascii_uppercase))
    return (letters(earlier - 1) if earlier else "") + ascii_uppercase[last]


def is_code(name: str) -> bool:
    """A number, or a word with digits in it, such as a grid cell's index."""
    return bool(re.fullmatch(r"[\w.,:/-]*\d[\w.,:/-]*", name, re.ASCII))


def towns_in_reach(towns: Sequence[Town], places: Array) -> list[list[Town]]:
    """For each place, the towns that reach as far as it, the nearest first."""
    middles = np.reshape([town.ground for town in towns], (-1, 3))
    reach = np.array([TOWN_REACH_METRES[town.kind] for town in towns])
    found = []
    for place in places:
        metres = metres_between(middles, place) if towns else reach
        near = np.flatnonzero(metres <= reach)
        found.append([towns[index] for index in near[np.argsort(metres[near], kind="stable")]])
    return found


def isolation_metres(ground: Array) -> Array:
    """For each place, the distance to the nearest that comes before it."""
    metres = np.full(len(ground), _FARTHEST_ON_EARTH_METRES)
    for index in range(1, len(ground)):
        metres[index] = metres_between(ground[:index], ground[index]).min()
    return metres


def nearest_streets(roads: Roads, names: Sequence[str], places: Array) -> list[str]:
    """For each place, the nearest named road where one can drive and stop; '' if none is near."""
    is_street = (roads.forward | roads.backward) & np.array([bool(name) for name in names])
    for is_no_address in (roads.no_stopping, roads.is_ferry):
        if is_no_address is not None:
            is_street &= ~is_no_address
    points, starts, line_of_vertex = roads.points, roads.starts, roads.line_of_vertex
    begins_segment = is_street[line_of_vertex]
    begins_segment[starts[1:] - 1] = False
    if not begins_segment.any() or not len(places):
        return [""] * len(places)
    place, position, metres = nearest_segments(points, np.flatnonzero(begins_segment), places)
    first = run_starts(place)
    lines = line_of_vertex[position[first].astype(np.intp)]
    return [
        names[line] if distance <= FARTHEST_STREET_METRES else ""
        for line, distance in zip(lines, metres[first])
    ]


def whereabouts(town: str, street: str) -> str:
    """Empty if neither is known."""
    if town and street:
        return f"in {town}, near {street}"
    if town:
        return f"in {town}"
    return f"near {street}" if street else ""


def site_name(
    own_name: str, is_unique: bool, street: str, site_id: str, noun: str, town: str = ""
) -> str:
    """The user's name, or an id that reads as one, or else the town and street, or else the id.

    A name that others share, such as that of a town, is followed by one of the rest.
    """
    if own_name and is_unique:
        return own_name
    if not is_code(site_id):
        return site_id
    place = whereabouts("" if town == own_name else town, street) or f"{noun} {site_id}"
    return f"{own_name}, {place}" if own_name else place


def _ways_to_call(own_name: str, site_id: str, town: str, street: str) -> list[str]:
    """The shortest first, and the id last."""
    places = [whereabouts(town, ""), whereabouts("", street), whereabouts(town, street)]
    places = list(filter(None, places))
    if own_name and own_name != site_id:
        told_apart = [f"{own_name} {place}" for place in places]
        return [own_name, *told_apart, f"{own_name} ({site_id})"]
    if own_name or not is_code(site_id):
        return [site_id]
    by_place = [f"Site {place}" for place in places] if len(site_id) > _LONGEST_KNOWN_CODE else []
    return [*by_place, f"Site {site_id}"]


def distinct_names(
    own_names: Sequence[str], ids: Sequence[str], towns: Sequence[str], streets: Sequence[str]
) -> list[str]:
    """For sites that stand today: each one's name, told apart by town or street where needed."""
    ways = list(map(_ways_to_call, own_names, ids, towns, streets))
    uses = Counter(name for own in ways for name in set(own))
    return [next((name for name in own if uses[name] == 1), own[-1]) for own in ways]

"""Recognising a layer's source, and what its tags say of every road."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..errors import InputError, counted, listed
from ..formats.tables import Table
from ..progress import Progress
from . import osm
from .fields import Choices
from .modes import LIMITS, Mode
from .overture_rules import Traveller
from .sources import OPENSTREETMAP, PLAIN, SOURCES, Source
from .tags import look_like_osm


@dataclass(frozen=True)
class Tagged:
    """Roads with the same tags share one `Way`."""

    ways: list[osm.Way]
    way_of_row: Array
    one_way_codes: list[str]
    highways: list[str]

    def column(self, name: str) -> Array:
        """An attribute of `Way` for every row."""
        return np.array([getattr(way, name) for way in self.ways])[self.way_of_row]

    @property
    def is_open(self) -> Array:
        return self.column("is_open_forward") | self.column("is_open_backward")


def _interpret(rows: list[dict[str, str]], choices: Choices, progress: Progress) -> Tagged:
    numbers: dict[tuple[tuple[str, str], ...], int] = {}
    way_of_row = [numbers.setdefault(tuple(tags.items()), len(numbers)) for tags in rows]
    ways, codes = [], []
    for tags in map(dict, numbers):
        progress.check()
        ways.append(osm.read_way(tags, choices.lorry, choices.mode))
        codes.append(osm.one_way_code(tags, choices.mode))
    highways = [tags.get("highway", "") for tags in rows]
    return Tagged(ways, np.array(way_of_row, np.intp), [codes[way] for way in way_of_row], highways)


def _describe(table: Table, source: Source, tagged: Tagged, mode: Mode, progress: Progress) -> None:
    is_open = tagged.is_open
    if not is_open.any():
        raise InputError(
            f"{table.name} has no {source.name} road that {mode.travellers} may use: check its "
            "'highway' field, the mode and the lorry's size, or set the road preset to None."
        )
    dropped = counted(int((~is_open).sum()), "way")
    progress.note(
        f"{table.name} is read as {source.name}: left out {dropped} that {mode.travellers} "
        "cannot use."
    )
    if count := int((tagged.column("is_local") & is_open).sum()):
        progress.note(f"Roads that are for access only, and carry no through traffic: {count:,}.")
    is_ferry = tagged.column("is_ferry") & is_open
    if not is_ferry.any():
        return
    progress.note(f"Ferries in use, with no wait for a sailing: {int(is_ferry.sum()):,}.")
    names = np.array(table.labels(table.find("name")), dtype=object)
    if unsure := listed(names[is_ferry & tagged.column("is_unsure_ferry")]):
        progress.warn(
            f"These ferries do not say whether they take {mode.travellers}, and are used: "
            f"{unsure}. If one does not, draw a closure across it."
        )
    if untimed := listed(names[is_ferry & np.isnan(tagged.column("minutes"))]):
        progress.warn(
            f"These ferries state no duration: {untimed}. Unless a speed or time is given, they "
            f"sail at {osm.FERRY_KMH:g} km/h."
        )


def recognise(table: Table, choices: Choices, progress: Progress) -> tuple[Source, Tagged | None]:
    if choices.is_osm is False:
        return PLAIN, None
    candidates = [source for source in SOURCES if source.matches(table.header)]
    if choices.is_osm:
        candidates = [source for source in candidates if source.tags] or [OPENSTREETMAP]
    for source in candidates:
        if source.tags is None:
            progress.guess(f"{table.name} is read with the codes of {source.name}.")
            return source, None
        rows = source.tags(table, Traveller(choices.mode, choices.lorry), progress)
        if choices.is_osm or look_like_osm(rows):
            tagged = _interpret(rows, choices, progress)
            _describe(table, source, tagged, choices.mode, progress)
            return source, tagged
    return PLAIN, None


def credit_of(table: Table, progress: Progress) -> str:
    """Whom the fields show the roads to be from, however they are then read."""
    for source in SOURCES:
        read_tags = source.tags if source.matches(table.header) else None
        if read_tags and look_like_osm(read_tags(table, Traveller(LIMITS, osm.Lorry()), progress)):
            return source.credit
    return ""

"""Room to move."""

from __future__ import annotations

import numpy as np

from ....solver.errors import counted
from ....solver.network.ground import metres_between
from ....solver.record.words import latitude_longitude, percent, rounded, signed, tenths
from ....solver.study.room import Room, band_label
from ...maps.study.findings import Findings
from ...maps.study.room import far_room, room_extent
from ..content import Map, Maps, Report, Table, Tone, View

_MAPS_IN_A_BLOCK = 6


def _km(found: Findings, one: int, others: np.ndarray | int) -> np.ndarray:
    points = found.study.question.site_points
    return metres_between(points[others], points[one]) / 1000


def _others(found: Findings, room: Room) -> np.ndarray:
    """The candidates elsewhere that are within the middle band."""
    within = room.within(found.study.room_bands[1])
    return within[room.is_elsewhere[within]]


def _sentence(found: Findings, room: Room) -> str:
    letter, band = found.names.letters[room.site], band_label(found.study.room_bands[1])
    others = _others(found, room)
    if not len(others):
        return f"{letter} has no other candidate under {band}."
    reach = _km(found, room.site, others).max()
    count = "one other candidate" if len(others) == 1 else counted(len(others), "other candidate")
    return f"{letter} has {count} under {band}, up to {reach:.1f} km away."


def _cheapest_land(found: Findings, room: Room) -> int | None:
    """The candidate within the middle band whose land is cheaper than that of all listed."""
    if found.site_price is None:
        return None
    price, listed = found.site_price, [room.site, *room.replacements()]
    priced = [site for site in _others(found, room) if np.isfinite(price[site])]
    cheapest = min(priced, key=price.__getitem__, default=None)
    is_beaten = cheapest is None or (price[listed] <= price[cheapest]).any()
    return None if is_beaten else cheapest


def _table(found: Findings) -> Table:
    header = ["Site", "Where", "Latitude, longitude", "km away", "Worse by"]
    rows: list[list[str]] = []
    strong = []
    for room in found.study.rooms:
        letter = found.names.letters[room.site]
        options = {f"{letter}{place}": site for place, site in enumerate(room.replacements(), 1)}
        if (cheapest := _cheapest_land(found, room)) is not None:
            options[f"{letter}, cheap land"] = cheapest
        strong.append(len(rows))
        for label, site in {letter: room.site, **options}.items():
            extra = room.extra[site]
            row = [label, found.names.names[site], latitude_longitude(*found.degrees[site]), "", ""]
            if site != room.site:
                size = percent(abs(extra))
                row[3:] = tenths(float(_km(found, room.site, site))), signed(size, extra)
            if found.site_price is not None:
                row.append(rounded(found.site_price[site]))
            rows.append(row)
    return Table(
        [*header, "Land price"] if found.site_price is not None else header, rows, (0, 1, 2), strong
    )


def _notes(found: Findings) -> list[str]:
    study, parties, rooms = found.study, found.parties, found.study.rooms
    are_discs = parties.sites is not parties.consumers and not parties.sites.are_areas
    notes = ["Each patch takes the figure of the candidate that lies in it."]
    if are_discs:
        notes = ["A disc only marks a candidate: the ground around it was not tried."]
    if any(len(far_room(found, room)) for room in rooms):
        notes.append("More such ground lies beyond these maps: see the project's layer.")
    movable_count = np.count_nonzero(~study.question.terms.required[study.new_sites])
    if len(rooms) < movable_count:
        notes.append(f"These are the {len(rooms)} busiest of the new sites.")
    if not all(room.is_complete for room in rooms):
        notes.append("Time ran out, so there may be more room.")
    return notes


def add_room(
    report: Report, found: Findings, noun: str, layers: list[str], legend: list[str]
) -> None:
    rooms = found.study.rooms
    if not rooms:
        return
    report.heading("Room to move")
    if not any(len(room.replacements()) for room in rooms):
        report.say("No other candidate is free to take a site's place.")
        return
    narrow, middle, wide = map(band_label, found.study.room_bands)
    report.say(
        "If a plot cannot be had, a site can stand elsewhere.",
        "Each map moves one site, and leaves the others where they are.",
        f"Colours show how much the {noun} would change: by under {narrow}, {middle} or {wide}.",
        *(_sentence(found, room) for room in rooms[:_MAPS_IN_A_BLOCK]),
    )
    panels = []
    for room in rooms:
        view, letter = View(found.frame, room_extent(found, room)), found.names.letters[room.site]
        panels.append(Map(f"Room {letter}", view, layers, found.names.full(room.site)))
    for start in range(0, len(panels), _MAPS_IN_A_BLOCK):
        report.add(Maps(panels[start : start + _MAPS_IN_A_BLOCK], legend, name="Room to move"))
    report.say(*_notes(found), tone=Tone.NOTE)
    report.heading("The best replacements")
    report.add(_table(found))

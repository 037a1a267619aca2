"""Overture's segments, said in OpenStreetMap's tags for one traveller."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import Callable

from ..formats.road_values import plain_text
from ..formats.tables import Table
from ..progress import Progress
from .overture_rules import (
    Rule,
    Traveller,
    amount_of,
    is_for_some,
    judge,
    parse_rules,
    reading,
    rules_at,
)
from .tags import find_field

MARKS = ("subtype", "class")
RULE_FIELDS = ("access_restrictions", "speed_limits", "road_flags", "road_surface")
POSITION = "position in segment"
"""The field that gives a spot within a part of a segment, as a fraction of the whole."""
_MIDDLE = 0.5
_HEADINGS = ("forward", "backward")
_LIMIT_TAGS = {"weight": "maxweight", "height": "maxheight"}
_FLAGS = {
    "is_bridge": "bridge",
    "is_tunnel": "tunnel",
    "is_under_construction": "impassable",
    "is_abandoned": "abandoned",
    "is_link": "link",
}
_CLASSES = {
    **dict.fromkeys(("", "unknown"), "road"),
    # Early releases have these as classes, and later ones as subclasses.
    **dict.fromkeys(("sidewalk", "crosswalk"), "footway"),
    **dict.fromkeys(("driveway", "parking_aisle", "alley"), "service"),
}
_LINKED_CLASSES = ("motorway", "trunk", "primary", "secondary", "tertiary")
_ONE_WAY = {(False, False): "no", (False, True): "yes", (True, False): "-1"}
_ROWS_PER_CHECK = 20_000
Tags = dict[str, str]


def _access_tags(rules: Sequence[Rule], traveller: Traveller) -> Tags:
    ahead, back = (judge(rules, traveller, heading) for heading in _HEADINGS)
    tags = {"oneway": _ONE_WAY.get((ahead.is_wrong_way, back.is_wrong_way), "reversible")}
    for heading, verdict in zip(_HEADINGS, (ahead, back)):
        if not verdict.right:
            continue
        tags.update({f"{key}:{heading}": verdict.right for key in (ahead.key, back.key)})
        if verdict.right != "no" and verdict.key != "access":
            # Only a key with no heading opens a class that is not the mode's own.
            tags[verdict.key] = verdict.right
        for limit in verdict.limits if verdict.right == "no" else ():
            if key := _LIMIT_TAGS.get(limit["dimension"]):
                tags[f"{key}:{heading}"] = f"{amount_of(limit):f}"
    return tags


def _last_speed(rules: Sequence[Rule], traveller: Traveller, heading: str) -> str:
    speed = ""
    for rule in traveller.concerned_by(rules, heading):
        limit = rule.get("max_speed")
        if limit and traveller.has_size(rule) and not is_for_some(rule):
            speed = f"{limit['value']} {limit['unit']}"
    return speed


def _speed_tags(rules: Sequence[Rule], traveller: Traveller) -> Tags:
    """A limit for lorries alone stays apart, as it does in OpenStreetMap."""
    heavy = [rule for rule in rules if traveller.key_for(rule) == "hgv"]
    general = [rule for rule in rules if rule not in heavy]
    tags = {f"maxspeed:{way}": _last_speed(general, traveller, way) for way in _HEADINGS}
    if heavy:
        tags["maxspeed:hgv"] = ";".join(_last_speed(heavy, traveller, way) for way in _HEADINGS)
    return {key: speed for key, speed in tags.items() if speed}


def _flag_tags(rules: Sequence[Rule], _: Traveller) -> Tags:
    """Overlapping rules may each name one flag, so all of them count."""
    flags = (flag for rule in rules for flag in rule.get("values") or ())
    return {_FLAGS[flag]: "yes" for flag in flags if flag in _FLAGS}


def _surface_tags(rules: Sequence[Rule], _: Traveller) -> Tags:
    return {"surface": rules[-1]["value"]} if rules else {}


_READERS: Sequence[Callable[[Sequence[Rule], Traveller], Tags]] = (
    _access_tags,
    _speed_tags,
    _flag_tags,
    _surface_tags,
)


def _class_tags(subtype: str, kind: str) -> Tags:
    if subtype == "water":
        return {"route": "ferry"}
    if subtype != "road":
        return {"highway": subtype}
    # Overture states every one-way road, so none is implied.
    return {"highway": _CLASSES.get(kind, kind), "oneway": "no"}


def overture_tags(table: Table, traveller: Traveller, progress: Progress) -> list[Tags]:
    """The table is one that `parts.cut_at_rules` has given."""
    kinds = zip(*map(table.cells, MARKS))
    rows = [_class_tags(plain_text(subtype), plain_text(kind)) for subtype, kind in kinds]
    positions = table.numbers_or(table.find(POSITION), _MIDDLE).tolist()

    @cache
    def tags_of(reader: int, text: str, position: float) -> Tags:
        return _READERS[reader](rules_at(parse_rules(text), position), traveller)

    for reader, name in enumerate(RULE_FIELDS):
        field = find_field(table.header, name)
        for row, cell in enumerate(table.cells(field) if field else ()):
            if not row % _ROWS_PER_CHECK:
                progress.check()
            if cell:
                with reading(table, row, field or name):
                    rows[row].update(tags_of(reader, str(cell), positions[row]))
    for tags in rows:
        if tags.pop("link", "") and tags.get("highway") in _LINKED_CLASSES:
            tags["highway"] += "_link"
    return rows

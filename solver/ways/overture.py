"""Overture's segments, said in OpenStreetMap's tags.

A rule for part of a segment (`between`) is applied to all of it, except that a ban on a part only
stops through traffic. Rules for certain hours (`during`) are not read.
"""

from __future__ import annotations

import ast
import json
from typing import Any

from ..errors import InputError
from ..formats.road_values import plain_text
from ..formats.tables import Table
from .tags import find_field

FIELDS = ("subtype", "class", "access_restrictions", "speed_limits", "road_flags", "road_surface")
_MODES = {"hgv": "hgv", "truck": "hgv", "motor_vehicle": "motor_vehicle", "vehicle": "vehicle"}
_PURPOSES = {"at_destination": "destination", "to_deliver": "delivery", "as_customer": "customers"}
_DIMENSIONS = {"weight": "maxweight", "height": "maxheight"}
_FLAGS = {
    "is_bridge": "bridge",
    "is_tunnel": "tunnel",
    "is_under_construction": "impassable",
    "is_abandoned": "abandoned",
}
Rule = dict[str, Any]


def _rules(cell: object) -> list[Rule]:
    """A list of rules, from JSON or from the text of a Python list."""
    text = str(cell or "").strip()
    if not text:
        return []
    try:
        rules = json.loads(text)
    except ValueError:
        rules = ast.literal_eval(text)
    lasting = []
    for rule in [rules] if isinstance(rules, dict) else rules or []:
        when = rule.get("when") or {}
        if not when.get("during"):
            lasting.append({**rule, "when": when})
    return lasting


def _vehicle_key(when: Rule) -> str | None:
    """The access key for a rule's modes; None if a lorry is not among them."""
    if not when.get("mode"):
        return "access"
    return next((key for mode, key in _MODES.items() if mode in when["mode"]), None)


def _with_heading(key: str, when: Rule) -> str:
    return f"{key}:{when['heading']}" if when.get("heading") else key


def _add_limits(tags: dict[str, str], rule: Rule) -> None:
    is_denied = rule["access_type"] == "denied"
    for limit in rule["when"]["vehicle"]:
        is_upper = limit["comparison"].startswith("greater" if is_denied else "less")
        if is_upper and limit["dimension"] in _DIMENSIONS:
            key = _with_heading(_DIMENSIONS[limit["dimension"]], rule["when"])
            tags[key] = f"{limit['value']} {limit.get('unit') or ''}".strip()


def _add_access(tags: dict[str, str], rule: Rule) -> None:
    when = rule["when"]
    key = _vehicle_key(when)
    is_denied = rule["access_type"] == "denied"
    if key is None:
        return
    if when.get("vehicle"):
        _add_limits(tags, rule)
    elif when.get("using") or when.get("recognized"):
        purposes = [_PURPOSES.get(use, "private") for use in when.get("using") or ["private"]]
        if not is_denied:
            tags[_with_heading(key, when)] = ";".join(purposes)
    elif is_denied and when.get("heading"):
        tags["oneway"] = "yes" if when["heading"] == "backward" else "-1"
        tags[_with_heading(key, when)] = "no"
    elif is_denied:
        tags[key] = "destination" if rule.get("between") else "no"
    else:
        tags[_with_heading(key, when)] = "yes"


def _add_speed(tags: dict[str, str], rule: Rule) -> None:
    vehicle, limit = _vehicle_key(rule["when"]), rule.get("max_speed")
    if vehicle and limit:
        key = "maxspeed:hgv" if vehicle == "hgv" else _with_heading("maxspeed", rule["when"])
        tags[key] = f"{tags.get(key, '')};{limit['value']} {limit['unit']}"


def _add_flags(tags: dict[str, str], rule: Rule) -> None:
    for flag in rule.get("values") or ():
        if flag in _FLAGS:
            tags[_FLAGS[flag]] = "yes"
        elif flag == "is_link" and f"{tags.get('highway')}_link" in _LINKS:
            tags["highway"] += "_link"


def _add_surface(tags: dict[str, str], rule: Rule) -> None:
    tags["surface"] = f"{tags.get('surface', '')};{rule['value']}"


_LINKS = {f"{name}_link" for name in ("motorway", "trunk", "primary", "secondary", "tertiary")}
_READERS = {
    "access_restrictions": _add_access,
    "speed_limits": _add_speed,
    "road_flags": _add_flags,
    "road_surface": _add_surface,
}


def _class_tags(subtype: str, kind: str) -> dict[str, str]:
    if subtype == "water":
        return {"route": "ferry"}
    if subtype != "road":
        return {"highway": subtype}
    # Overture states every one-way road, so none is implied.
    return {"highway": "road" if kind in ("", "unknown") else kind, "oneway": "no"}


def overture_tags(table: Table) -> list[dict[str, str]]:
    kinds = zip(table.cells("subtype"), table.cells("class"))
    rows = [_class_tags(plain_text(subtype), plain_text(kind)) for subtype, kind in kinds]
    for name, add in _READERS.items():
        field = find_field(table.header, name)
        for index, cell in enumerate(table.cells(field) if field else ()):
            try:
                for rule in _rules(cell):
                    add(rows[index], rule)
            except (ValueError, SyntaxError, KeyError, TypeError, AttributeError) as error:
                raise InputError(
                    f"{table.where(index, field or name)}: this is not a list of Overture's rules. "
                    "A shapefile cuts long text short: use a GeoPackage or GeoParquet."
                ) from error
    return rows

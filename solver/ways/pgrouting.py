"""The classes of osm2pgrouting. Each of its map configurations numbers them in its own way."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..formats.road_values import plain_text
from ..formats.tables import Table
from ..progress import Progress
from .overture_rules import Traveller
from .tags import gather_tags, put_column

FIELDS = ("tag_id", "priority")


class _Configuration(NamedTuple):
    name: str
    classes: Mapping[str, str]
    priorities: Mapping[str, Sequence[float]]
    """Of the ids that another configuration gives to another class."""
    has_main_roads: bool = True


def _numbered(first: int, *values: str) -> dict[str, str]:
    return {str(number): value for number, value in enumerate(values, start=first)}


_MAIN_ROADS = _numbered(
    100,
    *("road", "motorway", "motorway_link", "motorway_link", "trunk", "trunk_link"),
    *("primary", "primary_link", "secondary"),
)
_STREETS = _numbered(
    109, "secondary_link", "tertiary", "tertiary_link", "residential", "living_street", "service"
)
_TRACKS = ["track"] * 5
_CARS = _Configuration(
    "for cars",
    {**_MAIN_ROADS, **_STREETS, "117": "unclassified"},
    {
        "109": [1.5],
        "110": [1.75],
        "111": [1.75],
        "112": [2.5],
        "113": [3],
        "114": [2.5],
        "117": [3],
    },
)
_GENERAL_CLASSES = {
    **_MAIN_ROADS,
    **_numbered(109, "tertiary", "residential", "living_street", "service", "track", "pedestrian"),
    **_numbered(115, "service", "busway", "path", "cycleway", "footway", "bridleway", "path"),
    **_numbered(122, "steps", "unclassified", "secondary_link", "tertiary_link"),
    **_numbered(201, *["road"] * 4),
    **_numbered(301, *_TRACKS),
    "401": "road",
}
# Of two that fit equally, the first is taken: a general network is never without paths.
_CONFIGURATIONS = (
    _CARS,
    # It states no priority, which is then stored as 0 or 1.
    _Configuration("for all roads", _GENERAL_CLASSES, dict.fromkeys(_GENERAL_CLASSES, (0, 1))),
    _Configuration(
        "for walkers",
        {
            **_CARS.classes,
            **_numbered(115, "footway", "steps", "pedestrian", "unclassified", "road"),
        },
        {**_CARS.priorities, "115": [2.5], "116": [2.5], "117": [2.5], "118": [3], "119": [5]},
    ),
    _Configuration(
        "for bicycles",
        {
            # These are roads with a cycle lane or a cycle track beside them.
            **{str(side + kind): "road" for side in (100, 200, 300) for kind in range(1, 8)},
            **_numbered(401, *_TRACKS),
            **_numbered(500, "road", "cycleway", "path", "pedestrian", "footway", "bridleway"),
            **_numbered(506, "track", "living_street", "service", "residential", "unclassified"),
            **_numbered(511, "tertiary_link", "tertiary", "service", "secondary_link"),
            **_numbered(515, "secondary", "primary_link", "primary"),
            "601": "road",
        },
        {},
        has_main_roads=False,
    ),
)


def _configuration(ids: Sequence[str], priorities: Sequence[float]) -> _Configuration:
    """The one that knows most of the ids, and then most of their priorities."""
    pairs = set(zip(ids, priorities))

    def fit(configuration: _Configuration) -> tuple[int, int]:
        known = sum(tag_id in configuration.classes for tag_id in set(ids))
        stated = configuration.priorities
        return known, sum(priority in stated.get(tag_id, ()) for tag_id, priority in pairs)

    return max(_CONFIGURATIONS, key=fit)


def pgrouting_tags(table: Table, traveller: Traveller, progress: Progress) -> list[dict[str, str]]:
    """A class that the configuration does not have counts as a road."""
    rows = gather_tags(table, progress)
    id_field, priority_field = map(table.find, FIELDS)
    if not id_field:
        put_column(rows, "highway", ["road"] * len(table))
        return rows
    ids = [plain_text(cell) for cell in table.cells(id_field)]
    priorities = [-1.0] * len(table)
    if priority_field:
        priorities = table.numbers(priority_field, lenient=True).tolist()
    configuration = _configuration(ids, priorities)
    said = f"{table.name}: '{id_field}' is read by the map configuration {configuration.name}."
    if traveller.mode.is_motor and not configuration.has_main_roads:
        progress.doubt(f"{said} It has no motorways or trunk roads, so trips may be too long.")
    else:
        progress.guess(said)
    put_column(rows, "highway", [configuration.classes.get(tag_id, "road") for tag_id in ids])
    return rows

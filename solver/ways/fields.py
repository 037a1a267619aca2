"""Which fields of a road layer say what: the user's choice, the source's own, or a usual name."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ..formats.road_values import BOTH, plain_text
from ..formats.tables import Table
from ..formats.titles import title_words
from ..progress import Progress
from .modes import LIMITS, Mode
from .osm import Lorry
from .sources import SOURCES
from .tags import find_field, tag_fields

TIMES = ("minutes", "time_min", "travel_min")
SPEEDS = ("speed", "speed_kmh", "speed_kph", "kmh", "kph", "maxspeed", "speed_mph", "mph")
DIRECTIONS = ("direction", "oneway", "dir")
NODES = (("from_node", "from_node_id"), ("to_node", "to_node_id"))
LEVELS = (
    ("f_zlev", "t_zlev"),
    ("f_elev", "t_elev"),
    ("f_zlevel", "t_zlevel"),
    ("from_zlev", "to_zlev"),
    ("from_elev", "to_elev"),
    ("from_level", "to_level"),
    ("f_level", "t_level"),
    ("ref_zlevel", "nref_zlevel"),
    ("startgradeseparation", "endgradeseparation"),
)
STRUCTURES = ("bridge", "tunnel", "is_bridge", "is_tunnel")
STOREYS = ("layer", "level", "z_level", "zlev", "pos_sol", "silta_alik")
WEIGHTS = ("maxweight", "weight_limit", "max_tonnes", "max_wt")
HEIGHTS = ("maxheight", "height_limit", "clearance", "max_ht")
NAMES = ("name", "street", "road_name", "fullname", "ref")

# Matched against a field's name in lower case, with its words split by spaces.
_LOOKS_LIKE = {
    "direction": re.compile(
        r"^(?!.*(pre|suf|post)).*(\bdir\b|direc|one ?way|traf\w*dir|\bsens[o]?\b|sentido|richt"
        r"|einbahn|kierun|suunta|retning|riktning|traffic ?flow)"
    ),
    "speed": re.compile(
        r"speed|\bspd|km ?h|kph|mph|veloc|vitesse|\bvit\b|geschw|tempo ?limit|\bv ?max|snelh|nopeus"
    ),
    "level": re.compile(r"z ?lev|\belev\b|\blevel\b|\blvl\b|grade ?sep|niveau|nivel|\bebene"),
}
_NOT_USED = {
    "direction": "{table}: '{field}' looks like a direction, and was not used. "
    "To use it, choose it as the road direction.",
    "speed": "{table}: '{field}' looks like a speed, and was not used. "
    "To use it, choose it as the road speed.",
    "level": "{table}: '{field}' looks like a level, and was not used. "
    "Levels are read from a pair of fields named F_ZLEV and T_ZLEV.",
}


@dataclass(frozen=True)
class Choices:
    """What the user has said about a road layer. A field left as None is guessed."""

    time: str | None = None
    speed: str | None = None
    direction: str | None = None
    heavy_time: str | None = None
    heavy_speed: str | None = None
    from_node: str | None = None
    to_node: str | None = None
    weight_limit: str | None = None
    height_limit: str | None = None
    default_kmh: float = 50.0
    default_direction: int = BOTH
    own_codes: Mapping[str, int] = field(default_factory=dict)
    is_osm: bool | None = None
    """None recognises the source; False reads the layer as plain lines."""
    has_heavy_leg: bool = False
    usual_times: tuple[str, ...] = TIMES
    lorry: Lorry = field(default_factory=Lorry)
    congestion: float = 1.0
    mode: Mode = LIMITS

    @property
    def fields(self) -> list[str]:
        driving = (self.time, self.speed, self.direction, self.heavy_time, self.heavy_speed)
        others = (self.from_node, self.to_node, self.weight_limit, self.height_limit)
        return [name for name in (*driving, *others) if name]


def _resembling(header: Sequence[str], kind: str) -> list[str]:
    return [title for title in header if _LOOKS_LIKE[kind].search(" ".join(title_words(title)))]


def wanted_fields(header: Sequence[str], choices: Choices) -> list[str]:
    """All the fields that reading the roads may look at."""
    names = [*choices.usual_times, *SPEEDS, *DIRECTIONS, *STRUCTURES, *STOREYS, *NAMES]
    names += [*WEIGHTS, *HEIGHTS, "from_zone", *(name for pair in LEVELS for name in pair)]
    for source in SOURCES:
        if source.matches(header):
            names += [*source.tag_fields, *source.seconds, *source.backward_seconds]
            names += [*source.speed, *source.direction, *source.ferry]
            names += [name for ban in source.bans for name in ban.fields]
    usual = filter(None, (find_field(header, name) for name in names))
    suspects = [title for kind in _LOOKS_LIKE for title in _resembling(header, kind)]
    return list(dict.fromkeys([*choices.fields, *usual, *tag_fields(header), *suspects]))


def filled_fields(table: Table, names: Sequence[str]) -> list[str]:
    """Those of these fields that the table has, and that are not empty throughout."""
    found = dict.fromkeys(filter(None, (find_field(table.header, name) for name in names)))
    return [name for name in found if any(map(plain_text, table.cells(name)))]


def warn_of_unused(table: Table, kind: str, progress: Progress) -> None:
    for name in filled_fields(table, _resembling(table.header, kind)):
        progress.warn(_NOT_USED[kind].format(table=table.name, field=name))

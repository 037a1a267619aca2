"""The forms in which roads arrive. A new one is a new row of `SOURCES`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Callable

from ..formats.road_values import BACKWARD, BOTH, CLOSED, FORWARD, plain_text
from ..formats.tables import Table
from ..progress import Progress
from . import overture
from .tags import find_field, gather_tags, put_column

Names = tuple[str, ...]
TagReader = Callable[[Table, Progress], list[dict[str, str]]]
OSM_CREDIT = "© OpenStreetMap contributors"
_OSM_FILES = (".osm", ".osm.pbf", ".osm.gz", ".osm.bz2")
_OSM_FIELDS = ("osm_id", "osm_way_id", "osmid", "other_tags")

# The classes to which osm2pgrouting's own map configurations give the ids from 100 on.
_PGROUTING_CLASSES = (
    *("road", "motorway", "motorway_link", "motorway_link", "trunk", "trunk_link"),
    *("primary", "primary_link", "secondary", "tertiary", "residential", "living_street"),
    *("service", "track", "pedestrian", "service", "busway", "path", "cycleway"),
    *("footway", "bridleway", "path", "steps", "unclassified", "secondary_link"),
    "tertiary_link",
)


def _geofabrik_tags(table: Table, progress: Progress) -> list[dict[str, str]]:
    """Its classes are OpenStreetMap's, with a track's grade attached."""
    rows = gather_tags(table, progress)
    put_column(rows, "highway", table.cells("fclass"))
    for tags in rows:
        if tags.get("highway", "").startswith("track_"):
            tags["highway"], tags["tracktype"] = tags["highway"].split("_", 1)
        elif tags.get("highway") == "unknown":
            tags["highway"] = "road"
    return rows


def _pgrouting_tags(table: Table, progress: Progress) -> list[dict[str, str]]:
    """A class that the usual configurations do not have counts as a road."""
    rows = gather_tags(table, progress)
    classes = {str(number): name for number, name in enumerate(_PGROUTING_CLASSES, start=100)}
    ids = table.cells("tag_id") if table.find("tag_id") else [None] * len(table)
    put_column(rows, "highway", [classes.get(plain_text(cell), "road") for cell in ids])
    return rows


@dataclass(frozen=True)
class Source:
    """The fields of one form. Each tuple holds other names for the same field."""

    name: str
    marks: tuple[Names, ...]
    """The fields by which it is recognised: one from each tuple."""
    tags: TagReader | None = None
    """For a form made from OpenStreetMap, whose junctions are all shared vertices."""
    tag_fields: Names = ()
    seconds: Names = ()
    backward_seconds: Names = ()
    """A negative time closes its direction."""
    speed: Names = ()
    direction: Names = ()
    codes: Mapping[str, int] = field(default_factory=dict)
    credit: str = OSM_CREDIT
    """Of a form with `tags`."""

    def matches(self, header: Sequence[str]) -> bool:
        return all(find_field(header, *names) for names in self.marks)


PLAIN = Source("", ())
OPENSTREETMAP = Source("OpenStreetMap", (("highway", "other_tags", "all_tags"),), gather_tags)
SOURCES = (
    Source(
        "Overture",
        (("subtype",), ("class",)),
        lambda table, _: overture.overture_tags(table),
        overture.FIELDS,
        credit=f"{OSM_CREDIT}, Overture Maps Foundation",
    ),
    Source(
        "osm2pgrouting",
        (("cost_s",), ("reverse_cost_s", "one_way")),
        _pgrouting_tags,
        ("tag_id",),
        seconds=("cost_s",),
        backward_seconds=("reverse_cost_s",),
        direction=("one_way",),
        codes={"2": BOTH, "unknown": BOTH, "3": CLOSED},
    ),
    Source(
        "OSMnx",
        (("highway",), ("speed_kph", "osmid")),
        gather_tags,
        seconds=("travel_time",),
        speed=("speed_kph",),
    ),
    Source("OpenStreetMap from Geofabrik", (("fclass",),), _geofabrik_tags, ("fclass",)),
    OPENSTREETMAP,
    Source("HERE", (("dir_travel",),), direction=("dir_travel",), codes={"n": CLOSED}),
    Source(
        "Digiroad",
        (("ajosuunta",),),
        direction=("ajosuunta",),
        codes={"2": BOTH, "3": BACKWARD, "4": FORWARD},
    ),
    Source(
        "BD TOPO",
        (("sens_de_circulation", "sens"),),
        speed=("vitesse_moyenne_vl", "vit_moy_vl"),
        direction=("sens_de_circulation", "sens"),
        codes={
            "double sens": BOTH,
            "sens direct": FORWARD,
            "sens inverse": BACKWARD,
            "sans objet": CLOSED,
        },
    ),
)


def is_from_osm(file_name: str, header: Sequence[str]) -> bool:
    """Whether a layer of any kind is OpenStreetMap's, by its file or its fields."""
    return file_name.lower().endswith(_OSM_FILES) or bool(find_field(header, *_OSM_FIELDS))

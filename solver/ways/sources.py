"""The forms in which roads arrive. A new one is a new row of `SOURCES`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Callable, NamedTuple

from ..formats.road_values import BACKWARD, BOTH, CLOSED, FORWARD
from ..formats.tables import Table
from ..progress import Progress
from . import overture, pgrouting
from .overture_rules import Traveller
from .tags import find_field, gather_tags, put_column

Names = tuple[str, ...]
TagReader = Callable[[Table, Traveller, Progress], list[dict[str, str]]]
OSM_CREDIT = "© OpenStreetMap contributors"
_OSM_FILES = (".osm", ".osm.pbf", ".osm.gz", ".osm.bz2")
_OSM_FIELDS = ("osm_id", "osm_way_id", "osmid", "other_tags")

# Each mode goes by the first of its access keys.
_MOTORS, _PEOPLE = ("hgv", "motorcar"), ("bicycle", "foot")


def _osm_tags(table: Table, _: Traveller, progress: Progress) -> list[dict[str, str]]:
    return gather_tags(table, progress)


def _geofabrik_tags(table: Table, _: Traveller, progress: Progress) -> list[dict[str, str]]:
    """Its classes are OpenStreetMap's, with a track's grade attached."""
    rows = gather_tags(table, progress)
    put_column(rows, "highway", table.cells("fclass"))
    for tags in rows:
        if tags.get("highway", "").startswith("track_"):
            tags["highway"], tags["tracktype"] = tags["highway"].split("_", 1)
        elif tags.get("highway") == "unknown":
            tags["highway"] = "road"
    return rows


class Ban(NamedTuple):
    """The values that shut a road to some modes. The first field that the layer has decides."""

    fields: Names
    values: Names
    keys: Names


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
    bans: tuple[Ban, ...] = ()
    """Of a form without `tags`."""
    ferry: Names = ()
    ferry_codes: Names = ()
    """The values of the field `ferry` that mark one, in a form without `tags`."""
    lacks: str = ""
    """What the form cannot tell of access."""

    def matches(self, header: Sequence[str]) -> bool:
        return all(find_field(header, *names) for names in self.marks)


_SENS = ("sens_de_circulation", "sens")
PLAIN = Source("", ())
OPENSTREETMAP = Source("OpenStreetMap", (("highway", "other_tags", "all_tags"),), _osm_tags)
SOURCES = (
    Source(
        "Overture",
        (("subtype",), ("class",)),
        overture.overture_tags,
        (*overture.MARKS, *overture.RULE_FIELDS),
        credit=f"{OSM_CREDIT}, Overture Maps Foundation",
    ),
    Source(
        "osm2pgrouting",
        (("cost_s",), ("reverse_cost_s", "one_way")),
        pgrouting.pgrouting_tags,
        pgrouting.FIELDS,
        seconds=("cost_s",),
        backward_seconds=("reverse_cost_s",),
        direction=("one_way",),
        codes={"2": BOTH, "unknown": BOTH, "3": CLOSED},
        lacks="access rules: a private road counts as open",
    ),
    Source(
        "OSMnx",
        (("highway",), ("speed_kph", "osmid")),
        _osm_tags,
        seconds=("travel_time",),
        speed=("speed_kph",),
    ),
    Source(
        "OpenStreetMap from Geofabrik",
        (("fclass",),),
        _geofabrik_tags,
        ("fclass",),
        lacks="access rules and no ferries: a private road counts as open",
    ),
    OPENSTREETMAP,
    Source(
        "HERE",
        (("dir_travel",),),
        direction=("dir_travel",),
        codes={"n": BOTH},
        ferry=("ferry_type",),
        # By boat and by rail.
        ferry_codes=("b", "r"),
        bans=(
            Ban(("dir_travel",), ("n",), _MOTORS),
            Ban(("ar_trucks", "ar_auto"), ("n",), ("hgv",)),
            Ban(("ar_auto",), ("n",), ("motorcar",)),
            # HERE has no field for bicycles, which are taken to go where walkers may.
            Ban(("ar_pedest",), ("n",), _PEOPLE),
            Ban(("contracc",), ("y",), _PEOPLE),
        ),
    ),
    Source(
        "Digiroad",
        (("ajosuunta",),),
        direction=("ajosuunta",),
        codes={"2": BOTH, "3": BACKWARD, "4": FORWARD},
        ferry=("linkkityyppi",),
        ferry_codes=("21",),
        bans=(
            # Paths, pedestrian zones, gaps in a motorway's barrier, and links for special loads.
            Ban(("toiminn_lk",), ("8",), _MOTORS),
            Ban(("linkkityyppi",), ("8", "9", "13", "14", "15"), _MOTORS),
            # Motorways, motor roads, and the gaps in their barriers.
            Ban(("linkkityyppi",), ("1", "4", "13"), _PEOPLE),
        ),
    ),
    Source(
        "BD TOPO",
        (_SENS,),
        speed=("vitesse_moyenne_vl", "vit_moy_vl"),
        direction=_SENS,
        ferry=("nature",),
        ferry_codes=("bac ou liaison maritime", "bac auto", "bac piéton"),
        codes={
            "double sens": BOTH,
            "sens direct": FORWARD,
            "sens inverse": BACKWARD,
            "sans objet": BOTH,
        },
        bans=(
            Ban(_SENS, ("sans objet",), _MOTORS),
            Ban(
                ("acces_vehicule_leger", "acces_vl"),
                ("physiquement impossible", "restreint aux ayants droit"),
                _MOTORS,
            ),
            Ban(("acces_pieton", "acces_ped"), ("restreint aux ayants droit",), _PEOPLE),
            Ban(("nature",), ("sentier", "escalier", "piste cyclable", "bac piéton"), _MOTORS),
            Ban(("nature",), ("type autoroutier", "bretelle"), _PEOPLE),
            Ban(("nature",), ("escalier",), ("bicycle",)),
            Ban(("etat_de_l_objet", "etat"), ("en construction", "en projet"), _MOTORS + _PEOPLE),
        ),
    ),
)


def is_from_osm(file_name: str, header: Sequence[str]) -> bool:
    """Whether a layer of any kind is OpenStreetMap's, by its file or its fields."""
    return file_name.lower().endswith(_OSM_FILES) or bool(find_field(header, *_OSM_FIELDS))

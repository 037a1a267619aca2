"""OpenStreetMap's tags from a table: as fields, whole or cut short, or packed into one."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from functools import cache

from ..formats.road_values import listed_values, plain_text
from ..formats.tables import Table
from ..formats.titles import plain_name
from ..progress import SILENT, Progress
from . import controls, osm

_SHAPEFILE_LETTERS = 10
_PACKED_FIELDS = ("other_tags", "all_tags", "tags")
# Both "key"=>"value" and JSON's "key": "value".
_PAIR = re.compile(r'"((?:[^"\\]|\\.)*)"(?:=>|:\s*)"((?:[^"\\]|\\.)*)"')
_WANTED = frozenset((*osm.TAGS, *controls.TAGS))
_ROWS_PER_CHECK = 20_000


def find_field(header: Sequence[str], *names: str) -> str | None:
    """The first of these fields, under its whole name or as a shapefile cuts it."""
    titles = {plain_name(title): title for title in reversed(header)}
    for name in names:
        for spelling in (name, name[:_SHAPEFILE_LETTERS]):
            title = titles.get(plain_name(spelling))
            is_whole = spelling == name
            if title and (is_whole or len(title) == _SHAPEFILE_LETTERS):
                return title
    return None


def _tag_fields(header: Sequence[str]) -> dict[str, str]:
    """The tag in each field. Where several tags are cut to one name, the first has it."""
    fields: dict[str, str] = {}
    whole = {plain_name(tag): tag for tag in osm.TAGS}
    for title in header:
        if plain_name(title) in whole:
            fields[title] = whole[plain_name(title)]
    for tag in osm.TAGS:
        if found := find_field(header, tag):
            fields.setdefault(found, tag)
    return fields


def tag_fields(header: Sequence[str]) -> list[str]:
    packed = [find_field(header, name) for name in _PACKED_FIELDS]
    return [*_tag_fields(header), *filter(None, packed)]


def put_column(rows: list[dict[str, str]], tag: str, cells: Sequence[object]) -> None:
    texts = {cell: plain_text(cell) for cell in set(cells)}
    for tags, cell in zip(rows, cells):
        if text := texts[cell]:
            tags.setdefault(tag, text)


def packed_tags(packed: str) -> dict[str, str]:
    return dict(_PAIR.findall(packed))


def _unpack(packed: str) -> tuple[tuple[str, str], ...]:
    wanted = (pair for pair in _PAIR.findall(packed) if pair[0] in _WANTED)
    return tuple((tag, value.replace('\\"', '"').strip().lower()) for tag, value in wanted)


def gather_tags(table: Table, progress: Progress = SILENT) -> list[dict[str, str]]:
    """The tags of each row that matter for travel. A tag's own field comes first."""
    rows: list[dict[str, str]] = [{} for _ in range(len(table))]
    for field, tag in _tag_fields(table.header).items():
        progress.check()
        put_column(rows, tag, table.cells(field))
    unpack = cache(_unpack)
    for field in filter(None, map(table.find, _PACKED_FIELDS)):
        for index, (tags, packed) in enumerate(zip(rows, table.cells(field))):
            if not index % _ROWS_PER_CHECK:
                progress.check()
            for tag, value in unpack(str(packed)) if packed else ():
                tags.setdefault(tag, value)
    return rows


def look_like_osm(rows: Sequence[Mapping[str, str]]) -> bool:
    """Whether most road classes are OpenStreetMap's, and not, say, route numbers."""
    classes = [tags["highway"] for tags in rows if "highway" in tags]
    ours = {*osm.CLASS_KMH, *osm.OTHER_CLASSES}
    is_known = {name: listed_values(name)[0] in ours for name in set(classes)}
    return sum(is_known[name] for name in classes) > len(classes) / 2

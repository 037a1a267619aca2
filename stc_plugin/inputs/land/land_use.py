"""OpenStreetMap's land use: which field holds it, and what else is drawn on the same land."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from qgis.core import QgsFeatureRequest, QgsGeometry

from ....solver.formats.road_values import plain_text
from ....solver.ways.tags import packed_tags
from ...run import Run
from ..layers.extracts import AREAS, Query, answers, open_extract, query_extract
from ..layers.geometry import Frame, flattened
from ..layers.ground_shapes import AREA, Carrier, repaired
from ..layers.reader import Reader, source_features
from ..layers.sheets import plain_value

_OSM_IDS = ("osm_id", "osm_way_id", "full_id", "osmid", "@id")
_WATER = ("water", "wetland", "reservoir", "basin", "riverbank", "river", "dock")
# What takes up land besides `landuse`. A car park or a building belongs to the land around it.
_OTHER_USES = {
    "natural": "water wetland wood scrub heath glacier beach bare_rock scree shingle",
    "waterway": "riverbank dock",
    "amenity": "school kindergarten college university hospital grave_yard place_of_worship prison",
    "leisure": "park garden pitch playground golf_course sports_centre stadium nature_reserve",
    "tourism": "camp_site caravan_site zoo theme_park",
    "aeroway": "aerodrome",
    "power": "plant substation",
    "military": "airfield barracks base danger_area range training_area",
}
_RESTRICTED = ("nature_reserve", "national_park", "military", *_OTHER_USES["military"].split())
_KEYS = ("landuse", "fclass", *_OTHER_USES)


class Cover(NamedTuple):
    """An area with a use that was not asked for."""

    use: str
    shape: QgsGeometry

    @property
    def is_water(self) -> bool:
        return self.use.split("_")[0] in _WATER

    @property
    def is_restricted(self) -> bool:
        return self.use in _RESTRICTED


def osm_use_field(reader: Reader) -> str | None:
    """Geofabrik has `fclass`; QuickOSM and a raw file have `landuse`, with an id of OSM's."""
    has_osm_ids = any(title.lower() in _OSM_IDS for title in reader.header)
    return (reader.find("landuse") if has_osm_ids else None) or reader.find("fclass")


def _other_use(cells: Mapping[str, object], wanted: Sequence[str]) -> str:
    tags = packed_tags(str(cells.get("other_tags") or ""))
    tags.update({key: plain_text(cell) for key, cell in cells.items() if cell})
    use = tags.get("landuse") or tags.get("fclass", "")
    if use in wanted:
        return ""
    others = (tags[key] for key, uses in _OTHER_USES.items() if tags.get(key) in uses.split())
    return next(others, use)


def _areas(run: Run, reader: Reader, ground: Frame) -> Iterator[tuple[dict, QgsGeometry, Carrier]]:
    """An extract is read whole, as a filter on its layer does not take a village away."""
    source = reader.source
    fields = {key: found for key in (*_KEYS, "other_tags") if (found := reader.find(key))}
    conditions = [f'"{key}" IS NOT NULL' for key in fields if key != "other_tags"]
    conditions += [f"other_tags LIKE '%\"{key}\"=>%'" for key in _OTHER_USES if key not in fields]
    query = Query(AREAS, " OR ".join(conditions), (*fields, "other_tags"))
    frame = Frame.of(run, source.features.sourceCrs(), reader.name)
    if answers(open_extract(source), query):
        carry = Carrier(frame.degrees, ground)
        for _, feature, shape in query_extract(run, source, [query]):
            yield {key: feature[key] for key in fields}, shape, carry
        return
    carry, request = Carrier(frame, ground), QgsFeatureRequest()
    if source.whole:
        features = source.whole.getFeatures(request)
    else:
        features = source_features(source, request, run.progress, None)
    for feature in features:
        run.progress.check()
        cells = {key: plain_value(feature[field]) for key, field in fields.items()}
        yield cells, feature.geometry(), carry


def read_covers(run: Run, wanted: Sequence[str], ground: Frame) -> Iterator[Cover]:
    """The other uses in the parcels' layer, valid and in ground metres."""
    for cells, drawn, carry in _areas(run, Reader(run, "PARCELS"), ground):
        use = _other_use(cells, wanted)
        if use and drawn.type() == AREA:
            shape = carry(flattened(drawn))
            yield Cover(use, shape if shape.isGeosValid() else repaired(shape))

"""A layout that is being tried, and how it goes to `stc:compareoptions` and comes back."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateTransform,
    QgsMemoryProviderUtils,
    QgsPointXY,
    QgsProject,
    QgsVectorLayer,
)

from ...solver.record.options import Option, OptionSite
from ..addresses import layer_address
from ..crs import wgs84
from ..files import vectors
from ..inputs.layers.sheets import plain_value
from ..inputs.results.saved_study import SavedStudy
from ..maps.layout import study_styles
from ..maps.layout.study_styles import CLOSED, KEPT, NEW

# About a metre.
_SAME_PLACE_DEGREES = 1e-5


@dataclass(frozen=True)
class TrialSite:
    place: OptionSite
    is_existing: bool = False
    is_struck: bool = False
    is_pinned: bool = False
    letter: str = ""
    name: str = ""
    """As the comparison calls it. The place has a name only if it was given one."""
    load: float = math.nan

    @property
    def state(self) -> str:
        if self.is_struck:
            return CLOSED
        return KEPT if self.is_existing else NEW

    @property
    def point(self) -> QgsPointXY:
        return QgsPointXY(self.place.longitude, self.place.latitude)

    def is_same_as(self, other: TrialSite) -> bool:
        if self.place.site_id and other.place.site_id:
            is_alike = self.is_existing == other.is_existing
            return is_alike and self.place.site_id == other.place.site_id
        return self.point.distance(other.point) < _SAME_PLACE_DEGREES


def _placed(point: QgsPointXY) -> TrialSite:
    return TrialSite(OptionSite(point.x(), point.y()), is_pinned=True)


@dataclass(frozen=True)
class Trial:
    """A struck existing site is closed. A struck new site stays listed, and is not chosen again."""

    sites: Sequence[TrialSite] = ()

    @classmethod
    def of_study(cls, study: SavedStudy) -> Trial:
        """Its proposal. Only the study's table of sites lists the existing ones that stay."""
        table = QgsVectorLayer(layer_address(study.folder / "study.gpkg", "sites"))
        kept = [
            TrialSite(place, True, name=str(row["name"] or ""))
            for place, row in _places(table, "site_id")
            if row.get("state") == KEPT
        ]
        return cls(kept).restarted(study.proposal)

    def restarted(self, option: Option) -> Trial:
        """The option's layout. The existing sites that it keeps are taken from this one."""
        closed = [TrialSite(place, True, True, name=place.name) for place in option.closed_sites]
        kept = [
            TrialSite(site.place, True, name=site.name)
            for site in self.sites
            if site.is_existing and not any(map(site.is_same_as, closed))
        ]
        new = [TrialSite(place, name=place.name) for place in option.new_sites]
        return Trial([*new, *closed, *kept])

    @property
    def has_open_site(self) -> bool:
        return not all(site.is_struck for site in self.sites)

    def _with(self, index: int, *sites: TrialSite) -> Trial:
        return Trial([*self.sites[:index], *sites, *self.sites[index + 1 :]])

    def added(self, point: QgsPointXY) -> Trial:
        return Trial([*self.sites, _placed(point)])

    def moved(self, index: int, point: QgsPointXY) -> Trial:
        """To move an existing site is to close it, and to open a new one."""
        site = self.sites[index]
        if site.is_existing:
            return self._with(index, replace(site, is_struck=True, is_pinned=False)).added(point)
        return self._with(index, _placed(point))

    def struck(self, index: int) -> Trial:
        """Or restored, if it was struck out."""
        site = self.sites[index]
        return self._with(index, replace(site, is_struck=not site.is_struck, is_pinned=False))

    def pinned(self, index: int, is_pinned: bool) -> Trial:
        return self._with(index, replace(self.sites[index], is_pinned=is_pinned))

    def as_input(self, title: str, is_rest_open: bool) -> QgsVectorLayer:
        """The tool's OPTIONS. If the rest is open to choice, only pins and strikes are given."""

        def is_given(site: TrialSite) -> bool:
            if not site.is_struck:
                return site.is_pinned or not is_rest_open
            return site.is_existing or (is_rest_open and bool(site.place.site_id))

        given = list(filter(is_given, self.sites))
        places = [site.place for site in given]
        keys = sorted({key for place in places for key in place.values})
        values = {key: np.array([p.values.get(key, np.nan) for p in places], float) for key in keys}
        return _point_layer(
            given,
            option=[title] * len(given),
            site_id=[place.site_id for place in places],
            name=[place.name for place in places],
            status=[site.state for site in given],
            **values,
        )

    def scored(self, sites: QgsVectorLayer, title: str, is_rest_open: bool) -> Trial:
        """The layout of this title in the tool's SITES, with the pins and strikes of this one."""
        found = _read_sites(sites, title)
        for index, site in enumerate(found):
            alike = (one for one in self.sites if one.state == site.state and one.is_same_as(site))
            if earlier := next(alike, None):
                place = replace(site.place, name=earlier.place.name, values=earlier.place.values)
                found[index] = replace(site, place=place, is_pinned=earlier.is_pinned)
            elif site.state == NEW and not is_rest_open:
                # A click on a plot comes back as that plot's own point.
                found[index] = replace(site, is_pinned=True)
        barred = [
            replace(site, letter="", load=math.nan)
            for site in self.sites
            if site.is_struck and not any(map(site.is_same_as, found))
        ]
        new = [site for site in found if not site.is_existing]
        new.sort(key=lambda site: (len(site.letter), site.letter))
        existing = [site for site in found if site.is_existing]
        return Trial([*new, *barred, *sorted(existing, key=lambda site: site.name)])

    def as_marks(self) -> QgsVectorLayer:
        """Drawn as a study's sites are."""
        states = [site.state for site in self.sites]
        letters, names = [s.letter for s in self.sites], [s.name for s in self.sites]
        layer = _point_layer(self.sites, state=states, letter=letters, name=names)
        study_styles.sites(layer, states)
        return layer


def _point_layer(sites: Sequence[TrialSite], **columns: object) -> QgsVectorLayer:
    degrees = np.reshape([(site.place.longitude, site.place.latitude) for site in sites], (-1, 2))
    features = vectors.points(degrees, wgs84(), **columns)
    layer = QgsMemoryProviderUtils.createMemoryLayer(
        "Sites of the trial", features.fields(), features.kind, wgs84()
    )
    for batch in features.batches():
        layer.dataProvider().addFeatures(batch)
    return layer


def _places(layer: QgsVectorLayer, id_field: str) -> Iterator[tuple[OptionSite, dict[str, Any]]]:
    to_degrees = QgsCoordinateTransform(layer.crs(), wgs84(), QgsProject.instance())
    for feature in layer.getFeatures():
        if feature.hasGeometry():
            row = dict(zip(layer.fields().names(), map(plain_value, feature.attributes())))
            point = to_degrees.transform(feature.geometry().asPoint())
            yield OptionSite(point.x(), point.y(), site_id=str(row.get(id_field) or "")), row


def _read_sites(layer: QgsVectorLayer, title: str) -> list[TrialSite]:
    return [
        TrialSite(
            place,
            is_existing=row["status"] != NEW,
            is_struck=row["status"] == CLOSED,
            letter=row["label"] if row["status"] == NEW else "",
            name=row["name"] or "",
            load=math.nan if row["load"] is None else row["load"],
        )
        for place, row in _places(layer, "site")
        if row["option"] == title
    ]

"""A study's tables. Each key is also the table's name in its GeoPackage."""

from __future__ import annotations

from abc import abstractmethod
from functools import partial
from typing import Any, Protocol

import numpy as np

from ....solver.arrays import Array
from ....solver.study.figures import Service
from ....solver.study.study import Assessed
from ...files import vectors
from ...files.attributes import stacked, with_attributes
from ...run import Run
from .. import styles as plain_styles
from ..atlas import Atlas
from ..layout import study_styles as styles
from ..layout.catchments import add_catchments, add_road_flows, flow_style
from ..layout.layers import layout_columns
from .districts import Yardstick, add_districts
from .findings import Findings, SideBySide
from .minutes import Shading, add_minutes
from .room import add_room
from .shortlist import add_shortlist

TABLES = (
    *("sites", "closed", "today", "competitors", "suppliers", "replacements", "consumers", "worst"),
    *("shortlist", "kept", "buildings", "towns", "hauls", "deliveries", "main_roads", "roads"),
    *("water", "room", "plots", "attained", "minutes", "catchments", "catchments_today"),
    *("districts", "districts_today"),
)
RASTERS = ("utilisation", "land_price")


class MappedGoal(Protocol):
    """What a study's layers ask of its goal."""

    yardstick: Yardstick

    @property
    @abstractmethod
    def room_title(self) -> str: ...

    @abstractmethod
    def consumer_columns(self, found: Findings) -> dict[str, Array]: ...

    @abstractmethod
    def add_layers(self, atlas: Atlas, found: Findings) -> None:
        """Its own layers, under keys from `TABLES`."""

    def shading(self, layouts: SideBySide, side: Assessed) -> Shading | None:
        """What the map of one layout among several shows; None for its catchments."""
        return None


def _site_points(
    run: Run, found: Findings, sites: Array, states: list[str], **columns: Any
) -> vectors.Features:
    ids, names = found.parties.site_ids, found.names
    features = vectors.points(
        found.site_points[sites],
        found.frame.crs,
        site_id=[ids[site] for site in sites],
        letter=[names.letters.get(site) for site in sites],
        name=[names.names[site] for site in sites],
        state=states,
        lon=found.degrees[sites, 0],
        lat=found.degrees[sites, 1],
        **columns,
    )
    attributes = stacked([group.table for group in found.parties.site_groups])
    return with_attributes(run, features, attributes.take(sites))


def _proposed_sites(run: Run, found: Findings) -> vectors.Features:
    study, plan = found.study, found.study.selection
    own, load = study.question.terms.only(plan.sites), plan.layout.load
    states = [styles.KEPT if study.is_existing[site] else styles.NEW for site in plan.sites]
    columns = layout_columns(
        study.question.problem.only(plan.sites), plan.layout, found.parties.suppliers is not None
    )
    columns.update(size=load, build_cost=own.fixed + load * own.per_unit, required=own.required)
    columns["stage"] = study.staging.numbers_of(plan.sites)
    if found.site_price is not None:
        columns["land_price"] = found.site_price[plan.sites]
    return _site_points(run, found, plan.sites, states, **columns)


def _add_sites(run: Run, atlas: Atlas, found: Findings) -> None:
    study = found.study
    others = []
    if len(study.closed_sites):
        states = [styles.CLOSED] * len(study.closed_sites)
        closed = _site_points(run, found, study.closed_sites, states)
        others.append(("closed", "Closed sites", closed))
    kept = np.setdiff1d(study.selection.sites, study.new_sites)
    if len(kept) and atlas.having("shortlist"):
        # The shortlist's map marks the new sites as plots, so it needs the others on their own.
        states = [styles.KEPT] * len(kept)
        others.append(("kept", "Kept sites", _site_points(run, found, kept, states)))
    if study.today:
        plan = study.today.plan
        states = [styles.KEPT] * len(plan.sites)
        today = _site_points(run, found, plan.sites, states, load=plan.layout.load)
        others.append(("today", "Sites today", today))
    # The proposed sites are made last, since the record must list the fields that they carry.
    for key, title, features in (("sites", "Proposed sites", _proposed_sites(run, found)), *others):
        atlas.add(key, features, title, partial(styles.sites, states=features.columns["state"]))
    if suppliers := found.parties.suppliers:
        supply = found.study.question.problem.demand.sum(axis=1)
        spots = suppliers.points_in(found.frame)
        points = vectors.points(spots, found.frame.crs, id=suppliers.ids, supply=supply)
        atlas.add("suppliers", points, "Suppliers", plain_styles.suppliers)


def _labels(found: Findings, service: Service) -> list[str | None]:
    return [found.names.short(site) if site >= 0 else None for site in service.site]


def _add_consumers(atlas: Atlas, found: Findings, goal: MappedGoal) -> None:
    study, ids = found.study, found.parties.site_ids
    service, consumers = study.proposal.service, found.parties.consumers
    columns: dict[str, Any] = {
        "consumer": consumers.ids,
        "site_id": [ids[site] if site >= 0 else None for site in service.site],
        "site": _labels(found, service),
        "demand": study.question.problem.demand.sum(axis=0),
        "served": service.served,
        "unserved": study.selection.layout.unserved,
        "minutes": service.minutes,
        "worst_min": service.longest_minutes,
        **goal.consumer_columns(found),
    }
    if study.today:
        before = study.today.service
        columns.update(today_site=_labels(found, before), today_min=before.minutes)
    points = vectors.points(consumers.points, consumers.frame.crs, **columns)
    atlas.add("consumers", points, "Consumers", styles.consumers)
    for key, title, assessed in (
        ("catchments", "Served from", study.proposal),
        ("catchments_today", "Served today from", study.today),
    ):
        if assessed:
            site_of = _labels(found, assessed.service)
            add_catchments(
                atlas, key, title, found.frame, found.consumer_ground, site_of, found.colours
            )


def _add_flows(atlas: Atlas, found: Findings) -> None:
    """Along the roads, or in straight lines where the times came from elsewhere."""
    plan, driving = found.study.selection, found.driving
    sites = found.site_points[plan.sites]
    legs = [("deliveries", driving.second, sites, found.consumer_points, plan.layout.second_flows)]
    if suppliers := found.parties.suppliers:
        sources = suppliers.points_in(found.frame)
        legs.append(("hauls", driving.first, sources, sites, plan.layout.first_flows))
    for key, haulage, starts, ends, flows in legs:
        is_haul = key == "hauls"
        title = f"{'Hauls' if is_haul else found.said.trips} ({found.words.demand})"
        if found.joined and haulage and haulage.on_arcs is not None:
            add_road_flows(
                atlas, key, title, found.joined.of_leg(is_haul), haulage.on_arcs, is_haul
            )
            continue
        # A line for each flow that is a notable share of what its destination gets.
        start, end = np.nonzero(flows > 0.05 * flows.sum(axis=0))
        paths, flow = np.stack([starts[start], ends[end]], axis=1), flows[start, end]
        lines = vectors.lines(paths, found.frame.crs, flow=flow)
        atlas.add(key, lines, title, partial(flow_style, flow=flow, is_haul=is_haul))


def add_study(run: Run, atlas: Atlas, found: Findings, goal: MappedGoal) -> None:
    # The sites come second, since the record must list the fields that they carry.
    add_shortlist(run, atlas, found)
    _add_sites(run, atlas, found)
    _add_consumers(atlas, found, goal)
    _add_flows(atlas, found)
    add_minutes(atlas, found)
    add_districts(atlas, found, goal.yardstick)
    goal.add_layers(atlas, found)
    add_room(atlas, found, goal.room_title)
    is_log = run.record.surface is None or run.record.surface.is_log
    heat = plain_styles.heat(found.surface, is_log)
    atlas.add("utilisation", found.surface, f"Utilisation ({found.words.demand})", heat)
    if found.price_map:
        style = partial(styles.land_price, prices=found.price_map.values)
        atlas.add("land_price", found.price_map, "Land price", style)

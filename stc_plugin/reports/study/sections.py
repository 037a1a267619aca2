"""The sections with maps, from which each goal makes up its report."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....solver.errors import counted
from ....solver.record.words import minutes, percent, rounded, whole, whole_minutes
from ....solver.study.bands import change_steps, changes_of
from ....solver.study.figures import Service
from ....solver.study.study import candidates_to_rank
from ....solver.surface.neighbourhoods import share_near_candidates
from ...maps.atlas import Atlas
from ...maps.context import Backdrop
from ...maps.layout.catchments import fits_a_legend
from ...maps.mountain.relief import make_relief
from ...maps.study.findings import Findings
from ...run import Run
from .. import mountains
from ..content import Map, Maps, Report, Table, Tone, View
from ..rounds import SiteRounds, add_rounds, fleets_of
from .site_tables import leading_sites, open_sites

_MOST_FLAGS = 12
_LEAST_NEAR_CANDIDATES = 0.75


class Mapper:
    """Stacks a study's layers into maps."""

    def __init__(self, atlas: Atlas, view: View, backdrop: Backdrop, found: Findings) -> None:
        self.atlas, self.view, self.backdrop = atlas, view, backdrop
        self.has_unserved = found.study.selection.layout.unserved.any()
        self.lists_sites = fits_a_legend(len(found.colours))

    def panel(self, name: str, top: list[str], areas: list[str], caption: str = "") -> Map:
        return Map(name, self.view, self.backdrop.stack(self.atlas, top, areas), caption)

    def single(self, name: str, lines: list[str], area: str, marks_unserved: bool = True) -> Maps:
        unserved = ["consumers"] if marks_unserved and self.has_unserved else []
        top = ["sites", "closed", "competitors", "suppliers", *unserved, *lines]
        listed = [area] if self.lists_sites or area != "catchments" else []
        return Maps([self.panel(name, top, [area])], self.atlas.having(*top, *listed, "main_roads"))


def _catchments_table(found: Findings, leading: list[int]) -> Table:
    """A split consumer counts at each of its sites, with the part that it gets there."""
    study, parts = found.study, found.study.proposal.service.deliveries
    groups = [(found.names.short(site), [site]) for site in leading]
    others = np.setdiff1d(study.selection.sites, leading).tolist()
    groups.append((counted(len(others), "other site"), others))
    rows = []
    for name, sites in groups:
        is_own = np.isin(parts.site, sites)
        if not is_own.any():
            continue
        load = parts.amount[is_own].sum()
        in_time = parts.amount[is_own & (parts.minutes <= study.cutoff_minutes)].sum()
        trips = is_own & parts.is_notable
        rows.append(
            (
                name,
                whole(len(np.unique(parts.consumer[trips]))),
                percent(study.question.share(load)),
                percent(in_time / load),
                minutes(parts.minutes[trips].max() if trips.any() else np.nan),
            )
        )
    standard = f"Within {whole_minutes(study.cutoff_minutes)}"
    return Table(("Area of", "Consumers", "Share of demand", standard, "Longest (minutes)"), rows)


def add_who_is_served(report: Report, found: Findings, mapper: Mapper) -> None:
    haulage = found.driving.second
    follows_roads = haulage is not None and haulage.on_arcs is not None
    has_rounds = found.driving.rounds is not None
    report.heading("Who is served from where", starts_page=True)
    report.say(
        "Each colour is the area that one site mainly serves.",
        found.said.on_roads if follows_roads else "",
        "They follow the direct drive, and not the rounds." if follows_roads and has_rounds else "",
    )
    report.add(mapper.single("Flows", ["deliveries", "hauls"], "catchments"))
    in_full = _catchments_table(found, open_sites(found.study))
    report.add(replace(_catchments_table(found, leading_sites(found.study)), in_full=in_full))
    parts = found.study.proposal.service.deliveries
    if (np.diff(parts.consumer[parts.is_notable]) == 0).any():
        report.say(
            "Some consumers are served from several sites. The tables count each part, and the "
            "maps show where most of a consumer's demand belongs.",
            tone=Tone.NOTE,
        )


def _gains_in_words(before: Service, after: Service) -> list[str]:
    """With the threshold of the map and its table, so that the three agree."""
    changes = changes_of(before, after)
    small, _ = change_steps(changes)
    share = changes.amount / before.demand.sum()
    sooner, later = share[changes.gain >= small].sum(), share[changes.gain < -small].sum()
    step = whole_minutes(small)
    sentences = [
        f"{percent(sooner)} of the demand is reached over {step} sooner than today, and none over "
        f"{step} later."
    ]
    if later:
        worst = -changes.notable_gains.min(initial=0)
        if worst <= small:
            worst = -np.nanmin(changes.gain)
        sentences = [
            f"{percent(sooner)} of the demand is reached over {step} sooner than today, and "
            f"{percent(later)} over {step} later, by {minutes(worst)} minutes at worst."
        ]
    if newly_served := share[np.isnan(changes.before)].sum():
        sentences.append(f"Another {percent(newly_served)} is served only in future.")
    if dropped := share[np.isnan(changes.after)].sum():
        sentences.append(f"Another {percent(dropped)} is no longer served.")
    return sentences


def add_minutes(report: Report, found: Findings, mapper: Mapper) -> None:
    study = found.study
    bands, demand = study.bands, study.question.problem.demand.sum(axis=0)
    totals = bands.amounts.sum(axis=1)
    if before := study.changed_from:
        report.heading("Who gains, and who loses")
        report.say(*_gains_in_words(before.service, study.proposal.service))
        today = mapper.panel("Today", ["today"], ["catchments_today"], "Served from where today")
        change = mapper.panel("Change", ["sites", "closed"], ["minutes"], found.said.time_change)
        legend = ["catchments_today", "minutes"] if mapper.lists_sites else ["minutes"]
        report.add(Maps([today, change], legend, name="Today and change"))
    else:
        report.heading(found.said.times_heading)
        report.add(mapper.single("Minutes", [], "minutes"))
    rows = [
        (label, rounded(total), percent(total / demand.sum()))
        for label, total in zip(bands.labels, totals)
        if total
    ]
    left_out = np.min([side.service.beyond(demand) for side in study.sides], axis=0).sum()
    if left_out:
        rows.append(("Not served", rounded(left_out), percent(left_out / demand.sum())))
    report.add(Table((found.said.trip, f"Demand ({found.words.demand})", "Share"), rows))


def add_fleets(report: Report, found: Findings) -> None:
    """Only where deliveries are made in rounds."""
    study = found.study
    titles = ("Today", "Proposed") if study.changed_from else ("Proposed",)
    fleets = fleets_of(report.record, with_today=study.changed_from is not None)
    by_site = [
        SiteRounds(title, [found.names.short(site) for site in side.plan.sites], driving.rounds)
        for title, side, driving in zip(titles, study.sides, found.drivings)
        if driving.rounds
    ]
    add_rounds(report, dict(zip(titles, fleets)), by_site, study.serves_alike)


def add_utilisation(run: Run, report: Report, found: Findings, mapper: Mapper) -> bool:
    """Returns whether the thermal map is shown."""
    report.heading(found.said.thermal_heading)
    ranked = found.site_points[np.isfinite(found.study.utilisation)]
    if share_near_candidates(found.surface, ranked) < _LEAST_NEAR_CANDIDATES:
        report.say(
            f"With only {counted(len(ranked), 'candidate')}, much of the region is far from any. "
            "A thermal map would say nothing of that ground, so it is left out."
        )
        return False
    total = len(candidates_to_rank(found.study.question, found.study.is_existing))
    sample = f"This map uses an even sample of {len(ranked):,} of the {total:,} candidates."
    report.say(
        sample if len(ranked) < total else "",
        "Here every candidate is opened, and the least used one closed, again and again. A "
        "candidate's utilisation is the most demand that it served: dark areas hold out longest.",
        "Close candidates share their demand, so each spot shows the best one near it.",
        "This shows good ground in general. It takes no account of existing sites, capacities or "
        "the number of sites, so its peaks need not be the proposed sites.",
    )
    report.add(mapper.single("Utilisation", [], "utilisation"))
    sites = found.study.new_sites[:_MOST_FLAGS]
    labels = [found.names.short(site) for site in sites]
    relief = make_relief(found.surface, True, 1, "Utilisation", found.site_points[sites], labels)
    if picture := mountains.mountain_picture(relief, run.step("Drawing the mountains", 0.7, 0.75)):
        report.heading("The same map as mountains")
        report.add(picture)
    return True

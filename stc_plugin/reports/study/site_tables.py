"""The tables of the proposal's sites: a short one for page one, and any long one for the end."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....solver.arrays import Array
from ....solver.errors import counted
from ....solver.record.words import NO_FIGURE, latitude_longitude, minutes, percent, rounded
from ....solver.study.study import Study
from ...maps.study.findings import Findings
from ..content import Report, Table, Tone

_MOST_ROWS = 10
_MOST_KEPT_ROWS = 25
_TITLE = "All sites"


def open_sites(study: Study) -> list[int]:
    """The new ones first."""
    sites = study.selection.sites
    return [*study.new_sites, *sites[study.is_existing[sites]]]


def _busiest_first(study: Study) -> Array:
    plan = study.selection
    return plan.sites[np.argsort(-plan.layout.load, kind="stable")]


def leading_sites(study: Study) -> list[int]:
    """All open sites if they are few. Else the busiest new ones, or else the busiest kept ones."""
    sites = open_sites(study)
    if len(sites) <= _MOST_ROWS:
        return sites
    return list(study.new_sites if len(study.new_sites) else _busiest_first(study))[
        : _MOST_ROWS // 2
    ]


def _sites_table(found: Findings, sites: Sequence[int]) -> Table:
    study, names, words = found.study, found.names, found.words
    plan, capacity = study.selection, study.question.problem.capacity
    place = {int(site): index for index, site in enumerate(plan.sites)}
    has_limits = np.isfinite(capacity[plan.sites]).any()
    header = [
        "Site",
        "Where",
        "Latitude, longitude",
        f"{found.said.load} ({words.demand})",
        "Mean minutes",
    ]
    rows = []
    for site in sites:
        load = plan.layout.load[place[site]]
        row = [
            names.letters.get(site, "Kept"),
            names.names[site] if site in names.letters else names.full(site),
            latitude_longitude(*found.degrees[site]),
            rounded(load),
        ]
        row.append(minutes(plan.layout.second_mean_minutes[place[site]]))
        if has_limits:
            is_limited = 0 < capacity[site] < np.inf
            row.append(percent(load / capacity[site]) if is_limited else NO_FIGURE)
        rows.append(row)
    return Table([*header, "Full"] if has_limits else header, rows, (0, 1, 2))


def add_leading_sites(report: Report, found: Findings) -> None:
    sites = leading_sites(found.study)
    report.add(_sites_table(found, sites))
    if rest := len(found.study.selection.sites) - len(sites):
        text = f"The table leaves out {counted(rest, 'site')}. See {_TITLE}, at the end."
        report.say(text, tone=Tone.NOTE)


def add_all_sites(report: Report, found: Findings) -> None:
    """Only if page one had no room for them."""
    study, sites = found.study, open_sites(found.study)
    if len(sites) <= _MOST_ROWS:
        return
    report.heading(_TITLE)
    in_full = _sites_table(found, sites)
    kept = [site for site in _busiest_first(study) if study.is_existing[site]]
    if len(kept) <= _MOST_KEPT_ROWS:
        report.add(in_full)
        return
    shown = [*study.new_sites, *kept[:_MOST_ROWS]]
    report.add(replace(_sites_table(found, shown), in_full=in_full))
    report.say(
        f"Of the {len(kept):,} kept sites, these are the {_MOST_ROWS} busiest.",
        "The workbook and the layer 'sites' list them all.",
        tone=Tone.NOTE,
    )

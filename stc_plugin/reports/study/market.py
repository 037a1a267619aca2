"""Whom the new sites take their demand from."""

from __future__ import annotations

import numpy as np

from ....solver.goals.market_share import market_of, takings
from ....solver.record.words import NO_FIGURE, in_a_row, percent, rounded, signed
from ...maps.study.findings import Findings
from ..content import Report, Table, Tone

_MOST_COMPETITORS = 10


def _add_new_sites(report: Report, found: Findings) -> None:
    study, plan = found.study, found.study.selection
    taken, is_new = takings(plan, study.is_existing), ~study.is_existing[plan.sites]
    won = plan.layout.load[is_new].sum()
    if not won:
        return
    sources = {
        "from competitors": taken.competitors,
        "from our own sites": taken.own,
        "from staying away": taken.staying_away,
    }
    sources = {name: values for name, values in sources.items() if values[is_new].any()}
    parts = [f"{percent(values[is_new].sum() / won)} {name}" for name, values in sources.items()]
    report.say(f"New sites win {found.words.amount(won)}: {in_a_row(parts)}.")
    columns = {f"Wins ({found.words.demand})": plan.layout.load}
    columns.update({name.capitalize(): values for name, values in sources.items()})
    place = {site: index for index, site in enumerate(plan.sites)}
    rows = [
        [found.names.full(site), *(rounded(values[place[site]]) for values in columns.values())]
        for site in study.new_sites
    ]
    report.add(Table(["New site", *columns], rows))
    if len(study.closed_sites):
        report.say("These are set against the existing sites that stay open.", tone=Tone.NOTE)


def _change_row(name: str, before: float, after: float) -> list[str]:
    change = signed(percent(abs(after / before - 1)), after - before) if before else NO_FIGURE
    return [name, rounded(before), rounded(after), change]


def _add_losers(report: Report, found: Findings) -> None:
    study = found.study
    market, amount = market_of(study.selection), study.question.problem.demand.sum(axis=0)
    existing = np.flatnonzero(study.is_existing)
    ours, theirs, _ = (shares @ amount for shares in market.shares(existing))
    theirs_after = market.shares(study.selection.sites)[1] @ amount
    load = dict(zip(study.selection.sites, study.selection.layout.load))
    rows = [
        _change_row(f"Ours: {found.names.short(site)}", before, load.get(site, 0.0))
        for site, before in zip(existing, ours)
    ]
    names = found.names.competitors
    hardest_hit = np.argsort(theirs_after - theirs, kind="stable")
    shown_count = len(rows) + _MOST_COMPETITORS
    rows += [
        _change_row(f"Competitor: {names[k]}", theirs[k], theirs_after[k]) for k in hardest_hit
    ]
    if rows:
        header = ("Site", f"Today ({found.words.demand})", "Proposed", "Change")
        report.add(Table(header, rows[:shown_count], in_full=Table(header, rows)))
    if len(rows) > shown_count:
        text = f"These are the {_MOST_COMPETITORS} of {len(theirs):,} competitors that lose most."
        report.say(text, tone=Tone.NOTE)


def add_takings(report: Report, found: Findings) -> None:
    _add_new_sites(report, found)
    _add_losers(report, found)

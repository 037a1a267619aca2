"""The reports on covered demand and on market share."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ...solver.arrays import Array, finite_or
from ...solver.choice.problem import Problem
from ...solver.errors import counted
from ...solver.record.aims import aim_of
from ...solver.record.cautions import verdicts
from ...solver.record.mode_words import mode_sentence
from ...solver.record.proof import proof_in_words
from ...solver.record.record import Record
from ...solver.record.vocabulary import vocabulary_of
from ...solver.record.words import minutes, percent, rounded
from ...solver.siting.capture.market import CaptureSolution
from ...solver.siting.covering.cover import CoveringSolution
from ...solver.siting.search.candidate_set import Solution
from ..inputs.places.parties import Parties
from ..inputs.places.places import Places
from ..inputs.places.site_fields import site_labels
from . import assurance
from .content import Report, Table, Tone

_MOST_ROWS = 15
_MOST_LOGGED = 10


def _table(columns: Mapping[str, Sequence[str]], order: Array, word_count: int = 1) -> Table:
    rows = [[cells[row] for cells in columns.values()] for row in order]
    return Table(list(columns), rows, range(word_count))


def _amounts(columns: Mapping[str, Array]) -> dict[str, list[str]]:
    """A column with nothing in it is left out."""
    return {
        title: [rounded(value) if value else "–" for value in values]
        for title, values in columns.items()
        if finite_or(values).any()
    }


def _largest_first(report: Report, title: str, values: Array) -> Array:
    """Head a table of the largest values, and give its rows."""
    order = np.argsort(-values, kind="stable")[: np.count_nonzero(values)]
    if len(order) > _MOST_ROWS:
        title += f" (the largest {_MOST_ROWS} of {len(order):,})"
    report.heading(title)
    return order[:_MOST_ROWS]


def _opening(title: str, record: Record, found: Solution) -> Report:
    report = Report(title, record)
    summary = aim_of(record).summary(record, counted(len(found.sites), "site"))
    report.say(*verdicts(record), *summary, tone=Tone.LEAD)
    report.say(mode_sentence(record), proof_in_words(record))
    report.cautions()
    return report


def _add_sites(
    report: Report, problem: Problem, parties: Parties, found: Solution, more: Mapping[str, Array]
) -> None:
    opened, load = problem.only(found.sites), found.layout.load
    is_existing = found.sites >= len(parties.sites.ids)
    columns = {
        "Site": opened.site_ids,
        "State": ["existing" if exists else "new" for exists in is_existing],
        vocabulary_of(report.record).load: [rounded(value) for value in load],
        "Share": [percent(share) for share in load / problem.demand.sum()],
        **_amounts({**more, "Capacity": opened.capacity}),
        "Mean minutes": [minutes(mean) for mean in found.layout.second_mean_minutes],
    }
    report.heading("Sites")
    report.add(_table(columns, np.lexsort((-load, is_existing)), word_count=2))
    closed = np.setdiff1d(np.flatnonzero(parties.is_existing), found.sites)
    if len(closed):
        report.say(f"Existing sites that close: {problem.names(closed)}.")


def coverage_report(
    record: Record, problem: Problem, parties: Parties, found: CoveringSolution
) -> Report:
    report, uncovered = _opening("Covered demand", record, found), found.layout.unserved
    _add_sites(report, problem, parties, found, {})
    if uncovered.any():
        nearest = problem.second_minutes[found.sites].min(axis=0)
        columns = {
            "Consumer": parties.consumers.ids,
            **_amounts({"Not covered": uncovered, "Of that, no site can": found.out_of_reach}),
            "Minutes from a chosen site": [minutes(time) for time in nearest],
        }
        report.add(_table(columns, _largest_first(report, "Demand not covered", uncovered)))
    assurance.add_small_print(report)
    return report


def _add_losses(report: Report, competitors: Places, found: CaptureSolution) -> None:
    before = found.competitor_load_before
    lost = before - found.competitor_load
    if not lost.any():
        return
    columns = {
        "Competitor": site_labels(competitors),
        **_amounts({"Before": before, "After": found.competitor_load, "Lost": lost}),
        "Share lost": [percent(share) for share in lost / np.where(before > 0, before, np.nan)],
    }
    report.add(_table(columns, _largest_first(report, "What competitors lose", lost)))


def _sources(found: CaptureSolution) -> dict[str, Array]:
    return {
        "From competitors": found.from_competitors,
        "From our own sites": found.from_own,
        "From staying away": found.from_staying_away,
    }


def capture_report(
    record: Record, problem: Problem, parties: Parties, found: CaptureSolution
) -> Report:
    report = _opening("Market share", record, found)
    _add_sites(report, problem, parties, found, {"Before": found.load_before, **_sources(found)})
    if parties.competitors:
        _add_losses(report, parties.competitors, found)
    assurance.add_small_print(report)
    return report


def takings_in_words(problem: Problem, found: CaptureSolution) -> list[str]:
    """A line of the log for each of the largest new sites."""
    sources, lines = _sources(found), []
    taken = np.sum(list(sources.values()), axis=0)
    order = np.argsort(-taken, kind="stable")[: np.count_nonzero(taken)]
    for row in order[:_MOST_LOGGED]:
        parts = [
            f"{rounded(amounts[row])} {source.lower()}"
            for source, amounts in sources.items()
            if amounts.any()
        ]
        lines.append(f"Site {problem.site_ids[found.sites[row]]} takes {', '.join(parts)}.")
    if len(order) > _MOST_LOGGED:
        lines.append("The layer of sites and the report have the smaller ones.")
    return lines
